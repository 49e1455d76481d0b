"""Which column plays which role: as the user says, or else as its name says."""

import dataclasses
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from epitau.support.checks import choice, shown
from epitau.support.errors import InputError
from epitau.tables.cells import key
from epitau.tables.options import Columns
from epitau.tables.table import Column, Table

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
_ROW_NUMBER = re.compile(r"(edge|link|row|record|event|contact|sample|test|obs)?(id|no|nr|number|index)")
_MOST_NAMED, _PLAINLY_COUNTING = 20, 10
_FREE_TEXT = re.compile(r"(comment|note|remark|description|footnote)s?|freetext")
_INDEX = re.compile(r"|unnamed0|index|idx|row|rowid|rownumber|no|nr|id|x|1|edgeid")


class Roles:
    """A reader's roles, each with a pattern for the names that suggest it, and the user's `columns`.

    `also` has further names that the user expects in the header.
    """

    def __init__(self, patterns: Mapping[str, str], columns: Columns, *, also: Sequence[object] = ()) -> None:
        self._also = also
        self._patterns = {role: re.compile(pattern) for role, pattern in patterns.items()}
        self._joined: dict[str, int] = {}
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
        names = [*self._also, *(name for value in self.given.values() for name in _parts(value))]
        given = any(isinstance(name, str) and key(name) == key(cell) for name in names)
        return given or any(self._suggests(role, cell) for role in self._patterns)

    def _suggests(self, role: str, name: object) -> bool:
        bare = re.sub(r"(?<=\w)\s*[(\[].*[)\]]$", "", str(name))  # without its unit
        return any(self._patterns[role].fullmatch(key(text)) for text in (name, bare))

    def candidates(self, table: Table, role: str) -> list[int]:
        """The columns whose names suggest a role."""
        return [column for column, name in enumerate(table.names or []) if self._suggests(role, name)]

    def with_joined_columns(self, table: Table, only: Collection[str] | None = None) -> Table:
        """The table with one more column for each role that the user gave several."""
        for role, names in self.given.items():
            if len(_parts(names)) > 1 and (only is None or role in only):
                table = joined(table, [table.column(name) for name in names])
                self._joined[role] = table.width - 1
        return table

    def assign(self, table: Table, only: Sequence[str] | None = None) -> dict[str, int]:
        """The columns that the user or the header gives a role. A list of roles overrules the header."""
        roles = list(only or self._patterns)
        given = {role: name for role, name in self.given.items() if role in roles}
        if self.in_order and given:
            # A number is always a position here, though a DataFrame may have it as a name.
            unnamed = dataclasses.replace(table, names=None)
            return {role: (table if isinstance(n, str) else unnamed).column(n) for role, n in given.items()}
        found = {
            role: self._joined[role] if role in self._joined else table.column(_parts(name)[0])
            for role, name in given.items()
        }
        for role, column in found.items():
            if list(found.values()).count(column) > 1:
                raise table.error(f"{table.title(column)} cannot be the {role} and something else as well.")
        for role in (role for role in roles if role not in found):
            taken = {
                *found.values(),
                *(c for part in self._joined for c in map(table.find, given.get(part, ()))),
            }
            matches = [column for column in self.candidates(table, role) if column not in taken]
            matches = [c for c in matches if table.key(c) == key(role)] or matches
            if len(matches) > 1:
                raise table.error(
                    f"{' and '.join(map(table.title, matches[:4]))} could each be the {role}. "
                    f"Choose one, as in columns={{{role!r}: {matches[0] + 1}}}."
                )
            if matches:
                found[role] = matches[0]
        return found


def _parts(name: Any) -> list[Any]:
    return list(name) if isinstance(name, list | tuple) and name else [name]


def joined(table: Table, columns: Sequence[int]) -> Table:
    """The table with one more column, of labels such as "P-1" that are made of several cells."""
    rows = list(zip(*map(table.texts, columns), strict=True))
    labels = {row: "" if "" in row or "nan" in row else "-".join(row) for row in set(rows)}
    filled = [label for label in labels.values() if label]
    if len(set(filled)) < len(filled):
        raise table.error(
            f"different cells of {' and '.join(map(table.title, columns))} give one label when they are "
            "joined by a hyphen. Join them in the file."
        )
    names = table.names and [*table.names, "-".join(str(table.names[column]) for column in columns)]
    column = Column(np.array([labels[row] for row in rows], dtype=object))
    return dataclasses.replace(
        table, names=names, columns=[*table.columns, column], settled=table.settled | {*columns}
    )


def is_index(table: Table, column: int) -> bool:
    """Whether the header marks the first column as the numbers of the rows, as pandas and R write them."""
    if column == 0 and table.is_numbered:
        return True
    if column != 0 or not table.names or not _INDEX.fullmatch(name := table.key(0)):
        return False
    return name in ("", "unnamed0") or table.is_counter(0)


def spare_columns(table: Table, found: Mapping[str, int]) -> list[int]:
    """The columns that have no role yet, without an index."""
    return [c for c in range(table.width) if c not in found.values() and not is_index(table, c)]


def note_roles(table: Table, found: Mapping[str, int]) -> None:
    """Say how each column was used."""
    used = [f"{table.title(c)} as {role}" for role, c in sorted(found.items(), key=lambda item: item[1])]
    unused = [table.title(c) for c in range(table.width) if c not in (*found.values(), *table.settled)]
    ignored = f"; ignored {', '.join(unused[:6])}{', ...' if len(unused) > 6 else ''}" if unused else ""
    table.note(f"took {', '.join(used)}{ignored}.")
    table.show({column: role for role, column in found.items()})


def account_for_columns(
    table: Table, found: Mapping[str, int], roles: Roles, *, harmless: Collection[int] = (), advice: str = ""
) -> None:
    """Note each column's role, and warn of the others, unless the reader knows them to be `harmless`.

    A user who gave `columns` has looked at them all.
    """
    note_roles(table, found)
    if roles.given.keys() & found.keys():
        return
    spare = [c for c in spare_columns(table, found) if c not in harmless and says_something(table, c)]
    warn_of_ignored(table, spare, f"{advice} To accept that, pass columns={as_columns(table, found)}.")


def warn_of_ignored(table: Table, columns: Sequence[int], advice: str) -> None:
    """Name the columns, if there are any."""
    if columns:
        titles = ", ".join(map(table.title, columns[:_MOST_NAMED]))
        more = f" and {len(columns) - _MOST_NAMED} more" if len(columns) > _MOST_NAMED else ""
        table.warn(f"{titles}{more} {'was' if len(columns) == 1 else 'were'} ignored. {advice.strip()}")


def as_columns(table: Table, found: Mapping[str, int]) -> dict[str, Any]:
    """The `columns` that would give these roles."""
    return {role: handle(table, column) for role, column in found.items()}


def handle(table: Table, column: int) -> Any:
    """What a user can call a column by: its name if that is its own, or else its position."""
    name = table.names[column] if table.names else ""
    is_own = isinstance(name, str) and name and (table.names or []).count(name) == 1
    return name if is_own else column + 1


def says_something(table: Table, column: int) -> bool:
    """Whether a column could matter: it is unused, and neither constant, a row number nor free text."""
    if column in table.settled or table.is_constant(column) or _FREE_TEXT.fullmatch(table.key(column)):
        return False
    cells = [text for cell in table.sample(column) if (text := str(cell))]
    if _ROW_NUMBER.fullmatch(table.key(column)) and len(set(cells)) == len(cells):
        return False
    if len(table) >= _PLAINLY_COUNTING and table.is_counter(column):
        return False
    is_prose = 2 * sum(len(cell.split()) > 3 for cell in cells) > len(cells)
    return not (is_prose and 2 * len(set(cells)) > len(cells))
