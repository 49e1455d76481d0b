"""The variables of a result, gathered from a solution one stretch of time after another."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from epitau import results
from epitau.deterministic.history import History, Presence, grid_step, histories
from epitau.deterministic.kernel import FIRST, NEW, RETURNED
from epitau.deterministic.lags import value_after
from epitau.deterministic.outcomes import Timing
from epitau.deterministic.problem import Problem
from epitau.deterministic.refining import Solution
from epitau.deterministic.regrowth import Regrowth
from epitau.model import parts_of
from epitau.support.checks import Floats


class Recording:
    """A solution at the output times.

    Attributes:
        times: The output times.
        infected_until: The last time at which anyone is infected, within the run.
    """

    def __init__(self, problem: Problem, solution: Solution, output: results.Output) -> None:
        self._problem, self._integration, self._output = problem, solution.integration, output
        step, self._seeded = solution.integration.step, problem.seeded
        self._out_of_reach = problem.out_of_reach(step)
        fine = grid_step(step, output.every)
        self._timings = [Timing.of(problem, rule, fine) for rule in parts_of(problem.model).outcomes]
        self._parts: dict[str, list[Floats]] = defaultdict(list)
        self._peaks: tuple[Floats, Floats] = np.zeros(1), np.full(1, -1.0)
        self.regrowth = Regrowth(problem.model)
        memory = max([problem.survival.duration, *(timing.not_over.duration for timing in self._timings)])
        for history in histories(solution.blocks, step, output.every, memory):
            infected = Presence(history, problem.survival, self._seeded)
            if not self._parts:
                self._choose_times(history, infected)
            self._add(history, infected)
        self._series = {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}

    def overall(self) -> dict[str, Any]:
        """The variables as shares of everyone."""
        values = {name: value[0] for name, value in self._variables(slice(1)).items()}
        if len(self._integration.by_layer):
            values["infections_by_layer"] = self._integration.by_layer
        if self._problem.model.imports:
            values["imported"] = self._integration.imported
        return values

    def by_group(self) -> dict[str, Any] | None:
        """The variables as shares of each group, if there are groups."""
        return self._variables(slice(1, None)) if self._problem.model.contacts.groups else None

    def by_tau(self) -> tuple[Floats, Floats] | None:
        return (np.arange(self._bins) * self._output.every, self._series["by_tau"]) if self._bins else None

    def _choose_times(self, history: History, infected: Presence) -> None:
        """A run without `days` comes as one history, so its end is known at once."""
        output = self._output
        self.infected_until = math.inf if self._problem.is_endless else infected.end()
        ends = (Presence(history, t.not_over, self._seeded).end() for t in self._timings if t.chance.any())
        self.times = output.times(output.count(output.days or max([self.infected_until, *ends])))
        self.infected_until = min(self.infected_until, self.times[-1])
        self._bins = infected.tau_bins(output.every, len(self.times)) if output.keep else 0
        results.check_size(len(self.times) * (values_per_time(self._problem) + self._bins))

    def _add(self, history: History, infected: Presence) -> None:
        parts, seeded, end = self._parts, self._seeded, float(self.times[-1])
        times = self.times[slice(*np.searchsorted(self.times, [history.after, history.until], side="right"))]
        totals = history.at(times)
        infections = seeded + totals[:, NEW]
        parts["infections"].append(self._columns(infections))
        parts["infected"].append(self._columns(infected.at(times)))
        if self._out_of_reach is not None:
            index_cases = np.outer(value_after(self._out_of_reach, times), seeded)
            parts["out_of_reach"].append(self._columns(index_cases + totals[:, NEW] - totals[:, RETURNED]))
            parts["ever"].append(self._columns(seeded + totals[:, FIRST]))
        if self._timings:
            begun, staying = np.zeros((2, len(times), len(self._timings), len(seeded)))
            for at, timing in enumerate(self._timings):
                begun[:, at] = timing.chance * (
                    infections - Presence(history, timing.not_begun, seeded).at(times)
                )
                if timing.staying is not None:
                    staying[:, at] = timing.chance * Presence(history, timing.staying, seeded).at(times)
            parts["begun"].append(self._columns(begun))
            parts["staying"].append(self._columns(staying))
        if self._bins:
            parts["by_tau"].append(infected.by_tau(times, self._output.every, self._bins))
        (time, height), (best_time, best) = infected.peak(self._columns, end), self._peaks
        self._peaks = np.where(height > best * (1 + 1e-12), time, best_time), np.maximum(height, best)
        self.regrowth.watch(*infected.throughout(end))

    def _columns(self, values: Floats) -> Floats:
        """From a last axis of groups, everyone's share and then, if there are groups, each one's own."""
        everyone, sizes = values.sum(axis=-1, keepdims=True), self._problem.sizes
        if not self._problem.model.contacts.groups:
            return np.asarray(everyone)
        return np.concatenate([everyone, values / np.where(sizes > 0, sizes, 1)], axis=-1)

    def _variables(self, columns: slice) -> dict[str, Any]:
        series = {name: values[..., columns] for name, values in self._series.items()}
        wanes = self._out_of_reach is not None
        infections = series["infections"] if wanes else np.minimum(series["infections"], 1)
        ever = np.minimum(series.get("ever", infections), 1)
        out_of_reach = np.clip(series.get("out_of_reach", ever), 0, ever)
        infected = np.minimum(series["infected"], out_of_reach)
        peak_time, peak = (values[columns] for values in self._peaks)
        values = {
            "susceptible": 1 - out_of_reach.T,
            "infected": infected.T,
            "recovered": (out_of_reach - infected).T,
            "incidence": np.maximum(np.diff(infections, axis=0, prepend=infections[:1]), 0).T,
            "final_size": ever[-1],
            "peak_time": np.where(infected[-1] > peak * (1 + 1e-11), self.times[-1], peak_time),
            "peak_prevalence": np.clip(peak, infected.max(axis=0), ever[-1]),
        }
        if wanes:
            values["infections"] = infections[-1]
        if self._timings:
            begun = np.maximum.accumulate(np.maximum(series["begun"], 0))  # Rounding must not undo any.
            values["outcome_incidence"] = np.diff(begun, axis=0, prepend=0).T
            values["outcome_occupancy"] = series["staying"].T
            values["outcome_total"] = begun[-1].T
        return values


def values_per_time(problem: Problem) -> int:
    """The numbers that a result holds for each output time, apart from ages of infection."""
    return (4 + 2 * len(problem.model.outcomes)) * (len(problem.sizes) + 1)
