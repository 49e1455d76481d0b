import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import epitau as et

CASES = [2, 7, 12, 41, 66, 139, 150, 137, 87, 45, 28, 13, 5]
SCENARIO = """format = 1
initial = 1
profile = { type = "Constant", duration = 3 }
contacts = { type = "FullyMixed", size = 800 }

[fit]
counts = { path = "cases.csv", where = { school = "North" } }
draws = 500

[fit.parameters]
r0 = [1, 6]
profile.duration = { type = "gamma", a = 9, scale = 0.3 }
"""


@pytest.fixture(autouse=True)
def study(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "flu.toml").write_text(SCENARIO)
    north = pd.DataFrame({"date": pd.date_range("2024-02-01", periods=13), "school": "North", "cases": CASES})
    pd.concat([north, north.assign(school="South", cases=1)]).to_csv(
        tmp_path / "study" / "cases.csv", index=False
    )


def test_a_fit_is_written_and_can_be_repeated(epitau, monkeypatch):
    output = epitau("fit study/flu.toml --workers 1 --seed 3").stdout
    fitted = et.load("results/fit.nc")
    assert fitted.observed.values.tolist() == CASES
    assert "cases.csv" in json.loads(fitted.attrs["checksums"])
    table = pd.read_csv("results/parameters.csv", index_col="parameter")
    assert table.loc["profile.duration", "median"] == pytest.approx(
        float(fitted["profile.duration"].median())
    )
    assert pd.read_csv("results/draws.csv")["r0"].values == pytest.approx(fitted.r0.values)
    assert pd.read_csv("results/predicted.csv")["observed"].tolist() == CASES
    page = Path("results/report.html").read_text()
    for text in (output, page):
        assert "The fit converged" in text and "day 1 is 2024-02-01" in text
        assert f"{float(fitted.r0.median()):.3g}" in text
    assert page.count("<img") == 3

    monkeypatch.setattr("epitau.cli.fitting.fit_page", lambda **parts: "")
    printed = json.loads(epitau("fit results/resolved.toml --workers 1 --out again --json").stdout)
    assert printed["sound"] and printed["parameters"]["r0"]["q95"] == pytest.approx(table.loc["r0", "q95"])
    xr.testing.assert_equal(et.load("again/fit.nc"), fitted)


def test_a_fit_that_misses_never_looks_sound(epitau):
    changes = "--set fit.parameters={r0=[0.1,0.9]} --set fit.noise=poisson"
    output = epitau(f"fit study/flu.toml --workers 1 --seed 1 {changes}").stdout
    for text in (output, Path("results/report.html").read_text()):
        assert "Do not rely on these values" in text and "The fit converged" not in text
    assert "misses the counts" in Path("results/parameters.csv").read_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("fit={}", "There is nothing to fit"),
        ("fit.drawz=5", "Did you mean 'draws'"),
        ("fit.r0=[1,2]", "[fit.parameters]"),
        ("fit.reported=[0,1]", "[fit.parameters]"),
        ("fit.parameters=3", "a table of priors"),
        ("fit.parameters.r0=2", "must be (low, high)"),
        ("fit.parameters.r0={type='normal'}", "type cannot be 'normal'"),
        ("fit.parameters.profile.peak=[1,2]", "no key 'peak'"),
        ("fit.counts=nowhere.csv", "nowhere.csv"),
        ("fit.counts=[1,-2,3]", "negative"),
        ("fit.counts.cumulativ=true", "Did you mean 'cumulative'"),
        ("r0=2", "would have no effect"),
    ],
)
def test_a_bad_table_is_refused(epitau, change, message):
    assert message in epitau("fit study/flu.toml --set", change, code=2).stderr
    assert not Path("results").exists()
