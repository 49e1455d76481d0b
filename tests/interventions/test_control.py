"""What tracing, schedules and roll-outs accept, and what they do in cases small enough to work out."""

import numpy as np
import pytest

import epitau as et
from agreement import assert_mean
from epitau.contacts import ActivityModel, Clusters, FullyMixed, Layers, Network, TemporalNetwork
from epitau.interventions import (
    ContactReduction,
    ContactSchedule,
    Screening,
    SymptomIsolation,
    Tracing,
    Vaccination,
)

FLAT = et.profiles.Constant(6)
HOMES = Clusters([0, 0, 0, 1, 1, None], size_exponent=1)
TOWN = Layers({"home": HOMES, "work": Network.from_edges([0, 0], [3, 5], [2, 0.1]), "out": FullyMixed()})
FOUND = SymptomIsolation(2, 1)


def model(contacts, *measures, **others):
    return et.Model(FLAT, contacts, interventions=measures, **{"exposure": 0, **others})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model(TOWN, Tracing(1)), "nothing detects"),
        (lambda: model(FullyMixed(), FOUND, Tracing(1)), "nobody to trace"),
        (lambda: model(ActivityModel([0.5] * 9, 2), FOUND, Tracing(1)), "nobody to trace"),
        (lambda: model(TOWN, FOUND, Tracing({"out": 0.5})), "'out' cannot be traced"),
        (lambda: model(TOWN, FOUND, Tracing({"homes": 0.5})), "Did you mean 'home'"),
        (lambda: model(TOWN, FOUND, Tracing({"home": 1}, min_weight=1.5)), "no contact has a weight above 1"),
        (lambda: model(TOWN, FOUND, Tracing(1, lookback=3)), "lookback is for timed records"),
        (lambda: model(HOMES, SymptomIsolation(2, 1, leak={"home": 1})), "has no layers"),
        (lambda: model(HOMES, ContactSchedule([0], [2], setting="home")), "needs Layers"),
        (lambda: Screening(7, specificity=0.99), "Give isolation"),
        (lambda: Screening(7, start=9, end=3), "above 9"),
        (lambda: Tracing(80), "0.5 for 50%"),
        (lambda: Vaccination(0.5, start=9, end=3), "9 or more"),
        (lambda: ContactSchedule([0, 5], [1]), "2 times and 1 levels"),
        (lambda: ContactSchedule([5, 5], [1, 2]), "must increase"),
        (lambda: ContactSchedule([0, 9], [1, 2], period=7), "never reaches day 9"),
        (lambda: ContactSchedule([0], [80]), "0.8 for 80%"),
        (
            lambda: et.simulate(model(HOMES, FOUND, Tracing(1)), initial=1, method="discrete"),
            "method='exact'",
        ),
        (lambda: et.simulate(model(HOMES, Screening(7)), initial=1, keep=["costs"]), "Give days"),
        (
            lambda: et.simulate(model(HOMES, Screening(7, specificity=0.9, isolation=3)), initial=1),
            "never end",
        ),
        (lambda: et.simulate(model(HOMES, immunity=30), initial=1), "Give days"),
        (lambda: et.simulate(model(HOMES, imports=0.01), initial=0), "Give days"),
        (lambda: et.simulate(model(HOMES), initial=0), "infects nobody"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(et.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("tracing", "people"),
    [
        (Tracing(1), 4),
        (Tracing({"work": 1}), 2),
        (Tracing(1, min_weight=0.5), 3),
        (Tracing(1, min_weight=0.6), 1),
        (Tracing(1, adherence=0), 0),
    ],
    ids=repr,
)
def test_who_is_traced(tracing, people):
    run = et.simulate(model(TOWN, FOUND, tracing), initial=[0], keep=["costs"]).isel(run=0)
    assert 6 * run.quarantine_days == pytest.approx(14 * people)
    assert 6 * run.isolation_days == pytest.approx(4)
    np.testing.assert_allclose(6 * run.quarantined.sel(time=[1, 2, 5]), [0, people, people])


@pytest.mark.parametrize(("lookback", "least", "people"), [(7, 0, 2), (0.75, 0, 1), (7, 0.5, 1), (2, 0.5, 0)])
def test_time_together_is_summed_over_the_lookback(lookback, least, people):
    # Before the detection on day 3.5, b was met for 0.2 days in each of four periods, and c for 0.1 in three.
    records = TemporalNetwork(["a", "a"], ["b", "c"], [0.1, 0.6], [0.3, 0.7], period=1)
    measures = SymptomIsolation(3.5, 1), Tracing(1, 2, lookback=lookback, min_weight=least)
    run = et.simulate(model(Layers({"ward": records}), *measures), initial=["a"], keep=["costs"])
    assert 3 * run.quarantine_days.item() == pytest.approx(14 * people)


def test_a_test_that_falls_on_the_release_is_taken():
    """Everyone tests positive. The result comes with the next test, which is missed, as are two more."""
    screening = Screening(1, delay=1, specificity=0, isolation=3)
    runs = et.simulate(model(FullyMixed(500), screening), initial=0, days=40, keep=["costs"], seed=1)
    assert runs.tests.item() == 10


@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize("exposure", [0.3, 1.5])
def test_levels_above_one_on_a_single_link(method, exposure):
    levels = [1, 2.6, 0.5, 1, 2.6, 0.5]
    schedule = ContactSchedule([1, 2], [2.6, 0.5], period=3)
    pair = model(Network.from_edges([0], [1], [1.2]), schedule, exposure=exposure)
    runs = et.simulate(pair, initial=[0], runs=100_000, seed=1, method=method)
    doses = 1.2 * exposure / 6 * np.array(levels)
    escapes = np.exp(-np.cumsum(doses)) if method == "exact" else np.cumprod(1 - doses)
    assert_mean(2 * runs.susceptible.sel(time=range(1, 7)), escapes)


@pytest.mark.parametrize(
    "measure",
    [
        ContactSchedule([15, 30], [2.5, 0.1]),
        Vaccination(0.9, start=15, end=20),
        Screening(2, start=15, specificity=0.9, isolation=5, leak=0.2),
    ],
    ids=repr,
)
def test_runs_are_identical_until_a_measure_starts(measure):
    plain = model(FullyMixed(3000), ContactReduction(0.1, 3), exposure=1.7)
    first, second = (
        et.simulate(each, runs=5, seed=1, days=30).infected.values
        for each in (plain, plain.replace(interventions=[*plain.interventions, measure]))
    )
    np.testing.assert_array_equal(first[:, :16], second[:, :16])
    assert (first[:, 25] != second[:, 25]).all()


def test_a_schedule_goes_on_repeating_without_days():
    """The outbreak outgrows the first buffer of output times, and with it the first timetable."""
    weekends = ContactSchedule([5], [0.2], period=7)
    slow = model(FullyMixed(100_000), weekends, exposure=1.5)
    ended, fixed = (et.simulate(slow, initial=100, runs=2, seed=1, days=days) for days in (None, 900))
    assert ended.time[-1] > 16 * 7
    np.testing.assert_array_equal(ended.final_size, fixed.final_size)
