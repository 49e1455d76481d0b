"""A table whose cells are not yet interpreted, and errors that point into it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import Account, Preview, counted, wanted_previews
from epitau.tables.cells import is_date, is_error, is_number, key, to_number
from epitau.tables.splitting import SAMPLE

_LARGEST = 1e100
_PREVIEW_ROWS = 5


@dataclass(frozen=True)
class Column:
    """Text, or numbers where the source has them already."""

    values: NDArray[Any]
    reread: Callable[[], NDArray[Any]] | None = None
    """Gives the text of numbers from which it cannot be had back, such as 1.50."""
    zoned: bool = False
    """Whether these are times that had a zone, and are now in UTC."""

    def written(self) -> NDArray[Any]:
        """The cells, such that two are equal only if they were written alike."""
        return self.reread() if self.reread else self.values

    def take(self, rows: Any) -> "Column":
        """Some of the rows."""
        return Column(self.values[rows], (lambda: self.written()[rows]) if self.reread else None, self.zoned)


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Positions count from 0 here, and from 1 in all that users see."""

    name: str
    names: list[Any] | None
    columns: list[Column]
    lines: Sequence[Any] | NDArray[Any]
    """For each row, its line in the file or its index in the DataFrame."""
    account: Account
    decimal: str | None = None
    may_group_by_points: bool = False
    """Whether 1.234 is as likely to be about a thousand as about one, as it is between semicolons."""
    is_file: bool = True
    header: bool | None = None
    """What the user said about the first row."""
    is_text: bool = True
    """Whether it had lines, among which the header had to be found."""
    remarks: Sequence[str] = ()
    """The titles and comments above the rows, and the footnotes below."""
    is_numbered: bool = False
    """Whether the first column is known to number the rows, though there is no header."""
    settled: frozenset[int] = frozenset()
    """The columns that have served to choose rows, or as part of a label."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    def note(self, sentence: str) -> None:
        self.account.note(f"{self.name}: {sentence}")

    def warn(self, sentence: str) -> None:
        self.account.warn(f"{self.name}: {sentence}")

    def error(self, sentence: str) -> InputError:
        return InputError(f"{self.name}: {sentence}")

    def show(self, roles: Mapping[int, str] | None = None) -> None:
        """Hand the first rows and the roles to whoever collects previews."""
        if (wanted := wanted_previews()) is not None:
            top = self.take(slice(_PREVIEW_ROWS))
            cells = [c.values.astype(str) if c.values.dtype.kind in "mM" else c.values for c in top.columns]
            rows = [list(map(str, row)) for row in zip(*(part.tolist() for part in cells), strict=True)]
            used = dict.fromkeys(self.settled, "used") | dict(roles or {})
            wanted[self.name] = Preview(self.names and list(map(str, self.names)), rows, used, self.account)

    def line(self, row: int | np.integer[Any]) -> str:
        """How a message names a row."""
        return f"{'line' if self.is_text else 'row'} {shown(self.lines[int(row)])}"

    def title(self, column: int) -> str:
        """How a message names a column."""
        name = self.names[column] if self.names else ""
        return f"column {column + 1}" + (f" ({shown(name)})" if name != "" else "")

    def key(self, column: int) -> str:
        """The column's name for matching, or nothing."""
        return key(self.names[column]) if self.names else ""

    def cell_error(self, row: int, column: int, problem: str) -> InputError:
        """An error that gives the file, line, column and value, followed by `problem`."""
        cell = self.columns[column].values[row]
        value = "an empty cell" if isinstance(cell, str) and not cell else shown(cell)
        return InputError(f"{self.name}, {self.line(row)}, {self.title(column)}: {value} {problem}")

    def refuse(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise `cell_error` for the first bad row, if there is one."""
        if bad.any():
            more = int(bad.sum()) - 1
            others = f" The same goes for {counted(more, 'more row')}." if more else ""
            raise self.cell_error(int(bad.argmax()), column, problem + others)

    def take(self, rows: Any) -> "Table":
        """The rows that a mask, a slice or positions select."""
        lines = np.arange(self.lines.start, self.lines.stop) if isinstance(self.lines, range) else self.lines
        columns = [column.take(rows) for column in self.columns]
        return dataclasses.replace(self, columns=columns, lines=np.asarray(lines)[rows])

    def with_first_row_as_header(self) -> "Table":
        """For a header of numbers, which only the reader can recognise."""
        names = [column.written()[:1].tolist()[0] for column in self.columns]
        names = ["", *names[:-1]] if names[-1] == "" else names
        return dataclasses.replace(self.take(slice(1, None)), names=names)

    def sample(self, column: int, size: int = SAMPLE) -> list[Any]:
        """Cells from all over the column, from the same rows for every column."""
        return list(self.columns[column].values[:: max(1, len(self) // size)].tolist())

    def kind(self, column: int) -> str:
        """What most filled cells hold: "number", "date" or "text"."""
        if self.columns[column].values.dtype.kind in "mM":
            return "date"
        cells = [0 if is_error(cell) else cell for cell in self.sample(column, 50) if str(cell)]
        for kind, test in (("number", is_number), ("date", is_date)):
            if cells and 2 * sum(map(test, cells)) >= len(cells):
                return kind
        return "text"

    def is_counter(self, column: int) -> bool:
        """Whether the column numbers the rows from 0 or 1."""
        values = self.columns[column].values
        first = to_number(values[0])
        return first in (0, 1) and all(to_number(cell) == first + n for n, cell in enumerate(values[:SAMPLE]))

    def is_constant(self, column: int) -> bool:
        """Whether all rows have the same cell."""
        values = self.columns[column].values
        if len(set(map(str, self.sample(column)))) > 1:
            return False
        return bool((values == values[:1]).all() or (values != values).all())

    def texts(self, column: int) -> list[str]:
        """Every cell as text."""
        return [str(cell) for cell in self.columns[column].written().tolist()]

    def find(self, wanted: object) -> int | None:
        """The column with this name, or at this position counted from 1."""
        names = self.names or []
        found = []
        if self.is_file and type(wanted) is int and wanted > self.width:  # a year, say
            wanted = str(wanted)
        if isinstance(wanted, str) or not self.is_file:
            found = [column for column, name in enumerate(names) if name == wanted]
            found = found or [column for column, name in enumerate(names) if key(name) == key(wanted) != ""]
        if len(found) > 1:
            raise self.error(f"{len(found)} columns are called {shown(wanted)}. Give its position instead.")
        if found:
            return found[0]
        if isinstance(wanted, str) and wanted.isascii() and wanted.isdigit():  # keys in TOML are text
            wanted = int(wanted)
        return wanted - 1 if type(wanted) is int and 1 <= wanted <= self.width else None

    def column(self, wanted: object) -> int:
        """As `find`, for a column that must be there."""
        if (found := self.find(wanted)) is not None:
            return found
        named = f"{suggestion(wanted, self.names)} Or give" if self.names else "It has no header, so give"
        raise self.error(f"there is no column {shown(wanted)}. {named} a position from 1 to {self.width}.")

    def numbers(self, column: int, *, signed: bool = False) -> Floats:
        """A column of finite numbers, none negative unless `signed`."""
        return self.block([column], signed=signed)[:, 0]

    def block(self, columns: Sequence[int], *, signed: bool = False) -> Floats:
        """Columns of numbers side by side, which share one decimal mark."""
        parts = [self.columns[column].values for column in columns]
        for column, part in zip(columns, parts, strict=True):
            if part.dtype.kind not in "biufO":
                raise self.cell_error(0, column, "is not a plain number. Convert the column.")
        cells = np.column_stack(parts) if len(parts) > 1 else parts[0][:, None]
        values = (
            self._parse(cells, columns) if cells.dtype == object else cells.astype(np.float64, copy=False)
        )
        if values.size and (-_LARGEST if signed else 0) <= values.min() and values.max() <= _LARGEST:
            return values
        for at, column in enumerate(columns):
            self.refuse(~np.isfinite(values[:, at]), column, "is not a finite number. Correct or delete it.")
            self.refuse(np.abs(values[:, at]) > _LARGEST, column, "is too large to compute with. Correct it.")
            if not signed:
                self.refuse(values[:, at] < 0, column, "is negative. Give a number of 0 or more.")
        return values

    def _parse(self, cells: NDArray[Any], columns: Sequence[int]) -> Floats:
        if self.decimal == "." or (self.decimal is None and not self.may_group_by_points):
            with suppress(ValueError, TypeError, OverflowError):
                return cells.astype(np.float64)
        distinct = set(map(str, cells.flat))
        read = {}
        for mark in [self.decimal] if self.decimal else ".,":
            known = {text: to_number(text, mark) for text in distinct}
            flat = [known[cell] if isinstance(cell, str) else to_number(cell) for cell in cells.flat]
            read[mark] = np.array(flat).reshape(cells.shape)
        failures = {mark: int(np.isnan(values).sum()) for mark, values in read.items()}
        best = min(failures, key=failures.__getitem__)
        if list(failures.values()) == [0, 0] and (differ := read["."] != read[","]).any():
            row, at = np.argwhere(differ)[0]
            raise self.cell_error(
                row,
                columns[at],
                f"could be {read['.'][row, at]:.12g} or {read[','][row, at]:.12g}. "
                'Say which mark is the decimal one, with decimal="." or decimal=",".',
            )
        if best == ",":
            self.note("numbers were read with a decimal comma.")
        return read[best]
