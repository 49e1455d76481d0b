"""What all interventions share."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

from epitau.contacts import Contacts
from epitau.interventions.effects import Effect, Effects
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError


class Intervention:
    """The type of all interventions.

    Examples:
        >>> isinstance(et.interventions.Screening(every=7), et.interventions.Intervention)
        True
    """

    _detects = False
    """Whether it finds cases, which is what sets off tracing."""

    def _check(self, name: str, check: Callable[..., Any], **bounds: float) -> None:
        object.__setattr__(self, name, check(name, getattr(self, name), **bounds))

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        """Refuse a profile or contacts that lack what this needs."""

    def _check_among(self, measures: tuple["Intervention", ...]) -> None:
        """Refuse a model whose other measures lack what this needs."""

    def _effect(self, courses: Courses, contacts: Contacts) -> Effect:
        """What this does in a model with these parts."""
        raise InputError(f"{type(self).__name__} is not a measure. Use one from et.interventions.")

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={checks.shown(value)}" for name, value in arguments_of(self).items())
        return f"{type(self).__name__}({listed})"


def arguments_of(measure: Intervention) -> dict[str, Any]:
    """The arguments that differ from their defaults."""
    given = [(f.name, getattr(measure, f.name), f.default) for f in fields(measure)]  # type: ignore[arg-type]
    return {name: value for name, value, usual in given if checks.is_distribution(value) or value != usual}


def check_measures(measures: tuple[Intervention, ...], courses: Courses, contacts: Contacts) -> None:
    """Refuse measures that the profile or the contacts cannot carry."""
    for measure in measures:
        measure._check_against(courses, contacts)
        measure._check_among(measures)


def effects_of(measures: Iterable[Intervention], courses: Courses, contacts: Contacts) -> Effects:
    """What the engines know of the measures."""
    return Effects(measure._effect(courses, contacts) for measure in measures)
