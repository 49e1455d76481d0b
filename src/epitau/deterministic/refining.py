"""The default step."""

import math

import numpy as np

from epitau.deterministic.problem import Problem
from epitau.deterministic.renewal import integrate
from epitau.model import parts_of
from epitau.support.checks import Floats
from epitau.support.errors import warn

_TOLERANCE = 2.5e-5
_TOLERANCE_OF_STAGES = 2e-6


def refine(problem: Problem, every: float) -> tuple[Floats, float]:
    """Shorten the step until doubling it shows an error within the tolerance, in every group."""
    courses, sizes = problem.courses, problem.sizes
    tolerance = _TOLERANCE_OF_STAGES if problem.stages else _TOLERANCE
    scales = [problem.model.profile.mean_duration]
    if growth := courses.growth_rate(parts_of(problem.model).structure.radius):
        scales += [courses.generation_time, 1 / abs(growth)] if growth > 0 else [courses.generation_time]
    wanted = min(*scales, problem.days or math.inf) * math.sqrt(tolerance) * 4
    coarse: Floats = np.empty(0)
    coarse_step = math.nan
    for attempt in range(5):
        step = wanted if wanted > every else every / math.ceil(every / wanted - 1e-9)
        if not math.isclose(coarse_step, 2 * step):
            coarse = integrate(problem, 2 * step)
        fine = integrate(problem, step)
        first, second = np.cumsum(fine, axis=0)[1::2], np.cumsum(coarse, axis=0)
        shared = min(len(first), len(second))
        error = (np.abs(first[:shared] - second[:shared]) / np.where(sizes > 0, sizes, 1)).max(initial=0) / 3
        if error <= tolerance:
            break
        if attempt == 4:
            warn(f"With a step of {step:.2g} days the error is still about {error:.1e}. Give a shorter step.")
        coarse, coarse_step, wanted = fine, step, step * min(0.5, 0.9 * math.sqrt(tolerance / error))
    return fine, step
