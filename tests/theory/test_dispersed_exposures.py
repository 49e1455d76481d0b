"""With strong superspreading, the exposures that matter on a link lie far below their mean."""

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, special, stats

import epitau as et
from epitau.contacts import Network

COVID = et.profiles.preset("covid19")


def mean_over_people(function, k, mean):
    logs = np.arange(-400, 8, 0.02)
    weights = np.exp(k * (logs - np.exp(logs)) + k * np.log(k) - special.gammaln(k)) * 0.02
    return function(mean * np.exp(logs)) @ weights


@pytest.mark.parametrize("k", [0.06, 0.1, 1])
def test_outbreak_probability_on_a_regular_network(k):
    network = Network.from_networkx(nx.random_regular_graph(4, 200, seed=1))
    analysis = et.analyze(et.Model(COVID.with_dispersion(k), network, r0_network=2))
    exposure = k * (3 ** (1 / k) - 1)

    def survives(onward, links):
        return mean_over_people(lambda b: 1 - (1 + np.expm1(-b) * onward) ** links, k, exposure)

    expected = survives(optimize.brentq(lambda u: survives(u, 3) - u, 0.01, 1), 4)
    assert analysis.exposure == pytest.approx(exposure, rel=1e-4)
    assert analysis.outbreak_probability == pytest.approx(expected, abs=2e-5)
    assert k != 0.1 or round(expected, 3) == 0.686


def test_a_strength_that_only_absurd_rates_could_give_is_refused():
    with pytest.raises(et.InputError, match="out of reach"):
        et.Model(COVID.with_dispersion(0.01), et.contacts.ConfigurationModel([4] * 10), r0_network=2)


def two_weights(size, reach, light, heavy):
    """A ring on which everyone has `reach` light and as many heavy links to each side."""
    people, steps = np.tile(np.arange(size), 2 * reach), np.repeat(np.arange(1, 2 * reach + 1), size)
    return Network.from_edges(people, (people + steps) % size, np.where(steps <= reach, light, heavy))


def test_offspring_on_weighted_links_has_the_right_moments():
    model = et.Model(COVID.with_dispersion(0.1), two_weights(30, 1, 0.01, 5), exposure=3000)

    def moments(b):
        chance = -np.expm1(-np.outer([0.01, 0.01, 5, 5], b))
        return np.array([chance.sum(0), chance.sum(0) ** 2 + (chance - chance**2).sum(0)])

    mean, square = mean_over_people(moments, 0.1, 3000)
    found = et.offspring(model, cases="index")
    assert (found.mean_cases, found.variance) == pytest.approx((mean, square - mean**2), rel=1e-4)
    nobody = (1 + 10.02 * 3000 / 0.1) ** -0.1
    assert found.probability[0] == pytest.approx(nobody, abs=2e-3)


def test_nearly_equal_weights_give_what_equal_ones_do():
    profile = COVID.with_dispersion(0.1)
    equal, unequal = (et.Model(profile, two_weights(201, 25, 1, w), exposure=500) for w in (1, 1 + 1e-9))
    assert et.analyze(unequal).dispersion == pytest.approx(et.analyze(equal).dispersion, rel=1e-4)
    expected = mean_over_people(lambda b: stats.binom(100, -np.expm1(-b)).pmf(np.c_[:101]), 0.1, 500)
    np.testing.assert_allclose(et.offspring(unequal, cases="index").probability, expected, rtol=5e-3)
