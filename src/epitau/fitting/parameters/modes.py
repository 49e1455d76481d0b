"""The peaks of the posterior, and its shape at each."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from epitau.fitting.parameters.likelihood import Likelihood, deviance_residuals
from epitau.support.checks import Floats

_NUDGE = 1e-4
_NUDGE_OF_WHOLE_NUMBERS = 0.05
_STEPS = 25
_PASSES = 4
_STIFFNESS = 100
_MOST_STATIONS = 12
_DESCENT = 5
"""How far the log of the mass falls along a crest before it is left."""
_NOISE_SCORES = np.linspace(-5, 6, 111)
_REFUSED_RESIDUAL = 1e8


class Mode(NamedTuple):
    scores: Floats
    covariance: Floats
    log_density: float

    @property
    def log_mass(self) -> float:
        """Laplace's approximation, up to a constant."""
        return float(self.log_density + np.linalg.slogdet(self.covariance)[1] / 2)


def climb(likelihood: Likelihood, start: Floats, *, step: float, held: Floats | None = None) -> Mode:
    """Go uphill from `start`: by Gauss-Newton in the parameters, and in turn along the noise's size.

    With `held`, nothing moves along that vector, and the result is no wider than it in that direction.
    """
    unknowns, observations = likelihood.unknowns, likelihood.observations
    count, scores, spreads = len(unknowns.priors), start.copy(), np.ones(len(start))
    nudges = np.array([_NUDGE_OF_WHOLE_NUMBERS if prior.is_whole else _NUDGE for prior in unknowns.priors])
    across = np.zeros(count) if held is None else held[:count] / (held[:count] @ held[:count])

    def residuals(rows: Floats) -> Floats:
        means = likelihood.means_at(rows, step)[:, observations.used]
        misfit = deviance_residuals(observations.values, means, unknowns.noise_sizes(scores[None])[0])
        moved = (rows - start[:count]) @ across
        return np.column_stack([np.nan_to_num(misfit, nan=_REFUSED_RESIDUAL), rows, _STIFFNESS * moved])

    def slopes(row: Floats) -> Floats:
        found = residuals(np.vstack([row, row + np.diag(nudges)]))
        changes = found[1:] - found[0]
        return np.asarray(np.where(np.abs(changes) < _REFUSED_RESIDUAL / 2, changes, 0).T / nudges)

    passes, tolerance = (_PASSES, 1e-4) if held is None else (1, 1e-2)
    for _ in range(passes):
        best = optimize.least_squares(
            lambda row: residuals(row[None])[0], scores[:count], slopes, ftol=tolerance, max_nfev=_STEPS
        )
        scores[:count], before = best.x, scores[-1]
        means = likelihood.means_at(scores[None], step)
        if unknowns.has_noise_size:
            scores[-1], spreads[-1] = _best_noise(likelihood, scores, means)
        if best.status and (not unknowns.has_noise_size or abs(scores[-1] - before) < spreads[-1]):
            break
    covariance, jacobian = np.diag(spreads**2), np.vstack([best.jac[:-1], across])
    # No direction is taken to be wider than the prior, nor narrower than digits allow.
    curvatures, axes = np.linalg.eigh(jacobian.T @ jacobian)
    covariance[:count, :count] = axes / np.clip(curvatures, 1, 1e12) @ axes.T
    return Mode(scores, covariance, float(likelihood.log(scores[None], means)[0] - scores @ scores / 2))


def ways_down(mode: Mode, parameters: int) -> list[tuple[Mode, Floats]]:
    """One SD each way along each of the mode's axes but the shortest, which cannot be a ridge."""
    variances, axes = np.linalg.eigh(mode.covariance[:parameters, :parameters])
    strides = np.pad((axes * np.sqrt(variances)).T[1:], ((0, 0), (0, len(mode.scores) - parameters)))
    return [(mode, sign * stride) for stride in strides for sign in (1, -1)]


def descend(likelihood: Likelihood, way: tuple[Mode, Floats], *, step: float) -> list[Mode]:
    """Stations on the crest that leads down from a mode. Straight lines soon lose a ridge that bends."""
    (mode, stride), stations = way, []
    place, is_parameter = mode.scores, np.arange(len(stride)) < len(likelihood.unknowns.priors)
    for _ in range(_MOST_STATIONS):
        station = climb(likelihood, place + stride, step=step, held=stride / 1.5)
        if not station.log_mass > mode.log_mass - 2 * _DESCENT:
            break
        stations.append(station)
        if station.log_mass < mode.log_mass - _DESCENT:
            break
        place, move = station.scores, (station.scores - place) * is_parameter
        stride = move * np.linalg.norm(stride) / np.linalg.norm(move)
    return stations


def _best_noise(likelihood: Likelihood, scores: Floats, means: Floats) -> tuple[float, float]:
    """The mean and SD of the noise's score, with all else held still. A second grid closes in on it."""
    grid = _NOISE_SCORES
    for _ in range(2):
        rows = np.column_stack([np.tile(scores[:-1], (len(grid), 1)), grid])
        logs = likelihood.log(rows, means) - grid**2 / 2
        if not np.isfinite(logs.max()):
            return float(scores[-1]), 1.0
        weights = np.exp(logs - logs.max())
        mean = float(np.average(grid, weights=weights))
        spread = math.sqrt(np.average((grid - mean) ** 2, weights=weights) + (grid[1] - grid[0]) ** 2 / 4)
        grid = mean + spread * np.linspace(-5, 5, 41)
    return mean, spread


def distinct(modes: list[Mode]) -> list[Mode]:
    """Those that matter, the highest first, without any that lie within an SD of a higher one."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.log_density):
        gaps = [(mode.scores - other.scores, other.covariance) for other in kept]
        if all(gap @ np.linalg.solve(covariance, gap) > 1 for gap, covariance in gaps):
            kept.append(mode)
    return [mode for mode in kept if mode.log_mass >= kept[0].log_mass - 10]
