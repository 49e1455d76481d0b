"""Counts of cases from a table, in the layouts in which they are published."""

import re
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from epitau import periods as spans
from epitau.counts import Counts, counts_from
from epitau.periods import Periods
from epitau.readers.cases_layouts import ENDS, ROLES, STARTS, Entries, entries_of
from epitau.readers.cases_series import carried_forward, series_of
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import about, held_warnings
from epitau.tables.account import Account
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles
from epitau.tables.table import Table

__all__ = ["ROLES", "read_cases"]

_ABSENT = (
    "Say what absent dates mean: absent='zero' if they had no cases, absent='next' if their cases are in "
    "the next count, or absent='missing'."
)
_MONDAY, _SUNDAY = 0, 6


@reader
def read_cases(
    path: Any,
    *,
    cumulative: bool | None = None,
    date_format: str | None = None,
    dated_by: str | None = None,
    weeks: str | None = None,
    absent: str | None = None,
    add_up: bool = False,
    **shared: Unpack[Shared],
) -> Counts:
    """Read counts of cases: by day, week or month, as running totals, wide by date, or as a line list.

    The roles of columns are date and count. A table with no counts is a line list, with a row for each
    case. An empty count is unobserved. The result's `notes` say what was understood.

    Args:
        path: A file or a DataFrame.
        cumulative: Whether the counts are running totals. It is asked for if they hardly ever fall.
        date_format: The form of the dates, such as "%d/%m/%Y", where it cannot be seen.
        dated_by: Whether the date of a weekly count is the "start" or the "end" of its week.
        weeks: Whether weeks are "iso", from Monday, or "mmwr", from Sunday.
        absent: What a date without a row means: "missing", "zero", or "next" if its cases are in the next
            count. By default it is missing, with a warning.
        add_up: Whether to add up all rows of one date, such as those of several regions.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> text = "week_ending,cases\\n2024-03-09,31\\n2024-03-16,58\\n2024-03-23,44"
        >>> _ = Path("cases.csv").write_text(text)
        >>> et.read_cases("cases.csv")
        Counts(3 weeks from 2024-03-03 to 2024-03-23, total 133)
    """
    options = Options.checked(shared)
    cumulative = None if cumulative is None else checks.flag("cumulative", cumulative)
    for name, value, valid in (
        ("dated_by", dated_by, ("start", "end")),
        ("weeks", weeks, ("iso", "mmwr")),
        ("absent", absent, ("missing", "zero", "next")),
    ):
        if value is not None:
            checks.choice(name, value, valid)
    account, roles = Account(), Roles(ROLES, options.columns)
    table = read_table(_in_local_time(path), account, roles, options)
    entries = entries_of(table, roles, date_format, weeks)
    if not entries.days.dated:
        _refuse_unused(table, "it has no dates", date_format=date_format, weeks=weeks)

    notes: list[str] = []
    with held_warnings() as warnings:
        if entries.is_line_list:
            unused = {"cumulative": cumulative, "dated_by": dated_by, "absent": absent != "zero" and absent}
            _refuse_unused(table, "it is a line list, with a row for each case", **unused)
            periods = _counted(entries)
        else:
            chosen = [table.column(name) for name in options.where]
            periods, values = series_of(entries, chosen, checks.flag("add_up", add_up))
            periods = _as_dated(entries, periods, values, cumulative, dated_by, weeks, absent, notes)
    for note in notes:
        (table.warn if note in warnings else table.note)(note[0].lower() + note[1:])
    return account.attach(counts_from(periods))


def _in_local_time(source: Any) -> Any:
    """A DataFrame without time zones, since the table reader would move its dates to UTC."""
    if not hasattr(source, "select_dtypes"):
        return source
    source = source.apply(
        lambda cells: cells.dt.tz_localize(None) if getattr(cells.dtype, "tz", None) else cells
    )
    return source.tz_localize(None) if getattr(source.index, "tz", None) else source


def _refuse_unused(table: Table, reason: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value]:
        raise table.error(f"{reason}. Leave out {' and '.join(given)}.")


def _counted(entries: Entries) -> Periods:
    days, table = entries.days, entries.rows
    last, rows, counts = np.unique(days.last, return_index=True, return_counts=True)
    with about(f"{table.name}:"):
        periods = Periods.checked(days.first[rows], last, counts.astype(float), days.dated)
    gaps = np.diff(last, prepend=last[0])
    if gaps.max() > max(365, gaps.sum() / 2):
        before, after = (periods.name(last[gaps.argmax() - back]) for back in (1, 0))
        table.warn(f"there is no case between {before} and {after}. Check these dates for a typing error.")
    if len(last) > 3 and not (gaps % 7).any() and (periods.lengths == 1).all():
        table.warn("all cases are on one weekday, so each date was taken as the last day of a week.")
        periods = replace(periods, first=last - 6)
    return _with_zeros(periods)


def _as_dated(
    entries: Entries,
    points: Periods,
    values: Floats,
    cumulative: bool | None,
    dated_by: str | None,
    weeks: str | None,
    absent: str | None,
    notes: list[str],
) -> Periods:
    """The period of each count, from what the table and the user say of its date."""
    table, totals = entries.rows, carried_forward(values)
    if np.isnan(totals).all():
        raise table.error("all counts are empty. Choose another column, or other rows.")
    has_lengths = bool((points.lengths > 1).any())
    is_spaced = not has_lengths and spans.is_evenly_spaced(points)
    if not is_spaced:
        unused = {"dated_by": dated_by, "weeks": not entries.days.are_calendar_weeks and weeks}
        _refuse_unused(table, "its counts are not dated by one day of each week", **unused)
    is_cumulative = _is_cumulative(entries, totals[~np.isnan(totals)], cumulative)
    if is_spaced:
        dated_by = dated_by or _dated_by(entries, points, weeks, is_cumulative)
    if is_cumulative:
        _refuse_unused(table, "running totals already include the cases of absent dates", absent=absent)
        shift = (spans.regular_step(points.last) or 1) - 1 if dated_by == "start" else 0
        with about(f"{table.name}:"):
            return spans.from_running_totals(replace(points, last=points.last + shift, count=totals), notes)

    periods = replace(points, count=_summed(table, values, absent))
    is_daily = absent and spans.as_months(points) is None and spans.regular_step(points.last) is None
    if not has_lengths and not is_daily:
        with about(f"{table.name}:"):
            periods = spans.from_spacing(periods, notes, dated_by=dated_by or "end", fix=_ABSENT)
    if absent == "zero":
        return _with_zeros(periods)
    if absent == "next":
        periods = replace(periods, first=np.append(periods.first[0], periods.last[:-1] + 1))
        if is_daily:  # Nothing says how long the first count took to gather.
            opening = (int(periods.last[0]), float(np.nan_to_num(periods.count[0])))
            return replace(periods.select(slice(1, None)), opening=opening)
    elif absent is None:
        spans.tell_of_absent_days(periods, notes, _ABSENT)
    return periods


def _summed(table: Table, values: Floats, absent: str | None) -> Floats:
    lacking = (values < 0).any(axis=1)
    if lacking.any() and absent is None:
        table.warn(
            f"some series have no row on {lacking.sum():,} of the dates, so the sum is unobserved there. If "
            "they had no cases, give absent='zero'."
        )
    return np.asarray(np.where(values < 0, 0 if absent in ("zero", "next") else np.nan, values).sum(axis=1))


def _is_cumulative(entries: Entries, values: Floats, cumulative: bool | None) -> bool:
    table, name, changes = entries.rows, entries.count_name, np.diff(values)
    fallen = -changes[changes < 0].sum()
    if cumulative is None and re.search("cum|kumul", name):
        cumulative = True
    if cumulative and fallen > values.max() / 2:
        raise table.error(
            f"the counts fall {(changes < 0).sum():,} times, by {fallen:,.0f} in all, so they are not "
            "running totals. Give cumulative=False."
        )
    if cumulative is not None:
        return cumulative
    rise = values[-1] - values[0]
    if len(values) < 4 or rise <= 0 or fallen > 0.1 * rise or (changes < 0).mean() > 0.2:
        return False
    if re.search("new|daily|weekly|incid", name):
        if not fallen and len(values) >= 10:
            table.warn("the counts never fall. If they are running totals, give cumulative=True.")
        return False
    raise table.error(
        f"the counts go from {values[0]:,.0f} to {values[-1]:,.0f} and {'hardly ever' if fallen else 'never'}"
        " fall, so they may be running totals. Give cumulative=True if they are, and cumulative=False if "
        "each holds only new cases."
    )


def _dated_by(entries: Entries, points: Periods, weeks: str | None, is_cumulative: bool) -> str:
    """Which end of its period a date is, as the column's name or the calendar suggests."""
    weekday = spans.weekdays(points.last)[0]
    if weeks is not None:
        start = _MONDAY if weeks == "iso" else _SUNDAY
        if weekday not in (start, (start - 1) % 7):
            raise entries.rows.error(
                f"{points.name(points.last[0])} neither starts nor ends an {weeks.upper()} week. Leave out "
                "weeks, and give dated_by."
            )
        return "start" if weekday == start else "end"
    if STARTS.fullmatch(entries.date_name):
        return "start"
    if ENDS.fullmatch(entries.date_name) or is_cumulative or not points.dated:
        return "end"
    guess = "start" if weekday == _MONDAY and spans.regular_step(points.last) == 7 else "end"
    entries.rows.warn(
        f"each date was taken as the {guess} of its period. Say which it is, with dated_by='start' or "
        "dated_by='end'."
    )
    return guess


def _with_zeros(periods: Periods) -> Periods:
    """Fill each gap with zeros: one for each day or week, or a single one if the periods differ."""
    lengths = np.unique(periods.lengths)
    first = np.union1d(periods.first, periods.last[:-1] + 1)
    if len(lengths) == 1 and not ((first - first[0]) % lengths[0]).any():
        first = np.arange(first[0], first[-1] + 1, lengths[0])
    count = np.zeros(len(first))
    count[np.searchsorted(first, periods.first)] = periods.count
    return replace(periods, first=first, last=np.append(first[1:] - 1, periods.last[-1]), count=count)
