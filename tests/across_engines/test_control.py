"""Detection, tracing and their costs: reference values, closed forms, and what must not change."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epitau as et
import plain_simulator
from across_engines import features
from across_engines.products import lopsided_on_purpose, model_of
from across_engines.random_models import cases, draw
from across_engines.references import GAMMA, RING, assert_matches, model_on, world_on
from agreement import assert_mean, assert_same_means
from epitau import contacts
from epitau.interventions import ContactSchedule, Screening, SymptomIsolation, Tracing, Vaccination

pytestmark = lopsided_on_purpose

MEASURED = ("final_size", "isolation_days", "quarantine_days")
# By coverage, delay and quarantine, from 40,000 runs.
ON_THE_RING = {
    (0.0, 0, 14): [(0.167538, 0.076136), (1.709288, 0.731283), (0, 0)],
    (0.8, 1, 14): [(0.044439, 0.015160), (0.453068, 0.130522), (1.794527, 0.455437)],
    (0.8, 3, 14): [(0.055429, 0.019820), (0.565391, 0.178246), (2.129482, 0.588110)],
    (0.5, 1, 7): [(0.071369, 0.029561), (0.728076, 0.266315), (0.971578, 0.342579)],
    (1.0, 0, 14): [(0.035624, 0.011133), (0.363150, 0.091196), (1.820919, 0.389013)],
}
# The chances that the second and the third person of a path are infected, by quadrature.
SECOND = 0.51247892
THIRD = dict(zip(ON_THE_RING, [0.26263464, 0.21611717, 0.23765696, 0.24246089, 0.18885869], strict=True))
PATH = [(0, 1, 1), (1, 2, 1)]
COSTED = {"every": 500, "keep": ["costs"], "workers": 1}
TRACEABLE = (*features.TRACEABLE, "layers")


def measures(policy, **more):
    return [SymptomIsolation(4, 0.6), Tracing(*policy, **more)]


def plain_measures(policy):
    tracing = dict(zip(("coverage", "delay", "quarantine"), policy, strict=True))
    return [("SymptomIsolation", {"onset": 4, "share": 0.6}), ("Tracing", tracing)]


@pytest.mark.parametrize("policy", ON_THE_RING, ids=str)
def test_tracing_on_the_ring(policy):
    model = model_on(RING, r0=3, interventions=measures(policy))
    runs = et.simulate(model, initial=10, runs=4000, seed=1, **COSTED)
    plain = plain_simulator.simulate(
        world_on(RING, 0.375, measures=plain_measures(policy)), initial=10, runs=1500, seed=1
    )
    for name, expected in zip(MEASURED, ON_THE_RING[policy], strict=True):
        assert_matches(plain[name], *expected, 40_000)
        assert_matches(runs[name].values, *expected, 40_000)


def test_tracing_in_the_school(data):
    school = et.Model(GAMMA, et.read_network(data / "networks" / "salathe_high_school_weighted.txt"), r0=3)
    table = pd.read_csv(data.parent / "reference" / "control" / "tracing.csv").fillna(
        {"delay": 0, "quarantine": 14}
    )
    rows = table[table.graph == "school"].to_dict("records")
    assert len(rows) == 5
    for row in rows:
        policy = row["coverage"], row["delay"], row["quarantine"]
        model = school.replace(interventions=measures(policy, min_weight=45))
        runs = et.simulate(model, initial=10, runs=2000, seed=2, **COSTED)
        for name in MEASURED:
            assert_matches(runs[name].values, row[name], row[f"{name}_sd"], row["runs"])


@pytest.mark.parametrize("policy", THIRD, ids=str)
def test_tracing_on_a_path_of_three(policy):
    model = model_on(PATH, exposure=1.5, interventions=measures(policy))
    runs = et.simulate(model, initial=[0], runs=50_000, seed=3, **COSTED)
    plain = plain_simulator.simulate(
        world_on(PATH, 1.5, measures=plain_measures(policy)), initial=[0], runs=50_000, seed=3
    )
    size = (1 + SECOND + THIRD[policy]) / 3
    for result in (plain, runs):
        assert_mean(result["final_size"] > 0.5, SECOND)
        assert_mean(result["final_size"] > 0.9, THIRD[policy])
        assert_mean(result["isolation_days"], 0.6 * 17 * size)
    assert_same_means({"quarantine_days": runs.quarantine_days}, plain)


def simulated(drawn, **options):
    return et.simulate(model_of(drawn), **{"runs": 200, "seed": 4, "workers": 1, **drawn.settings, **options})


@cases(range(1), TRACEABLE)
def test_tracing_that_reaches_nobody_changes_nothing(structure, seed):
    drawn = draw(structure, seed, features.IN_STEPS)
    drawn.settings.setdefault("days", 15)
    drawn.world.measures.append(("SymptomIsolation", {"onset": 2.5, "share": 0.4}))
    without = simulated(drawn, runs=5000)
    drawn.world.measures.append(("Tracing", {"coverage": 0}))
    assert_same_means(without, simulated(drawn, runs=5000, seed=5))


LATE = {
    "tracing": [("Screening", {"every": 1, "start": 2.5}), ("Tracing", {"coverage": 0.9})],
    "false positives": [
        ("Screening", {"every": 1, "start": 2.5, "specificity": 0.8, "isolation": 2, "leak": 0.2})
    ],
    "roll-out": [("Vaccination", {"coverage": 0.9, "start": 2.5, "end": 4})],
    "schedule": [("ContactSchedule", {"times": [2.5, 4], "levels": [0.2, 1.7]})],
    "waning": [],
}


@cases(range(1))
def test_runs_with_one_seed_are_identical_until_a_measure_starts(structure, seed):
    drawn = draw(structure, seed)
    drawn.settings |= {"days": 12, "keep": ["tree"]}
    # Tracing would be set off early by a way to detect that is there from the start.
    undetecting = [each for each in drawn.world.measures if each[0] not in ("Screening", "SymptomIsolation")]
    world = replace(drawn.world, measures=undetecting)
    limit = {"limit": 2} if world.courses[0].loads is not None else {}
    before = et.tree_to_pandas(simulated(replace(drawn, world=world)))
    for name, added in LATE.items():
        if name == "tracing" and structure not in TRACEABLE:
            continue
        added = [(kind, rule | limit if kind == "Screening" else rule) for kind, rule in added]
        changed = replace(world, measures=world.measures + added, immunity=None if added else 2.5)
        after = et.tree_to_pandas(simulated(replace(drawn, world=changed)))
        early = [tree.loc[tree.time < 2.5, before.columns].reset_index(drop=True) for tree in (before, after)]
        assert early[0].time.max() > 0
        pd.testing.assert_frame_equal(*early, obj=name)
        assert len(after) != len(before) if added else "episode" in after, name


@cases(range(50, 51))
def test_runs_depend_on_neither_the_workers_nor_what_is_kept(structure, seed):
    drawn = draw(structure, seed, features.EVERYTHING)
    drawn.settings.setdefault("days", 15)
    keep = ["costs", "people", "tree"]
    runs = simulated(drawn, keep=keep)
    xr.testing.assert_identical(runs, simulated(drawn, keep=keep, workers=3))
    few = simulated(drawn, runs=[170, 3, 64, 99, 12])
    xr.testing.assert_equal(few, runs[list(few)].sel(run=few.run))


def test_being_traced_never_delays_isolation():
    found = [SymptomIsolation(et.duration(4, 2), 0.5, isolation=3), Screening(3, 1, 0.6, isolation=2.5)]
    model = model_on(RING, exposure=0, interventions=found)
    options = {
        "initial": 0.3,
        "days": 30,
        "every": 0.5,
        "runs": 5,
        "seed": 6,
        "keep": ["costs"],
        "workers": 1,
    }
    alone = et.simulate(model, **options)
    traced = et.simulate(model.replace(interventions=[*found, Tracing(1)]), **options)
    assert traced.quarantined.max() > 0.5
    for name in ("isolated", "isolation_days", "tests"):
        np.testing.assert_allclose(traced[name], alone[name], rtol=1e-12)


def test_the_traced_stop_transmitting_at_their_symptoms_even_if_quarantine_is_over():
    model = model_on(RING, r0=15, interventions=[SymptomIsolation(4, 1), Tracing(1, quarantine=1, leak=0.5)])
    runs = et.simulate(model, initial=10, runs=10, seed=7, **{**COSTED, "keep": ["costs", "tree"]})
    tree = et.tree_to_pandas(runs)
    pairs = tree.merge(tree, left_on=["run", "source"], right_on=["run", "node"])
    assert 3.99 < (pairs.time_x - pairs.time_y).max() < 4
    np.testing.assert_allclose(runs.isolation_days, 17 * runs.final_size)


def costs_without_infection(*measures, **options):
    model = et.Model(GAMMA, contacts.Clusters(np.arange(1000) // 2), r0=3, interventions=measures)
    runs = et.simulate(model, initial=0, runs=200, seed=8, **COSTED, **options)
    assert not runs.final_size.any()
    return runs


@pytest.mark.parametrize(
    ("end", "days", "testing"), [(20.3, None, 17.8), (20.3, 11.1, 8.6), (None, 30, 27.5)]
)
def test_the_tests_used_without_infection(end, days, testing):
    runs = costs_without_infection(Screening(3.5, participation=0.7, start=2.5, end=end), days=days)
    assert_mean(runs.tests, 0.7 * testing / 3.5)
    assert not runs.isolation_days.any()


@pytest.mark.parametrize(
    ("every", "delay", "isolation", "skipped"),
    [
        (3, 0, 7, [1, 2]),
        (7, 0, 7, []),
        (1, 0, 5, [1, 2, 3, 4]),
        (1, 1, 5, [1, 2, 3, 4, 5]),
        (2, 1, 5, [1, 2]),
        (2, 2, 3, [1, 2]),
    ],
)
def test_false_positives_lose_days_and_skip_tests(every, delay, isolation, skipped):
    """A test that falls due as isolation starts is skipped, and one that falls due as it ends is not."""
    rounds, alarm, tested = 12, 0.15, []
    for _ in range(rounds):
        tested.append(1 - alarm * sum(tested[-back] for back in skipped if back <= len(tested)))
    period = {"start": 1, "end": 1 + every * rounds}
    runs = costs_without_infection(
        Screening(every, delay, participation=0.8, specificity=1 - alarm, isolation=isolation, **period)
    )
    assert_mean(runs.tests, 0.8 * sum(tested))
    assert_mean(runs.isolation_days, 0.8 * sum(tested) * alarm * isolation)


def test_false_positives_put_contacts_in_quarantine():
    """Everyone is tested once, and is released before their partner can be reached."""
    runs = costs_without_infection(
        Screening(2, 0.5, end=2, specificity=0.7, isolation=1), Tracing(0.6, 4, 9, adherence=0.8)
    )
    assert_mean(runs.quarantine_days, 0.3 * 0.6 * 0.8 * 9)


IN_FORCE = [
    SymptomIsolation(2, 0.6, isolation=2),
    Screening(2, 0.5, isolation=3),
    Tracing(0.6, quarantine=5, min_weight=0.2),
    Vaccination(0.5, start=1, end=5),
    ContactSchedule([1, 3], [0.5, 1.2]),
]
CHANGES = [
    {"isolation": 1, "leak": 0.5},
    {"end": 4, "specificity": 0.9, "isolation": 1, "leak": {"home": 0.8}},
    {
        "coverage": {"home": 0.6},
        "delay": 1,
        "quarantine": 2,
        "min_weight": 0.7,
        "lookback": 1,
        "adherence": 0.5,
        "leak": {"ward": 0.8},
    },
    {"start": 3, "end": 2},
    {"times": [2, 3], "levels": [0.5, 0.9], "period": 4, "setting": "ward"},
]


def test_every_argument_of_the_new_measures_moves_some_output():
    rng = np.random.default_rng(9)
    first, begin = rng.integers(60, size=300), rng.uniform(0, 4, 300)
    ward = contacts.TemporalNetwork(
        first, (first + 7) % 60, begin, begin + rng.uniform(0, 0.4, 300), period=5
    )
    town = contacts.Layers({"home": contacts.Clusters(np.arange(60) // 4), "ward": ward})
    model = et.Model(et.profiles.Constant(8), town, r0=8)

    def outputs(measures):
        runs = et.simulate(
            model.replace(interventions=measures), initial=6, days=15, runs=40, seed=9, **COSTED
        )
        return runs[[*MEASURED, "tests"]]

    usual = outputs(IN_FORCE)
    assert usual.equals(outputs(IN_FORCE))
    for at, changes in enumerate(CHANGES):
        for name, value in changes.items():
            changed = [*IN_FORCE[:at], replace(IN_FORCE[at], **{name: value}), *IN_FORCE[at + 1 :]]
            assert not usual.equals(outputs(changed)), f"{name} of {IN_FORCE[at]} moves nothing"
