import json
import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import epitau as et

SMALL = "--set contacts.type=FullyMixed --set contacts.size=300"


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_the_built_in_example(epitau):
    output = epitau("run").stdout
    assert "mean of 1,000 runs" in output and "Solution (mean field)" in output
    runs = et.load("results/simulation.nc")
    assert f"{float(runs.final_size.mean()):.1%}" in output and str(runs.seed) in output
    assert pd.read_csv("results/runs.csv").final_size.tolist() == pytest.approx(runs.final_size.values)
    curves = pd.read_csv("results/simulation.csv", index_col="time")
    assert curves.infected_q95[30] == pytest.approx(float(runs.infected.sel(time=30).quantile(0.95)))
    assert "infected_by_tau" in et.load("results/solution.nc")
    assert Path("results/curves.png").read_bytes().startswith(b"\x89PNG")
    assert f"seed = {runs.seed}" in Path("results/report.html").read_text("utf-8")


def test_json_is_one_strict_object_with_the_right_numbers(epitau, without_pictures):
    printed = strict_json(epitau(f"run {SMALL} --r0 2 --initial .05 --runs 9 --seed 4 --json").stdout)
    assert list(printed) == [
        "analysis",
        "solution",
        "simulation",
        "major_outbreaks",
        "theory_check",
        "refused",
    ]
    assert (printed["analysis"]["r0"], printed["analysis"]["dispersion"]) == (2, None)
    size = printed["solution"]["final_size"]
    assert 1 - size == pytest.approx(0.95 * math.exp(-2 * size), abs=1e-4)
    model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(300), r0=2)
    runs = et.simulate(model, initial=0.05, runs=9, seed=4)
    assert printed["simulation"] == {
        n: runs[n].mean() for n in ("final_size", "peak_time", "peak_prevalence")
    }


def test_the_resolved_scenario_repeats_the_run_from_anywhere(epitau, without_pictures, monkeypatch):
    Path("links.txt").write_text("a b 2\nb c 3\nc d 1\n")
    epitau("run --network links.txt --r0 2 --runs 20 --out deep/first --initial", '["b"]')
    monkeypatch.chdir("deep")
    epitau("run first/resolved.toml")
    xr.testing.assert_identical(et.load("results/simulation.nc"), et.load("first/simulation.nc"))


def test_earlier_results_are_kept_unless_asked(epitau, without_pictures):
    for seed in (1, 2):
        epitau(f"run {SMALL} --r0 2 --runs 2 --seed {seed}")
    assert [et.load(f"{name}/simulation.nc").seed for name in ("results", "results-2")] == [1, 2]
    # The missing file would be the first thing that the work meets.
    assert "--overwrite" in epitau("run --network missing.txt --out results", code=2).stderr
    epitau("run --network missing.txt --out results --overwrite", code=2)
    assert et.load("results/simulation.nc").seed == 1
    Path("results/notes.txt").write_text("mine")
    epitau(f"run {SMALL} --r0 2 --runs 0 --out results --overwrite")
    assert not Path("results/simulation.nc").exists() and Path("results/notes.txt").exists()


def test_a_flag_takes_the_place_of_the_files_scaling_and_starts_here(epitau):
    epitau("init study/s.toml")
    Path("rates.csv").write_text("day,rate\n0,2\n5,2\n")
    printed = json.loads(epitau("analyze study/s.toml --profile rates.csv --set exposure=7 --json").stdout)
    assert (printed["analysis"]["r0"], printed["analysis"]["generation_time"]) == pytest.approx((7, 2.5))


def test_what_was_assumed_is_said(epitau):
    Path("links.txt").write_text("a b\nb c\n")
    result = epitau("analyze --network links.txt")
    assert "No --profile was given" in result.stdout and "3 people, 2 links" in result.stdout
    assert "R0 = 3 was assumed" in result.stderr
    Path("rates.csv").write_text("day,rate\n0,2\n5,2\n")
    assert "gives R0 = 15." in epitau("analyze --network links.txt --profile rates.csv").stderr
    assert not epitau("analyze --network links.txt --profile Measles --r0 2").stderr


def test_a_huge_population_is_solved_and_not_simulated(epitau, without_pictures):
    result = epitau("run --set contacts.type=FullyMixed --set contacts.size=300_000_000 --r0 3 --json")
    printed = json.loads(result.stdout)
    assert printed["simulation"] is None and "no simulation" in result.stderr
    assert printed["solution"]["final_size"] == pytest.approx(0.9412, abs=1e-4)


def test_text_from_files_stays_text(epitau, without_pictures):
    Path("s.toml").write_text(r"""
        format = 1
        title = "[bold]\u001b]0;x\u0007 \u202e \n"
        r0 = 2
        profile = "sars"
        contacts = {type = "ContactMatrix", matrix = [[1, 1], [1, 1]], population = {"=1+1" = 50, "b" = 50}}
    """)
    assert r"[bold]\x1b]0;x\x07 \u202e \n" in epitau("run s.toml --runs 0").stdout
    assert pd.read_csv("results/groups.csv").group.tolist() == ["'=1+1", "b"]
    assert "\x1b" not in epitau("run", "\x1b[2J.toml", code=2).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run missing.toml", "does not exist"),
        ("run --r0 -1", "r0 must be"),
        ("run --r0 nan", "r0 must be"),
        ("run --r0 2 --set r0=3", "given twice"),
        ("run --r0 2 --set exposure=3", "Give only one"),
        ("run --set r0", "KEY=VALUE"),
        ("run --set r0=2,5", "not '2,5'"),
        ("run --set runs=5", "simulate.runs"),
        ("run --set initial=[1,", "not a TOML list"),
        ("run --network a --temporal b", "Choose one"),
        ("run --matrix a", "needs --population"),
        ("run --population a", "goes with --matrix"),
        ("run --profile covid", "Did you mean 'covid19'"),
        ("run --workers 0", "--workers must be"),
        ("run --workers 1 --scheduler tcp://127.0.0.1:0", "Leave one out"),
        ("run --overwrite", "needs --out"),
        ("run --out file/results", "cannot be written"),
        (f"run {SMALL} --r0 2 --runs 0 --seed 1", "no effect"),
        (f"run {SMALL} --r0 2 --initial 301", "301"),
        (f"run {SMALL} --r0 2 --set simulate.step=2", "would ignore"),
        ("analyze --set days=5", "no effect on analyze"),
        ("analyze --profile file", "--set profile.values=VALUE"),
        ("init file", "--overwrite"),
    ],
)
def test_bad_input_gives_one_message_and_leaves_nothing(epitau, line, message):
    Path("file").write_text("day,fit\n1,0.5\n2,0.5\n")
    (error,) = epitau(line, code=2).stderr.splitlines()
    assert error.startswith("Error: ") and message in error
    assert [path.name for path in Path().iterdir()] == ["file"]


@pytest.mark.parametrize(
    ("flags", "radius"),
    [
        (
            "--matrix matrices/mistry2021_us_overall_85.csv "
            "--population matrices/mistry2021_us_population_85.csv",
            14.263230,
        ),
        ("--network networks/salathe_high_school_weighted.txt --set contacts.weight=false", 335.7605),
    ],
)
def test_real_files(epitau, without_pictures, data, flags, radius):
    words = [data / word if "/" in word else word for word in flags.split()]
    printed = strict_json(epitau("run --profile covid19 --r0 2.5 --runs 4 --seed 1 --json", *words).stdout)
    assert printed["analysis"]["mixing_radius"] == pytest.approx(radius, rel=1e-6)
    assert printed["simulation"]["final_size"] == pytest.approx(printed["solution"]["final_size"], abs=0.05)


def test_the_hospital_records(epitau, without_pictures, data):
    output = epitau(
        "run --r0 3 --runs 20 --temporal", data / "temporal/sociopatterns_hospital_lyon.dat.gz"
    ).stdout
    assert "75 people" in output and "32,424 rows" in output
    assert set(pd.read_csv("results/groups.csv").group) == {"PAT", "NUR", "MED", "ADM"}


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "epitau", "run", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "--network" in done.stdout
    assert "typer" in done.stderr and "numpy" not in done.stderr


def test_the_report_names_its_input_but_no_folder(epitau, tmp_path, monkeypatch):
    monkeypatch.setattr("epitau.plot.figures.write_figure", lambda figure, path, overwrite: None)
    Path("my secret").mkdir()
    Path("my secret/links.txt").write_text("a b\nb c\nb c\nc c\n")
    epitau("run --r0 2 --runs 0 --initial 1 --network", tmp_path / "my secret/links.txt")
    page = Path("results/report.html").read_text("utf-8")
    assert "links.txt" in page and "my secret" not in page and tmp_path.name not in page
    assert "my secret" in Path("results/resolved.toml").read_text()


def test_the_answer_comes_first_and_the_rest_of_the_theory_is_left_to_analyze(epitau, without_pictures):
    lines = epitau(f"run {SMALL} --profile covid19 --r0 2 --runs 20 --seed 1").stdout.splitlines()
    assert "of the population is infected" in " ".join(lines[:3]) and "New infections" in " ".join(lines[:3])
    assert not any(word in line for line in lines for word in ("mixing_radius", "prevalence", "not hold"))


def test_major_outbreaks_have_a_block_of_their_own(epitau, without_pictures):
    printed = strict_json(epitau(f"run {SMALL} --r0 2 --initial 1 --runs 100 --seed 1 --json").stdout)
    sizes, major = et.load("results/simulation.nc").final_size.values, printed["major_outbreaks"]
    assert (major["runs"], major["share"]) == ((sizes > 0.3).sum(), (sizes > 0.3).mean())
    assert major["final_size"] == pytest.approx(sizes[sizes > 0.3].mean())
    assert major["final_size"] > printed["simulation"]["final_size"] + 0.1
    assert pd.read_csv("results/runs.csv").is_major.tolist() == (sizes > 0.3).tolist()
    none = strict_json(epitau(f"run {SMALL} --r0 0.2 --runs 5 --seed 1 --json").stdout)["major_outbreaks"]
    assert (none["runs"], none["final_size"]) == (0, None)


def test_the_profile_can_be_scaled_by_the_index_cases_own_number(epitau):
    Path("links.txt").write_text("a b\nb c\nc a\n")
    analysis = strict_json(epitau("analyze --network links.txt --r0-index 1.5 --json").stdout)["analysis"]
    assert (analysis["r0_index"], 2 * (1 - math.exp(-analysis["exposure"]))) == pytest.approx((1.5, 1.5))


@pytest.mark.parametrize(
    ("flags", "gap"),
    [
        (
            "--r0 2.5 --temporal temporal/haslemere_proximity.csv --set contacts.time_unit=5min "
            "--set contacts.steps_per_day=192 --set contacts.max_distance=4",
            "30.1% of the population is infected, against",
        ),
        ("--r0 2.5 --network networks/konect_out.sociopatterns-infectious", "63.5% of the population is"),
        ("--set r0_network=2.5 --network networks/snap_ca-GrQc.txt", "is 2.5, yet a major outbreak follows"),
    ],
    ids=["Haslemere", "Dublin", "ca-GrQc"],
)
def test_on_real_contacts_the_theory_is_said_not_to_hold(epitau, without_pictures, data, flags, gap):
    words = [data / word if "/" in word else word for word in flags.split()]
    output = epitau("run --profile covid19 --runs 200 --seed 1", *words).stdout
    before, _, after = output.partition("The theory does not hold for these contacts.")
    assert gap in after and "simulated runs" in before and "growth rate" in before
    assert "solution" not in before.lower() and "R0" not in before
