"""Whole random models: the analysis against dense matrices and plain sums."""

import math
from collections import Counter

import numpy as np
import pytest

import epitau as et
from across_engines.products import lopsided_on_purpose, model_of
from across_engines.random_models import cases, draw

pytestmark = lopsided_on_purpose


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


@cases(range(3))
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
    settings = {**drawn.settings, "days": None, "keep": ["tree"]}
    runs = et.simulate(model_of(drawn), runs=50, seed=seed, workers=1, **settings)
    tree, every = et.tree_to_pandas(runs), settings["every"]
    cases = {(row.run, row.node): row for row in tree.itertuples()}
    early = [row for row in cases.values() if row.time <= 2.5]
    assert et.offspring(runs, until=2.5).counted == len(early)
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


def without_measures(structure, seed):
    drawn = draw(structure, seed)
    drawn.world.measures = []
    return drawn.world, model_of(drawn), sum(map(drawn.world.mean_field, drawn.world.layers.values()))


@cases(range(1))
def test_the_final_size_is_the_fixed_point_of_the_dense_matrix(structure, seed):
    world, model, matrix = without_measures(structure, seed)
    infected = np.ones(world.size)
    for _ in range(200):
        infected = 1 - np.exp(-world.exposure * matrix @ infected)
    assert et.analyze(model).final_size == pytest.approx(infected.mean(), abs=1e-4)


def chance_of_escape(world, doses):
    """E[exp(-dose × a person's exposure)], by a sum over quantiles of what varies between people."""
    quantiles, total = (np.arange(300) + 0.5) / 300, 0
    for course in world.courses:
        lengths = -np.log(quantiles) if course.memoryless else np.ones(1)
        means, k = np.multiply.outer(doses, world.scale * course.exposure * lengths), course.dispersion
        total += course.share * (np.exp(-means) if k == math.inf else (1 + means / k) ** -k).mean(axis=-1)
    return total


@cases(range(3), ["matrix", "settings"])
def test_early_spread_on_a_matrix_is_a_branching_process(structure, seed):
    world, model, matrix = without_measures(structure, seed)
    survives, cases = np.ones(world.size), np.ones(world.size)
    for _ in range(500):
        survives = 1 - chance_of_escape(world, survives @ matrix)
        cases = matrix @ cases / (matrix @ cases).sum()
    assert et.analyze(model).outbreak_probability == pytest.approx(survives.mean(), abs=1e-3)
    for which, shares in (("later", cases), ("index", np.full(world.size, 1 / world.size))):
        result, made = et.offspring(model, cases=which), matrix.sum(axis=0)
        assert result.mean_cases == pytest.approx(world.exposure * shares @ made, rel=1e-3)
        assert result.probability[0] == pytest.approx(shares @ chance_of_escape(world, made), abs=1e-3)
