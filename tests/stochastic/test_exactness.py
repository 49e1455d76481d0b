"""Enumeration, closed forms, and the deterministic limit."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epitau as et
from agreement import SIGMAS, assert_frequencies, assert_mean, z_scores
from epitau import contacts, profiles
from epitau.stochastic import plan

GAMMA = profiles.Gamma(4, 21)


@pytest.mark.parametrize("exposure", [0.2, 0.7, 3])
@pytest.mark.parametrize("directed", [False, True])
def test_who_is_infected_matches_enumeration(exposure, directed):
    edges = [(0, 1, 1.0), (0, 2, 0.3), (1, 2, 2.0), (2, 3, 0.8), (3, 1, 0.5), (3, 4, 1.5)]
    expected = Counter()
    for opened in itertools.product([False, True], repeat=len(edges)):
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_node(0)
        graph.add_edges_from(edge[:2] for edge, is_open in zip(edges, opened, strict=True) if is_open)
        chances = [abs(o - math.exp(-w * exposure)) for (*_, w), o in zip(edges, opened, strict=True)]
        expected[sum(2**node for node in {0, *nx.descendants(graph, 0)})] += math.prod(chances)
    model = et.Model(
        GAMMA, contacts.Network.from_edges(*zip(*edges, strict=True), directed), exposure=exposure
    )
    runs = et.simulate(model, initial=[0], runs=100_000, seed=1, every=50, keep=["tree"])
    seen = Counter(np.bincount(runs.tree_run, 2.0**runs.tree_node.values).astype(int))
    assert set(seen) <= set(expected)
    assert_frequencies([seen[outcome] for outcome in expected], list(expected.values()))


@pytest.mark.parametrize("exposure", [0.8, 2])
@pytest.mark.parametrize(
    ("profile", "share"),
    [
        (GAMMA, lambda tau: stats.gamma(2, scale=4).cdf(tau) / stats.gamma(2, scale=4).cdf(21)),
        (profiles.from_function(lambda tau: tau**-0.5, 4), lambda tau: np.sqrt(tau / 4)),
        (
            profiles.Tabulated([1, 2, 5, 6], [1, 0, 3], "step"),
            lambda t: np.interp(t, [1, 2, 5, 6], [0, 0.25, 0.25, 1]),
        ),
    ],
)
def test_time_of_transmission_along_one_link(profile, share, exposure):
    model = et.Model(profile, contacts.Network.from_edges([0], [1]), exposure=exposure)
    runs = et.simulate(model, initial=[0], runs=50_000, seed=2, every=50, keep=["tree"])
    times = runs.tree_time.values[runs.tree_node == 1]
    test = stats.kstest(times, lambda tau: np.expm1(-exposure * share(tau)) / math.expm1(-exposure))
    assert test.pvalue > 1e-4


@pytest.mark.parametrize("stubs", [6, 7, 20_000])
def test_stubs_are_paired_uniformly(stubs):
    model = et.Model(profiles.Constant(1), contacts.ConfigurationModel([1] * stubs), exposure=60)
    runs = et.simulate(model, initial=[0, 1], runs=60_000, seed=3, every=5, keep=["tree"])
    partners = np.full((2, 60_000), 0)
    later = runs.tree_source.values >= 0
    partners[runs.tree_source.values[later], runs.tree_run.values[later]] = runs.tree_node.values[later]
    if stubs > 100:
        cells = np.bincount(partners[0] * 6 // stubs * 6 + partners[1] % 6)
        assert stats.chisquare(cells).pvalue > 1e-4
        assert stats.chisquare(np.bincount(abs(partners[0] - partners[1]) % 142)).pvalue > 1e-4
        return
    expected = Counter()
    for order in itertools.permutations(range(stubs)):
        other = [order[order.index(p) ^ 1] if order.index(p) ^ 1 < stubs else 0 for p in (0, 1)]
        expected[tuple(p if p > 1 else 0 for p in other)] += 1 / math.factorial(stubs)
    seen = Counter(map(tuple, partners.T.tolist()))
    assert_frequencies([seen[outcome] for outcome in expected], list(expected.values()))


def test_a_large_lopsided_population_follows_solve():
    matrix, people = np.array([[1.0, 9.0, 0.5], [0.2, 3.0, 0.0], [4.0, 0.1, 2.0]]), [10_000, 140_000, 50_000]
    with pytest.warns(et.InputWarning, match="not reciprocal"):
        given, flipped = (contacts.ContactMatrix(table, people) for table in (matrix, matrix.T))
    options = {"initial": {0: 0.05, 2: 0.02}, "days": 80, "every": 20}
    runs = et.simulate(et.Model(GAMMA, given, r0=2.5), runs=40, seed=4, **options)
    curve, wrong = (et.solve(et.Model(GAMMA, c, r0=2.5), **options) for c in (given, flipped))
    for name in ("infected_by_group", "susceptible_by_group", "final_size_by_group", "infected"):
        assert_mean(runs[name], curve[name])
    assert np.abs(z_scores(runs.final_size_by_group, wrong.final_size_by_group)).max() > SIGMAS


@pytest.mark.parametrize(
    "profile",
    [
        profiles.Gamma(stats.uniform(2, 4), stats.uniform(16, 10)),
        profiles.Markov(6).with_dispersion(2),
        profiles.ViralLoad(),
    ],
)
def test_varied_people_and_the_wave_follow_solve(profile):
    model = et.Model(profile, contacts.FullyMixed(200_000), r0=2)
    options = {"initial": 0.03, "days": 33, "every": 6, "keep": ["tau"]}
    runs, curve = et.simulate(model, runs=40, seed=5, **options), et.solve(model, **options)
    assert_mean(runs.infected, curve.infected)
    assert_mean(runs.infected_by_tau[:, 3:, :3], curve.infected_by_tau[3:, :3])


def test_binned_activities_follow_a_large_weak_activity_model():
    """The mean field is the limit of many links that each seldom transmit; here 0.3% of them do."""
    activities = contacts.power_law(10_000, 3, 4.0, 64.0, seed=1)
    model = et.Model(profiles.Constant(40), contacts.ActivityModel(activities, m=1, step=1 / 64), r0=2)
    options = {"initial": 0.1, "days": 60, "every": 30}
    assert_mean(
        et.simulate(model, runs=12, seed=1, **options).susceptible, et.solve(model, **options).susceptible
    )


@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize("kind", ["network", "recorded"])
def test_the_width_of_a_bucket_changes_nothing(monkeypatch, kind, method):
    structure = contacts.ConfigurationModel([6] * 2000).sample(1)
    if kind == "recorded":
        structure = contacts.ActivityModel([0.5] * 2000, 3).sample(7, seed=1, repeat=True)
    measures = [et.interventions.Screening(9, start=3), et.interventions.ContactReduction(0.9, 4, 7)]
    model, results = et.Model(profiles.Markov(5), structure, r0=6, interventions=measures), []
    # At a width of 3 the measures change within a bucket, so a case that is overtaken makes other attempts.
    for width in (0.001, 1.0, 3.0, 1000.0):
        monkeypatch.setattr(plan, "_bucket_width", lambda *_, width=width: width)
        results.append(et.simulate(model, runs=5, seed=6, method=method, keep=["tree"]))
    assert results[0].final_size.min() > 0.2
    for result in results[1:]:
        xr.testing.assert_identical(results[0], result)


def test_the_discrete_scheme_tends_to_the_exact_one():
    model = et.Model(GAMMA, contacts.ConfigurationModel([8] * 2000).sample(1), r0=3)
    options = {"initial": 0.02, "days": 32, "every": 32, "runs": 2000}
    exact = et.simulate(model, seed=1, **options).final_size
    gaps = []
    for step in (2, 0.5, 0.125, 1 / 64):
        sizes = et.simulate(model, seed=2, method="discrete", step=step, **options).final_size
        gaps.append(abs(z_scores(sizes.values - exact.values, 0)))
    assert gaps[0] > 3 * gaps[1] > 6 * gaps[2]
    assert gaps[3] < SIGMAS


# Mean and standard deviation of 30 runs of an independent simulator: peak day, peak, final size.
DAILY_SCHEME = {
    ("configuration", "gamma"): [(42.8, 2.2), (0.238, 0.033), (0.484, 0.052)],
    ("configuration", "constant"): [(50.1, 2.9), (0.188, 0.024), (0.480, 0.046)],
    ("configuration", "sir"): [(70.7, 7.8), (0.098, 0.010), (0.474, 0.037)],
    ("activity", "gamma"): [(39.9, 1.3), (0.444, 0.016), (0.789, 0.010)],
    ("activity", "constant"): [(47.1, 1.9), (0.369, 0.013), (0.798, 0.012)],
    ("activity", "sir"): [(63.4, 4.8), (0.210, 0.011), (0.822, 0.012)],
}


def paper_contacts(kind, seed, size=10_000):
    if kind == "activity":
        return contacts.ActivityModel(contacts.power_law(size, 3, 0.01, 1, seed), m=10)
    drawn = contacts.ConfigurationModel(contacts.power_law(size, 3, 10, 1000, seed)).sample(seed)
    return contacts.Network.from_scipy(drawn.to_scipy() > 0)  # The reference merges repeated links.


@pytest.mark.parametrize(("kind", "name"), DAILY_SCHEME)
def test_the_daily_scheme_matches_the_reference(kind, name):
    profile = {"gamma": GAMMA, "constant": profiles.Constant(21), "sir": profiles.Markov(21)}[name]
    rows = []
    for seed in range(60):
        model = et.Model(profile, paper_contacts(kind, seed), r0=3)
        run = et.simulate(model, seed=seed, method="discrete", sampling="start").isel(run=0)
        rows.append([run.peak_time, run.peak_prevalence, run.final_size])
    mean, deviation = np.transpose(DAILY_SCHEME[kind, name])
    error = np.sqrt(deviation**2 / 30 + np.var(rows, axis=0, ddof=1) / len(rows))
    assert np.abs((np.mean(rows, axis=0) - mean) / error).max() < 3


@pytest.mark.parametrize(
    ("kind", "scaling", "method"), [("configuration", "r0_network", "exact"), ("activity", "r0", "discrete")]
)
def test_the_threshold_is_where_theory_puts_it(kind, scaling, method):
    """Late generations are R times the one before, so they turn from shrinking to growing at 1."""
    size, rng = 200_000, np.random.default_rng(1)
    structure = contacts.ConfigurationModel(contacts.power_law(size, 3, 3, 20, 1))
    if kind == "activity":
        structure = contacts.ActivityModel(rng.choice([0.01, 0.08], size, p=[0.8, 0.2]), m=10)
    for value in (0.9, 1.1):
        model = et.Model(profiles.Constant(21), structure, **{scaling: value})
        runs = et.simulate(model, initial=400, days=5 * 21, runs=40, seed=1, method=method, keep=["tree"])
        sizes = np.zeros((40, 2))
        for run in range(40):
            graph = et.tree_to_networkx(runs, run)
            sizes[run] = [len(generation) for generation in nx.topological_generations(graph)][3:5]
        growth = z_scores(sizes[:, 1] - sizes[:, 0], 0)
        assert growth * np.sign(value - 1) > SIGMAS
