"""Rules that hold in every run."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epitau as et
from agreement import assert_consistent, assert_mean
from epitau import contacts, profiles
from epitau.stochastic.ensemble import Settings, run_block

GAMMA = profiles.Gamma(4, 21)
METHODS = ["exact", "discrete"]
STRUCTURES = [
    contacts.ContactMatrix([[8, 6], [2, 5]], [250, 750]),
    contacts.ConfigurationModel([5] * 1000),
    contacts.ConfigurationModel([5] * 1000).sample(1),
    contacts.ActivityModel([0.2] * 1000, 3),
    contacts.ActivityModel([0.2] * 1000, 3).sample(10, 1, repeat=True),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("structure", STRUCTURES, ids=repr)
def test_a_seed_fixes_the_result(structure, method):
    model, options = (
        et.Model(profiles.Markov(5), structure, r0=2),
        {"method": method, "keep": ["tree", "tau"]},
    )
    one = et.simulate(model, runs=300, seed=7, workers=1, **options)
    assert_consistent(one)
    for workers in (2, 5):
        xr.testing.assert_identical(one, et.simulate(model, runs=300, seed=7, workers=workers, **options))
    replayed = et.simulate(model, runs=[123], seed=7, **options)
    np.testing.assert_array_equal(replayed.tree_time, one.tree_time[one.tree_run == 123])
    shorter = et.simulate(model, runs=300, seed=7, days=10, **options)
    np.testing.assert_array_equal(shorter.infected, one.infected[:, :11])
    assert not et.simulate(model, runs=300, seed=8, **options).final_size.equals(one.final_size)


def test_an_unseeded_result_records_its_seed():
    model = et.Model(GAMMA, contacts.FullyMixed(500), r0=2)
    first = et.simulate(model, runs=3)
    xr.testing.assert_identical(first, et.simulate(model, runs=3, seed=first.attrs["seed"]))
    assert et.simulate(model, runs=3).attrs["seed"] != first.attrs["seed"]


def test_buffers_grow_without_changing_results():
    model = et.Model(profiles.Markov(2), contacts.FullyMixed(30_000), r0=50)
    runs = et.simulate(model, initial=1, runs=12, seed=1, every=0.01, keep=["tree"], workers=1)
    assert_consistent(runs)
    alone = et.simulate(model, initial=1, runs=[11], seed=1, every=0.01, keep=["tree"])
    np.testing.assert_array_equal(alone.tree_source, runs.tree_source[runs.tree_run == 11])
    assert len(runs.tree_run) == round(float(runs.final_size.sum()) * 30_000)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("way", ["threads", "fork", "spawn"])
def test_threads_and_processes_give_the_same_results(way):
    model = et.Model(profiles.from_function(lambda tau: tau, 5), STRUCTURES[2], r0=3)
    call = partial(et.simulate, runs=40, seed=1, workers=2)
    expected = call(model)
    with ThreadPoolExecutor(4) if way == "threads" else multiprocessing.get_context(way).Pool(2) as pool:
        for result in pool.map(call, [model] * 8):
            xr.testing.assert_identical(result, expected)


def test_a_stop_request_ends_the_work():
    model, stop = et.Model(GAMMA, contacts.FullyMixed(50_000), r0=3), threading.Event()
    settings, done = Settings.checked(model, runs=5000, seed=1), []
    with pytest.raises(KeyboardInterrupt):
        run_block(
            model,
            settings,
            settings.runs,
            workers=2,
            stop=stop,
            advance=lambda n: (done.append(n), stop.set()),
        )
    assert 0 < sum(done) < 5000


@pytest.mark.parametrize("method", METHODS)
def test_infection_follows_the_order_of_contacts(method):
    records = contacts.TemporalNetwork(["a", "b"], ["b", "c"], start=[0, 2], end=[1, 3], period=50)
    model = et.Model(profiles.Constant(10), records, exposure=9)
    reached = {
        first: set(
            et.tree_to_pandas(
                et.simulate(model, initial=[first], runs=300, seed=1, method=method, keep=["tree"])
            ).node
        )
        for first in "ac"
    }
    assert reached == {"a": set("abc"), "c": set("bc")}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "structure",
    [
        contacts.Network.from_edges([1], [2], nodes=[0, 1, 2]),
        contacts.TemporalNetwork([1], [2], [0], [1], period=2, nodes=[0, 1, 2]),
        contacts.ActivityModel([0, 1e-12, 0], m=1),
    ],
)
def test_people_without_contacts_recover_on_time(structure, method):
    run = et.simulate(et.Model(profiles.Constant(21), structure), initial=[0], seed=1, method=method)
    assert (3 * run.infected[0]).values.tolist() == [1] * 21 + [0]


@pytest.mark.parametrize("method", METHODS)
def test_the_infectors_profile_is_the_one_used(method):
    silent, loud = profiles.Tabulated([0, 3], [0, 0]), profiles.Tabulated([0, 40], [0.9, 0.9])
    star = contacts.Network.from_networkx(nx.star_graph(30))
    model = et.Model(profiles.Mixture([silent, loud], [0.5, 0.5]), star)
    runs = et.simulate(model, initial=[0], runs=400, seed=1, method=method, keep=["tree"])
    hub_is_loud = runs.tree_recovery.values[runs.tree_node == 0] == 40
    np.testing.assert_array_equal(np.rint(31 * runs.final_size), np.where(hub_is_loud, 31, 1))
    assert_mean(hub_is_loud, 0.5)


def test_outlasting_the_records_is_said():
    model = et.Model(GAMMA, contacts.TemporalNetwork([0], [1], [0], [5]), r0=2)
    for engine in (et.simulate, et.solve):
        with pytest.warns(et.InputWarning, match="outlasts"):
            engine(model, initial=1)
        engine(model, initial=1, days=5)


def test_output_too_coarse_for_the_peak_is_said():
    with pytest.warns(et.InputWarning, match="misses the peak"):
        et.simulate(et.Model(profiles.Constant(1 / 24), contacts.FullyMixed(100), r0=3))


def test_a_capped_probability_is_said():
    model = et.Model(profiles.Constant(2), contacts.Network.from_edges([0], [1]), exposure=3)
    with pytest.warns(et.InputWarning, match="capped"):
        runs = et.simulate(model, initial=1, runs=2000, seed=1, method="discrete")
    assert (runs.infected.sel(time=1) == 1).all()


def test_index_cases_are_uniform_within_their_groups():
    network = contacts.Network.from_edges(
        list("abcd"), list("bcde"), groups=dict(zip("abcde", "xyxyx", strict=True))
    )
    runs = et.simulate(
        et.Model(GAMMA, network, r0=0), initial={"x": 2, "y": 1}, runs=5000, seed=1, keep=["tree"]
    )
    assert_mean(
        np.eye(5)[runs.tree_node.values].reshape(5000, 3, 5).sum(axis=1), [2 / 3, 1 / 2] * 2 + [2 / 3]
    )


def test_the_tree_keeps_labels_and_matches_the_curves():
    graph = nx.relabel_nodes(nx.path_graph(4), {0: ("a", 1), 1: "007", 2: 7, 3: 2.5})
    model = et.Model(GAMMA, contacts.Network.from_networkx(graph), exposure=80)
    runs = et.simulate(model, initial=[("a", 1)], runs=2, seed=1, keep=["tree"])
    assert list(et.tree_to_networkx(runs, 1).edges) == list(graph.edges)
    table = et.tree_to_pandas(runs.sel(run=[1]))
    assert table.node.tolist() == list(graph)
    ill = [((table.time <= day) & (day < table.recovery)).mean() for day in runs.time.values]
    np.testing.assert_allclose(runs.infected[1], ill)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": 0}, "infects nobody"),
        ({"initial": 1.0}, "one person or everyone"),
        ({"initial": 2.5}, "neither a share"),
        ({"initial": 4}, "more than the 3 people"),
        ({"initial": float("nan")}, "nan"),
        ({"initial": [1]}, "Did you mean '1'"),
        ({"initial": ["1", "1"]}, "twice"),
        ({"initial": {"old": 1}}, "has no groups"),
        ({"initial": pd.Series({"1": 2})}, "to_dict"),
        ({"step": 0.5}, "would ignore step"),
        ({"sampling": "start"}, "would ignore sampling"),
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"keep": ["trees"]}, "Did you mean 'tree'"),
        ({"runs": 0}, "runs"),
        ({"runs": 10**8}, "GiB"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"days": 1e9}, "output times"),
        ({"method": "discrete", "step": 30, "sampling": "start"}, "miss all"),
    ],
)
def test_bad_arguments(options, message):
    model = et.Model(GAMMA, contacts.Network.from_edges(["1", "2"], ["2", "3"]), r0=2)
    with pytest.raises(et.InputError, match=message):
        et.simulate(model, **{"initial": 1, **options})


def test_a_coarse_list_of_stubs_gives_the_same_runs(monkeypatch):
    def trees():
        degrees = np.random.default_rng(1).choice([0, 0, 0, 1, 2, 3, 40], 900)
        model = et.Model(profiles.Constant(5), contacts.ConfigurationModel([0, 0, *degrees, 7, 0]), r0=9)
        return et.simulate(model, initial=20, runs=20, seed=1, keep=["tree"])

    whole = trees()
    monkeypatch.setattr("epitau.stochastic.structures._MOST_STUBS_LISTED", 0)
    assert whole.final_size.mean() > 0.1
    assert trees().identical(whole)
