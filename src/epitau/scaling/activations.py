"""How many people an index case infects in the activity model, from the start of a step."""

import math
from collections.abc import Callable

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.profiles.courses import Courses
from epitau.profiles.quadrature import Measure, gamma_factor, joined


def on_activations(structure: ActivityStructure, courses: Courses) -> Callable[[float], float]:
    """A pair escapes with the chance Π(1 - p·c) over the steps, if it meets with p and transmits with c."""
    meeting, others = _meeting_chances(structure), structure.size - 1
    kinds = []
    for shape in np.unique(courses.dispersions).tolist():
        chosen = np.flatnonzero(courses.dispersions == shape)
        parts = [_doses_by_step(courses, at, structure.step) for at in chosen.tolist()]
        course = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
        kinds.append((gamma_factor(shape), joined(parts), course, courses.weights[chosen]))

    def cases(scale: float) -> float:
        total = 0.0
        for factors, (doses, steps), course, shares in kinds:
            if scale == 0 or not len(doses):
                continue
            whole = float(np.bincount(course, doses * steps).max())
            rule = factors.for_links(scale * max(doses.min(), 1e-6 * whole), scale * whole)
            for factor, weight in zip(*rule, strict=True):
                chance = np.minimum(-np.expm1(-scale * factor * doses), 1 - 1e-15)
                for meets, share in zip(*meeting, strict=True):
                    escapes = np.bincount(course, steps * np.log1p(-meets * chance), len(shares))
                    total += weight * share * float(shares @ -np.expm1(escapes))
        return float(others * total)

    return cases


def _doses_by_step(courses: Courses, at: int, step: float) -> Measure:
    """The doses of one course's infectious steps, and how many steps give each."""
    curve = courses.members[at].curve
    doses = np.diff(curve.cumulative(np.arange(math.ceil(curve.duration / step) + 1) * step))
    doses = doses[doses > 0]
    _, alike, count = np.unique(np.round(np.log(doses), 9), return_inverse=True, return_counts=True)
    return Measure(np.bincount(alike, doses) / count, count * 1.0).compacted()


def _meeting_chances(structure: ActivityStructure) -> Measure:
    """The chance that two different people are linked in a step, over all pairs."""
    size = structure.size
    distinct, count = np.unique(structure.activities, return_counts=True)
    picks = np.minimum(distinct * structure.step * structure.m / (size - 1), 1)
    picks, shares = Measure(picks, count / size).compacted().gauss(8, float(picks.max()))
    either = np.add.outer(picks, picks) - np.outer(picks, picks)
    # Nobody is paired with themselves, which can leave a point of the rule with a weight just below zero.
    pairs = (size * np.outer(shares, shares) - np.diag(shares)) / (size - 1)
    upper = np.triu_indices(len(picks))
    return Measure(either[upper], (2 * pairs - np.diag(np.diag(pairs)))[upper])
