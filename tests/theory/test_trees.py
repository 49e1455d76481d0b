import json

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epitau as et
from agreement import assert_mean
from epitau import profiles
from epitau.contacts import ConfigurationModel, ContactMatrix, FullyMixed


def cut_off(model, **settings):
    return et.simulate(model, seed=1, keep=["tree"], workers=1, **settings)


def test_exponential_infections_that_were_cut_off_are_completed():
    runs = cut_off(et.Model(profiles.Markov(10), FullyMixed(2_000_000), r0=2), initial=50, days=30, runs=40)
    found = [et.offspring(runs.sel(run=[run]), until=15) for run in range(40)]
    weight = np.array([one.counted for one in found]) / np.mean([one.counted for one in found])
    assert_mean(weight * [one.mean_cases - 2 for one in found], 0)
    assert_mean(weight * [one.mean_generation_interval - 10 for one in found], 0)
    whole = et.offspring(runs, until=15)
    np.testing.assert_allclose(whole.probability[:4], (2 / 3) ** np.arange(4) / 3, atol=0.015)
    assert (whole.left_out, whole.completed) == (
        0,
        ((runs.tree_time <= 15) & (runs.tree_recovery > 30)).sum(),
    )


def test_completed_cases_keep_their_groups_contacts():
    matrix = ContactMatrix([[8, 6], [2, 5]], [250_000, 750_000])
    model = et.Model(profiles.Constant(stats.uniform(1, 19)).with_dispersion(2), matrix, r0=2)
    runs = cut_off(model, initial=300, days=5, runs=20)
    found = [et.offspring(runs.sel(run=run), cases="index").mean_cases for run in range(20)]
    assert_mean(found, et.analyze(model).r0_index)


def test_where_cases_cannot_be_completed_only_early_ones_count():
    mixture = profiles.Mixture([profiles.Constant(1), profiles.Tabulated([0, 12], [0, 1])], [0.7, 0.3])
    runs = cut_off(et.Model(mixture, FullyMixed(2_000_000), r0=1.2), initial=400, days=16, runs=20)
    with pytest.warns(et.InputWarning, match="cases infected by day 4"):
        found = [et.offspring(runs.sel(run=[run]), until=14) for run in range(20)]
    assert_mean([one.mean_cases for one in found], 1.2)
    assert_mean([one.mean_generation_interval for one in found], (0.7 * 0.5 + 1.8 * 8) / 2.5)


@pytest.mark.parametrize("contacts", [ConfigurationModel([4] * 5000), FullyMixed(300)], ids=repr)
def test_runs_that_hold_only_short_infections_are_refused(contacts):
    runs = cut_off(et.Model(profiles.Markov(10), contacts, r0=2), initial=50, days=30)
    with pytest.raises(et.InputError, match=r"short infections.*Simulate more days"):
        et.offspring(runs, until=15)


@pytest.fixture
def repeated():
    """In run 0, a infects b twice from two infections, and c is imported. In run 1 nobody is infected."""
    rows = [(0, 0, -1), (1, 1, 0), (3, 2, -2), (4, 0, 2), (5, 1, 0), (5.5, 2, 0), (6, 0, 1)]
    time, node, source = (np.array(column) for column in zip(*rows[::-1], strict=True))
    columns = {"run": 0 * node, "time": time, "node": node, "source": source, "recovery": time + 1.75}
    columns |= {"contacts": np.ones(7), "exposure": np.ones(7)}
    return xr.Dataset(
        {f"tree_{name}": ("infection", values) for name, values in columns.items()},
        {"run": [0, 1], "node": list("abc")},
        {"settings": json.dumps({"days": 20, "every": 1})},
    )


def test_each_infection_of_a_person_is_a_case_of_its_own(repeated):
    found = et.offspring(repeated)
    assert (found.probability * 7).values.tolist() == pytest.approx([3, 3, 1])
    assert found.mean_generation_interval == pytest.approx(1.1)
    assert et.offspring(repeated, cases="index").counted == 2


def test_tables_and_graphs_tell_infections_and_imports_apart(repeated):
    table = et.tree_to_pandas(repeated).sort_values("time")
    assert table.source.tolist() == [None, "a", None, "c", "a", "a", "b"]
    assert table.imported.tolist() == [False, False, True, False, False, False, False]
    assert table.episode.tolist() == [1, 1, 1, 2, 2, 2, 3]
    assert table.source_episode.tolist() == [0, 1, 0, 1, 2, 2, 2]
    graph = et.tree_to_networkx(repeated, 0)
    assert nx.is_branching(graph)
    assert nx.shortest_path(graph, ("c", 1), ("a", 3)) == [("c", 1), ("a", 2), ("b", 2), ("a", 3)]
    assert [node for node, imported in graph.nodes(data="imported") if imported] == [("c", 1)]


def test_a_run_without_infections_has_an_empty_tree(repeated):
    assert len(et.tree_to_networkx(repeated, 1)) == len(et.tree_to_pandas(repeated.sel(run=[1]))) == 0
    with pytest.raises(et.InputError, match="None of the 0 infections"):
        et.offspring(repeated.sel(run=[1]))


def test_simulated_reinfections_and_imports_form_a_forest():
    model = et.Model(profiles.Constant(2), FullyMixed(30), r0=2, immunity=0, imports=0.02)
    runs = et.simulate(model, initial=0, days=60, runs=3, seed=1, keep=["tree"], workers=1)
    table = et.tree_to_pandas(runs)
    assert table.episode.max() > 5
    assert table.imported.sum() == pytest.approx(30 * float(runs.imported.sum()))
    graph = et.tree_to_networkx(runs, 1)
    assert nx.is_branching(graph)
    assert len(graph) == pytest.approx(30 * float(runs.infections[1]))
    ages = [graph.nodes[case]["time"] - graph.nodes[source]["time"] for source, case in graph.edges]
    assert 0 < min(ages) < max(ages) < 2
    early = [count for case, count in graph.out_degree if graph.nodes[case]["time"] <= 58]
    assert et.offspring(runs.sel(run=[1])).mean_cases == pytest.approx(np.mean(early))
