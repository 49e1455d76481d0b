import numpy as np
import pytest
from scipy import stats

import epitau as et
from epitau import contacts, profiles
from epitau.deterministic.daily import daily, daily_step

GAMMA = profiles.Gamma(4, 21)
TOWN = contacts.ContactMatrix([[12, 3], [1, 2]], [1000, 3000], groups=["child", "adult"])
CHANCE = {"adult": 0.3, "child": 0.02}


@pytest.mark.parametrize("delay", [0, 6.3, et.duration(10, 4, "lognormal")])
@pytest.mark.parametrize(("stay", "mean"), [(8, 8), (et.duration(40, 50), 40), (stats.poisson(2.5), 2.5)])
def test_admissions_and_bed_days(delay, stay, mean):
    outcomes = {"beds": et.Outcome(CHANCE, delay, stay=stay), "died": et.Outcome(0.1, 3, after="beds")}
    curve = et.solve(et.Model(GAMMA, TOWN, r0=2, outcomes=outcomes), initial=1e-5)
    admitted = curve.final_size_by_group * [0.02, 0.3]
    np.testing.assert_allclose(curve.outcome_total_by_group, np.outer(admitted, [1, 0.1]), rtol=1e-6)
    np.testing.assert_allclose(curve.outcome_incidence.sum("time"), curve.outcome_total, rtol=1e-12)
    beds = curve.outcome_occupancy_by_group.sel(outcome="beds")
    np.testing.assert_allclose(beds.sum("time"), admitted * mean, rtol=1e-4)
    assert beds.isel(time=-1).max() < 1e-7
    assert not curve.outcome_occupancy.sel(outcome="died").any()


def test_index_cases_alone_follow_the_distributions_exactly():
    outcomes = {
        "ill": et.Outcome(0.5, 0, stay=3),
        "admitted": et.Outcome(0.2, stats.gamma(2, scale=1.5), after="ill", stay=2.25),
        "died": et.Outcome(0.3, stats.gamma(3, scale=1.5), after="admitted"),
    }
    curve = et.solve(et.Model(GAMMA, contacts.FullyMixed(), r0=0, outcomes=outcomes), initial=0.5, days=30)
    time, admitted = curve.time.values, stats.gamma(2, scale=1.5).cdf
    begun = [0.5 + 0 * time, 0.1 * admitted(time), 0.03 * stats.gamma(5, scale=1.5).cdf(time)]
    staying = [0.5 * (time < 3), 0.1 * (admitted(time) - admitted(time - 2.25)), 0 * time]
    np.testing.assert_allclose(curve.outcome_incidence.cumsum("time") / 0.5, begun, atol=2e-6)
    np.testing.assert_allclose(curve.outcome_occupancy / 0.5, staying, atol=2e-6)


@pytest.mark.parametrize("method", ["continuum", "stages", "edge"])
def test_a_fixed_delay_shifts_incidence(method):
    outcomes = {"seen": et.Outcome(0.4, 5, stay=2)}
    model = et.Model(GAMMA, contacts.ConfigurationModel([3, 9] * 50), r0=3, outcomes=outcomes)
    curve = et.solve(model, method=method).sel(outcome="seen")
    new = 0.4 * np.concatenate([np.zeros(5), [0.01], curve.incidence[1:-5]])
    np.testing.assert_allclose(curve.outcome_incidence, new, atol=1e-10)
    np.testing.assert_allclose(curve.outcome_occupancy[1:], new[1:] + new[:-1], atol=1e-10)


@pytest.mark.parametrize("delay", [0, 2.6, et.duration(7, 3)])
def test_daily_outcomes_are_those_of_solve(delay):
    outcomes = {"ill": et.Outcome(0.6, delay), "admitted": et.Outcome(CHANCE, delay, after="ill", stay=4)}
    model = et.Model(GAMMA, TOWN, r0=3, outcomes=outcomes, immunity=10, imports=1e-3)
    expected, step = et.solve(model, days=60).outcome_incidence, daily_step(model, 60)
    for name in outcomes:
        np.testing.assert_allclose(daily(model, 60, step, name), expected.sel(outcome=name), atol=1e-9)
