"""Towns, control and the long run. Every figure is a ratio within this one run.

    python benchmarks/town.py [--only NAME ...] [--covasim PYTHON]

PYTHON is an interpreter that has Covasim 4. Without it that row is left out.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.interventions import SymptomIsolation, Tracing
from run import GAMMA, ensemble, row, seconds, side_by_side, workload

HOUSEHOLDS = [0.28, 0.34, 0.16, 0.14, 0.06, 0.02]


def town(size, workplace=20, community=None):
    """Homes, workplaces or classes, and the town at large. The weights are those of Covasim's layers."""
    layers = {
        "home": Clusters.from_sizes(size, HOUSEHOLDS, 1),
        "work": Clusters.from_sizes(size, {workplace: 1}, 1, size_exponent=1),
        "community": community or FullyMixed(),
    }
    return Layers(layers, {"home": 3, "work": 0.6 * 19, "community": 0.3 * 20})


def nanoseconds(*simulations):
    """Per infection, for each of (model, runs, options)."""
    calls = [ensemble(model, runs, **options)[0] for model, runs, options in simulations]
    counts = [
        float(result.get("infections", result.final_size).sum()) * result.attrs["population"]
        for result in (call() for call in calls)
    ]
    return np.array(side_by_side(*calls)) / counts * 1e9


def memory(_):
    program = (
        "import resource, epitau as et; from town import GAMMA, town; from epitau.contacts import Clusters;"
        "third = Clusters.from_sizes(10**7, {5000: 1}, 1, size_exponent=1);"
        "run = et.simulate(et.Model(GAMMA, town(10**7, community=third), r0=3), seed=1);"
        "print(run.final_size.item(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    size, peak = subprocess.check_output([sys.executable, "-c", program], cwd=Path(__file__).parent).split()
    peak = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9
    name = "Build and run a town of 10 million in three layers of clusters"
    row(name, peak, 2, f"{float(size):.0%} infected", at_most=True, unit="GB")


def layers(_):
    beds = {
        "ill": et.Outcome(0.6, et.duration(5, 2)),
        "admitted": et.Outcome(0.05, et.duration(6, 3), stay=et.duration(8, 4), after="ill"),
        "died": et.Outcome(0.1, et.duration(9, 5), after="admitted"),
    }
    for size, runs in ((100_000, 40), (1_000_000, 4)):
        small, large = (et.Model(GAMMA, town(size, workplace), r0=3) for workplace in (20, 5000))
        models = workload(size), small, large, small.replace(outcomes=beds)
        plain, *costs = nanoseconds(*((model, runs, {}) for model in models))
        for name, cost, base, target in (
            ("a town against a plain network", costs[0], plain, 2),
            ("workplaces of 5,000 against 20", costs[1], costs[0], 1.2),
            ("three outcomes against none", costs[2], costs[0], 1.5),
        ):
            detail = f"{cost:.0f} and {base:.0f} ns"
            row(f"Time per infection, N = {size:,}: {name}", cost / base, target, detail, at_most=True)


COVASIM = """
import json, sys, time
import covasim as cv

def run(seed):
    measures = [cv.test_prob(symp_prob=0.1), cv.contact_tracing(trace_probs=0.3, trace_time=1)]
    sim = cv.Sim(pop_size=100_000, pop_type="hybrid", n_days=180, pop_infected=100, beta=0.0185,
                 rand_seed=seed, use_waning=False, interventions=measures, verbose=0)
    sim.initialize()
    started = time.perf_counter()
    sim.run()
    totals = (float(sim.results[name][-1]) / 100_000 for name in ("cum_infections", "cum_diagnoses"))
    return time.perf_counter() - started, *totals, float(sum(sim.results["n_quarantined"].values)) / 100_000

for line in sys.stdin:
    print(json.dumps(run(int(line))), flush=True)
"""


def tracing(arguments):
    if arguments.covasim is None:
        return
    measures = [SymptomIsolation(et.duration(7, 3), 0.45), Tracing(0.3, delay=1)]
    model = et.Model(et.profiles.preset("covid19"), town(100_000), r0_index=2.55, interventions=measures)
    ours = ensemble(model, 20, initial=100, days=180, keep=["costs"])[0]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([arguments.covasim, "-c", COVASIM], **pipes) as peer:

        def theirs(seed):
            print(seed, file=peer.stdin)
            return json.loads(next(line for line in peer.stdout if line.startswith("[")))

        theirs(0)
        rounds = [(seconds(ours) / 20, *theirs(seed)) for seed in (1, 2, 3)]
    own, other, infected, _, quarantine = map(statistics.median, zip(*rounds, strict=True))
    result = ours().mean()
    detail = (
        f"{own * 1e3:.0f} ms and {other:.1f} s a run; {result.final_size:.0%} and {infected:.0%} infected; "
        f"{result.quarantine_days:.1f} and {quarantine:.1f} days of quarantine each"
    )
    row("A town of 100,000 with tracing, against Covasim", other / own, 200, detail)


def long_run(_):
    for size, runs in ((10_000, 20), (100_000, 2)):
        plain = workload(size)
        waning = plain.replace(immunity=et.duration(60, 60))
        base, cost = nanoseconds((plain, 50 * runs, {}), (waning, 5 * runs, {"days": 365}))
        name = f"Time per infection with waning, N = {size:,}"
        row(name, cost / base, 4, f"{cost:.0f} and {base:.0f} ns", at_most=True)
    calls = [ensemble(waning, 2, days=days)[0] for days in (365, 3650)]
    one, ten = side_by_side(*calls)
    beyond = []
    for call in calls:
        tracemalloc.start()
        result = call()
        beyond.append((tracemalloc.get_traced_memory()[1] - result.nbytes) / 1e6)
        tracemalloc.stop()
    detail = f"{ten:.2f} and {one:.2f} s; {beyond[1]:.1f} and {beyond[0]:.1f} MB beyond the result"
    row("Ten simulated years against one", ten / one, 12, detail, at_most=True)


def main():
    measures = {f.__name__: f for f in (memory, layers, tracing, long_run)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--covasim")
    parser.add_argument("--only", nargs="+", choices=measures, default=measures)
    arguments = parser.parse_args()
    print("| Measure | Target | Result | Verdict | Times |\n|---|---|---|---|---|")
    for name in arguments.only:
        measures[name](arguments)


if __name__ == "__main__":
    main()
