import inspect
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epitau as et
from epitau.interventions import ContactReduction, Screening
from epitau.running import blocks
from epitau.studies.checkpoint import Checkpoint

MODEL = et.Model(et.profiles.Constant(7), et.contacts.FullyMixed(300), r0=3)
GRID = {"interval": [4, 8, 16], "delay": [0, 3]}
# In 80 days, tests every 4, 8 and 16 days use a little under 20, 10 and 5 each.
CALL = {"grid": GRID, "limits": {"tests": 11}, "initial": 15, "days": 80, "runs": 40, "seed": 1}


def screened(interval, delay):
    return MODEL.replace(interventions=[Screening(interval, delay, sensitivity=0.6)])


def chosen(result, flag="best"):
    points = result[flag].to_dataframe().reset_index()
    return points.loc[points[flag], list(result[flag].dims)].to_dict("records")


@pytest.fixture(scope="module")
def found():
    return et.optimize(screened, **CALL)


def test_the_best_affordable_policy_is_found_and_gets_the_runs(found):
    assert chosen(found) == [{"interval": 8, "delay": 0}] and not found.near_best.any()
    assert found.within_limits.values.tolist() == [[False, False], [True, True], [True, True]]
    assert found.runs_used.values.tolist() == [[8, 8], [40, 8], [8, 8]] and found.total_runs == 120
    assert found.on_frontier.sel(delay=0).all()


def test_the_means_are_those_of_the_first_runs_of_a_sweep(found):
    swept = et.sweep(screened, GRID, keep=["costs"], initial=15, days=80, runs=40, seed=1)
    means = swept.where(swept.run < found.runs_used).mean("run")
    xr.testing.assert_allclose(found[list(means)], means)
    xr.testing.assert_allclose(found.days_lost, means.isolation_days + means.quarantine_days)


def test_the_winner_is_measured_on_runs_that_did_not_choose_it(found):
    fresh = et.simulate(screened(8, 0), initial=15, days=80, runs=range(40, 80), seed=1).final_size
    assert found.best_mean == pytest.approx(float(fresh.mean()))
    assert [found.best_low, found.best_high] == pytest.approx(
        list(stats.ttest_1samp(fresh, 0).confidence_interval())
    )
    assert found.best_mean != found.final_size.sel(interval=8, delay=0)


def test_it_finds_among_100_policies_what_a_sweep_finds_with_a_third_of_the_runs():
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "optimize.py"))
    settings = {"initial": 5, "days": 60, "runs": 60, "seed": 1}
    swept = et.sweep(benchmark["policy"], benchmark["GRID"], keep=["costs"], **settings)
    row = benchmark["against_a_sweep"](benchmark["BUDGETS"][0], swept, **settings)
    assert row["found"] and row["regret"] <= 1 and row["share of runs"] <= 1 / 3


def test_it_says_when_the_runner_up_cannot_be_told_apart():
    with pytest.warns(et.InputWarning, match=r"runner-up \(interval=8, .*cannot be told apart"):
        result = et.optimize(screened, **CALL | {"grid": {"interval": [8, 16], "delay": [0, 1e-4]}})
    assert [point["interval"] for point in chosen(result, "near_best")] == [8]


def test_it_says_when_nothing_is_affordable():
    with pytest.warns(et.InputWarning, match="Nothing is affordable.*nearest is interval=16"):
        result = et.optimize(screened, **CALL | {"limits": {"tests": 2}})
    assert not (result.best | result.near_best | result.within_limits).any() and np.isnan(result.best_mean)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": {"tests": 3000}}, "if 3000 is for all 300 people, give 10"),
        ({"days": 8, "limits": {"tests": 1.2}}, "At the best point: The outbreak is still going"),
    ],
)
def test_other_warnings(changes, message):
    with warnings.catch_warnings(record=True, action="always") as caught:
        et.optimize(screened, **CALL | changes)
    assert any(message in str(warning.message) for warning in caught)


def test_it_says_when_fresh_runs_break_a_limit():
    sizes = et.simulate(MODEL, initial=15, runs=20, seed=1).peak_prevalence.values.reshape(2, 10).mean(axis=1)
    for limit, is_broken in ((sizes[0], sizes[1] > sizes[0]), (sizes.max(), False)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            et.optimize(MODEL, {"r0": [3]}, limits={"peak_prevalence": limit}, initial=15, runs=10, seed=1)
        assert any("On fresh runs" in str(warning.message) for warning in caught) == is_broken
    assert sizes[1] > sizes[0]


def test_it_goes_on_from_a_checkpoint_whatever_the_workers(found, tmp_path, monkeypatch):
    save, saved = Checkpoint.save, []

    def interrupted(self, point, answer):
        save(self, point, answer)
        saved.append(point)
        if len(saved) in (4, 7):
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", interrupted)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            et.optimize(screened, **CALL, checkpoint=tmp_path, workers=3)
    xr.testing.assert_identical(
        et.optimize(screened, **CALL | {"seed": None}, checkpoint=tmp_path, workers=1), found
    )
    assert len(saved) == len(set(saved))
    monkeypatch.setattr(blocks, "run_block", None)
    xr.testing.assert_identical(et.optimize(screened, **CALL, checkpoint=tmp_path), found)
    for other in ({"limits": {"tests": 12}}, {"minimize": "peak_prevalence"}, {"runs": 50}):
        with pytest.raises(et.InputError, match="is of another"):
            et.optimize(screened, **CALL | other, checkpoint=tmp_path)
    with pytest.raises(et.InputError, match="is of another"):
        et.sweep(screened, GRID, keep=["costs"], initial=15, days=80, runs=40, seed=1, checkpoint=tmp_path)


def test_mean_curves_can_be_kept():
    result = et.optimize(MODEL, {"r0": [2, 4]}, keep=["curves"], initial=15, runs=20, seed=1)
    for r0, runs in result.runs_used.to_series().items():
        alone = et.simulate(MODEL.replace(r0=r0), initial=15, runs=runs, seed=1, days=float(result.time[-1]))
        for name in ("recovered", "incidence"):
            np.testing.assert_allclose(result[name].sel(r0=r0), alone[name].mean("run"))


def test_the_solver_goes_through_every_point_and_a_dot_picks_an_outcome():
    def closed(by):
        return MODEL.replace(
            interventions=[ContactReduction(by)], outcomes={"bed": et.Outcome(0.1, 3, stay=5)}
        )

    grid = {"by": [0, 0.2, 0.4, 0.6]}
    beds = [float(et.solve(closed(by)).outcome_occupancy.max()) for by in grid["by"]]
    limits = {"outcome_peak_occupancy": {"bed": (beds[1] + beds[2]) / 2}}
    result = et.optimize(closed, grid, minimize="peak_time", limits=limits, engine="solve")
    assert chosen(result) == [{"by": 0.4}] and result["outcome_peak_occupancy.bed"].values.tolist() == beds
    assert result.best_low == result.best_mean == result.best_high == et.solve(closed(0.4)).peak_time


def test_a_scenarios_table_gives_way_to_arguments():
    table = {"minimize": "peak_time", "engine": "solve", "r0": [2, 3, 4], "limits": {"final_size": 0.95}}
    values = {"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}, "optimize": table}
    study = et.Scenario(values)
    assert chosen(et.optimize(study)) == [{"r0": 3}]
    assert chosen(et.optimize(study, limits={})) == [{"r0": 4}]
    assert chosen(et.optimize(study, minimize="final_size")) == [{"r0": 2}]
    assert chosen(et.optimize(study.replace({"optimize.r0": None, "sweep.r0": [1.5, 2.5]}))) == [{"r0": 2.5}]
    assert inspect.signature(et.optimize).parameters["minimize"].default == "final_size"
    with pytest.raises(et.InputError, match=r"\[optimize\] has no key 'limit'. Did you mean 'limits'"):
        et.optimize(study.replace({"optimize.limit.tests": 3}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"minimize": "final_sise"}, "Did you mean 'final_size'"),
        ({"minimize": "infected"}, "not a single number of a run"),
        ({"minimize": ["tests"]}, "must name one variable"),
        ({"limits": 10}, "must be a mapping"),
        ({"limits": {"tests": -1}}, "The limit on tests"),
        ({"limits": {"tests": float("nan")}}, "The limit on tests"),
        ({"engine": "solve"}, "solve has no setting"),
        ({"days": None}, "days"),
        ({"runs": 1}, "runs"),
        ({"runs": [1, 2]}, "runs"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(et.InputError, match=message):
        et.optimize(screened, **CALL | changes)


def test_a_key_cannot_have_the_name_of_a_cost():
    with pytest.raises(et.InputError, match="both a key of the grid and a result"):
        et.optimize(lambda tests: screened(tests, 0), **CALL | {"grid": {"tests": [4, 8]}})
