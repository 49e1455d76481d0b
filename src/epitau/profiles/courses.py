"""What the engines know of a profile: a finite set of courses that an infection can take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from epitau.profiles.curve import Curve
from epitau.profiles.quadrature import Measure, gamma_factor, gamma_strata, joined
from epitau.support.checks import Floats
from epitau.support.provenance import digest

HIGHEST_LOAD = 15
"""A log10 viral load above this must be in another unit."""


@dataclass(frozen=True, eq=False)
class Course:
    """A rate, and how people who follow it differ."""

    curve: Curve
    memoryless: bool = False
    """The rate is constant, and the duration is exponential with the curve's duration as its mean."""
    dispersion: float = math.inf
    """Each person's rate is multiplied by a gamma factor with mean 1 and this shape."""
    load: Curve | None = None
    """The log10 viral load, where it is known."""
    onset: float | None = None
    """When symptoms start, where that is known. Infinite for those who have none."""


@dataclass(frozen=True, eq=False)
class Courses:
    """Courses, and the share of people who follow each."""

    members: tuple[Course, ...]
    weights: Floats

    @classmethod
    def single(cls, course: Course) -> "Courses":
        return cls((course,), np.ones(1))

    def __iter__(self) -> Iterator[tuple[Course, float]]:
        return zip(self.members, self.weights.tolist(), strict=True)

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def totals(self) -> Floats:
        """Each course's mean exposure."""
        return np.array([course.curve.total for course in self.members])

    @cached_property
    def durations(self) -> Floats:
        """Each course's mean duration."""
        return np.array([course.curve.duration for course in self.members])

    @cached_property
    def memoryless(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        return np.array([course.memoryless for course in self.members])

    @property
    def exposure(self) -> float:
        return float(self.weights @ self.totals)

    @cached_property
    def fingerprint(self) -> str:
        curves = [curve for c in self.members for curve in (c.curve, c.load) if curve is not None]
        tables = np.concatenate([part for c in curves for part in (c.knots, c.left, c.right)])
        return digest(self.weights, tables, [(c.memoryless, c.dispersion, c.onset) for c in self.members])

    def scaled(self, factor: float) -> "Courses":
        members = tuple(replace(course, curve=course.curve.scaled(factor)) for course in self.members)
        return Courses(members, self.weights)

    def without_dispersion(self) -> "Courses":
        """Each gamma factor written out as courses of its own, with the same mean."""
        count = int(np.clip(8192 // len(self), 8, 1024))
        strata = {k: gamma_strata(k, count) for k in {course.dispersion for course in self.members}}
        members, weights = [], []
        for course, weight in self:
            for factor, share in zip(*strata[course.dispersion], strict=True):
                members.append(replace(course, curve=course.curve.scaled(factor), dispersion=math.inf))
                weights.append(weight * share)
        return Courses(tuple(members), np.array(weights))

    def with_fixed_durations(self) -> "Courses":
        """Each exponential duration written out as courses of its own, with the same mean."""
        strata = gamma_strata(1, int(np.clip(4096 // max(self.memoryless.sum(), 1), 32, 1024)))
        members, weights = [], []
        for course, weight in self:
            if not course.memoryless:
                members.append(course)
                weights.append(weight)
                continue
            for factor, share in zip(*strata, strict=True):
                curve = Curve.flat(factor * course.curve.duration, course.curve.left[0])
                members.append(replace(course, curve=curve, memoryless=False))
                weights.append(weight * share)
        return Courses(tuple(members), np.array(weights))

    @cached_property
    def dispersions(self) -> Floats:
        """The shape of each course's gamma factor."""
        return np.array([course.dispersion for course in self.members])

    def mean_rate(self, tau: Floats) -> Floats:
        """E[β(τ)], where those who have recovered count as zero."""
        total = np.zeros(tau.shape)
        for course, weight in self:
            curve = course.curve
            if course.memoryless:
                total += weight * curve.left[0] * np.exp(-np.maximum(tau, 0) / curve.duration)
            else:
                total += weight * curve.value(tau) * (tau < curve.duration)
        return total * (tau >= 0)

    @cached_property
    def exposures(self) -> Measure:
        """The distribution of one person's exposure."""
        kinds = [(course.memoryless, course.dispersion) for course in self.members]
        parts = []
        for kind in sorted(set(kinds)):
            chosen = np.array([other == kind for other in kinds])
            part = Measure(self.totals[chosen], self.weights[chosen])
            for shape in (1.0 if kind[0] else math.inf, kind[1]):
                part = part.times(gamma_factor(shape))
            parts.append(part)
        return joined(parts).compacted()

    def transmissibility(self, weights: Floats) -> Floats:
        """T = E[1 - exp(-w·B)] for links of each weight w > 0."""
        values, shares = self.exposures
        if len(values) == 1:
            return np.asarray(-np.expm1(-weights * values[0]))
        distinct, inverse = np.unique(weights, return_inverse=True)
        if len(distinct) <= 2048 or self.exposure == 0:
            return np.asarray(-np.expm1(-np.outer(distinct, values)) @ shares)[inverse]
        from scipy.interpolate import CubicSpline

        grid = np.linspace(np.log(distinct[0]) - 0.1, np.log(distinct[-1]) + 0.1, 2048)
        spline = CubicSpline(grid, np.log(self.transmissibility(np.exp(grid))))
        return np.asarray(np.exp(spline(np.log(weights))))

    @cached_property
    def _pieces(self) -> Floats:
        """Start, width, tilt and weighted mass of every infectious piece of the courses of fixed length."""
        curves = [(course.curve, weight) for course, weight in self if not course.memoryless]
        rows = [np.stack([c.knots[:-1], np.diff(c.knots), c.tilt, weight * c.masses]) for c, weight in curves]
        table = np.concatenate([np.empty((4, 0)), *rows], axis=1)
        return table[:, table[3] > 0]

    @cached_property
    def _exponentials(self) -> tuple[Floats, Floats]:
        """Mean duration and weighted mass of the infectious memoryless courses."""
        chosen = self.memoryless & (self.totals > 0)
        return self.durations[chosen], (self.weights * self.totals)[chosen]

    @property
    def generation_time(self) -> float:
        """The mean of τ under E[β(τ)]. The exposure must not be zero."""
        start, width, tilt, mass = self._pieces
        means, masses = self._exponentials
        return float(mass @ (start + width * (4 - tilt) / 6) + masses @ means) / self.exposure

    @property
    def fastest_decline(self) -> float:
        """The growth rate below which `log_transform` diverges."""
        means, _ = self._exponentials
        return -1 / float(means.max()) if len(means) else -math.inf

    def growth_rate(self, radius: float) -> float | None:
        """The r that solves radius · ∫ E[β(τ)] exp(-rτ) dτ = 1, or None without transmission."""
        from scipy.optimize import brentq

        if radius * self.exposure == 0:
            return None
        if abs(log_r0 := math.log(radius * self.exposure)) < 1e-12:
            return 0.0

        def excess(rate: float) -> float:
            return math.log(radius) + self.log_transform(rate)

        floor = self.fastest_decline * (1 - 1e-15)
        far = max(log_r0 / self.generation_time, floor)
        while excess(far) * log_r0 > 0:
            if far == floor:
                return floor
            far = max(2 * far, floor)
        return float(brentq(excess, 0, far, xtol=1e-15, maxiter=500))

    def log_transform(self, growth_rate: float) -> float:
        """log ∫ E[β(τ)] exp(-rτ) dτ. The exposure must not be zero."""
        start, width, tilt, mass = self._pieces
        if growth_rate < 0:  # Work from each piece's far end, where the integrand is largest.
            start, tilt = start + width, 2 - tilt
        decay = np.maximum(abs(growth_rate) * width, 1e-100)
        within = -tilt * np.expm1(-decay) / decay + 2 * (1 - tilt) * special.gammainc(2, decay) / decay**2
        means, masses = self._exponentials
        terms = (
            np.log(mass) + np.log(within) - growth_rate * start,
            np.log(masses) - np.log1p(growth_rate * means),
        )
        return float(special.logsumexp(np.concatenate(terms)))
