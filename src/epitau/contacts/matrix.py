"""Contacts between groups."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.base import Contacts, no_contacts
from epitau.contacts.labels import People
from epitau.contacts.structure import Mixing, Structure, spectral_radius
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, warn
from epitau.support.provenance import digest

_FAR_FROM_RECIPROCAL = 0.05


class GroupStructure(Structure):
    """Units that are groups of alike people.

    Attributes:
        matrix: P.
        population: The people in each group.
        layers: The parts of P, by setting.
    """

    is_well_mixed = True

    def __init__(
        self,
        matrix: Floats,
        population: Floats,
        layers: Mapping[str, Floats],
        groups: tuple[Hashable, ...] | None = None,
    ) -> None:
        # Nobody meets the people of an empty group.
        occupied = np.outer(population > 0, population > 0)
        self.matrix, self.population = matrix * occupied, population
        self.layers = {name: layer * occupied for name, layer in layers.items()}
        self.settings = tuple(layers)
        people = People(round(population.sum()), groups=groups)
        super().__init__(people, spectral_radius(self.matrix), self.matrix.sum(axis=1))

    @property
    def group_of_unit(self) -> Ints:
        return np.arange(len(self.population))

    @property
    def people_in_unit(self) -> Floats:
        return self.population

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.matrix, self.population, self.groups, *self.settings, *self.layers.values())

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        groups, share = self.group_of_unit, self.population / self.population.sum()
        return Mixing(groups, share, groups, self.matrix, np.eye(len(groups)))

    def receive_at(self, mixing: Mixing, levels: Mapping[str, float]) -> Floats:
        if not levels:
            return self.matrix
        return np.asarray(sum(levels.get(name, 1.0) * layer for name, layer in self.layers.items()))

    def whole_population(self) -> Ints:
        """The groups as whole people."""
        people = np.rint(self.population)
        moved = float(np.abs(people - self.population).sum() / self.population.sum())
        if moved > 0.01:
            raise InputError(
                f"The population adds up to {self.population.sum():g} and is not in whole people, which "
                "simulations and counts of index cases need. Multiply shares by the number of people."
            )
        if moved > 1e-9:
            warn(f"The groups were rounded to whole people, which moves {moved:.1e} of the population.")
        return people.astype(np.int64)

    def contacts_made(self) -> Floats:
        """Entry (j, i) is the rate at which one infected person of group j meets group i."""
        people = self.population
        return np.asarray((self.matrix * people[:, None]).T / np.where(people > 0, people, 1)[:, None])


class FullyMixed(Contacts):
    """Everyone meets everyone alike, with one unit of contact each.

    Args:
        size: The number of people. It matters in simulations, and where `initial` is a count.

    Examples:
        >>> et.contacts.FullyMixed(size=500)
        FullyMixed(size=500)
    """

    def __init__(self, size: int = 10_000) -> None:
        people = np.array([float(checks.whole("size", size, least=1))])
        self._define(GroupStructure(np.ones((1, 1)), people, {}))

    def __repr__(self) -> str:
        return f"FullyMixed(size={self.size})"


class ContactMatrix(Contacts):
    """Entry (i, j) is the mean number of daily contacts that a person of group i has with group j.

    The matrix is used as given. One that is far from reciprocal gets a warning.

    Args:
        matrix: A square table, or a mapping from settings such as "school" to tables that add up.
        population: The people in each group, in the order of the rows or as a mapping by group.
        groups: The names of the groups. By default they are the labels of the matrix or of the
            population, or else 0, 1, 2, ...

    Examples:
        >>> et.contacts.ContactMatrix([[8, 6], [2, 5]], [250, 750], groups=["children", "adults"])
        ContactMatrix(2 groups, 1,000 people)
    """

    _given: Floats
    _structure: GroupStructure

    def __init__(self, matrix: Any, population: Any, groups: Iterable[Hashable] | None = None) -> None:
        tables = dict(matrix) if isinstance(matrix, Mapping) else {"": matrix}
        if not tables or not all(isinstance(name, str) for name in tables):
            raise InputError("A layered matrix maps names such as 'school' to tables. Give at least one.")
        names = _group_names(groups, tables.values(), population)
        layers = {
            name: _square(f"matrix[{name!r}]" if name else "matrix", t, names) for name, t in tables.items()
        }
        if len(sizes := {len(layer) for layer in layers.values()}) > 1:
            raise InputError(f"The settings have {sorted(sizes)} groups. Give all the same groups.")
        total = np.sum(list(layers.values()), axis=0)
        total.flags.writeable = False
        people = checks.amounts("population", _in_order(population, names))
        names = tuple(range(len(total))) if names is None else names
        for what, count in (("population", len(people)), ("groups", len(names))):
            if count != len(total):
                raise InputError(
                    f"{what} has {count} entries, but the matrix has {len(total)} groups. Match them."
                )
        if people.sum() < 0.5:
            raise InputError(f"The population adds up to {people.sum():g}. Give the people in each group.")
        self._set(_given=total)
        self._define(GroupStructure(total, people, layers if isinstance(matrix, Mapping) else {}, names))
        if not self._structure.matrix.any():
            raise no_contacts("every entry of the matrix between groups that have people is zero")
        if (lost := (people == 0) & total.any(axis=0)).any():
            warn(f"Group {names[lost.argmax()]!r} has no people, so contacts with it are left out.")
        check_reciprocity(self._structure.matrix, people)

    @property
    def matrix(self) -> Floats:
        """The daily contacts in all settings together."""
        return self._given

    @property
    def population(self) -> Floats:
        """The people in each group."""
        return self._structure.population

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of the layers, if there are any."""
        return self._structure.settings

    def __repr__(self) -> str:
        settings = f", settings {', '.join(self.settings)}" if self.settings else ""
        return f"ContactMatrix({len(self._structure.matrix)} groups, {self.size:,} people{settings})"


def _group_names(groups: Any, tables: Iterable[Any], population: Any) -> tuple[Hashable, ...] | None:
    if groups is None:
        labelled = [table.index for table in tables if hasattr(table, "columns")]
        labelled += [population.keys()] if hasattr(population, "keys") else []
        groups = next((labels for labels in labelled if not _are_positions(labels)), None)
    if groups is None:
        return None
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputError(f"groups must be a list of names, not {checks.shown(groups)}.")
    names = tuple(checks.native(name) for name in groups)
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"The group {repeated!r} is named twice. Give each group its own name.")
    return names


def _are_positions(labels: Any) -> bool:
    return list(labels) == list(range(len(labels)))


def _order(what: str, labels: Any, names: tuple[Hashable, ...] | None) -> list[int]:
    """Where each group stands among labels that may be in another order."""
    labels = list(labels)
    if names is None or (_are_positions(labels) and set(labels) != set(names)):
        return list(range(len(labels)))
    if len(labels) != len(names) or set(labels) != set(names):
        raise InputError(
            f"The labels of {what}, {checks.shown(labels)}, are not the groups {checks.shown(list(names))}. "
            "Make them match, or give plain numbers in the order of the groups."
        )
    return [labels.index(name) for name in names]


def _in_order(population: Any, names: tuple[Hashable, ...] | None) -> Any:
    if not hasattr(population, "keys"):
        return population
    labels = list(population.keys())
    return [population[labels[at]] for at in _order("the population", labels, names)]


def _square(what: str, table: Any, names: tuple[Hashable, ...] | None) -> Floats:
    values = checks.amounts(what, table, ndim=2)
    if values.shape[0] != values.shape[1] or not values.size:
        raise InputError(
            f"{what} is {values.shape[0]} by {values.shape[1]}. Give a square one, a row per group."
        )
    limits.at_most("groups", len(values), limits.GROUPS, "Merge groups, or use a Network.")
    if hasattr(table, "columns"):
        rows = _order(f"the rows of {what}", table.index, names)
        values = values[np.ix_(rows, _order(f"the columns of {what}", table.columns, names))]
    return values


def reciprocity_error(matrix: Floats, population: Floats) -> float:
    """Σ|T - Tᵀ| / Σ(T + Tᵀ) for the total contacts T between groups."""
    totals = matrix * population[:, None]
    return float(np.abs(totals - totals.T).sum() / (2 * totals.sum()))


def check_reciprocity(matrix: Floats, population: Floats, subject: str = "The matrix") -> None:
    error = reciprocity_error(matrix, population)
    if error > _FAR_FROM_RECIPROCAL:
        flipped = reciprocity_error(matrix.T, population)
        advice = "Check that the population belongs to it."
        if flipped < min(_FAR_FROM_RECIPROCAL, error / 2):
            advice = f"Its transpose fits ({flipped:.1%}), so rows and columns are probably swapped."
        warn(
            f"{subject} is not reciprocal: contacts from group to group and back differ by {error:.1%}. "
            f"It is used as given, with a row for the person who has the contacts. {advice}"
        )
