"""The solver without its labels, peaks and checks of accuracy, for callers that run it thousands of times."""

import math
from typing import Any

import numpy as np

from epitau import results
from epitau.deterministic.kernel import NEW
from epitau.deterministic.lags import value_after
from epitau.deterministic.outcomes import Timing
from epitau.deterministic.problem import Problem
from epitau.deterministic.refining import refine
from epitau.deterministic.renewal import Integration
from epitau.model import Model, parts_of
from epitau.support import checks
from epitau.support.checks import Floats


def daily_step(model: Model, days: int, *, step: float | None = None, **settings: Any) -> float:
    """A step for `daily`: the longest that divides a day and is within `step`, or else `solve`'s own."""
    problem = Problem.checked(model, days, **settings)
    if problem.stages:
        results.refuse_ignored("stages", step=(step, None))
    wanted = refine(problem, 1).integration.step if step is None else checks.number("step", step, above=0)
    return 1 / math.ceil(1 / wanted - 1e-9)


def daily(model: Model, days: int, step: float, observed: str = "incidence", **settings: Any) -> Floats:
    """What `solve` gives on days 0 to `days`, as shares of the population.

    `observed` is "incidence", "infected" or the name of an outcome, for its incidence.
    `settings` are `initial`, `method`, `stages` and `sampling`.
    Only positive terms are summed, so small values keep their digits.
    """
    problem, per_day = Problem.checked(model, days, **settings), round(1 / step)
    found = next(Integration(problem, 1 / per_day, lean=True).blocks())[: days * per_day, NEW]
    outcomes = {rule.name: rule for rule in parts_of(model).outcomes}
    timing = None
    if checks.choice("observed", observed, ("incidence", "infected", *outcomes)) not in (
        "incidence",
        "infected",
    ):
        timing = Timing.of(problem, outcomes[observed], 1 / per_day, with_stay=False)
    chance = np.ones(len(problem.sizes)) if timing is None else timing.chance
    infections, seeded = np.zeros((days, per_day)), float(problem.seeded @ chance)
    infections.flat[: len(found)] = found @ chance
    if observed == "incidence":
        return np.append(0.0, infections.sum(axis=1))
    curve = problem.survival if timing is None else timing.not_begun
    ages = np.arange(min(days, math.ceil(curve.duration) + 1) * per_day + 1) / per_day
    by_age = np.diff(curve.cumulative(ages)).reshape(-1, per_day) * per_day
    index_cases = value_after(curve, np.arange(days + 1.0))
    if timing is not None:  # From those who still wait, to those whose wait ended within the last day.
        by_age, index_cases = (-np.diff(waiting, axis=0, prepend=1) for waiting in (by_age, index_cases))
    by_age = np.maximum(by_age, 0)
    later = sum(np.convolve(infections[:, -1 - at], by_age[:, at])[:days] for at in range(per_day))
    return np.asarray(np.append(0.0, later) + seeded * np.maximum(index_cases, 0))
