"""Signs by which a row is known for a header."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from epitau.tables.cells import PACKED_NAMES, is_date, is_missing, is_number, is_total, key, numbered_stem
from epitau.tables.splitting import Record

_YEAR = re.compile(r"(19|20)\d\d|2100")
_WEEK = re.compile(r"\d{4}-?W\d\d")
_LONG_RUN = 10


def is_plainly_header(rows: list[Record], is_name: Callable[[str], bool]) -> bool:
    """Whether the first row is a header by its form, though it may hold numbers or stand above text."""
    top, below = rows[0].cells[: rows[0].extent], rows[1:]
    if not below:
        return False
    if PACKED_NAMES.fullmatch(top[0]):
        return True
    firsts = [row.cells[0] for row in below]
    # R writes nothing above the labels of the rows, and calls a vector x.
    if len(top) > 1 and top[: len(below)] == firsts and all(row.extent == len(top) + 1 for row in below):
        return True
    if top == ["x"] and firsts == [str(row + 1) for row in range(len(below))] and below[0].extent == 2:
        return True
    numbered = [cell for cell in top[1:] if re.fullmatch(r"\D+\d+", cell)]
    if (stem := numbered_stem(numbered)) and not stand_below([f"{stem}1"], below):
        return True
    return _labels_dates(top, below) or _labels_ages_or_years(top, below, is_name)


def stand_below(names: list[str], below: list[Record]) -> bool:
    """Whether names such as i and j, or p1 and p2, are people: they or their like are in the rows too."""
    letters = {name for name in names if len(name) == 1}
    stems = {found[1] for name in names if (found := re.fullmatch(r"(\D+)\d", key(name)))}
    cells = {cell for row in below for cell in row.cells} if letters or stems else set()
    numbered = {key(cell).rstrip("0123456789") for cell in cells if cell[-1:].isdigit()} if stems else set()
    return bool(letters & cells or stems & numbered)


def _labels_dates(top: list[str], below: list[Record]) -> bool:
    """Whether dates stand above columns of something else, as in a table with a column for each day."""

    def is_dated(cells: list[str], at: int) -> bool:
        return at < len(cells) and (is_date(cells[at]) or bool(_WEEK.fullmatch(cells[at])))

    dated = [at for at in range(min(len(top), 30)) if is_dated(top, at)]
    return sum(not any(is_dated(row.cells, at) for row in below[:20]) for at in dated) >= 3


def _labels_ages_or_years(top: list[str], below: list[Record], is_name: Callable[[str], bool]) -> bool:
    words, numbers = [c for c in top if c and not is_number(c)], [c for c in top if is_number(c)]
    if not numbers or is_number(top[0]) or (top[0] and top[0] in (row.cells[0] for row in below)):
        return False
    if not all(re.fullmatch("[0-9]{1,4}", number) for number in numbers):
        return False
    steps = set(np.diff([int(number) for number in numbers]).tolist())
    if all(map(_YEAR.fullmatch, numbers)):
        is_known = any(len(word) > 2 and is_name(word) and not is_total(word) for word in words)
        return is_known or (len(numbers) > (3 if words else 2) and steps in ({1}, {-1}))
    return len(numbers) >= _LONG_RUN and numbers[0] == "0" and steps in ({1}, {5}, {10})


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return is_number(cell) or is_date(cell)


def numeric_columns(rows: list[Record]) -> list[int]:
    """The columns, among the first few, that nearly always hold a number or a date."""
    tally = Counter(c for row in rows for c, cell in enumerate(row.cells[:30]) if is_value(cell))
    return [column for column, count in tally.items() if count >= 0.8 * len(rows)]


def is_wordy(row: Record, numeric: list[int], below: list[Record]) -> bool:
    """Whether a row has words where the rows below have numbers, and is not just a row with a bad value."""
    above = [row.cells[column] for column in numeric if column < len(row.cells)]
    if any(map(is_value, above)) or all(map(is_missing, above)):
        return False
    if len(above) > 2 or not below:
        return True
    labels = {cell for c, cell in enumerate(row.cells) if cell and c not in numeric}
    return not any(labels.intersection(other.cells) for other in below)


def is_numbered_header(row: Record, below: list[Record]) -> bool:
    """Whether a row has an empty corner above row labels, and then 0, 1, 2 or those same labels."""
    names = row.cells[1 : row.extent]
    if row.cells[0] or not below or not all(other.cells[0] for other in below):
        return False
    labels = {other.cells[0] for other in below}
    is_square = len(names) > 1 and labels.issubset(names)
    return is_square or names == [str(n) for n in range(len(names))]
