"""How the solver's time and memory grow with the length of a run. Every figure is a ratio within this run.

python benchmarks/solver.py
"""

import time
import tracemalloc

import numpy as np
from scipy import stats

import epitau as et
from epitau.deterministic.daily import daily, daily_step
from epitau.interventions import ContactSchedule, Vaccination

GAMMA, COUNTRY = et.profiles.Gamma(4, 21), et.contacts.FullyMixed(10**8)
AGES = et.contacts.ContactMatrix(
    {"home": np.ones((8, 8)), "school": np.diag(np.arange(8.0, 0, -1))}, np.full(8, 10**7)
)
LONG_RUNS = {
    "Immunity of 60 days": et.Model(GAMMA, COUNTRY, r0=3, immunity=60),
    "Exponential immunity": et.Model(GAMMA, COUNTRY, r0=3, immunity=stats.expon(scale=60)),
    "SIS": et.Model(et.profiles.Markov(5), COUNTRY, r0=2, immunity=0),
    "Eight groups with weekends, imports, a roll-out and beds": et.Model(
        GAMMA,
        AGES,
        r0=2,
        immunity=et.duration(180, 60),
        imports=1e-5,
        outcomes={"beds": et.Outcome(0.02, et.duration(10, 4), stay=8)},
        interventions=[
            ContactSchedule([5], [0], period=7, setting="school"),
            Vaccination(0.5, 0.6, leaky=True, start=100, end=200),
        ],
    ),
}


def least_times(*calls, rounds=3):
    """Each call's least processor time. They take turns, so that all meet the same load on the machine."""

    def seconds(call):
        started = time.process_time()
        call()
        return time.process_time() - started

    return np.min([[seconds(call) for call in calls] for _ in range(rounds)], axis=0)


def megabytes(model, years):
    """The most memory in use at once, and the size of the result."""
    tracemalloc.start()
    result = et.solve(model, days=365 * years)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.1f} ({result.nbytes / 1e6:.2f})"


def long_run(name, model):
    calls = [lambda days=days: et.solve(model, days=days) for days in (365, 3650)]
    steps = " and ".join(f"1/{1 / call().attrs['solver_step']:.0f}" for call in calls)
    one, ten = least_times(*calls)
    memory = ", ".join(megabytes(model, years) for years in (1, 10, 20))
    print(f"| {name} | {ten / one:.1f} | {one:.3f} s | {steps} | {memory} |", flush=True)


def main():
    print("| Model | Ten years over one | One year | Steps, in days | MB for 1, 10, 20 years (result) |")
    print("|---|---|---|---|---|")
    for name, model in LONG_RUNS.items():
        long_run(name, model)
    model = et.Model(GAMMA, COUNTRY, r0=2)
    step = daily_step(model, 100)
    whole, lean = least_times(lambda: et.solve(model, days=100), lambda: daily(model, 100, step), rounds=30)
    print(f"\nOne curve for a fit takes {lean * 1e3:.2f} ms, and solve {whole / lean:.1f} times as long.")


if __name__ == "__main__":
    main()
