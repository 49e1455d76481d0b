"""Contact matrices with their populations."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from epitau.contacts import ContactMatrix
from epitau.readers import ages, matrix_layouts
from epitau.readers import population as populations
from epitau.readers.matrix_layouts import Square
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import Account, listed
from epitau.tables.cells import is_total
from epitau.tables.opening import open_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles
from epitau.tables.selecting import select
from epitau.tables.table import Table


@reader
def read_matrix(
    path: Any,
    population: Any,
    *,
    groups: Sequence[str | int] | None = None,
    weights: Mapping[str, float] | None = None,
    transpose: bool = False,
    reciprocal: bool = False,
    population_sheet: str | int | None = None,
    **shared: Unpack[Shared],
) -> ContactMatrix:
    """Read mean daily contacts between groups, with a row for the person who has them.

    The matrix can be wide or long, labelled or not. Settings such as home and school add up, and stay
    apart as layers. A population by finer ages, or by sex, is summed to the groups of the matrix.

    The roles of columns are participant, contact, value and setting, and in the population, group and
    population.

    Args:
        path: A file or a DataFrame, or a mapping from settings to these.
        population: The people in each group: a file, a DataFrame, a mapping or a list.
        groups: Labels for the rows of the matrix, in order. Numbers are the ages at which bands start.
        weights: A factor for each setting. 0 leaves a setting out.
        transpose: Whether the file has a column, not a row, for the person who has the contacts.
        reciprocal: Whether to average the total contacts from group to group and back.
        population_sheet: The sheet with the population.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("contacts.csv").write_text("age,0-17,18+\\n0-17,8,6\\n18+,2,5\\n")
        >>> matrix = et.read_matrix("contacts.csv", {"0-4": 50, "5-17": 200, "18-64": 600, "65+": 150})
        >>> matrix.groups, matrix.population.tolist()
        (('0-17', '18+'), [250.0, 750.0])
    """
    transpose, reciprocal = checks.flag("transpose", transpose), checks.flag("reciprocal", reciprocal)
    options = Options.checked(shared)
    account, roles = Account(), Roles(matrix_layouts.ROLES | populations.ROLES, options.columns)
    where, sheet, header = options.where, options.sheet, options.header

    def read(source: Any, sheet: Any, header: bool | None) -> Table:
        return open_table(source, account, roles, dataclasses.replace(options, sheet=sheet, header=header))

    def chosen(table: Table) -> Table:
        # A position can only mean a column of the matrix.
        mine = {
            n: v
            for n, v in where.items()
            if table.find(n) is not None and (table is not people or not str(n).isdigit())
        }
        return select(table, mine, {})

    tables = {
        setting: read(source, name, header) for setting, (source, name) in _sources(path, sheet).items()
    }
    people = read(population, population_sheet, None) if populations.is_table(population) else None
    if people is None and population_sheet is not None:
        raise InputError("population_sheet needs a workbook as the population. Leave it out.")
    for name in where:
        if all(table.find(name) is None for table in [*tables.values(), people] if table):
            next(iter(tables.values())).column(name)
    layers = _layers({setting: chosen(table) for setting, table in tables.items()}, roles, transpose)
    labels, arrays = _on_common_groups(layers, account)
    arrays = _weighted(arrays, weights, account)
    size = len(next(iter(arrays.values())))
    if groups is not None:
        labels = _given_groups(groups, labels, size)
    counted = populations.from_table(chosen(people), roles) if people else populations.from_values(population)
    labels, counts = populations.match(counted, labels, size, account)

    if transpose:
        arrays = {setting: values.T for setting, values in arrays.items()}
    account.note(f"{'Columns' if transpose else 'Rows'} were taken as the people who have the contacts.")
    if reciprocal:
        arrays = _made_reciprocal(arrays, counts, account)
    return account.attach(ContactMatrix(arrays.get("", arrays), counts, labels))


def _sources(path: Any, sheet: Any) -> dict[str, tuple[Any, Any]]:
    """The file and sheet of each setting."""
    if isinstance(sheet, list | tuple):
        sources = {} if isinstance(path, Mapping) else {str(name): (path, name) for name in sheet}
    else:
        sources = (
            {name: (file, sheet) for name, file in path.items()}
            if isinstance(path, Mapping)
            else {"": (path, sheet)}
        )
    if not sources or (
        isinstance(path, Mapping) and not all(name and isinstance(name, str) for name in path)
    ):
        raise InputError(
            "Give settings either as a mapping from names to files, or as a list of sheets in one file."
        )
    return sources


def _layers(tables: dict[str, Table], roles: Roles, transpose: bool) -> dict[str, Square]:
    layers: dict[str, Square] = {}
    for setting, table in tables.items():
        found = matrix_layouts.read_squares(table, roles, transpose)
        if setting and len(found) > 1:
            raise table.error(
                f"it holds the settings {listed(found)}, but stands for {setting!r}. Give it alone."
            )
        layers |= {setting or name: square for name, square in found.items()}
    return layers


def _on_common_groups(
    layers: dict[str, Square], account: Account
) -> tuple[list[str] | None, dict[str, Floats]]:
    first = next((square for square in layers.values() if square.labels), next(iter(layers.values())))
    arrays = {}
    for setting, square in layers.items():
        order: list[int] | None = list(range(len(square.values)))
        if first.labels and square.labels:
            order = ages.order_of(first.labels, square.labels)
        elif first.labels:
            account.note(f"{square.name}: its groups were taken to be those of {first.name}, in order.")
        if order is None or len(order) != len(first.values):
            raise InputError(
                f"The setting {setting!r} in {square.name} has {len(square.values)} groups "
                f"({listed(square.labels or [], 20) or 'no labels'}), "
                f"but {first.name} begins with {len(first.values)} "
                f"({listed(first.labels or [], 20) or 'no labels'}). Give all settings the same groups."
            )
        arrays[setting] = square.values[np.ix_(order, order)]
    return first.labels, arrays


def _weighted(arrays: dict[str, Floats], weights: Any, account: Account) -> dict[str, Floats]:
    if weights is None:
        if len(arrays) > 1:
            arrays = _without_total(arrays, account)
            account.note(f"The settings {listed(arrays, 20)} were added.")
        if all(values.sum(axis=1).max() <= 1.001 for values in arrays.values()):
            account.warn(
                "No row adds up to more than 1, so these may be shares, not contacts. Settings take weights=."
            )
        return arrays
    if "" in arrays or not isinstance(weights, Mapping):
        raise InputError(
            "weights maps settings to factors, and needs a matrix for each setting, as in path={'home': ...}."
        )
    for setting in weights:
        if setting not in arrays:
            raise InputError(
                f"weights names {shown(setting)}, which is not a setting. {suggestion(setting, arrays)}"
            )
    if missing := [setting for setting in arrays if setting not in weights]:
        raise InputError(
            f"weights has no factor for {listed(missing)}. Give 1 to keep a setting as it is, or 0."
        )
    factors = {
        setting: checks.number(f"weights[{setting!r}]", weights[setting], least=0) for setting in arrays
    }
    account.note(
        f"The settings were added as {' + '.join(f'{f:g} × {setting}' for setting, f in factors.items())}."
    )
    return {setting: factor * arrays[setting] for setting, factor in factors.items()}


def _without_total(arrays: dict[str, Floats], account: Account) -> dict[str, Floats]:
    """A matrix for all settings, beside the settings, would count every contact twice."""
    parts = {setting: values for setting, values in arrays.items() if not is_total(setting)}
    for setting in (setting for setting in arrays if setting not in parts):
        if not parts or np.abs(sum(parts.values()) - arrays[setting]).sum() > 0.01 * arrays[setting].sum():
            raise InputError(
                f"The setting {setting!r} sounds like a total, but is not the sum of "
                f"{listed(parts) or 'the others'}. "
                "Choose the settings with where= or weights=."
            )
        account.note(f"The setting {setting!r} is the sum of the others, and was left out.")
    return parts


def _given_groups(groups: Any, labels: list[str] | None, size: int) -> list[str]:
    if isinstance(groups, str | Mapping) or not hasattr(groups, "__len__"):
        raise InputError(
            f"groups must be a list of labels, or of the ages at which bands start, not {shown(groups)}."
        )
    if len(groups) != size:
        raise InputError(
            f"groups has {len(groups)} entries, but the matrix has {size} rows. Give one for each."
        )
    if all(isinstance(group, str) for group in groups):
        names = [str(group) for group in groups]
    else:
        firsts = [checks.whole("An age in groups", group) for group in groups]
        if any(later <= earlier for earlier, later in itertools.pairwise(firsts)):
            raise InputError(f"The ages in groups must increase, but are {shown(firsts)}.")
        names = ages.band_names(firsts)
    if labels and ages.order_of(names, labels) not in (None, list(range(size))):
        raise InputError(
            f"groups renames rows and cannot reorder them. The matrix has them as {listed(labels, 20)}."
        )
    return names


def _made_reciprocal(arrays: dict[str, Floats], counts: Floats, account: Account) -> dict[str, Floats]:
    people = counts[:, None]
    even = {
        s: (m * people + (m * people).T) / (2 * np.where(people > 0, people, 1)) for s, m in arrays.items()
    }
    before, after = (np.sum(list(layers.values()), axis=0) * people for layers in (arrays, even))
    moved = np.abs(after - before).sum() / (before.sum() or 1)
    account.note(
        f"The matrix was made reciprocal: contacts from group to group and back differed by {moved:.1%}."
    )
    return even
