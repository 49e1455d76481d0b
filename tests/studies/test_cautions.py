"""The warnings of a comparison. Any warning that a test does not expect is an error."""

import re

import numpy as np
import pytest

import epitau as et
from epitau.contacts import Clusters, ContactMatrix, FullyMixed, Layers
from epitau.interventions import ContactReduction
from epitau.profiles import Constant
from epitau.studies.cautions import rests_on_few_runs

MODEL = et.Model(Constant(5), FullyMixed(1000), r0=2.5)
PAIRED = {"runs": 40, "seed": 1}


def reduced(*arguments):
    return MODEL.replace(interventions=[ContactReduction(*arguments)])


@pytest.mark.parametrize("options", [PAIRED, {"engine": "solve"}])
def test_a_lockdown_that_only_delays_gets_a_warning(options):
    scenarios = {"open": MODEL, "locked": reduced(0.6, 0, 40)}
    with pytest.warns(et.InputWarning, match="In 'locked': The outbreak is still going at days=40"):
        early = et.compare(scenarios, days=40, initial=30, **options)
    for days in (None, 300):
        late = et.compare(scenarios, days=days, initial=30, **options)
        assert late.averted_mean[1] < early.averted_mean[1] - 0.15


def test_the_last_cases_of_a_spent_outbreak_get_none():
    result = et.compare({"open": MODEL, "less": reduced(0.1)}, days=31, **PAIRED)
    assert (result.infected.isel(time=-1) > 0).mean() > 0.2


def _town(**weights):
    return Layers({"home": Clusters(np.arange(1000) // 4), "out": FullyMixed(1000)}, weights)


@pytest.mark.parametrize(
    ("usual", "changed", "part"),
    [
        ({"contacts": ContactMatrix([[2]], [1000])}, {"contacts": ContactMatrix([[1]], [1000])}, "contacts"),
        ({}, {"profile": Constant(2.5)}, "profile"),
        ({"exposure": 2.5}, {"profile": Constant(2.5)}, "profile"),
        ({"contacts": _town(home=0.2)}, {"contacts": _town(home=0.1, out=0.5)}, "contacts"),
    ],
)
def test_scaling_that_undoes_a_difference_gets_a_warning_with_a_fix_that_works(usual, changed, part):
    model = MODEL.replace(**usual)
    other = model.replace(**changed)
    with pytest.warns(et.InputWarning, match=f"In 'b': It differs from 'a' in its {part} but") as caught:
        undone = et.compare({"a": model, "b": other}, engine="solve")
    message = str(caught[0].message)
    assert "rates by 2," in message and abs(undone.averted_mean[1]) < 1e-3
    mended = other.replace(exposure=float(re.search(r"exposure=([\d.]+) instead", message)[1]))
    result = et.compare({"a": model, "b": mended}, engine="solve")
    assert result.r_effective.values == pytest.approx([2.5, 1.25], rel=1e-5)


def test_two_scenarios_beside_the_baseline_are_held_against_each_other():
    short = MODEL.replace(profile=Constant(3))
    with pytest.warns(et.InputWarning, match="In 'c': It differs from 'b'"):
        et.compare({"a": MODEL.replace(r0=3), "b": MODEL, "c": short}, engine="solve")


def test_a_difference_that_scaling_leaves_alone_gets_no_warning():
    varied = MODEL.replace(profile=Constant(5).with_dispersion(0.5))
    et.compare({"a": MODEL, "b": varied, "c": MODEL.replace(r0=2), "d": MODEL}, engine="solve")


def test_an_interval_that_hangs_on_rare_outbreaks_gets_a_warning():
    scenarios = {"usual": MODEL, "less": reduced(0.02)}
    for seed in range(3):
        with pytest.warns(et.InputWarning, match="In 'less': The interval of averted rests on a few runs"):
            et.compare(scenarios, initial=1, runs=50, seed=seed)
    et.compare(scenarios, initial=20, runs=50, seed=1)
    et.compare({"usual": MODEL, "same": MODEL}, initial=1, runs=50, seed=1)


def test_the_line_between_few_runs_and_enough():
    baseline = np.full(200, 0.8)
    assert "from 10 of the 200" in rests_on_few_runs("x", baseline, baseline * (np.arange(200) >= 11))[0]
    assert not rests_on_few_runs("x", baseline, baseline * (np.arange(200) >= 13))
    either = np.resize([0.8, 0.001], 200)
    assert "die out early" in rests_on_few_runs("x", either, 0.99 * either)[0]
    assert not rests_on_few_runs("x", either, 0.5 * either)


@pytest.mark.parametrize("runs", [3, 10, 20, 200])
def test_normal_differences_hardly_ever_get_that_warning(runs):
    samples = np.random.default_rng(1).normal(0.7, 0.02, (500, 2, runs))
    assert sum(bool(rests_on_few_runs("x", *pair)) for pair in samples) <= 5


def test_deaths_that_come_after_the_last_day_get_a_warning():
    usual = MODEL.replace(outcomes={"dead": et.Outcome(0.1, et.duration(60, 15))})
    scenarios = {"usual": usual, "milder": usual.replace(r0=2.2)}
    with pytest.warns(et.InputWarning, match="outcome 'dead' is still going on at days=80"):
        et.compare(scenarios, engine="solve", days=80)
    et.compare(scenarios, engine="solve", days=200)
