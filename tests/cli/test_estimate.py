import json
import shlex
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitau as et


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("epitau.cli.estimating.growth_page", lambda result, **parts: "")


def write_cases(rate, days=40):
    counts = np.random.default_rng(1).poisson(300 * np.exp(rate * np.arange(days)))
    table = pd.DataFrame({"date": pd.date_range("2024-03-01", periods=days), "cases": counts.cumsum()})
    pd.concat([table.assign(town="North Bay"), table.assign(town="South")]).to_csv("cases.csv", index=False)


READ = ["--set", "where.town=North Bay", "--set", "cumulative=true"]


def test_the_made_up_series_gives_its_own_r_and_the_page_repeats_it(epitau):
    assert "It is growing." in epitau("estimate --seed 1").output
    table, page = (
        pd.read_csv("results/estimate.csv", index_col="date"),
        Path("results/report.html").read_text(),
    )
    for date, truth in (("2024-01-10", 1.4), ("2024-02-20", 0.8), ("2024-03-25", 1.25)):
        assert table.r_q05[date] < truth < table.r_q95[date]
    stored = et.load("results/estimate.nc")
    np.testing.assert_allclose(table.r_median, stored.r.median("draw"))
    assert page.count("<img") == 4
    assert page.index("the chance that it was above 1") < page.index("<img")
    repeat = shlex.split(unescape(page.split("<pre>")[1].split("</pre>")[0]))
    epitau("estimate --json", *repeat[2:])
    assert et.load("results-2/estimate.nc").identical(stored)


@pytest.mark.parametrize(
    ("rate", "words"),
    [(-0.05, ["It is shrinking.", "halve every 14 days"]), (0, ["unclear whether", "stay about level"])],
)
def test_the_words_follow_the_counts(epitau, no_page, rate, words):
    write_cases(rate)
    output = epitau("estimate cases.csv --generation 5,2 --delay 7,3.5 --seed 1", *READ).output
    assert all(phrase in output for phrase in words), output


def test_flags_reach_the_estimate(epitau, no_page):
    write_cases(0.02)
    line = "estimate cases.csv --profile influenza --delay 2 --change 2024-03-20 --completeness 1,0.98"
    printed = json.loads(epitau(f"{line} --forecast 3 --draws 50 --seed 4 --json", *READ).stdout)
    counts = et.read_cases("cases.csv", where={"town": "North Bay"}, cumulative=True)
    options = {"changes": ["2024-03-20"], "completeness": [1, 0.98], "forecast": 3, "draws": 50, "seed": 4}
    expected = et.estimate_r(counts, et.profiles.preset("influenza"), delay=2, **options)
    assert et.load("results/estimate.nc").r.equals(expected.r)
    assert printed["r_mean"] == pytest.approx(expected.r_mean.sel(time=printed["date"]).item())


def test_coris_method_has_a_page(epitau):
    epitau("estimate --method cori --window 5")
    assert "over windows of 5 days" in Path("results/report.html").read_text()


def test_an_estimate_with_warnings_does_not_look_sound(epitau, no_page):
    Path("cases.csv").write_text("cases\n" + "200\n210\n190\n" * 10 + "90\n30\n")
    assert "This estimate is in doubt." in epitau("estimate cases.csv --profile covid19 --delay 5").output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cases.csv", "Give either --profile"),
        ("cases.csv --profile covid", "Did you mean 'covid19'"),
        ("cases.csv --profile covid19", "--set 'where.town=North Bay'"),
        ("cases.csv --profile covid19 --set add_up=true", "--set cumulative=true"),
        ("cases.csv --profile covid19 --set cumulativ=true", "Did you mean 'cumulative'"),
        ("--delay seven", "--delay takes numbers"),
        ("--set cumulative=true", "there is none"),
    ],
)
def test_bad_input_names_the_fix_and_leaves_nothing(epitau, line, message):
    write_cases(0)
    assert message in epitau(f"estimate {line}", code=2).output
    assert not Path("results").exists()
