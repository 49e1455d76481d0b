"""Distributions on finitely many points, standing in for continuous ones."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from epitau.support.checks import Floats


class Measure(NamedTuple):
    """Values of 0 or more, and their weights."""

    values: Floats
    weights: Floats

    def times(self, other: "Measure") -> "Measure":
        """The distribution of the product of independent draws."""
        values, weights = np.outer(self.values, other.values), np.outer(self.weights, other.weights)
        return Measure(values.ravel(), weights.ravel()).compacted()

    def compacted(self) -> "Measure":
        """Values within 4% of each other replaced by two that keep their mean and variance."""
        if len(self.values) <= 1024:
            return self
        floor = 1e-12 * float(self.values @ self.weights) + 1e-300
        logs = np.floor(np.log(np.maximum(self.values, floor)) / 0.04)
        _, bins = np.unique(logs, return_inverse=True)
        weight = np.maximum(np.bincount(bins, self.weights), 1e-300)
        mean = np.bincount(bins, self.weights * self.values) / weight
        spread = np.sqrt(np.bincount(bins, self.weights * (self.values - mean[bins]) ** 2) / weight)
        spread = np.minimum(spread, mean)
        return Measure(np.concatenate([mean - spread, mean + spread]), np.tile(weight / 2, 2))

    def gauss(self, count: int) -> "Measure":
        """A Gauss rule of at most `count` points in log(value + mean / 10), with the mean kept."""
        mean = float(self.values @ self.weights)
        if len(self.values) <= count or mean == 0:
            return self
        x = np.log(self.values / mean + 0.1)
        basis = [np.sqrt(self.weights)]
        while len(basis) < count:  # Lanczos, orthogonalised twice because once loses accuracy
            known, following = np.array(basis), x * basis[-1]
            for _ in range(2):
                following = following - known.T @ (known @ following)
            if (length := np.linalg.norm(following)) < 1e-9:
                break
            basis.append(following / length)
        known = np.array(basis)
        nodes, vectors = np.linalg.eigh((known * x) @ known.T)
        values, weights = np.maximum(np.exp(nodes) - 0.1, 0), vectors[0] ** 2
        return Measure(values * (mean / float(values @ weights)), weights)


def gamma_factor(shape: float) -> Measure:
    """A gamma variable with mean 1, by the trapezoid rule in its logarithm, which converges very fast."""
    if shape > 1e9:
        return Measure(np.ones(1), np.ones(1))
    low = max(special.gammaincinv(shape, 1e-14) / shape, 1e-12)
    high = special.gammainccinv(shape + 2, 1e-14) / shape
    step = min(0.04, 0.3 / math.sqrt(shape))
    logs = np.arange(math.log(low), math.log(high), step)
    values = np.exp(logs)
    weights = np.exp(shape * (logs - np.expm1(logs)))
    near_zero = special.gammainc(shape, shape * low * math.exp(-step / 2))
    weights = np.append(near_zero, weights * (1 - near_zero) / weights.sum())
    values = np.append(0.0, values)
    return Measure(values / float(values @ weights), weights)


def gamma_strata(shape: float, count: int) -> Measure:
    """A gamma variable with mean 1, as the means of strata that narrow towards the upper tail."""
    if math.isinf(shape):
        return gamma_factor(shape)
    beyond = np.linspace(1, 0, count + 1) ** 3
    shares = -np.diff(beyond)
    return Measure(
        -np.diff(special.gammaincc(shape + 1, special.gammainccinv(shape, beyond))) / shares, shares
    )


def even_points(dimensions: int, log2_count: int) -> Floats:
    """Sobol' points, one row per dimension, each at the middle of its stratum."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, scramble=False).random_base2(log2_count)
    return np.asarray(points.T + 0.5 / 2**log2_count)


def representative_draws(distributions: list[Any], log2_count: int) -> tuple[Floats, Floats]:
    """Values of independent distributions, one row each, and the weight of each column."""
    first = distributions[0]
    if len(distributions) == 1 and hasattr(first, "pmf") and first.isf(1e-13) < 2**log2_count:
        listed = getattr(first.dist, "xk", None)
        lowest = first.support()[0]
        values = np.arange(lowest, first.isf(1e-13) + 1) if listed is None else listed - listed[0] + lowest
        values = values[first.pmf(values) > 0]
        return values[None, :].astype(float), first.pmf(values) / first.pmf(values).sum()
    rows, weights = [], np.ones(2**log2_count)
    for distribution, u in zip(distributions, even_points(len(distributions), log2_count), strict=True):
        if math.isinf(distribution.support()[1]):  # Reach far into the tail, with points of small weight.
            weights *= 1 - u
            u = 1 - (1 - u) ** 2
        rows.append(distribution.ppf(u))
    return np.array(rows, dtype=float), weights / weights.sum()
