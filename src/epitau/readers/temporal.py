"""Temporal networks from records of who met whom, and when."""

import math
import re
from typing import Any, Unpack

import numpy as np

from epitau.contacts import TemporalNetwork
from epitau.contacts.temporal import records_from_codes
from epitau.readers.contact_times import Clock
from epitau.support import checks
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted
from epitau.tables.cells import to_number
from epitau.tables.labels import encode_people, ever_equal, find_groups, overlap
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import GROUPS, PAIR, Roles, note_roles, spare_columns
from epitau.tables.table import Table
from epitau.tables.times import DAY, spoken

_UNIT = "(in)?(ms|s|secs?|seconds?|mins?|minutes?|h|hours?|days?)?"
_ROLES = {
    **PAIR,
    "time": f"(t|(contact|unix)?time(stamp)?|datetime|ts|epoch|(time)?step){_UNIT}|seconds?|minutes?|hours?",
    "date": "date|day",
    "start": f"(t|time|contact)?(start|begin|onset)(time|date)?{_UNIT}",
    "end": f"(t|time|contact)?(end|stop|finish|terminus)(time|date)?{_UNIT}",
    "duration": f"(contact)?(duration|dur){_UNIT}",
    "distance": "dist(ance)?(in)?(m|cm|met(re|er)s)?|met(re|er)s",
    **GROUPS,
}
_WHEN = {"time", "date", "start", "end"}
_EXAMPLE = "as in columns=['time', 'source', 'target'] or columns=['source', 'target', 'start', 'end']"


@reader
def read_temporal(
    path: Any,
    *,
    time_unit: str | None = None,
    resolution: float | str | None = None,
    repeat: bool | float = True,
    steps_per_day: int | None = None,
    max_distance: float | None = None,
    date_format: str | None = None,
    **shared: Unpack[Shared],
) -> TemporalNetwork:
    """Read timed contacts: sensor records "t i j", or pairs with a start and an end or a duration.

    A lone time marks the end of an interval of length `resolution`. Day 0 of the result is the start of
    the first record. Rows can be in any order, and overlapping records of a pair count once.

    The roles of columns are source, target, time, date, start, end, duration, distance, source_group
    and target_group.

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
        date_format: The form of dates, such as "%d/%m/%Y %H:%M", where it cannot be seen.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("ward.txt").write_text("20 ann bob\\n40 ann bob\\n600 bob cy\\n")
        >>> ward = et.read_temporal("ward.txt")
        >>> ward.size, ward.period
        (3, 1.0)
    """
    clock = Clock.checked(time_unit, resolution, steps_per_day, date_format)
    if not isinstance(repeat, bool | np.bool_):
        repeat = checks.number("repeat, unless it is True or False,", repeat, above=0)
    if max_distance is not None and max_distance != math.inf:
        max_distance = checks.number("max_distance", max_distance, least=0)
    options = Options.checked(shared)
    account, roles = Account(), Roles(_ROLES, options.columns)
    table = read_table(path, account, roles, options)
    found = _find_columns(table, roles, max_distance is not None)
    codes, labels = encode_people(table, [found["source"], found["target"]])
    groups = _find_groups(table, found, roles, codes, labels)
    _check_spare_columns(table, found, roles, max_distance)
    note_roles(table, found)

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
    if max_distance is not None:
        keep &= _within(table, found["distance"], max_distance, codes, len(labels))
    source, target = (part[keep] for part in codes)
    start, end = start[keep] / DAY, end[keep] / DAY
    return account.attach(
        records_from_codes(source, target, labels, start, end, period, groups, period or span / DAY)
    )


def _find_columns(table: Table, roles: Roles, has_distance: bool) -> dict[str, int]:
    found = roles.assign(table)
    spare = [] if roles.in_order else spare_columns(table, found)
    missing = [role for role in PAIR if role not in found]
    if len(missing) == 2 and not _WHEN & found.keys() and len(spare) >= 3:
        found |= _by_position(table, spare)
    elif len(spare) == len(missing) + (not _WHEN & found.keys()) and (not missing or _WHEN & found.keys()):
        found |= dict(zip(missing or ["time"], spare, strict=False))
    if "date" in found and not found.keys() & {"time", "start"}:
        found["time"] = found.pop("date")
    if "time" in found and "start" not in found and found.keys() & {"end", "duration"}:
        if "end" not in found:
            table.warn(
                f"{table.title(found['time'])} was taken as the start. If it is the end, say so in columns."
            )
        found["start"] = found.pop("time")
    lengths = len(found.keys() & {"start", "end", "duration"})
    if lengths >= 2:
        found.pop("time", None)
    if not PAIR.keys() <= found.keys() or not found.keys() & {"time", "start", "end"}:
        raise table.error(
            f"a time and two people are needed in each row. Say which column is which, {_EXAMPLE}."
        )
    if lengths == 1 and "time" in found:
        raise table.error(
            f"it is not clear which columns hold the times. Say which column is which, {_EXAMPLE}."
        )
    if has_distance and "distance" not in found:
        numeric = [c for c in spare if c not in found.values() and table.kind(c) == "number"]
        if len(numeric) != 1:
            raise table.error(
                "max_distance needs a column of distances. Name it, as in columns={'distance': 4}."
            )
        found["distance"] = numeric[0]
    return found


def _by_position(table: Table, spare: list[int]) -> dict[str, int]:
    """The usual orders of unnamed columns: t i j, i j t, i j 1 t, i j start end and start end i j."""
    kinds = [table.kind(column) for column in spare[:4]]
    order = None
    if len(spare) > 3 and "text" not in kinds[:2] and kinds[2:] == ["text", "text"] and kinds[0] == kinds[1]:
        order = ["start", "end", "source", "target"] if _ascends(table, *spare[:2], dates=True) else None
    elif (time_first := _is_time_first(table, spare, kinds)) is None:
        pass
    elif time_first:
        order = ["time", "source", "target"]
    elif len(spare) == 3 or kinds[3] == "text":
        order = ["source", "target", "time"]
    elif all(to_number(cell) == 1 for cell in table.sample(spare[2], len(table))):
        order = ["source", "target", "", "time"]
    elif kinds[2] == kinds[3] == "date" or (_ascends(table, *spare[2:4]) and not _ascends(table, *spare[:2])):
        order = ["source", "target", "start", "end"]
    if order is None:
        raise table.error(
            f"it is not clear which columns hold the times. Say which column is which, {_EXAMPLE}."
        )
    return {role: column for role, column in zip(order, spare, strict=False) if role}


def _is_time_first(table: Table, spare: list[int], kinds: list[str]) -> bool | None:
    if "date" in kinds[:3]:
        return None if kinds[1] == "date" else kinds[0] == "date"
    if "text" in (kinds[0], kinds[2]):
        return None if kinds[0] == kinds[2] else kinds[2] == "text"
    before, after = overlap(table, *spare[:2]), overlap(table, *spare[1:3])
    # Nobody meets themselves, but a step can equal a label by chance.
    equal_before, equal_after = ever_equal(table, *spare[:2]), ever_equal(table, *spare[1:3])
    # A time can equal a label by chance, so a slight overlap shows nothing.
    if max(before, after) > 0.1 and min(before, after) < max(before, after) / 4:
        return after > before
    if equal_before and not equal_after and after > 0.1:
        return True
    first, third = ([to_number(cell) for cell in table.sample(column)] for column in (spare[0], spare[2]))
    if min(third) > 1e8 > max(first):
        return False
    if first != sorted(first) or (equal_after and not equal_before):
        return None
    if after < before or (after <= 0.1 and len(table) > 2):
        table.warn(f"{table.title(spare[0])} was taken as the time. If it holds people, list the columns.")
    return True


def _ascends(table: Table, first: int, second: int, *, dates: bool = False) -> bool:
    """Whether two columns could be a start and an end, and not, say, a weight and a time."""
    if dates and table.kind(first) == "date":
        return True
    one, other = (np.array([to_number(cell) for cell in table.sample(c)]) for c in (first, second))
    return bool((other >= one).all() and (other.min() <= one.max() or len(one) == 1))


def _find_groups(table: Table, found: dict[str, int], roles: Roles, codes: Any, labels: Any) -> Any:
    """Adds the columns of groups to `found`, if the last two turn out to hold them."""
    if GROUPS.keys() <= found.keys():
        return find_groups(table, [found[role] for role in GROUPS], codes, labels, certain=True)
    spare = spare_columns(table, found)
    if roles.in_order or table.names or len(spare) != 2:
        return None
    if table.kind(spare[0]) != table.kind(spare[1]) or (
        table.kind(spare[0]) != "text" and not overlap(table, *spare)
    ):
        return None
    groups = find_groups(table, spare, codes, labels, certain=False)
    if groups is None:
        table.warn(f"{table.title(spare[0])} and {table.title(spare[1])} do not give each person one group.")
    else:
        found |= dict(zip(GROUPS, spare, strict=True))
    return groups


def _check_spare_columns(
    table: Table, found: dict[str, int], roles: Roles, max_distance: float | None
) -> None:
    """A number beside a record may be a distance, so that not every record is a contact."""
    numeric = [
        c for c in spare_columns(table, found) if table.kind(c) == "number" and len(set(table.sample(c))) > 1
    ]
    numeric = (
        [] if roles.in_order else [c for c in numeric if not re.search(r"^id$|year|month", table.key(c))]
    )
    if max_distance is None and ("distance" in found or (numeric and not table.names)):
        column = found["distance"] if "distance" in found else numeric[0]
        raise table.error(
            f"{table.title(column)} {'is' if 'distance' in found else 'may be'} a distance, "
            "so not every row need be "
            "a contact. Give the cut-off with max_distance=, or list the roles of the columns to use, "
            f'{_EXAMPLE}. If the times count steps, also give their length, as in time_unit="5 min", '
            "and steps_per_day= if nights are skipped."
        )
    if numeric:
        table.warn(
            f"{table.title(numeric[0])} was ignored, so every record counts alike. "
            "List the columns to accept that."
        )


def _within(table: Table, column: int, max_distance: float, codes: Any, size: int) -> Any:
    near = table.numbers(column) <= max_distance
    met = np.unique(np.concatenate([part[near] for part in codes]))
    table.note(
        f"kept {counted(int(near.sum()), 'record')} at a distance of {max_distance:g} or less, "
        f"among {len(met):,} "
        f"people, and left out {int((~near).sum()):,}; "
        f"the other {size - len(met):,} people stay without contacts."
    )
    return near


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
