"""Fewer contacts for a time."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import NamedTuple

from epitau.contacts import Contacts
from epitau.interventions.base import Intervention, of_kind
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError


@dataclass(frozen=True, repr=False)
class ContactReduction(Intervention):
    """Multiply the hazard of infection by 1 - `by` from day `start` until day `end`.

    Args:
        by: The share of contacts that is cut.
        start: The first day.
        end: The day on which contacts return, or None if they never do.
        setting: The one layer of a layered `ContactMatrix` to cut, such as "school".

    Examples:
        >>> halved = et.interventions.ContactReduction(by=0.5, start=20, end=60)
        >>> model = et.Model(et.profiles.Constant(7), et.contacts.FullyMixed(), r0=3, interventions=[halved])
        >>> round(et.analyze(model).r_effective, 6)
        1.5
    """

    by: float
    start: float = 0
    end: float | None = None
    _: KW_ONLY
    setting: str | None = None

    def __post_init__(self) -> None:
        self._check("by", checks.share)
        self._check("start", checks.number, least=0)
        if self.end is not None:
            self._check("end", checks.number, above=self.start)

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        if self.setting is None:
            return
        if not (settings := getattr(contacts, "settings", ())):
            raise InputError(f"{self!r} needs a ContactMatrix with settings. Give one, or leave out setting.")
        checks.choice("setting", self.setting, settings)


class Levels(NamedTuple):
    """The share of contacts that is left: everywhere, and on top of that in some settings."""

    overall: float
    by_setting: dict[str, float]


def levels(reductions: Iterable[ContactReduction]) -> Levels:
    """What is left with all of these in force."""
    left: dict[str | None, float] = {}
    for rule in reductions:
        left[rule.setting] = left.get(rule.setting, 1.0) * (1 - rule.by)
    return Levels(left.get(None, 1.0), {name: level for name, level in left.items() if name is not None})


Period = tuple[float, list[tuple[float, Levels]]]


def periods(interventions: Iterable[Intervention], step: float | None = None) -> list[Period]:
    """From day 0 on, the start of each period of steady contacts, and the levels to average in it.

    With a step, periods start on whole steps, and a step in which the levels change is a period itself.
    """
    rules = of_kind(ContactReduction, interventions)
    changes = {0.0, *(day for rule in rules for day in (rule.start, rule.end) if day is not None)}
    starts = changes
    if step is not None:
        below, above = (
            {math.floor(d / step + 1e-9) for d in changes},
            {math.ceil(d / step - 1e-9) for d in changes},
        )
        starts = {index * step for index in below | above}
    ordered = sorted(starts)
    result = []
    for start, end in pairwise([*ordered, 2 * ordered[-1] + 1]):
        parts = []
        for begin, finish in pairwise([start, *sorted(day for day in changes if start < day < end), end]):
            middle = (begin + finish) / 2
            in_force = [rule for rule in rules if rule.start <= middle < (rule.end or math.inf)]
            parts.append(((finish - begin) / (end - start), levels(in_force)))
        result.append((start, parts))
    return result
