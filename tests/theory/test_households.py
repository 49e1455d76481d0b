import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import epitau as et
from agreement import assert_mean
from epitau import profiles
from epitau.contacts import Clusters, ContactMatrix, FullyMixed, Layers, Network

PROFILES = {
    "fixed": profiles.Gamma(4, 21),
    "exponential": profiles.Markov(3),
    "gamma_k0.5": profiles.Constant(5).with_dispersion(0.5),
}
HOMES = {"all size 4": [4] * 5, "sizes 1-5: .3 .35 .15 .15 .05": np.repeat([1, 2, 3, 4, 5], [6, 7, 3, 3, 1])}


def town(sizes, home, outside=1, **options):
    homes = Clusters(np.repeat(np.arange(len(sizes)), sizes), **options)
    return Layers({"home": homes, "out": FullyMixed()}, {"home": home, "out": outside})


def analyzed(profile, contacts):
    return et.analyze(et.Model(profile, contacts, exposure=1))


def test_the_table_of_thresholds(data):
    table = pd.read_csv(data.parent / "reference/control/household_threshold.csv")
    assert len(table) == 6
    for row in table.itertuples():
        found = analyzed(PROFILES[row.exposure], town(HOMES[row.households], row.pair_exposure, row.global_r))
        assert found.r_household == pytest.approx(row.r_star, abs=1e-6)
        if row.exposure == "fixed":  # Chains then run as well backwards as forwards.
            assert found.outbreak_probability == pytest.approx(row.final_size, abs=1e-6)


def test_the_table_of_outbreak_sizes(data):
    table = pd.read_csv(data.parent / "reference/control/household_final_size.csv")
    means = (
        (table.infected_including_index * table.probability)
        .groupby([table.exposure, table.household_size])
        .sum()
    )
    assert len(means) == 15
    for (exposure, size), mean in means.items():
        assert analyzed(PROFILES[exposure], town([size], 0.4)).r_household == pytest.approx(mean, abs=1e-7)


def triangular(others, escapes):
    """The chance of each number of new cases from one, in exact fractions."""
    chances = []
    for last in range(others + 1):
        phi = escapes(others - last)
        known = sum(math.comb(others - k, last - k) * p / phi ** (k + 1) for k, p in enumerate(chances))
        chances.append((math.comb(others, last) - known) * phi ** (last + 1))
    return chances


@pytest.mark.parametrize(
    ("size", "weight"), [(2, Fraction(1, 3)), (70, Fraction(1, 200)), (70, Fraction(1, 25))]
)
def test_large_clusters_lose_no_digits(size, weight):
    chances = triangular(size - 1, lambda people: 1 / (1 + people * weight))
    expected = 0.3 * float(sum((k + 1) * p for k, p in enumerate(chances)))
    found = analyzed(profiles.Markov(3), town([size], float(weight), 0.3))
    assert found.r_household == pytest.approx(expected, rel=1e-8)


def test_a_workplace_of_thousands_meets_the_limits_of_full_mixing():
    below, above = (analyzed(PROFILES["fixed"], town([5000], r0, size_exponent=1)) for r0 in (0.5, 2))
    assert below.r_household == pytest.approx(2, rel=2e-3)
    assert above.r_household / 5000 == pytest.approx(0.796812**2, rel=2e-3)


def test_clusters_past_the_limit_are_left_out_and_say_so():
    with pytest.warns(et.InputWarning, match="r_household and outbreak_probability are left out"):
        found = analyzed(PROFILES["fixed"], town([200_000], 2, size_exponent=1))
    assert found.r_household is None
    assert found.r0_index == pytest.approx(3, rel=1e-4)


def test_people_outside_the_clusters_live_alone():
    pair, few = Clusters({"a": 0, "b": 0, "c": None}), Network.from_edges(["d"], ["a"])
    layers = Layers({"home": pair, "out": FullyMixed(), "shut": few}, {"shut": 0, "out": 0.7})
    assert analyzed(PROFILES["exponential"], layers).r_household == pytest.approx(0.7 * (1.5 + 1) / 2)


def test_outbreak_probability_against_plain_chains_of_households():
    rng = np.random.default_rng(1)

    def households_infected():
        waiting, susceptible, caused = 1, rng.choice([0, 4], p=[3 / 8, 5 / 8]), 0
        while waiting:
            exposure = rng.gamma(0.5, 2)
            new = rng.binomial(susceptible, -math.expm1(-0.6 * exposure))
            waiting, susceptible = waiting - 1 + new, susceptible - new
            caused += rng.poisson(0.9 * exposure)
        return caused

    def lasts():
        waiting = 1
        while 0 < waiting < 15:
            waiting += households_infected() - 1
        return waiting > 0

    found = analyzed(PROFILES["gamma_k0.5"], town([1, 1, 1, 5], 0.6, 0.9))
    assert_mean([lasts() for _ in range(6000)], found.outbreak_probability)
    assert analyzed(PROFILES["gamma_k0.5"], town([1, 1, 1, 5], 0.6, 0.3)).outbreak_probability == 0


def test_what_has_no_theory_among_clusters_is_left_out():
    homes = Clusters([0, 0, 1, 1, 1])
    two = Layers({"home": homes, "work": Clusters([0, 1, 1, 0, 1]), "out": FullyMixed()})
    for contacts in (homes, two):
        model = et.Model(PROFILES["fixed"], contacts, r0=3)
        found = et.analyze(model)
        assert {found.r_household, found.r0_network, found.outbreak_probability, found.dispersion} == {None}
        with pytest.raises(et.InputError, match="no theory"):
            et.offspring(model)
        with pytest.raises(et.InputError, match="Use r0_index"):
            model.replace(r0_network=2)


def test_layers_that_only_mix_are_one_matrix():
    table, people = np.array([[8, 6], [2, 5]]), np.array([250, 750])
    layers = Layers({"a": ContactMatrix(table, people), "b": FullyMixed()}, {"a": 0.1, "b": 2})
    summed = ContactMatrix(0.1 * table + 2 * people / 1000, people)
    found, expected = (vars(analyzed(PROFILES["gamma_k0.5"], contacts)) for contacts in (layers, summed))
    assert found == pytest.approx(expected)
