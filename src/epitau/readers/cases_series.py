"""One series from the entries of a table, which may hold several."""

import re
from collections.abc import Collection

import numpy as np

from epitau.periods import Periods, day_name
from epitau.readers.cases_layouts import Entries
from epitau.support.checks import Floats, Ints, shown
from epitau.tables.account import listed
from epitau.tables.cells import is_total

_PARTS = re.compile(
    r".*(province|state|county|district|region|city|area|location|place|admin|age|sex|gender).*"
)


def series_of(entries: Entries, chosen: Collection[int], add_up: bool) -> tuple[Periods, Floats]:
    """The periods, and for each a row with a value for each series: NaN if blank, and -1 if absent.

    Several series are meant to be added if the user says so, or has listed them in `where`, or has chosen
    rows there that differ only in place, age or sex. `chosen` are the columns of `where`.
    """
    days, table = entries.days, entries.rows
    last, rows, places = np.unique(days.last, return_index=True, return_inverse=True)
    periods = Periods.checked(days.first[rows], last, np.zeros(len(last)), days.dated)
    if len(last) == len(places):
        return periods, entries.values[rows, None]

    columns = _telling_apart(entries)
    if columns is None and add_up:
        table.note("the counts of each date were added up.")
        return periods, np.bincount(places, entries.values).astype(float)[:, None]
    if columns is None:
        again = np.setdiff1d(np.arange(len(places)), rows)[0]
        raise table.error(
            f"{day_name(days.last[again], days.dated)} is repeated, on {table.line(rows[places[again]])} and "
            f"{table.line(again)}. Delete one, or give add_up=True if both hold cases."
        )
    for column in columns:
        labels = list(dict.fromkeys(table.texts(column)))
        name = shown(table.names[column]) if table.names else column + 1
        if totals := [label for label in labels if is_total(label)]:
            raise table.error(
                f"{table.title(column)} has {shown(totals[0])} beside its parts, so a sum would count cases "
                f"twice. Choose, as in where={{{name}: {shown(totals[0])}}}."
            )
        if not (add_up or column in chosen or (chosen and _PARTS.fullmatch(table.key(column)))):
            raise table.error(
                f"there are several series, by {table.title(column)}: {listed(labels)}. Choose one, as in "
                f"where={{{name}: {shown(max(labels[:2], key=bool))}}}, or give add_up=True for their sum."
            )
    series = _codes(entries, columns)
    table.note(f"added up {series.max() + 1:,} series, by {' and '.join(map(table.title, columns))}.")
    values = np.full((len(last), series.max() + 1), -1.0)
    values[places, series] = entries.values
    return periods, values


def _codes(entries: Entries, columns: list[int]) -> Ints:
    known: dict[tuple[str, ...], int] = {}
    labels = zip(*map(entries.rows.texts, columns), strict=True)
    return np.array([known.setdefault(label, len(known)) for label in labels])


def _telling_apart(entries: Entries) -> list[int] | None:
    """Columns of labels that leave one value for each date and series, with the broadest first."""
    table = entries.rows
    labels = {
        column: set(table.texts(column))
        for column in entries.labels
        if table.kind(column) == "text" or _PARTS.fullmatch(table.key(column))
    }
    columns: list[int] = []
    distinct = len(np.unique(entries.days.last))
    for column in sorted(labels, key=lambda column: ("" in labels[column], len(labels[column]))):
        pairs = len(
            set(zip(entries.days.last.tolist(), _codes(entries, [*columns, column]).tolist(), strict=True))
        )
        if pairs > distinct and len(labels[column]) < len(table):
            columns, distinct = [*columns, column], pairs
        if distinct == len(table):
            return columns
    return None


def carried_forward(values: Floats) -> Floats:
    """Running totals, in which a series without a value stays at its last one, or at 0 before its first."""
    is_known = values >= 0
    latest = np.maximum.accumulate(np.where(is_known, np.arange(len(values))[:, None], -1), axis=0)
    totals = np.where(latest >= 0, np.take_along_axis(values, latest, axis=0), 0).sum(axis=1)
    return np.where(is_known.any(axis=1), totals, np.nan)
