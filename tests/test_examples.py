"""Each example runs, and shows what the manual says that it shows."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(EXAMPLES / f"{name}.py"))

    monkeypatch.chdir(tmp_path)
    yield run
    pyplot.close("all")


def test_a_rapid_test_beats_pcr_with_a_delay(run):
    found = run("school_testing")
    pcr, rapid = found["theory"].r_effective
    assert (rapid < pcr).all() and rapid.sel(every=2) < 1 < min(rapid.sel(every=7), pcr.sel(every=1))
    pcr, rapid = found["runs"].final_size.mean("run")
    assert (rapid < pcr).all() and (pcr < found["baseline"]).all()


def test_an_early_short_closure_mostly_puts_infections_off(run):
    result = run("school_closure")["result"]
    _, early, late, lasting = (result.isel(scenario=at) for at in range(4))
    assert early.averted_high < 0.01 < late.averted_low < late.averted_high < lasting.averted_low
    assert early.peak_time.mean() > result.peak_time.isel(scenario=0).mean() + 5


def test_closing_schools_moves_infections_into_homes(run):
    found = run("town_schools")
    stay_open, closed, moved = (row for _, row in found["by_layer"].iterrows())
    assert closed.school == moved.school < stay_open.school / 10
    assert (
        closed.home < stay_open.home < moved.home and closed.sum() < 0.7 * moved.sum() < 0.7 * stay_open.sum()
    )
    stay_open, closed, moved = (row for _, row in found["hospital"].iterrows())
    assert 2 * closed.outcome_peak_occupancy < moved.outcome_peak_occupancy < stay_open.outcome_peak_occupancy
    assert moved.outcome_total > stay_open.outcome_total


def test_the_head_teacher_should_test_rapidly_each_week_and_trace_friends(run):
    found = run("head_teacher")
    assert found["best"].index.tolist() == [("rapid", 7, "friends")]
    assert not found["found"].within_limits.sel(trace="class").any()


def test_only_superspreading_from_contacts_shrinks_the_epidemic(run):
    table = run("superspreading")["table"]
    contacts, infectiousness, neither = (table[name] for name in table)
    np.testing.assert_allclose(table.loc["mean_cases"], 2, rtol=1e-3)
    assert contacts.dispersion == pytest.approx(infectiousness.dispersion, rel=0.01)
    assert contacts.outbreak_probability < infectiousness.outbreak_probability < neither.outbreak_probability
    assert 3 * contacts.final_size < min(infectiousness.final_size, neither.final_size)


def test_the_overview_is_drawn(run, tmp_path):
    run("overview")
    height, width, _ = pyplot.imread(tmp_path / "overview.png").shape
    assert width > 3 * height


def test_long_infections_linger_only_if_recovery_waits_for_a_contact(run):
    ours, plain = run("paper_long_infections", "10")["long"], run("paper_late_recovery", "10")["table"]

    def errors_apart(first, second):
        error = np.sqrt(sum(np.var(values, ddof=1) / len(values) for values in (first, second)))
        return (np.mean(first) - np.mean(second)) / error

    for name in plain:
        assert abs(errors_apart(ours["temporal"][name], plain.loc["on time"][name])) < 4
        assert errors_apart(plain.loc["only on a day with a contact"][name], ours["temporal"][name]) > 4
    for name in ("days infected at τ ≥ 16", "transmissions that they cause"):
        assert abs(errors_apart(ours["temporal"][name], ours["static"][name])) < 4
