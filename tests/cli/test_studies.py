import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import epitau as et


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
