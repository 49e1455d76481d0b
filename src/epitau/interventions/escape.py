"""How much transmission escapes isolation, by quadrature over the age of infection."""

import math
from dataclasses import dataclass

import numpy as np

from epitau.interventions.effects import Effects, Onsets, Tests
from epitau.profiles.courses import Course, Courses
from epitau.support import limits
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


def why_not_exact(courses: Courses, effects: Effects) -> str | None:
    """What keeps `Escape` from being exact, if anything does. It takes the rules to act independently."""
    for trace in effects.traces:
        return f"{trace.source}, since tracing ties one person's fate to another's"
    for rule in effects.tests:
        if rule.specificity < 1:
            return f"the false positives of {rule.source}, which isolate people who are not infected"
        if rule.delay > max(rule.every, _release_after(rule, courses)):
            return f"{rule.source}, whose delay is longer than both its interval and its isolation"
        for other in (other for other in effects.detections if other is not rule):
            # The isolated are not tested, which matters only if that test could have held them more.
            if _release_after(other, courses) < math.inf or (other.hold.leak > rule.hold.leak).any():
                return (
                    f"{rule.source} together with {other.source}, whose finite or leakier isolation keeps "
                    "people from those tests"
                )
    return None


class Escape:
    """Atoms that respect a grid of the given step, and the share of each that isolation leaves.

    With `once`, a link transmits at most once, and the masses are those of its first transmission. That
    needs isolation to be total. See `why_not_exact` for what else is left out.
    """

    def __init__(self, courses: Courses, effects: Effects, step: float, *, once: bool = False) -> None:
        self.tests = effects.tests
        self._rules: list[Onsets | Tests] = [*effects.onsets, *effects.tests]
        self._days = {rule: _release_after(rule, courses) for rule in self._rules}
        kinks = [rule.delay + rule.every * tests for rule in self.tests for tests in (0, 1)]
        fixed = []
        for rule in effects.onsets:
            if rule.ages is not None:
                fixed += [rule.ages, rule.ages + self._days[rule]]
            elif rule.distribution and rule.distribution.atoms and not rule.hold.is_total:
                kinks += [*(ages := rule.distribution.atoms.values), *(ages + self._days[rule])]
        parts = [
            _atoms(course, weight, step, [*kinks, *(ages[at] for ages in fixed)], once)
            for at, (course, weight) in enumerate(courses)
        ]
        tau, mass = (np.concatenate(column) for column in zip(*parts, strict=True))
        course = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
        self.atoms = Atoms(tau, mass, course)
        self._ill = [rule.share * self._held_by_symptoms(rule) for rule in effects.onsets]

    def masses(self, infected_at: float = math.inf, setting: int = 0) -> Floats:
        """What is left of each atom in one setting, for people who were infected on the given day.

        By default all testing is in force throughout.
        """
        held = [
            *self._ill,
            *(rule.participation * self._held_by_tests(rule, infected_at) for rule in self.tests),
        ]
        leaks = [float(rule.hold.leak[setting]) for rule in self._rules]
        free, leaked = self.atoms.mass, np.zeros(1)
        for at in sorted(range(len(leaks)), key=leaks.__getitem__):  # The smallest leak in force holds.
            if leaks[at]:
                leaked = leaked + leaks[at] * held[at] * free
            free = free * (1 - held[at])
        return free + leaked

    def _held_by_symptoms(self, rule: Onsets) -> Floats:
        def begun(ages: Floats) -> Floats:
            if rule.distribution is not None:
                return rule.distribution.cdf(ages)
            assert rule.ages is not None
            return (ages >= rule.ages[self.atoms.course]).astype(float)

        tau, days = self.atoms.tau, self._days[rule]
        return begun(tau) if math.isinf(days) else begun(tau) - begun(tau - days)

    def _held_by_tests(self, rule: Tests, infected_at: float) -> Floats:
        opens, closes = rule.windows[:, :, 0], rule.windows[:, :, 1]
        if infected_at < math.inf:
            opens, closes = (
                np.maximum(opens, rule.start - infected_at),
                np.minimum(closes, rule.end - infected_at),
            )
        tested_by, course, days = self.atoms.tau - rule.delay, self.atoms.course, self._days[rule]
        if math.isinf(days):
            opens = opens[course]
            lengths = np.maximum(np.minimum(closes[course], tested_by[:, None]) - opens, 0)
            return 1 - _all_tests_miss(opens / rule.every, lengths / rule.every, 1 - rule.sensitivity)
        until = np.maximum([tested_by, tested_by - days], 0) / rule.every
        gap = math.ceil((rule.delay + days) / rule.every - 1e-9)
        started = _isolations(opens / rule.every, closes / rule.every, rule.sensitivity, gap, until, course)
        return np.asarray(np.clip(started[0] - started[1], 0, 1))


def _release_after(rule: Tests | Onsets, courses: Courses) -> float:
    """The length of isolation, or infinity if nobody is released while they can still infect."""
    days = rule.hold.days
    return math.inf if days is None or days >= max(map(reach, courses.members)) else days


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


def _isolations(
    opens: Floats, closes: Floats, sensitivity: float, gap: int, until: Floats, course: Ints
) -> Floats:
    """The mean number of tests up to `until` that start an isolation. Times are in testing intervals.

    After such a test the next that counts is `gap` tests later. The edges of a course's windows cut the
    phases into arcs, on each of which the same tests fall inside.
    """
    tests = int(until.max(initial=0)) + 1
    limits.fits_in_memory("The table of tests", 64 * opens.size * opens.shape[1] * tests, "Test less often.")
    edges = np.clip(np.concatenate([0 * opens[:, :1], opens, closes], axis=1), 0, tests)
    cuts = np.sort(edges % 1, axis=1)
    arcs = np.diff(cuts, axis=1, append=1)
    times = (np.arange(tests)[:, None, None] + cuts + arcs / 2)[..., None]
    starts = sensitivity * ((opens[:, None] <= times) & (times < closes[:, None])).any(axis=-1)
    before = np.zeros((tests + 1, *cuts.shape))
    for test in range(tests):
        starts[test] *= 1 - (before[test] - before[max(test - gap + 1, 0)])
        before[test + 1] = before[test] + starts[test]
    whole = until.astype(np.intp)
    passed = np.clip((until - whole)[..., None] - cuts[course], 0, arcs[course])
    return np.asarray((before[whole, course] * arcs[course] + starts[whole, course] * passed).sum(axis=-1))
