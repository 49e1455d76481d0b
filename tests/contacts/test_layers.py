import numpy as np
import pandas as pd
import pytest

import epitau as et
from agreement import assert_frequencies
from epitau.contacts import (
    Clusters,
    ConfigurationModel,
    ContactMatrix,
    FullyMixed,
    Layers,
    Network,
    TemporalNetwork,
)
from epitau.contacts.base import structure_of

AGES = ["young", "old", "old", "young", "old", "old", "old"]
HOMES = Clusters(["a", "a", "a", "b", "b", None, "a"], size_exponent=0.5, nodes=list("pqrstuv"), groups=AGES)
MATRIX = ContactMatrix([[1, 2], [5, 3]], {"old": 50, "young": 20})


def radius(contacts):
    return structure_of(contacts).radius


def test_clusters_have_the_mean_field_of_their_links():
    pairs = [(0, 1), (0, 2), (0, 6), (1, 2), (1, 6), (2, 6), (3, 4)]
    network = Network.from_edges(*zip(*pairs, strict=True), [3**-0.5] * 6 + [1], nodes=range(7))
    np.testing.assert_allclose(structure_of(HOMES).connectedness, structure_of(network).connectedness)
    assert radius(HOMES) == pytest.approx(radius(network))


@pytest.mark.parametrize("levels", [{}, {"home": 0.3, "town": 0}, {"work": 2, "town": 0.5, "out": 0}])
def test_the_mean_field_is_the_sum_of_dense_matrices(levels):
    work = Network.from_edges(["v", "q", "s"], ["q", "s", "q"], [1, 3, 0.5], directed=True)
    weights = {"home": 2, "work": 0.7, "town": 0.1, "out": 0.4}
    town = Layers({"home": HOMES, "work": work, "town": MATRIX, "out": FullyMixed()}, weights)
    assert town.nodes.tolist() == list("pqrstuv")
    home = np.array([3**0.5] * 3 + [1, 1, 0, 3**0.5])
    sent, received = np.array([0, 3, 0, 0.5, 0, 0, 1]), np.array([0, 1.5, 0, 3, 0, 0, 0])
    young = np.array([age == "young" for age in AGES]).astype(int)
    dense = {
        "home": np.outer(home, home) / home.sum(),
        "work": np.outer(received, sent) / sent.sum(),
        "town": MATRIX.matrix[np.ix_(young, young)] / np.array([5, 2])[young],
        "out": np.full((7, 7), 1 / 7),
    }
    total = sum(weights[name] * levels.get(name, 1) * matrix for name, matrix in dense.items())
    expected = np.abs(np.linalg.eigvals(total)).max()
    assert structure_of(town).reduced_radius(np.ones(7), levels) == pytest.approx(expected)
    assert levels or radius(town) == pytest.approx(expected)


def test_many_kinds_of_people_are_binned_with_little_loss():
    rng = np.random.default_rng(1)
    nets = {
        n: Network.from_edges(*rng.integers(0, 4000, (2, 9000)), rng.exponential(size=9000)) for n in "ab"
    }
    town = Layers(nets, {"b": 0.3})
    mixing = structure_of(town).mixing()
    strengths = [
        pd.Series(structure_of(net).connectedness, net.nodes).reindex(town.nodes, fill_value=0).to_numpy()
        for net in nets.values()
    ]
    infected, exposure = np.ones(town.size), 2 / radius(town)
    for _ in range(300):
        force = sum(w * s * (s @ infected) / s.sum() for w, s in zip((1, 0.3), strengths, strict=True))
        infected = -np.expm1(-exposure * force)
    assert len(mixing.share) <= 2048
    found = et.analyze(et.Model(et.profiles.Constant(5), town, r0=2)).final_size
    assert found == pytest.approx(infected.mean(), abs=1e-3)


def test_people_are_matched_by_label():
    ward = TemporalNetwork(["c"], ["z"], [0], [1])
    town = Layers({"home": Clusters({"b": 1, "a": 1, "c": None}), "ward": ward})
    assert town.nodes.tolist() == ["b", "a", "c", "z"]
    assert structure_of(town).connectedness.tolist() == [1, 1, 1, 1]
    assert "ward: 2 people of other layers are not in it." in town.notes


@pytest.mark.parametrize(
    "labels",
    [[7, 7, np.nan], pd.Series([7, 7, None], dtype="Int64"), pd.Series(["x", "x", None], dtype="category")],
)
def test_missing_labels_are_no_cluster(labels):
    assert structure_of(Clusters(labels)).connectedness.tolist() == [1, 1, 0]


def test_a_series_names_people_by_its_index():
    table = pd.DataFrame({"home": [1, 1, 2], "age": ["x", "y", "y"]}, index=[30, 10, 20])
    homes = Clusters(table.home, groups=table.age.sort_index())
    assert homes.nodes.tolist() == [30, 10, 20]
    assert [homes.groups[code] for code in structure_of(homes).group_of_unit] == ["x", "y", "y"]


def test_sizes_are_shares_of_clusters():
    homes = Clusters.from_sizes(60_001, {"5": 0.1, 1: 0.6, 2: 0.3}, seed=1)
    sizes = structure_of(homes).sizes
    assert sizes.sum() == 60_001
    assert_frequencies(np.bincount(sizes[:-1])[[1, 2, 5]], [0.6, 0.3, 0.1])
    same = Clusters.from_sizes(60_001, [0.6, 0.3, 0, 0, 0.1], seed=1)
    assert structure_of(same).fingerprint == structure_of(homes).fingerprint


def test_one_seed_does_not_put_homes_inside_workplaces():
    home, work = (structure_of(Clusters.from_sizes(4000, {n: 1}, seed=1)).cluster_of for n in (2, 20))
    assert len(set(zip(home, work, strict=True))) > 3900


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Clusters([1, 2, None]), "no two people"),
        (lambda: Clusters(["a", "a", ""]), "Use None"),
        (lambda: Clusters([1, 1, "1"]), "both 1 and the text"),
        (lambda: Clusters([1, 1], nodes=["a"]), "2 labels and 1 nodes"),
        (lambda: Clusters([1, 1], nodes=["a", "a"]), "listed twice"),
        (lambda: Clusters([1, 1], groups=["x", None]), r"groups\[1\] is missing"),
        (lambda: Clusters.from_sizes(99, [30, 70]), "add up to 100"),
        (lambda: Layers({"a": Clusters([1, 1]), "b": Clusters([1, 1, 1])}), "2 people and 'b' has 3"),
        (lambda: Layers({"a": Clusters([1, 1]), "b": Network.from_edges(["0"], ["1"])}), "the text '0'"),
        (lambda: Layers({"a": HOMES, "b": Network.from_edges(["P"], ["Q"])}), "share nobody"),
        (
            lambda: Layers({"a": HOMES, "b": Network.from_edges(["p"], ["w"])}),
            "'w' is in no layer that has groups",
        ),
        (
            lambda: Layers({"a": HOMES, "b": Clusters({"p": 1, "q": 1}, groups=["old"] * 2)}),
            "disagree about 'p'",
        ),
        (lambda: Layers({"a": Clusters([1, 1]), "b": MATRIX}), "have no groups"),
        (lambda: Layers({"a": Clusters([1, 1], groups=["old", "yung"]), "b": MATRIX}), "mean 'young'"),
        (lambda: Layers({"a": FullyMixed(5), "b": FullyMixed(6)}), "disagree"),
        (lambda: Layers({"a": ConfigurationModel([1, 1])}), "sample"),
        (lambda: Layers({"a": Layers({"b": HOMES}), "b": HOMES}), "Two layers are called"),
        (lambda: Layers({"home": HOMES}, {"homes": 2}), "mean 'home'"),
        (lambda: Layers({"home": HOMES}, {"home": 0}), "weight 0"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(et.InputError, match=message):
        make()


def test_a_matrix_for_another_population_warns():
    with pytest.warns(et.InputWarning, match="the matrix 'b' is not reciprocal"):
        Layers({"a": Clusters([1] * 5, groups=["young"] * 4 + ["old"]), "b": MATRIX})


def test_layers_take_in_other_layers():
    inner = Layers({"home": HOMES, "town": MATRIX, "out": FullyMixed()}, {"home": 2, "town": 7})
    whole = Layers({"inner": inner, "more": HOMES}, {"inner": 0.5, "town": 3})
    assert whole.weights == {"home": 1, "town": 1.5, "out": 0.5, "more": 1}


def test_igraph_graphs():
    import igraph

    graph = igraph.Graph([(0, 1), (1, 2), (0, 1)], vertex_attrs={"name": list("abc")})
    graph.es["w"] = [1, 5, 2]
    network = Network.from_networkx(graph, "w")
    assert (network.nodes.tolist(), network.to_scipy().toarray()[1].tolist()) == (list("abc"), [3, 0, 5])
    assert TemporalNetwork.from_snapshots([igraph.Graph.Ring(4)]).size == 4
