"""Other processes share the work, and nothing else shows that they did."""

import os
import threading
import warnings

import psutil
import pytest
import threadpoolctl
import xarray as xr

import epitau as et
from epitau.running import team as teams
from epitau.running.team import Team


def test_results_errors_and_warnings_come_as_from_one_process():
    def scaled(factor, item):
        return factor * item, os.getpid()

    def failing(_, item):
        raise et.InputError(f"item {item}")

    def warning(_, item):
        warnings.warn(f"item {item}", UserWarning, stacklevel=1)

    def dying(parent, item):
        return item if os.getpid() == parent else os._exit(1)

    with Team(3, 2, None) as team:
        values, processes = zip(*team.map(scaled, range(40)), strict=True)
        assert values == tuple(range(0, 120, 3))
        (helper,) = set(processes) - {os.getpid()}
        with pytest.warns(UserWarning, match="item") as caught:
            team.map(warning, range(9))
        assert sorted(str(each.message) for each in caught) == [f"item {item}" for item in range(9)]
        with pytest.raises(et.InputError, match="item 0"):
            team.map(failing, range(9))
    assert not psutil.pid_exists(helper)
    with Team(os.getpid(), 2, None) as team:
        assert team.map(dying, range(2)) == [0, 1]


def test_linear_algebra_has_one_thread_in_each_worker_and_gets_its_own_back(monkeypatch):
    def threads(_, item):
        pools = threadpoolctl.threadpool_info()
        return os.getpid(), {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    import scipy.linalg  # noqa: F401

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        if threads(None, 0)[1] != {2}:
            pytest.skip("the threads of this system's linear algebra cannot be set")
        with Team(None, 2, None) as team:
            processes, counts = zip(*team.map(threads, range(20)), strict=True)
        assert len(set(processes)) == 2 and set().union(*counts) == {1}
        assert threads(None, 0)[1] == {2}


def test_a_job_that_cannot_be_sent_is_done_here():
    with Team(threading.Lock(), 2, None) as team, pytest.warns(et.InputWarning, match="cannot be sent"):
        assert team.map(lambda _, item: -item, range(4)) == [0, -1, -2, -3]


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(teams, "Helpers", lambda *_: pytest.fail("a process was started"))
    with Team(None, 2, None, lazy=True) as team:
        assert team.map(lambda _, item: -item, range(4)) == [0, -1, -2, -3]


@pytest.mark.parametrize("engine", ["solve", "analyze"])
def test_a_sweep_is_the_same_on_two_cores(engine, monkeypatch, tmp_path):
    model = et.Model(et.profiles.Gamma(4, 21), et.contacts.ContactMatrix([[3, 2], [1, 5]], [100, 200]))
    grid = {"r0": [1.5, 2, 2.5, 3, 4, 5]}
    alone = et.sweep(model, grid, engine=engine, workers=1)
    here, do_here = [], Team._here
    monkeypatch.setattr(Team, "_here", lambda *arguments: here.append(1) or do_here(*arguments))
    monkeypatch.setattr("epitau.studies.evaluation.Team", lambda *arguments, lazy: Team(*arguments))
    for _ in ("on two cores", "from the checkpoint"):
        xr.testing.assert_identical(
            et.sweep(model, grid, engine=engine, workers=2, checkpoint=tmp_path), alone
        )
        assert 0 < len(here) < 6
