"""Draws from the lattice's Gaussians, corrected by importance weights."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import interpolate, special

from epitau.fitting import noise
from epitau.fitting.growth.density import Density
from epitau.fitting.growth.laplace import Gaussian, scales_at
from epitau.support.checks import Floats, Ints

FEWEST_PROPOSALS = 2000
LEAST_EFFECTIVE = 200
_DOUBTFUL_K = 0.6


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
    masses = special.softmax([cell.log_mass for cell in cells])
    proposed = _proposals(density, cells, _systematic(masses, max(draws, FEWEST_PROPOSALS), rng), rng)
    if noise.pareto_k(proposed[2]) > _DOUBTFUL_K:  # More weights tell k better, and mend more.
        more = _proposals(density, cells, _systematic(masses, 3 * FEWEST_PROPOSALS, rng), rng)
        proposed = tuple(np.concatenate(pair) for pair in zip(proposed, more, strict=True))
    chosen, unknowns, log_weights = proposed

    # A few weights that outweigh all the others would give intervals of no width, so those are flattened.
    weights = special.softmax(log_weights)
    effective, power = float(1 / (weights @ weights)), 1.0
    while 1 / (weights @ weights) < LEAST_EFFECTIVE and power > 1e-9:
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


def _proposals(
    density: Density, cells: list[Gaussian], chosen: Ints, rng: np.random.Generator
) -> tuple[Any, ...]:
    """The cell, the unknowns and the log importance weight of each proposal."""
    unknowns, log_weights = np.empty((len(chosen), density.size)), np.empty(len(chosen))
    for index in np.unique(chosen):
        cell, rows = cells[index], slice(*np.searchsorted(chosen, [index, index + 1]))
        white = rng.standard_normal((density.size, rows.stop - rows.start))
        np.add(cell.mode, cell.factor.colour(white).T, out=unknowns[rows])
        exact = density.log_density(unknowns[rows], cell.scales)
        log_weights[rows] = exact - cell.height + (white**2).sum(axis=0) / 2
    return chosen, unknowns, log_weights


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
