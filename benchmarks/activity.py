"""Time the activity model against a release. Each side has its own process; they take turns.

    python benchmarks/activity.py --release PATH

PATH is a checkout of the release. Each figure is the best processor time of a side, on one thread.
"""

import argparse
import functools
import os
import subprocess
import sys
import time
from pathlib import Path

ROUNDS = 7
# People, R0, and the arguments of `simulate`.
WORKLOADS = {
    "Exact method, 10,000 people": (10_000, 3, {"initial": 100, "runs": 100}),
    "Discrete scheme, 10,000 people": (10_000, 3, {"initial": 100, "runs": 100, "method": "discrete"}),
    "Small outbreaks, 10,000 people": (10_000, 0.5, {"initial": 5, "runs": 10_000}),
    "Small outbreaks, 1,000,000 people": (1_000_000, 0.5, {"initial": 5, "runs": 10_000}),
}
# The release draws every link of a million people in each step, so it gets fewer of those runs.
RELEASE_RUNS = {"Small outbreaks, 10,000 people": 500, "Small outbreaks, 1,000,000 people": 10}


def serve(is_release):
    """For each name that comes in, print the seconds and the infections of one run."""
    import epitau as et

    @functools.cache
    def model(size, r0):
        contacts = et.contacts.ActivityModel(et.contacts.power_law(size, 3, 0.01, 1, 1), m=10)
        return et.Model(et.profiles.Gamma(4, 21), contacts, r0=r0)

    for name in map(str.strip, sys.stdin):
        size, r0, options = WORKLOADS[name]
        runs = RELEASE_RUNS.get(name, options["runs"]) if is_release else options["runs"]
        started = time.process_time()
        result = et.simulate(model(size, r0), **options | {"runs": runs}, seed=1, workers=1)
        print((time.process_time() - started) / runs, float(result.final_size.mean()) * size, flush=True)


def start(checkout, side):
    paths = os.pathsep.join([str(checkout / "src"), *filter(None, [os.environ.get("PYTHONPATH")])])
    return subprocess.Popen(
        [sys.executable, __file__, "--serve", side],
        env={**os.environ, "PYTHONPATH": paths},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(process, name):
    print(name, file=process.stdin, flush=True)
    return tuple(map(float, process.stdout.readline().split()))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--release", type=Path)
    parser.add_argument("--serve", choices=["release", "new"], help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve(arguments.serve == "release")
    if not (arguments.release and (arguments.release / "src" / "epitau").is_dir()):
        parser.error("--release must name a checkout, with src/epitau in it.")
    print("| Workload | Times as fast | ms a run, release and now | Infections a run |\n|---|---|---|---|")
    with start(arguments.release, "release") as release, start(Path(__file__).parents[1], "new") as new:
        for name in WORKLOADS:
            rounds = [(ask(release, name), ask(new, name)) for _ in range(ROUNDS)]
            (before, cases_before), (now, cases) = map(min, zip(*rounds, strict=True))
            times = f"{before * 1e3:.3g} and {now * 1e3:.3g}"
            print(
                f"| {name} | {before / now:,.2f} | {times} | {cases_before:,.1f} and {cases:,.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
