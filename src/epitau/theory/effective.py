"""The reproductive number with all interventions in force."""

import math

import numpy as np

from epitau.interventions.effects import Change, Effects
from epitau.interventions.escape import Escape
from epitau.interventions.timetable import lowest_levels
from epitau.model import Model, parts_of
from epitau.profiles.courses import Courses
from epitau.support.errors import warn

Stretches = list[tuple[float, float]]


def r_effective(model: Model) -> float | None:
    """The mean-field reproductive number with all interventions in force at once.

    It is None with tracing or false positives, where a case's fate depends on more than its own infection.
    """
    parts = parts_of(model)
    structure, courses, effects = parts.structure, parts.courses, parts.effects
    if effects.traces or any(rule.specificity < 1 for rule in effects.tests):
        return None
    exposure = _exposure_that_escapes(courses, effects)
    susceptibility = np.ones(len(structure.connectedness))
    for vaccine in effects.protections:
        susceptibility *= 1 - vaccine.efficacy * vaccine.coverage
    left = lowest_levels(effects.changes)
    _warn_if_never_together(effects)
    return exposure * left.overall * structure.reduced_radius(susceptibility, left.by_setting)


def _exposure_that_escapes(courses: Courses, effects: Effects) -> float:
    if not (courses.exposure and effects.detections):
        return courses.exposure
    step = courses.generation_time / (2000 if len(courses) < 16 else 60)
    step = max(step, float(courses.durations.max()) / 20_000)
    return float(Escape(courses, effects, step).masses().sum())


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
