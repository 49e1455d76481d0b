"""Calibration and speed of `estimate_r`.

    python benchmarks/estimate.py [PART ...] [--data FOLDER] [--peer PYTHON]

FOLDER holds counts/ with the published series, and PYTHON is an interpreter that has epyestim. Parts that
need one of them are left out without it. Times are those of the processor, on one core.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
import scoringrules

import epitau as et
import known_series as known
import plain_posterior
from epitau.fitting.growth import jumps
from known_series import DELAY, GENERATION, covered, width

LEVELS = np.round(np.arange(0.05, 1, 0.05), 2)


def estimate(counts, generation=GENERATION, delay=DELAY, **options):
    start = time.process_time()
    result = et.estimate_r(counts, generation, delay=delay, **{"seed": 1} | options)
    return result, time.process_time() - start


def scores(quantiles, truth):
    """The coverage and the width of the 90% interval, and the CRPS, from quantiles at LEVELS."""
    crps = scoringrules.crps_quantile(truth, quantiles.T, LEVELS, backend="numpy")
    low, high = quantiles[[0, -1]]
    return np.mean((low <= truth) & (truth <= high)), np.mean(high - low), crps.mean()


def of_result(result, truth, days=slice(None)):
    return scores(np.quantile(result.r.values[:, : len(truth)], LEVELS, axis=0)[:, days], truth[days])


def line(name, rows):
    print("  {:42} covers {:.3f}, width {:.3f}, CRPS {:.4f}".format(name, *np.mean(rows, axis=0)))


def prior(arguments):
    rows, warned, jumped = [], 0, 0
    for seed in range(200):
        series = known.from_the_prior(seed)
        result = estimate(series.counts, seed=seed)[0]
        r, ahead = result.r.values[:, :150], result.predicted.values[:, 150:]
        forecasts = covered(ahead, series.later), known.counts_covered(ahead, series.later)
        rows.append([covered(r, series.r), covered(r, series.r, 0.5), width(r), *forecasts])
        warned += result.warnings != "[]"
        jumped += "allowed to jump" in result.notes
    names = (
        "90% intervals of R cover",
        "50% intervals cover",
        "mean width of R",
        "90% forecasts cover",
        "with ties broken",
    )
    for name, values in zip(names, np.transpose(rows), strict=True):
        print(f"  {name} {values.mean():.3f} ± {values.std() / len(values) ** 0.5:.3f}")
    print(f"  of 200 series, {warned} gave a warning and {jumped} a jump")


def walks(arguments):
    """With and without room for jumps that were not announced."""
    lockdowns, usual = [known.with_a_lockdown(seed) for seed in range(10)], jumps.MOST_JUMPS
    for name, jumps.MOST_JUMPS, changes in (
        ("plain", 0, ()),
        ("jumps", usual, ()),
        ("known", usual, "2024-02-10"),
    ):
        pairs = [(estimate(series.counts, changes=changes)[0], series.r) for series in lockdowns]
        line(f"lockdown, {name}", [of_result(*pair) for pair in pairs])
        line(f"lockdown, {name}, the week around it", [of_result(*pair, slice(37, 44)) for pair in pairs])
        for label, (*given, truth) in (
            known.published(arguments.data).items() if arguments.data and not changes else ()
        ):
            line(f"{label}, {name}", [of_result(estimate(*given)[0], truth)])


def sampler(arguments):
    cases = {
        "few cases": [1, 0, 2, 1, 4, 2, 0, 3, 5, 2, 6, 3, 4, 7],
        "a wave": [14, 29, 25, 42, 38, 71, 53, 65, 86, 52, 57, 39, 44, 23],
    }
    generation, delay = [0.15, 0.4, 0.3, 0.15], [0.3, 0.5, 0.2]
    for name, counts in cases.items():
        reference = plain_posterior.sample(counts, generation, delay, steps=8000)
        gaps = plain_posterior.disagreement(estimate(counts, generation, delay, draws=20_000)[0], reference)
        print("  {}: medians within {:.3f} SD of emcee's, widths within {:.1%}".format(name, *gaps))


def speed(arguments):
    seconds = {}
    for days in (150, 1500):
        means = 200 * np.exp(2 * np.sin(np.arange(days) / 20))
        counts = known.with_noise(np.random.default_rng(1), means)
        seconds[days] = min(estimate(counts)[1] for _ in range(3))
    short, long = seconds.values()
    print(f"  150 days {short:.2f} s, 1,500 days {long:.2f} s: {long / short:.1f} times")
    if arguments.data:
        counts = et.read_cases(arguments.data / "counts" / "epinow2_example_confirmed.csv")
        given = counts, et.profiles.preset("covid19"), et.duration(7, 3.5)
        print(f"  EpiNow2's example, 130 days: {min(estimate(*given)[1] for _ in range(3)):.2f} s")


def peer(arguments):
    """Both are scored on the days for which epyestim gives an estimate."""
    if not arguments.peer:
        return print("  left out: give --peer")
    groups = {
        "150 days from the prior": [
            (s.counts, GENERATION, DELAY, s.r) for s in map(known.from_the_prior, range(6))
        ]
    }
    wave = 1.05 + 0.3 * np.cos(np.arange(150) / 20)
    waves = [known.with_noise(np.random.default_rng(seed), known.expected_counts(wave)) for seed in range(6)]
    groups["150 days of a smooth wave"] = [(counts, GENERATION, DELAY, wave) for counts in waves]
    if arguments.data:
        groups["Gostic"] = [known.published(arguments.data)["Gostic"]]
    for name, group in groups.items():
        keys = ("counts", "generation", "delay", "levels")
        task = [
            {key: part.tolist() for key, part in zip(keys, (*given[:3], LEVELS), strict=True)}
            for given in group
        ]
        command = [arguments.peer, Path(__file__).with_name("estimate_peer.py")]
        answers = json.loads(subprocess.check_output(command, input=json.dumps({"series": task}), text=True))
        ours, theirs, seconds = [], [], []
        for (*given, truth), answer in zip(group, answers, strict=True):
            quantiles, (result, own) = np.array(answer["quantiles"]), estimate(*given)
            days = ~np.isnan(quantiles).any(axis=0)
            ours.append(of_result(result, truth, days))
            theirs.append(scores(quantiles[:, days], truth[days]))
            seconds.append((own, answer["seconds"]))
        line(f"{name}, epitau", ours)
        line(f"{name}, epyestim", theirs)
        own, other = np.mean(seconds, axis=0)
        print(f"  {own:.2f} s against {other:.2f} s: {other / own:.1f} times as fast")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (prior, walks, sampler, speed, peer)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--data", type=Path, default=os.environ.get("EPITAU_TEST_DATA"))
    parser.add_argument("--peer")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", et.InputWarning)
    estimate([20, 30] * 10)  # Imports are not timed.
    for name in arguments.parts or parts:
        print(name)
        parts[name](arguments)
