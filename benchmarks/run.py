"""Print the performance table. Every figure is a ratio within this one run.

    python benchmarks/run.py [--matrix M.csv --population P.csv] [--hospital RECORDS] [--only NAME ...]

Without the files, made-up contacts of the same size stand in, and the row says so.
"""

import argparse
import functools
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse, stats

import epitau as et
import peers
from epitau import contacts, profiles

GAMMA = profiles.Gamma(4, 21)
ROUNDS = 5


def seconds(call):
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def side_by_side(*calls, rounds=ROUNDS):
    """The median time of each call. They take turns, so that all meet the same load on the machine."""
    return [
        statistics.median(times)
        for times in zip(*([seconds(c) for c in calls] for _ in range(rounds)), strict=True)
    ]


def row(measure, value, target, detail, *, at_most=False, unit="times"):
    verdict = "met" if (value <= target if at_most else value >= target) else "MISSED"
    bound = f"{'at most ' * at_most}{target:g}"
    print(f"| {measure} | {bound} | {value:.3g} {unit} | {verdict} | {detail} |", flush=True)


@functools.cache
def workload(size):
    return et.Model(
        GAMMA, contacts.ConfigurationModel(contacts.power_law(size, 3, 10, 1000, 1)).sample(1), r0=3
    )


def ensemble(model, runs, **options):
    """A compiled and warmed call of the public function, and the infections that it makes."""
    call = functools.partial(et.simulate, model, runs=runs, seed=1, **{"workers": 1, **options})
    return call, float(call().final_size.sum()) * model.contacts.size


def against_eon(_):
    for size, runs, peer_runs, target in ((10_000, 1000, 4, 200), (100_000, 100, 1, 350)):
        (ours, infections), peer = ensemble(workload(size), runs), peers.eon(workload(size))
        assert abs(peer() - infections / runs / size) < 0.05, "EoN and epitau did not do the same work"
        own, theirs = side_by_side(ours, lambda peer=peer, count=peer_runs: [peer() for _ in range(count)])
        own, theirs = own / runs, theirs / peer_runs
        row(
            f"One thread against EoN, N = {size:,}",
            theirs / own,
            target,
            f"{own * 1e3:.3g} and {theirs * 1e3:.0f} ms a run",
        )


def threads(_):
    one, two = side_by_side(*(ensemble(workload(10_000), 4000, workers=count)[0] for count in (1, 2)))
    row("Two threads against one", one / two, 1.7, f"{two:.2f} and {one:.2f} s for 4,000 runs")


def per_infection(*ensembles):
    calls, infections = zip(*ensembles, strict=True)
    return np.array(side_by_side(*calls)) / infections * 1e9


def scaling(_):
    small, large = per_infection(ensemble(workload(100_000), 100), ensemble(workload(1_000_000), 10))
    row(
        "Time per infection, N = 1,000,000 against 100,000",
        large / small,
        3,
        f"{large:.0f} and {small:.0f} ns",
        at_most=True,
    )
    calls = (ensemble(workload(size).replace(r0=0.01), 20_000, initial=1)[0] for size in (10_000, 1_000_000))
    small, large = np.array(side_by_side(*calls)) / 20_000 * 1e6
    row(
        "A run that dies out, N = 1,000,000 against 10,000",
        large / small,
        3,
        f"{large:.2g} and {small:.2g} µs",
        at_most=True,
    )


def features(_):
    plain = workload(10_000)
    links = sparse.triu(plain.contacts.to_scipy()).tocoo()
    weights = np.random.default_rng(1).exponential(size=links.nnz)
    cases = {
        "with weights": (
            plain.replace(contacts=contacts.Network.from_edges(links.row, links.col, weights)),
            {},
        ),
        "with drawn peak and duration": (
            plain.replace(profile=profiles.Gamma(stats.uniform(2, 4), stats.uniform(16, 10))),
            {},
        ),
        "with viral loads": (plain.replace(profile=profiles.ViralLoad()), {}),
        "with dispersion 0.5": (plain.replace(profile=GAMMA.with_dispersion(0.5)), {}),
        "with screening": (plain.replace(interventions=[et.interventions.Screening(14, 2, 0.8, 0.7)]), {}),
        "by the discrete scheme": (plain, {"method": "discrete"}),
    }
    base, *others = per_infection(ensemble(plain, 1000), *(ensemble(m, 1000, **o) for m, o in cases.values()))
    for name, cost in zip(cases, others, strict=True):
        row(f"Time per infection {name}", cost / base, 2, f"{cost:.0f} and {base:.0f} ns", at_most=True)


def solver(files):
    if files.matrix:
        matrix = et.read_matrix(files.matrix, files.population)
    else:
        ages = np.arange(85)
        matrix = contacts.ContactMatrix(0.05 + np.exp(-abs(ages - ages[:, None]) / 4), np.full(85, 6000))
    model = et.Model(GAMMA, matrix, r0=3)
    curve, peer = et.solve(model), []
    own = min(seconds(lambda: et.solve(model)) for _ in range(ROUNDS))
    theirs = min(
        seconds(lambda: peer.append(peers.stage_equations(model, 1000, curve.time.values, 0.01)))
        for _ in range(2)
    )
    truth = et.solve(model, days=float(curve.time[-1]), step=0.005).infected.values
    errors = [np.abs(values - truth).max() for values in (curve.infected.values, peer[0])]
    detail = f"{own * 1e3:.0f} ms and {theirs:.1f} s; errors {errors[0]:.0e} and {errors[1]:.0e}"
    name = f"Continuum against `solve_ivp` on 1,000 stages, 85 {'' if files.matrix else 'made-up '}groups"
    row(name, theirs / own * (errors[0] < errors[1]), 100, detail)


def temporal(files):
    rng = np.random.default_rng(1)
    activity = contacts.ActivityModel(contacts.power_law(10_000, 3, 0.01, 1, 1), m=10)
    with tempfile.TemporaryDirectory() as folder:
        path = files.hospital or Path(folder, "records.txt")
        if not files.hospital:
            first, gap = rng.integers(0, 75, 32_000), rng.integers(1, 16, 32_000)
            records = np.column_stack([20 * rng.integers(1, 17_400, 32_000), first, (first + gap) % 75])
            np.savetxt(path, records, fmt="%d")
        ward, ward_links = et.read_temporal(path), peers.recorded_links(path, 5)
    for name, structure, links, index_cases, runs in (
        ("Activity model", activity, peers.activity_links(activity, rng), 100, 20),
        ("Activity model (NumPy lets links repeat)", activity, peers.loose_links(activity, rng), 100, 20),
        ("Hospital records" if files.hospital else "Made-up ward records", ward, ward_links, 3, 200),
    ):
        model = et.Model(GAMMA, structure, r0=3)
        peer = functools.partial(
            peers.day_by_day, structure.size, links, peers.daily_exposures(model), index_cases, rng
        )
        ours = [
            ensemble(model, 10 * runs, initial=index_cases, method=method) for method in ("discrete", "exact")
        ]
        size = np.mean([peer() for _ in range(runs)])
        assert abs(size - ours[0][1] / (10 * runs * structure.size)) < 0.06, (
            "the two did not do the same work"
        )
        theirs, *own = side_by_side(
            lambda peer=peer, runs=runs: [peer() for _ in range(runs)], *(call for call, _ in ours)
        )
        theirs, (daily, exact) = theirs / runs * 1e3, np.array(own) / (10 * runs) * 1e3
        detail = f"{daily:.2g} and {theirs:.2g} ms a run; the exact method takes {exact:.2g} ms"
        row(f"{name}, daily scheme, against NumPy day by day", theirs / daily, 10, detail)


BUILDS = {
    "drawn": "C.ConfigurationModel(C.power_law(10**7, 3, 11, 1000, 1)).sample(1)",
    "from edge arrays": "C.Network.from_edges(*rng.integers(0, 10**7, (2, 10**8), np.int32))",
}


def peak_memory(build):
    """The gigabytes and seconds that a new process takes to build these contacts and run them once."""
    program = (
        "import resource, numpy as np, epitau as et; C = et.contacts; rng = np.random.default_rng(1);"
        f"run = et.simulate(et.Model(et.profiles.Gamma(4, 21), {build}, r0=3), seed=1);"
        "print(run.final_size.item(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    started = time.perf_counter()
    size, peak = map(float, subprocess.check_output([sys.executable, "-c", program]).split())
    detail = f"{size:.0%} infected, {time.perf_counter() - started:.0f} s"
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9, detail


def memory(_):
    for name, build in BUILDS.items():
        peak, detail = peak_memory(build)
        row(f"Build and run 10 million people, {name}", peak, 4, detail, at_most=True, unit="GB")


def largest(_):
    peak, detail = peak_memory("C.ConfigurationModel(C.power_law(10**8, 3, 10, 1000, 1))")
    row("Build and run a configuration model of 100 million people", peak, 6, detail, at_most=True, unit="GB")


def start_up(_):
    imports = "import numpy, scipy.sparse, scipy.special, numba, xarray, pandas, h5netcdf, matplotlib.pyplot"
    imports += ", typer, rich, jinja2"
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}

        def command(*arguments):
            return lambda: subprocess.run(
                [sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True
            )

        first = seconds(command("-m", "epitau", "run"))
        own, floor = side_by_side(command("-m", "epitau", "run"), command("-c", imports))
    detail = f"{own:.1f} and {floor:.1f} s; the first run took {first:.0f} s"
    row("A second `epitau run` against importing its dependencies", own / floor, 3, detail, at_most=True)


def main():
    measures = {
        f.__name__: f
        for f in (memory, against_eon, threads, scaling, features, solver, temporal, start_up, largest)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("--matrix", "--population", "--hospital"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", nargs="+", choices=measures, default=measures)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", et.InputWarning)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | Target | Result | Verdict | Times |\n|---|---|---|---|---|")
    for name in arguments.only:
        measures[name](arguments)


if __name__ == "__main__":
    main()
