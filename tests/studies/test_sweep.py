import json

import numpy as np
import pytest
import xarray as xr

import epitau as et
from epitau.contacts import ContactMatrix, FullyMixed
from epitau.profiles import Constant, Gamma, Markov

GROUPS = ContactMatrix([[8, 6], [2, 5]], [100, 300], groups=["young", "old"])
MODEL = et.Model(Gamma(4, 21), GROUPS, r0=2)
VALUES = {
    "format": 1,
    "r0": 2,
    "profile": {"type": "Constant", "duration": 5},
    "contacts": {"type": "FullyMixed", "size": 300},
}


def test_each_point_is_the_simulation_alone():
    profiles = {"gamma": Gamma(4, 21), "SIR": Markov(21)}
    grid = {"profile": profiles, "initial": [1, 0.1], "r0": np.linspace(0, 3, 3)}
    result = et.sweep(MODEL, grid, runs=7, seed=3)
    assert result.final_size_by_group.dims == ("profile", "initial", "r0", "run", "group")
    assert "time" not in result.dims
    assert json.loads(result.sweep) == list(grid)
    for name, profile in profiles.items():
        for initial in grid["initial"]:
            for r0 in grid["r0"]:
                alone = et.simulate(et.Model(profile, GROUPS, r0=r0), initial=initial, runs=7, seed=3)
                xr.testing.assert_equal(
                    result.sel(profile=name, initial=initial, r0=r0, drop=True), alone.drop_dims("time")
                )


def test_any_number_of_workers_and_a_recorded_seed():
    first = et.sweep(MODEL, {"r0": [1, 2, 3]}, runs=11, workers=1)
    xr.testing.assert_identical(
        et.sweep(MODEL, {"r0": [1, 2, 3]}, runs=11, workers=3, seed=first.seed), first
    )


def test_runs_are_paired_without_a_seed():
    sizes = et.sweep(MODEL, {"r0": [2, 2 + 1e-12]}, runs=20).final_size
    assert np.array_equal(sizes[0], sizes[1]) and sizes[0].std() > 0


def test_curves_are_padded_as_if_the_runs_had_gone_on():
    grid = {"profile": {"short": Constant(2), "long": Constant(9)}}
    result = et.sweep(MODEL, grid, runs=4, seed=1, keep=["tau"])
    days = float(result.time[-1])
    alone = et.simulate(MODEL.replace(profile=Constant(2)), runs=4, seed=1, days=days, keep=["tau"])
    assert et.simulate(MODEL.replace(profile=Constant(2)), runs=4, seed=1).time[-1] < days
    xr.testing.assert_equal(
        result.sel(profile="short", drop=True), alone.reindex(tau=result.tau, fill_value=0)
    )


def test_times_that_were_not_computed_are_missing():
    infected = et.sweep(MODEL, {"days": [2.5, 4]}, engine="solve", keep=["curves"]).infected
    assert infected.time.values.tolist() == [0, 1, 2, 2.5, 3, 4]
    assert infected.isnull().values.tolist() == [[0, 0, 0, 0, 1, 1], [0, 0, 0, 1, 0, 0]]


def test_solve_meets_the_final_size_equation():
    model = et.Model(Constant(5), FullyMixed())
    sizes = et.sweep(model, {"r0": [1.5, 3], "stages": [3, 30]}, engine="solve", method="stages").final_size
    np.testing.assert_allclose(1 - sizes, 0.99 * np.exp(-sizes * sizes.r0), atol=1e-4)


def test_analyze_with_a_key_that_is_also_a_result():
    model = et.Model(Markov(10), FullyMixed())
    result = et.sweep(model, {"r0": [0.5, 3]}, engine="analyze")
    assert result.growth_rate.values == pytest.approx([-0.05, 0.2])
    assert result.doubling_time.isnull().values.tolist() == [True, False]
    named = et.sweep(model, {"r0": {"low": 0.5, "high": 3}}, engine="analyze")
    assert named.r0_result.values.tolist() == [0.5, 3]


def test_a_function_gets_the_keys_that_it_names():
    def make(days):
        return et.Model(Constant(days), FullyMixed(100), r0=0)

    result = et.sweep(make, {"days": [2, 5], "initial": [1, 7]}, keep=["curves"], seed=1)
    assert result.final_size.values.ravel().tolist() == [0.01, 0.07, 0.01, 0.07]
    assert (result.infected > 0).sum("time").values.ravel().tolist() == [2, 2, 5, 5]


def test_a_scenario_brings_its_grid_and_settings():
    table = {"profile": {"duration": [2, 4]}, "exposure": {"start": 0.1, "stop": 0.5, "num": 5}}
    study = et.Scenario(VALUES | {"initial": 9, "simulate": {"runs": 3, "seed": 5}, "sweep": table})
    point = et.sweep(study).sel({"profile.duration": 4, "exposure": 0.3}, drop=True)
    alone = et.simulate(et.Model(Constant(4), FullyMixed(300), exposure=0.3), initial=9, runs=3, seed=5)
    xr.testing.assert_equal(point, alone.drop_dims("time"))
    assert et.sweep(study, {"simulate.method": ["exact", "discrete"]}, runs=2).sizes == {
        "simulate.method": 2,
        "run": 2,
    }


def test_a_sweep_is_stored_whole(tmp_path):
    result = et.sweep(
        et.Scenario(VALUES),
        {"profile.duration": [1, 2], "interventions": [[], [{"type": "Screening", "every": 2}]]},
    )
    et.save(result, tmp_path / "sweep.nc")
    xr.testing.assert_identical(et.load(tmp_path / "sweep.nc"), result)


def test_alike_warnings_are_given_once():
    with pytest.warns(
        et.InputWarning, match=r"At r0=1, initial=1e-05 \(and 3 more\): .*one is infected"
    ) as given:
        et.sweep(MODEL, {"r0": [1, 2], "initial": [1e-5, 2e-5, 0.1]})
    assert len(given) == 1


def test_other_groups_are_not_lined_up():
    with pytest.warns(et.InputWarning, match="different groups"):
        result = et.sweep(MODEL, {"contacts": {"two": GROUPS, "one": FullyMixed(50)}})
    assert "group" not in result.dims and "population" not in result.attrs


@pytest.mark.parametrize(
    ("source", "grid", "options", "message"),
    [
        (MODEL, None, {}, "grid must be a mapping"),
        (MODEL, {"r0": 2}, {}, "must be a list"),
        (MODEL, {"r0": []}, {}, "no values"),
        (MODEL, {"r0": [1, 1.0]}, {}, "1 twice"),
        (MODEL, {"r0": [1, -1]}, {}, "At r0=-1: r0 must be"),
        (MODEL, {"r0": [1], "exposure": [1]}, {}, "Give only one"),
        (MODEL, {"peak": [1]}, {}, "sweep a Scenario or a function"),
        (MODEL, {"seed": [1, 2]}, {}, "same at every point"),
        (MODEL, {"initial": [1, 2]}, {"initial": 3}, "both in the grid and"),
        (MODEL, {"r0": [1]}, {"rnus": 3}, "Did you mean 'runs'"),
        (MODEL, {"r0": [1]}, {"engine": "solve", "seed": 3}, "solve has no setting 'seed'"),
        (MODEL, {"r0": [1]}, {"engine": "analyze", "workers": 0}, "workers must be"),
        (MODEL, {"r0": [1]}, {"keep": ["tree"]}, "cannot be stacked"),
        (MODEL, {"r0": [1]}, {"client": "127.0.0.1"}, "dask.distributed.Client"),
        (MODEL, {"r0": range(1000), "initial": range(1000)}, {}, "past the limit"),
        (MODEL, {"r0": range(1000)}, {"runs": 10**7}, "GiB"),
        (MODEL, {"r0": range(1000)}, {"runs": 10**4, "keep": ["curves"]}, "GiB"),
        (et.Scenario(VALUES), None, {}, "nothing to sweep"),
        (et.Scenario(VALUES), {"solve.stages": [1]}, {}, "not a value of the scenario that simulate uses"),
        (lambda a: 3, {"a": [1]}, {}, "must return a Model"),
        (lambda a: MODEL, {"b": [1]}, {}, "does not fit the grid"),
    ],
)
def test_refusals(source, grid, options, message):
    with pytest.raises(et.InputError, match=message):
        et.sweep(source, grid, **options)
