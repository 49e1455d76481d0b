import warnings

import numpy as np
import pytest

import epitau as et
from agreement import assert_mean
from epitau import interventions as measures
from epitau.contacts import Clusters, ContactMatrix, FullyMixed, Layers

TOWN = Layers({"home": Clusters(np.arange(30) // 3), "out": FullyMixed()}, {"home": 0.25, "out": 1.5})
BY_SETTING = ContactMatrix({"home": [[0.5]], "out": [[1.5]]}, [100])


def r_effective(*interventions, contacts=TOWN):
    """Without measures a case causes 0.5 others at home and 1.5 outside, evenly over 10 days."""
    model = et.Model(et.profiles.Constant(10), contacts, exposure=1, interventions=interventions)
    return et.analyze(model).r_effective


@pytest.mark.parametrize("contacts", [TOWN, BY_SETTING], ids=repr)
def test_isolation_that_leaks_at_home_and_ends(contacts):
    isolation = measures.SymptomIsolation(2, 0.9, isolation=5, leak={"home": 0.8})
    expected = 0.5 * (1 - 0.9 * 0.5 * 0.2) + 1.5 * (1 - 0.9 * 0.5)
    assert r_effective(isolation, contacts=contacts) == pytest.approx(expected)
    closed = measures.ContactReduction(1, setting="out")
    assert r_effective(isolation, closed, contacts=contacts) == pytest.approx(0.5 * 0.91)


def test_people_released_from_a_short_isolation_are_found_again():
    phases = (np.arange(4000) + 0.5) / 1000
    held = sum(np.clip(10 - (phases + 4 * test), 0, 3) for test in range(3)).mean()
    screening = measures.Screening(every=4, isolation=3, leak=0.1, start=30, end=35)
    assert r_effective(screening) == pytest.approx(2 * (1 - 0.9 * held / 10), rel=1e-5)


def test_schedules_that_repeat_are_averaged_together():
    weekdays = measures.ContactSchedule([5], [0], period=7, setting="out")
    weekends = measures.ContactSchedule([0, 5], [0.2, 3], period=7)
    assert r_effective(weekdays, weekends) == pytest.approx(0.5 * (5 * 0.2 + 2 * 3) / 7 + 1.5 * 5 * 0.2 / 7)
    seasons = measures.ContactSchedule([100], [2], period=365)
    assert r_effective(weekdays, seasons) == pytest.approx((0.5 + 1.5 * 5 / 7) * 630 / 365)


def test_a_roll_out_counts_as_finished():
    assert r_effective(measures.Vaccination(0.5, 0.8, start=10, end=90)) == pytest.approx(1.2)


@pytest.mark.parametrize(
    "second",
    [
        measures.ContactReduction(0.5, start=30, end=60),
        measures.ContactSchedule([0, 40], [0.9, 0.5]),
        measures.Vaccination(0.5, start=10, end=90),
        measures.Screening(every=10, start=45),
    ],
    ids=repr,
)
def test_measures_that_never_overlap_get_a_warning(second):
    with pytest.warns(et.InputWarning, match="never in full force on the same day"):
        assert r_effective(measures.ContactReduction(0.5, start=10, end=30), second) == pytest.approx(0.5)
    with warnings.catch_warnings(action="error"):
        r_effective(measures.ContactReduction(0.5, start=10, end=100), second)


@pytest.mark.parametrize(
    "unknown",
    [
        [measures.SymptomIsolation(2, 0.9), measures.Tracing(0.5)],
        [measures.Screening(every=7, specificity=0.9, isolation=10)],
    ],
    ids=["tracing", "false positives"],
)
def test_what_no_formula_gives_is_unknown(unknown):
    analysis = et.analyze(et.Model(et.profiles.Constant(10), TOWN, r0=2, interventions=unknown))
    assert analysis.r_effective is None
    assert "r_effective              unknown" in str(analysis)


def test_leaky_and_finite_isolation_against_runs():
    contacts = ContactMatrix({"home": [[0.5]], "out": [[1.5]]}, [200_000])
    rules = [measures.Screening(3, 1, 0.7, isolation=4, leak={"home": 0.9, "out": 0.2})]
    model = et.Model(et.profiles.Gamma(4, 21), contacts, r0=2, interventions=rules)
    runs = et.simulate(model, initial=200, days=21, runs=30, seed=1, keep=["tree"], workers=1)
    found = [et.offspring(runs.sel(run=[run]), cases="index").mean_cases for run in range(30)]
    assert_mean(found, et.analyze(model).r_effective)
