import dataclasses
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import epitau as et
from epitau.model import parts_of
from epitau.profiles.base import courses_of, statement_of
from epitau.running import blocks
from epitau.studies import checkpoint

CONTACTS = et.contacts.ContactMatrix([[8, 6], [2, 5]], [100, 300], groups=["young", ("old", 2)])
MODEL = et.Model(et.profiles.Gamma(4, 21), CONTACTS)
GRID = {"r0": [1, 2, 3]}


def test_a_checkpoint_of_format_1_opens_in_a_later_version(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "format_1" / "checkpoint", tmp_path / "old")
    monkeypatch.setattr(checkpoint, "VERSION", "99.0")
    monkeypatch.setattr(blocks, "run_block", None)
    model = et.Model(et.profiles.Constant(4), et.contacts.Network.from_edges([0, 1, 2], [1, 2, 3]))
    with pytest.warns(et.InputWarning, match="points are kept"):
        result = et.sweep(model, {"exposure": [1, 2]}, initial=1, runs=3, checkpoint=tmp_path / "old")
    assert result.final_size.values.tolist() == [[1.0, 0.25, 0.5], [0.75, 1.0, 1.0]]


def test_only_missing_points_are_computed_again(tmp_path, monkeypatch):
    whole = et.sweep(MODEL, GRID, runs=5, keep=["curves"], checkpoint=tmp_path)
    (tmp_path / "point-000001.npz").unlink()
    computed, run_block = set(), blocks.run_block

    def watched(model, *arguments, **options):
        computed.add(parts_of(model).scaling["r0"])
        return run_block(model, *arguments, **options)

    monkeypatch.setattr(blocks, "run_block", watched)
    for _ in range(2):
        xr.testing.assert_identical(
            et.sweep(MODEL, GRID, runs=5, keep=["curves"], checkpoint=tmp_path), whole
        )
    assert computed == {2}


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 2},
        {"runs": 4},
        {"initial": 0.02},
        {"keep": ["curves"]},
        {"grid": {"r0": [1, 2, 4]}},
        {"source": MODEL.replace(profile=et.profiles.Gamma(5, 21))},
        {"source": MODEL.replace(interventions=[et.interventions.Screening(7)])},
    ],
)
def test_another_sweep_is_refused(tmp_path, other):
    call = {"source": MODEL, "grid": GRID, "runs": 3, "seed": 1, "checkpoint": tmp_path}
    et.sweep(**call)
    with pytest.raises(et.InputError, match="is of another sweep"):
        et.sweep(**call | other)


def test_other_input_data_are_refused(tmp_path):
    def sweep(links):
        (tmp_path / "links.txt").write_text(links)
        model = MODEL.replace(contacts=et.read_network(tmp_path / "links.txt"))
        return et.sweep(model, GRID, engine="analyze", checkpoint=tmp_path / "kept")

    xr.testing.assert_identical(sweep("a b 1\nb c 2\n"), sweep("a b 1\nb c 2\n"))
    with pytest.raises(et.InputError, match="input data differ"):
        sweep("a b 1\nb c 3\n")


def test_a_newer_format_and_a_stray_point_are_refused(tmp_path):
    for seed in (1, 2):
        et.sweep(MODEL, GRID, seed=seed, checkpoint=tmp_path / str(seed))
    shutil.copy(tmp_path / "2" / "point-000000.npz", tmp_path / "1")
    with pytest.raises(et.InputError, match="from another sweep"):
        et.sweep(MODEL, GRID, checkpoint=tmp_path / "1")
    manifest = tmp_path / "2" / "checkpoint.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 2}))
    with pytest.raises(et.InputError, match="has format 2"):
        et.sweep(MODEL, GRID, checkpoint=tmp_path / "2")


def test_damaged_points_are_computed_again_and_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    whole = et.sweep(MODEL, GRID, checkpoint=tmp_path)
    cut = tmp_path / "point-000000.npz"
    cut.write_bytes(cut.read_bytes()[:200])
    np.savez(tmp_path / "point-000001.npz", _header=np.array(Trap()))
    with pytest.warns(et.InputWarning, match="damaged"):
        xr.testing.assert_identical(et.sweep(MODEL, GRID, checkpoint=tmp_path), whole)
    assert not (tmp_path / "sprung").exists()


def test_warnings_come_back_with_their_points(tmp_path):
    for _ in range(2):
        with pytest.warns(et.InputWarning, match="one is infected"):
            et.sweep(MODEL, GRID, initial=1e-6, checkpoint=tmp_path)


def test_a_checkpoint_survives_other_digits_in_the_tables(tmp_path, monkeypatch):
    """A new SciPy may round its special functions differently."""

    def model():
        return MODEL.replace(profile=et.profiles.Gamma(stats.uniform(2, 4), 21).with_dispersion(0.5))

    first = model()
    whole = et.sweep(first, GRID, runs=3, checkpoint=tmp_path)
    gammainc = special.gammainc
    monkeypatch.setattr(special, "gammainc", lambda a, x: gammainc(a, x * (1 + 1e-7)))
    monkeypatch.setattr(blocks, "run_block", None)
    second = model()
    assert courses_of(second.profile).fingerprint != courses_of(first.profile).fingerprint
    xr.testing.assert_identical(et.sweep(second, GRID, runs=3, checkpoint=tmp_path), whole)


def _listed(shares):
    return stats.rv_discrete(values=([2, 9], shares))()


@pytest.mark.parametrize(
    "make",
    [
        lambda x: et.profiles.Tabulated([0, 1, 3], [0, x, 0]),
        lambda x: et.profiles.Gamma(4, 21).above(0.5 + x * 1e-9),
        lambda x: et.profiles.Constant(_listed([x, 1 - x])),
        lambda x: et.profiles.from_function(lambda tau: tau**x, 5),
        lambda x: et.profiles.from_distribution(stats.rv_histogram(([x, 1], [0, 1, 2]))()),
        lambda x: et.profiles.ViralLoad({"a": ([0, 3, 9], [0, 9 + x, 3])}),
        lambda x: et.profiles.Mixture([et.profiles.Markov(x), et.profiles.Constant(2)], [0.5, 0.5]),
    ],
)
def test_what_was_stated_tells_profiles_apart(make):
    assert statement_of(make(0.25)) == statement_of(make(0.25)) != statement_of(make(0.5))


MEASURES = [
    et.interventions.Screening(7, 1),
    et.interventions.SymptomIsolation(3, 0.5),
    et.interventions.ContactReduction(0.5, setting="school"),
    et.interventions.Vaccination(0.2, 0.9),
]
LAYERED = et.contacts.ContactMatrix({"home": [[2, 1], [0.5, 2]], "school": [[6, 0], [0, 0]]}, [100, 200])
OF_THE_FIRST_RELEASE = et.Model(et.profiles.Constant(6), LAYERED, interventions=MEASURES)
SETTINGS = {"analyze": {}, "solve": {"days": 90}, "simulate": {"runs": 3, "seed": 1, "days": 90}}


@pytest.fixture
def go_on(tmp_path):
    """Go on from a checkpoint in which the first release finished one of two points."""

    def go_on(engine, model=OF_THE_FIRST_RELEASE, **more):
        shutil.copytree(Path(__file__).parent / "format_1" / engine, tmp_path / engine)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = et.sweep(
                model, {"r0": [4, 6]}, engine=engine, checkpoint=tmp_path / engine, **SETTINGS[engine], **more
            )
        return result, " ".join(str(warning.message) for warning in caught)

    return go_on


@pytest.mark.parametrize(
    ("engine", "stored"), [("solve", 0.1606086108185297), ("simulate", [34 / 300, 34 / 300, 19 / 300])]
)
def test_a_sweep_of_the_first_release_goes_on(go_on, engine, stored):
    result, warned = go_on(engine)
    assert result.final_size[0].values.tolist() == stored
    alone = getattr(et, engine)(OF_THE_FIRST_RELEASE.replace(r0=6), **SETTINGS[engine])
    np.testing.assert_array_equal(result.final_size[1], alone.final_size)
    assert "did not count infections_by_layer" in warned


def test_an_analysis_of_the_first_release_gains_the_new_fields(go_on):
    whole = et.sweep(OF_THE_FIRST_RELEASE, {"r0": [4, 6]}, engine="analyze")
    xr.testing.assert_identical(go_on("analyze")[0], whole)
    assert whole.r0_index.notnull().all()


def _measures_with(at, **changes):
    return {
        "interventions": [*MEASURES[:at], dataclasses.replace(MEASURES[at], **changes), *MEASURES[at + 1 :]]
    }


NEW_SINCE = [
    {"outcomes": {"ill": et.Outcome(0.5)}},
    {"immunity": 0},
    {"imports": 1e-4},
    {"interventions": [*MEASURES, et.interventions.ContactSchedule([3], [0.5])]},
    _measures_with(0, end=30),
    _measures_with(0, isolation=5),
    _measures_with(0, leak=0.1),
    _measures_with(1, isolation=2),
    _measures_with(1, leak=0.1),
    _measures_with(3, start=5, end=20),
]


@pytest.mark.parametrize("changes", NEW_SINCE)
def test_what_the_first_release_lacked_makes_another_sweep(go_on, changes):
    with pytest.raises(et.InputError, match="is of another sweep"):
        go_on("simulate", OF_THE_FIRST_RELEASE.replace(**changes))


def test_every_new_part_of_a_model_is_part_of_its_statement():
    def town(homes=4, exponent=0, weight=1):
        home = et.contacts.Clusters(np.arange(40) // homes, size_exponent=exponent)
        layers = et.contacts.Layers({"home": home, "school": et.contacts.FullyMixed(40)}, {"home": weight})
        return {"contacts": layers}

    def traced(coverage=0.5, **more):
        return town() | {"interventions": [*MEASURES, et.interventions.Tracing(coverage, **more)]}

    changes = [{}, *NEW_SINCE, town(), town(5), town(exponent=1), town(weight=2)]
    changes += [
        traced(),
        traced({"home": 0.4}),
        traced(delay=1),
        traced(adherence=0.5),
        traced(leak={"home": 1}),
    ]
    changes += [{"immunity": et.duration(30, sd)} for sd in (5, 5.000001)]
    changes += [{"outcomes": {"ill": et.Outcome(0.5, stay=days)}} for days in (2, 3)]
    statements = {parts_of(OF_THE_FIRST_RELEASE.replace(**each)).statement for each in changes}
    assert len(statements) == len(changes)


def test_an_old_checkpoint_with_a_table_of_onsets_resumes(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "format_1" / "onsets", tmp_path / "old")
    monkeypatch.setattr(blocks, "run_block", None)
    found = et.interventions.SymptomIsolation(_listed([0.25, 0.75]), 0.5)
    model = et.Model(et.profiles.Constant(4), et.contacts.FullyMixed(50), interventions=[found])
    with pytest.warns(et.InputWarning, match="points are kept"):
        assert et.sweep(model, {"r0": [2]}, initial=1, runs=2, checkpoint=tmp_path / "old").sizes["run"] == 2
