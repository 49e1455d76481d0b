"""How much contact there is on each day, with all changes taken together."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from epitau.interventions.effects import Change


class Levels(NamedTuple):
    """The share of contacts that is left: everywhere, and on top of that in some settings."""

    overall: float
    by_setting: dict[str, float]


def levels_on(day: float, changes: Iterable[Change]) -> Levels:
    """What is left on one day."""
    return _product((change, _level_on(day, change)) for change in changes)


def lowest_levels(changes: Iterable[Change]) -> Levels:
    """What is left with each change at its strongest."""
    return _product((change, min(change.levels)) for change in changes)


def _level_on(day: float, change: Change) -> float:
    passed = bisect_right(change.times, day)
    return change.levels[passed - 1] if passed else 1.0


def _product(levels: Iterable[tuple[Change, float]]) -> Levels:
    left: dict[str | None, float] = {}
    for change, level in levels:
        left[change.setting] = left.get(change.setting, 1.0) * level
    return Levels(left.get(None, 1.0), {name: level for name, level in left.items() if name is not None})


Period = tuple[float, list[tuple[float, Levels]]]


def periods(changes: Sequence[Change], step: float | None = None) -> list[Period]:
    """From day 0 on, the start of each period of steady contacts, and the levels to average in it.

    With a step, periods start on whole steps, and a step in which the levels change is a period itself.
    """
    days = {0.0, *(day for change in changes for day in change.times)}
    starts = days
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
        for begin, finish in pairwise([start, *sorted(day for day in days if start < day < end), end]):
            parts.append(((finish - begin) / (end - start), levels_on((begin + finish) / 2, changes)))
        result.append((start, parts))
    return result
