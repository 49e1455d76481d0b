"""Checks of an estimate, so that one which failed or cannot follow the counts does not look sound."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from epitau.fitting import noise
from epitau.fitting.growth.density import Density, Problem, count_derivatives
from epitau.fitting.growth.draws import LEAST_EFFECTIVE, Posterior
from epitau.fitting.growth.laplace import Gaussian
from epitau.support.checks import Floats

FEW_CASES = 12
"""With fewer cases than this, Poisson noise alone leaves R uncertain by 30%."""

_OUTLIER_SDS = 4.5
_SHORTFALL_SDS = 3.5
_LARGEST_DISPERSION = 0.8
_LARGEST_STEP = 0.25
_FEWEST_RISES = 20


def doubts(density: Density, top: Gaussian, drawn: Posterior) -> Iterator[str]:
    """A sentence or two for each reason not to trust the estimate."""
    periods = density.problem.periods
    if not drawn.converged:
        yield "The search for the most probable infections did not converge. Do not rely on this estimate."
    if drawn.pareto_k > noise.PARETO_K_LIMIT or drawn.effective_draws < LEAST_EFFECTIVE:
        yield (
            f"The approximation is poor, with a Pareto k of {drawn.pareto_k:.2f} and "
            f"{drawn.effective_draws:,.0f} effective draws, so the intervals may be wrong. Leave out long "
            "stretches with hardly any cases, or estimate a shorter time."
        )
    if (dispersion := np.median(drawn.dispersion)) > _LARGEST_DISPERSION:
        yield (
            f"The counts scatter by {dispersion:.0%} around the model, which cannot follow them. If cases "
            "are reported in batches, add them up by week."
        )
    if (step := np.median(drawn.step)) > _LARGEST_STEP:
        yield (
            f"To follow the counts, R must change by about {step:.0%} a day, which is hardly credible. Check "
            "the generation time and the delay, and give known jumps as changes."
        )
    residuals, shortfall = _residuals(density, top)
    if shortfall > _SHORTFALL_SDS:
        yield (
            "The last counts are far below what the days before lead to. If reports are still coming in, R "
            "is too low at the end: give completeness, or leave those days out."
        )
    elif (far := np.abs(residuals) > _OUTLIER_SDS).any():
        worst = np.abs(residuals).argmax()
        others = f", nor {far.sum() - 1} more" if far.sum() > 1 else ""
        yield (
            f"The model cannot follow the count of {periods.count[worst]:,.0f} on "
            f"{periods.name(periods.last[worst])}{others}. If that is a backlog or a correction, leave it "
            "out, since it distorts R nearby."
        )


def look_like_running_totals(counts: Floats) -> bool:
    """Whether the counts never fall, although their rises are too uneven for those of a smooth curve."""
    rises = np.diff(counts[~np.isnan(counts)])
    if len(rises) < _FEWEST_RISES or (rises < 0).any():
        return False
    bends = np.diff(rises)
    directions = np.sign(bends[np.abs(bends) > 2])  # Rounding alone bends a curve by up to 2.
    return bool(np.count_nonzero(np.diff(directions)) > len(rises) / 5)


def _residuals(density: Density, top: Gaussian) -> tuple[Floats, float]:
    """Deviance residuals, and by how many SDs the last counts fall short, given that R can bend to them."""
    counts, dispersion = density.problem.periods.count, top.scales.dispersion
    slopes = density.count_slopes(top.mode)
    best, fitted = (noise.log_likelihood(counts, means, dispersion**-2) for means in (counts, slopes.means))
    residuals = np.sign(counts - slopes.means) * np.sqrt(np.maximum(2 * (best - fitted), 0))
    curvatures = count_derivatives(counts, slopes.means, dispersion)[1]
    shortfalls = []
    for length in (1, 3, 6):
        ramp = np.maximum(np.arange(len(counts)) - (len(counts) - 1 - length), 0.0)
        absorbed = top.factor.whiten(density.pull(slopes, curvatures * ramp)[:, None])
        variance = max(curvatures @ ramp**2 - (absorbed**2).sum(), 1e-3 * curvatures @ ramp**2)
        shortfalls.append(-(ramp * np.sqrt(curvatures)) @ residuals / np.sqrt(variance))
    return residuals, float(max(shortfalls))


def uncertain_days(problem: Problem, infections: Floats) -> NDArray[np.bool_]:
    """Where the counts say little of R, given the median infections of each day through the forecast.

    R shows in the infections of its own day and the next few. So a day is uncertain if less than half
    of those of its week have been counted, or if there are few counted cases in the two weeks around it.
    """
    periods, days = problem.periods, problem.first_day + np.arange(len(infections))
    holder = np.minimum(np.searchsorted(periods.last, days), len(periods.last) - 1)
    counted = ((periods.first[holder] <= days) & (days <= periods.last[holder])).astype(float)
    counted[: len(problem.completeness)] *= problem.completeness
    seen = np.correlate(np.append(counted, np.zeros(len(problem.delay) - 1)), problem.delay, "valid")
    week_ahead = np.correlate(np.append(seen, np.zeros(6)), np.ones(7) / 7, "valid")
    cases = ndimage.convolve1d(infections * seen, np.ones(15), mode="constant")
    return np.asarray((week_ahead < 0.5) | (cases < FEW_CASES))
