"""The speed of `fit`, the coverage of its intervals, and its answers for Ebola in 2014.

Run `python benchmarks/fit.py speed`, `coverage`, `network` or `ebola`. The last two need the folder of real
data files in EPITAU_TEST_DATA. Times are those of the processor, on one core.
"""

import argparse
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import epitau as et

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("EPITAU_TEST_DATA", ROOT.parent / "shared" / "data"))
RELEASE = "989fa3f"
PEOPLE = 10**6

TIME_SOLVE = f"""
import time
import epitau as et
model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed({PEOPLE}), r0=2)
et.solve(model, initial=1e-4, days=150)
began = time.process_time()
for _ in range(200):
    et.solve(model, initial=1e-4, days=150)
print(5 * (time.process_time() - began))
"""


def noisy(rng, means, size):
    return rng.poisson(means * rng.gamma(size, 1 / size, len(means)))


def paper_model(r0, peak=4):
    return et.Model(et.profiles.Gamma(peak, 21), et.contacts.FullyMixed(PEOPLE), r0=r0)


def seconds_of_released_solves():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "archive", "-o", f"{folder}/old.tar", RELEASE, "src"], cwd=ROOT, check=True)
        with tarfile.open(f"{folder}/old.tar") as archive:
            archive.extractall(folder, filter="data")
        environment = os.environ | {"PYTHONPATH": f"{folder}/src"}
        return float(subprocess.check_output([sys.executable, "-c", TIME_SOLVE], env=environment))


def speed(_):
    model = paper_model(2)
    means = 0.3 * PEOPLE * et.solve(model, initial=1e-4, days=150).incidence.values
    counts, released = noisy(np.random.default_rng(1), means, 20), seconds_of_released_solves()
    print(f"1,000 calls of solve in release {RELEASE}: {released:.1f} s")
    et.fit(model, counts, {"r0": (1, 4)}, initial=1e-4, reported=0.3, draws=10, workers=1)
    usual = {"r0": (1, 4), "initial": (1e-6, 1e-2)}
    for source, priors, settings in (
        (model, usual | {"reported": (0.05, 1)}, {}),
        (paper_model, usual | {"peak": (2, 8)}, {"reported": 0.3}),
    ):
        began = time.process_time()
        fitted = et.fit(source, counts, priors, seed=1, workers=1, **settings)
        taken = time.process_time() - began
        print(
            f"{', '.join(priors)}: {taken:.1f} s, {taken / released:.2f} of that, "
            f"for {fitted.attrs['effective_draws']:,.0f} effective draws"
        )


def report_coverage(name, trials):
    """Each trial is the truths by key, and the fit."""
    faults = [fault for _, fitted in trials for fault in json.loads(fitted.attrs["warnings"])]
    print(f"{name}: {len(trials)} outbreaks")
    for start, count in Counter(fault[:66] for fault in faults).items():
        print(f"  {count} times: {start}...")
    error = 0.3 / len(trials) ** 0.5
    for key in trials[0][0]:
        off_centre = np.array(
            [abs(np.mean(fitted[key].values < truths[key]) - 0.5) for truths, fitted in trials]
        )
        width = np.median([np.ptp(np.quantile(fitted[key], [0.05, 0.95])) for _, fitted in trials])
        print(
            f"  {key}: 90% intervals cover {np.mean(off_centre <= 0.45):.3f} ± {error:.3f}, "
            f"50% intervals {np.mean(off_centre <= 0.25):.3f}, median 90% width {width:.3g}"
        )


def coverage(outbreaks):
    """The solver's intervals, on counts from the model itself with values from the prior."""
    rng, trials = np.random.default_rng(1), []
    priors = {"r0": (1.2, 4), "initial": (1e-4, 1e-2), "reported": (0.05, 0.5)}
    model = et.Model(et.profiles.Constant(6), et.contacts.FullyMixed(20_000))
    for seed in range(outbreaks):
        truths = {key: rng.uniform(*ends) for key, ends in priors.items()}
        curve = et.solve(model.replace(r0=truths["r0"]), initial=truths["initial"], days=60)
        counts = noisy(rng, 20_000 * truths["reported"] * curve.incidence.values, rng.normal() ** -2)
        if counts.sum() <= 20_000:
            trials.append((truths, et.fit(model, counts, priors, draws=500, seed=seed, workers=1)))
    report_coverage("solve", trials)


def network(outbreaks):
    """Both engines, on outbreaks simulated in the high school of Salathé et al. (2010)."""
    school = et.read_network(DATA / "networks" / "salathe_high_school_weighted.txt")
    model, rng = et.Model(et.profiles.preset("influenza"), school), np.random.default_rng(1)
    priors, trials = {"r0": (1.2, 4), "reported": (0.2, 1)}, {"simulate": [], "solve": []}
    for seed in range(outbreaks):
        truths = {key: rng.uniform(*ends) for key, ends in priors.items()}
        run = et.simulate(model.replace(r0=truths["r0"]), initial=5, days=50, seed=10**6 + seed)
        counts = rng.poisson(school.size * truths["reported"] * run.incidence.values[0])
        if not 0 < counts.sum() <= school.size:
            continue
        for engine in ("simulate", "solve") if seed < 30 else ("simulate",):
            settings = {"initial": 5, "noise": "poisson", "draws": 400, "seed": seed, "workers": 1}
            trials[engine].append((truths, et.fit(model, counts, priors, engine=engine, **settings)))
    for engine, made in trials.items():
        report_coverage(engine, made)


def ebola(_):
    """The SEIR model of Althaus (2014), whose rate decays from the first case on, fitted to new cases."""
    table = pd.read_csv(DATA / "incidence" / "ebola_west_africa_2014.csv")
    ages, steps = np.arange(61.0), np.arange(0, 280, 10)
    seir = et.profiles.Tabulated(ages, np.exp(-ages / 5.61) - np.exp(-ages / 5.3))

    def model(r0, decay=0, late=0):
        """The first case falls ill 5 days in. If that was `late` days after the start, so was all else."""
        control = et.interventions.ContactSchedule(steps + 5, np.exp(-decay * (steps + 5)))
        onset = {"onset": et.Outcome(1, stats.expon(late, 5.3))}
        people = et.contacts.FullyMixed(PEOPLE)
        return et.Model(seir, people, r0=r0, interventions=[control] * (decay > 0), outcomes=onset)

    for country, start, priors, published in (
        ("Guinea", "2013-11-28", {"decay": (0, 0.04)}, 1.51),
        ("SierraLeone", "2014-01-27", {"decay": (0, 0.04), "late": (0, 115)}, 2.53),
        ("Liberia", "2014-02-16", {"late": (0, 115)}, 1.59),
    ):
        totals = table[f"{country}_Cases"].set_axis(pd.to_datetime(table["Date"])).dropna()
        settings = {"observed": "onset", "start": start, "initial": 1, "seed": 1, "workers": 1}
        fitted = et.fit(model, et.Counts(totals, cumulative=True), {"r0": (1, 5)} | priors, **settings)
        low, median, high = np.quantile(fitted.r0, [0.025, 0.5, 0.975])
        print(
            f"{country}: R0 {median:.2f} (95%: {low:.2f} to {high:.2f}); Althaus has {published}",
            fitted.attrs["warnings"],
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, coverage, network, ebola)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", default="speed", choices=parts)
    parser.add_argument("--outbreaks", type=int, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", et.InputWarning)
    parts[arguments.part](arguments.outbreaks)
