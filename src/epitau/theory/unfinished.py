"""Infections that were still going when the runs ended.

Leaving out just those would keep the short infections, which cause fewer cases and do so sooner. So cases
are chosen only by when they began, unless the rest of each can be drawn.
"""

import json
import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from epitau.contacts.matrix import GroupStructure
from epitau.model import Model, parts_of
from epitau.support.checks import Floats, Ints
from epitau.theory.trees import Forest

_STEADY = "steady_rates"
_MOST_UNSEEN = 1e-3
_LEAST_SUSCEPTIBLE = 0.9
_SAME_TIME = 1e-9


def tree_attributes(model: Model) -> dict[str, int]:
    """What runs with trees must say of their model, so that `remaining_cases` can finish infections."""
    parts = parts_of(model)
    curves = (course.curve for course in parts.shape.members)
    is_steady = all(np.ptp([curve.left, curve.right]) == 0 for curve in curves)
    mixes = isinstance(parts.structure, GroupStructure)
    return {_STEADY: 1} if is_steady and mixes and not model.interventions else {}


class Transmissions(NamedTuple):
    """The row of each one's infector, and the infector's age of infection."""

    infector: Ints
    interval: Floats


def is_unfinished(forest: Forest, days: float) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    """Whether each person was still infected on the last day."""
    return forest.recovery > days + _SAME_TIME


def remaining_cases(runs: xr.Dataset, forest: Forest, rows: Ints, days: float) -> Transmissions | None:
    """A draw of whom these rows would still have infected, were the susceptibles to stay as on the last day.

    None unless that is a Poisson process of known rate, and nearly everyone was still susceptible.
    """
    settings = json.loads(runs.attrs["settings"])
    if not runs.attrs.get(_STEADY) or settings["method"] != "exact" or _is_alike(forest):
        return None
    shares = [runs[name] for name in ("susceptible", "susceptible_by_group") if name in runs]
    if not shares or any(share.min() < _LEAST_SUSCEPTIBLE for share in shares):
        return None
    numbers = np.atleast_1d(runs["run"].values)
    order = np.argsort(numbers)
    run = order[np.searchsorted(numbers[order], forest.run[rows])]
    susceptible = np.atleast_1d(shares[0].isel(time=-1).values)[run]
    age, left = days - forest.time[rows], forest.recovery[rows] - days
    expected = susceptible * forest.contacts[rows] * forest.exposure[rows] * left / (age + left)
    rng = np.random.default_rng(settings["seed"])
    cause = np.repeat(np.arange(len(rows)), rng.poisson(expected))
    return Transmissions(rows[cause], age[cause] + left[cause] * rng.random(len(cause)))


def last_day_to_count(forest: Forest, times: Floats, days: float) -> float:
    """The latest day up to which infections that began at `times` had done all but 0.1% of their work."""
    durations = forest.recovery - forest.time
    if _is_alike(forest):
        return days - float(durations.max()) + _SAME_TIME
    # The share of exposure after each age, over all infections, as if each were spread evenly.
    order = np.argsort(durations)
    durations, exposure = durations[order], (forest.exposure if forest.exposure.any() else durations)[order]
    rate = np.divide(exposure, durations, out=np.zeros(len(order)), where=durations > 0)
    later, rates = (np.append(np.cumsum(values[::-1])[::-1], 0) for values in (exposure, rate))
    starts, count = np.unique(times, return_counts=True)
    longer = np.searchsorted(durations, days - starts)
    unseen = (later[longer] - (days - starts) * rates[longer]) / later[0]
    return float(starts[np.cumsum(unseen * count) <= _MOST_UNSEEN * np.cumsum(count)].max(initial=-math.inf))


def _is_alike(forest: Forest) -> bool:
    return bool(np.ptp(forest.recovery - forest.time) <= 1e-6)
