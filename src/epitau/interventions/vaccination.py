"""Vaccination before the outbreak."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import group_index, structure_of
from epitau.interventions.base import Intervention
from epitau.interventions.effects import Protection
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError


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

    def _effect(self, courses: Courses, contacts: Contacts) -> Protection:
        return Protection(repr(self), self.efficacy, self.leaky, self._coverage_of_units(contacts))

    def _coverage_of_units(self, contacts: Contacts) -> Floats:
        """The chance that a person of each unit is vaccinated."""
        structure = structure_of(contacts)
        if isinstance(self.coverage, Mapping):
            by_group = np.zeros(len(structure.group_sizes))
            for name, share in self.coverage.items():
                by_group[group_index(contacts, name, "coverage")] = share
            return by_group[structure.group_of_unit]
        if self.strategy == "random":
            return np.broadcast_to(self.coverage, structure.connectedness.shape)
        # People with equally many contacts share the last doses.
        _, rank = np.unique(-structure.connectedness, return_inverse=True)
        people = np.bincount(rank, structure.people_in_unit)
        doses = self.coverage * people.sum() - (np.cumsum(people) - people)
        return np.asarray(np.clip(doses, 0, people) / np.where(people > 0, people, 1))[rank]
