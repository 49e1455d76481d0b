"""From the history of infections to those who are infected, or in a bed, at each time."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from epitau.deterministic.kernel import NEW
from epitau.deterministic.lags import convolved, mean_by_step, value_after
from epitau.profiles.curve import Curve
from epitau.support import limits
from epitau.support.checks import Floats


def grid_step(step: float, every: float) -> float:
    """A step that divides `every`, which lets ages be binned exactly."""
    return every / math.ceil(every / step - 1e-9)


@dataclass(frozen=True)
class History:
    """Running totals of the flows by time, kind and group, on an even grid of times from `origin` on.

    It answers for the times after `after` up to `until`. What lies before is there to be remembered.
    """

    totals: Floats
    origin: float
    step: float
    after: float
    until: float

    def at(self, times: Floats) -> Floats:
        return _interpolate(self.totals, (times - self.origin) / self.step)


def histories(blocks: Iterable[Floats], step: float, every: float, memory: float) -> Iterator[History]:
    """One history for each block of flows. Each remembers `memory` days of those before it."""
    fine, remaining = grid_step(step, every), iter(blocks)
    block: Floats | None = next(remaining)
    assert block is not None
    totals, first, after = np.zeros((1, *block.shape[1:])), 0, -math.inf
    while block is not None:
        points = ((len(totals) + len(block)) * step + memory) / fine
        limits.fits_in_memory(
            "The solution", 80 * points * block[0].size, "Raise every or step, or lower days."
        )
        totals = np.concatenate([totals, totals[-1] + np.cumsum(block, axis=0)])
        last, block = first + len(totals) - 1, next(remaining, None)
        until = math.inf if block is None else (last - 3) * step
        if math.isclose(fine, step):
            yield History(totals, first * fine, fine, after, until)
        else:
            grid = np.arange(math.ceil(first * step / fine), math.ceil(last * step / fine) + 1) * fine
            yield History(_interpolate(totals, grid / step - first), grid[0], fine, after, until)
        totals = totals[-(math.ceil(memory / step) + 10) :]
        first, after = last + 1 - len(totals), until


class Presence:
    """By group, the share of the population that counts, if `curve` is the share that does at each age."""

    def __init__(self, history: History, curve: Curve, seeded: Floats) -> None:
        self._history, self._curve, self._seeded, self._step = history, curve, seeded, history.step
        self._staying = mean_by_step(curve, history.step)
        totals = history.totals[:, NEW]
        later = convolved(np.diff(totals, axis=0, prepend=totals[:1]).T, self._staying).T
        self._later_cases = np.concatenate([later, np.zeros((1, len(seeded)))])
        self._later_cases[0] = 0

    def at(self, times: Floats) -> Floats:
        later = _interpolate(self._later_cases, (times - self._history.origin) / self._step)
        return np.asarray(later + np.outer(value_after(self._curve, times), self._seeded))

    def throughout(self, end: float) -> tuple[Floats, Floats]:
        """The history's own grid times up to `end`, and the total of all groups at each."""
        times, later = self._own(end)
        return times, later[: len(times)].sum(axis=1) + self._seeded.sum() * value_after(self._curve, times)

    def end(self) -> float:
        """The time after which next to nobody counts. The history must be the last one."""
        times, present = self.throughout(math.inf)
        total = self._history.totals[:, NEW].sum(axis=1)
        to_come = total[-1] - np.interp(
            times, self._history.origin + np.arange(len(total)) * self._step, total
        )
        going = times[present + to_come > 1e-7 * (total[-1] + self._seeded.sum())]
        return float(going.max(initial=self._history.origin) + self._step)

    def tau_bins(self, every: float, outputs: int) -> int:
        return min(math.ceil(len(self._staying) / round(every / self._step)), outputs)

    def by_tau(self, times: Floats, every: float, width: int) -> Floats:
        """The share infected at each time whose age of infection is in each bin of one output step."""
        total = self._history.totals[:, NEW].sum(axis=1)
        grid = self._history.origin + np.arange(len(total)) * self._step
        ages = np.arange(len(self._staying) + 1) * self._step
        bins = np.minimum(np.arange(len(self._staying)) // round(every / self._step), width - 1)
        cohorts = (-np.diff(np.interp(time - ages, grid, total)) * self._staying for time in times)
        table = np.array([np.bincount(bins, cohort, width) for cohort in cohorts]).reshape(-1, width)
        own_bin = np.minimum((times / every + 1e-9).astype(int), width - 1)
        table[np.arange(len(times)), own_bin] += self._seeded.sum() * value_after(self._curve, times)
        return np.asarray(np.maximum(table, 0))

    def peak(self, columns: Callable[[Floats], Floats], end: float) -> tuple[Floats, Floats]:
        """The time and height of the peak in each of the columns that are made from those of the groups.

        It is the top of a parabola through the highest grid points, or the moment before index cases recover.
        """
        (grid, later), curve, step = self._own(end), self._curve, self._step
        later, seeded = columns(later), columns(self._seeded)
        each = np.arange(len(seeded))
        on_grid = later[: len(grid)] + np.outer(value_after(curve, grid), seeded)
        best = (on_grid >= on_grid.max(axis=0) * (1 - 1e-12)).argmax(axis=0)
        time, height = grid[best], on_grid[best, each]
        jumps = curve.knots[1:][curve.right - np.append(curve.left[1:], 0) > 1e-9]
        before = on_grid[np.maximum(best - 1, 0), each]
        after = on_grid[np.minimum(best + 1, len(grid) - 1), each]
        bend = before - 2 * height + after
        near_jump = (np.abs(time[:, None] - jumps) <= step * (1 + 1e-9)).any(axis=1)
        smooth = (best > 0) & (best < len(grid) - 1) & (bend < 0) & ~near_jump
        shift = np.clip(smooth * (before - after) / (2 * np.where(smooth, bend, 1)), -1, 1)
        time, height = time + shift * step, height + shift * (after - before) / 4
        edges = np.append(jumps, 0)
        edges = edges[(edges > self._history.after) & (edges <= min(end, self._history.until))]
        if not len(edges):
            return time, height
        # Prevalence has a kink where index cases recover, so it is extended from the left, not interpolated.
        places = (edges - grid[0]) / step
        rows = np.clip(np.ceil(places - 1e-9).astype(np.intp) - 2, 0, len(later) - 2)
        at_edges = later[rows] + (places - rows)[:, None] * (later[rows + 1] - later[rows])
        at_edges += np.outer(value_after(curve, edges, -1e-12), seeded)
        higher = at_edges.max(axis=0) > height * (1 + 1e-11)
        return (
            np.where(higher, edges[at_edges.argmax(axis=0)], time),
            np.where(higher, at_edges.max(axis=0), height),
        )

    def _own(self, end: float) -> tuple[Floats, Floats]:
        """The grid times that the history answers for, with a little overlap, and the cases from then on."""
        history = self._history
        first = int(max((min(history.after, end) - history.origin) / self._step - 2, 0))
        last = min(len(self._later_cases) - 1, (min(end, history.until) - history.origin) / self._step + 1e-9)
        return history.origin + np.arange(first, int(last) + 1) * self._step, self._later_cases[first:]


def _interpolate(rows: Floats, positions: Floats) -> Floats:
    """Rows at positions that need not be whole. Past the end, the last row holds."""
    positions = np.minimum(positions, len(rows) - 1)
    below = np.minimum(positions.astype(np.intp), len(rows) - 2)
    within = (positions - below).reshape(-1, *[1] * (rows.ndim - 1))
    return np.asarray(rows[below] + within * (rows[below + 1] - rows[below]))
