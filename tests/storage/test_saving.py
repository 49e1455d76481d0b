import dataclasses
import datetime
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import epitau as et

STAMPS = {"epitau_version": "0.1.0", "format_version": 1}


def objects(values):
    return np.fromiter(values, dtype=object, count=len(values))


def round_trip(result, folder):
    et.save(result, folder / "result.nc", overwrite=True)
    back = et.load(folder / "result.nc")
    xr.testing.assert_identical(back, result)
    assert {k: v.dtype for k, v in back.variables.items()} == {
        k: v.dtype for k, v in result.variables.items()
    }
    return back


def result_of_format_1():
    return xr.Dataset(
        {
            "infected": (("run", "time"), [[0.25, 0.5, 0.0], [0.25, np.nan, np.inf]], {"units": "share"}),
            "final_size_by_group": (("run", "group"), [[1.0, 0.5], [0.5, 0.0]]),
            "tree_node": ("infection", np.array([0, 3, 1], dtype=np.int32)),
            "major": ("run", [True, False]),
        },
        {
            "run": [0, 1],
            "time": ("time", [0.0, 1.0, 2.0], {"units": "days"}),
            "group": objects(["0-17", "Ärzte"]),
            "node": objects(["007", 7, (1, "a"), 10**30]),
        },
        {**STAMPS, "seed": 2**62, "settings": '{"runs": 2}', "note": None},
    )


def test_a_file_of_format_1_still_loads():
    xr.testing.assert_identical(et.load(Path(__file__).parent / "format_1.nc"), result_of_format_1())


def test_other_programs_see_names_numbers_and_text(tmp_path):
    et.save(result_of_format_1(), tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc", engine="h5netcdf", decode_timedelta=False) as seen:
        assert seen.final_size_by_group.sel(group="Ärzte").values.tolist() == [0.5, 0.0]
        assert seen.attrs["seed"] == 2**62


atoms = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary()
labels = st.recursive(
    atoms, lambda inner: st.tuples(inner, inner) | st.frozensets(st.integers()), max_leaves=4
)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(nodes=st.lists(labels, max_size=5, unique=True), name=st.text(min_size=1), attr=atoms)
def test_any_labels_names_and_attributes_come_back(tmp_path_factory, nodes, name, attr):
    result = xr.Dataset({"size_": (name, np.arange(len(nodes)), {name: attr})}, {name: objects(nodes)})
    back = round_trip(result.assign_attrs({name: attr}), tmp_path_factory.mktemp("store"))
    assert list(map(type, back[name].values)) == list(map(type, result[name].values))


@pytest.fixture
def text_as_objects():
    """Where pyarrow is installed, pandas would refuse half a surrogate pair before epitau sees it."""
    with pd.option_context("future.infer_string", False):
        yield


@pytest.mark.parametrize(
    "values",
    [
        objects(["", "NA", " x "]),
        objects(["a", None, "c"]),
        objects(["a\0b", "\ud800", "c"]),
        objects([1, 2, 3]),
        objects([1, "1", 1.5]),
        objects([(0, 1), (0, 2), (1, 1)]),
        objects([2**63, 0, 1]),
        np.array(["a", "bb", ""]),
        np.array([True, False, True]),
        np.array([2**64 - 1, 0, 1], dtype=np.uint64),
        np.array([np.nan, -np.inf, 9.969209968386869e36]),
        np.array(["2020-01-01", "NaT", "2020-01-03"], dtype="M8[ns]"),
    ],
    ids=repr,
)
@pytest.mark.usefixtures("text_as_objects")
def test_values_come_back_as_axes_scalars_and_empty_selections(tmp_path, values):
    axis = "interventions.0.every"
    result = xr.Dataset({"x": (axis, [1.0, 2, 3]), "y": (axis, values)}, {axis: values}, STAMPS)
    for part in (result, result.isel({axis: 1}), result.isel({axis: slice(0)})):
        round_trip(part, tmp_path)


def test_a_loaded_result_can_replace_its_own_file(tmp_path):
    round_trip(round_trip(result_of_format_1(), tmp_path).isel(run=[1]), tmp_path)


def test_curves_are_compressed(tmp_path):
    result = xr.Dataset({"infected": (("run", "time"), np.zeros((1000, 200)))})
    round_trip(result, tmp_path)
    assert (tmp_path / "result.nc").stat().st_size < result.nbytes / 10


def test_results_of_the_engines_come_back(tmp_path):
    network = et.contacts.Network.from_edges([(0, 1), "b", 3], ["b", 3, (0, 1)])
    model = et.Model(et.profiles.Gamma(peak=4, duration=21), network, r0=3)
    round_trip(et.simulate(model, initial=1, runs=2, seed=1, keep=["tau", "tree"]), tmp_path)
    round_trip(et.solve(model), tmp_path)


def test_an_analysis_comes_back(tmp_path):
    analysis = et.analyze(et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(), r0=2))
    analysis = dataclasses.replace(analysis, r0_network=None, dispersion=np.inf)
    et.save(analysis, tmp_path / "a.nc")
    assert et.load(tmp_path / "a.nc") == analysis


def test_a_newer_format_is_refused(tmp_path):
    et.save(result_of_format_1(), tmp_path / "r.nc")
    with h5py.File(tmp_path / "r.nc", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(et.InputError, match=r"has format 2.*Upgrade"):
        et.load(tmp_path / "r.nc")


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (xr.Dataset(coords={"node": objects([datetime.date(2020, 1, 1), 1])}), "'node' holds .* a date"),
        (xr.Dataset(attrs={"f": len}), "attribute 'f'"),
        (xr.Dataset({"z": ("x", [1j])}), "complex128"),
        (xr.Dataset(coords={"a": [1], "b": [2]}).stack(c=["a", "b"]), "unstack"),
        (xr.DataArray([1]), "to_dataset"),
    ],
)
def test_what_cannot_be_stored_is_refused_and_leaves_no_file(tmp_path, result, message):
    with pytest.raises(et.InputError, match=message):
        et.save(result, tmp_path / "r.nc")
    assert not list(tmp_path.iterdir())


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "r.nc"
    with pytest.raises(et.InputError, match="does not exist"):
        et.load(path)
    xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(et.InputError, match="not written by epitau"):
        et.load(path)
    path.write_bytes((Path(__file__).parent / "format_1.nc").read_bytes()[:3000])
    with pytest.raises(et.InputError, match="damaged"):
        et.load(path)


def test_what_was_added_changed_or_dropped_with_xarray_comes_back(tmp_path):
    et.save(result_of_format_1(), tmp_path / "r.nc")

    def edited(result):
        dates = ("time", pd.date_range("2020-03-01", periods=3).as_unit("ns"))
        added = {"people": 100 * result.infected.drop_attrs(), "kept": ("run", [False, True]), "weight": 0.5}
        halved = result.tree_node / 2
        return result.drop_vars("major").assign(**added, tree_node=halved).assign_coords(date=dates)

    with xr.open_dataset(tmp_path / "r.nc", engine="h5netcdf", decode_timedelta=False) as seen:
        edited(seen).assign_attrs(by="me").to_netcdf(tmp_path / "edited.nc", engine="h5netcdf")
    expected = edited(result_of_format_1()).assign_attrs(by="me")
    xr.testing.assert_identical(et.load(tmp_path / "edited.nc"), expected)


def test_an_analysis_of_the_first_release_still_loads():
    analysis = et.load(Path(__file__).parent / "analysis_format_1.nc")
    assert (analysis.r0, analysis.generation_time, analysis.r0_network) == pytest.approx((2, 2.5, None))
    assert str(analysis).startswith("r0 ")
