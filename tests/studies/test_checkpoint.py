import json
import shutil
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
