import os
import signal
import subprocess
import sys
import tempfile

import pytest
import xarray as xr

import epitau as et
from epitau.studies.checkpoint import Checkpoint
from epitau.support.provenance import with_source

distributed = pytest.importorskip("distributed")

NETWORK = et.contacts.ConfigurationModel([6] * 2000).sample(seed=1)
MODEL = et.Model(et.profiles.Gamma(4, 21), NETWORK, r0=3)
GRID = {"r0": [1.5 + 0.1 * at for at in range(12)]}


@pytest.fixture(scope="module")
def client():
    et.simulate(MODEL)  # The workers then find the kernel compiled.
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_results_are_those_of_a_local_run(client):
    tested = MODEL.replace(interventions=[et.interventions.Screening(7)])
    for call in (
        lambda **where: et.simulate(MODEL, runs=[9, 2, 40], seed=1, keep=["tree", "tau"], **where),
        lambda **where: et.compare({"usual": MODEL, "tested": tested}, runs=50, seed=1, **where),
    ):
        xr.testing.assert_identical(call(client=client), call())


@pytest.mark.parametrize("engine", ["solve", "analyze"])
def test_the_other_engines_agree_to_rounding(client, engine):
    # Dask gives the linear algebra one thread, which changes the order of its sums.
    there, here = (et.sweep(MODEL, {"r0": [2, 3]}, engine=engine, client=place) for place in (client, None))
    xr.testing.assert_allclose(there, here, rtol=1e-9)


def test_errors_and_warnings_come_back(client):
    with pytest.raises(et.InputError, match="At initial=-1"):
        et.sweep(MODEL, {"initial": [-1]}, engine="solve", client=client)
    with pytest.warns(et.InputWarning, match="capped"):
        et.simulate(MODEL.replace(r0=500), method="discrete", client=client)
    with pytest.raises(et.InputError, match="cluster has its own"):
        et.simulate(MODEL, workers=2, client=client)


def test_a_network_goes_to_each_worker_once_and_is_then_let_go(client, tmp_path):
    class LeavesAMarkOnArrival:
        def __reduce__(self):
            return tempfile.mkdtemp, ("", "", str(tmp_path))

    client.wait_for_workers(2)
    marked = with_source(NETWORK, [])
    marked._set(_mark=LeavesAMarkOnArrival())
    et.sweep(MODEL.replace(contacts=marked), GRID, runs=20, client=client)
    assert len(list(tmp_path.iterdir())) == 2
    held = client.run(lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("epitau")])
    assert not any(held.values())


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_do_not_change_the_result(client, tmp_path, monkeypatch, victims):
    client.wait_for_workers(2)
    doomed, save = list(client.run(os.getpid).values())[:victims], Checkpoint.save

    def save_and_kill(*arguments):
        save(*arguments)
        while doomed:
            os.kill(doomed.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    monkeypatch.setattr(Checkpoint, "save", save_and_kill)
    result = et.sweep(MODEL, GRID, runs=100, seed=1, client=client, checkpoint=tmp_path)
    assert not doomed
    xr.testing.assert_identical(result, et.sweep(MODEL, GRID, runs=100, seed=1))


def test_the_command_line_reaches_a_scheduler(client, tmp_path):
    flags = ["--set", "sweep.r0=[2, 3]", "--scheduler", client.scheduler.address]
    (tmp_path / "s.toml").write_text(
        'format = 1\nprofile = "sars"\ncontacts = {type = "Network", source = [1, 2], target = [2, 3]}\n'
        "initial = 1\nsimulate = {runs = 9, seed = 1}"
    )
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    subprocess.run([sys.executable, "-m", "epitau", "sweep", "s.toml", *flags], cwd=tmp_path, check=True)
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    local = et.sweep(et.read_scenario(tmp_path / "s.toml"), {"r0": [2, 3]})
    xr.testing.assert_identical(et.load(tmp_path / "results" / "sweep.nc"), local)


WITHOUT_EPITAU = """
import asyncio, sys
sys.modules["epitau"] = None
from distributed import Scheduler, Worker

async def serve():
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, dashboard=False, **here) as scheduler:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.05)
        async with Worker(scheduler.address, nthreads=1, **here) as worker:
            print(worker.address, flush=True)
            await asyncio.sleep(120)

asyncio.run(serve())
"""


def test_a_worker_without_epitau_is_named_whenever_it_joins_and_the_scheduler_needs_none():
    command = [sys.executable, "-c", WITHOUT_EPITAU]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as cluster:
        try:
            with distributed.Client(cluster.stdout.readline().strip(), set_as_default=False) as client:
                for _ in ("it joins late", "it is there already"):
                    with pytest.raises(et.InputError, match=r"cannot load .*Install epitau") as refusal:
                        et.simulate(MODEL, runs=2, client=client)
                assert cluster.stdout.readline().strip() in str(refusal.value)
        finally:
            cluster.kill()
