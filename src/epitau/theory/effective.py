"""The reproductive number with all interventions in force."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from epitau.interventions.effects import Change, Effects
from epitau.interventions.escape import Escape, why_not_exact
from epitau.model import Model, parts_of
from epitau.profiles.courses import Courses
from epitau.support.errors import warn

_MOST_CHANGES = 1_000_000

Stretches = list[tuple[float, float]]


def r_effective(model: Model) -> float | None:
    """The mean-field reproductive number with all interventions in force at once.

    It is None where no formula is exact, as with tracing or false positives.
    """
    parts = parts_of(model)
    structure, courses, effects = parts.structure, parts.courses, parts.effects
    if why_not_exact(courses, effects):
        return None
    _warn_if_never_together(effects)
    settings = structure.settings or (None,)
    left = [
        exposure * _level([change for change in effects.changes if change.setting in (None, setting)])
        for setting, exposure in zip(settings, _escaping(courses, effects, len(settings)), strict=True)
    ]
    susceptibility = np.ones(len(structure.connectedness))
    for vaccine in effects.protections:
        susceptibility *= 1 - vaccine.efficacy * vaccine.coverage
    if min(left) == max(left):
        return left[0] * structure.reduced_radius(susceptibility, {})
    return structure.reduced_radius(susceptibility, dict(zip(structure.settings, left, strict=True)))


def _escaping(courses: Courses, effects: Effects, settings: int) -> list[float]:
    """The mean exposure that isolation leaves in each setting."""
    if not (courses.exposure and effects.detections):
        return [courses.exposure] * settings
    step = courses.generation_time / (2000 if len(courses) < 16 else 60)
    escape = Escape(courses, effects, max(step, float(courses.durations.max()) / 20_000))
    leaks = [tuple(float(rule.hold.leak[at]) for rule in effects.detections) for at in range(settings)]
    by_leaks = {own: float(escape.masses(setting=leaks.index(own)).sum()) for own in set(leaks)}
    return [by_leaks[own] for own in leaks]


def _level(changes: Sequence[Change]) -> float:
    """The factor on contact with these changes in force. Those that repeat are averaged together."""
    repeating = [(change, change.period) for change in changes if change.period is not None]
    steady = math.prod(change.in_force for change in changes if change.period is None)
    longest = max((period for _, period in repeating), default=1.0)
    span = longest * math.lcm(
        *(Fraction(longest / p).limit_denominator(1000).denominator for _, p in repeating)
    )
    if len(repeating) < 2 or sum(len(change.times) * span / p for change, p in repeating) > _MOST_CHANGES:
        # Schedules that take so long to come round together are as good as independent.
        return steady * math.prod(change.in_force for change, _ in repeating)
    days = [np.add.outer(np.arange(round(span / p)) * p, [0, *c.times]).ravel() for c, p in repeating]
    edges = np.unique(np.concatenate([*days, [span]]))
    middle, level = (edges[1:] + edges[:-1]) / 2, np.ones(len(edges) - 1)
    for change, period in repeating:
        level *= np.array([1, *change.levels])[np.searchsorted(change.times, middle % period, side="right")]
    return steady * float(np.average(level, weights=np.diff(edges)))


def _warn_if_never_together(effects: Effects) -> None:
    in_force = [(rule.source, [(rule.start, rule.end)]) for rule in effects.tests]
    in_force += [(rule.source, [(float(rule.last_day.max()), math.inf)]) for rule in effects.protections]
    in_force += [(rule.source, _stretches(rule)) for rule in effects.changes if rule.in_force != 1]
    together, names = [(0.0, math.inf)], []
    for source, stretches in in_force:
        if stretches == [(0.0, math.inf)]:
            continue
        names.append(source)
        overlaps = ((max(a, c), min(b, d)) for a, b in together for c, d in stretches)
        if not (together := [(start, end) for start, end in overlaps if start < end]):
            warn(
                "r_effective multiplies measures that are never in full force on the same day: "
                f"{' and '.join(names)}. No day has that value. Analyze the measures of one period."
            )
            return


def _stretches(change: Change) -> Stretches:
    """The days on which a change has the level that stands for it. One that repeats always counts."""
    if change.period is not None:
        return [(0.0, math.inf)]
    stretches = zip(change.times, (*change.times[1:], math.inf), change.levels, strict=True)
    return [(start, end) for start, end, level in stretches if level == change.in_force]
