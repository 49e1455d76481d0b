"""What a reader understood, to be handed on with what it read."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, TypeVar

from epitau.support.checks import shown
from epitau.support.errors import warn
from epitau.support.provenance import Sourced, with_source

_Read = TypeVar("_Read", bound=Sourced)


class Preview(NamedTuple):
    """The top of a table, and the role that each column was given."""

    names: list[str] | None
    rows: list[list[str]]
    roles: Mapping[int, str]
    account: "Account"


_previews: ContextVar[dict[str, Preview] | None] = ContextVar("previews", default=None)


@contextmanager
def previews() -> Iterator[dict[str, Preview]]:
    """Collect a preview of each table that is read, by name, even if the reading then fails."""
    token = _previews.set(found := dict[str, Preview]())
    try:
        yield found
    finally:
        _previews.reset(token)


def wanted_previews() -> dict[str, Preview] | None:
    """Where previews go, if somebody is collecting them."""
    return _previews.get()


class Account:
    """Notes, warnings and checksums. Warnings wait until the reading has succeeded."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._checksums: dict[str, str] = {}

    def note(self, sentence: str) -> None:
        """Record a plain fact."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record something that the user must not miss."""
        if sentence not in self.warnings:
            self.warnings.append(sentence)
        self.note(sentence)

    def add_file(self, path: Path, checksum: str) -> str:
        """Record a file, and return its name: with folders only as far as needed to tell it apart."""
        names = ("/".join(path.parts[-depth:]) for depth in range(1, len(path.parts) + 1))
        name = next((n for n in names if self._checksums.get(n, checksum) == checksum), f"./{path}")
        self._checksums[name] = checksum
        return name

    def give_warnings(self) -> None:
        """The reading has succeeded."""
        for sentence in self.warnings:
            warn(sentence)

    def attach(self, read: _Read) -> _Read:
        """Give the warnings, and return a copy of `read` that carries this account."""
        self.give_warnings()
        return with_source(read, self.notes, self._checksums)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, such as "1,200 rows"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(values: Iterable[object], most: int = 8) -> str:
    """The first few values, for a message."""
    values = list(values)
    return ", ".join(map(shown, values[:most])) + (", ..." if len(values) > most else "")
