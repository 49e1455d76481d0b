"""How much contact there is in each step, and in which layer an infection happens."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from epitau.deterministic.classes import Classes
from epitau.interventions.effects import Change
from epitau.interventions.timetable import levels_on
from epitau.model import Model, parts_of
from epitau.support import limits
from epitau.support.checks import Floats


class Schedule:
    """The left factor of P as the run goes on. It has the mixing's columns once for each kind of setting.

    Attributes:
        receive: The factor in force.
        until: The step from which it may be different.
        period: The longest period of the changes that repeat, or 0.
        settled: The day of the last change that does not repeat.
    """

    def __init__(self, model: Model, classes: Classes, kind_of_setting: Sequence[int], step: float) -> None:
        structure, self._changes = parts_of(model).structure, parts_of(model).effects.changes
        self._settings, self._kinds, self._step = structure.settings, kind_of_setting, step
        alone = [dict.fromkeys(self._settings, 0.0) | {name: 1.0} for name in self._settings] or [{}]
        self._layers = np.array([structure.receive_at(classes.mixing, only)[classes.part] for only in alone])
        self._layers *= classes.susceptibility[:, None]
        self.period = max((change.period or 0 for change in self._changes), default=0)
        self.settled = max((max(c.times) for c in self._changes if c.period is None), default=0)
        per_step = sum(len(change.times) * step / change.period for change in self._changes if change.period)
        limits.at_most(
            "changes of contact in one step", per_step, 1000, "Give a schedule with a longer period."
        )
        self.move_to(0)

    def move_to(self, done: int) -> None:
        """Go on to a step. One in which the levels change has their mean."""
        start, end = done * self._step, (done + 1) * self._step
        slack, self._levels = 1e-9 * self._step + 1e-14 * end, np.zeros(len(self._layers))
        self.until: float = done + 1
        day = start
        while day < end - slack:
            change = min((_next_time(change, day + slack) for change in self._changes), default=math.inf)
            if day == start and change > end:
                self.until = (
                    change if math.isinf(change) else max(math.floor(change / self._step + 1e-9), done + 1)
                )
            left = levels_on((day + min(change, end)) / 2, self._changes)
            levels = np.array([left.by_setting.get(name, 1.0) for name in self._settings] or [1.0])
            self._levels += levels * left.overall * (min(change, end) - day) / (end - start)
            day = change
        classes, rank = self._layers.shape[1:]
        receive = np.zeros((classes, max(self._kinds) + 1, rank))
        for kind, level, layer in zip(self._kinds, self._levels, self._layers, strict=True):
            receive[:, kind] += level * layer
        self.receive = receive.reshape(classes, -1)

    def by_layer(self, met: Floats) -> Floats:
        """Infections in each layer, from the doses that those at risk met, by class and column."""
        met = met.reshape(len(met), -1, self._layers.shape[2])
        pairs = zip(self._kinds, self._layers, strict=True)
        return np.asarray(self._levels * [(met[:, kind] * layer).sum() for kind, layer in pairs])


def _next_time(change: Change, day: float) -> float:
    if change.period is None:
        passed = bisect_right(change.times, day)
        return change.times[passed] if passed < len(change.times) else math.inf
    within = day % change.period
    passed = bisect_right(change.times, within)
    return day - within + min((*change.times[passed : passed + 1], change.period))
