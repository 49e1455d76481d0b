"""Fewer contacts for a time."""

from dataclasses import KW_ONLY, dataclass

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.interventions.base import Intervention
from epitau.interventions.effects import Change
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
        if not (settings := structure_of(contacts).settings):
            raise InputError(f"{self!r} needs a ContactMatrix with settings. Give one, or leave out setting.")
        checks.choice("setting", self.setting, settings)

    def _effect(self, courses: Courses, contacts: Contacts) -> Change:
        if self.end is None:
            return Change(repr(self), (self.start,), (1 - self.by,), self.setting)
        return Change(repr(self), (self.start, self.end), (1 - self.by, 1.0), self.setting)
