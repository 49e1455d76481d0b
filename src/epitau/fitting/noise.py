"""The noise of counts, and a check of importance weights.

A count with mean m has variance m + m²/size. An infinite size is Poisson noise.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from epitau.support.checks import Floats

SIZE_PRIOR_SCALE = 0.25
"""The scale of the half-normal prior of size^(-1/2), which is the noise's share of a large count."""

PARETO_K_LIMIT = 0.7
"""Above this, importance weights cannot be trusted (Vehtari et al., Pareto smoothed importance sampling)."""

_POISSON_SIZE = 1e30  # Stands in for infinity. No term below loses digits at this size.
_STIRLING_SIZE = 1e3
_LARGEST_POISSON_MEAN = 1e15  # NumPy's sampler stops at 9e18.


def log_likelihood(counts: ArrayLike, means: ArrayLike, size: ArrayLike = math.inf) -> Floats:
    """The log probability of each count. The arguments broadcast, and any size keeps its digits."""
    counts, means = np.asarray(counts, float), np.asarray(means, float)
    size = np.minimum(size, _POISSON_SIZE)
    varying = special.xlogy(counts, means) - (counts + size) * np.log1p(means / size)
    return np.asarray(varying + _log_rising(counts, size) - special.gammaln(counts + 1))


def _log_rising(counts: Floats, size: Floats) -> Floats:
    """log Γ(size + count) - log Γ(size) - count log(size), which vanishes as the size grows."""
    small, large = np.minimum(size, _STIRLING_SIZE), np.maximum(size, _STIRLING_SIZE)
    direct = special.gammaln(small + counts) - special.gammaln(small) - counts * np.log(small)
    stirling = (large + counts - 0.5) * np.log1p(counts / large) - counts
    stirling -= counts / (12 * large * (large + counts))
    return np.asarray(np.where(size < _STIRLING_SIZE, direct, stirling))


def draw_counts(rng: np.random.Generator, means: ArrayLike, size: ArrayLike = math.inf) -> Floats:
    """Noisy counts around the means. The arguments broadcast."""
    means, size = np.broadcast_arrays(np.asarray(means, float), np.minimum(size, _POISSON_SIZE))
    rates = means if (size == _POISSON_SIZE).all() else means * rng.standard_gamma(size) / size
    is_huge = rates > _LARGEST_POISSON_MEAN
    return np.where(is_huge, np.round(rates), rng.poisson(np.where(is_huge, 0, rates)))


def pareto_k(log_weights: Floats) -> float:
    """The shape of a generalised Pareto tail, fitted to the largest weights as by Zhang and Stephens (2009).

    It is infinite where there are too few weights to tell.
    """
    ordered = np.sort(log_weights[np.isfinite(log_weights)])
    length = math.ceil(min(len(ordered) / 5, 3 * math.sqrt(len(ordered))))
    if length < 5:
        return math.inf
    weights = np.exp(ordered[-length - 1 :] - ordered[-1])
    excess = weights[1:] - weights[0]
    if excess[-1] < 1e-9:  # Equal weights have no tail.
        return 0.0
    quartile = excess[int(length / 4 + 0.5) - 1]
    if quartile < 1e-200:
        return math.inf
    points = 30 + int(math.sqrt(length))
    rates = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = special.softmax(length * (np.log(-rates / shapes) - shapes - 1)) @ rates
    shape = np.log1p(-rate * excess).mean()
    return float((length * shape + 5) / (length + 10))  # A weak prior at 0.5, worth ten weights.
