"""Heavier tails for the walk: room for a jump where the counts call for one that was not announced.

Without this, one lockdown makes the step large on all days, and is still smoothed over.
"""

import numpy as np
from scipy import ndimage, special

from epitau.fitting.growth.density import JUMP_SD, Density
from epitau.fitting.growth.laplace import Gaussian, summit
from epitau.fitting.growth.weights import mean_days
from epitau.support.checks import Floats

MOST_JUMPS = 3
_WORTH_TRYING = 1.5  # The log Bayes factor of a jump, while the step stays as it is.
_EVIDENCE = 4.0  # The log Bayes factor needed once the step is estimated anew.
_REACH = 10  # days either side
_BLUR = 1.5  # days. Few real changes are complete within one.


def with_jumps(density: Density) -> tuple[Density, Gaussian, Floats, list[int]]:
    """The density with room for the jumps found, its summit and widths, and the day of each jump."""
    top, widths = summit(density)
    days: list[int] = []
    # At the very end a jump cannot be told from late reports.
    is_open = density.step_days <= density.problem.periods.last[-1] - mean_days(density.problem.delay) - 7
    while len(days) < MOST_JUMPS and is_open.any():
        evidence = np.where(is_open, _log_bayes_factors(density, top), -np.inf)
        if evidence.max() < _WORTH_TRYING:
            break
        is_near = np.abs(np.arange(len(evidence)) - evidence.argmax()) <= _REACH
        chances = ndimage.gaussian_filter1d(special.softmax(np.where(is_near, evidence, -np.inf)), _BLUR)
        wider = Density(density.problem, density.jump_chances + chances)
        higher, new_widths = summit(wider, top)
        if higher.log_mass - top.log_mass < _EVIDENCE:
            break
        density, top, widths = wider, higher, new_widths
        days.append(int(density.step_days[chances.argmax()]))
        is_open &= ~is_near
    return density, top, widths, sorted(days)


def _log_bayes_factors(density: Density, top: Gaussian) -> Floats:
    """For a jump at each step in turn, from that step's prior and its Gaussian posterior."""
    steps, slopes = density.step_slopes(top.mode)
    prior = density.step_variances(top.scales.step)
    posterior = top.factor.variances(slopes, density.walk_start + 1)
    score, information = steps / prior, np.maximum(prior - posterior, 0) / prior**2
    return np.asarray((score**2 / (JUMP_SD**-2 + information) - np.log1p(JUMP_SD**2 * information)) / 2)
