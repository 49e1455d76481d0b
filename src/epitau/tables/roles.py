"""Which column plays which role: as the user says, or else as its name says."""

import dataclasses
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from epitau.support.checks import choice, shown
from epitau.support.errors import InputError
from epitau.tables.cells import key
from epitau.tables.options import Columns
from epitau.tables.table import Table

_PERSON = "(node|id|person|user|vertex|individual|participant|tag|name|agent|actor|ind|animal|student|p|v|n)"
PAIR = {
    "source": "(source|src|from|sender|ego|infector|origin)(node)?(id)?|i|u"
    f"|{_PERSON}(id)?(1|a|i|from|source)(id)?",
    "target": f"(target|tgt|dst|dest|destination|to|receiver|recipient|alter|infectee)(node)?(id)?|j|v"
    f"|{_PERSON}(id)?(2|b|j|to|target)(id)?",
}
_GROUP = "(group|role|class|status|type|department)"
GROUPS = {
    "source_group": f"(source|from){_GROUP}|{_GROUP}(1|a|i|source|from)|ci|si",
    "target_group": f"(target|to){_GROUP}|{_GROUP}(2|b|j|target|to)|cj|sj",
}
_INDEX = re.compile(r"|unnamed0|index|idx|row|rowid|rownumber|no|nr|id|x|1|edgeid")


class Roles:
    """A reader's roles, each with a pattern for the names that suggest it, and the user's `columns`."""

    def __init__(self, patterns: Mapping[str, str], columns: Columns) -> None:
        self._patterns = {role: re.compile(pattern) for role, pattern in patterns.items()}
        self.in_order = isinstance(columns, list | tuple)
        self.given: dict[str, Any] = {}
        if isinstance(columns, Mapping):
            self.given = dict(columns)
        elif isinstance(columns, list | tuple) and all(isinstance(role, str) for role in columns):
            self.given = {role: position for position, role in enumerate(columns, 1) if role}
            if len(self.given) < sum(map(bool, columns)):
                raise InputError(
                    f'columns names a role twice in {shown(columns)}. Write "" to skip a column.'
                )
        elif columns is not None:
            raise InputError(
                f"columns must list the role of each column, or map roles to names, not {shown(columns)}."
            )
        for role in self.given:
            choice("A role in columns", role, patterns)

    def is_name(self, cell: str) -> bool:
        """Whether a cell names one of the roles."""
        given = any(isinstance(name, str) and key(name) == key(cell) for name in self.given.values())
        return given or any(self._suggests(role, cell) for role in self._patterns)

    def _suggests(self, role: str, name: object) -> bool:
        bare = re.sub(r"(?<=\w)\s*[(\[].*[)\]]$", "", str(name))  # without its unit
        return any(self._patterns[role].fullmatch(key(text)) for text in (name, bare))

    def assign(self, table: Table, only: Sequence[str] | None = None) -> dict[str, int]:
        """The columns that the user or the header gives a role. A list of roles overrules the header."""
        roles = list(only or self._patterns)
        given = {role: name for role, name in self.given.items() if role in roles}
        if self.in_order and given:
            # A number is always a position here, though a DataFrame may have it as a name.
            unnamed = dataclasses.replace(table, names=None)
            return {role: (table if isinstance(n, str) else unnamed).column(n) for role, n in given.items()}
        found = {role: table.column(name) for role, name in given.items()}
        for role, column in found.items():
            if list(found.values()).count(column) > 1:
                raise table.error(f"{table.title(column)} cannot be the {role} and something else as well.")
        for role in (role for role in roles if role not in found):
            names = enumerate(table.names or [])
            matches = [c for c, name in names if c not in found.values() and self._suggests(role, name)]
            matches = [c for c in matches if table.key(c) == key(role)] or matches
            if len(matches) > 1:
                raise table.error(
                    f"{' and '.join(map(table.title, matches[:4]))} could each be the {role}. "
                    f"Choose one, as in columns={{{role!r}: {matches[0] + 1}}}."
                )
            if matches:
                found[role] = matches[0]
        return found


def is_index(table: Table, column: int) -> bool:
    """Whether the header marks the first column as the numbers of the rows, as pandas and R write them."""
    if column != 0 or not table.names or not _INDEX.fullmatch(name := table.key(0)):
        return False
    return name in ("", "unnamed0") or table.is_counter(0)


def spare_columns(table: Table, found: Mapping[str, int]) -> list[int]:
    """The columns that have no role yet, without an index."""
    return [c for c in range(table.width) if c not in found.values() and not is_index(table, c)]


def note_roles(table: Table, found: Mapping[str, int]) -> None:
    """Say how each column was used."""
    used = [f"{table.title(c)} as {role}" for role, c in sorted(found.items(), key=lambda item: item[1])]
    unused = [table.title(c) for c in range(table.width) if c not in found.values()]
    ignored = f"; ignored {', '.join(unused[:6])}{', ...' if len(unused) > 6 else ''}" if unused else ""
    table.note(f"took {', '.join(used)}{ignored}.")


def account_for_columns(
    table: Table, found: Mapping[str, int], roles: Roles, *, harmless: Collection[int] = ()
) -> None:
    """Note each column's role, and warn of those that have none, unless the reader knows them `harmless`."""
    note_roles(table, found)
    if roles.given.keys() & found.keys():
        return
    spare = [c for c in spare_columns(table, found) if c not in harmless and len(set(table.sample(c))) > 1]
    if spare:
        table.warn(f"ignored {', '.join(map(table.title, spare))}. List the columns to accept that.")
