import numpy as np
import pytest

import epitau as et
from agreement import assert_mean
from epitau import profiles
from epitau.contacts import Clusters, ContactMatrix, FullyMixed, Layers, Network, TemporalNetwork
from epitau.scaling import pairs


def r0_index(profile, contacts):
    return et.analyze(et.Model(profile, contacts, exposure=0.8)).r0_index


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_layers_against_a_table_of_every_pair(seed, monkeypatch):
    monkeypatch.setattr(pairs, "_LINKS_AT_ONCE", 50)
    rng, size = np.random.default_rng(seed), 40
    layers, weights, table = {}, {}, np.zeros((size, size))
    for name, present, count, exponent in (
        ("a", 40, 12, 0),
        ("b", 31, 3, 0.7),
        ("c", 35, 2, 1),
        ("d", 9, 2, 0),
    ):
        people, labels = rng.permutation(size)[:present], rng.integers(-1, count, present)
        named = [None if label < 0 else label for label in labels.tolist()]
        layers[name], weights[name] = (
            Clusters(named, nodes=people, size_exponent=exponent),
            rng.uniform(0.1, 2),
        )
        for label in range(count):
            own = people[labels == label]
            table[np.ix_(own, own)] += weights[name] * max(len(own) - 1, 1) ** -exponent
    for name, directed in (("one way", True), ("both ways", False)):
        source, target = rng.integers(3, size, (2, 150))
        network = Network.from_edges(source, target, rng.uniform(0.1, 2, 150), directed)
        layers[name], weights[name] = network, 0.6
        table[np.ix_(network.nodes, network.nodes)] += 0.6 * network.to_scipy().toarray()
    np.fill_diagonal(table, 0)
    expected = (1 - (1 + 0.8 * table / 0.4) ** -0.4).sum() / size + 0.8 * 0.25
    town = Layers({**layers, "out": FullyMixed()}, {**weights, "out": 0.25})
    assert r0_index(profiles.Constant(3).with_dispersion(0.4), town) == pytest.approx(expected, rel=1e-7)


def test_a_matrix_adds_the_contacts_of_the_towns_own_groups():
    homes = Clusters([0, 0, 0, 1], groups=["young", "old", "old", "old"])
    matrix = ContactMatrix([[8, 6], [2, 5]], [250, 750], groups=["young", "old"])
    expected = 1.5 * 0.8 / 1.8 + 0.8 * 0.5 * (14 + 3 * 7) / 4
    town = Layers({"home": homes, "out": matrix}, {"out": 0.5})
    assert r0_index(profiles.Markov(2), town) == pytest.approx(expected)


def test_records_of_two_periods_on_top_of_lasting_links():
    layers = {
        "home": Clusters({"c": 0, "a": 1, "b": 1}),
        "letters": Network.from_edges(["c"], ["a"], directed=True),
        "every 2": TemporalNetwork(["b", "a"], ["a", "c"], [0, 1], [0.5, 2], period=2),
        "every 3": TemporalNetwork(["a"], ["b"], [1], [3], period=3),
    }
    times = (np.arange(60_000) + 0.5) / 10_000

    def together(start, end, period):
        """The share of an infection of 1.3 days that a pair spends in this meeting."""
        begins = start + period * np.arange(5)[:, None]
        overlap = np.minimum(begins + end - start, times + 1.3) - np.maximum(begins, times)
        return np.maximum(overlap, 0).sum(axis=0) / 1.3

    a_b, a_c = 0.2 + 3 * together(0, 0.5, 2) + together(1, 3, 3), 3 * together(1, 2, 2)
    expected = sum(-np.expm1(-0.8 * weight).mean() for weight in (a_b, a_b, a_c, a_c + 1)) / 3
    town = Layers(layers, {"home": 0.2, "every 2": 3})
    assert r0_index(profiles.Constant(1.3), town) == pytest.approx(expected, rel=1e-5)
    assert et.analyze(et.Model(profiles.Markov(2), town, r0_index=0.9)).r0_index == pytest.approx(0.9)


def test_a_town_against_runs():
    """Infections lie dormant for so long that only the index case passes it on before the runs end."""
    layers = {
        "home": Clusters(np.arange(3000) // 3),
        "class": Clusters(np.arange(3000) // 20, size_exponent=1),
        "friends": Network.from_edges(np.arange(2000), np.arange(1, 2001)),
        "out": FullyMixed(),
    }
    profile = profiles.Tabulated([20, 22, 25], [0, 3, 0]).with_dispersion(2)
    model = et.Model(profile, Layers(layers, {"out": 0.2, "class": 3}), r0_index=4)
    runs = et.simulate(model, initial=1, days=30, every=30, runs=10_000, seed=1, workers=1)
    assert_mean(runs.final_size * 3000 - 1, 4)
