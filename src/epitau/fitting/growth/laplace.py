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
_SPACING = 1.6  # in posterior SDs
_WIDEST_SPACING = 0.6
_DEPTH = 5.0  # Cells that promise to be this far below the best, in log density, are left out.
_GENEROUS_FALL = 1.5  # What each further cell is expected to lose. A Gaussian loses _SPACING².
_MOST_CELLS = 400
_MOST_PARABOLAS = 24
_MOST_ITERATIONS = 200
# A step that promises less rise in log density is the last. Importance weights make up for the rest.
_TOLERANCE = 1.0
_CONVERGED = 2.0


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
    widths, unsettled = np.full(2, _WIDEST_SPACING / _SPACING), [1, 0]
    for _ in range(_MOST_PARABOLAS):
        axis = unsettled.pop(0)
        reach, along = widths[axis], np.eye(2)[axis]
        below, above = (
            gaussian_at(density, np.abs(best.place + way * along), best.mode) for way in (-reach, reach)
        )
        bend = max(2 * best.log_mass - below.log_mass - above.log_mass, 1e-3)
        move = np.clip(reach * (above.log_mass - below.log_mass) / (2 * bend), -1, 1)
        widths[axis] = np.clip(reach / math.sqrt(bend), reach / 4, _WIDEST_SPACING / _SPACING)
        tried = [best, below, above]
        if abs(move) > widths[axis]:
            tried.append(
                gaussian_at(density, np.abs(best.place + move * along), (above if move > 0 else below).mode)
            )
        before, best = best, max(tried, key=lambda gaussian: gaussian.log_mass)
        if (
            abs(move) > max(0.3, widths[axis]) and best is not before
        ):  # The bend was measured too far from the top.
            unsettled.append(axis)
        if not unsettled:
            break
    return best, widths


def lattice(density: Density, top: Gaussian, widths: Floats) -> tuple[list[Gaussian], Floats]:
    """The cells that hold nearly all the posterior, best first from the top, and their spacing."""
    spacing = _SPACING * widths
    cells: dict[tuple[int, int], Gaussian] = {}
    highest = -math.inf
    first = (top.place // spacing).astype(int).tolist()
    queue, guesses = [(-top.log_mass, (first[0], first[1]))], {(first[0], first[1]): top.mode}
    while queue and -queue[0][0] > highest - _DEPTH and len(cells) < _MOST_CELLS:
        i, j = heapq.heappop(queue)[1]
        if (i, j) in cells:
            continue
        here = cells[i, j] = gaussian_at(density, (np.array([i, j]) + 0.5) * spacing, guesses[i, j])
        highest = max(highest, here.log_mass)
        for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            cell, behind = (i + down, j + across), cells.get((i - down, j - across))
            if min(cell) < 0 or cell in cells:
                continue
            if behind is None:
                guesses.setdefault(cell, here.mode)
                heapq.heappush(queue, (_GENEROUS_FALL - here.log_mass, cell))
            else:
                guesses[cell] = 2 * here.mode - behind.mode
                heapq.heappush(queue, (_GENEROUS_FALL - 2 * here.log_mass + behind.log_mass, cell))
    return list(cells.values()), spacing
