"""Whole random models: the engines against the plain simulator, plain linear algebra, and each other."""

import math
from collections import Counter

import numpy as np
import pytest

import epitau as et
import plain_world
from across_engines.products import crowd_of, model_of
from across_engines.random_models import STRUCTURES, draw
from agreement import assert_consistent, assert_same_means, assert_small_scores

RUNS = 10_000
COPIES = 2772
"""A multiple of the size of every population and group, so that shares of them are whole people."""
SOLVER_ERROR = 5e-5
pytestmark = pytest.mark.filterwarnings("ignore:The outbreak outlasts")


def cases(seeds):
    return pytest.mark.parametrize(
        ("structure", "seed"), [(kind, seed) for kind in STRUCTURES for seed in seeds]
    )


def plain_runs(drawn, times, seed):
    settings = drawn.settings
    return plain_world.simulate(
        drawn.world, initial=settings["initial"], days=settings.get("days"), times=times, runs=RUNS, seed=seed
    )


def assert_like_plain(drawn, runs, expected):
    if "group" in runs.dims:
        runs = runs.sel(group=drawn.world.group_names)
    names = [name for name in runs if name in expected and "run" in runs[name].dims]
    assert {"infected", "final_size"} <= set(names)
    assert_same_means({name: runs[name] for name in names}, expected)


@cases(range(4))
def test_simulate_agrees_with_the_plain_simulator(structure, seed):
    drawn = draw(structure, seed)
    runs = et.simulate(model_of(drawn), runs=RUNS, seed=seed, workers=1, **drawn.settings)
    assert_consistent(runs.isel(run=slice(100)))
    if "days" not in drawn.settings:
        runs = runs.isel(time=slice(8)).drop_vars([name for name in runs if name.startswith("peak")])
    assert_like_plain(drawn, runs, plain_runs(drawn, runs.time, seed))


@cases(range(4, 5))
def test_very_short_steps_agree_with_the_plain_simulator(structure, seed):
    drawn = draw(structure, seed)
    drawn.settings |= {"days": 12.5, "every": 2.5}
    options = {"method": "discrete", "step": 1 / 1024, **drawn.settings}
    runs = et.simulate(model_of(drawn), runs=RUNS, seed=seed, workers=1, **options)
    assert_like_plain(drawn, runs, plain_runs(drawn, runs.time, seed))


@cases(range(1))
def test_solve_agrees_with_a_simulated_crowd(structure, seed):
    drawn = draw(structure, seed)
    settings = {"days": 17.9, **drawn.settings}
    curve = et.solve(model_of(drawn), **settings)
    assert_consistent(curve)
    crowd, initial = crowd_of(drawn, COPIES)
    runs = et.simulate(crowd, runs=100, seed=seed, workers=1, **{**settings, "initial": initial})
    scores = {}
    for name in curve:
        if name.startswith("peak"):  # The solver finds the peak between output times.
            continue
        values = runs[name]
        if "group" in values.dims:
            values = values.assign_coords(group=drawn.world.groups).groupby("group").mean()
        error = np.sqrt(values.var("run") / 100 + SOLVER_ERROR**2)
        scores[name] = ((values.mean("run") - curve[name]) / error).values
    assert_small_scores(scores)


def chance_of_no_positive_test(rule, course, ages):
    phases = (np.arange(1000) + 0.5) / 1000
    tests = rule["every"] * (phases[:, None] + np.arange(ages[-1] / rule["every"]))
    shows = np.interp(tests, course.ages, course.loads) > rule["limit"] if "limit" in rule else tests > 0
    chances = shows * rule.get("sensitivity", 1)
    is_first = chances * np.cumprod(np.insert(1 - chances, 0, 1, axis=1), axis=1)[:, :-1]
    by_age = np.histogram(tests + rule.get("delay", 0), np.append(0, ages), weights=is_first)[0]
    return 1 - rule.get("participation", 1) * by_age.cumsum() / len(phases)


def exposure_left(world, course):
    """A sum over ages and phases of testing, whose edges fall on every eighth of a day."""
    ages = np.arange(1 / 64, course.ages[-1] * (8 if course.memoryless else 1), 1 / 32)
    left = (
        np.exp(-ages / course.ages[-1]) if course.memoryless else np.interp(ages, course.ages, course.rates)
    )
    for rule in world.rules("SymptomIsolation"):
        onset = rule["onset"]
        left *= 1 - rule["share"] * (onset.cdf(ages) if hasattr(onset, "cdf") else ages > onset)
    for rule in world.rules("Screening"):
        left *= chance_of_no_positive_test(rule, course, ages)
    return world.scale * left.sum() / 32


@cases(range(8))
def test_r_effective_is_the_radius_of_the_dense_matrix(structure, seed):
    drawn = draw(structure, seed)
    world = drawn.world
    matrix = sum(
        world.mean_field(layer)
        * math.prod(min(levels) for setting, _, _, levels in world.changes() if setting in (None, name))
        for name, layer in world.layers.items()
    )
    for vaccine in world.rules("Vaccination"):
        matrix *= 1 - vaccine["efficacy"] * world.chance_of_dose(vaccine)[:, None]
    exposure = sum(course.share * exposure_left(world, course) for course in world.courses)
    expected = exposure * np.abs(np.linalg.eigvals(matrix)).max()
    assert et.analyze(model_of(drawn)).r_effective == pytest.approx(expected, rel=3e-3)


@cases(range(1))
def test_offspring_files_each_case_under_the_output_that_counts_it(structure, seed):
    drawn = draw(structure, seed)
    settings = {**drawn.settings, "days": 17.9, "keep": ["tree"]}
    runs = et.simulate(model_of(drawn), runs=50, seed=seed, workers=1, **settings)
    tree, every = et.tree_to_pandas(runs), settings["every"]
    cases = {(row.run, row.node): row for row in tree.itertuples() if row.recovery <= 17.9}
    caused = Counter(zip(tree.run, tree.source, strict=True))
    result = et.offspring(runs)
    for day, value in result.reproductive_number.to_series().items():
        counts = [caused[key] for key, row in cases.items() if day - every + 1e-9 < row.time <= day + 1e-9]
        assert value == pytest.approx(np.mean(counts) if counts else math.nan, nan_ok=True)
    gaps = np.array(
        [
            row.time - cases[row.run, row.source].time
            for row in tree.itertuples()
            if (row.run, row.source) in cases
        ]
    )
    for tau, share in result.generation_interval.to_series().items():
        assert share == pytest.approx(np.mean((tau <= gaps) & (gaps < tau + every)))
