"""Sums of independent lengths of time, such as an infection and the immunity after it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import fft

from epitau.profiles.curve import Curve
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.support.durations import Duration

_TAIL = 1e-9
_CELLS_IN_SPREAD = 128
_AMPLE_CELLS = 2**17
_MOST_PAIRS = 2**18


def still_waiting(lengths: Sequence[Duration | Curve], step: float, horizon: float | None) -> Curve:
    """The chance that the sum of the lengths exceeds each age, up to `horizon`. A curve is such a chance.

    Fixed lengths add exactly, so jumps stay where they are. The rest is added on a grid finer than `step`.
    """
    reaches = [_reach(length) for length in lengths]
    last = min(sum(reaches), horizon or math.inf)
    spreads = [_spread(length) for length in lengths if isinstance(length, Duration) and not length.atoms]
    width = min(step / 2, max(min(spreads, default=math.inf) / _CELLS_IN_SPREAD, last / _AMPLE_CELLS))
    fix = f"A delay, a stay or an immunity can last {last:,.0f} days. Cut the run short with days."
    limits.at_most("solver steps", last / step, limits.SOLVER_STEPS, fix)
    limits.fits_in_memory("The table of delays", 200 * last / width, fix)
    grid = np.arange(math.ceil(last / width) + 2) * width
    return reduce(_Lag.plus, (_Lag.of(length, grid) for length in lengths)).survival()


def between(first: Curve, second: Curve) -> Curve:
    """The chance that the first wait is over and the second, longer one is not."""
    knots = np.union1d(first.knots, second.knots)
    left, right = np.zeros((2, len(knots) - 1))
    for sign, part in ((-1, first.split(knots)), (1, second.split(knots))):
        left[: len(part.left)] += sign * part.left
        right[: len(part.right)] += sign * part.right
    return Curve(knots, np.maximum(left, 0), np.maximum(right, 0))


def mean_by_step(curve: Curve, step: float) -> Floats:
    """The curve's mean in each step, which is what counts of people who arrive evenly over a step."""
    ages = np.arange(math.ceil(curve.duration / step) + 1) * step
    return np.asarray(np.diff(curve.cumulative(ages)) / step)


def value_after(curve: Curve, ages: Floats, nudge: float = 1e-12) -> Floats:
    """The value just after each age, or just before with a negative nudge. Past the end it is 0."""
    ages = ages * (1 + nudge)
    return curve.value(ages) * (ages < curve.duration)


def convolved(rows: Floats, weights: Floats) -> Floats:
    """The full convolution of each row with the weights. Neither may be negative."""
    length = rows.shape[-1] + len(weights) - 1
    padded = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rows, padded) * fft.rfft(weights, padded)
    return np.asarray(np.maximum(fft.irfft(spectrum, padded)[..., :length], 0))


@dataclass(frozen=True)
class _Lag:
    """Point `masses` at some `ages`, and `cells` of mass that lies evenly between the points of a grid."""

    ages: Floats
    masses: Floats
    cells: Floats
    grid: Floats

    @classmethod
    def of(cls, length: Duration | Curve, grid: Floats) -> "_Lag":
        if isinstance(length, Curve):
            drops = length.right - np.append(length.left[1:], 0)
            gone = np.append(0.0, np.cumsum(length.left - length.right))
            cells = np.diff(np.interp(grid, length.knots, gone))
            return cls(length.knots[1:][drops > 1e-14], drops[drops > 1e-14], cells, grid)
        if length.atoms:
            return cls(length.atoms.values, length.atoms.weights, np.zeros(len(grid) - 1), grid)
        return cls(np.empty(0), np.empty(0), np.diff(length.cdf(grid)), grid)

    def plus(self, other: "_Lag") -> "_Lag":
        if len(self.ages) * len(other.ages) > _MOST_PAIRS:
            return other.plus(self._blurred())
        cells = np.zeros(len(self.cells))
        for mass, offsets in (
            (self.cells, other._on_grid() + np.convolve(other.cells, [0.5, 0.5])),
            (other.cells, self._on_grid()),
        ):
            if mass.any() and offsets.any():
                cells += convolved(mass, offsets)[: len(cells)]
        ages, masses = np.add.outer(self.ages, other.ages), np.outer(self.masses, other.masses)
        return _Lag(ages.ravel(), masses.ravel(), cells, self.grid)

    def survival(self) -> Curve:
        end, order = self.grid[-1], np.argsort(self.ages)
        ages, passed = self.ages[order], np.append(0.0, np.cumsum(self.masses[order]))
        knots = np.union1d(self.grid if self.cells.any() else [0.0, end], ages[ages < end])
        waiting = 1 - np.interp(knots, self.grid, np.append(0.0, np.cumsum(self.cells)))
        jumped = passed[np.searchsorted(ages, knots[:-1], side="right")]
        return Curve(knots, np.maximum(waiting[:-1] - jumped, 0), np.maximum(waiting[1:] - jumped, 0))

    def _on_grid(self) -> Floats:
        """Each point mass shared between the grid points beside it, which keeps its mean."""
        count = len(self.grid)
        within, cell = np.modf(np.minimum(self.ages / self.grid[1], count))
        below = np.bincount(cell.astype(np.intp), self.masses * (1 - within), count)
        above = np.bincount(cell.astype(np.intp) + 1, self.masses * within, count)
        return np.asarray(below[:count] + above[:count], dtype=float)

    def _blurred(self) -> "_Lag":
        """So many point masses that they may as well be spread over their cells."""
        cells = self.cells + np.histogram(self.ages, self.grid, weights=self.masses)[0]
        return _Lag(np.empty(0), np.empty(0), cells, self.grid)


def _reach(length: Duration | Curve) -> float:
    if isinstance(length, Curve):
        return length.duration
    return float(length.atoms.values[-1] if length.atoms else length.ppf(1 - _TAIL))


def _spread(length: Duration) -> float:
    low, high = length.ppf(np.array([0.25, 0.75]))
    return float(high - low)
