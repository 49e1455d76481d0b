import math
from decimal import Decimal, getcontext

import numpy as np
import pytest
from scipy import stats

from epitau.fitting import noise


def exact_log_probability(count, mean, size):
    getcontext().prec = 60
    mean, size = Decimal(mean), Decimal(size)
    ways = sum((((size + i) / (i + 1)).ln() for i in range(count)), Decimal(0))
    return float(ways + size * (size / (size + mean)).ln() + count * (mean / (size + mean)).ln())


@pytest.mark.parametrize("size", [0.05, 3, 999, 1001, 1e6, 1e12, 1e18])
@pytest.mark.parametrize(("count", "mean"), [(0, 0.3), (7, 2.5), (400, 380.0)])
def test_the_likelihood_keeps_its_digits_at_any_size(count, mean, size):
    assert noise.log_likelihood(count, mean, size) == pytest.approx(
        exact_log_probability(count, mean, size), abs=1e-10
    )


def test_an_infinite_size_is_poisson():
    counts, means = np.array([0, 0, 3, 5, 90_000]), np.array([0, 2, 0, 4.5, 90_500])
    assert noise.log_likelihood(counts, means) == pytest.approx(stats.poisson.logpmf(counts, means), abs=1e-8)


@pytest.mark.parametrize("size", [2, math.inf])
def test_draws_have_the_stated_chances(size):
    draws = noise.draw_counts(np.random.default_rng(1), np.full(40_000, 3.0), size)
    chances = np.exp(noise.log_likelihood(np.arange(8), 3.0, size))
    shares = np.bincount(draws.astype(int))[:8] / len(draws)
    assert (np.abs(shares - chances) < 4 * np.sqrt(chances / len(draws))).all()


class EvenNormals:
    """A generator whose normal draws are evenly spaced quantiles, so that shares have no sampling error."""

    def standard_normal(self, shape):
        return stats.norm.ppf((np.arange(shape[0]) + 0.5) / shape[0])


@pytest.mark.parametrize(("mean", "size"), [(20, 1e9), (20, 8), (25, 60), (900, 8), (4000, 1e9)])
def test_large_draws_have_the_stated_chances(mean, size):
    draws = noise.draw_counts(EvenNormals(), np.full(50_000, mean), size)
    shares = np.cumsum(np.bincount(draws.astype(int))) / len(draws)
    exact = stats.nbinom.cdf(np.arange(len(shares)), size, size / (size + mean))
    assert np.abs(shares - exact).max() < 0.001


@pytest.mark.parametrize("shape", [0.1, 0.5, 1.0])
def test_pareto_k_is_that_of_arviz(shape):
    array_stats = pytest.importorskip("arviz_stats.base").array_stats
    log_weights = np.log(stats.genpareto(shape).rvs(4000, random_state=2))
    assert noise.pareto_k(log_weights) == pytest.approx(float(array_stats.psislw(-log_weights)[1]), abs=0.02)
