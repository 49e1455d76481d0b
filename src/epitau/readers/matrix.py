"""Contact matrices with their populations."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from epitau.contacts import ContactMatrix
from epitau.readers import ages, census, matrix_layouts
from epitau.readers import population as populations
from epitau.readers.matrix_layouts import Square
from epitau.readers.matrix_sums import made_reciprocal, weighted, without_total_group
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import Account, listed
from epitau.tables.opening import open_source, open_table
from epitau.tables.options import Options, Shared, checked_rows, reader
from epitau.tables.roles import Roles
from epitau.tables.selecting import rows_with, select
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
    population_where: Mapping[str, Any] | None = None,
    **shared: Unpack[Shared],
) -> ContactMatrix:
    """Read mean daily contacts between groups, with a row for the person who has them.

    The matrix can be wide or long, labelled or not. Settings such as home and school add up, and stay
    apart as layers. A population by finer ages, or by sex, is summed to the groups of the matrix.

    The roles of columns are participant, contact, value and setting, and in the population, group,
    population and sex. `where` and `leave_out` apply to whichever of the matrix and the population has the
    column, `header` only to the matrix, and `sheet` can list several sheets that are settings.

    Args:
        path: A file, a DataFrame or an array, or a mapping from settings to these.
        population: The people in each group: a file, a DataFrame, a mapping or a list.
        groups: Labels for the rows of the matrix, in order. Numbers are the ages at which bands start.
        weights: A factor for each setting. 0 leaves a setting out.
        transpose: Whether the file has a column, not a row, for the person who has the contacts.
        reciprocal: Whether to average the total contacts from group to group and back.
        population_sheet: The sheet with the population.
        population_where: As `where`, for the population alone. Regions that it lists are added up.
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
    own_where = checked_rows("population_where", population_where)
    account, roles = (
        Account(),
        Roles(matrix_layouts.ROLES | census.ROLES, options.columns, also=list(own_where)),
    )

    def read(source: Any, usual: str, **own: Any) -> Table:
        opened = open_source(source, account, own["sheet"], usual)
        return open_table(opened, account, roles, dataclasses.replace(options, **own), is_one_of_several=True)

    sources = _sources(path, options.sheet)
    tables = {setting: read(source, "matrix", sheet=sheet) for setting, (source, sheet) in sources.items()}
    people = None
    if populations.is_table(population):
        people = read(population, "demography|population", sheet=population_sheet, header=None)
        people = census.with_header(people, roles)
    elif population_sheet is not None or own_where:
        raise InputError(
            "population_sheet and population_where need a table as the population. Leave them out."
        )
    _check_columns_exist(options, list(tables.values()), people)
    tables = {setting: _chosen(table, options, people) for setting, table in tables.items()}
    layers = _layers(
        {s: roles.with_joined_columns(t, matrix_layouts.ROLES) for s, t in tables.items()}, roles, transpose
    )
    labels, arrays = _on_common_groups(layers, account)
    arrays = weighted(arrays, weights, account)
    if groups is None:
        labels, arrays = without_total_group(labels, arrays, account)
    size = len(next(iter(arrays.values())))
    if groups is not None:
        labels = _given_groups(groups, labels, size)
    if people is None:
        counted = populations.from_values(population)
    else:
        counted = _from_census(people, roles, options, own_where, labels)
    labels, counts = populations.match(counted, labels, size, account)

    if transpose:
        arrays = {setting: values.T for setting, values in arrays.items()}
    account.note(f"{'Columns' if transpose else 'Rows'} were taken as the people who have the contacts.")
    if reciprocal:
        arrays = made_reciprocal(arrays, counts, transpose, account)
    return account.attach(ContactMatrix(arrays.get("", arrays), counts, labels))


def _check_columns_exist(options: Options, tables: list[Table], people: Table | None) -> None:
    for name in [*options.where, *options.leave_out]:
        if all(table.find(name) is None for table in tables) and not (people and _has_named(people, name)):
            if people and people.names and (known := [*(tables[0].names or []), *people.names]):
                raise InputError(
                    f"Neither {tables[0].name} nor {people.name} has a column {shown(name)}. "
                    f"{suggestion(name, known)}"
                )
            tables[0].column(name)


def _has_named(people: Table, name: object) -> bool:
    """A position can only mean a column of the matrix."""
    return not str(name).isdigit() and people.find(name) is not None


def _chosen(table: Table, options: Options, people: Table | None) -> Table:
    """The rows of a matrix. Values to leave out may be meant for the population."""
    where = {name: value for name, value in options.where.items() if table.find(name) is not None}
    leave_out = {
        name: value
        for name, value in options.leave_out.items()
        if table.find(name) is not None
        and (not (people and _has_named(people, name)) or rows_with(table, name, value).any())
    }
    return select(table, where, leave_out)


def _from_census(
    people: Table, roles: Roles, options: Options, own_where: Mapping[Any, Any], groups: list[str] | None
) -> populations.Population:
    own = {people.column(name) for name in own_where}
    shared = {n: v for n, v in options.where.items() if _has_named(people, n) and people.find(n) not in own}
    where = shared | dict(own_where)
    leave_out = {
        name: value
        for name, value in options.leave_out.items()
        if _has_named(people, name) and rows_with(people, name, value).any()
    }
    to_add = [
        people.column(name) for name, value in where.items() if isinstance(value, list | tuple | set | range)
    ]
    people = roles.with_joined_columns(select(people, where, leave_out), census.ROLES)
    return census.from_table(people, roles, groups, to_add)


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
