"""Changes in how much contact there is."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.interventions.base import Intervention
from epitau.interventions.effects import Change
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError

_HIGHEST_LEVEL = 20


@dataclass(frozen=True, repr=False)
class ContactReduction(Intervention):
    """Multiply the hazard of infection by 1 - `by` from day `start` until day `end`.

    Args:
        by: The share of contacts that is cut.
        start: The first day.
        end: The day on which contacts return, or None if they never do.
        setting: The one layer of `Layers` or of a layered `ContactMatrix` to cut, such as "school".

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
        _check_setting(self, self.setting, contacts)

    def _effect(self, courses: Courses, contacts: Contacts) -> Change:
        if self.end is None:
            return Change(repr(self), (self.start,), (1 - self.by,), self.setting, 1 - self.by)
        return Change(repr(self), (self.start, self.end), (1 - self.by, 1.0), self.setting, 1 - self.by)


@dataclass(frozen=True, repr=False)
class ContactSchedule(Intervention):
    """Multiply the hazard of infection by `levels[i]` from day `times[i]` on, and by 1 before the first.

    It suits weekends, school terms, seasons and series of mobility data.

    Args:
        times: Increasing days.
        levels: A factor for each, which may be above 1.
        period: The days after which the schedule starts over, if it does.
        setting: The one layer that it applies to, such as "school".

    Examples:
        >>> weekends = et.interventions.ContactSchedule([0, 5], [1, 0.3], period=7)
        >>> model = et.Model(et.profiles.Constant(7), et.contacts.FullyMixed(), r0=3)
        >>> round(et.analyze(model.replace(interventions=[weekends])).r_effective, 6)
        2.4
    """

    times: Sequence[float]
    levels: Sequence[float]
    _: KW_ONLY
    period: float | None = None
    setting: str | None = None

    def __post_init__(self) -> None:
        for name in ("times", "levels"):
            self._check(name, lambda name, values: tuple(checks.amounts(name, values).tolist()))
        times, levels = self.times, self.levels
        if len(times) != len(levels) or not times:
            raise InputError(f"There are {len(times)} times and {len(levels)} levels. Give a level for each.")
        for earlier, later in pairwise(times):
            if later <= earlier:
                raise InputError(f"times must increase, but {later:g} follows {earlier:g}. Sort them.")
        if max(levels) > _HIGHEST_LEVEL:
            raise InputError(
                f"A level of {max(levels):g} is past the limit of {_HIGHEST_LEVEL}. Levels are factors, so "
                "write 0.8 for 80%; or scale the model higher and divide the levels."
            )
        if self.period is None:
            return
        self._check("period", checks.number, least=1e-3)
        restates_start = times[-1] == self.period and levels[-1] == (levels[0] if times[0] == 0 else 1)
        if times[-1] >= self.period and not restates_start:
            raise InputError(
                f"The schedule starts over on day {self.period:g}, so it never reaches day {times[-1]:g}. "
                "Give times within one period."
            )

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        _check_setting(self, self.setting, contacts)

    def _effect(self, courses: Courses, contacts: Contacts) -> Change:
        if self.period is None:
            in_force = min(self.levels) if min(self.levels) < 1 else max(self.levels)
        else:
            in_force = float(np.diff([0, *self.times, self.period]) @ [1, *self.levels]) / self.period
        return Change(repr(self), tuple(self.times), tuple(self.levels), self.setting, in_force, self.period)


def _check_setting(measure: Intervention, setting: str | None, contacts: Contacts) -> None:
    if setting is None:
        return
    if not (settings := structure_of(contacts).settings):
        raise InputError(
            f"{measure!r} needs Layers, or a ContactMatrix with settings. Give one, or leave out setting."
        )
    checks.choice("setting", setting, settings)
