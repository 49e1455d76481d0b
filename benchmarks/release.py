"""Time this checkout against an earlier release. The two take turns, and each counts with its best time.

    git worktree add ../release 989fa3f
    python benchmarks/release.py --release ../release [--only NAME ...] [--rounds N]

Each side runs in processes of its own, with its own cache of kernels. `sweeps` sets two cores against one in
this checkout alone. Use a machine that is otherwise idle.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

NETWORK = """
import sys, time, epitau as et
size, runs = map(int, sys.argv[1:])
network = et.contacts.ConfigurationModel(et.contacts.power_law(size, 3, 10, 1000, 1)).sample(1)
model = et.Model(et.profiles.Gamma(4, 21), network, r0=3)
times = []
for _ in range(4):
    started = time.perf_counter()
    result = et.simulate(model, runs=runs, seed=1, workers=1)
    times.append(time.perf_counter() - started)
print(min(times[1:]) / runs, float(result.final_size.mean()))
"""

SWEEP = """
import sys, time, warnings, numpy as np, epitau as et
warnings.simplefilter("ignore", et.InputWarning)
engine, points, workers = sys.argv[1], *map(int, sys.argv[2:])
ages = np.arange(85)
matrix = et.contacts.ContactMatrix(0.05 + np.exp(-abs(ages - ages[:, None]) / 4), np.full(85, 6000))
model = et.Model(et.profiles.Gamma(4, 21), matrix, r0=3)
et.sweep(model, {"r0": [3]}, engine=engine)
started, own = time.perf_counter(), time.process_time()
result = et.sweep(model, {"r0": np.linspace(1.5, 4, points)}, engine=engine, workers=workers)
print(time.perf_counter() - started, time.process_time() - own, np.nansum([v.sum() for v in result.values()]))
"""
POINTS = {"solve": 300, "analyze": 3000}


class Side:
    """A copy of a source tree, with bytecode as if it were installed, and a folder for what it writes."""

    def __init__(self, root, folder):
        self.source, self.folder = folder / "src", folder
        shutil.copytree(root / "src", self.source, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(self.source, quiet=1)

    def output(self, *arguments, cache="kernels"):
        settings = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.folder / cache)}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, env=os.environ | settings, capture_output=True)
        if done.returncode:
            sys.exit(f"The code in {self.source} failed:\n{done.stderr.decode()}")
        return done.stdout

    def numbers(self, program, *arguments):
        return [float(word) for word in self.output("-c", program, *arguments).split()]

    def time_of_run(self, cache):
        """The seconds that `epitau run` takes on the clock, and of processor time."""
        started, before = time.perf_counter(), os.times()
        self.output("-m", "epitau", "run", cache=cache)
        return time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])


def best_in_turn(measure, sides, rounds):
    """For each side, the least of each number that `measure(side, turn)` gives."""
    turns = [[measure(side, turn) for side in sides] for turn in range(rounds)]
    return [[min(values) for values in zip(*own, strict=True)] for own in zip(*turns, strict=True)]


def row(measure, result, detail):
    print(f"| {measure} | {result} | {detail} |", flush=True)


def network(sides, rounds):
    for size, runs in ((10_000, 1000), (1_000_000, 5)):
        (new, new_size), (old, old_size) = best_in_turn(
            lambda side, _, size=size, runs=runs: side.numbers(NETWORK, size, runs), sides, rounds
        )
        assert abs(new_size - old_size) < 0.01, "the two did not do the same work"
        detail = f"{new * 1e3:.3g} and {old * 1e3:.3g} ms a run"
        row(f"The benchmark network, {size:,} people", f"{old / new:.2f} times as fast", detail)


def start_up(sides, rounds):
    for name in ("the first time", "later"):  # The caches that the first fills serve the second.
        new, old = best_in_turn(lambda side, turn: side.time_of_run(f"start-{turn}"), sides, rounds)
        detail = f"{new[0]:.2f} and {old[0]:.2f} s; processor time {new[1]:.2f} and {old[1]:.2f} s"
        row(f"`epitau run`, {name}", f"{new[0] / old[0]:.2f} of the time", detail)


def sweeps(sides, rounds):
    for engine, points in POINTS.items():
        two, one = best_in_turn(
            lambda workers, _, engine=engine, points=points: sides[0].numbers(SWEEP, engine, points, workers),
            (2, 1),
            rounds,
        )
        assert two[2] == one[2], "the results differ"
        detail = f"{two[0]:.1f} and {one[0]:.1f} s; the main process worked {two[1]:.1f} and {one[1]:.1f} s"
        row(f"A sweep of `{engine}`, {points} points, two cores", f"{one[0] / two[0]:.2f} times one", detail)


def main():
    measures = {measure.__name__: measure for measure in (network, start_up, sweeps)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--release", type=Path, required=True, help="a checkout of the earlier release")
    parser.add_argument("--only", nargs="+", choices=measures, default=measures)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if not (arguments.release / "src" / "epitau").is_dir():
        parser.error(f"{arguments.release} has no folder src/epitau.")
    print("| Measure | Result | Times |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        sides = (
            Side(Path(__file__).parents[1], Path(folder, "new")),
            Side(arguments.release, Path(folder, "old")),
        )
        for name in arguments.only:
            measures[name](sides, arguments.rounds)


if __name__ == "__main__":
    main()
