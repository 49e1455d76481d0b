"""The rows that `where` keeps and `leave_out` drops."""

import dataclasses
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_error, is_number, to_number
from epitau.tables.table import Table
from epitau.tables.times import DAY, date_seconds, iso_seconds

Mask = NDArray[np.bool_]


def select(table: Table, where: Mapping[Any, Any], leave_out: Mapping[Any, Any]) -> Table:
    """The rows that have every value in `where`, and none in `leave_out`."""
    # A cell that is no number must be out of the way before a range is applied.
    for name, wanted in sorted(where.items(), key=lambda item: isinstance(item[1], Mapping)):
        if isinstance(wanted, Mapping) and leave_out:
            table, leave_out = select(table, {}, leave_out), {}
        table = _kept(table, name, wanted)
    for name, unwanted in leave_out.items():
        column, rows = table.column(name), rows_with(table, name, unwanted)
        about = f"with {_spoken(unwanted)} in {table.title(column)}"
        if rows.all():
            raise table.error(f"no row is left without those {about}. Leave out fewer.")
        if rows.any():
            table.note(f"left out {counted(int(rows.sum()), 'row')} {about}.")
        else:
            table.warn(f"there is no row {about} to leave out.")
        table = dataclasses.replace(table.take(~rows), settled=table.settled | {column})
    return table


def rows_with(table: Table, name: object, wanted: object, *, each: bool = False) -> Mask:
    """The rows that have one of the values in a column. With `each`, every value must be there."""
    import pandas as pd

    column = table.column(name)
    if isinstance(wanted, Mapping):
        return _in_range(table, column, wanted)
    cells = table.columns[column].written()
    codes, distinct = pd.factorize(cells.astype(str) if cells.dtype.kind in "mM" else cells, False, False)
    texts = [re.sub(r"(?<=\d)T00:00(:00(\.0+)?)?$", "", str(cell)) for cell in distinct.tolist()]
    chosen: set[str] = set()
    for value in _values(wanted):
        matches = {str(value)} & set(texts) or {text for text in texts if _alike(text, value)}
        if each and not matches:
            raise table.error(
                f"no row has {shown(value)} in {table.title(column)}. {suggestion(value, texts)}"
            )
        chosen |= matches
    if each:
        broken = np.array([is_error(text) and text not in chosen for text in texts])
        table.refuse(broken[codes], column, "is an error of the spreadsheet. Correct it or delete the row.")
    return np.asarray(np.array([text in chosen for text in texts])[codes])


def _kept(table: Table, name: object, wanted: object) -> Table:
    column, rows = table.column(name), rows_with(table, name, wanted, each=True)
    about = f"{_spoken(wanted)} in {table.title(column)}"
    if not rows.any():
        raise table.error(f"no row has {about}. Check where.")
    table.note(f"kept {counted(int(rows.sum()), 'row')} with {about}, and left out {int((~rows).sum()):,}.")
    cells = table.columns[column].values
    if cells.dtype == object and (below := rows[:-1] & ~rows[1:] & (cells[1:] == "")).any():
        filled = cells[cells != ""].tolist()
        if len(set(map(str, filled))) == len(filled):
            table.warn(
                f"{table.line(below.argmax() + 1)} is empty in {table.title(column)}, and was left out. "
                "If the value above holds for it too, fill it in."
            )
    return dataclasses.replace(table.take(rows), settled=table.settled | {column})


def _values(wanted: object) -> list[Any]:
    values = list(wanted) if isinstance(wanted, list | tuple | set | range) else [wanted]
    if not values:
        raise InputError("where or leave_out lists no value for a column. List at least one.")
    return values


def _spoken(wanted: object) -> str:
    if not isinstance(wanted, Mapping):
        return listed(_values(wanted))
    words = {"min": "at least", "max": "at most"}
    return " and ".join(f"{words[end]} {bound}" for end, bound in wanted.items())


def _in_range(table: Table, column: int, bounds: Mapping[Any, Any]) -> Mask:
    if not bounds or not bounds.keys() <= {"min", "max"}:
        raise InputError(f'A range of rows is written like {{"min": 5, "max": 20}}, not {shown(bounds)}.')
    is_dated = table.kind(column) == "date"
    values = date_seconds(table, [column], None)[0] if is_dated else table.numbers(column, signed=True)
    rows = np.ones(len(table), dtype=bool)
    for end, bound in bounds.items():
        limit = _seconds_of(bound, end) if is_dated else to_number(bound)
        if np.isnan(limit):
            kind = 'a date such as "2020-03-01"' if is_dated else "a number"
            raise table.error(f"the {end} for {table.title(column)} must be {kind}, not {shown(bound)}.")
        rows &= values >= limit if end == "min" else values <= limit
    return rows


def _seconds_of(bound: object, end: str) -> float:
    """A last day counts to its end."""
    return iso_seconds(bound) + (DAY - 1e-3 if end == "max" and len(str(bound)) == 10 else 0)


def _alike(text: str, value: object) -> bool:
    if isinstance(value, str | bool) or not is_number(value):
        one, other = (unicodedata.normalize("NFC", str(side)).casefold() for side in (text, value))
        return one == other
    return to_number(text) == to_number(value)
