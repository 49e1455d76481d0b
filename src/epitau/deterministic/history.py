"""Prevalence and its peak, from the history of infections."""

import math
from typing import Any

import numpy as np
from scipy import fft

from epitau.profiles.curve import Curve
from epitau.support.checks import Floats


class History:
    """Infections on an even grid of times, with a column for each group, as shares of the population."""

    def __init__(self, incidence: Floats, step: float, seeded: Floats, survival: Curve, every: float) -> None:
        cumulative = np.concatenate([np.zeros((1, len(seeded))), np.cumsum(incidence, axis=0)])
        # A step that divides `every` lets ages be binned exactly.
        self._per_output = math.ceil(every / step - 1e-9)
        self.step = every / self._per_output
        if not math.isclose(self.step, step):
            finer = np.arange(math.ceil(len(incidence) * step / self.step) + 1) * self.step
            cumulative = _interpolate(cumulative, finer / step)
        self._cumulative, self._seeded, self._survival = cumulative, seeded, survival
        self._ages = np.arange(math.ceil(survival.duration / self.step) + 1) * self.step
        self._staying = np.diff(survival.cumulative(self._ages)) / self.step
        length = len(cumulative) + len(self._staying)
        padded = fft.next_fast_len(length, real=True)
        spectrum = fft.rfft(np.diff(cumulative, axis=0, prepend=0).T, padded) * fft.rfft(
            self._staying, padded
        )
        self._later_cases = np.maximum(fft.irfft(spectrum, padded)[:, :length].T, 0)
        self._later_cases[[0, -1]] = 0

    def end(self) -> float:
        """The time after which next to nobody is infected."""
        times = np.arange(len(self._later_cases)) * self.step
        total, ever = self._cumulative.sum(axis=1), self._cumulative[-1].sum() + self._seeded.sum()
        to_come = np.pad(total[-1] - total, (0, len(times) - len(total)))
        infected = self._later_cases.sum(axis=1) + self._seeded.sum() * self._index_cases_left(times)
        return float(times[np.flatnonzero(infected + to_come > 1e-7 * ever)[-1]] + self.step)

    def at(self, times: Floats, sizes: Floats | None) -> dict[str, Any]:
        """The result's variables, as shares of groups of these sizes or else of everyone."""

        def columns(values: Floats) -> Floats:
            return (
                values.sum(axis=-1, keepdims=True)
                if sizes is None
                else values / np.where(sizes > 0, sizes, 1)
            )

        seeded, later = columns(self._seeded), columns(self._later_cases)
        ever = np.minimum(seeded + columns(_interpolate(self._cumulative, times / self.step)), 1)
        infected = _interpolate(later, times / self.step) + np.outer(self._index_cases_left(times), seeded)
        infected = np.minimum(infected, ever)
        peak_time, peak = self._peak(later, seeded, float(times[-1]))
        values = {
            "susceptible": 1 - ever.T,
            "infected": infected.T,
            "recovered": (ever - infected).T,
            "incidence": np.maximum(np.diff(ever, axis=0, prepend=ever[:1]), 0).T,
            "final_size": ever[-1],
            "peak_time": np.where(infected[-1] > peak * (1 + 1e-11), times[-1], peak_time),
            "peak_prevalence": np.clip(peak, infected.max(axis=0), ever[-1]),
        }
        return {name: value[0] for name, value in values.items()} if sizes is None else values

    def tau_bins(self, outputs: int) -> int:
        return min(math.ceil(len(self._staying) / self._per_output), outputs)

    def by_tau(self, times: Floats) -> Floats:
        """The share infected at each time whose age of infection is in each bin of one output step."""
        total, width = self._cumulative.sum(axis=1), self.tau_bins(len(times))
        grid = np.arange(len(total)) * self.step
        bins = np.minimum(np.arange(len(self._staying)) // self._per_output, width - 1)
        cohorts = (-np.diff(np.interp(time - self._ages, grid, total)) * self._staying for time in times)
        table = np.array([np.bincount(bins, cohort, width) for cohort in cohorts])
        own_bin = np.minimum((times / (self.step * self._per_output) + 1e-9).astype(int), width - 1)
        table[np.arange(len(times)), own_bin] += self._seeded.sum() * self._index_cases_left(times)
        return np.asarray(np.maximum(table, 0))

    def _index_cases_left(self, times: Floats, nudge: float = 1e-12) -> Floats:
        """At the moment of recovery people count as recovered, or with a negative nudge as infected."""
        ages = times * (1 + nudge)
        return self._survival.value(ages) * (ages < self._survival.duration)

    def _peak(self, later: Floats, seeded: Floats, end: float) -> tuple[Floats, Floats]:
        """The top of a parabola through the highest grid points, or the moment before index cases recover."""
        survival, columns = self._survival, np.arange(len(seeded))
        grid = np.arange(min(len(later), int(end / self.step + 1e-9) + 1)) * self.step
        on_grid = later[: len(grid)] + np.outer(self._index_cases_left(grid), seeded)
        best = (on_grid >= on_grid.max(axis=0) * (1 - 1e-12)).argmax(axis=0)
        time, height = grid[best], on_grid[best, columns]
        jumps = survival.knots[1:][survival.right - np.append(survival.left[1:], 0) > 1e-9]
        before, after = (
            on_grid[np.maximum(best - 1, 0), columns],
            on_grid[np.minimum(best + 1, len(grid) - 1), columns],
        )
        bend = before - 2 * height + after
        near_jump = (np.abs(time[:, None] - jumps) <= self.step * (1 + 1e-9)).any(axis=1)
        smooth = (best > 0) & (best < len(grid) - 1) & (bend < 0) & ~near_jump
        shift = np.clip(smooth * (before - after) / (2 * np.where(smooth, bend, 1)), -1, 1)
        time, height = time + shift * self.step, height + shift * (after - before) / 4
        edges = np.append(jumps[jumps <= end], 0)
        # Prevalence has a kink where index cases recover, so it is extended from the left, not interpolated.
        rows = np.clip(np.ceil(edges / self.step - 1e-9).astype(np.intp) - 2, 0, len(later) - 2)
        at_edges = later[rows] + (edges / self.step - rows)[:, None] * (later[rows + 1] - later[rows])
        at_edges += np.outer(self._index_cases_left(edges, -1e-12), seeded)
        higher = at_edges.max(axis=0) > height * (1 + 1e-11)
        return np.where(higher, edges[at_edges.argmax(axis=0)], time), np.where(
            higher, at_edges.max(axis=0), height
        )


def _interpolate(rows: Floats, positions: Floats) -> Floats:
    """Rows at positions that need not be whole. Past the end, the last row holds."""
    positions = np.minimum(positions, len(rows) - 1)
    below = np.minimum(positions.astype(np.intp), len(rows) - 2)
    return np.asarray(rows[below] + (positions - below)[:, None] * (rows[below + 1] - rows[below]))
