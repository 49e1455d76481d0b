"""From draws of the unknowns to what users want on each day, carried on into a forecast."""

import numpy as np
from scipy import special

from epitau.fitting import noise
from epitau.fitting.growth.density import JUMP_SD, Density
from epitau.fitting.growth.draws import Posterior
from epitau.fitting.growth.weights import mean_days
from epitau.periods import Periods, weekdays
from epitau.support.checks import Floats, Ints

_DAILY = ("r", "growth_rate", "infections", "predicted")
_BATCH = 200  # draws at a time, so that the work stays in the processor's cache
_MOST_INFECTIONS = 1e100
_WALK_RANGE, _GRID = 32, 2**14


class Trajectories:
    """R, the growth rate, infections and predicted counts, from the first day to the end of the forecast."""

    def __init__(self, density: Density, forecast: int) -> None:
        self.density, self.forecast = density, forecast
        problem = density.problem
        self.days = np.arange(problem.first_day, problem.last_day + forecast + 1)
        self._jump_variances = JUMP_SD**2 * np.isin(self.days[self.days > problem.last_day], problem.changes)
        self._reported = np.append(problem.completeness, np.ones(forecast))
        self._reports = _report_numbers(problem.periods, self.days)
        self._rates = _growth_rates(np.linspace(-_WALK_RANGE, _WALK_RANGE, _GRID + 1), problem.generation)
        self._rate_slopes = np.diff(self._rates, append=self._rates[-1])

    def of(self, drawn: Posterior, rng: np.random.Generator) -> dict[str, Floats]:
        count = len(drawn.step)
        found: dict[str, Floats] = dict(
            zip(_DAILY, np.empty((len(_DAILY), count, len(self.days))), strict=True)
        )
        found["weekday_effect"] = np.empty((count, 7))
        for rows in (slice(start, start + _BATCH) for start in range(0, count, _BATCH)):
            batch = self._batch(
                drawn.unknowns[rows], drawn.step[rows, None], drawn.dispersion[rows, None], rng
            )
            for name, values in batch.items():
                found[name][rows] = values
        return found

    def _batch(
        self, unknowns: Floats, step: Floats, dispersion: Floats, rng: np.random.Generator
    ) -> dict[str, Floats]:
        density, lead = self.density, self.density.lead
        infections = density.infections(unknowns)
        walk = density.walk(infections)[:, lead - density.walk_start :]
        spreads = np.sqrt(step**2 + self._jump_variances) / density.earlier.sum()
        ahead = walk[:, -1:] + np.cumsum(spreads * rng.standard_normal(spreads.shape), axis=1)
        walk = np.hstack([walk, ahead]).clip(-_WALK_RANGE, _WALK_RANGE)
        ratios = np.exp(walk)
        infections = np.hstack([infections, np.empty_like(ahead)])
        for day in range(density.days, density.days + self.forecast):
            pressure = infections[:, day - len(density.earlier) : day] @ density.earlier
            infections[:, day] = np.minimum(ratios[:, day - lead] * pressure, _MOST_INFECTIONS)

        effects = density.weekday_effects(unknowns)
        level = effects.mean(axis=1, keepdims=True)  # A week's reports add up to its infections.
        expected = (
            density.delayed(infections, lead) * effects.take(weekdays(self.days), axis=1) * self._reported
        )
        places = (walk + _WALK_RANGE) * (_GRID / (2 * _WALK_RANGE))
        below = places.astype(np.intp)
        return {
            "r": ratios / (1 + density.problem.generation[0] * ratios),
            "growth_rate": self._rates.take(below) + (places - below) * self._rate_slopes.take(below),
            "infections": infections[:, lead:] * level,
            "predicted": self._with_noise(expected, dispersion**-2.0, rng),
            "weekday_effect": effects / level,
        }

    def _with_noise(self, expected: Floats, size: Floats, rng: np.random.Generator) -> Floats:
        """Days of one report share its gamma factor, so that their sum has the noise that was estimated."""
        reports = self._reports[-1] + 1
        if reports == len(self.days):
            return noise.draw_counts(rng, expected, size)
        factors = rng.standard_gamma(size, (len(size), reports)) / size
        return noise.draw_counts(rng, expected * factors.take(self._reports, axis=1))


def _growth_rates(walk: Floats, generation: Floats) -> Floats:
    """The r that solves R Σ g(s) exp(-rs) = 1, by interpolation."""
    rates = np.sinh(np.linspace(-8, 8, 801)) / (10 * mean_days(generation))
    lags = np.flatnonzero(generation[1:]) + 1
    heights = -special.logsumexp(np.log(generation[lags]) - np.outer(rates, lags), axis=1)
    return np.asarray(np.interp(walk, heights, rates))


def _report_numbers(periods: Periods, days: Ints) -> Ints:
    """Which report each day belongs to. Days without one are grouped in reports of the usual length."""
    before = np.searchsorted(periods.first, days, side="right") - 1
    since = days - periods.last[before] - 1
    is_covered = (before >= 0) & (since < 0)
    starts = np.where(is_covered, days == periods.first[before], since % int(np.median(periods.lengths)) == 0)
    return np.cumsum(np.append(0, starts[1:]))
