"""Isolation after a test or after symptoms. The isolated still count as infected."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.interventions.base import Intervention
from epitau.interventions.effects import Onsets, Tests
from epitau.interventions.holds import ByLayer, for_each_layer, hold_of, shares_by_layer
from epitau.profiles.courses import HIGHEST_LOAD, Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.durations import Duration
from epitau.support.errors import InputError, warn


@dataclass(frozen=True, repr=False)
class Screening(Intervention):
    """Regular tests, each person at a phase of their own, with isolation after a positive result.

    Args:
        every: Days between one person's tests.
        delay: Days from a positive test to isolation.
        sensitivity: The chance that a test finds an infection that it can detect.
        participation: The share of people who are tested at all.
        limit: The log10 viral load above which a test can detect; it needs a `ViralLoad` profile.
            Without it, tests can detect from the moment of infection, which flatters real tests.
        start: The day on which testing begins.
        end: The day on which it stops, or None if it never does.
        specificity: The chance of a negative test where there is nothing to detect. Below 1 it needs
            `isolation`.
        isolation: The days that isolation lasts from its start, even if the person recovers sooner. By
            default it lasts until recovery.
        leak: The share of an isolated person's contact that is left, or a mapping from layers to shares,
            with 0 for those that are not named.

    Examples:
        >>> weekly = et.interventions.Screening(every=7)
        >>> model = et.Model(et.profiles.Constant(7), et.contacts.FullyMixed(), r0=3, interventions=[weekly])
        >>> round(et.analyze(model).r_effective, 6)
        1.5
    """

    every: float
    delay: float = 0
    sensitivity: float = 1
    participation: float = 1
    limit: float | None = None
    start: float = 0
    _: KW_ONLY
    end: float | None = None
    specificity: float = 1
    isolation: float | None = None
    leak: ByLayer = 0

    _detects = True

    def __post_init__(self) -> None:
        self._check("every", checks.number, least=1e-3)
        self._check("delay", checks.number, least=0)
        self._check("sensitivity", checks.share)
        self._check("participation", checks.share)
        self._check("start", checks.number, least=0)
        self._check("specificity", checks.share)
        self._check("leak", shares_by_layer)
        if self.isolation is not None:
            self._check("isolation", checks.number, above=0)
        elif self.specificity < 1:
            raise InputError(
                f"With specificity={self.specificity:g} healthy people are isolated, and no recovery would "
                "release them. Give isolation, its length in days."
            )
        if self.end is not None:
            self._check("end", checks.number, above=self.start)
        if self.limit is not None:
            self._check("limit", checks.number, least=0)
            if self.limit > HIGHEST_LOAD:
                raise InputError(f"limit is a log10 load, so {self.limit:g} is too high. Write 3 for 1,000.")

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        if self.limit is not None and any(course.load is None for course in courses.members):
            raise InputError(f"{self!r} needs viral loads. Use a ViralLoad profile, or leave out limit.")
        if self.limit is None and any(course.load is not None for course in courses.members):
            warn(
                "Screening has no limit, so its tests find an infection from its first moment, before there "
                "is any virus to find. Give limit, the log10 load that a test needs, such as 3 for PCR."
            )
        for_each_layer("leak", self.leak, contacts)

    def _effect(self, courses: Courses, contacts: Contacts) -> Tests:
        return Tests(
            repr(self),
            every=self.every,
            delay=self.delay,
            sensitivity=self.sensitivity,
            specificity=self.specificity,
            participation=self.participation,
            start=self.start,
            end=math.inf if self.end is None else self.end,
            windows=_windows(courses, self.limit),
            hold=hold_of(self.isolation, self.leak, contacts),
        )


@lru_cache(maxsize=16)
def _windows(courses: Courses, limit: float | None) -> Floats:
    """They take a while for thousands of viral loads, and the models of a study share their profile."""
    if limit is None:
        return np.tile([0.0, math.inf], (len(courses), 1, 1))
    windows = [course.load.windows_above(limit) for course in courses.members if course.load]
    table = np.zeros((len(windows), max(1, *map(len, windows)), 2))
    for row, own in zip(table, windows, strict=True):
        row[: len(own)] = own
    return table


@dataclass(frozen=True, repr=False)
class SymptomIsolation(Intervention):
    """Isolation from the start of symptoms.

    Args:
        onset: Days from infection to symptoms: a number, a SciPy distribution drawn per person,
            or "profile" for the onsets of the rise-and-fall `ViralLoad` model.
        share: The share of infected people who isolate. With "profile", the share of those with symptoms.
        isolation: The days that isolation lasts from its start, even if the person recovers sooner. By
            default it lasts until recovery.
        leak: The share of an isolated person's contact that is left, or a mapping from layers to shares,
            with 0 for those that are not named.

    Examples:
        >>> home = et.interventions.SymptomIsolation(onset=5, share=0.5)
        >>> model = et.Model(et.profiles.Constant(10), et.contacts.FullyMixed(), r0=2, interventions=[home])
        >>> round(et.analyze(model).r_effective, 6)
        1.5
    """

    onset: Any
    share: float
    _: KW_ONLY
    isolation: float | None = None
    leak: ByLayer = 0

    _detects = True

    def __post_init__(self) -> None:
        self._check("share", checks.share)
        self._check("leak", shares_by_layer)
        if self.isolation is not None:
            self._check("isolation", checks.number, above=0)
        if isinstance(self.onset, str):
            checks.choice("onset", self.onset, ("profile",))
        elif not checks.is_distribution(self.onset):
            self._check("onset", checks.number, least=0)
        else:
            Duration.checked("onset", self.onset)

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        if isinstance(self.onset, str) and any(course.onset is None for course in courses.members):
            raise InputError(
                "onset='profile' needs the rise-and-fall ViralLoad(). Give onset in days instead."
            )
        for_each_layer("leak", self.leak, contacts)

    def _effect(self, courses: Courses, contacts: Contacts) -> Onsets:
        hold = hold_of(self.isolation, self.leak, contacts)
        if checks.is_distribution(self.onset):
            return Onsets(repr(self), self.share, None, Duration.checked("onset", self.onset), hold)
        ages = [course.onset if isinstance(self.onset, str) else self.onset for course in courses.members]
        return Onsets(repr(self), self.share, np.array(ages, dtype=float), None, hold)
