"""What must be said about a posterior, in words."""

import numpy as np
from scipy import special

from epitau.fitting.parameters.posterior import Posterior
from epitau.fitting.parameters.priors import Prior
from epitau.support.checks import Floats

_NO_NARROWER = 0.85
# A posterior that is flat up to a bound gives 0.1, and a normal one that is cut off 1.5 SD out gives 0.18.
_AGAINST_A_BOUND = 0.17
_FAR_OUT = special.ndtri(0.999)


def faults(posterior: Posterior) -> list[str]:
    """The reasons why the draws cannot be trusted."""
    found = []
    if posterior.unconverged:
        found.append(
            f"The fit did not converge: {posterior.unconverged}. Do not trust its intervals. Check the "
            "model, narrow the priors, or fit fewer parameters."
        )
    if posterior.miss:
        found.append(
            f"The fitted model misses the counts: {posterior.miss}. Its intervals are then too narrow, or in "
            "the wrong place. Check the model, its start and its index cases, or widen the priors."
        )
    return found


def caution(prior: Prior, scores: Floats) -> str | None:
    """Why the prior, and not the counts, may have decided a parameter."""
    ends = np.quantile(scores, [0.05, 0.5, 0.95])
    if ends[2] - ends[0] > _NO_NARROWER * 2 * special.ndtri(0.95) and abs(ends[1]) < 1:
        return (
            f"The posterior of {prior.key} is no narrower than its prior, {prior.text}, so the counts say "
            "little about it."
        )
    low, middle, high = prior.values(ends)
    for side, bound, near in zip(("lower", "upper"), prior.distribution.support(), (low, high), strict=True):
        if np.isfinite(bound) and abs(near - bound) <= _AGAINST_A_BOUND * abs(middle - bound):
            return (
                f"The posterior of {prior.key} lies against the {side} bound of its prior, {bound:g}, and "
                "bound shapes the answer. Widen the prior, if values beyond it are possible."
            )
    if abs(ends[1]) > _FAR_OUT and np.isinf(prior.distribution.support()[int(ends[1] > 0)]):
        return (
            f"The posterior of {prior.key}, about {middle:.3g}, lies far out in the tail of its prior, "
            f"{prior.text}, so the prior and the counts disagree. Widen the prior."
        )
    return None
