import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import epitau as et
from epitau.interventions import ContactReduction

MODEL = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(2000), r0=2)
SCENARIO = et.Scenario(
    {"format": 1, "r0": 2, "profile": "sars", "contacts": {"type": "FullyMixed", "size": 99}}
)


def reduced(by, start=0):
    return MODEL.replace(interventions=[ContactReduction(by, start)])


def test_averted_matches_theory_and_its_interval_is_students():
    result = et.compare({"less": reduced(0.2), "usual": MODEL}, baseline="usual", initial=0.05, seed=1)
    less = result.sel(scenario="less")
    usual_size, less_size = (
        optimize.brentq(lambda z, r=r: 1 - z - 0.95 * np.exp(-r * z), 0, 1) for r in (2, 1.6)
    )
    assert less.averted_mean == pytest.approx(usual_size - less_size, abs=4 * stats.sem(less.averted))
    interval = stats.ttest_rel(result.final_size.sel(scenario="usual"), less.final_size).confidence_interval()
    assert [less.averted_low, less.averted_high] == pytest.approx(list(interval))
    assert result.r_effective.values == pytest.approx([1.6, 2])
    assert not result.averted.sel(scenario="usual").any()
    assert (result.baseline, result.population, result.sizes["run"]) == ("usual", 2000, 200)


def test_scenarios_are_identical_until_the_intervention_starts():
    result = et.compare({"usual": MODEL, "late": reduced(0.8, start=30)}, runs=10)
    usual, late = result.susceptible.values
    assert np.array_equal(usual[:, :31], late[:, :31])
    assert (usual[:, 40] < late[:, 40]).all()
    alone = et.simulate(reduced(0.8, start=30), runs=10, seed=result.seed, days=float(result.time[-1]))
    xr.testing.assert_equal(result[list(alone)].sel(scenario="late", drop=True), alone)


def test_pairing_narrows_the_interval():
    paired = et.compare({"usual": MODEL, "less": reduced(0.05)}, seed=1).sel(scenario="less")
    apart = et.simulate(MODEL, runs=200, seed=2).final_size
    low, high = stats.ttest_ind(apart, paired.final_size, equal_var=False).confidence_interval()
    assert paired.averted_high - paired.averted_low < 0.6 * (high - low)


def test_keywords_take_the_place_of_a_scenarios_settings():
    own = SCENARIO.replace({"simulate.runs": 4, "simulate.seed": 1, "r0": 0})
    named = {"one": own.replace({"initial": 1}), "three": own.replace({"initial": 3})}
    assert et.compare(named).averted.sel(scenario="three").values == pytest.approx([-2 / 99] * 4)
    assert et.compare(named, initial=5, runs=2).averted.values.tolist() == [[0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ({"a": MODEL}, {}, "at least two"),
        (SCENARIO, {}, "give a scenario a variant"),
        ({"a": MODEL, "b": 3}, {}, "a Model or a Scenario"),
        ({"a": MODEL, "b": SCENARIO}, {}, "99 people, and 'a' has 2,000"),
        ({"a": SCENARIO, "b": SCENARIO.replace({"days": 9})}, {}, "Give one days for all"),
        ({"a": SCENARIO, "b": SCENARIO.replace({"simulate.seed": 9})}, {}, "Give one seed for all"),
        ({"none": MODEL, "b": MODEL}, {"baseline": "non"}, "Did you mean 'none'"),
        ({"a": MODEL, "b": MODEL}, {"runs": 1}, "at least 2 runs"),
        ({"a": MODEL, "b": MODEL}, {"stages": 3}, "no setting 'stages'"),
    ],
)
def test_refusals(scenarios, options, message):
    with pytest.raises(et.InputError, match=message):
        et.compare(scenarios, **options)


def test_the_interval_of_three_runs_has_two_degrees_of_freedom():
    less = et.compare({"usual": MODEL, "less": reduced(0.2)}, runs=3, seed=1).sel(scenario="less")
    quantile = 0.95 * np.sqrt(2 / (1 - 0.95**2))  # in closed form, 4.30; with three degrees it is 3.18
    margin = quantile * less.averted.std(ddof=1) / np.sqrt(3)
    assert margin > 0
    assert [less.averted_low, less.averted_high] == pytest.approx(
        less.averted.values.mean() + margin.item() * np.array([-1, 1])
    )
