"""What all interventions share."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

from epitau.contacts import Contacts
from epitau.profiles.courses import Courses
from epitau.support import checks

Kind = TypeVar("Kind", bound="Intervention")


class Intervention:
    """The type of all interventions.

    Examples:
        >>> isinstance(et.interventions.Screening(every=7), et.interventions.Intervention)
        True
    """

    def _check(self, name: str, check: Callable[..., Any], **bounds: float) -> None:
        object.__setattr__(self, name, check(name, getattr(self, name), **bounds))

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        """Refuse a profile or contacts that lack what this needs."""

    def __repr__(self) -> str:
        given = [(f.name, getattr(self, f.name), f.default) for f in fields(self)]  # type: ignore[arg-type]
        listed = ", ".join(f"{name}={checks.shown(value)}" for name, value, usual in given if value != usual)
        return f"{type(self).__name__}({listed})"


def of_kind(kind: type[Kind], interventions: Iterable[Intervention]) -> list[Kind]:
    return [item for item in interventions if isinstance(item, kind)]
