"""Temporal networks from records of who met whom, and when."""

import math
from typing import Any, Unpack

import numpy as np

from epitau.contacts import TemporalNetwork
from epitau.contacts.temporal import records_from_codes
from epitau.readers import record_columns
from epitau.readers.contact_times import Clock
from epitau.readers.pair_checks import check_pairs, settle_pairs
from epitau.readers.roster import Roster
from epitau.readers.stand_ins import without_codes
from epitau.support import checks
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted
from epitau.tables.labels import encode_people
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import (
    GROUPS,
    PAIR,
    Roles,
)
from epitau.tables.table import Table
from epitau.tables.times import DAY, spoken

_UNIT = "(in)?(ns|us|ms|s|secs?|seconds?|mins?|minutes?|h|hours?|days?)?"
ROLES = {
    "source": f"{PAIR['source']}|tail",
    "target": f"{PAIR['target']}|head",
    "time": f"(t|(contact|unix)?time(stamp)?|datetime|ts|epoch|(time)?step){_UNIT}|seconds?|minutes?|hours?",
    "date": "date|day",
    "start": f"(t|time|contact)?(start|begin|onset)(time|date)?{_UNIT}",
    "end": f"(t|time|contact)?(end|stop|finish|terminus)(time|date)?{_UNIT}",
    "duration": f"(contact)?(duration|dur){_UNIT}",
    "distance": "dist(ance)?(in)?(m|cm|met(re|er)s)?|met(re|er)s",
    "signal": "(mean)?(rssi|signal(strength)?)(dbm)?",
    **GROUPS,
}


@reader
def read_temporal(
    path: Any,
    *,
    time_unit: str | None = None,
    resolution: float | str | None = None,
    repeat: bool | float = True,
    steps_per_day: int | None = None,
    max_distance: float | None = None,
    min_signal: float | None = None,
    duration_unit: str | None = None,
    date_format: str | None = None,
    people: Any = None,
    people_sheet: str | int | None = None,
    **shared: Unpack[Shared],
) -> TemporalNetwork:
    """Read timed contacts: sensor records "t i j", or pairs with a start and an end or a duration.

    A lone time marks the end of an interval of length `resolution`. Day 0 of the result is the start of
    the first record. Rows can be in any order, and overlapping records of a pair count once.

    The roles of columns are source, target, time, date, start, end, duration, distance, signal, source_group
    and target_group. In `people` they are person and group.

    Args:
        path: A file or a DataFrame.
        time_unit: What 1 stands for where times are numbers, such as "s", "5 min" or "days". By default
            it is the unit in the column's name, or else seconds where that is plausible.
        resolution: How long each record lasts: a length such as "20 s", or a number in `time_unit` (in
            seconds for dates). By default it is the step between times.
        repeat: True repeats the records after the fewest whole days that hold them, which keeps the time
            of day. A number gives the period in days. With False, contacts stop after the last record.
        steps_per_day: For times that count steps and skip the nights: the steps recorded each day.
        max_distance: Keeps the records at this distance or less, in the unit of the file. People with no
            such record stay in the population.
        min_signal: Keeps the records with this signal strength or more, such as -80, in the same way.
        duration_unit: What 1 stands for in a column of durations. By default it is the unit in that column's
            name, or else that of the times.
        date_format: The form of dates, such as "%d/%m/%Y %H:%M", where it cannot be seen.
        people: A file or a DataFrame with a row for each person, which gives their groups and adds those
            without contacts. Or a mapping from people to groups, or a list of people.
        people_sheet: The sheet with the people.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("ward.txt").write_text("20 ann bob\\n40 ann bob\\n600 bob cy\\n")
        >>> ward = et.read_temporal("ward.txt")
        >>> ward.size, ward.period
        (3, 1.0)
    """
    clock = Clock.checked(time_unit, resolution, steps_per_day, date_format, duration_unit)
    if not isinstance(repeat, bool | np.bool_):
        repeat = checks.number("repeat, unless it is True or False,", repeat, above=0)
    if max_distance is not None and max_distance != math.inf:
        if isinstance(max_distance, int | float) and max_distance < 0:
            raise InputError(
                f"max_distance cannot be {max_distance:g}. For a signal strength, pass "
                f"min_signal={max_distance:g}, and give its column the role signal if you list the columns."
            )
        max_distance = checks.number("max_distance", max_distance, least=0)
    min_signal = None if min_signal is None else checks.number("min_signal", min_signal)
    roster, options = Roster.split_off(people, people_sheet, Options.checked(shared))
    account, roles = Account(), Roles(ROLES, options.columns)
    table = read_table(path, account, roles, options)
    found = roles.assign(table)
    settle_pairs(table, found, roles)
    is_guess = not PAIR.keys() <= found.keys()
    found = record_columns.find_columns(table, found, roles, {"distance": max_distance, "signal": min_signal})
    codes, labels = encode_people(table, [found["source"], found["target"]])
    codes, labels, real = without_codes(table, codes, labels)
    groups = record_columns.groups_beside(table, found, roles, codes, labels, real)
    record_columns.check_spare_columns(table, found, roles, max_distance, min_signal)
    if real is None:
        check_pairs(table, found, roles, codes, is_guess=is_guess)

    start, end = clock.intervals(table, found, codes)
    span = float(end.max())
    table.note(
        f"{len(labels):,} people were recorded over {spoken(span)}, from the start of the first record."
    )
    period = _period(table, repeat, span)
    keep = end > start
    if not keep.all():
        table.warn(
            f"left out {counted(int((~keep).sum()), 'record')} of no length, "
            f"first {table.line(keep.argmin())}."
        )
    if real is not None:
        keep &= real
    if max_distance is not None:
        near = table.numbers(found["distance"]) <= max_distance
        keep = _cut_off(table, keep, near, f"at a distance of {max_distance:g} or less", codes, len(labels))
    if min_signal is not None:
        near = table.numbers(found["signal"], signed=True) >= min_signal
        keep = _cut_off(table, keep, near, f"with a signal of {min_signal:g} or more", codes, len(labels))
    if roster:
        labels, groups = roster.add_to(labels, groups, account)
    source, target = (part[keep] for part in codes)
    start, end = start[keep] / DAY, end[keep] / DAY
    return account.attach(
        records_from_codes(source, target, labels, start, end, period, groups, period or span / DAY)
    )


def _cut_off(table: Table, keep: Any, near: Any, which: str, codes: Any, size: int) -> Any:
    kept = keep & near
    met = np.unique(np.concatenate([part[kept] for part in codes]))
    table.note(
        f"kept {counted(int(kept.sum()), 'record')} {which}, among {len(met):,} people, and left out "
        f"{int((keep & ~near).sum()):,}; the other {size - len(met):,} people stay without contacts."
    )
    return kept


def _period(table: Table, repeat: bool | float, span: float) -> float | None:
    if not repeat:
        table.note("the records do not repeat.")
        return None
    days = span / DAY
    period = repeat if isinstance(repeat, float) else float(max(1, math.ceil(days - 1e-9)))
    if period < days - 1e-9:
        raise InputError(
            f"repeat is {period:g} days, but {table.name} spans {days:.6g}. Give at least that, or True."
        )
    effect = "keeps" if period.is_integer() else "shifts"
    table.note(
        f"the records repeat every {spoken(period * DAY)}, which {effect} the time of day "
        f"and leaves {spoken(max(period * DAY - span, 0))} without contacts after the last record."
    )
    return period
