"""Mixtures of Student's t distributions, to propose from. A chain of them can follow a curved ridge."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from epitau.support.checks import Floats

_FREEDOM = 6
_MOST_PARTS = 32
_ITERATIONS = 20


@dataclass(frozen=True)
class Mixture:
    """The share, the centre and the Cholesky factor of the scale matrix of each part."""

    shares: Floats
    centres: Floats
    factors: Floats

    @classmethod
    def over_the_prior(cls, dimensions: int) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, dimensions)), 1.3 * np.eye(dimensions)[None])

    def widened(self, factor: float) -> "Mixture":
        return Mixture(self.shares, self.centres, factor * self.factors)

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """With this share of its draws from the other."""
        shares = np.concatenate([(1 - share) * self.shares, share * other.shares])
        return Mixture(
            shares, np.vstack([self.centres, other.centres]), np.vstack([self.factors, other.factors])
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        part = rng.choice(len(self.shares), count, p=self.shares)
        normal = rng.standard_normal((count, self.centres.shape[1]))
        stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return np.asarray(self.centres[part] + stretch * np.einsum("nij,nj->ni", self.factors[part], normal))

    def log_density(self, points: Floats) -> Floats:
        dimensions = points.shape[1]
        power = (_FREEDOM + dimensions) / 2
        constant = (
            math.lgamma(power) - math.lgamma(_FREEDOM / 2) - dimensions / 2 * math.log(_FREEDOM * math.pi)
        )
        logs = self.log_heights[:, None] - power * np.log1p(self.squared_distances(points) / _FREEDOM)
        return np.asarray(_log_sum(logs) + constant)

    @property
    def log_heights(self) -> Floats:
        return np.asarray(np.log(self.shares) - np.log(np.diagonal(self.factors, 0, 1, 2)).sum(axis=1))

    def squared_distances(self, points: Floats) -> Floats:
        """From each part to each point, in the part's own scale."""
        pairs = zip(self.centres, np.linalg.inv(self.factors), strict=True)
        return np.array([np.square(inverse @ (points - centre).T).sum(axis=0) for centre, inverse in pairs])


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=0)
    return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))


def fitted_mixture(rng: np.random.Generator, points: Floats, weights: Floats) -> Mixture:
    """A mixture like the weighted points. Its parts are doubled for as long as that pays for their number."""
    dimensions, effective = points.shape[1], 1 / float(weights @ weights)
    price = 0.75 * (dimensions + 1) * (dimensions + 2) / effective
    best = _moments(points, weights[None])
    best_score, parts = _log_normal_parts(best, points)[0] @ weights - price, 2
    while parts <= min(_MOST_PARTS, effective / (5 * dimensions)):
        mixture = _expectation_maximization(rng, points, weights, parts)
        score = _log_sum(_log_normal_parts(mixture, points)) @ weights - price * len(mixture.shares)
        if score > best_score:
            best, best_score = mixture, score
        elif parts >= 4 * len(best.shares):
            break
        parts *= 2
    return best


def _expectation_maximization(
    rng: np.random.Generator, points: Floats, weights: Floats, parts: int
) -> Mixture:
    # Unscaled scores put the first cuts across the long directions, which is where a ridge bends.
    nearest, distances = np.ones(len(points)), []
    for _ in range(parts):
        chances = weights * nearest + 1e-300
        distances.append(
            np.square(points - points[rng.choice(len(points), p=chances / chances.sum())]).sum(axis=1)
        )
        nearest = np.min(distances, axis=0)
    belonging = np.asarray(np.array(distances) == nearest, dtype=float)
    for _ in range(_ITERATIONS):
        mixture = _moments(points, belonging * weights)
        belonging = special.softmax(_log_normal_parts(mixture, points), axis=0)
    return mixture


def _log_normal_parts(mixture: Mixture, points: Floats) -> Floats:
    """Parts are fitted as if normal, so that their tails come out heavier than the target's."""
    return np.asarray(mixture.log_heights[:, None] - mixture.squared_distances(points) / 2)


def _moments(points: Floats, weights: Floats) -> Mixture:
    """A part for each row of weights, unless it rests on too few points to have a shape."""
    dimensions, shares = points.shape[1], weights.sum(axis=1)
    effective = shares**2 / (np.square(weights).sum(axis=1) + 1e-300)
    kept = effective >= min(dimensions + 3, effective.max())
    weights, shares, effective = weights[kept] / shares[kept, None], shares[kept], effective[kept]
    centres, covariances = weights @ points, []
    for row, centre, count in zip(weights, centres, effective, strict=True):
        covariance = (row * (points - centre).T) @ (points - centre) * (1 + (dimensions + 1) / count)
        covariances.append(covariance + (1e-12 * np.trace(covariance) + 1e-16) * np.eye(dimensions))
    return Mixture(shares / shares.sum(), centres, np.linalg.cholesky(np.array(covariances)))
