"""How much transmission escapes isolation, by quadrature over the age of infection."""

import math
from dataclasses import dataclass

import numpy as np

from epitau.interventions.effects import Effects
from epitau.profiles.courses import Course, Courses
from epitau.support.checks import Floats, Ints

MEMORYLESS_REACH = 24
"""The number of mean durations after which an exponential tail counts as over."""

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class Atoms:
    """E[β(τ)] dτ as point masses, two for each stretch on which it is smooth."""

    tau: Floats
    mass: Floats
    course: Ints


def reach(course: Course) -> float:
    """The age after which nobody on this course is infected."""
    return course.curve.duration * (MEMORYLESS_REACH if course.memoryless else 1)


class Escape:
    """Atoms that respect a grid of the given step, and the share of each that isolation leaves.

    With `once`, a link transmits at most once, and the masses are those of its first transmission.
    """

    def __init__(self, courses: Courses, effects: Effects, step: float, *, once: bool = False) -> None:
        self.tests = effects.tests
        kinks = [rule.delay + rule.every * tests for rule in self.tests for tests in (0, 1)]
        fixed = [rule.ages for rule in effects.onsets if rule.ages is not None]
        parts = [
            _atoms(course, weight, step, [*kinks, *(ages[at] for ages in fixed)], once)
            for at, (course, weight) in enumerate(courses)
        ]
        tau, mass = (np.concatenate(column) for column in zip(*parts, strict=True))
        course = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
        for rule in effects.onsets:
            ill = rule.distribution.cdf(tau) if rule.ages is None else tau >= rule.ages[course]
            mass = mass * (1 - rule.share * ill)
        self.atoms = Atoms(tau, mass, course)

    def masses(self, infected_at: float = math.inf) -> Floats:
        """What is left of each atom, for people who were infected on the given day."""
        tau, left, course = self.atoms.tau, self.atoms.mass, self.atoms.course
        for rule in self.tests:
            windows = rule.windows
            opens = np.maximum(windows[:, :, 0], rule.start - infected_at)[course]
            lengths = np.maximum(np.minimum(windows[:, :, 1][course], (tau - rule.delay)[:, None]) - opens, 0)
            missed = _all_tests_miss(opens / rule.every, lengths / rule.every, 1 - rule.sensitivity)
            left = left * (1 - rule.participation * (1 - missed))
        return left


def _atoms(
    course: Course, weight: float, step: float, kinks: list[float], once: bool
) -> tuple[Floats, Floats]:
    curve, end = course.curve, reach(course)
    last = end if course.memoryless else curve.positive_until
    edges = np.unique(np.concatenate([curve.knots, np.arange(0, last, step), kinks, [last]]))
    edges = edges[edges <= last]
    width = np.repeat(np.diff(edges), 2)
    tau = np.repeat(edges[:-1], 2) + width * np.tile(_GAUSS, len(edges) - 1)
    rate = curve.left[0] * np.exp(-tau / curve.duration) if course.memoryless else curve.value(tau)
    if once:
        dose, k = curve.left[0] * tau if course.memoryless else curve.cumulative(tau), course.dispersion
        rate = rate * np.exp(-dose if math.isinf(k) else -(k + 1) * np.log1p(dose / k))
    return tau[rate > 0], (weight * rate * width / 2)[rate > 0]


def _all_tests_miss(opens: Floats, lengths: Floats, miss: float) -> Floats:
    """The chance of no positive test, over a uniform phase. Times are in units of the testing interval.

    A window holds floor(length) tests at any phase, and one more on an arc of phases.
    """
    certain = np.floor(lengths)
    arcs, chance = lengths - certain, miss ** certain.sum(axis=1)
    if lengths.shape[1] == 1:
        return np.asarray(chance * (1 - (1 - miss) * arcs[:, 0]))
    cuts = np.sort(np.concatenate([opens, opens + arcs], axis=1) % 1, axis=1)
    gaps = np.diff(cuts, axis=1, append=cuts[:, :1] + 1)
    extra = (((cuts + gaps / 2)[:, :, None] - opens[:, None, :]) % 1 < arcs[:, None, :]).sum(axis=2)
    return np.asarray(chance * (gaps * miss**extra).sum(axis=1))
