"""What every profile can do."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from epitau.profiles.courses import Course, Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.provenance import Sourced, checksums_of, digest, stated, with_source


class Profile(Sourced):
    """A rate β(τ) ≥ 0 per unit of contact and per day, from infection until recovery.

    This is the type of all profiles. Make one with a class or function of `et.profiles`.

    Examples:
        >>> profile = et.profiles.Gamma(peak=4, duration=21)
        >>> round(profile.exposure, 3), profile.mean_duration
        (10.517, 21.0)
    """

    _courses: Courses
    _description: str
    _statement: str
    _ends_at_cut_off = False

    def _define(self, description: str, courses: Courses | Course, arguments: Any) -> None:
        courses = Courses.single(courses) if isinstance(courses, Course) else courses
        self._set(_description=description, _courses=courses, _statement=digest(stated(arguments)))

    def __repr__(self) -> str:
        return self._description

    @property
    def exposure(self) -> float:
        """B, the mean integral of the rate, before a model scales it."""
        return self._courses.exposure

    @property
    def mean_duration(self) -> float:
        """Mean days from infection to recovery."""
        return float(self._courses.weights @ self._courses.durations)

    def rate(self, tau: Any) -> Floats:
        """The mean rate per day at `tau` days after infection. People who have recovered count as zero.

        Examples:
            >>> et.profiles.Gamma(peak=4, duration=21).rate([0, 4, 30]).round(3)
            array([0., 1., 0.])
        """
        return self._courses.mean_rate(checks.amounts("tau", tau, ndim=np.ndim(tau), signed=True))

    def above(self, threshold: float) -> "Profile":
        """This profile with each person's rate set to zero wherever it is below `threshold`.

        The threshold is a rate per day, before a model scales the profile. `Gamma` then has height 1.

        Examples:
            >>> et.profiles.Gamma(peak=4, duration=21).above(0.5).rate([0.5, 4]).round(3)
            array([0., 1.])
        """
        threshold = checks.number("threshold", threshold, least=0)
        courses = self._courses.without_dispersion()
        members = tuple(replace(course, curve=course.curve.above(threshold)) for course in courses.members)
        return self._derived("above", threshold, Courses(members, courses.weights))

    def with_dispersion(self, k: float) -> "Profile":
        """This profile with each person's rate multiplied by a gamma factor of mean 1 and shape `k`.

        Under full mixing, a profile that was the same for all then gives negative binomial secondary
        cases with dispersion `k`. A small `k` means much superspreading.

        Examples:
            >>> profile = et.profiles.Constant(5).with_dispersion(0.2)
            >>> round(et.analyze(et.Model(profile, et.contacts.FullyMixed(), r0=2)).dispersion, 4)
            0.2
        """
        k = k if k == math.inf else checks.number("k", k, least=1e-4)
        courses = self._courses.without_dispersion()
        members = tuple(replace(course, dispersion=k) for course in courses.members)
        return self._derived("with_dispersion", k, Courses(members, courses.weights))

    def _derived(self, method: str, argument: float, courses: Courses) -> "Profile":
        description, arguments = f"{self!r}.{method}({argument:g})", [self._statement, method, argument]
        profile = described(description, courses, arguments, cut_off=self._ends_at_cut_off)
        return with_source(profile, self.notes, checksums_of(self))


def described(
    description: str, courses: Courses | Course, arguments: Any, *, cut_off: bool = False
) -> Profile:
    """A profile of no particular class. `arguments` are what the user stated to get it."""
    profile = Profile()
    profile._define(description, courses, arguments)
    profile._set(_ends_at_cut_off=cut_off)
    return profile


def courses_of(profile: Profile) -> Courses:
    """What the engines know of a profile, before a model scales it."""
    return profile._courses


def ends_at_cut_off(profile: Profile) -> bool:
    """Whether some recover only because a distribution had to end, so that prevalence means little."""
    return profile._ends_at_cut_off


def statement_of(profile: Profile) -> str:
    """A digest of the arguments from which a profile was made."""
    return profile._statement
