"""The days of a table of cases: dates, day numbers, or ISO and MMWR weeks."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Ints
from epitau.tables.cells import is_missing
from epitau.tables.table import Column, Table
from epitau.tables.times import DAY, date_seconds

_WEEK = re.compile(r"(\d{4})[-_/ ]{0,2}(W|w|KW|EW|)[- ]?(\d{1,2})")
_MONTH = re.compile(r"(\d{4})[-/M](0?[1-9]|1[0-2])")
_COMPACT_DATE = re.compile(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) ?(Z|UTC|[+-]\d\d(:?\d\d)?)$")
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (30_000, 60_000), 25_569
WEEK_NAME = re.compile(r".*(week|wk|woche|semaine|semana).*|kw")


@dataclass(frozen=True)
class Days:
    """The period that each row names. A plain date names one day, whatever its count covers."""

    first: Ints
    last: Ints
    dated: bool
    are_calendar_weeks: bool = False


def is_blank(table: Table, column: int) -> NDArray[np.bool_]:
    """Which cells hold nothing. Surveillance tables write X for that."""
    return np.array([is_missing(text) or text in ("X", "x") for text in table.texts(column)])


def holds_dates(table: Table, column: int) -> bool:
    filled = table.take(~is_blank(table, column))
    if not len(filled):
        return False
    texts = _texts(filled, column)[:50]
    return (
        filled.kind(column) == "date"
        or _are_weeks(filled, column, texts)
        or all(map(_MONTH.fullmatch, texts))
    )


def read_days(
    table: Table, column: int, date_format: str | None, weeks: str | None, *, round_up: bool = False
) -> Days:
    """A column without blanks. With `round_up`, a time in (d - 1, d] is day d."""
    texts = _texts(table, column)
    if date_format is None:
        if _are_weeks(table, column, texts):
            return _calendar_weeks(table, column, texts, weeks)
        if all(map(_MONTH.fullmatch, texts)):
            months = np.array([f"{text[:4]}-{text[5:]:0>2}" for text in texts], "datetime64[M]")
            first, after = (edge.astype("datetime64[D]").astype(np.int64) for edge in (months, months + 1))
            return Days(first, after - 1, True)
        if all(map(_COMPACT_DATE.fullmatch, texts)):
            date_format = "%Y%m%d"
        elif table.kind(column) == "number":
            return _day_numbers(table, column, round_up)
    if table.columns[column].values.dtype.kind != "M":
        # A case belongs to the date as it is written, in whichever time zone.
        local = Column(np.array([_ZONE.sub(r"\1", text) for text in texts], dtype=object))
        table = dataclasses.replace(table, columns=[local] * table.width)
    days = (date_seconds(table, [column], date_format)[0] // DAY).astype(np.int64)
    return Days(days, days, True)


def _texts(table: Table, column: int) -> list[str]:
    """Whole numbers beside a blank reach a DataFrame as floats."""
    return [re.sub(r"(?<=\d)\.0(?=-|$)", "", text) for text in table.texts(column)]


def _day_numbers(table: Table, column: int, round_up: bool) -> Days:
    numbers = table.numbers(column, signed=True)
    table.refuse(
        np.abs(numbers) > 1e6, column, "is neither a day number nor a date. Write dates like 2024-03-31."
    )
    earliest, latest = _SPREADSHEET_DAYS
    if re.search("dat|onset", table.key(column)) and earliest < numbers.min() and numbers.max() < latest:
        table.warn(
            f"the numbers in {table.title(column)} were taken as a spreadsheet's dates, counted from 1900."
        )
        days = numbers.astype(np.int64) - _SPREADSHEET_1970
        return Days(days, days, True)
    if not round_up:
        table.refuse(numbers % 1 != 0, column, "is not a whole day. Count by whole days.")
    days = np.ceil(numbers).astype(np.int64)
    if re.search("year|month", table.key(column)) and "day" not in table.key(column):
        raise table.error(
            f"{table.title(column)} does not count days. Give dates, such as 2024-03-31 or 2024-03."
        )
    if WEEK_NAME.fullmatch(table.key(column)):
        table.note("the weeks have no year, so week 1 was taken as days 1 to 7.")
        return Days(7 * days - 6, 7 * days, False)
    return Days(days, days, False)


def _are_weeks(table: Table, column: int, texts: list[str]) -> bool:
    first = _WEEK.fullmatch(texts[0])
    return (
        first is not None and bool(first[2] or WEEK_NAME.fullmatch(table.key(column))) and len(texts[0]) > 5
    )


def _calendar_weeks(table: Table, column: int, texts: list[str], weeks: str | None) -> Days:
    matches = [_WEEK.fullmatch(text) for text in texts]
    table.refuse(
        np.array([not match for match in matches]), column, "is not a week like 2024-W13. Correct it."
    )
    labels = [(int(match[1]), int(match[3])) for match in matches if match]
    starts = {system: _week_starts(labels, system) for system in ("iso", "mmwr")}
    names = " ".join(table.key(other) for other in range(table.width))
    if weeks is None and re.search("mmwr|cdc|ilitotal", names):
        weeks = "mmwr"
    elif weeks is None and "iso" in table.key(column):
        weeks = "iso"
    elif weeks is None:
        # The two differ in which years have a week 53.
        misfits = {
            name: (np.isnan(days).sum(), (np.diff(np.unique(days)) > 7).sum())
            for name, days in starts.items()
        }
        usual = "mmwr" if "epi" in table.key(column) else "iso"
        weeks = min(misfits, key=lambda name: (misfits[name], name != usual))
        if misfits["iso"] == misfits["mmwr"] and not (weeks == "iso" and "W" in texts[0]):
            table.warn(
                f"the weeks were taken as {weeks.upper()} weeks. Say which they are, with weeks='iso' (from "
                "Monday) or weeks='mmwr' (from Sunday)."
            )
    table.refuse(np.isnan(starts[weeks]), column, f"is no {weeks.upper()} week. Correct it, or set weeks.")
    table.note(f"read {weeks.upper()} weeks, which start on {'Monday' if weeks == 'iso' else 'Sunday'}.")
    first = starts[weeks].astype(np.int64)
    return Days(first, first + 6, True, are_calendar_weeks=True)


def _week_starts(labels: list[tuple[int, int]], system: str) -> NDArray[np.float64]:
    from epiweeks import Week

    starts = {}
    for year, week in set(labels):
        try:
            start = Week(year, week, "iso" if system == "iso" else "cdc").startdate()
            starts[year, week] = float(np.datetime64(start, "D").astype(np.int64))
        except ValueError:
            starts[year, week] = np.nan
    return np.array([starts[label] for label in labels])
