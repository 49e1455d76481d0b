"""Distributions on finitely many points, standing in for continuous ones."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from epitau.support.checks import Floats
from epitau.support.distributions import Distribution

_GAUSS_COUNTS = (4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96)
_LINK_TOLERANCE = 1e-5
_SURE_DOSE = 20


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
        floor = 1e-12 * float(self.values @ self.weights / self.weights.sum()) + 1e-300
        logs = np.floor(np.log(np.maximum(self.values, floor)) / 0.04)
        _, bins = np.unique(logs, return_inverse=True)
        weight = np.maximum(np.bincount(bins, self.weights), 1e-300)
        mean = np.bincount(bins, self.weights * self.values) / weight
        spread = np.sqrt(np.bincount(bins, self.weights * (self.values - mean[bins]) ** 2) / weight)
        spread = np.minimum(spread, mean)
        return Measure(np.concatenate([mean - spread, mean + spread]), np.tile(weight / 2, 2))

    def for_links(self, lightest: float, heaviest: float) -> "Measure":
        """Few exposures B that give the means of 1 - exp(-w·B) and its square, for any weight w in a range.

        The chance of infecting none of a person's contacts is a mixture of such terms, if `heaviest` is
        their summed weight. Points are added until each term is right.
        """
        weights = np.geomspace(lightest, heaviest, 8 + round(4 * math.log(heaviest / lightest)))

        def means(measure: Measure) -> Floats:
            chance = -np.expm1(-np.outer(weights, measure.values))
            return np.asarray(np.concatenate([chance, chance**2]) @ measure.weights)

        capped, wanted = self.capped(lightest), means(self)
        for count in _GAUSS_COUNTS:
            rule = capped.gauss(count, 1 / heaviest)
            if np.allclose(means(rule), wanted, rtol=_LINK_TOLERANCE, atol=0):
                return rule
        return self

    def capped(self, lightest: float) -> "Measure":
        """Exposures lowered to where even a link of this weight is sure to transmit."""
        return Measure(np.minimum(self.values, _SURE_DOSE / lightest), self.weights)

    def gauss(self, count: int, unit: float) -> "Measure":
        """A Gauss rule of at most `count` points in log(1 + value / unit)."""
        total = float(self.weights.sum())
        if len(self.values) <= count or total == 0:
            return self
        x = np.log1p(self.values / unit)
        basis = [np.sqrt(self.weights / total)]
        while len(basis) < count:  # Lanczos, orthogonalised twice because once loses accuracy
            known, following = np.array(basis), x * basis[-1]
            for _ in range(2):
                following = following - known.T @ (known @ following)
            if (length := np.linalg.norm(following)) <= 1e-9 * x.max():
                break
            basis.append(following / length)
        known = np.array(basis)
        nodes, vectors = np.linalg.eigh((known * x) @ known.T)
        return Measure(unit * np.expm1(np.maximum(nodes, 0)), total * vectors[0] ** 2)


def joined(parts: Iterable[Measure]) -> Measure:
    """The values of all the parts, with the weights that they have there."""
    return Measure(*(np.concatenate(column) for column in zip(*parts, strict=True)))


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


def representative_draws(distributions: list[Distribution], log2_count: int) -> tuple[Floats, Floats]:
    """Values of independent distributions, one row each, and the weight of each column."""
    if not distributions:
        return np.empty((0, 1)), np.ones(1)
    listed = [
        one.atoms if one.atoms and len(one.atoms.values) <= 2**log2_count else None for one in distributions
    ]
    if len(distributions) == 1 and listed[0]:
        return listed[0].values[None, :], listed[0].weights
    draws, weights = _even_draws(distributions, log2_count)
    for row, atoms in enumerate(listed):
        # Even points miss a rare value, which matters if it is far from the others.
        if atoms and not math.isclose(draws[row] @ weights, atoms.values @ atoms.weights, rel_tol=0.01):
            fewer = max(log2_count - (len(atoms.values) - 1).bit_length(), 5)
            others, weights = representative_draws(distributions[:row] + distributions[row + 1 :], fewer)
            own = np.repeat(atoms.values, len(weights))
            draws = np.insert(np.tile(others, len(atoms.values)), row, own, axis=0)
            return draws, np.outer(atoms.weights, weights).ravel()
    return draws, weights


def _even_draws(distributions: list[Distribution], log2_count: int) -> tuple[Floats, Floats]:
    rows, weights = [], np.ones(2**log2_count)
    for distribution, u in zip(distributions, even_points(len(distributions), log2_count), strict=True):
        if math.isinf(distribution.support()[1]):  # Reach far into the tail, with points of small weight.
            weights *= 1 - u
            u = 1 - (1 - u) ** 2
        rows.append(distribution.ppf(u))
    return np.array(rows, dtype=float), weights / weights.sum()
