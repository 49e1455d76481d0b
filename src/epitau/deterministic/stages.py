"""Stages as a profile.

Someone infected τ ago is in stage j with the Poisson probability of j - 1 moves at the rate n/τR. The
stage equations are therefore exactly the continuum with the mean rate and survival found here.
"""

import numpy as np
from scipy import special

from epitau.profiles.courses import Course, Courses
from epitau.profiles.curve import Curve
from epitau.support.checks import Floats

_POINTS = 4097


def staged(courses: Courses, stages: int, sampling: str) -> Courses:
    """Courses with the same mean rate as the stages. A memoryless course is one stage already."""
    fixed = [(course.curve, weight) for course, weight in courses if not course.memoryless]
    members = [course for course in courses.members if course.memoryless]
    if not fixed:
        return courses
    masses = np.array([w * c.cut(np.linspace(0, c.duration, stages + 1), sampling) for c, w in fixed])
    lengths, moves = courses.durations[~courses.memoryless] / stages, _moves(stages)
    rates = np.zeros((len(fixed), _POINTS))
    for first in range(0, stages, 64):
        made = np.arange(first, min(first + 64, stages))[:, None]
        near = np.abs(np.sqrt(moves) - np.sqrt(first)) < np.sqrt(first + 64) - np.sqrt(first) + 5
        poisson = np.exp(special.xlogy(made, moves[near]) - moves[near] - special.gammaln(made + 1))
        rates[:, near] += masses[:, first : first + 64] @ poisson
    curve = _sum(moves, lengths, rates / lengths[:, None])
    members.append(Course(curve.scaled(masses.sum() / curve.total if curve.total else 0)))
    return Courses(tuple(members), np.append(courses.weights[courses.memoryless], 1))


def survival(courses: Courses, stages: int | None) -> Curve:
    """The share still infected at each age, in the continuum or with a number of stages."""
    parts = []
    for chosen, count in ((courses.memoryless, 1), (~courses.memoryless, stages)):
        if not chosen.any():
            continue
        durations, kind = np.unique(courses.durations[chosen], return_inverse=True)
        shares = np.bincount(kind, courses.weights[chosen])
        if count is None:
            parts.append(Curve.steps(np.append(0.0, durations), np.cumsum(shares[::-1], dtype=float)[::-1]))
        else:
            moves = _moves(count)
            parts.append(_sum(moves, durations / count, np.outer(shares, special.gammaincc(count, moves))))
    knots = np.unique(np.concatenate([part.knots for part in parts]))
    left, right = np.zeros((2, len(knots) - 1))
    for part in (part.split(knots) for part in parts):
        left[: len(part.left)] += part.left
        right[: len(part.right)] += part.right
    return Curve(knots, left, right)


def _moves(stages: int) -> Floats:
    """Ages in units of one stage. Poisson probabilities vary evenly in the square root."""
    return np.asarray(np.linspace(0, np.sqrt(special.gammainccinv(stages, 1e-10)), _POINTS) ** 2)


def _sum(moves: Floats, lengths: Floats, values: Floats) -> Curve:
    """Add up rows of values, each given at `moves` times its own stage length."""
    scales = np.geomspace(
        lengths.min(), lengths.max(), 1 + int(np.ceil(np.log(lengths.max() / lengths.min())))
    )
    knots = np.unique(np.outer(scales, moves))
    total = np.zeros(len(knots))
    for length, row in zip(lengths, values, strict=True):
        total += np.interp(knots / length, moves, row, right=0)
    return Curve(knots, total[:-1], total[1:])
