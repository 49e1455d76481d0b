"""Results by person and outcomes, against the trees of the same runs."""

import numpy as np
import pytest

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.stochastic.ensemble import Settings, run_block

HOMES = Clusters(np.arange(300) // 3, nodes=[f"p{n}" for n in range(300)], groups=["x"] * 100 + ["y"] * 200)
MODEL = et.Model(et.profiles.Gamma(3, 9), Layers({"home": HOMES, "out": FullyMixed()}, {"out": 2}), r0=2.5)


@pytest.mark.parametrize("long_run", [{}, {"immunity": 4, "imports": 0.002}])
def test_means_by_person_are_those_of_the_trees(long_run):
    """So many cases are kept that runs are cut short and repeated, which must not count twice."""
    runs = et.simulate(
        MODEL.replace(**long_run), runs=600, days=50, seed=1, keep=["people", "tree"], workers=2
    )
    node, source = runs.tree_node.values, runs.tree_source.values
    infected = np.unique(runs.tree_run.values * 300 + node) % 300
    np.testing.assert_array_equal(runs.chance_infected, np.bincount(infected, minlength=300) / 600)
    np.testing.assert_array_equal(
        runs.mean_secondary_cases, np.bincount(source[source >= 0], minlength=300) / 600
    )
    assert runs.node.values.tolist() == HOMES.nodes.tolist()
    assert len(node) > 100_000


def test_one_table_by_person_serves_any_number_of_runs():
    settings = Settings.checked(MODEL, runs=5000, seed=1, keep=["people"])
    tally = run_block(MODEL, settings, settings.runs, workers=2)
    assert len(tally) > 1
    assert [batch.by_person.shape for batch in tally if batch.by_person is not None] == [(2, 300)]
    assert not any(len(batch.cases) for batch in tally)


@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize("days", [None, 20.25])
def test_certain_outcomes_are_the_tree_shifted(method, days):
    outcomes = {"bed": et.Outcome(1, 0.7, stay=30.1, after="ill"), "ill": et.Outcome({"x": 0, "y": 1}, 2.4)}
    model = MODEL.replace(outcomes=outcomes)
    run = et.simulate(model, days=days, every=2, initial=9, seed=1, method=method, keep=["tree"]).isel(run=0)
    admitted = run.tree_time.values[run.tree_node.values >= 100] + 3.1
    beds, times = run.sel(outcome="bed"), run.time.values[:, None]
    np.testing.assert_allclose(300 * beds.outcome_incidence.cumsum(), (admitted <= times).sum(axis=1))
    staying = ((admitted <= times) & (times < admitted + 30.1)).sum(axis=1)
    np.testing.assert_allclose(200 * beds.outcome_occupancy_by_group.sel(group="y"), staying)
    assert staying.max() > 20
    assert days or staying[-1] == 0
    assert not run.outcome_occupancy.sel(outcome="ill").any()


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        (lambda: {"a": et.Outcome(3)}, "share from 0 to 1"),
        (lambda: {"a": et.Outcome({"x": 0.1})}, "no chance for the group 'y'"),
        (lambda: {"a": et.Outcome({"x": 0.1, "z": 0})}, "unknown group 'z'"),
        (lambda: {"a": et.Outcome(1, after="b")}, "'b', which is no outcome"),
        (lambda: {"a": et.Outcome(1, after="b"), "b": et.Outcome(1, after="a")}, "circle"),
        (lambda: {"a": et.Outcome(1, stay=-2)}, "stay must be"),
        (lambda: [et.Outcome(1)], "must map names"),
    ],
)
def test_bad_outcomes(outcomes, message):
    with pytest.raises(et.InputError, match=message):
        MODEL.replace(outcomes=outcomes())


def test_runs_in_which_nobody_is_infected():
    model = MODEL.replace(imports=1e-12, outcomes={"bed": et.Outcome(1, et.duration(2, 1), stay=3)})
    runs = et.simulate(model, initial=0, days=9, runs=3, seed=1, keep=["tau", "tree", "people", "costs"])
    assert runs.sizes["infection"] == 0
    assert not (runs.infected_by_tau.any() or runs.chance_infected.any() or runs.outcome_total.any())


def test_a_count_of_imports_is_not_taken_for_a_hazard_in_silence():
    with pytest.warns(et.InputWarning, match="For 3 cases a day, give 0.01"):
        MODEL.replace(imports=3)
