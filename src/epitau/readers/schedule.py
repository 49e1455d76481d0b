"""Levels of contact over time, from a series such as mobility data."""

import re
from typing import Any, Unpack

import numpy as np

from epitau.interventions import ContactSchedule
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError, about
from epitau.tables.account import Account, counted
from epitau.tables.cells import is_error, is_missing
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles, account_for_columns, handle, says_something, spare_columns
from epitau.tables.table import Table
from epitau.tables.times import DAY, are_packed_dates, date_seconds, iso_seconds, unit_in_name

ROLES = {
    "time": "dates?|ds|(days?|times?|t|weeks?|start|from)(number|index)?",
    "level": "(contact)?(levels?|factor|multiplier)|(relative)?(mobility|contacts?)(index)?",
}
# What a value is multiplied by, and what is then added, to give a level.
_MEANINGS = {"factor": (1, 0), "percent": (0.01, 0), "change": (1, 1), "percent_change": (0.01, 1)}
_HIGHEST_LIKELY_FACTOR = 5


@reader
def read_schedule(
    path: Any,
    *,
    values: str | None = None,
    start: Any = None,
    period: float | None = None,
    setting: str | None = None,
    date_format: str | None = None,
    **shared: Unpack[Shared],
) -> ContactSchedule:
    """Read a level of contact for each day number or date.

    A level holds until the next row, and the last for good. The roles of columns are time and level.

    Args:
        path: A file or a DataFrame.
        values: How a fifth less contact is written: as a "factor" (0.8), a "percent" (80), a "change"
            (-0.2) or a "percent_change" (-20). It is asked for unless the name or the numbers show it.
        start: The date, such as "2020-03-01", or the day number that is day 0 of the model. By default it is
            the first date, or the number 0.
        period: The days after which the schedule starts over, if it does.
        setting: The one layer that it applies to, such as "work".
        date_format: The form of dates, such as "%d/%m/%Y", where it cannot be seen.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("mobility.csv").write_text("date,percent_change\\n2020-03-09,0\\n2020-03-16,-50\\n")
        >>> schedule = et.read_schedule("mobility.csv", start="2020-03-01")
        >>> schedule.times, schedule.levels
        ((8.0, 15.0), (1.0, 0.5))
    """
    values = None if values is None else checks.choice("values", values, _MEANINGS)
    if not isinstance(date_format, str | None):
        raise InputError(f'date_format must be text like "%d/%m/%Y", not {shown(date_format)}.')
    options = Options.checked(shared)
    account, roles = Account(), Roles(ROLES, options.columns)
    table = read_table(path, account, roles, options)
    found = _find_columns(table, roles)
    account_for_columns(table, found, roles)
    days = _days(table, found["time"], start, date_format)
    table, days = table.take(order := np.argsort(days, kind="stable")), days[order]
    repeated = np.append(False, np.diff(days) == 0)
    table.refuse(repeated, found["time"], "is listed twice. Keep one row, or choose a series with where=.")
    filled = _filled(table, found["level"])
    table, days = table.take(filled), days[filled]
    levels = _levels(table, found["level"], values)
    # Of the rows before day 0, the last still holds then.
    first = max(int(np.searchsorted(days, 0, side="right")) - 1, 0)
    if first:
        (table.warn if days[-1] < 0 else table.note)(f"left out {counted(first, 'row')} from before day 0.")
    if period is None:
        table.note(f"the last level, {levels[-1]:.3g}, holds from day {max(days[-1], 0):g} on.")
    with about(f"{table.name}:"):
        times = np.maximum(days[first:], 0)
        schedule = ContactSchedule(times.tolist(), levels[first:].tolist(), period=period, setting=setting)
    account.give_warnings()
    return schedule


def _find_columns(table: Table, roles: Roles) -> dict[str, int]:
    dated = [c for c in range(table.width) if table.kind(c) == "date"]
    if "time" not in roles.given and not roles.in_order and len(dated) == 1:
        found = {"time": dated[0]} | roles.assign(table, ["level"])
    else:
        found = roles.assign(table)
    spare = [] if roles.in_order else [c for c in spare_columns(table, found) if table.kind(c) == "number"]
    if "time" not in found and len(spare) == 2 - ("level" in found):
        found["time"] = spare.pop(0)
    spare = [column for column in spare if says_something(table, column)] or spare
    if "level" not in found and len(spare) == 1:
        found["level"] = spare[0]
    if "time" in found and "level" not in found and spare:
        raise table.error(
            f"{' and '.join(map(table.title, spare[:6]))} could each hold the levels. "
            f"Choose one, as in columns={{'level': {handle(table, spare[0])!r}}}."
        )
    if len(found) < 2:
        raise table.error(
            "a column of days or dates and one of levels are needed. "
            "Say which they are, as in columns={'time': 1, 'level': 2}."
        )
    return found


def _days(table: Table, column: int, start: Any, date_format: str | None) -> Floats:
    if date_format or table.kind(column) == "date":
        (seconds,) = date_seconds(table, [column], date_format)
        origin = seconds.min() if start is None else iso_seconds(start)
        if np.isnan(origin):
            raise table.error(f'it has dates, so start must be one, like "2020-03-01", not {shown(start)}.')
        table.note(f"day 0 of the model is {np.datetime64(int(origin // DAY), 'D')}; start= moves it.")
        return np.asarray((seconds - origin) / DAY)
    numbers = table.numbers(column, signed=True)
    if are_packed_dates(numbers):
        raise table.cell_error(0, column, 'looks like a date. Give its form, as in date_format="%Y%m%d".')
    origin = 0.0 if start is None else checks.number("start, as the file has no dates,", start)
    if start is None and numbers.min() > 1000:
        raise table.cell_error(0, column, "is far from day 0. Give the number of that day with start=.")
    return (numbers - origin) * ((unit_in_name(table, column) or DAY) / DAY)


def _filled(table: Table, column: int) -> Any:
    filled = np.array([not is_missing(t) or is_error(t) or "inf" in t.lower() for t in table.texts(column)])
    if not filled.any():
        raise table.error(f"{table.title(column)} holds no levels. Choose another with columns=.")
    if not filled.all():
        table.warn(
            f"{counted(int((~filled).sum()), 'row')} had no level, first {table.line(filled.argmin())}. "
            "The level before holds there."
        )
    return filled


def _levels(table: Table, column: int, meaning: str | None) -> Floats:
    numbers, name = (
        table.numbers(column, signed=True),
        str(table.names[column]).lower() if table.names else "",
    )
    is_percent, is_change = bool(re.search("percent|pct|%", name)), "change" in name
    is_cut = bool(re.search("reduc|decreas|drop|cut|stringency", name))
    if meaning is None and not is_cut:
        is_small = np.abs(numbers).max() <= _HIGHEST_LIKELY_FACTOR
        if is_change and (is_percent or (is_small and -1 <= numbers.min() < 0)):
            meaning = "percent_change" if is_percent else "change"
        elif not is_change and numbers.min() >= 0 and is_percent != is_small:
            meaning = "percent" if is_percent else "factor"
    if meaning is None:
        raise table.error(
            f"{table.title(column)} runs from {numbers.min():g} to {numbers.max():g}. Say how a fifth less "
            'contact is written there: values="factor" for 0.8, "percent" for 80, "change" for -0.2, or '
            '"percent_change" for -20.' + " If it is 0.2 or 20, change the sign in the file first." * is_cut
        )
    scale, offset = _MEANINGS[meaning]
    levels = numbers * scale + offset
    table.refuse(levels < -1e-12, column, f'is less than no contact with values="{meaning}". Correct either.')
    table.note(f"each value was taken as a {meaning.replace('_', ' ')}.")
    return np.maximum(levels, 0)
