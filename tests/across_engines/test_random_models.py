"""Whole random models: the engines against the plain simulator and each other."""

import math

import numpy as np
import pytest

import epitau as et
import plain_simulator
from across_engines import features
from across_engines.products import crowd_of, lopsided_on_purpose, model_of
from across_engines.random_models import cases, draw
from agreement import assert_consistent, assert_same_means, assert_small_scores

RUNS = 10_000
SOLVER_ERROR = 5e-5

pytestmark = [lopsided_on_purpose, pytest.mark.filterwarnings("ignore:.*less than one person")]


def assert_like_plain(drawn, seed, model=None, **options):
    """Every variable of the result is compared, at every time and in every group, layer and outcome."""
    world, settings = drawn.world, drawn.settings
    runs = et.simulate(model or model_of(drawn), runs=RUNS, seed=seed, workers=1, **settings, **options)
    if "days" not in settings:
        runs = runs.isel(time=slice(8)).drop_vars([name for name in runs if name.startswith("peak")])
    order = {
        "group": world.group_names,
        "layer": world.layers,
        "outcome": world.outcomes,
        "node": range(world.size),
    }
    runs = runs.sel({name: list(labels) for name, labels in order.items() if name in runs.dims})
    expected = plain_simulator.simulate(
        world, initial=settings["initial"], days=settings.get("days"), times=runs.time, runs=RUNS, seed=seed
    )
    assert_same_means({name: runs[name] for name in runs if "run" in runs[name].dims}, expected)
    for name in (name for name in runs if "node" in runs[name].dims):
        error = np.sqrt((2 * expected[name].var(axis=0) + 5 / RUNS) / RUNS)  # A few cases, if none was seen.
        assert_small_scores({name: (runs[name].values - expected[name].mean(axis=0)) / error})
    return runs


@cases(range(2))
def test_simulate_agrees_with_the_plain_simulator(structure, seed):
    drawn = draw(structure, seed, features.IN_STEPS if seed else ())
    runs = assert_like_plain(drawn, seed, keep=["people"])
    assert ("infections_by_layer" in runs) == (structure in ("layers", "settings"))
    assert ("outcome_total" in runs) == bool(drawn.world.outcomes)


@cases(range(10, 13))
def test_control_and_reinfection_agree_with_the_plain_simulator(structure, seed):
    drawn = draw(structure, seed, features.EVERYTHING)
    runs = assert_like_plain(drawn, seed, keep=["people", "costs"])
    assert ("infections" in runs) == (drawn.world.immunity is not None)
    assert ("imported" in runs) == bool(drawn.world.imports)


# Rules that matter too little in most models to be seen there.
TO_THE_FORE = {
    "the smallest leak holds": [
        ("SymptomIsolation", {"onset": 0.25, "share": 1, "leak": 0.5}),
        ("Screening", {"every": 0.5, "leak": 0.3}),
    ],
    "an infection is traced once": [
        ("SymptomIsolation", {"onset": 0.5, "share": 0.8, "isolation": 0.25}),
        ("Screening", {"every": 0.5, "isolation": 0.75}),
        ("Tracing", {"coverage": 0.3, "quarantine": 2}),
    ],
    "the detectable have no false positives": [
        ("Screening", {"every": 1, "sensitivity": 0.1, "specificity": 0.6, "isolation": 0.5}),
    ],
    "lookback counts from the detection": [
        ("SymptomIsolation", {"onset": 1.5, "share": 1}),
        ("Tracing", {"coverage": 1, "delay": 1.25, "quarantine": 2, "lookback": 0.5}),
    ],
    "adherence is one trait": [
        ("SymptomIsolation", {"onset": 1, "share": 1}),
        ("Tracing", {"coverage": 1, "quarantine": 3, "adherence": 0.4}),
        ("Tracing", {"coverage": 0.9, "quarantine": 4, "adherence": 0.6}),
    ],
    "a result comes after the next infection was found": [
        ("Screening", {"every": 1, "delay": 5, "isolation": 0.5}),
        ("SymptomIsolation", {"onset": 0.5, "share": 0.5, "isolation": 0.25}),
        ("Tracing", {"coverage": 0.5, "quarantine": 0.5}),
    ],
    "a result comes during the next infection": [
        ("Screening", {"every": 1, "delay": 4, "isolation": 0.5}),
        ("Screening", {"every": 2, "delay": 3}),
        ("Tracing", {"coverage": 0.5, "quarantine": 0.5}),
    ],
}


@pytest.mark.parametrize("rule", TO_THE_FORE)
def test_a_fine_rule_agrees_with_the_plain_simulator(rule):
    drawn = draw("records" if "lookback" in rule else "network", 0)
    drawn.world.measures, drawn.settings = TO_THE_FORE[rule], {"initial": 2, "days": 12.5, "every": 1.7}
    drawn.world.immunity = 0 if "next infection" in rule else None
    assert_like_plain(drawn, 1, keep=["people", "costs"])


@cases(range(20, 21))
def test_very_short_steps_agree_with_the_plain_simulator(structure, seed):
    drawn = draw(structure, seed, features.IN_STEPS)
    drawn.settings |= {"days": 12.5, "every": 2.5}
    assert_like_plain(drawn, seed, method="discrete", step=1 / 1024)


def test_very_short_steps_keep_the_days_in_which_a_test_can_detect():
    drawn = next(d for seed in range(99) if (d := draw("network", seed)).world.courses[0].loads is not None)
    drawn.world.measures = [("Screening", {"every": 0.75, "limit": 5.5, "start": 1.5, "delay": 0.25})]
    assert_like_plain(drawn, 1, method="discrete", step=1 / 1024)


@pytest.mark.parametrize("wrong", ["r0", "quarantine"])
def test_the_comparison_notices_a_number_that_is_a_tenth_off(wrong):
    drawn = draw("network", 1, [features.tracing, features.end_of_screening])
    model = model_of(drawn)
    if wrong == "r0":
        drawn.world.scale *= 1.1
    else:
        drawn.world.rules("Tracing")[0]["quarantine"] *= 1.1
    with pytest.raises(AssertionError, match="z = "):
        assert_like_plain(drawn, 1, model, keep=["costs"])


@cases(range(30, 31), ["records", "settings", "clusters", "layers"])
def test_long_steps_agree_with_the_plain_scheme(structure, seed):
    """Contacts begin, end and change level within steps."""
    drawn = draw(structure, seed, [features.schedule])
    world, step, exposures = drawn.world, 0.75, [0.02, 0.07, 0.04]
    world.measures = [measure for measure in world.measures if measure[0].startswith("Contact")]
    for layer in world.layers.values():
        if layer.kind == "records" and layer.data[1]:
            layer.data = layer.data[0], math.ceil(layer.data[1] / step) * step
    profile = et.profiles.Tabulated(step * np.arange(4), exposures, "step")
    model = model_of(drawn).replace(profile=profile, exposure=sum(exposures))
    options = {"initial": [0, 3, 7], "days": 9, "every": step, "method": "discrete", "step": step}
    runs = et.simulate(model, runs=4 * RUNS, seed=seed, workers=1, **options)
    expected = plain_simulator.in_steps(
        world, exposures, step, 12, initial=[0, 3, 7], runs=4 * RUNS, seed=seed
    )
    assert_same_means({"susceptible": runs.susceptible}, {"susceptible": expected})


def assert_like_a_crowd(drawn, seed, step=None):
    for vaccine in drawn.world.rules("Vaccination"):
        if "strategy" in vaccine:
            vaccine.pop("end", None)
    settings = {"days": 17.9, **drawn.settings}
    curve = et.solve(model_of(drawn), step=step, **settings)
    if drawn.world.immunity is None:
        assert_consistent(curve)
    crowd, initial = crowd_of(drawn)
    runs = et.simulate(crowd, runs=60, seed=seed, workers=1, **{**settings, "initial": initial})
    scores = {}
    for name in curve:
        if name.startswith("peak"):  # The solver finds the peak between output times.
            continue
        values = runs[name]
        if "group" in values.dims:
            values = values.assign_coords(group=drawn.world.groups).groupby("group").mean()
        error = np.sqrt(values.var("run", ddof=1) / 60 + SOLVER_ERROR**2)
        scores[name] = ((values.mean("run") - curve[name]) / error).values
    assert_small_scores(scores)


@cases(range(40, 41))
def test_solve_agrees_with_a_simulated_crowd(structure, seed):
    drawn = draw(structure, seed, features.IN_THE_MEAN_FIELD)
    assert_like_a_crowd(drawn, seed, None if drawn.world.immunity is None else 0.005)


@cases(range(41, 42), ["settings", "layers"])
def test_solve_agrees_with_a_crowd_whose_isolation_is_imperfect(structure, seed):
    drawn = draw(structure, seed, [features.one_imperfect_isolation, *features.IN_STEPS])
    assert_like_a_crowd(drawn, seed, step=1 / 16)


def test_solve_agrees_with_a_crowd_that_had_several_vaccines():
    drawn = draw("matrix", 0)
    drawn.world.measures = [
        ("Vaccination", {"coverage": 0.6, "efficacy": 0.8, "leaky": True}),
        ("Vaccination", {"coverage": {"adult": 0.4, "young": 0.7}, "efficacy": 0.5}),
        ("Vaccination", {"coverage": 0.7, "efficacy": 0.3, "leaky": True}),
    ]
    assert_like_a_crowd(drawn, 1)
