"""The kinds of control, and how a typed number is read."""

from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any

Table = dict[str, Any]


class Problem(Exception):
    """A message for the user, and the name of the control that it belongs beside."""

    def __init__(self, place: str, message: str) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True)
class Knob:
    """A slider and a box for one number. The box also takes values beyond the ends of the slider.

    Attributes:
        key: The dotted key within the table of its part.
        slider: Lowest, highest and step, in the unit shown.
        blank: What an empty box means, if it may be empty.
        most: The most that the page takes, so that it stays responsive.
    """

    key: str
    label: str
    unit: str
    slider: tuple[float, float, float]
    start: float | None
    blank: str = ""
    is_whole: bool = False
    least: int = 0
    most: int = 100_000

    def read(self, text: str) -> int | float | None:
        """The scenario's value for what was typed. Raises a ValueError that says what is wrong."""
        if not (text := text.strip()) and self.blank:
            return None
        try:
            number = Decimal(text)
        except InvalidOperation:
            number = Decimal("nan")
        if not number.is_finite():
            example = f"{self.slider[1] if self.start is None else self.start:g}"
            raise ValueError(f"Type a number such as {example}, with a point for decimals and no commas.")
        most = 100 if self.unit == "%" else self.most
        if not self.least <= number <= most:
            raise ValueError(f"The page takes values from {self.least:,} to {most:,} here.")
        number /= 100 if self.unit == "%" else 1
        if number == number.to_integral_value():
            return int(number)
        if self.is_whole:
            raise ValueError("Type a whole number.")
        return float(number)

    def written(self, value: Any) -> str:
        """A scenario's value as the box shows it."""
        if type(value) not in (int, float):
            return "" if value is None else str(value)
        return f"{(Decimal(repr(value)) * (100 if self.unit == '%' else 1)).normalize():f}"


@dataclass(frozen=True)
class File:
    """A place to drop a file, whose path becomes the reader's argument `key`."""

    key: str
    label: str
    is_needed: bool = True


@dataclass(frozen=True)
class Part:
    """A table of a scenario, and the controls that fill it in."""

    name: str
    label: str
    table: Table = field(default_factory=dict)
    knobs: tuple[Knob, ...] = ()
    files: tuple[File, ...] = ()
    hint: str = ""

    def control(self, key: str) -> str:
        """The name of one of its controls."""
        return f"{self.name}_{key.replace('.', '_')}"


@dataclass(frozen=True)
class Menu:
    """A choice of one part. `knobs` holds those that go with any choice."""

    name: str
    label: str
    parts: tuple[Part, ...]
    knobs: tuple[Knob, ...] = ()

    @property
    def shared(self) -> Part:
        return Part(self.name, self.label, knobs=self.knobs)
