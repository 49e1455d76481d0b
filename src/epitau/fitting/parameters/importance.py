"""Adaptive importance sampling that starts on the modes and crests, and is tempered where they mislead.

Every point that was ever proposed is kept, and weighted against all proposals together. Each new proposal is
a mixture fitted to the weighted points. Where too few of them carry weight, as on a narrow curved ridge, it
is fitted to prior × likelihood^power, and the power rises to 1 over the rounds.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from epitau.fitting import noise
from epitau.fitting.parameters.mixtures import Mixture, fitted_mixture
from epitau.fitting.parameters.modes import Mode
from epitau.support.checks import Floats, Ints

MOST_ROUNDS = 60

_FIRST_POINTS = 500
_POINTS_TO_FIT = 3000
_LEAST_FIRST_EFFICIENCY = 0.25
# Only the prior ends a ridge. Proposals that imitated the posterior itself would slowly lose those ends.
_WIDENING = 1.6


class Sample:
    """Points in the space of scores, whose prior is standard normal.

    Args:
        log_likelihood: Takes rows of scores.

    Attributes:
        centre: The point from which the prior is widened for the proposals.
    """

    def __init__(self, log_likelihood: Callable[[Floats], Floats], dimensions: int) -> None:
        self._evaluate = log_likelihood
        self._proposals: list[tuple[Mixture, int]] = []
        self._log_proposed: Floats = np.empty(0)
        self.scores: Floats = np.empty((0, dimensions))
        self.log_likelihood: Floats = np.empty(0)
        self.centre: Floats = np.zeros(dimensions)

    def add(self, rng: np.random.Generator, proposal: Mixture, count: int) -> None:
        fresh = proposal.draw(rng, count)
        earlier = np.full(count, -np.inf)
        for mixture, drawn in self._proposals:
            earlier = np.logaddexp(earlier, mixture.log_density(fresh) + math.log(drawn))
        self._proposals.append((proposal, count))
        self.log_likelihood = np.append(self.log_likelihood, self._evaluate(fresh))
        self.scores = np.vstack([self.scores, fresh])
        latest = proposal.log_density(self.scores) + math.log(count)
        self._log_proposed = np.logaddexp(np.append(self._log_proposed, earlier), latest)

    def log_weights(self, power: float | None = None) -> Floats:
        """For the posterior; or with a power, for what proposals imitate: wider prior × likelihood^power."""
        logs = (power or 1) * self.log_likelihood - np.square(self.scores).sum(axis=1) / 2
        if power is not None:
            logs += (1 - _WIDENING**-2) * np.square(self.scores - power * self.centre).sum(axis=1) / 2
        return np.asarray(logs - self._log_proposed)

    def effective(self, power: float | None = None) -> float:
        """The number of independent draws that the points are worth."""
        return float(1 / np.square(special.softmax(self.log_weights(power))).sum())

    def resampled(self, rng: np.random.Generator, count: int, power: float | None = None) -> Ints:
        """The places of `count` equally weighted points, in random order and with the fewest repeats."""
        cumulative = np.cumsum(special.softmax(self.log_weights(power)))
        marks = (np.arange(count) + rng.random()) / count * cumulative[-1]
        return rng.permutation(np.searchsorted(cumulative, marks))

    def is_enough(self, wanted: float) -> bool:
        return self.effective() >= wanted and noise.pareto_k(self.log_weights()) <= noise.PARETO_K_LIMIT


def improve(rng: np.random.Generator, sample: Sample, modes: list[Mode], wanted: float) -> bool:
    """Add to a sample of the prior until it is worth `wanted` draws, and say whether that was reached."""
    masses = np.array([mode.log_mass for mode in modes])
    centres, covariances = (np.array(column) for column in list(zip(*modes, strict=True))[:2])
    # Halving the logarithms gives lesser modes and far stations a hearing.
    first = Mixture(special.softmax(masses / 2), centres, np.linalg.cholesky(covariances))
    sample.add(rng, first, _FIRST_POINTS)
    sample.centre = centres[masses.argmax()]
    needed_to_fit = max(200, 60 * centres.shape[1])
    is_hard = sample.effective() < _LEAST_FIRST_EFFICIENCY * _FIRST_POINTS
    # The sample of a hard posterior can lack a stretch of it, which only more points will find.
    power, wanted = (1e-12, 2 * max(wanted, 1000)) if is_hard else (1.0, wanted)
    for _ in range(MOST_ROUNDS):
        power = _next_power(sample, power, needed_to_fit)
        places, repeats = np.unique(sample.resampled(rng, _POINTS_TO_FIT, power), return_counts=True)
        proposal = fitted_mixture(rng, sample.scores[places], repeats / _POINTS_TO_FIT)
        if is_hard:  # Wider draws find what the points lack.
            proposal = proposal.blended(proposal.widened(3), 0.25)
        proposal = proposal.blended(first, 0.2)
        count = 4 * needed_to_fit
        if power == 1:  # A proposal that rests on few points is not trusted with many.
            effective = sample.effective()
            count = int(np.clip(1.4 * (wanted - effective), _FIRST_POINTS, max(3 * effective, count)))
        sample.add(rng, proposal, count)
        if power == 1 and sample.is_enough(wanted):
            return True
    return False


def _next_power(sample: Sample, power: float, needed: float) -> float:
    """The highest power, coming from this one, at which the points are still worth `needed` draws."""
    while power < 1 and sample.effective(higher := min(1.2 * power, 1)) >= needed:
        power = higher
    return power
