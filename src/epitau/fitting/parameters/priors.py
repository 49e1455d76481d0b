"""Priors, each seen as a standard normal score.

A value is the prior's quantile at Φ(score). So samplers meet no bounds, and every prior is N(0, 1) to them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.distributions import Distribution
from epitau.support.errors import InputError

REPORTED = "reported"
NOISE_SIZE = "noise_size"
STORED_SCORES = np.linspace(-4, 4, 161)
"""A result keeps the value of each prior at these, so that it can be drawn without the distribution."""

# Wider than that of R(t), since this noise also takes up whatever a model of few parameters leaves out.
_NOISE_SCALE = 1.0
_RESULT_NAMES = ("draw", "time", "predicted", "observed", "period_days", NOISE_SIZE)
_LARGEST_SCORE = 30


@dataclass(frozen=True)
class Prior:
    """What is believed of one parameter before the counts are seen."""

    key: str
    distribution: Distribution
    text: str
    is_whole: bool = False

    @classmethod
    def checked(cls, key: Any, given: Any) -> "Prior":
        if not isinstance(key, str) or key in _RESULT_NAMES:
            raise InputError(
                f"A parameter cannot be called {key!r}. Use a name other than {', '.join(_RESULT_NAMES)}."
            )
        name = f"The prior of {key}"
        if checks.is_distribution(given):
            distribution = Distribution(name, given)
            is_whole = distribution.is_discrete and not (distribution.ppf(np.linspace(0.01, 0.99)) % 1).any()
            return cls(key, distribution, checks.shown(given), is_whole)
        if not isinstance(given, tuple | list | np.ndarray) or len(np.atleast_1d(given)) != 2:
            raise InputError(
                f"{name} must be (low, high) or a SciPy distribution, not {checks.shown(given)}. "
                "Leave a value that is known out of the parameters."
            )
        low, high = (checks.number(f"Each end of the prior of {key}", end) for end in given)
        if low >= high:
            raise InputError(f"{name} runs from {low:g} to {high:g}. Give (low, high) with low below high.")
        return cls(
            key, Distribution(name, stats.uniform(low, high - low)), f"uniform from {low:g} to {high:g}"
        )

    def values(self, scores: Floats) -> Floats:
        """The values at these scores. Each half is measured from its own end, which keeps its digits."""
        tail = special.ndtr(-np.minimum(np.abs(scores), _LARGEST_SCORE))
        values = np.where(scores < 0, self.distribution.ppf(tail), self.distribution.isf(tail))
        return np.round(values) if self.is_whole else values

    def extremes(self) -> Floats:
        """Values just inside each bound, or where there is none, with one in a thousand beyond them."""
        is_bounded = np.isfinite(self.distribution.support())
        return self.values(np.where(is_bounded, 4.75, 3.09) * [-1, 1])


def priors_of(parameters: Any) -> list[Prior]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(
            f"parameters must be a mapping such as {{'r0': (1, 4)}}, not {checks.shown(parameters)}."
        )
    return [Prior.checked(key, given) for key, given in parameters.items()]


def check_share(prior: Prior, meaning: str) -> None:
    low, high = prior.extremes()
    if low < 0 or high > 1:
        raise InputError(
            f"The prior of {prior.key}, {prior.text}, goes outside 0 to 1, and {meaning}. Narrow it."
        )


def noise_sizes(scores: Floats) -> Floats:
    """The size of negative binomial noise at these scores. The prior of size^(-1/2) is half-normal."""
    bounded = np.clip(scores, -7, _LARGEST_SCORE)
    return np.asarray((_NOISE_SCALE * special.ndtri(special.ndtr(-bounded) / 2)) ** -2.0)
