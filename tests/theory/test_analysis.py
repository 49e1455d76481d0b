import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats

import epitau as et
from agreement import assert_mean
from epitau import contacts, profiles
from epitau.contacts import ConfigurationModel, FullyMixed, Network

GAMMA = profiles.Gamma(4, 21)


@pytest.mark.parametrize(
    ("profile", "growth_rate", "generation_time"),
    [
        (GAMMA, 0.190074, 7.401843),
        (profiles.Constant(21), 0.134354, 10.5),
        (profiles.Markov(21), 0.095238, 21),
    ],
)
def test_the_reference_values(profile, growth_rate, generation_time):
    analysis = et.analyze(et.Model(profile, FullyMixed(), r0=3))
    assert analysis.growth_rate == pytest.approx(growth_rate, abs=1e-6)
    assert analysis.doubling_time == pytest.approx(math.log(2) / growth_rate, rel=1e-5)
    assert analysis.generation_time == pytest.approx(generation_time, abs=1e-6)
    assert analysis.final_size == pytest.approx(0.940480, abs=1e-6)
    assert analysis.herd_immunity_threshold == pytest.approx(2 / 3)


@pytest.mark.parametrize("r0", [1e-9, 0.3, 0.9999, 1.0001, 1000])
def test_growth_on_both_sides_of_the_threshold(r0):
    sir, constant = (
        et.analyze(et.Model(p, FullyMixed(), r0=r0)) for p in (profiles.Markov(4), profiles.Constant(4))
    )
    assert sir.growth_rate == pytest.approx((r0 - 1) / 4, rel=1e-8)
    assert sir.outbreak_probability == pytest.approx(max(1 - 1 / r0, 0), abs=1e-9)
    assert -r0 * math.expm1(-4 * constant.growth_rate) / (4 * constant.growth_rate) == pytest.approx(1)
    assert (constant.doubling_time is None) == (constant.final_size == 0) == (r0 < 1)
    assert -math.expm1(-r0 * constant.final_size) == pytest.approx(constant.final_size, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "value"),
    [("r0", 2), ("r0_network", 2), ("exposure", 0.1), ("growth_rate", -0.05), ("doubling_time", 3)],
)
def test_each_scaling_is_met(name, value):
    network = Network.from_networkx(nx.karate_club_graph(), weight="weight")
    model = et.Model(GAMMA.with_dispersion(0.8), network, **{name: value})
    assert getattr(et.analyze(model), name) == pytest.approx(value, rel=1e-7)


def test_the_next_generation_matrix_is_minus_t_over_sigma():
    matrix, shares, lengths = np.array([[3.0, 6.0], [2.0, 1.0]]), [0.3, 0.7], np.array([2.0, 5.0])
    rates = np.array([[0.5, 1.0], [1.5, 1.0], [2.5, 1.0]])
    mixture = profiles.Mixture([profiles.Tabulated([0, 6], [0, 3]), profiles.Constant(15)], shares)
    transmissions = np.zeros((12, 12))
    transmissions[:4] = np.kron(np.tile((rates * shares).ravel(), (2, 1)), matrix)
    transitions = np.kron(np.eye(3, k=-1) - np.eye(3), np.kron(np.diag(1 / lengths), np.eye(2)))
    found = et.next_generation_matrix(et.Model(mixture, contacts.ContactMatrix(matrix, [100, 300])), 3)
    np.testing.assert_allclose(found, -transmissions @ np.linalg.inv(transitions), atol=1e-12)


def _weighted(graph, seed=1):
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 3) for edge in graph.edges}, "w")
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.gnm_random_graph(200, 260, seed=1),
        nx.gnm_random_graph(60, 200, seed=2, directed=True),
        nx.grid_2d_graph(10, 10),
        nx.cycle_graph(7),
        nx.cycle_graph(7, nx.DiGraph),
        nx.disjoint_union(nx.lollipop_graph(3, 4), nx.path_graph(4)),
        nx.balanced_tree(2, 3),
    ],
    ids=str,
)
def test_r0_network_is_the_radius_of_the_non_backtracking_matrix(graph):
    arcs = list(_weighted(graph).to_directed().edges(data="w"))
    # Under classic SIR, T = wB / (1 + wB).
    dense = [[(j == k and i != m) * w / (2 + w) for k, m, w in arcs] for i, j, _ in arcs]
    analysis = et.analyze(
        et.Model(profiles.Markov(5), Network.from_networkx(graph, weight="w"), exposure=0.5)
    )
    expected = 0 if not graph.is_directed() and nx.is_forest(graph) else np.linalg.eigvals(dense).real.max()
    assert analysis.r0_network == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("k", [0.1, 0.5, 5])
def test_full_mixing_gives_the_negative_binomial(k):
    model = et.Model(GAMMA.with_dispersion(k), FullyMixed(), r0=2.5)
    analysis, cases = et.analyze(model), et.offspring(model)
    extinction = optimize.brentq(lambda q: (1 + 2.5 * (1 - q) / k) ** -k - q, 0, 0.999)
    assert analysis.dispersion == pytest.approx(k, rel=1e-6)
    assert analysis.outbreak_probability == pytest.approx(1 - extinction, abs=1e-7)
    np.testing.assert_allclose(
        cases.probability, stats.nbinom(k, k / (k + 2.5)).pmf(cases.secondary_cases), atol=1e-8
    )
    assert cases.variance_from_contacts == pytest.approx(0, abs=1e-12)
    assert cases.variance_from_chance == pytest.approx(1 / (1 + 2.5 / k))


def test_a_regular_network_gives_the_binomial():
    graph, chance = nx.random_regular_graph(5, 100, seed=1), 1 - math.exp(-0.6)
    for structure in (ConfigurationModel([5] * 100), Network.from_networkx(graph)):
        model = et.Model(GAMMA, structure, exposure=0.6)
        analysis = et.analyze(model)
        failure = optimize.brentq(lambda u: 1 - chance + chance * u**4 - u, 0, 0.99)
        assert (analysis.r0_network, analysis.dispersion) == pytest.approx((4 * chance, -4))
        assert analysis.outbreak_probability == pytest.approx(1 - failure**5, abs=1e-6)
        for cases, links in (("later", 4), ("index", 5)):
            expected = stats.binom(links, chance).pmf(range(links + 1))
            np.testing.assert_allclose(et.offspring(model, cases=cases).probability, expected)


def _sparse_weighted(size):
    rng = np.random.default_rng(1)
    return Network.from_edges(
        *rng.integers(0, size, (2, 3 * size)), rng.choice([0.3, 1, 4], 3 * size), nodes=range(size)
    )


def _lopsided(scale):
    with pytest.warns(et.InputWarning):
        return contacts.ContactMatrix([[1, 9], [0.5, 2]], [scale, 4 * scale])


STRUCTURES = {
    "matrix": lambda size: _lopsided(size // 5),
    "configuration": lambda size: ConfigurationModel(contacts.power_law(size, 2.5, 2, 30, seed=1)),
    "weighted": _sparse_weighted,
}


@pytest.mark.parametrize("profile", [GAMMA, profiles.Markov(5).with_dispersion(0.7)], ids=repr)
@pytest.mark.parametrize("name", STRUCTURES)
def test_outbreak_probability_against_runs_from_one_case(name, profile):
    model = et.Model(profile, STRUCTURES[name](3000), **{"r0" if name == "matrix" else "r0_network": 2})
    runs = et.simulate(model, initial=1, runs=4000, seed=1, every=100)
    assert_mean(runs.final_size > 0.05, et.analyze(model).outbreak_probability)


@pytest.mark.parametrize("name", STRUCTURES)
def test_offspring_from_theory_and_from_trees(name):
    model = et.Model(profiles.Constant(1).with_dispersion(0.8), STRUCTURES[name](20_000), r0=0.9)
    runs = et.simulate(model, initial=10, runs=12_000, seed=1, every=5, keep=["tree"])
    parts = [runs.sel(run=slice(first, first + 599)) for first in range(0, 12_000, 600)]
    # Later cases take generations to settle into their types, except on a configuration network.
    for cases in ("index", "later") if name == "configuration" else ("index",):
        theory, found = et.offspring(model, cases=cases), [et.offspring(part, cases=cases) for part in parts]
        assert_mean([result.probability[:3] for result in found], theory.probability[:3])
        for value in (
            "mean_cases",
            "variance",
            "top20_share",
            "variance_from_contacts",
            "variance_from_infectiousness",
        ):
            assert_mean([result[value] for result in found], theory[value])


@pytest.mark.parametrize("name", STRUCTURES)
def test_late_generations_have_the_analysed_mean_and_dispersion(name):
    model = et.Model(
        profiles.Tabulated([1, 1.01], [1, 1]),
        STRUCTURES[name](30_000),
        **{"r0" if name == "matrix" else "r0_network": 1.1},
    )
    runs = et.simulate(model, initial=3, days=12, runs=6000, seed=2, keep=["tree"])
    runs = runs.isel(infection=runs.tree_time.values >= 7)
    runs["tree_source"] = runs.tree_source.where(runs.tree_time >= 8, -1)
    found = [et.offspring(runs.sel(run=slice(first, first + 149))) for first in range(0, 3000, 150)]
    assert_mean([result.mean_cases for result in found], 1.1)
    assert_mean([1 / result.dispersion for result in found], 1 / et.analyze(model).dispersion)


def test_trees_give_intervals_and_leave_out_unfinished_cases():
    model = et.Model(GAMMA, FullyMixed(2_000_000), r0=0.8)
    runs = et.simulate(model, initial=300, days=30, runs=20, seed=1, keep=["tree"])
    found = [et.offspring(runs.sel(run=[run])) for run in range(20)]
    assert_mean([result.mean_generation_interval for result in found], 7.401843)
    assert_mean([result.reproductive_number[[0, 5]] for result in found], [0.8, 0.8])
    whole = et.offspring(runs)
    assert (whole.counted, whole.left_out) == ((runs.tree_time <= 9).sum(), (runs.tree_time > 9).sum())
    assert whole.generation_interval.sum() == pytest.approx(1)
