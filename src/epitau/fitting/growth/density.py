"""The posterior of log infections and weekday effects, for a given step of the walk and a given noise.

The walk is that of log(I(t) / Λ(t)), with Λ(t) = Σ g(s) I(t - s) over s ≥ 1. This is log R where g(0) is 0.
Otherwise R = I / (Λ + g(0) I), and the walk can never reach the R of 1 / g(0), at which one day's
infections would be infinite. The map from the walk to log infections has Jacobian 1.

Before the walk begins, infections grow at a steady rate.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, ndimage

from epitau.fitting import noise
from epitau.fitting.growth.banded import Cholesky, Convolution, Rows
from epitau.fitting.growth.weights import mean_days
from epitau.periods import Periods, weekdays
from epitau.support.checks import Floats, Ints

JUMP_SD = 0.7
"""The prior SD of a jump in log R."""
WEEKDAY_SD = 0.3
"""The prior SD of a log weekday effect."""
FIRST_LOG_R_SD = 1.0
"""The prior SD of the first growth rate, times the mean generation time."""

_STEADY_SD = 1e-4  # Holds the first days on a straight line, in rows that keep the band.
_LOG_RANGE = 250


class Scales(NamedTuple):
    step: float
    """The SD of a day's change in log R."""
    dispersion: float
    """size^(-1/2) of the noise."""


class CountSlopes(NamedTuple):
    """Each period's expected count, and the slopes of its logarithm in the unknowns."""

    means: Floats
    by_day: Floats
    by_contrast: Floats


@dataclass(frozen=True)
class Problem:
    """What is known. Days are numbered as in `Periods`."""

    periods: Periods
    """Those that have a count."""
    first_day: int
    last_day: int
    generation: Floats
    delay: Floats
    changes: Ints
    completeness: Floats
    """The share reported so far, for each day from the first to the last."""


class Density:
    """The unknowns are log infections from `lead` days before the first day, then weekday contrasts.

    `jump_chances` are those of a jump at each step, besides the known changes.
    """

    def __init__(self, problem: Problem, jump_chances: Floats | float = 0) -> None:
        self.problem, self.jump_chances = problem, jump_chances
        periods, delay = problem.periods, problem.delay
        self.earlier = problem.generation[:0:-1]  # Oldest first, without day 0.
        run_up = math.ceil(mean_days(delay))
        self.lead = max(len(delay) + int(periods.lengths.max()) - 2, len(self.earlier) + run_up)
        self.origin = problem.first_day - self.lead
        self.days = problem.last_day - self.origin + 1
        self.walk_start = self.lead - run_up
        self.jump_variances = JUMP_SD**2 * (np.isin(self.step_days, problem.changes) + jump_chances)
        self.contrasts = _weekday_contrasts(periods)
        self.size = self.days + self.contrasts.shape[1]

        self.delayed = Convolution(delay)
        self._pressure = Convolution(np.append(0, problem.generation[1:]))
        walk_days = np.arange(self.walk_start, self.days)
        self._pressure_days = walk_days[:, None] - np.arange(len(self.earlier), 0, -1)
        self._step_rows = Rows(walk_days[1:], len(self.earlier) + 2, self.days)
        self._kernels = _report_kernels(problem, by_weekday=self.contrasts.size > 0)
        self._count_rows = Rows(periods.last - self.origin, self._kernels.shape[2], self.days)
        self._start_rows = self._steady_start()
        self._start_band = np.zeros((self.days, max(self._step_rows.width, self._count_rows.width)))
        square = self._start_rows.T @ self._start_rows
        for offset in range(min(3, len(square))):
            self._start_band[: len(square) - offset, offset] = square.diagonal(offset)

    @property
    def step_days(self) -> Ints:
        """The day to which each step of the walk leads."""
        return self.origin + np.arange(self.walk_start + 1, self.days)

    def _steady_start(self) -> Floats:
        identity = np.eye(self.walk_start + 1)
        growth = np.diff(identity[-2:], axis=0) * mean_days(self.problem.generation) / FIRST_LOG_R_SD
        return np.vstack([np.diff(identity, 2, axis=0) / _STEADY_SD, growth])

    def step_variances(self, step: float | Floats) -> Floats:
        # Near R = 1, the walk moves 1 / (1 - g(0)) times as far as log R.
        return np.asarray((step**2 + self.jump_variances) / self.earlier.sum() ** 2)

    def first_guess(self) -> Floats:
        periods = self.problem.periods
        reported = periods.sums(self.problem.completeness, self.problem.first_day)
        middles = (periods.first + periods.last) / 2 - self.origin - mean_days(self.problem.delay)
        daily = np.interp(np.arange(self.days), middles, (periods.count + 0.3) / reported)
        smooth = ndimage.gaussian_filter1d(
            np.log(ndimage.uniform_filter1d(daily, 7) + 0.01), 4, mode="nearest"
        )
        smooth[: self.walk_start] = smooth[self.walk_start]
        return np.append(smooth, np.zeros(self.size - self.days))

    # These take one set of unknowns, or one in each row.

    def infections(self, unknowns: Floats) -> Floats:
        return np.asarray(np.exp(unknowns[..., : self.days].clip(-_LOG_RANGE, _LOG_RANGE)))

    def weekday_effects(self, unknowns: Floats) -> Floats:
        return np.exp(unknowns[..., self.days :] @ self.contrasts.T)

    def walk(self, infections: Floats) -> Floats:
        """The walk, from `walk_start` on."""
        pressure = self._pressure(infections, self.walk_start)
        return np.asarray(np.log(infections[..., self.walk_start :] / pressure))

    def means(self, unknowns: Floats, infections: Floats) -> Floats:
        """The expected count of each period."""
        problem = self.problem
        daily = self.delayed(infections, self.lead) * problem.completeness
        if self.contrasts.size:
            days = np.arange(problem.first_day, problem.last_day + 1)
            daily *= self.weekday_effects(unknowns).take(weekdays(days), axis=-1)
        return problem.periods.sums(daily, problem.first_day)

    def log_density(self, unknowns: Floats, scales: Scales) -> Floats:
        """Up to a constant that depends on neither the unknowns nor the scales."""
        infections = self.infections(unknowns)
        variances = self.step_variances(scales.step)
        squares = (
            (np.diff(self.walk(infections)) ** 2 / variances).sum(axis=-1)
            + ((unknowns[..., : self.walk_start + 1] @ self._start_rows.T) ** 2).sum(axis=-1)
            + (unknowns[..., self.days :] ** 2).sum(axis=-1) / WEEKDAY_SD**2
        )
        counts = self.problem.periods.count
        fit = noise.log_likelihood(counts, self.means(unknowns, infections), scales.dispersion**-2)
        return np.asarray(fit.sum(axis=-1) - (squares + np.log(variances).sum()) / 2)

    # These take one set of unknowns.

    def expand(self, unknowns: Floats, scales: Scales) -> tuple[Floats, Cholesky | None]:
        """The gradient, and the factor of the curvature as Gauss and Newton approximate it."""
        band = self._start_band.copy()
        steps, slopes = self.step_slopes(unknowns)
        precisions = 1 / self.step_variances(scales.step)
        self._step_rows.add_square(band, slopes, precisions)

        counted = self.count_slopes(unknowns)
        scores, curvatures = count_derivatives(self.problem.periods.count, counted.means, scales.dispersion)
        self._count_rows.add_square(band, counted.by_day, curvatures)
        weighted = counted.by_contrast * curvatures[:, None]
        border = self._count_rows.transposed_times(counted.by_day, weighted)
        corner = counted.by_contrast.T @ weighted + np.eye(weighted.shape[1]) / WEEKDAY_SD**2

        gradient, start = self.pull(counted, scores), slice(self.walk_start + 1)
        gradient[start] -= self._start_rows.T @ (self._start_rows @ unknowns[start])
        gradient[: self.days] -= self._step_rows.column_sums(slopes * (steps * precisions)[:, None])
        gradient[self.days :] -= unknowns[self.days :] / WEEKDAY_SD**2
        return gradient, Cholesky.of(band, border, corner)

    def step_slopes(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The walk's steps, and the slope of each in the log infections of the days up to its own."""
        infections = self.infections(unknowns)
        shares = infections[self._pressure_days] * self.earlier
        pressure = shares.sum(axis=1)
        shares /= pressure[:, None]
        slopes = np.zeros((len(shares) - 1, self._step_rows.width))
        slopes[:, 1:-1] = -shares[1:]
        slopes[:, :-2] += shares[:-1]
        slopes[:, -2:] += [-1, 1]
        return np.diff(np.log(infections[self.walk_start :] / pressure)), slopes

    def count_slopes(self, unknowns: Floats) -> CountSlopes:
        kinds = self._kernels.shape[1]
        infections, effects = (
            self.infections(unknowns)[self._count_rows.columns],
            self.weekday_effects(unknowns)[:kinds],
        )
        by_day = effects @ self._kernels * infections
        by_weekday = (self._kernels @ infections[:, :, None])[:, :, 0] * effects
        means = by_weekday.sum(axis=1, keepdims=True)
        return CountSlopes(means[:, 0], by_day / means, by_weekday @ self.contrasts[:kinds] / means)

    def pull(self, slopes: CountSlopes, forces: Floats) -> Floats:
        """The gradient of Σ force · log(mean) over the periods."""
        by_day = self._count_rows.column_sums(slopes.by_day * forces[:, None])
        return np.append(by_day, forces @ slopes.by_contrast)


def count_derivatives(counts: Floats, means: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """The slope of each count's log likelihood in its log mean, and minus the curvature."""
    spread = 1 + means * dispersion**2
    return (counts - means) / spread, means * (1 + counts * dispersion**2) / spread**2


def _weekday_contrasts(periods: Periods) -> Floats:
    """Orthonormal ways in which the seven log effects can differ. Days never counted alone share one."""
    alone = np.unique(weekdays(periods.last[periods.lengths == 1]))
    if not periods.dated or (periods.lengths == 1).mean() < 0.5:
        return np.zeros((7, 0))
    kinds = np.where(np.isin(np.arange(7), alone), np.arange(7), -1)
    members = (kinds[:, None] == np.unique(kinds)).astype(float)
    return np.asarray(members @ linalg.null_space(np.ones((1, members.shape[1]))))


def _report_kernels(problem: Problem, *, by_weekday: bool) -> Floats:
    """[period, weekday, day]: the chance that an infection on each day up to the period's last is counted."""
    periods, delay = problem.periods, problem.delay[::-1]
    width = len(delay) + int(periods.lengths.max()) - 1
    kernels = np.zeros((len(periods.count), 7 if by_weekday else 1, width))
    for back in range(periods.lengths.max()):
        rows = np.flatnonzero(periods.lengths > back)
        days = periods.last[rows] - back
        reported = problem.completeness[days - problem.first_day, None] * delay
        kernels[rows, weekdays(days) * by_weekday, width - back - len(delay) : width - back] += reported
    return kernels
