"""`optimize` against an exhaustive sweep, on a grid of 100 policies for a made-up school.

Run `python benchmarks/optimize.py`. Each row is one seed, one number of index cases and one budget. With a
single index case many outbreaks die out, which makes a few runs a poor guide. The sweep's choice counts as
found if `optimize` chose it or named it as a rival. The regret is how much higher the sweep's mean is at
the point that `optimize` chose, in units of half the width of its interval.
"""

import argparse
import time
import warnings

import numpy as np

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.interventions import Screening, Tracing

PUPILS = np.arange(200)
SCHOOL = Layers({"class": Clusters(PUPILS // 20), "mixing": FullyMixed()}, {"class": 0.1})
MODEL = et.Model(et.profiles.Gamma(4, 14), SCHOOL, r0_index=2.5)
GRID = {"interval": [3, 5, 7, 10, 14], "coverage": [0, 0.25, 0.5, 0.75, 1], "quarantine": [3, 5, 7, 14]}
BUDGETS = [{"tests": 9, "days_lost": 8}, {"tests": 13, "days_lost": 4.5}, {"tests": 6, "days_lost": 20}]


def policy(interval, coverage, quarantine):
    screening = Screening(interval, 2, sensitivity=0.7, specificity=0.998, isolation=10)
    return MODEL.replace(interventions=[screening, Tracing(coverage, 1, quarantine)])


def against_a_sweep(limits, swept, **settings):
    """What `optimize` finds, and how that stands to the choice from all the runs."""
    with warnings.catch_warnings(action="ignore", category=et.InputWarning):
        found = et.optimize(policy, GRID, limits=limits, **settings)
    means = swept.mean("run").assign(days_lost=lambda each: each.isolation_days + each.quarantine_days)
    within = np.all([means[name].values <= limit for name, limit in limits.items()], axis=0)
    sizes = means.final_size.values
    is_choice = within & (sizes == sizes[within].min())
    best, margin = found.best.values, float(found.best_high - found.best_mean)
    return {
        "same": bool(is_choice[best].any()),
        "found": bool(is_choice[best | found.near_best.values].any()),
        "regret": float(sizes[best][0] - sizes[within].min()) / margin,
        "share of runs": found.total_runs / swept.final_size.size,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    rows, seconds = [], np.zeros(2)
    print("index cases  seed  tests  days lost   same  found  regret  share of runs")
    for initial in (5, 1):
        for seed in range(1, parser.parse_args().seeds + 1):
            settings = {"initial": initial, "days": 60, "runs": 200, "seed": seed, "workers": 1}
            started = time.process_time()
            swept = et.sweep(policy, GRID, keep=["costs"], **settings)
            middle = time.process_time()
            for limits in BUDGETS:
                rows.append(row := against_a_sweep(limits, swept, **settings))
                cells = (initial, seed, *limits.values(), *row.values())
                print("{:11} {:5} {:6} {:10} {!s:>6} {!s:>6} {:7.2f} {:14.1%}".format(*cells))
            seconds += middle - started, (time.process_time() - middle) / len(BUDGETS)
    same, found, regret, share = np.array([list(row.values()) for row in rows]).T
    print(
        f"\nOf {len(rows)} searches, {same.sum():.0f} chose the same and {found.sum():.0f} found it. "
        f"The largest regret was {regret.max():.2f}.\nThey took {share.mean():.0%} of the runs, "
        f"at most {share.max():.0%}, and {seconds[1] / seconds[0]:.0%} of the time."
    )


if __name__ == "__main__":
    main()
