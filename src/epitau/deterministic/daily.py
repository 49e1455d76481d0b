"""The solver without its labels, peaks and checks of accuracy, for callers that run it thousands of times."""

import math
from typing import Any

import numpy as np

from epitau import results
from epitau.deterministic.problem import Problem
from epitau.deterministic.refining import refine
from epitau.deterministic.renewal import integrate
from epitau.model import Model
from epitau.profiles.curve import Curve
from epitau.support import checks
from epitau.support.checks import Floats


def daily_step(model: Model, days: int, *, step: float | None = None, **settings: Any) -> float:
    """A step for `daily`: the longest that divides a day and is within `step`, or else `solve`'s own."""
    problem = Problem.checked(model, days, **settings)
    if problem.stages:
        results.refuse_ignored("stages", step=(step, None))
    wanted = refine(problem, 1)[1] if step is None else checks.number("step", step, above=0)
    return 1 / math.ceil(1 / wanted - 1e-9)


def daily(model: Model, days: int, step: float, observed: str = "incidence", **settings: Any) -> Floats:
    """What `solve` gives on days 0 to `days`, as shares of the population.

    `observed` is "incidence" or "infected". `settings` are `initial`, `method`, `stages` and `sampling`.
    Only positive terms are summed, so small values keep their digits.
    """
    problem, per_day = Problem.checked(model, days, **settings), round(1 / step)
    found = integrate(problem, 1 / per_day, to_the_end=True).sum(axis=1)[: days * per_day]
    infections = np.zeros((days, per_day))
    infections.flat[: len(found)] = found
    if observed == "incidence":
        return np.append(0.0, infections.sum(axis=1))
    return _still_there(infections, float(problem.seeded.sum()), problem.survival())


def _still_there(infections: Floats, seeded: float, survival: Curve) -> Floats:
    """From infections by day and step, and the share that counts at each age, the total on each day."""
    days, per_day = infections.shape
    ages = np.arange(min(days, math.ceil(survival.duration)) * per_day + 1) / per_day
    weights = np.maximum(np.diff(survival.cumulative(ages)), 0).reshape(-1, per_day) * per_day
    later = sum(np.convolve(infections[:, -1 - at], weights[:, at])[:days] for at in range(per_day))
    times = np.arange(days + 1) * (1 + 1e-12)
    return np.asarray(np.append(0.0, later) + seeded * survival.value(times) * (times < survival.duration))
