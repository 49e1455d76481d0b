"""What measures do, in the few terms that the engines understand. No engine knows a measure by its class."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from epitau.support.checks import Floats


@dataclass(frozen=True, eq=False)
class Effect:
    source: str
    """The measure, as messages show it."""


@dataclass(frozen=True, eq=False)
class Tests(Effect):
    """People are tested regularly, and stop transmitting `delay` days after a positive test."""

    every: float
    delay: float
    sensitivity: float
    participation: float
    start: float
    windows: Floats
    """By course, rows of (from, until): the ages at which a test can detect. Spare rows are empty."""


@dataclass(frozen=True, eq=False)
class Onsets(Effect):
    """A share of the infected stop transmitting at some age of infection."""

    share: float
    ages: Floats | None
    """By course, or None if each person draws theirs from `distribution`."""
    distribution: Any = None


@dataclass(frozen=True, eq=False)
class Protection(Effect):
    """Some people are harder to infect: all of them a little if it is `leaky`, or else a share wholly."""

    efficacy: float
    leaky: bool
    coverage: Floats
    """The chance that a person of each unit is reached."""


@dataclass(frozen=True, eq=False)
class Change(Effect):
    """The hazard is multiplied by levels[i] from times[i] on, everywhere or in one setting."""

    times: tuple[float, ...]
    levels: tuple[float, ...]
    setting: str | None


class Effects:
    """All that a model's measures do, by kind and in the order given."""

    def __init__(self, effects: Iterable[Effect]) -> None:
        self.all = tuple(effects)
        self.tests = [effect for effect in self.all if isinstance(effect, Tests)]
        self.onsets = [effect for effect in self.all if isinstance(effect, Onsets)]
        self.protections = [effect for effect in self.all if isinstance(effect, Protection)]
        self.changes = [effect for effect in self.all if isinstance(effect, Change)]

    @property
    def detections(self) -> list[Effect]:
        """Those that depend on the age of an infection."""
        return [effect for effect in self.all if isinstance(effect, Tests | Onsets)]
