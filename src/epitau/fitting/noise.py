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
_LARGE_MEAN, _LARGE_SIZE = 20, 8
_HUGE_MEAN = 1e16  # NumPy's Poisson sampler stops at 9e18, and floats this large are whole.


def log_likelihood(counts: ArrayLike, means: ArrayLike, size: ArrayLike = math.inf) -> Floats:
    """The log probability of each count. The arguments broadcast, and any size keeps its digits."""
    counts, means = np.asarray(counts, float), np.asarray(means, float)
    size = np.minimum(size, _POISSON_SIZE)
    with np.errstate(divide="ignore"):
        varying = counts * np.log(means + (counts == 0)) - (counts + size) * np.log1p(means / size)
    return np.asarray(varying + _log_rising(counts, size) - special.gammaln(counts + 1))


def _log_rising(counts: Floats, size: Floats) -> Floats:
    """log Γ(size + count) - log Γ(size) - count log(size), which vanishes as the size grows."""
    small, large = np.minimum(size, _STIRLING_SIZE), np.maximum(size, _STIRLING_SIZE)
    direct = special.gammaln(small + counts) - special.gammaln(small) - counts * np.log(small)
    if (size < _STIRLING_SIZE).all():
        return np.asarray(direct)
    stirling = (large + counts - 0.5) * np.log1p(counts / large) - counts
    stirling -= counts / (12 * large * (large + counts))
    return np.asarray(np.where(size < _STIRLING_SIZE, direct, stirling))


def draw_counts(rng: np.random.Generator, means: ArrayLike, size: ArrayLike = math.inf) -> Floats:
    """Noisy counts around the means. The arguments broadcast.

    Counts of little skew are the cube of a normal, as by Wilson and Hilferty. That is several times as
    fast, has no largest mean, and gives every cumulative chance to within 0.001.
    """
    means, size = np.broadcast_arrays(np.asarray(means, float), np.minimum(size, _POISSON_SIZE))
    is_skewed = (means < _LARGE_MEAN) | (size < _LARGE_SIZE)
    if not is_skewed.any():
        return _cubed_normals(rng, means, size)
    counts, is_even = np.empty(means.shape), ~is_skewed
    counts[is_even] = _cubed_normals(rng, means[is_even], size[is_even])
    size = size[is_skewed]
    rates = means[is_skewed] * rng.standard_gamma(size) / size
    counts[is_skewed] = np.where(rates < _HUGE_MEAN, rng.poisson(np.minimum(rates, _HUGE_MEAN)), rates)
    return counts


def _cubed_normals(rng: np.random.Generator, means: Floats, size: Floats) -> Floats:
    excess = means / size
    spreads = np.sqrt(means * (1 + excess))
    bends = (1 / 6 + excess / 3) / spreads  # a sixth of the skew
    shifted = rng.standard_normal(means.shape) - bends
    bent = bends * shifted
    return np.asarray(np.rint(means + spreads * shifted * (1 + bent * (1 + bent / 3))).clip(0))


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
