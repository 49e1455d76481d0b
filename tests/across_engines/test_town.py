"""Households, layers and outcomes, against exact values and other ways of saying the same."""

from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import epitau as et
from across_engines.products import lopsided_on_purpose, model_of
from across_engines.random_models import Dice, draw, layer
from agreement import assert_frequencies, assert_mean, assert_same_means
from epitau import contacts, profiles

pytestmark = lopsided_on_purpose

# For each kind of exposure X with mean 1, a profile and E[exp(-sX)].
EXPOSURES = {
    "fixed": (profiles.Gamma(2, 6), lambda s: np.exp(-s)),
    "exponential": (profiles.Markov(3), lambda s: 1 / (1 + s)),
    "gamma_k0.5": (profiles.Constant(4).with_dispersion(0.5), lambda s: (1 + 2 * s) ** -0.5),
}
HOUSEHOLDS = {
    "all size 4": {4: 1.0},
    "sizes 1-5: .3 .35 .15 .15 .05": {1: 0.3, 2: 0.35, 3: 0.15, 4: 0.15, 5: 0.05},
}


def new_cases(kind, others, index_cases=1, escape=1.0):
    """The chances of 0, 1, ... new cases in a home whose pairs have the exposure 0.4 X (Ball 1986)."""
    n, system = others, np.zeros((others + 1, others + 1))
    for j, k in zip(*np.tril_indices(n + 1), strict=True):
        system[j, k] = comb(n - k, j - k) / (
            EXPOSURES[kind][1](0.4 * (n - j)) ** (k + index_cases) * escape ** (n - j)
        )
    return linalg.solve_triangular(system, [comb(n, j) for j in range(n + 1)], lower=True)


def threshold_and_final_size(kind, shares):
    """With one case by mixing for each case."""
    people = sum(size * share for size, share in shares.items())
    outbreaks = sum(n * share * new_cases(kind, n - 1) @ np.arange(1, n + 1) for n, share in shares.items())

    def infected(z):
        return sum(
            share * new_cases(kind, n, 0, np.exp(-z)) @ np.arange(n + 1) for n, share in shares.items()
        )

    return outbreaks / people, optimize.brentq(lambda z: infected(z) / people - z, 0.01, 1)


def test_the_household_equations_give_the_reference_tables(data):
    folder = data.parent / "reference" / "control"
    for row in pd.read_csv(folder / "household_final_size.csv").itertuples():
        chances = new_cases(row.exposure, row.household_size - 1)
        assert chances[row.infected_including_index - 1] == pytest.approx(row.probability, abs=1e-9)
    for row in pd.read_csv(folder / "household_threshold.csv").itertuples():
        found = threshold_and_final_size(row.exposure, HOUSEHOLDS[row.households])
        assert found == pytest.approx((row.r_star, row.final_size), abs=1e-6)


@pytest.mark.parametrize("kind", EXPOSURES)
def test_outbreaks_within_households(kind):
    sizes = np.arange(2, 7)
    homes = contacts.Clusters(np.repeat(sizes, sizes), groups=np.repeat(sizes, sizes))
    model = et.Model(EXPOSURES[kind][0], homes, exposure=0.4)
    runs = et.simulate(
        model, initial=dict.fromkeys(sizes.tolist(), 1), runs=40_000, seed=1, every=99, workers=1
    )
    for size in sizes:
        cases = np.rint(size * runs.final_size_by_group.sel(group=size).values).astype(int)
        assert_frequencies(np.bincount(cases)[1:], new_cases(kind, size - 1))


@pytest.mark.parametrize("households", HOUSEHOLDS)
@pytest.mark.parametrize("kind", EXPOSURES)
def test_a_major_outbreak_among_households(kind, households):
    shares = HOUSEHOLDS[households]
    sizes = np.repeat(list(shares), [round(8000 * share) for share in shares.values()])
    homes = contacts.Clusters(np.repeat(np.arange(len(sizes)), sizes))
    town = contacts.Layers({"out": contacts.FullyMixed(), "home": homes}, {"home": 0.4})
    model, (threshold, final_size) = (
        et.Model(EXPOSURES[kind][0], town, exposure=1),
        threshold_and_final_size(kind, shares),
    )
    assert et.analyze(model).r_household == pytest.approx(threshold, abs=1e-6)
    found = et.simulate(model, initial=4, runs=60, seed=2, every=99, workers=1).final_size.values
    assert_mean(found[found > 0.2], final_size)


@pytest.mark.parametrize("method", ["exact", "discrete"])
def test_layers_are_the_same_links_in_one_network(method):
    drawn = draw("layers", 3)
    kinds = {
        "home": ("clusters", 2),
        "street": ("directed", 0.5),
        "shops": ("matrix", 1.5),
        "bus": ("mixed", 3),
    }
    world, dice = drawn.world, Dice(1)
    world.layers = {
        name: replace(layer(dice, kind, world.size), weight=w) for name, (kind, w) in kinds.items()
    }
    world.measures = [("SymptomIsolation", {"onset": 1.5, "share": 0.5})]
    links = [
        (*pair, own.weight * w) for own in world.layers.values() for pair, w in world.weights(own).items()
    ]
    network = contacts.Network.from_edges(
        *zip(*links, strict=True), directed=True, groups=dict(enumerate(world.groups))
    )
    layered = model_of(drawn).replace(profile=profiles.Gamma(2, 6), exposure=0.2)
    # Chances add in one link, and hazards in several, which differs unless steps are short.
    options = {"initial": [0], "days": 20, "every": 2.5, "runs": 20_000, "method": method, "workers": 1}
    options |= {"step": 1 / 64} if method == "discrete" else {}
    first = et.simulate(layered.replace(contacts=network), seed=1, **options)
    assert_same_means(first, et.simulate(layered, seed=2, **options).sel(group=first.group))


def test_admissions_and_beds_follow_infections_in_both_engines():
    people = contacts.ContactMatrix(
        [[6, 3, 0.5], [1, 4, 0.5], [0.5, 1.5, 2]], [5000, 15_000, 5000], list("cao")
    )
    chances = {"o": 0.4, "c": 0.02, "a": 0.1}
    outcomes = {
        "intensive": et.Outcome(0.3, 2.5, stay=11, after="admitted"),
        "admitted": et.Outcome(chances, stats.lognorm(0.5, scale=6), stay=stats.gamma(2, scale=4)),
    }
    model = et.Model(profiles.Gamma(3, 12), people, r0=2, outcomes=outcomes)
    curve = et.solve(model, initial=0.02, every=0.5)
    runs = et.simulate(model, initial=0.02, every=0.5, runs=100, seed=3, workers=1)
    for name, share, stay in (("admitted", 1, 8), ("intensive", 0.3, 11)):
        chance = share * np.array([chances[group] for group in "cao"])
        solved, simulated = curve.sel(outcome=name), runs.sel(outcome=name)
        admitted, drawn = solved.outcome_total_by_group, simulated.outcome_total_by_group
        np.testing.assert_allclose(admitted, chance * solved.final_size_by_group, rtol=1e-4)
        np.testing.assert_allclose(
            0.5 * solved.outcome_occupancy_by_group.sum("time"), stay * admitted, rtol=1e-3
        )
        assert_mean(drawn - chance * simulated.final_size_by_group, 0)
        assert_mean(0.5 * simulated.outcome_occupancy_by_group.sum("time") - stay * drawn, 0)
        for variable in ("outcome_incidence", "outcome_occupancy"):
            days = [15, 30, 45, 60]
            assert_mean(simulated[variable].sel(time=days), solved[variable].sel(time=days))
