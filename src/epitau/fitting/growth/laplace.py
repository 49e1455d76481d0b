"""A nested Laplace approximation: a Gaussian for each point of a lattice of the two scales."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epitau.fitting import noise
from epitau.fitting.growth.banded import Cholesky
from epitau.fitting.growth.density import Density, Scales
from epitau.support.checks import Floats
from epitau.support.errors import InputError

STEP_PRIOR_SCALE = 0.05
"""The scale of the half-normal prior of the walk's step."""

_PRIOR_SCALES = np.array([STEP_PRIOR_SCALE, noise.SIZE_PRIOR_SCALE])
# The lattice is even in asinh(scale / knee): logarithmic above the knee, with no long tail towards 0.
_KNEES = np.array([0.005, 0.02])
_SPACING = 1.25  # in posterior SDs
_WIDEST_SPACING = 0.7
_DEPTH = 4.0  # Cells this far below the best, in log density, are not gone beyond.
_MOST_CELLS = 400
_MOST_ITERATIONS = 200
_TOLERANCE = 0.01  # The rise in log density that a further step promises.
_CONVERGED = 0.5


@dataclass(frozen=True)
class Gaussian:
    """The approximation at one place of the lattice."""

    place: Floats
    mode: Floats
    factor: Cholesky
    height: float
    """The log density at the mode."""
    converged: bool

    @cached_property
    def log_mass(self) -> float:
        return self.height - self.factor.log_determinant + log_prior(self.place)

    @property
    def scales(self) -> Scales:
        return Scales(*scales_at(self.place))


def scales_at(places: Floats) -> Floats:
    return np.asarray(np.maximum(_KNEES * np.sinh(np.abs(places)), _KNEES / 50))


def log_prior(place: Floats) -> float:
    return float((np.log(np.cosh(place)) - (scales_at(place) / _PRIOR_SCALES) ** 2 / 2).sum())


def gaussian_at(density: Density, place: Floats, guess: Floats) -> Gaussian:
    """Climb to the mode by Newton's method, halving steps that do not rise."""
    scales = Scales(*scales_at(place))
    mode, height = guess, float(density.log_density(guess, scales))
    for _ in range(_MOST_ITERATIONS):
        gradient, factor = density.expand(mode, scales)
        if factor is None:
            raise InputError(
                "R cannot be estimated from these counts, which leave it open for too long. Leave out long "
                "stretches of zeros or of missing counts."
            )
        whitened = factor.whiten(gradient[:, None])
        step, gain = factor.colour(whitened)[:, 0], float((whitened**2).sum()) / 2
        if gain < _TOLERANCE:
            mode, height = mode + step, height + gain
            break
        step *= min(1, 5 / np.abs(step).max())
        for _ in range(30):
            if (reached := float(density.log_density(mode + step, scales))) > height:
                break
            step /= 2
        else:
            break
        mode, height = mode + step, reached
    assert factor is not None
    return Gaussian(place, mode, factor, height, gain < _CONVERGED)


def summit(density: Density, start: Gaussian | None = None) -> tuple[Gaussian, Floats]:
    """Roughly the most probable place, and the SD along each axis, from parabolas through three points."""
    if start is None:
        best = gaussian_at(density, np.arcsinh([0.04, 0.2] / _KNEES), density.first_guess())
    else:
        best = gaussian_at(density, start.place, start.mode)
    widths = np.full(2, 0.4)
    for _ in range(12):
        has_settled = True
        for axis in (1, 0):
            shift = np.eye(2)[axis] * widths[axis]
            below, above = (
                gaussian_at(density, np.abs(best.place + way), best.mode) for way in (-shift, shift)
            )
            bend = max(2 * best.log_mass - below.log_mass - above.log_mass, 1e-3)
            move = np.clip((above.log_mass - below.log_mass) / (2 * bend), -1 / shift[axis], 1 / shift[axis])
            widths[axis] = np.clip(
                widths[axis] / math.sqrt(bend), widths[axis] / 4, _WIDEST_SPACING / _SPACING
            )
            tried = [best, below, above]
            if abs(move) * shift[axis] > widths[axis]:
                has_settled = False
                tried.append(
                    gaussian_at(density, np.abs(best.place + move * shift), tried[2 if move > 0 else 1].mode)
                )
            best = max(tried, key=lambda gaussian: gaussian.log_mass)
        if has_settled:
            break
    return best, widths


def lattice(density: Density, top: Gaussian, widths: Floats) -> tuple[list[Gaussian], Floats]:
    """The cells that hold nearly all the posterior, best first from the top, and their spacing."""
    spacing = _SPACING * widths
    first = tuple((top.place // spacing).astype(int).tolist())
    cells = {first: gaussian_at(density, (np.array(first) + 0.5) * spacing, top.mode)}
    queue, highest = [(-cells[first].log_mass, first)], cells[first].log_mass
    while queue and -queue[0][0] > highest - _DEPTH and len(cells) < _MOST_CELLS:
        i, j = heapq.heappop(queue)[1]
        for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            cell = (i + down, j + across)
            if min(cell) >= 0 and cell not in cells:
                mode, behind = cells[i, j].mode, cells.get((i - down, j - across))
                guess = mode if behind is None else 2 * mode - behind.mode
                cells[cell] = gaussian_at(density, (np.array(cell) + 0.5) * spacing, guess)
                heapq.heappush(queue, (-cells[cell].log_mass, cell))
                highest = max(highest, cells[cell].log_mass)
    return list(cells.values()), spacing
