"""How much contact there is on each day, with all changes taken together."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from epitau.interventions.effects import Change
from epitau.support import limits


class Levels(NamedTuple):
    """The share of contacts that is left: everywhere, and on top of that in some settings."""

    overall: float
    by_setting: dict[str, float]


def levels_on(day: float, changes: Iterable[Change]) -> Levels:
    """What is left on one day."""
    left: dict[str | None, float] = {}
    for change in changes:
        left[change.setting] = left.get(change.setting, 1.0) * _level_on(day, change)
    return Levels(left.get(None, 1.0), {name: level for name, level in left.items() if name is not None})


def _level_on(day: float, change: Change) -> float:
    passed = bisect_right(change.times, day if change.period is None else day % change.period)
    return change.levels[passed - 1] if passed else 1.0


Period = tuple[float, list[tuple[float, Levels]]]


def periods(changes: Sequence[Change], step: float | None = None, until: float = 0) -> list[Period]:
    """From day 0 on, the start of each period of steady contacts, and the levels to average in it.

    With a step, periods start on whole steps, and a step in which the levels change is a period itself.
    Changes that repeat are followed to day `until` or a little beyond, and the last period is not to be
    trusted after that.
    """
    days = sorted({0.0, *(day for change in changes for day in _days_of(change, until + (step or 0)))})
    starts = set(days)
    if step is not None:
        below, above = (
            {math.floor(d / step + 1e-9) for d in days},
            {math.ceil(d / step - 1e-9) for d in days},
        )
        starts = {index * step for index in below | above}
    ordered = sorted(starts)
    result = []
    for start, end in pairwise([*ordered, 2 * ordered[-1] + 1]):
        parts = []
        for begin, finish in pairwise(
            [start, *days[bisect_right(days, start) : bisect_left(days, end)], end]
        ):
            parts.append(((finish - begin) / (end - start), levels_on((begin + finish) / 2, changes)))
        result.append((start, parts))
    return result


def _days_of(change: Change, until: float) -> Iterable[float]:
    if change.period is None:
        return change.times
    cycles = math.floor(until / change.period) + 2
    fix = "Give fewer days, or a schedule with a longer period."
    limits.at_most("changes of contact", cycles * len(change.times), limits.OUTPUT_TIMES, fix)
    within = [day for day in (0.0, *change.times) if day < change.period]
    return (cycle * change.period + day for cycle in range(cycles) for day in within)
