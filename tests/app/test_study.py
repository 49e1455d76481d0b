"""From controls to a scenario and its numbers, without a browser."""

import tomllib

import numpy as np
import pytest

import epitau as et
from epitau.app import answers, catalogue, downloads
from epitau.app.charts import Chart
from epitau.app.controls import Problem
from epitau.app.ensemble import Ensemble
from epitau.app.findings import Findings
from epitau.app.form import Form
from epitau.app.hearing import warnings_by_thread
from epitau.app.infection import infection_of
from epitau.app.opening import Opening
from epitau.app.study import Studies
from epitau.app.uploads import Uploads

OWN = """
format = 1
doubling_time = 4.25
initial = { young = 3 }
every = 0.5
immunity = 90
days = 77
profile = { type = "gamma", peak = 3.3, duration = 12, shape = 3, with_dispersion = 0.4 }
contacts = { type = "read_matrix", path = "m.csv", population = "p.csv" }
interventions = [
    { type = "Vaccination", coverage = 0.07, leaky = true },
    { type = "SymptomIsolation", share = 0.3, onset = { type = "duration", mean = 5, sd = 2 } },
    { type = "ContactReduction", by = 0.29, start = 10, end = 20 },
    { type = "ContactReduction", by = 0.5, start = 40 },
]
outcomes.admitted = { chance = 0.02 }
variants.worse = { r0 = 9 }
"""
FILES = {
    "m.csv": ",young,old\nyoung,8,6\nold,2,5\n",
    "p.csv": "group,population\nyoung,250\nold,750\n",
}


@pytest.fixture
def study_of(tmp_path):
    """Makes the study for controls that were moved from where the page opens."""
    studies = Studies(tmp_path)

    def make(opening=None, files=None, pin=None, understood=None, **positions):
        opening = opening or Opening()
        form = Form(opening, opening.positions | positions, files or {})
        with warnings_by_thread():
            return studies.make(form, pin, {} if understood is None else understood)

    return make


def test_every_choice_and_measure_works_where_its_controls_start(study_of):
    town = {"contacts": "network", "network_degrees_size": "500"}
    for menu in (catalogue.PROFILE, catalogue.CONTACTS, catalogue.STRENGTH, catalogue.START):
        parts = [part for part in menu.parts if not part.files]
        texts = {study_of(**town | {menu.name: part.name}).scenario.to_toml() for part in parts}
        assert len(texts) == len(parts)
    study = study_of(**town, **{part.name: "on" for part in catalogue.MEASURES})
    kinds = et.interventions
    assert list(map(repr, study.scenario.model.interventions)) == [
        repr(kinds.Screening(7, 1, sensitivity=0.9, participation=0.8)),
        repr(kinds.SymptomIsolation(5, 0.5)),
        repr(kinds.Tracing(0.7, 1, 14)),
        repr(kinds.ContactReduction(0.4, 20)),
        repr(kinds.Vaccination(0.5, 0.8)),
    ]
    assert not study.baseline.model.interventions


def test_an_opened_scenario_keeps_its_whole_model_and_works_from_any_folder(study_of, tmp_path):
    (home := tmp_path / "home").mkdir()
    for name, text in (FILES | {"own.toml": OWN}).items():
        (home / name).write_text(text)
    opening = Opening(home / "own.toml")
    assert (opening.positions["gamma_peak"], opening.positions["vaccines_coverage"]) == ("3.3", "7")
    assert "leave out [variants]" in opening.notes[0]
    saved = et.read_scenario(downloads.scenario_file(study_of(opening), tmp_path))
    assert saved.solve().equals(et.read_scenario(home / "own.toml").solve())
    moved = tomllib.loads(study_of(opening, gamma_peak="2", own_1="").scenario.to_toml())
    assert moved["profile"] == tomllib.loads(OWN)["profile"] | {"peak": 2}
    assert [table.get("by") for table in moved["interventions"]] == [None, 0.29, 0.5]


@pytest.mark.parametrize("strength", ["doubling_time", "unscaled"])
def test_a_pin_survives_changes_of_every_kind(study_of, strength):
    first = study_of(strength=strength, vaccines="on", profile="constant", constant_duration="2")
    later = study_of(pin=first.as_pin(), profile="sars", contacts="town", start="share", distancing="on")
    assert later.baseline.solve().final_size == pytest.approx(float(first.scenario.solve().final_size))
    assert later.baseline.model.scale == pytest.approx(first.scenario.model.scale)


@pytest.mark.parametrize(
    ("positions", "place", "message"),
    [
        ({"gamma_peak": "0"}, "gamma_peak", "peak must be"),
        ({"gamma_peak": "3,5"}, "gamma_peak", "a point for decimals"),
        ({"gamma_peak": "nan"}, "gamma_peak", "Type a number"),
        ({"mixed_size": "1e999999"}, "mixed_size", "from 2 to 1,000,000"),
        ({"mixed_size": "20.5"}, "mixed_size", "whole number"),
        ({"profile_with_dispersion": "0"}, "profile_with_dispersion", "k must be"),
        ({"profile": "../../other"}, "profile", "from the list"),
        ({"vaccines": "on", "vaccines_coverage": "101"}, "vaccines_coverage", "from 0 to 100"),
        ({"testing": "on", "distancing": "on", "distancing_end": "3"}, "distancing_end", "end must be"),
        ({"tracing": "on"}, "tracing", "nobody to trace"),
        ({"strength": "r0_network"}, "r0_network_r0_network", "needs a Network"),
        ({"contacts": "read_matrix", "read_matrix_path": "m.csv"}, "read_matrix_path", "Choose a file"),
    ],
)
def test_a_message_stands_beside_its_control(study_of, positions, place, message):
    with pytest.raises(Problem, match=message) as raised:
        study_of(**positions)
    assert raised.value.place == place


def test_a_matrix_keeps_its_warning_while_other_controls_move(study_of, tmp_path):
    (tmp_path / "m.csv").write_text(",young,old\nyoung,8,60\nold,2,5\n")
    (tmp_path / "p.csv").write_text(FILES["p.csv"])
    files = {"read_matrix_path": "m.csv", "read_matrix_population": "p.csv"}
    first, second = (study_of(files=files, contacts="read_matrix", r0_r0=r0) for r0 in "23")
    assert first.warnings == second.warnings and "reciprocal" in first.warnings[0]
    mended = study_of(files=files, contacts="read_matrix", read_matrix_answers="reciprocal = true")
    assert first.warnings[0] not in mended.warnings


def test_records_and_viral_loads_are_read_with_their_answers(study_of, tmp_path):
    (tmp_path / "r.txt").write_text("".join(f"{20 * t} a{t % 7} b{t % 5}\n" for t in range(1, 200)))
    tests = [f"{who},{day},{load}\n" for who in "AB" for day, load in enumerate([0, 4, 9, 7, 5, 0, 0])]
    (tmp_path / "v.csv").write_text("person,day,log10_load\n" + "".join(tests))
    files, understood = {"read_temporal_path": "r.txt", "read_viral_load_path": "v.csv"}, {}
    typed = {
        "read_temporal_answers": "time_unit = s\nrepeat=True",
        "read_viral_load_answers": "infection_day=0\nnegative=0",
    }
    study = study_of(
        None, files, None, understood, contacts="read_temporal", profile="read_viral_load", **typed
    )
    assert study.scenario.model.contacts.size == 12
    assert (
        "r.txt" in understood["read_temporal"].notes[0] and "v.csv" in understood["read_viral_load"].notes[0]
    )


def test_answers_are_values_and_never_code_or_files():
    typed = "where = {'region': ['A', 2]}\nheader=true\nsheet = print(1)"
    options = answers.parse("read_cases", typed)
    assert options == {"where": {"region": ["A", 2]}, "header": True, "sheet": "print(1)"}
    assert tomllib.loads(f"all = {answers.as_toml(options)}")["all"] == options
    for reader in answers.READERS:
        assert all(answers.options_of(reader).values())
        for name in ("path", "population", "people", "type", "folder", "population.path"):
            with pytest.raises(ValueError, match="cannot be set here"):
                answers.parse(reader, f"{name} = 'other.csv'")


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../a.csv", "a.csv"), ("..\\a b.csv.gz", "a_b.csv.gz"), ("..", "file"), ("NUL.txt", "fileNUL.txt")],
)
def test_a_file_name_cannot_lead_out_of_the_visits_folder(tmp_path, name, kept):
    uploads = Uploads(tmp_path)
    (tmp_path / "0").write_text("content")
    uploads.take("path", [{"name": name, "datapath": str(tmp_path / "0")}])
    assert uploads.files == {"path": f"data1/{kept}"} and uploads.first_lines("path") == "content"


def test_the_shaded_part_is_what_a_closed_form_gives():
    rules = [
        et.interventions.Screening(4, delay=1, participation=0.6, start=50),
        et.interventions.SymptomIsolation(7, 0.5),
    ]
    model = et.Model(et.profiles.Constant(10), et.contacts.FullyMixed(), r0=2, interventions=rules)
    infection = infection_of(model)
    ages = infection.ages
    expected = (ages < 10) / 10 * (1 - 0.6 * np.clip((ages - 1) / 4, 0, 1)) * np.where(ages < 7, 1, 0.5)
    is_smooth = abs(ages - 7) > 0.15
    np.testing.assert_allclose(infection.left[is_smooth], expected[is_smooth], atol=5e-4)
    assert infection.cut == pytest.approx(1 - (1 + 4 * 0.7 + 2 * 0.4 + 3 * 0.2) / 10, abs=1e-4)


def test_batches_add_up_to_one_call_though_they_end_on_different_days(study_of):
    scenario = study_of(mixed_size="300", count_initial="1", runs_days="", runs_simulate_runs="25").scenario
    runs = Ensemble()
    for count in (1, 3, 20, 25):
        runs = runs.extended(scenario, count)
    whole = scenario.simulate()
    for name, values in (runs.curves | runs.totals).items():
        np.testing.assert_array_equal(values, whole[name])
    np.testing.assert_array_equal(runs.times, whole.time)


def test_means_that_could_mislead_come_with_a_warning(study_of):
    def warnings(**positions):
        found = Findings(study_of(mixed_size="1000", runs_simulate_runs="30", **positions))
        while found.needs_runs:
            found.run_batch()
        return " ".join(found.warnings())

    assert warnings() == ""
    assert "may only be delayed" in warnings(runs_days="30", distancing="on")
    assert "stayed far smaller" in warnings(count_initial="1", r0_r0="2")
    assert "Costs are left out" in warnings(runs_days="", testing="on")


def test_a_long_curve_is_thinned_without_losing_its_peak():
    chart, heights = Chart("Title", "Day"), np.zeros(50_001)
    heights[12_345] = 100
    chart.line("now", "", np.arange(50_001.0), heights)
    drawn = str(chart.drawn())
    assert "246.9,0.0" in drawn and len(drawn) < 50_000
