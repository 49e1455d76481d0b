"""Square matrices in a table: wide or long, labelled or not, one or several settings."""

import re
from dataclasses import dataclass

import numpy as np

from epitau.readers import ages
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_number, is_total, key
from epitau.tables.roles import (
    Roles,
    account_for_columns,
    is_index,
    says_something,
    spare_columns,
    warn_of_ignored,
)
from epitau.tables.table import Table

_AGE = "(age)?(group)?(of)?"
ROLES = {
    "participant": f"{_AGE}(part|participant|respondent|contactor|individual|ego|from|row|i){_AGE}",
    "contact": f"{_AGE}(cnt|contact|con?tactee|alter|to|col|column|j){_AGE}",
    "value": "value|(mean|daily)?(number|n|num)?(of)?contacts(perday)?|mean|rate|contactrate|m",
    "setting": "setting|layer|placetype|locationcontact|contactlocation|context",
}
_DESCRIBES = re.compile(r".*(year|wave|round|code|id|index)")
PLACE = re.compile("home|house|school|work|community|leisure")


@dataclass(frozen=True)
class Square:
    """One matrix, with its rows and columns in the order of `labels`."""

    name: str
    labels: list[str] | None
    values: Floats


def read_squares(table: Table, roles: Roles, transpose: bool) -> dict[str, Square]:
    """The matrices of a table by setting. A lone one has the setting ""."""
    found = roles.assign(table, list(ROLES))
    long = _long_columns(table, found)
    if long is None:
        table = _without_totals(_with_header(table))
        found = {role: column for role, column in found.items() if role != "value"}
        rows, values = _wide_columns(table, found)
        if rows is not None and rows == found.get("contact") and not transpose:
            table.warn(
                f"{table.title(rows)} suggests that rows are the people met. If so, pass transpose=True."
            )
        used = [*values, rows]
    else:
        found |= long
        used = list(long.values())
    setting, parts = _by_setting(table, found.get("setting"), used, long)
    found |= {} if setting is None else {"setting": setting}
    if long:
        account_for_columns(table, found, roles)
    else:
        _account_for_wide(table, found, rows, values)
    return {
        s: _from_long(part, long) if long else _from_wide(part, rows, values) for s, part in parts.items()
    }


def _account_for_wide(table: Table, found: dict[str, int], rows: int | None, values: list[int]) -> None:
    used = dict.fromkeys(values, "contacts") | {column: role for role, column in found.items()}
    table.show(used | ({} if rows is None else {rows: "participant"}))
    spare = [
        c for c in spare_columns(table, found) if c not in (rows, *values) and not is_total(table.key(c))
    ]
    numeric = [c for c in spare if table.kind(c) == "number" and not _DESCRIBES.fullmatch(table.key(c))]
    warn_of_ignored(
        table,
        [c for c in spare if c not in table.settled and (c in numeric or says_something(table, c))],
        "No row has such a label. If contacts are counted there, add a row for that group.",
    )


def _long_columns(table: Table, found: dict[str, int]) -> dict[str, int] | None:
    """The columns of a table that has a row for each pair of groups."""
    long: dict[str, int] = {
        role: found[role] for role in ("participant", "contact", "value") if role in found
    }
    if len(long) == 3:
        return long
    spare = [
        c for c in spare_columns(table, found) if len(set(table.sample(c, 5000))) > 1 or c == table.width - 1
    ]
    if len(spare) > 6:
        return None
    if missing := [role for role in ("participant", "contact") if role not in long]:
        candidates = [*long.values(), *spare]
        sets = {column: set(table.texts(column)) for column in candidates if column != long.get("value")}
        pairs = [(a, b) for a in sets for b in sets if a < b and sets[a] == sets[b]]
        pairs = [pair for pair in pairs if 1 < len(sets[pair[0]]) ** 2 <= len(table)]
        if len(pairs) != 1:
            return None
        long |= dict(
            zip(missing, [column for column in pairs[0] if column not in long.values()], strict=False)
        )
    numeric = [column for column in spare if column not in long.values() and table.kind(column) == "number"]
    if "value" not in long and len(numeric) > 1 and not missing:
        raise table.error("several columns could hold the contacts. Choose one, as in columns={'value': 3}.")
    if "value" not in long and len(numeric) == 1:
        long["value"] = numeric[0]
    return long if len(long) == 3 else None


def _with_header(table: Table) -> Table:
    """Recognise a header of numbers, such as 0, 5, 10, by the shape of the table."""
    if table.names or table.header is False or len(table) < 2 or not table.is_text:
        return table
    top = [column.values[0] for column in table.columns]
    has_corner = not is_number(top[0]) and len(table) == table.width
    if has_corner or (top[-1] == "" and len(table) == table.width):
        labels = top[1:] if has_corner else top[:-1]
        if set(map(ages.identity, labels)) != set(map(ages.identity, table.texts(0)[1:])):
            return table
    elif len(table) != table.width + 1 or not ages.bands(top) or not _rises(top):
        return table
    table.note(f"{table.line(0)} was taken as the labels of the columns.")
    return table.with_first_row_as_header()


def _rises(labels: list[str]) -> bool:
    """Whether these are ages or an index, and not just counts that happen to rise."""
    found = ages.bands(labels) or []
    steps = np.diff([band.first for band in found])
    if not found or (steps < 0).any():
        return False
    return found[0].first == 0 or found[-1].last is not None or (len(found) > 3 and np.ptp(steps) == 0)


def _without_totals(table: Table) -> Table:
    if len(table) > 1 and is_total(table.columns[0].values[-1]) and len(set(table.texts(0))) == len(table):
        table.note(f"left out the totals in {table.line(len(table) - 1)}.")
        return table.take(slice(-1))
    return table


def _wide_columns(table: Table, found: dict[str, int]) -> tuple[int | None, list[int]]:
    """The column of row labels, if there is one, and the columns of contacts."""
    every = [c for c in range(table.width) if c != found.get("setting") and not is_total(table.key(c))]
    names = [ages.identity(name) for name in table.names or []]
    # Best is a column that lists the names of other columns.
    for column in every[:8] + every[8:][-4:] if names else []:
        labels = set(map(ages.identity, set(table.texts(column))))
        values = [c for c in every if c != column and names[c] in labels]
        unlisted = {*every} - {*values, column}
        if len(values) == len(labels) and not any(isinstance(names[c], ages.Band) for c in unlisted):
            return column, values
    named = [found[role] for role in ("participant", "contact") if role in found]
    texts = [c for c in every if c not in named and (table.kind(c) != "number" or _has_ranges(table, c))]
    values = [c for c in every if c not in named and c not in texts and not is_index(table, c)]
    rows = named[0] if named else max(texts, key=lambda c: len(set(table.texts(c))), default=None)
    if rows is None and len(values) == len(table) + 1 and _rises(table.texts(values[0])):
        rows, values = values[0], values[1:]
        table.note(f"{table.title(rows)} was taken as the labels of the rows.")
    elif rows is None and is_index(table, 0) and len(values) == len(table) - 1:
        values.insert(0, 0)
    if rows is not None and len(set(table.texts(rows))) == 1 < len(values):
        rows = None
    if not values:
        raise table.error("it holds no columns of numbers. Give a square table of contacts.")
    return rows, values


def _has_ranges(table: Table, column: int) -> bool:
    """Single years end in a label like 84+."""
    last = table.columns[column].values[-1]
    return not is_number(last) and ages.band(last) is not None and _rises(table.texts(column))


def _by_setting(
    table: Table, setting: int | None, used: list[int | None], long: dict[str, int] | None
) -> tuple[int | None, dict[str, Table]]:
    """The column of settings, and the matrix of each. Countries or years must be chosen from."""
    pairs = (
        len(set(zip(table.texts(long["participant"]), table.texts(long["contact"]), strict=True)))
        if long
        else 0
    )
    if len(table) <= (pairs or len(used) - 1) and setting is None:
        return None, {"": table}
    keys = {c: list(dict.fromkeys(table.texts(c))) for c in spare_columns(table, {}) if c not in used}
    keys = {c: values for c, values in keys.items() if 1 < len(values) <= len(table) / 2 or c == setting}
    if setting is None:
        setting = next((c for c, values in keys.items() if any(PLACE.search(key(v)) for v in values)), None)
    parts = {"": table}
    if setting is not None:
        texts = np.array(table.texts(setting))
        table.refuse(texts == "", setting, "names no setting. Fill it in.")
        limits.at_most("settings", len(keys[setting]), limits.GROUPS, "Choose some with where=.")
        parts = {value: table.take(texts == value) for value in keys[setting]}
    for column, values in keys.items():
        stacked = [part for part in parts.values() if len(part) > (pairs or len(used) - 1)]
        if any(len(set(part.texts(column))) > 1 for part in stacked):
            name = table.names[column] if table.names else str(column + 1)
            raise table.error(
                f"it holds a matrix for each of {listed(values, 12)} in {table.title(column)}. "
                f"Choose one, as in where={{{name!r}: {values[0]!r}}}. If they are settings to add, "
                f"pass columns={{'setting': {name!r}}}."
            )
    return setting, parts


def _from_wide(table: Table, rows: int | None, columns: list[int]) -> Square:
    limits.at_most(
        f"columns in {table.name}", len(columns), limits.GROUPS, "Merge groups, or use read_network."
    )
    if len(table) != len(columns):
        raise table.error(
            f"it has {counted(len(table), 'row')} and {counted(len(columns), 'column')} of numbers. "
            "A contact "
            "matrix is square, or has the columns participant, contact and value."
        )
    values = table.block(columns)
    down = None if rows is None else [ages.tidy(text) for text in table.texts(rows)]
    across = [ages.tidy(table.names[column]) for column in columns] if table.names else None
    if rows is not None and down:
        table.refuse(np.array(down) == "", rows, "names no group. Fill it in.")
        repeated = np.array([label in down[:row] for row, label in enumerate(down)])
        table.refuse(repeated, rows, "is listed twice. Give each group one row.")
    if across and len(set(across)) < len(across):
        raise table.error(
            f"two columns have the same label, among {listed(across, 20)}. Give each group its own."
        )
    if down and across:
        return _aligned(table, down, across, values)
    return Square(table.name, down or across, values)


def _aligned(table: Table, down: list[str], across: list[str], values: Floats) -> Square:
    """Put the columns in the order of the rows."""
    order = ages.order_of(down, across)
    if order is not None:
        return Square(table.name, down, values[:, order])
    if ages.are_positions(across) or ages.are_positions(down):
        return Square(table.name, down if ages.are_positions(across) else across, values)
    if any(ages.identity(label) in set(map(ages.identity, across)) for label in down):
        odd = sorted(set(down) ^ set(across))
        raise table.error(
            f"the rows and the columns differ in the labels {listed(odd)}. Give both the same groups."
        )
    table.warn(
        f"the columns ({listed(across, 3)}) were taken to be the groups of the rows ({listed(down, 3)}), "
        "in order."
    )
    return Square(table.name, down, values)


def _from_long(table: Table, found: dict[str, int]) -> Square:
    sides = [[ages.tidy(text) for text in table.texts(found[role])] for role in ("participant", "contact")]
    for role, side in zip(("participant", "contact"), sides, strict=True):
        table.refuse(np.array(side) == "", found[role], "names no group. Fill it in.")
    spelling = {ages.identity(label): label for label in reversed(dict.fromkeys(sides[0] + sides[1]))}
    labels = list(
        dict.fromkeys(spelling[ages.identity(label)] for label in dict.fromkeys(sides[0] + sides[1]))
    )
    limits.at_most(
        f"groups in {table.name}", len(labels), limits.GROUPS, "Merge groups, or use read_network."
    )
    if bands := ages.bands(labels):
        labels = [labels[at] for at in np.argsort([band.first for band in bands])]
    position = {ages.identity(label): at for at, label in enumerate(labels)}
    code = {label: position[ages.identity(label)] for label in {*sides[0], *sides[1]}}
    cells = np.array([code[i] * len(labels) + code[j] for i, j in zip(*sides, strict=True)])
    repeated = np.ones(len(cells), dtype=bool)
    repeated[np.unique(cells, return_index=True)[1]] = False
    table.refuse(repeated, found["contact"], "repeats a pair of groups. Keep one row, or choose with where=.")
    values = np.zeros(len(labels) ** 2)
    values[cells] = table.numbers(found["value"])
    if absent := len(values) - len(cells):
        table.warn(
            f"{absent:,} of the {len(values):,} pairs of groups have no row, and were given no contacts."
        )
    return Square(table.name, labels, values.reshape(len(labels), -1))
