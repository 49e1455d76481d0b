"""The default step."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from epitau.deterministic.kernel import NEW, RETURNED
from epitau.deterministic.problem import Problem
from epitau.deterministic.renewal import Integration
from epitau.model import parts_of
from epitau.support.checks import Floats
from epitau.support.errors import warn

_TOLERANCE = 2.5e-5
_TOLERANCE_OF_STAGES = 2e-6
_BLOCK = 4096
_YEAR = 365


class Solution(NamedTuple):
    """An integration and its flows. Those of an endless problem are made as they are read, and only once."""

    integration: Integration
    blocks: Iterable[Floats]

    @classmethod
    def of(cls, problem: Problem, step: float, block: int = _BLOCK) -> "Solution":
        integration = Integration(problem, step)
        return cls(
            integration, integration.blocks(block) if problem.is_endless else list(integration.blocks())
        )


def refine(problem: Problem, every: float) -> Solution:
    """Shorten the step until doubling it shows an error within the tolerance, in every group."""
    courses, model = problem.courses, problem.model
    tolerance = _TOLERANCE_OF_STAGES if problem.stages else _TOLERANCE
    scales = [model.profile.mean_duration, 1 / model.imports if model.imports else math.inf]
    most_contact = math.prod(max(1, *change.levels) for change in parts_of(model).effects.changes)
    if growth := courses.growth_rate(parts_of(model).structure.radius * most_contact):
        scales += [courses.generation_time, 1 / abs(growth)] if growth > 0 else [courses.generation_time]
    wanted = min(*scales, problem.days or math.inf) * math.sqrt(tolerance) * 4
    coarse = None
    for attempt in range(5):
        step = wanted if wanted > every else every / math.ceil(every / wanted - 1e-9)
        if coarse is None or problem.is_endless or not math.isclose(coarse.integration.step, 2 * step):
            coarse = Solution.of(problem, 2 * step, _BLOCK // 2)
        fine = Solution.of(problem, step)
        error = _gap(fine, coarse, problem) / 3
        if error <= tolerance:
            break
        if attempt == 4:
            warn(f"With a step of {step:.2g} days the error is still about {error:.1e}. Give a shorter step.")
        coarse, wanted = fine, step * min(0.5, 0.9 * math.sqrt(tolerance / error))
    return Solution.of(problem, step) if problem.is_endless else fine


def _gap(fine: Solution, coarse: Solution, problem: Problem) -> float:
    """The largest difference in any share of a group. Infections beyond one each count relatively.

    Waves that go on for ever drift in their timing at any step, so with waning the gap is taken per year.
    """
    gap, done, sizes = 0.0, 0, problem.sizes
    for first, second in zip(_totals(fine.blocks, sizes), _totals(coarse.blocks, sizes), strict=False):
        shared = min(len(first) // 2, len(second))
        apart = first[1::2][:shared] - second[:shared]
        if apart.shape[1] > RETURNED:
            apart[:, RETURNED] -= apart[:, NEW]
            apart[:, NEW] /= np.maximum(second[:shared, NEW], 1)
            years = (done + np.arange(shared)) * coarse.integration.step / _YEAR
            apart /= np.maximum(years, 1)[:, None, None]
        done += shared
        gap = max(gap, float(np.abs(apart).max(initial=0)))
    return gap


def _totals(blocks: Iterable[Floats], sizes: Floats) -> Iterator[Floats]:
    before: Floats = np.zeros(1)
    for block in blocks:
        totals = before + np.cumsum(block, axis=0)
        before = totals[-1]
        yield totals / np.where(sizes > 0, sizes, 1)
