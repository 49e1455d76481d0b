"""The index cases: what `initial` means."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import Labelled, group_index, structure_of
from epitau.contacts.labels import as_labels
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.structure import Structure
from epitau.support import checks
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, suggestion


@dataclass(frozen=True)
class Seeding:
    """Either named `people`, or `counts` at random: one for each group, or one for the whole population."""

    given: Any
    counts: Floats
    people: Ints | None = None

    @classmethod
    def checked(cls, initial: Any, contacts: Contacts, *, may_be_nobody: bool = False) -> "Seeding":
        sizes = structure_of(contacts).group_sizes
        if hasattr(initial, "iloc"):
            raise InputError("A pandas initial could hold nodes or groups. Pass .tolist() or .to_dict().")
        if isinstance(initial, Mapping):
            counts = np.zeros(len(sizes))
            for name, value in initial.items():
                at = group_index(contacts, name, "initial")
                counts[at] = _count(f"initial[{name!r}]", value, sizes[at], contacts)
            seeding = cls({str(name): value for name, value in initial.items()}, counts)
        elif isinstance(initial, Iterable) and not isinstance(initial, str | bytes):
            labels = as_labels("initial", initial).tolist()
            seeding = cls(labels, np.array([float(len(labels))]), _people(labels, contacts))
        else:
            seeding = cls(initial, np.array([_count("initial", initial, sizes.sum(), contacts)]))
        if not (seeding.counts.any() or may_be_nobody):
            raise InputError(f"initial={checks.shown(initial)} infects nobody. Give at least one index case.")
        return seeding

    def share_of_units(self, structure: Structure) -> Floats:
        """The share of each unit that is infected at the start."""
        sizes, units = structure.group_sizes, structure.people_in_unit
        if self.people is not None:
            chosen = self.people
            if isinstance(structure, GroupStructure):
                chosen = np.searchsorted(np.cumsum(structure.whole_population()), chosen, side="right")
            return np.minimum(np.bincount(chosen, minlength=len(units)) / np.maximum(units, 1), 1)
        if len(self.counts) == 1:
            return np.asarray((units > 0) * (self.counts[0] / sizes.sum()))
        return np.asarray(self.counts / np.where(sizes > 0, sizes, 1))[structure.group_of_unit]


def _count(name: str, value: Any, size: float, contacts: Contacts) -> float:
    if isinstance(value, str):
        raise InputError(
            f"{name} is the text {value!r}. Give a share, a count, or a list such as [{value!r}]."
        )
    amount = checks.number(name, value, least=0)
    if amount < 1:
        return amount * size
    if amount == 1 and not isinstance(value, numbers.Integral):
        raise InputError(f"{name}=1.0 could be one person or everyone. Write 1, or {size:.0f} for everyone.")
    if amount != int(amount):
        raise InputError(
            f"{name}={amount:g} is neither a share below 1 nor a whole count. Write 0.025 for 2.5%."
        )
    if isinstance(structure := structure_of(contacts), GroupStructure):
        structure.whole_population()
    if amount > round(size):
        raise InputError(f"{name}={amount:.0f} is more than the {size:.0f} people there are. Lower it.")
    return min(amount, size)


def _people(labels: list[Any], contacts: Contacts) -> Ints:
    if isinstance(contacts, Labelled):
        position = {label: at for at, label in enumerate(contacts.nodes.tolist())}
    else:
        position = {n: n for n in labels if type(n) is int and 0 <= n < contacts.size}
    people = []
    for label in labels:
        try:
            people.append(position[label])
        except (KeyError, TypeError):
            advice = f"People are numbered from 0 to {contacts.size - 1}; for groups give a mapping."
            if isinstance(contacts, Labelled):
                advice = suggestion(label, contacts.nodes[:50_000].tolist())
            raise InputError(f"initial names the unknown node {label!r}. {advice}") from None
    if len(set(people)) < len(people):
        twice = labels[people.index(int(np.bincount(people).argmax()))]
        raise InputError(f"initial names the node {twice!r} twice. List each index case once.")
    return np.array(people, dtype=np.int64)
