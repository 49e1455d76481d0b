import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

import epitau as et
from agreement import assert_mean
from epitau import contacts, profiles

GAMMA = profiles.Gamma(4, 21)
VARIED = profiles.Mixture(
    [profiles.Markov(2).with_dispersion(0.4), profiles.Tabulated([1, 2, 7], [0, 3, 0])], [0.7, 0.3]
)
MEETINGS = [("a", "b", 0.1, 0.6), ("a", "b", 1.5, 2.9), ("b", "c", 0.0, 0.05), ("a", "d", 2.2, 3.0)]


def r0_index(profile, structure, **scaling):
    return et.analyze(et.Model(profile, structure, **scaling)).r0_index


def records(period):
    return contacts.TemporalNetwork(*zip(*MEETINGS, strict=True), period, nodes=list("abcde"))


def test_mixing_gives_its_poisson_mean():
    assert r0_index(VARIED, contacts.FullyMixed(), r0=2.5) == pytest.approx(2.5)
    with pytest.warns(et.InputWarning):
        lopsided = contacts.ContactMatrix([[1, 9], [0.5, 2]], [100, 400])
    # The first group meets 1 + 0.5·4 people, and the second 9/4 + 2.
    assert r0_index(GAMMA, lopsided, exposure=0.5) == pytest.approx(0.5 * (0.2 * 3 + 0.8 * 4.25))


def test_lasting_links_give_their_summed_chances():
    network = contacts.Network.from_edges([0, 0, 1], [1, 2, 2], [0.1, 2, 30], directed=True, nodes=range(5))
    expected = sum(1 - (1 + 0.5 * weight / 0.1) ** -0.1 for weight in (0.1, 2, 30)) / 5
    assert r0_index(GAMMA.with_dispersion(0.1), network, exposure=0.5) == pytest.approx(expected, rel=1e-7)
    degrees = contacts.ConfigurationModel([1, 2, 9] * 1000)
    assert r0_index(profiles.Markov(3), degrees, exposure=0.5) == pytest.approx(4 / 3, rel=1e-7)


def test_parallel_links_infect_one_person_once():
    drawn = contacts.ConfigurationModel([6] * 4).sample(seed=1)
    expected = -np.expm1(-0.5 * drawn.to_scipy().toarray()).sum() / 4
    assert r0_index(GAMMA, drawn, exposure=0.5) == pytest.approx(expected)


def test_very_many_different_weights():
    weights = np.random.default_rng(1).lognormal(0, 3, 5000)
    star = contacts.Network.from_edges(np.zeros(5000, int), np.arange(1, 5001), weights)
    expected = 2 * (weights / (1 + weights)).sum() / 5001
    assert r0_index(profiles.Markov(3), star, exposure=1) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("period", [None, 3, 40])
@pytest.mark.parametrize("k", [math.inf, 0.3])
def test_records_against_a_plain_integral(period, k):
    def given(age):  # The integral of a rate that rises from day 1 to day 7.
        return np.clip(age - 1, 0, 6) ** 2 / 4

    span = period or 3
    times = (np.arange(200_000) + 0.5) * span / 200_000
    doses = dict.fromkeys(("ab", "bc", "ad"), 0)
    for (i, j, start, end), turn in itertools.product(MEETINGS, range(5 if period else 1)):
        doses[i + j] += given(end + turn * span - times) - given(start + turn * span - times)
    chances = [-np.expm1(-d) if k == math.inf else 1 - (1 + d / k) ** -k for d in doses.values()]
    found = r0_index(profiles.Tabulated([1, 7], [0, 3]).with_dispersion(k), records(period))
    assert found == pytest.approx(2 * np.mean(chances, axis=1).sum() / 5, rel=1e-5)


def test_records_with_exponential_durations():
    def chance(duration, time):
        return -math.expm1(-3 * max(min(time + duration, 2) - max(time, 1), 0)) * math.exp(-duration)

    one_meeting = contacts.TemporalNetwork(["a"], ["b"], [1], [2])
    expected = integrate.dblquad(chance, 0, 2, lambda time: max(1 - time, 0), 30, epsabs=1e-6)[0] / 2
    assert r0_index(profiles.Markov(1), one_meeting, exposure=3) == pytest.approx(expected, rel=1e-4)


def test_records_that_never_stop_are_a_network():
    source, target = np.array(nx.gnm_random_graph(300, 4000, seed=1).edges).T
    always = contacts.TemporalNetwork(source, target, 0 * source, 0 * source + 0.7, period=0.7)
    expected = r0_index(VARIED, contacts.Network.from_edges(source, target), exposure=1)
    assert r0_index(VARIED, always, exposure=1) == pytest.approx(expected, rel=1e-4)


def test_activations_against_every_pair():
    activities, m, step = np.array([0.02, 0.1, 0.1, 0.5, 0.0, 0.3]), 2, 2
    picks, doses = activities * step * m / 5, np.array([0.8, 0.8, 0.4])
    expected = sum(
        1 - np.prod(1 - (i + j - i * j) * -np.expm1(-doses)) for i, j in itertools.permutations(picks, 2)
    )
    found = r0_index(profiles.Constant(5), contacts.ActivityModel(activities, m, step), exposure=2)
    assert found == pytest.approx(expected / 6)


def test_activations_against_runs():
    """Later cases would take some of the index case's contacts, so all of them lie dormant for long."""
    late = profiles.Tabulated([20, 22, 25], [0, 3, 0])
    profile = profiles.Mixture([late.with_dispersion(0.3), profiles.Tabulated([21, 24], [1, 1])], [0.6, 0.4])
    activities = contacts.power_law(40, 2, 0.02, 1.0, seed=1)
    model = et.Model(profile, contacts.ActivityModel(activities, m=4), r0_index=2)
    runs = et.simulate(model, initial=1, days=30, every=30, runs=20_000, seed=1, workers=1)
    assert_mean(runs.final_size * 40 - 1, 2)


@pytest.mark.parametrize(
    "structure",
    [
        contacts.FullyMixed(),
        contacts.ConfigurationModel([1, 2, 9] * 100),
        contacts.Network.from_networkx(nx.karate_club_graph(), weight="weight"),
        contacts.ActivityModel([0.1, 0.4] * 50, m=3),
        records(3),
        records(None),
    ],
    ids=repr,
)
def test_the_scaling_is_met(structure):
    assert r0_index(VARIED, structure, r0_index=0.3) == pytest.approx(0.3, rel=1e-7)
    assert et.Model(VARIED, structure, r0_index=0).scale == 0


def test_more_cases_than_contacts_are_refused():
    with pytest.raises(et.InputError, match=r"r0_index=2 is out of reach.* 1\.2\."):
        et.Model(GAMMA, records(3), r0_index=2)
    with pytest.raises(et.InputError, match="out of reach"):
        et.Model(GAMMA, contacts.ConfigurationModel([3] * 10), r0_index=3)
    with pytest.raises(et.InputError, match="zero throughout"):
        et.Model(profiles.Constant(stats.uniform(1, 2)).above(2), records(3), r0_index=1)
