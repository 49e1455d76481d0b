"""Vaccination before the outbreak."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.interventions.base import Intervention
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError, suggestion


@dataclass(frozen=True, repr=False)
class Vaccination(Intervention):
    """Vaccination before the outbreak. Protected people count as susceptible for as long as they escape.

    Index cases are infected whether or not they were vaccinated.

    Args:
        coverage: The share who are vaccinated, or a mapping from groups to shares. Groups that are not
            named get none.
        efficacy: The share of the vaccinated who cannot be infected or, if `leaky`, the share by which
            each one's hazard falls.
        leaky: Whether all are partly protected, in place of some wholly.
        strategy: "random", or "best_connected" to vaccinate in order of contacts.

    Examples:
        >>> shots = et.interventions.Vaccination(coverage=0.5, efficacy=0.8)
        >>> model = et.Model(et.profiles.Constant(7), et.contacts.FullyMixed(), r0=3, interventions=[shots])
        >>> round(et.analyze(model).r_effective, 6)
        1.8
    """

    coverage: float | Mapping[Any, float]
    efficacy: float = 1
    _: KW_ONLY
    leaky: bool = False
    strategy: str = "random"

    def __post_init__(self) -> None:
        self._check("efficacy", checks.share)
        self._check("leaky", checks.flag)
        checks.choice("strategy", self.strategy, ("random", "best_connected"))
        if not isinstance(self.coverage, Mapping):
            self._check("coverage", checks.share)
            return
        if self.strategy != "random":
            raise InputError("strategy='best_connected' takes one coverage for everyone, not one by group.")
        shares = {
            group: checks.share(f"coverage[{group!r}]", value) for group, value in self.coverage.items()
        }
        object.__setattr__(self, "coverage", shares)

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        if isinstance(self.coverage, Mapping):
            for name in self.coverage:
                group_index(contacts, name, "coverage")

    def _coverage_of_units(self, contacts: Contacts) -> Floats:
        """The chance that a person of each unit is vaccinated."""
        if isinstance(self.coverage, Mapping):
            by_group = np.zeros(len(contacts._group_sizes))
            for name, share in self.coverage.items():
                by_group[group_index(contacts, name, "coverage")] = share
            return by_group[contacts._group_of_unit]
        if self.strategy == "random":
            return np.broadcast_to(self.coverage, contacts._connectedness.shape)
        # People with equally many contacts share the last doses.
        _, rank = np.unique(-contacts._connectedness, return_inverse=True)
        people = np.bincount(rank, contacts._people_in_unit)
        doses = self.coverage * people.sum() - (np.cumsum(people) - people)
        return np.asarray(np.clip(doses, 0, people) / np.where(people > 0, people, 1))[rank]


def group_index(contacts: Contacts, name: Hashable, argument: str) -> int:
    """The position of a named group. A numbered group may be named by its text, as TOML keys are."""
    if contacts.groups is None:
        raise InputError(f"{argument} is given by group, but {contacts!r} has no groups. Give one number.")
    for names in (contacts.groups, tuple[Hashable, ...](map(str, contacts.groups))):
        if name in names:
            return names.index(name)
    raise InputError(f"{argument} names the unknown group {name!r}. {suggestion(name, contacts.groups)}")
