"""`epitau run` with layers, outcomes, costs, people and long runs."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epitau as et
from epitau import report
from epitau.report import burden, long_run

TOWN = """
format = 1
profile = "covid19"
r0_index = 2
initial = 5
simulate = { runs = 30, seed = 1 }
outcomes.admitted = { chance = 0.2, delay = 6, stay = 8 }
outcomes.died = { chance = 0.25, delay = 3, after = "admitted" }
[contacts]
type = "Layers"
weights = { school = 0.05, home = 1 }
layers.school = { type = "Clusters.from_sizes", size = 600, shares = { 25 = 1 }, seed = 2 }
layers.home = { type = "Clusters.from_sizes", size = 600, shares = { 1 = 0.3, 4 = 0.7 }, seed = 1 }
"""
LONG = """
format = 1
r0 = 3
immunity = 60
days = 1461
simulate = { runs = 8, seed = 1 }
profile = { type = "Gamma", peak = 4, duration = 21 }
contacts = { type = "FullyMixed", size = 400 }
"""
STAR = """
format = 1
profile = "sars"
exposure = 50
contacts = { type = "read_network", path = "links.txt" }
"""
SCREENED = '--set interventions=[{type="Screening",every=5}]'
TRACED = '--set interventions=[{type="SymptomIsolation",onset=4,share=1},{type="Tracing",coverage=0.5}]'


@pytest.fixture
def run(epitau, monkeypatch):
    """The JSON, the words of the page and the runs. Figures are drawn, but not turned into pixels."""
    monkeypatch.setattr(report.pictures.FigureCanvasAgg, "print_png", lambda *args, **options: None)
    monkeypatch.setattr("epitau.plot.figures.write_figure", lambda figure, path, overwrite: None)

    def run(scenario, flags=""):
        Path("s.toml").write_text(scenario)
        printed = json.loads(epitau(f"run s.toml --json --out out --overwrite {flags}").stdout)
        page = Path("out/report.html").read_text("utf-8").partition("<main>")[2]
        words = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
        assert not re.search(r"\b(nan|inf|unknown)\b", words)
        return printed, words, et.load("out/simulation.nc") if printed["simulation"] else None

    return run


def test_layers_and_outcomes_are_told_in_people(run):
    printed, words, runs = run(TOWN)
    xr.testing.assert_identical(runs, et.read_scenario("s.toml").simulate())
    by_layer = printed["simulation"]["infections_by_layer"]
    assert sum(by_layer.values()) == pytest.approx(printed["simulation"]["final_size"] - 5 / 600)
    assert pd.read_csv("out/layers.csv", index_col=0).infections_simulation_mean.to_dict() == pytest.approx(
        by_layer
    )
    assert f"“{max(by_layer, key=by_layer.get)}” has the most infections" in words

    beds = 600 * et.major_outbreaks(runs).outcome_occupancy.sel(outcome="admitted")
    day, height = beds.idxmax("time").median(), beds.max("time").median()
    assert f"“admitted” is highest on day {day:g}, with {height:g} people at once" in words
    solved = printed["solution"]
    assert solved["outcomes"]["died"] == {
        "total": pytest.approx(0.05 * solved["final_size"], rel=1e-3), "peak": None, "peak_time": None
    }  # fmt: skip
    table = pd.read_csv("out/outcomes.csv").groupby("outcome", sort=False).sum()
    assert table.outcome_incidence_simulation_mean.tolist() == pytest.approx(
        runs.outcome_total.mean("run").values
    )
    assert pd.read_csv("out/runs.csv")["outcome_total:died"].tolist() == pytest.approx(
        runs.outcome_total[:, 1].values
    )
    assert "Its peak may come later" in run(TOWN, "--set days=15")[1]


def test_risk_is_told_without_naming_anyone(run):
    Path("links.txt").write_text("".join(f"Queenie Subject{at}\n" for at in range(19)))
    printed, words, _ = run(STAR, "--initial 1 --runs 400 --seed 1 --set simulate.keep=people")
    assert "Queenie" not in words and "Subject" not in words
    # Everyone is infected, and the hub infects 18 of the 19, or all if it is the index case.
    assert 18 / 19 < printed["people"]["caused_by_top_fifth"] < 18.4 / 19
    assert "The fifth of people who infect the most cause 9" in words
    assert pd.read_csv("out/risk.csv", index_col="node").mean_secondary_cases.idxmax() == "Queenie"


def test_concentration_has_its_closed_forms():
    assert burden.caused_by_top(np.ones(7)) == pytest.approx(0.2)
    exponential = -np.log((np.arange(100_000) + 0.5) / 100_000)
    assert burden.caused_by_top(exponential[::-1]) == pytest.approx(0.2 * (1 - np.log(0.2)), abs=1e-4)


def test_costs_are_kept_wherever_they_can_be_counted(run):
    printed, words, _ = run(TOWN, f"{SCREENED} --set days=50 --set r0_index=0 --initial 1")
    # Ten tests each, less those that the one case misses in isolation.
    assert 6000 - 3 <= 600 * printed["simulation"]["tests"] <= 6000
    assert f"The measures use {600 * printed['simulation']['tests']:,.0f} tests" in words
    printed, words, _ = run(TOWN, SCREENED)
    assert "tests" not in printed["simulation"] and "The costs of the measures are left out" in words


def test_the_run_goes_on_when_an_engine_refuses(run, epitau):
    printed, words, runs = run(TOWN, TRACED)
    assert printed["solution"] is None and list(printed["refused"]) == ["solve"]
    assert "There is no solution, but the run went on" in words and runs.quarantine_days.any()
    assert not Path("out/solution.nc").exists()
    assert "Simulation (mean of 30 runs)" in epitau(f"run s.toml {TRACED}").stdout
    assert "--runs" in epitau(f"run s.toml {TRACED} --runs 0", code=2).stderr
    printed, words, _ = run(LONG, "--set simulate.method=discrete")
    assert list(printed["refused"]) == ["simulate"] and "There is no simulation" in words


def test_a_long_run_counts_reinfections_and_extinctions(run):
    printed, words, runs = run(LONG)
    solution, gone = et.load("out/solution.nc"), int((runs.infected[:, -1] == 0).sum())
    assert printed["solution"]["infections_per_year"] == pytest.approx(float(solution.infections) / 4)
    assert gone and f"died out by day 1,461 in {gone} of 8 runs" in words
    assert "is infected at least once" in words and "Classic SIR" not in words
    # With a fixed immunity of 60 days, this epidemic settles into a cycle of 139.5 days.
    assert np.diff(long_run.peak_days(solution)[0])[-1] == pytest.approx(139.5, abs=1.5)
    again = run(LONG, "--set imports=1e-4")[1]
    assert "depending on the run, at" in again and "imports can start it again" in again
    assert "per person per year" not in run(LONG, "--set days=100 --runs 0")[1]


@pytest.mark.parametrize("imports", [1e-3, 1e-12])
def test_an_outbreak_that_starts_with_nobody(run, imports):
    printed, words, runs = run(
        LONG.replace("immunity = 60", f"imports = {imports}"), "--initial 0 --set days=90"
    )
    assert "Nobody is infected at the start" in words and "population is infected in all" not in words
    assert f"Imported infections number {400 * printed['simulation']['imported']:.3g} on average" in words
    assert ("there are no new infections" in words) == (not runs.final_size.any())


def test_noise_and_ripples_are_not_waves():
    time = np.arange(1000.0)
    assert len(long_run.wave_peaks(np.round(100 + 20 * np.sin(time / 9)) * (time > 0) * (time < 900))) == 1
    assert len(long_run.wave_peaks(1.1 - np.cos(2 * np.pi * time / 250))) == 4


def test_a_whole_analysis_comes_back(tmp_path):
    homes = et.contacts.Clusters([at // 3 for at in range(90)])
    town = et.contacts.Layers({"home": homes, "other": et.contacts.FullyMixed(90)})
    models = [et.Model(et.profiles.Constant(5), town, r0=2, **more) for more in ({}, {"immunity": 30})]
    for at, analysis in enumerate(analyses := list(map(et.analyze, models))):
        et.save(analysis, tmp_path / f"{at}.nc")
        assert et.load(tmp_path / f"{at}.nc") == analysis
    assert analyses[0].r_household and analyses[0].r0_index and analyses[1].endemic_prevalence


def test_a_file_of_people_gives_the_contacts_or_their_groups(epitau):
    Path("people.csv").write_text("id,household,group\na,1,old\nb,1,old\nc,1,young\nd,2,young\ne,,young\n")
    Path("links.txt").write_text("a b\n")

    def index_cases(flags):
        analysis = json.loads(epitau(f"analyze {flags} --set exposure=50 --json").stdout)["analysis"]
        return analysis["r0_index"]

    assert index_cases('--people people.csv --set contacts.layers=["household"]') == pytest.approx(6 / 5)
    assert index_cases("--people people.csv --network links.txt") == pytest.approx(2 / 5)
    Path("s.toml").write_text(
        'format = 1\nprofile = "sars"\ncontacts = { type = "read_network", path = "links.txt" }'
    )
    assert index_cases("s.toml --people people.csv") == pytest.approx(2 / 5)
    assert "contacts.layers" in epitau("analyze --people people.csv", code=2).stderr
    assert "goes with" in epitau("analyze --people people.csv --matrix a --population b", code=2).stderr
