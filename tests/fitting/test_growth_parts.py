import numpy as np
import pytest
from scipy import integrate, stats

import epitau as et
from epitau.fitting.growth import weights
from epitau.fitting.growth.density import Density, Problem, Scales
from epitau.periods import Periods


def censored(density, day):
    return integrate.quad(
        lambda tau: density(tau) * (1 - abs(tau - day)), max(day - 1, 0), day + 1, points=[day]
    )[0]


@pytest.mark.parametrize(
    ("generation", "density"),
    [
        (et.duration(2, 1.5), et.duration(2, 1.5).pdf),
        (et.profiles.Constant(2.3), stats.uniform(0, 2.3).pdf),
        (et.profiles.Markov(1.5), stats.expon(scale=1.5).pdf),
    ],
)
def test_weights_censor_both_ends(generation, density):
    found = weights.generation_weights(generation)
    assert found[:4] == pytest.approx([censored(density, day) for day in range(4)], abs=2e-4)
    assert weights.mean_days(found) == pytest.approx(
        integrate.quad(lambda t: t * density(t), 0, 40, points=[2.3])[0], abs=1e-3
    )


def test_fixed_and_given_weights():
    assert weights.delay_weights(2.25) == pytest.approx([0, 0, 0.75, 0.25])
    assert weights.delay_weights([0.2, 0, 0.79, 0]).tolist() == [0.2, 0, 0.79]
    assert weights.generation_weights({1: 0.3, 3: 0.7}).tolist() == [0, 0.3, 0, 0.7]


@pytest.fixture
def density():
    """Daily and longer periods with gaps, weekdays, a change and incomplete days, over several chunks."""
    last = np.delete(np.arange(19_000, 19_150), [5, 6, 40, 41, 42, 90])
    first = np.where(last == 19_007, 19_005, last)
    periods = Periods(first, last, np.random.default_rng(1).poisson(30, len(last)).astype(float), True)
    shares = np.append(np.ones(148), [0.7, 0.4])
    return Density(
        Problem(
            periods,
            19_000,
            19_149,
            np.array([0.1, 0.2, 0.7]),
            np.array([0.5, 0.2, 0.1, 0.2]),
            np.array([19_060]),
            shares,
        )
    )


def test_the_gradient_is_that_of_the_density(density):
    at, scales, nudge = density.first_guess(), Scales(0.05, 0.2), 1e-6 * np.eye(density.size)
    at[density.walk_start + 1 :] += np.random.default_rng(2).normal(
        0, 0.05, density.size - density.walk_start - 1
    )
    slopes = (density.log_density(at + nudge, scales) - density.log_density(at - nudge, scales)) / 2e-6
    np.testing.assert_allclose(density.expand(at, scales)[0], slopes, atol=1e-4)


def test_the_banded_factor_agrees_with_dense_algebra(density):
    at, identity = density.first_guess(), np.eye(density.size)
    factor = density.expand(at, Scales(0.05, 0.2))[1]
    covariance = factor.colour(factor.whiten(identity))
    assert -2 * factor.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
    banded = np.linalg.inv(np.linalg.inv(covariance)[: density.days, : density.days])
    slopes = density.step_slopes(at)[1]
    ends, length = density.walk_start + 1 + np.arange(len(slopes)), slopes.shape[1]
    blocks = [banded[end + 1 - length : end + 1, end + 1 - length : end + 1] for end in ends]
    expected = [row @ block @ row for row, block in zip(slopes, blocks, strict=True)]
    np.testing.assert_allclose(factor.variances(slopes, ends[0]), expected, rtol=1e-5)
