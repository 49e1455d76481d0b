"""Do long infections drive the epidemic on the paper's temporal network more than on its static one?

Usage: python paper_long_infections.py [RUNS]
"""

import sys

import numpy as np
import pandas as pd
from scipy.stats import uniform

import epitau as et

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
LATE = 16  # The shortest infection of the varied population, in days.

varied = et.profiles.Gamma(peak=uniform(2, 4), duration=uniform(16, 10))
networks = {
    "static": et.contacts.ConfigurationModel(et.contacts.power_law(10_000, 3, 10, 1000, seed=1)),
    "temporal": et.contacts.ActivityModel(et.contacts.power_law(10_000, 3, 0.01, 1.0, seed=2), m=10),
}
daily = {"method": "discrete", "sampling": "start", "initial": 0.01, "runs": RUNS, "seed": 1}


def summary(values):
    """The mean over runs, and its standard error."""
    return f"{np.mean(values):.4g} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.1g}"


def long_infections(contacts):
    """How much long infections transmit, and how much of the wave they make up, in each run."""
    runs = et.simulate(et.Model(varied, contacts, r0=3), keep=["tau", "tree"], **daily)
    columns = {name: runs[f"tree_{name}"].values for name in ("run", "node", "source", "time", "recovery")}
    cases = pd.DataFrame(columns).eval("duration = recovery - time")
    pairs = cases.merge(cases, left_on=["run", "source"], right_on=["run", "node"], suffixes=("", "_source"))
    # A case that appears on day t was passed on during the day before.
    age = pairs.time - 1 - pairs.time_source
    shares = {
        "cases infected for 24 days or more": (cases.duration >= 24).groupby(cases.run).mean(),
        "transmissions that they cause": (pairs.duration_source >= 24).groupby(pairs.run).mean(),
        f"transmissions at τ ≥ {LATE}": (age >= LATE).groupby(pairs.run).mean(),
    }
    wave = runs.infected_by_tau
    for day in (40, 60, 80):
        late = wave.sel(time=day, tau=slice(LATE, None)).sum("tau") / wave.sel(time=day).sum("tau")
        shares[f"infected at τ ≥ {LATE} on day {day}"] = late.dropna("run").values
    shares[f"days infected at τ ≥ {LATE}"] = (
        wave.sel(tau=slice(LATE, None)).sum(["time", "tau"]) / wave.sum(["time", "tau"])
    ).values
    shares["still infected at τ = 25"] = (wave.sel(tau=25).sum("time") / runs.final_size).values
    shares["peak prevalence"] = runs.peak_prevalence.values
    return shares


long = {network: long_infections(contacts) for network, contacts in networks.items()}
print(pd.DataFrame(long).map(summary).to_string(), end="\n\n")

activity = networks["temporal"]
per_person = 2 * activity.m * activity.activities.mean()
alone = np.mean((1 - activity.activities) * np.exp(-activity.m * activity.activities.mean()))
print(f"Chance of a day without contacts in the activity model: {alone:.2f}")
print(f"R0 of SIR if the rate per person is used per link: {3 * per_person:.2f}")
