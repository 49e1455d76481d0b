"""Vaccination, before the outbreak or during it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import group_index, structure_of
from epitau.contacts.structure import Structure
from epitau.interventions.base import Intervention
from epitau.interventions.effects import Protection
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError


@dataclass(frozen=True, repr=False)
class Vaccination(Intervention):
    """Vaccination before the outbreak or during it. Protected people count as susceptible while they escape.

    Index cases are infected whether or not they were vaccinated, and a dose does nothing for an infection
    that has begun.

    Args:
        coverage: The share who are vaccinated, or a mapping from groups to shares. Groups that are not
            named get none.
        efficacy: The share of the vaccinated who cannot be infected or, if `leaky`, the share by which
            each one's hazard falls.
        leaky: Whether all are partly protected, in place of some wholly.
        strategy: "random", or "best_connected" to vaccinate in order of contacts.
        start: The day of the first dose.
        end: The day of the last. Doses are spread evenly until then, in the order of the strategy. Without
            it all are given on the day `start`.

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
    start: float = 0
    end: float | None = None

    def __post_init__(self) -> None:
        self._check("efficacy", checks.share)
        self._check("leaky", checks.flag)
        self._check("start", checks.number, least=0)
        if self.end is not None:
            self._check("end", checks.number, least=self.start)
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
        structure = structure_of(contacts)
        length = 0.0 if self.end is None else self.end - self.start
        first_day, last_day = (
            np.broadcast_to(day, structure.connectedness.shape) for day in (self.start, self.start + length)
        )
        coverage: Floats
        if isinstance(self.coverage, Mapping):
            by_group = np.zeros(len(structure.group_sizes))
            for name, share in self.coverage.items():
                by_group[group_index(contacts, name, "coverage")] = share
            coverage = by_group[structure.group_of_unit]
        elif self.strategy == "random":
            coverage = np.broadcast_to(self.coverage, structure.connectedness.shape)
        else:
            coverage, before, after = _by_contacts(structure, self.coverage)
            if length:
                first_day, last_day = self.start + length * before, self.start + length * after
        return Protection(repr(self), self.efficacy, self.leaky, coverage, first_day, last_day)


def _by_contacts(structure: Structure, coverage: float) -> tuple[Floats, Floats, Floats]:
    """Each unit's coverage, and the share of all doses that are given before its first and by its last."""
    # People with equally many contacts share the last doses.
    _, rank = np.unique(-structure.connectedness, return_inverse=True)
    people = np.bincount(rank, structure.people_in_unit)
    total, ahead = coverage * people.sum(), np.cumsum(people) - people
    doses = np.clip(total - ahead, 0, people)
    before, after = (np.minimum(given / (total or 1), 1) for given in (ahead, ahead + doses))
    return (doses / np.where(people > 0, people, 1))[rank], before[rank], after[rank]
