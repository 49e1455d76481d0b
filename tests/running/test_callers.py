import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
import xarray as xr

import epitau as et
from epitau.support.errors import held_warnings, warn

MODEL = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(500), r0=3)
CALLS = [
    partial(et.simulate, MODEL, runs=30, seed=1),
    partial(et.sweep, MODEL, {"r0": [1, 2, 3]}, runs=30, seed=1),
    partial(et.compare, {"a": MODEL, "b": MODEL.replace(r0=2)}, runs=30, seed=1),
]


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.parametrize("kind", ["threads", "fork", "spawn"])
def test_callers_in_threads_and_processes_get_the_same(kind):
    expected = [call() for call in CALLS]
    if kind not in ("threads", *multiprocessing.get_all_start_methods()):
        pytest.skip(f"this system has no {kind}")
    with (
        ThreadPoolExecutor(6)
        if kind == "threads"
        else ProcessPoolExecutor(1, multiprocessing.get_context(kind)) as pool
    ):
        futures = [pool.submit(call) for call in CALLS * 3]
        for future, result in zip(futures, expected * 3, strict=True):
            xr.testing.assert_identical(future.result(), result)


def test_holding_warnings_leaves_those_of_other_threads_alone():
    with pytest.warns(et.InputWarning) as shown, ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        with held_warnings() as held:
            warn("inside")
            pool.submit(warn, "elsewhere").result()
        warn("afterwards")
    assert (held, [str(warning.message) for warning in shown]) == (["inside"], ["elsewhere", "afterwards"])


def test_threads_need_no_dask():
    code = """
import sys
sys.modules["dask"] = sys.modules["distributed"] = None
import epitau as et
et.sweep(et.Model(et.profiles.Constant(3), et.contacts.FullyMixed(50)), {"r0": [1, 2]}, initial=1)
try:
    import epitau.running.on_dask
except et.InputError as error:
    print(error)
"""
    assert (
        "pip install"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    )
