"""Which column is which, in records of timed contacts."""

import re
from typing import Any

import numpy as np

from epitau.tables.cells import to_number
from epitau.tables.labels import ever_equal, find_groups, overlap
from epitau.tables.roles import GROUPS, PAIR, Roles, account_for_columns, says_something, spare_columns
from epitau.tables.table import Table

_WHEN = {"time", "date", "start", "end"}
_EXAMPLE = "as in columns=['time', 'source', 'target'] or columns=['source', 'target', 'start', 'end']"


def find_columns(
    table: Table, found: dict[str, int], roles: Roles, cut_offs: dict[str, float | None]
) -> dict[str, int]:
    """All roles, from those that are `found` by name. Each cut-off that is given needs its column."""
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
    for role in (role for role, cut_off in cut_offs.items() if cut_off is not None and role not in found):
        numeric = [c for c in spare if c not in found.values() and table.kind(c) == "number"]
        numeric = [c for c in roles.candidates(table, role) if c not in found.values()] or numeric
        if len(numeric) != 1:
            raise table.error(
                f"{'max_distance' if role == 'distance' else 'min_signal'} needs a column of {role}s. "
                f"Name it, as in columns={{{role!r}: 4}}."
            )
        found[role] = numeric[0]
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


def groups_beside(
    table: Table, found: dict[str, int], roles: Roles, codes: Any, labels: Any, real: Any
) -> Any:
    """Adds the columns of groups to `found`, if the last two turn out to hold them."""
    if real is not None:
        table, codes = table.take(real), [part[real] for part in codes]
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


def check_spare_columns(
    table: Table, found: dict[str, int], roles: Roles, max_distance: float | None, min_signal: float | None
) -> None:
    """A number beside a record may be a distance, so that not every record is a contact."""
    spare = [] if roles.in_order else spare_columns(table, found)
    numeric = [c for c in spare if table.kind(c) == "number" and says_something(table, c)]
    if "distance" in found and found["distance"] in table.settled and max_distance is None:
        del found["distance"]
    if max_distance is None and ("distance" in found or (numeric and not table.names and not roles.given)):
        column = found["distance"] if "distance" in found else numeric[0]
        raise table.error(
            f"{table.title(column)} {'is' if 'distance' in found else 'may be'} a distance, "
            "so not every row need be "
            "a contact. Give the cut-off with max_distance= (min_signal= for a signal strength), or list "
            "the roles of the columns to use, "
            f'{_EXAMPLE}. If the times count steps, also give their length, as in time_unit="5 min", '
            "and steps_per_day= if nights are skipped."
        )
    # A date says nothing that the times do not, and networkDynamic flags the spells that it has cut.
    harmless = [
        c for c in spare if re.fullmatch(r"year|month|(week)?day|(onset|terminus)censored", table.key(c))
    ]
    if min_signal is None and (signal := found.pop("signal", None)) is not None:
        harmless.append(signal)
        if signal not in table.settled:
            table.warn(
                f"{table.title(signal)} was ignored, so even the weakest signal counts as a contact. "
                "Give a cut-off with min_signal=, or list the roles of the other columns."
            )
    account_for_columns(table, found, roles, harmless=harmless, advice="Every record counts alike.")
