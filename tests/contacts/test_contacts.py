import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import epitau as et
from agreement import assert_frequencies, assert_mean
from epitau import contacts
from epitau.contacts import (
    ActivityModel,
    ConfigurationModel,
    ContactMatrix,
    Network,
    TemporalNetwork,
    adjacency,
)
from epitau.contacts.base import structure_of

PROFILE = et.profiles.Constant(5)


def radius(structure):
    return et.analyze(et.Model(PROFILE, structure, exposure=0.01)).mixing_radius


@pytest.mark.parametrize(
    ("rows", "weighted", "expected", "note"),
    [
        (["ab1", "ba1", "ab1", "bc1"], False, [1, 1], "2 row(s) repeat"),
        (["ab2", "ba3", "bc1"], True, [5, 1], "added"),
        (["ab2", "ba2", "bc1"], True, [4, 1], "added"),
        (["ab2", "ba2", "bc1", "cb1", "cc5"], True, [2, 1], "both directions"),
        (["ab2", "bc0"], True, [2, 0], "weight 0"),
    ],
)
def test_repeated_rows(rows, weighted, expected, note):
    source, target, weight = zip(*rows, strict=True)
    network = Network.from_edges(
        source, target, [float(w) for w in weight] if weighted else None, nodes=list("abc")
    )
    matrix = network.to_scipy().toarray()
    assert [matrix[0, 1], matrix[1, 2]] == expected
    assert (matrix == matrix.T).all()
    assert not matrix.diagonal().any()
    assert note in " ".join(network.notes)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("size", "rows"), [(3, 5), (400, 300), (30, 4000)])
def test_the_compiled_builder_follows_the_same_rules(monkeypatch, size, rows, mirrored, weighted, directed):
    rng = np.random.default_rng(1)
    ends, weights = rng.integers(0, size, (2, rows)), rng.integers(0, 4, rows) / 2
    if mirrored:
        ends, weights = np.hstack([ends, ends[::-1]]), np.tile(weights, 2)
    arguments = (*ends, weights if weighted else None, directed)
    plain = Network.from_edges(*arguments, nodes=range(size + 2))
    monkeypatch.setattr(adjacency, "COMPILED_FROM", 0)
    compiled = Network.from_edges(*arguments, nodes=range(size + 2))
    assert (compiled.notes, structure_of(compiled).fingerprint) == (
        plain.notes,
        structure_of(plain).fingerprint,
    )


def test_labels_come_back_as_given():
    labels = [1, "1", (1, 2), 2.5, 10**30, "NA"]
    assert Network.from_edges(labels[:3], labels[3:]).nodes.tolist() == labels
    assert Network.from_edges([5, 100], [7, 5]).nodes.tolist() == [5, 7, 100]
    assert Network.from_edges(np.array([-1, 10**12]), np.array([3, 3])).nodes.tolist() == [-1, 3, 10**12]


def test_three_ways_to_one_network():
    graph = nx.gnp_random_graph(30, 0.05, seed=1, directed=True)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["w"] = number + 1.0
    dense = nx.to_numpy_array(graph, weight="w")
    rows = zip(*graph.edges(data="w"), strict=True)
    for network in (
        Network.from_networkx(graph, weight="w"),
        Network.from_scipy(sparse.coo_matrix(dense)),
        Network.from_edges(*rows, directed=True, nodes=range(30)),
    ):
        np.testing.assert_array_equal(network.to_scipy().toarray(), dense)
        assert radius(network) == pytest.approx(dense.sum(0) @ dense.sum(1) / dense.sum())


def test_radii_match_the_dense_matrices():
    rng = np.random.default_rng(1)
    degrees, activities = rng.integers(0, 9, 60), rng.random(60)
    for structure, dense in (
        (ConfigurationModel(degrees), np.outer(degrees, degrees) / degrees.sum()),
        (ActivityModel(activities, 3), 3 * np.add.outer(activities, activities) / 60),
    ):
        assert radius(structure) == pytest.approx(np.linalg.eigvalsh(dense).max())


def test_overlapping_records_count_once():
    records = TemporalNetwork(
        list("abaaab"), list("babbbc"), [0, 1, 0.5, 6, 7, 0], [4, 2, 3, 7, 8, 1], period=10
    )
    strengths = np.array([0.6, 0.7, 0.1])
    assert radius(records) == pytest.approx(strengths @ strengths / strengths.sum())
    assert "3 contacts" in repr(records)


def test_records_that_do_not_count_from_the_start_are_said():
    with pytest.warns(et.InputWarning, match="first contact is on day 19000"):
        TemporalNetwork([0], [1], [19_000], [19_001])


def test_snapshots_keep_empty_days_and_lone_nodes():
    records = TemporalNetwork.from_snapshots([nx.Graph([(0, 1)]), nx.empty_graph(4)], step=3)
    assert (records.size, records.span, radius(records)) == (4, 6, 0.5)


def test_a_drawn_network_keeps_its_degrees():
    degrees = contacts.power_law(5000, 3, 2, 20, seed=1)
    drawn = ConfigurationModel(degrees).sample(seed=2).to_scipy()
    lost = degrees - drawn.sum(axis=1)
    assert lost.min() == 0
    assert lost.sum() < 20
    assert (drawn != drawn.T).nnz == 0


def test_drawn_activity_has_the_expected_contacts():
    model, size = ActivityModel([0.9, 0.5, 0.1, 0.0], m=2), 4
    chosen = model.activities * 2 / (size - 1)
    linked = 1 - np.outer(1 - chosen, 1 - chosen)
    expected = linked.sum(axis=1) - linked.diagonal()
    assert_mean([structure_of(model.sample(50, seed)).connectedness for seed in range(200)], expected)


def test_power_laws():
    counts = np.bincount(contacts.power_law(100_000, 2.5, 2, 6, seed=1))[2:]
    assert_frequencies(counts, np.arange(2, 7) ** -2.5 / (np.arange(2, 7) ** -2.5).sum())
    assert_mean(contacts.power_law(100_000, 3, 0.01, 1, seed=1), 2 * 0.01 / 1.01)
    assert_mean(contacts.power_law(100_000, 1, 1.0, np.e, seed=1), np.e - 1)


def test_labelled_tables_are_aligned_by_name():
    table = pd.DataFrame([[6, 8], [5, 2]], index=["young", "old"], columns=["old", "young"])
    matrix = ContactMatrix(table, {"old": 750, "young": 250})
    assert matrix.groups == ("young", "old")
    assert (matrix.matrix.tolist(), matrix.population.tolist()) == ([[8, 6], [2, 5]], [250, 750])


def test_a_transposed_matrix_is_said():
    with pytest.warns(et.InputWarning, match="transpose fits"):
        ContactMatrix([[8, 2], [6, 5]], [250, 750])


def test_models_are_immutable_and_picklable():
    weights = np.array([1.0, 2.0])
    model = et.Model(PROFILE, Network.from_edges([0, 1], [1, 2], weights), r0=2)
    before = et.analyze(model)
    weights[:] = 9
    for target, name in ((model, "scale"), (model.profile, "notes"), (model.contacts, "size")):
        with pytest.raises(AttributeError):
            setattr(target, name, 1)
    assert et.analyze(pickle.loads(pickle.dumps(model))) == before


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ContactMatrix([[1, 2, 3], [4, 5, 6]], [1, 1]), "2 by 3"),
        (lambda: ContactMatrix([[1, 2], [3]], [1, 1]), "equal length"),
        (lambda: ContactMatrix([[1, np.nan], [1, 1]], [1, 1]), r"matrix\[0, 1\] is nan"),
        (lambda: ContactMatrix(np.ones((2, 2)), [1, 1, 1]), "3 entries"),
        (lambda: ContactMatrix(np.zeros((2, 2)), [1, 1]), "no contacts"),
        (lambda: ContactMatrix(np.ones((2, 2)), [1, 1], ["a", "a"]), "named twice"),
        (lambda: ContactMatrix(np.ones((2, 2)), {"a": 1, "c": 1}, ["a", "b"]), "not the groups"),
        (lambda: Network.from_edges([1], [2], [-1]), r"weight\[0\] is -1"),
        (lambda: Network.from_edges([1, 2], [2]), "one pair per link"),
        (lambda: Network.from_edges([], []), "no contacts"),
        (lambda: Network.from_edges([1], [1]), "no contacts"),
        (lambda: Network.from_edges([1, None], [2, 3]), "None"),
        (lambda: Network.from_edges([1], [2], nodes=[1]), "not in nodes"),
        (lambda: Network.from_networkx(nx.path_graph(2), weight="w"), "no attribute 'w'"),
        (lambda: ConfigurationModel([1.5, 2]), "whole"),
        (lambda: ActivityModel([2, 0.1], 1), "step=0.5"),
        (lambda: ActivityModel([0.1, 0.1], 2), "Lower m"),
        (lambda: TemporalNetwork([0], [1], [2], [2]), "end later"),
        (lambda: TemporalNetwork([0], [1], [0], [9], period=7), "after the period"),
        (lambda: contacts.FullyMixed(0), "size"),
        (lambda: contacts.power_law(10, -3, 1, 5), "exponent"),
        (lambda: et.Model(PROFILE, contacts.FullyMixed(), r0=2, exposure=1), "only one"),
        (lambda: et.Model(PROFILE, contacts.FullyMixed(), r0=-1), "-1"),
        (lambda: et.Model(PROFILE, contacts.FullyMixed(), r0_network=2), "Use r0"),
        (lambda: et.Model(PROFILE, ConfigurationModel([3] * 10), r0_network=2.5), "would be 2"),
        (lambda: et.Model(PROFILE.above(2), contacts.FullyMixed(), r0=2), "zero throughout"),
        (lambda: et.Model(et.profiles.Markov(5), contacts.FullyMixed(), growth_rate=-1), "above -0.2"),
        (lambda: et.Model(contacts.FullyMixed(), PROFILE), "must be a Profile"),
        (lambda: et.simulate(et.Model(PROFILE, ContactMatrix(np.ones((2, 2)), [0.5, 0.5]))), "whole people"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(et.InputError, match=message):
        make()
