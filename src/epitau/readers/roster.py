"""The separate table of people that gives a network or records their groups, and those without contacts."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import is_error, is_missing, is_total
from epitau.tables.labels import encode_people, plain_label, spelling_twins
from epitau.tables.opening import open_table
from epitau.tables.options import Options
from epitau.tables.roles import Roles, account_for_columns, is_index, says_something
from epitau.tables.table import Table

PERSON = (
    "(person|node|vertex|participant|individual|case|subject|user|tag|badge|student|agent|member)"
    "(id|no|nr|number|name|code)?|id|pid|name"
)
ROLES = {"person": PERSON, "group": "(age)?(group|band)|role|class|status|type|category|department|ageclass"}


@dataclass(frozen=True)
class Roster:
    """The user's `people`, not yet read, and the options that are meant for it."""

    source: Any
    options: Options

    @classmethod
    def split_off(cls, people: Any, sheet: Any, options: Options) -> tuple["Roster | None", Options]:
        """The roster, if there is one, and the options that remain for the contacts."""
        if people is None:
            if sheet is not None:
                raise InputError("people_sheet needs a workbook as people. Leave it out.")
            return None, options
        own: Any = None
        if isinstance(options.columns, Mapping):
            own = {role: name for role, name in options.columns.items() if role in ROLES}
            rest = {role: name for role, name in options.columns.items() if role not in ROLES}
            options = dataclasses.replace(options, columns=rest or None)
        return cls(people, Options(columns=own or None, sheet=sheet, encoding=options.encoding)), options

    def add_to(
        self, labels: NDArray[Any], groups: dict[Any, str] | None, account: Account
    ) -> tuple[NDArray[Any], dict[Any, str] | None]:
        """The labels, followed by those of the people who have no contacts, and everyone's group."""
        known = {plain_label(label): label for label in labels.tolist()}
        table, people, own_groups = self._read(known, account)
        listed_here = list(map(plain_label, people.tolist()))
        are_numbers = all(type(label) is int for label in known.values())
        are_text = all(isinstance(label, str) for label in known.values())
        alone = [
            int(str(form)) if are_numbers and str(form).isdecimal() else form if are_text else label
            for form, label in zip(listed_here, people.tolist(), strict=True)
            if form not in known
        ]
        if len(alone) == len(people):
            raise table.error(
                f"its people, such as {shown(people[0])}, are none of those who have contacts, such as "
                f"{shown(labels[0])}. Use the same labels, or choose the column with columns={{'person': 1}}."
            )
        if unlisted := [known[form] for form in known.keys() - set(listed_here)]:
            examples = listed(sorted(unlisted, key=str), 4)
            who = f"{counted(len(unlisted), 'person', 'people')} with contacts ({examples})"
            if own_groups is not None:
                raise table.error(f"it has no row, and so no group, for {who}. Add them, or use leave_out=.")
            table.warn(f"it has no row for {who}. They stay in the population.")
        table.note(f"added {counted(len(alone), 'person', 'people')} without contacts.")
        everyone = np.fromiter([*labels.tolist(), *alone], dtype=object, count=len(labels) + len(alone))
        if own_groups is None:
            if groups is not None and alone:
                raise table.error(f"it gives no group for {shown(alone[0])}. Add a column of groups.")
            return everyone, groups
        by_form = dict(zip(listed_here, own_groups, strict=True))
        if groups is not None:
            account.note(f"{table.name}: its groups take the place of those beside the contacts.")
        return everyone, {label: by_form[plain_label(label)] for label in everyone.tolist()}

    def _read(
        self, known: Mapping[Any, Any], account: Account
    ) -> tuple[Table, NDArray[Any], list[str] | None]:
        roles = Roles(ROLES, self.options.columns)
        table = open_table(_as_table(self.source), account, roles, self.options, is_one_of_several=True)
        table = roles.with_joined_columns(_with_header(table, roles, known))
        found = roles.assign(table, [role for role in ROLES if role == "group" or role in roles.given])
        if "person" not in found:
            # The names of columns mislead, as contacts can use a study's numbers or its names.
            free = [column for column in range(table.width) if column not in found.values()] or [0]
            named = roles.candidates(table, "person")
            found["person"] = max(
                free,
                key=lambda column: (
                    len(known.keys() & set(map(plain_label, table.columns[column].written().tolist())))
                    * (column in named or not named),
                    not is_index(table, column),
                    -column,
                ),
            )
        spare = [c for c in range(table.width) if c not in found.values() and not is_index(table, c)]
        traits = [c for c in spare if says_something(table, c) and len(set(table.texts(c))) < len(table)]
        if "group" not in found and not roles.given and traits and (len(traits) == 1 or not table.names):
            found["group"] = traits[0]
        other_names = (
            [c for c in spare if c not in traits and table.kind(c) == "text"] if "group" in found else []
        )
        account_for_columns(table, found, roles, harmless=other_names)
        groups = groups_in(table, found["group"]) if "group" in found else None
        return table, people_in(table, found["person"]), groups


def _as_table(people: Any) -> Any:
    """A mapping gives each person's group, and a list only who there is."""
    import pandas as pd

    if isinstance(people, Mapping | pd.Series):
        return pd.DataFrame(list(people.items()), columns=["person", "group"])
    return pd.DataFrame({"person": list(people)}) if isinstance(people, list | tuple | range) else people


def _with_header(table: Table, roles: Roles, known: Mapping[Any, Any]) -> Table:
    """Above columns of text, a header shows by naming nobody and no group."""
    if table.names or not table.is_text or len(table) < 2:
        return table
    top = [str(column.values[0]) for column in table.columns]
    if any(cell in known or cell in table.texts(c)[1:] for c, cell in enumerate(top)):
        return table
    if not any(map(roles.is_name, top)):
        if table.width == 1 or any(table.kind(c) == "number" for c in range(table.width)):
            return table
        table.warn(f"{table.line(0)} was taken as a header. If it is a person, add a header above it.")
    return dataclasses.replace(table.take(slice(1, None)), names=top)


def people_in(table: Table, column: int, advice: str = "") -> NDArray[Any]:
    """The label in each row, of which no two are alike."""
    (codes,), labels = encode_people(table, [column])
    repeated = np.ones(len(codes), dtype=bool)
    repeated[np.unique(codes, return_index=True)[1]] = False
    table.refuse(repeated, column, f"is listed twice. Give each person one row.{advice}")
    if is_total(last := labels[codes[-1]]):
        table.warn(
            f"{shown(last)} in {table.line(len(table) - 1)} counts as a person. "
            "If that row holds totals, delete it."
        )
    return np.asarray(labels[codes])


def groups_in(table: Table, column: int) -> list[str]:
    """The group in each row, as text."""
    import pandas as pd

    codes, cells = pd.factorize(table.columns[column].written(), use_na_sentinel=False)
    names = [str(plain_label(cell)).strip() for cell in cells.tolist()]
    absent = np.array([name in ("", "nan") or is_error(name) for name in names])
    table.refuse(absent[codes], column, 'names no group. Give everyone one, such as "unknown".')
    if odd := [name for name in names if is_missing(name)]:
        table.warn(f"{odd[0]!r} in {table.title(column)} counts as a group of its own.")
    if twins := spelling_twins(list(dict.fromkeys(names))):
        table.warn(f"{twins[0]!r} and {twins[1]!r} in {table.title(column)} count as two groups.")
    return list(np.array(names, dtype=object)[codes])
