import json
import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import epitau as et
from epitau.report.numbers import figure
from epitau.report.pictures import Picture
from made_up_fits import fit_of


@pytest.fixture
def study(epitau):
    epitau("init")
    return et.read_scenario("study.toml")


def test_the_template_runs(epitau, without_pictures, study):
    assert not epitau("run study.toml --runs 3").stderr.count("Warning")
    xr.testing.assert_identical(et.load("results/simulation.nc"), study.simulate(runs=3))


def test_sweep(epitau, study):
    output = epitau("sweep study.toml --runs 4").stdout
    result = et.load("results/sweep.nc")
    xr.testing.assert_identical(result, et.sweep(study, runs=4))
    sizes = result.final_size.sel({"r0": 1.5, "profile.peak": 6})
    assert f"{float(sizes.mean()):.1%}" in output
    table = pd.read_csv("results/sweep.csv", index_col=["r0", "profile.peak"])
    assert table.final_size_median[1.5, 6] == pytest.approx(float(sizes.median()))
    assert len(pd.read_csv("results/runs.csv")) == 40
    assert Path("results/sweep.png").exists() and not Path("results/checkpoint").exists()
    assert "earlier results" in epitau("sweep study.toml --out results", code=2).stderr


@pytest.mark.parametrize("engine", ["solve", "analyze"])
def test_sweep_with_other_engines(epitau, without_pictures, study, engine):
    epitau(f"sweep study.toml --set sweep.engine={engine} --set sweep.r0=[3]")
    assert pd.read_csv("results/sweep.csv").final_size.tolist() == pytest.approx([0.941] * 2, abs=1e-3)


def test_a_checkpoint_of_another_scenario_is_refused_and_kept(epitau, without_pictures, study):
    et.sweep(study, runs=2, checkpoint="out/checkpoint")
    assert "another sweep" in epitau("sweep study.toml --runs 3 --out out", code=2).stderr
    assert len(list(Path("out/checkpoint").glob("*.npz"))) == 10
    epitau("sweep study.toml --runs 3 --out out --overwrite")
    assert et.load("out/sweep.nc").sizes["run"] == 3


def test_compare(epitau, study):
    output = epitau("compare study.toml --runs 5 --baseline", "weekly tests").stdout
    result = et.load("results/comparison.nc")
    xr.testing.assert_identical(result, et.compare(study, runs=5, baseline="weekly tests"))
    table = pd.read_csv("results/comparison.csv", index_col="scenario")
    extra = table.final_size_mean["baseline"] - table.final_size_mean["weekly tests"]
    assert table.averted_mean["baseline"] == pytest.approx(-extra)
    assert f"{-5000 * extra:,.0f} (" in output
    page = Path("results/report.html").read_text("utf-8")
    screened = et.analyze(study.variants["weekly tests"].model).r_effective
    assert "half vaccinated" in page and f">{screened:.2f}<" in page


@pytest.mark.parametrize(("scaling", "is_undone"), [("r0", True), ("exposure", False)])
def test_fewer_contacts_at_the_same_r0_get_a_warning(epitau, without_pictures, scaling, is_undone):
    Path("s.toml").write_text(f"""
        format = 1
        {scaling} = 2
        profile = "sars"
        contacts = {{type = "ContactMatrix", matrix = [[2]], population = [100]}}
        variants.fewer.contacts.matrix = [[1]]
    """)
    assert ("scaled to the same" in epitau("compare s.toml --runs 5").stderr) == is_undone
    assert (not et.load("results/comparison.nc").averted.any()) == is_undone


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep study.toml --set r0=2", "a sweep that varies it"),
        ("sweep study.toml --set exposure=2", "a sweep that varies it"),
        ("sweep study.toml --set sweep.engine=solve --runs 5", "no effect"),
        ("sweep study.toml --set sweep.engine=slove", "Did you mean 'solve'"),
        ("sweep study.toml --set sweep.profile.peek=[1]", "Did you mean 'peak'"),
        ("compare study.toml --set variants.big.contacts.size=9", "the same population"),
        ("compare study.toml --set variants.odd.r00=9", "[variants.odd]"),
    ],
)
def test_refusals_leave_nothing(epitau, study, line, message):
    assert message in epitau(line, code=2).stderr
    assert not Path("results").exists()


def test_paper_passes_its_flags_on(epitau, monkeypatch):
    def reproduce(out, **options):
        (out / "figure.json").write_text(json.dumps(options))
        return [out / "figure.json"]

    monkeypatch.setattr("epitau.paper.reproduce", reproduce)
    assert "figure.json" in epitau("paper --out figures --seed 3 --workers 1").stdout
    assert json.loads(Path("figures/figure.json").read_text()) == {
        "seed": 3,
        "workers": 1,
        "overwrite": False,
    }


def test_measured_viral_loads_drive_screening_in_a_school(epitau, without_pictures, data):
    Path("school.toml").write_text(f"""
        format = 1
        folder = '{data}'
        r0 = 2.5
        simulate = {{runs = 100, seed = 1}}
        contacts = {{type = "read_network", path = "networks/salathe_high_school_weighted.txt"}}
        [profile]
        type = "read_viral_load"
        path = "viral_load/kissler2021_nba_ct.csv"
        infection_day = -4
        negative = 40
        ct_to_load = [13.7388, -0.27703]
        [variants.weekly]
        interventions = [{{type = "Screening", every = 7, limit = 5}}]
        [variants."twice a week"]
        interventions = [{{type = "Screening", every = 3.5, limit = 5}}]
    """)
    epitau("compare school.toml")
    result = et.load("results/comparison.nc")
    _, weekly, twice = (result.isel(scenario=at) for at in range(3))
    assert 0 < weekly.averted_low < weekly.averted_high < twice.averted_low
    assert 2.5 > weekly.r_effective > twice.r_effective
    assert len(json.loads(result.checksums)) == 2


SCHOOL = """
    format = 1
    r0 = 3
    initial = 15
    days = 80
    profile = {type = "Constant", duration = 7}
    contacts = {type = "FullyMixed", size = 300}
    outcomes.bed = {chance = 0.2, delay = 3, stay = 5}
    interventions = [{type = "Screening", every = 16, sensitivity = 0.6}]
    simulate = {runs = 20, seed = 1}
    sweep.interventions.0.every = [4, 8]
    variants.often.interventions.0.every = 8
    variants.never.interventions = []
    [optimize]
    limits.tests = 11
    interventions.0.every = [4, 8, 16]
"""


@pytest.fixture
def school(epitau):
    Path("school.toml").write_text(SCHOOL)
    return et.read_scenario("school.toml")


def cells_of(path):
    return re.findall(r"<td>([^<]*)", Path(path).read_text("utf-8"))


def test_a_comparison_sets_what_is_averted_against_its_costs_and_shows_outcomes_in_people(epitau, school):
    output = epitau("compare school.toml").stdout
    result = et.load("results/comparison.nc")
    xr.testing.assert_identical(result, et.compare(school, keep=["costs"]))
    usual, often = (
        300 * result.sel(scenario=name, outcome="bed").mean("run") for name in ("baseline", "often")
    )
    each = (often.tests - usual.tests) / (usual.final_size - often.final_size)
    for value in (often.tests, often.isolation_days, each, often.outcome_total, often.outcome_peak_occupancy):
        assert figure(float(value)) in cells_of("results/report.html")
    assert f"{float(often.tests):,.0f}" in output
    table = pd.read_csv("results/comparison.csv", index_col="scenario")
    assert 300 * table["outcome_averted_mean.bed"]["often"] == pytest.approx(
        usual.outcome_total - often.outcome_total
    )


def test_costs_are_kept_only_where_they_can_be_counted(epitau, without_pictures, school):
    epitau("sweep school.toml --out counted")
    assert pd.read_csv("counted/sweep.csv").tests_mean.tolist() == pytest.approx([20, 10], rel=0.1)
    epitau("sweep school.toml --set simulate.method=discrete --out discrete")
    Path("endless.toml").write_text(SCHOOL.replace("days = 80", ""))
    epitau("compare endless.toml --out endless")
    assert "tests" not in et.load("discrete/sweep.nc") and "tests" not in et.load("endless/comparison.nc")


def test_a_sweep_that_was_begun_without_costs_goes_on_without(epitau, without_pictures, school):
    begun = et.sweep(school, checkpoint="out/checkpoint")
    assert "2 finished points" in epitau("sweep school.toml --out out").stderr
    xr.testing.assert_identical(et.load("out/sweep.nc"), begun)


@pytest.mark.parametrize("engine", ["simulate", "solve"])
def test_compare_with_a_fit(epitau, school, engine, monkeypatch):
    monkeypatch.setattr("epitau.plot.figures.write_figure", lambda figure, path, overwrite: None)
    monkeypatch.setattr("epitau.report.trade_offs.picture", lambda draw: Picture("", []))
    fitted = fit_of({"r0": [2.5, 3.5, 3, 4]}, model=school.model, initial=25)
    et.save(fitted, "fit.nc")
    output = epitau(f"compare school.toml --fitted fit.nc --engine {engine} --runs 3 --initial 30").stdout
    result, keep = et.load("results/comparison.nc"), ["costs"] * (engine == "simulate")
    xr.testing.assert_identical(
        result, et.compare(school, fitted=fitted, engine=engine, runs=3, initial=30, keep=keep)
    )
    assert result.infected.isel(time=0).values == pytest.approx(0.1) and "middle 95% of draws" in output
    assert pd.read_csv("results/runs.csv").r0.tolist() == [2.5, 3.5, 3] * 3
    assert "--fitted fit.nc" in Path("results/report.html").read_text("utf-8")
    assert "takes it from a fit" in epitau("compare school.toml --fitted fit.nc --set r0=2", code=2).stderr
    assert "result of a fit" in epitau("compare school.toml --fitted results/comparison.nc", code=2).stderr


def test_optimize_leads_with_its_recommendation(epitau, school):
    expected = et.optimize(school, checkpoint="out/checkpoint")
    done = epitau("optimize school.toml --out out")
    assert "finished batches" in done.stderr and "Choose Screening every = 8." in done.stdout
    xr.testing.assert_identical(et.load("out/optimum.nc"), expected)
    page = Path("out/report.html").read_text("utf-8")
    assert page.index("Choose Screening every = 8.") < page.index("<img") < page.index("<table")
    assert f"by day 80: {figure(300 * float(expected.best_mean))} on average over fresh runs" in page
    assert "against a limit of 3,300 (11 per person)" in page
    assert pd.read_csv("out/optimum.csv").best.tolist() == [False, True, False]
    assert Path("out/frontier.png").exists() and not Path("out/checkpoint").exists()
    xr.testing.assert_identical(et.optimize(et.read_scenario("out/resolved.toml")), expected)


def test_optimize_with_nothing_affordable_recommends_nothing(epitau, without_pictures, school):
    done = epitau("optimize school.toml --set optimize.limits.tests=1")
    assert "Nothing is affordable" in done.stderr and "Choose" not in done.stdout
    assert "Nothing is affordable" in Path("results/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("optimize school.toml --set interventions.0.every=3", "that varies it"),
        ("optimize school.toml --set sweep.r0=[2]", "no effect"),
        ("optimize school.toml --set optimize.runs=9", "Give it under [simulate]"),
        ("optimize school.toml --set optimize.minimize=outcome_total", "'outcome_total.bed'"),
        ("sweep school.toml --set optimize.limits.tests=3", "no effect"),
        ("compare school.toml --engine solve --seed 3", "no effect"),
    ],
)
def test_refusals_of_optimize_and_its_neighbours_leave_nothing(epitau, school, line, message):
    assert message in epitau(line, code=2).stderr
    assert not Path("results").exists()
