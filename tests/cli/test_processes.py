"""What only a process of its own can show: signals and caps."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import epitau as et

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

SWEEP = """
format = 1
profile = "influenza"
contacts = {type = "FullyMixed", size = 500}
simulate = {runs = 20}
sweep = {r0 = {start = 1, stop = 3, num = 6}}
"""

# Every file is synced just before it gets its name, so this dies in the middle of writing the nth.
KILLED_AT_A_FILE = """
import itertools, os, signal, sys
from epitau.cli import main
count, last = itertools.count(1), int(sys.argv.pop(1))
os.fsync = lambda file: next(count) == last and os.kill(os.getpid(), signal.SIGKILL)
main()
"""


def points():
    return {path.name: path.stat().st_mtime_ns for path in Path("out/checkpoint").glob("point-*")}


def test_a_sweep_killed_at_several_points_resumes_to_the_same_result(epitau, without_pictures):
    Path("s.toml").write_text(SWEEP)
    kept = {}
    # In the manifest, in the third point, and in the CSV after the NetCDF file.
    for nth, finished in ((1, 0), (4, 2), (7, 6)):
        done = subprocess.run(
            [sys.executable, "-c", KILLED_AT_A_FILE, str(nth), "sweep", "s.toml", "--out", "out"]
        )
        assert done.returncode == -signal.SIGKILL
        assert len(points()) == finished and kept.items() <= points().items()
        kept = points()
    assert "6 finished points" in epitau("sweep s.toml --out out").stderr
    assert not list(Path("out").glob(".*"))
    resumed = et.load("out/sweep.nc")
    xr.testing.assert_identical(resumed, et.sweep(et.read_scenario("s.toml"), seed=resumed.seed))


def test_ctrl_c_keeps_what_is_finished(epitau):
    Path("s.toml").write_text(SWEEP)
    # The first point is over at once, and the second would take minutes.
    flags = [
        "--set",
        "sweep={contacts.size=[100, 3000000]}",
        "--set",
        "r0=3",
        "--runs",
        "2000",
        "--out",
        "out",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "epitau", "sweep", "s.toml", *flags],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not points() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130 and len(points()) == 1
    assert "--out out" in errors and "Traceback" not in errors


UNDER_A_CAP = """
import resource, sys
from epitau.cli.app import app
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
for line in sys.argv[1:]:
    try:
        app(line.split())
    except SystemExit as leaving:
        print("exit", leaving.code, file=sys.stderr)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this cap")
def test_too_much_is_refused_before_it_is_allocated(epitau):
    Path("s.toml").write_text(SWEEP)
    lines = [
        "run --set contacts.degrees.size=190_000_000",
        "run s.toml --r0 2 --runs 5 --set contacts.size=190_000_000",
        "run s.toml --r0 2 --runs 50000000",
        "run s.toml --r0 2 --set every=1e-9",
        "run s.toml --r0 2 --set solve.method=stages --set solve.stages=1_000_000_000",
        "sweep s.toml --set sweep.r0.num=1_000_000_000_000",
        "sweep s.toml --runs 50000000",
        "compare s.toml --set r0=2 --set variants.worse.r0=3 --runs 50000000",
    ]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *lines], capture_output=True, text=True, env=environment
    )
    errors = done.stderr.splitlines()
    assert errors[1::2] == ["exit 2"] * len(lines), done.stderr
    assert all("limit" in error for error in errors[::2]), done.stderr
