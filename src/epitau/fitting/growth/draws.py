"""Draws from the lattice's Gaussians, corrected by importance weights, and carried on into a forecast."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from epitau.fitting import noise
from epitau.fitting.growth.density import JUMP_SD, Density, convolved
from epitau.fitting.growth.laplace import Gaussian, scales_at
from epitau.fitting.growth.weights import mean_days
from epitau.periods import Periods, weekdays
from epitau.support.checks import Floats, Ints

FEWEST_PROPOSALS = 2000
_LEAST_EFFECTIVE_SHARE = 0.1
_MOST_INFECTIONS = 1e100


@dataclass(frozen=True)
class Posterior:
    """Equally weighted draws, in rows, and how well the approximation did."""

    unknowns: Floats
    step: Floats
    dispersion: Floats
    pareto_k: float
    effective_draws: float
    converged: bool


def posterior(
    density: Density, cells: list[Gaussian], spacing: Floats, draws: int, rng: np.random.Generator
) -> Posterior:
    """Propose from each cell by its mass, and resample by the exact density."""
    proposals = max(draws, FEWEST_PROPOSALS)
    masses = special.softmax([cell.log_mass for cell in cells])
    chosen = _systematic(masses, proposals, rng)
    unknowns, log_weights = np.empty((proposals, density.size)), np.empty(proposals)
    for index in np.unique(chosen):
        cell, rows = cells[index], np.flatnonzero(chosen == index)
        white = rng.standard_normal((len(rows), density.size))
        unknowns[rows] = cell.mode + cell.factor.colour(white.T).T
        exact = density.log_density(unknowns[rows], cell.scales)
        log_weights[rows] = exact - cell.height + (white**2).sum(axis=1) / 2

    # A few weights that outweigh all the others would give intervals of no width, so those are flattened.
    weights = special.softmax(log_weights)
    effective, power = float(1 / (weights @ weights)), 1.0
    while 1 / (weights @ weights) < _LEAST_EFFECTIVE_SHARE * proposals and power > 1e-9:
        power *= 0.7
        weights = special.softmax(power * log_weights)
    kept = rng.permutation(_systematic(weights, draws, rng))
    indices = (np.array([cell.place for cell in cells]) // spacing).astype(int)
    places = [_between_cells(along, masses, chosen[kept], rng) for along in indices.T]
    step, dispersion = scales_at(np.transpose(places) * spacing).T
    converged = masses @ [cell.converged for cell in cells] > 0.99
    return Posterior(
        unknowns[kept], step, dispersion, noise.pareto_k(log_weights), effective, bool(converged)
    )


def _between_cells(indices: Ints, masses: Floats, chosen: Ints, rng: np.random.Generator) -> Floats:
    """Places along one axis, in cells: the chosen cells' ranks, in a smooth curve through the masses."""
    low, indices = indices.min(), indices - indices.min()
    marginal = np.bincount(indices, masses) + 1e-12
    edges = np.linspace(0, len(marginal), 20 * len(marginal) + 1)
    curve = interpolate.make_interp_spline(
        np.arange(len(marginal)) + 0.5, np.log(marginal), k=min(2, len(marginal) - 1)
    )
    smooth = np.append(0, np.cumsum(special.softmax(curve((edges[1:] + edges[:-1]) / 2))))
    ranks = np.cumsum(marginal)[indices[chosen]] - rng.random(len(chosen)) * marginal[indices[chosen]]
    return np.asarray(low + np.interp(ranks, smooth, edges))


def _systematic(shares: Floats, count: int, rng: np.random.Generator) -> Ints:
    points = (np.arange(count) + rng.random()) / count
    return np.minimum(np.searchsorted(np.cumsum(shares), points), len(shares) - 1)


def trajectories(
    density: Density, drawn: Posterior, forecast: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """R, the growth rate, infections and predicted counts, from the first day to the end of the forecast."""
    problem, lead = density.problem, density.lead
    days = np.arange(problem.first_day, problem.last_day + forecast + 1)
    infections = density.infections(drawn.unknowns)
    walk = density.walk(infections)[:, lead - density.walk_start :]

    jumps = JUMP_SD**2 * np.isin(days[days > problem.last_day], problem.changes)
    spreads = np.sqrt(drawn.step[:, None] ** 2 + jumps) / density.earlier.sum()
    ahead = walk[:, -1:] + np.cumsum(spreads * rng.standard_normal(spreads.shape), axis=1)
    walk = np.clip(np.hstack([walk, ahead]), -100, 100)
    infections = np.hstack([infections, np.empty_like(ahead)])
    for day in range(density.days, density.days + forecast):
        pressure = infections[:, day - len(density.earlier) : day] @ density.earlier
        infections[:, day] = np.minimum(np.exp(walk[:, day - lead]) * pressure, _MOST_INFECTIONS)

    effects = density.weekday_effects(drawn.unknowns)
    level = effects.mean(axis=1, keepdims=True)  # A week's reports add up to its infections.
    expected = convolved(infections, problem.delay, lead) * effects[:, weekdays(days)]
    expected[:, : len(problem.completeness)] *= problem.completeness
    return {
        "r": 1 / (np.exp(-walk) + problem.generation[0]),
        "growth_rate": _growth_rates(walk, problem.generation),
        "infections": infections[:, lead:] * level,
        "predicted": _with_noise(expected, _report_numbers(problem.periods, days), drawn.dispersion, rng),
        "weekday_effect": effects / level,
    }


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


def _with_noise(expected: Floats, reports: Ints, dispersion: Floats, rng: np.random.Generator) -> Floats:
    """Days of one report share its gamma factor, so that their sum has the noise that was estimated."""
    size = dispersion[:, None] ** -2.0
    factors = rng.standard_gamma(size, (len(size), reports[-1] + 1)) / size
    return noise.draw_counts(rng, expected * factors[:, reports])
