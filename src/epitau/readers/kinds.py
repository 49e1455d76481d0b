"""What a file seems to hold, for a user who has not said."""

import dataclasses
import re
from typing import Any

import numpy as np

from epitau.readers import (
    ages,
    census,
    matrix_layouts,
    network,
    profile,
    schedule,
    temporal,
    viral_load,
)
from epitau.readers.adjacency_lists import find_lists, is_ragged
from epitau.readers.graph_formats import graph_format
from epitau.readers.graph_texts import text_format
from epitau.readers.link_tables import check_is_edge_list, holds_unix_times
from epitau.readers.roster import ROLES as ROSTER
from epitau.support.errors import InputError, held_warnings
from epitau.tables.account import Account
from epitau.tables.cells import is_date, numbered_stem, to_number
from epitau.tables.labels import overlap
from epitau.tables.opening import open_source, open_table
from epitau.tables.options import Options
from epitau.tables.roles import Roles, handle, spare_columns
from epitau.tables.stored import Sparse
from epitau.tables.table import Table

KINDS = {
    "network": "a network of lasting links",
    "temporal": "records of timed contacts",
    "matrix": "a matrix of contacts between groups",
    "population": "the population that goes with a contact matrix",
    "people": "a list of people in households or other clusters",
    "profile": "a profile of infectiousness",
    "viral_load": "repeated tests of viral load",
    "cases": "counts of cases",
    "schedule": "levels of contact over time",
}
_ROLES = {
    "network": network.ROLES,
    "temporal": temporal.ROLES,
    "matrix": matrix_layouts.ROLES,
    "population": census.ROLES,
    "people": ROSTER,
    "profile": profile.ROLES,
    "viral_load": viral_load.ROLES,
    "schedule": schedule.ROLES,
}
_AGE = re.compile(r"age(group|band|class)?")
_CLUSTER = re.compile(
    r"(household|house|home|hh|family|class|classroom|school|work|workplace|office|ward|room|team|dorm)"
    r"(id|no|nr|number|name|code)?"
)
_CASES = re.compile(r".*(cases|incidence|infections|admi(ts|ssions)|confirm|deaths|ilitotal).*|i")
_LEVELS = re.compile(r".*(mobility|percentchange|multiplier).*|(contact)?(level|factor)s?")
_INTERVAL = re.compile(r"si|serialinterval|generation.*|.*(pmf|pdf)")


def kinds_of(path: Any, options: Options) -> tuple[list[str], Table | None]:
    """The kinds that a file could be, the likeliest first, and its table if it has one."""
    account = Account()
    with held_warnings():
        opened = open_source(path, account, options.sheet, "matrix")
        if isinstance(opened.value, Sparse) or graph_format(opened.content):
            return ["network"], None
        opened = opened.decoded(options.encoding)
        content = opened.content
        if opened.is_text and (text_format(opened.name, content) or is_ragged(opened.name, content)):
            return ["network"], None
        names = {
            f"{kind} {role}": pattern for kind, roles in _ROLES.items() for role, pattern in roles.items()
        }
        table = open_table(opened, account, Roles(names, None), dataclasses.replace(options, columns=None))
    return _by_names(table)[:2] or _by_shape(table), table


def people_options(table: Table) -> dict[str, Any]:
    """The likely `layers` and `group` of a list of people."""
    layers = [c for c in range(table.width) if _CLUSTER.fullmatch(table.key(c))]
    groups = [c for c in Roles(ROSTER, None).candidates(table, "group") if c not in layers]
    groups += [c for c in range(table.width) if _AGE.fullmatch(table.key(c)) and table.kind(c) == "text"]
    options: dict[str, Any] = {"layers": [handle(table, column) for column in layers]} if layers else {}
    return options | ({"group": handle(table, groups[0])} if groups else {})


def _by_names(table: Table) -> list[str]:
    def has(kind: str, *roles: str) -> bool:
        return any(Roles(_ROLES[kind], None).candidates(table, role) for role in roles)

    def is_called(pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(table.key(column)) for column in range(table.width))

    names = [str(name) for name in table.names or []]
    stems = [key[:-1] for key in map(table.key, range(table.width)) if re.fullmatch(r"\D+[12]", key)]
    has_pair = (has("temporal", "source") and has("temporal", "target")) or len(stems) - len(set(stems)) > 1
    has_pair = has_pair and not (_is_square(table) and numbered_stem(names[-len(table) :]))
    has_dates = any(table.kind(c) == "date" for c in range(table.width)) or sum(map(is_date, names)) > 2
    texts = [column for column in range(min(table.width, 20)) if table.kind(column) == "text"]
    by_age = [column for column in texts if ages.are_ages(table.sample(column))]
    ages_across = sum(bool(ages.band(name) or ages.with_sex(name)) for name in names) > 2
    ages_across = ages_across and not (ages.are_positions(names[1:]) and len(table) == table.width - 1)
    is_listed = has("population", "group") or bool(by_age)
    signs = {
        "viral_load": has("viral_load", "ct", "log10_load", "load") and has("viral_load", "person"),
        "matrix": (len(by_age) == 2 and overlap(table, *by_age) > 0.5)
        or (ages_across and bool(by_age))
        or (has("matrix", "participant") and has("matrix", "contact") and not has_pair),
        "temporal": has_pair and has("temporal", "time", "date", "start", "end"),
        "network": has_pair
        or bool(table.names and find_lists(table, Roles(network.ROLES, None), ragged=False)),
        "people": is_called(_CLUSTER) and not is_called(_CASES),
        "schedule": is_called(_LEVELS),
        "cases": is_called(_CASES) or has_dates,
        "population": ages_across or (is_listed and not _is_square(table)),
        "profile": is_called(_INTERVAL) or (has("profile", "time", "start") and has("profile", "value")),
    }
    signs["population"] &= not any(signs[kind] for kind in ("viral_load", "matrix", "network"))
    signs["cases"] &= not has_pair
    return [kind for kind, holds in signs.items() if holds and table.names]


def _is_square(table: Table) -> bool:
    numeric = [column for column in spare_columns(table, {}) if table.kind(column) == "number"]
    return len(numeric) > 1 and abs(len(numeric) - len(table)) <= (len(numeric) > 3)


def _by_shape(table: Table) -> list[str]:
    columns = spare_columns(table, {}) or [0]
    if _is_square(table):
        size = min(len(table), table.width)
        cells = np.array(
            [[to_number(cell) for cell in c.values[-size:].tolist()] for c in table.columns[-size:]]
        )
        # People are not linked to themselves, but a group has contacts within itself.
        is_hollow = not np.nan_to_num(cells.diagonal()[1:]).any()
        return ["network", "matrix"] if is_hollow or (size < 3 and not table.names) else ["matrix", "network"]
    if len(columns) > 2:
        try:
            check_is_edge_list(table, columns)
        except InputError:
            return ["temporal", "network"]
        if table.kind(columns[2]) == "date" or holds_unix_times(table, columns[2]):
            return ["temporal", "network"]
        if len(set(table.texts(0)).intersection(table.names or [])) == len(table):
            return ["matrix", "network"]
        return ["network", "temporal"]
    values = np.array([to_number(cell) for cell in table.columns[columns[-1]].values[:10_000].tolist()])
    if abs(values.sum() - 1) < 0.05:
        return ["profile"]
    if table.kind(columns[0]) == "date":
        return ["cases", "schedule"]
    is_series = len(columns) == 1 or (table.is_counter(columns[0]) and overlap(table, *columns) < 0.5)
    if is_series and table.kind(columns[-1]) == "number":
        is_even = values.min() > values.max() / 100
        return ["profile"] if (values % 1).any() else ["population", "cases"][:: 1 if is_even else -1]
    return (
        ["population"]
        if table.kind(columns[0]) == "text" and ages.are_ages(table.sample(columns[0]))
        else ["network"]
    )
