"""What changes on the activity model if people can recover only on a day when they have a contact.

The paper's published code has that rule and epitau does not offer it, so this is a plain simulator of its
own. With recovery on time it also checks the temporal column of paper_long_infections.py.

Usage: python paper_late_recovery.py [RUNS]
"""

import sys

import numpy as np
import pandas as pd

import epitau as et

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
SIZE, M, DAYS, LONGEST = 10_000, 10, 160, 26

activities = et.contacts.power_law(SIZE, 3, 0.01, 1.0, seed=2)
varied = {"peak": (2, 6), "duration": (16, 26)}
radius = M * (activities.mean() + np.sqrt(np.mean(activities**2)))


def shape(tau, peak):
    return tau / peak * np.exp(1 - tau / peak)


def run(rng, needs_contact):
    """The people at each age of infection, added up over all days, and the peak prevalence."""
    peak, duration = (rng.uniform(*bounds, SIZE) for bounds in varied.values())
    ages = np.arange(LONGEST)[:, None]
    scale = 3 / radius / (shape(ages, peak) * np.clip(duration - ages, 0, 1)).sum(axis=0).mean()
    age, recovered = np.full(SIZE, -1), np.zeros(SIZE, dtype=bool)
    age[rng.choice(SIZE, SIZE // 100, replace=False)] = 0
    by_age, highest = np.zeros(DAYS), 0
    for _ in range(DAYS):
        infected = (age >= 0) & ~recovered
        by_age += np.bincount(age[infected], minlength=DAYS)
        highest = max(highest, infected.mean())
        active = np.repeat(np.flatnonzero(rng.random(SIZE) < activities), M)
        partner = rng.integers(SIZE, size=len(active))
        giver, taker = np.append(active, partner), np.append(partner, active)
        left = duration[giver] - age[giver]
        part_of_day = np.where(left > 0, np.minimum(left, 1), 1)  # Those who are overdue go on transmitting.
        chance = np.where(infected[giver], scale * shape(age[giver], peak[giver]) * part_of_day, 0)
        caught = taker[(rng.random(len(giver)) < chance) & (age[taker] < 0)]
        age[infected] += 1
        recovered |= (age >= duration) & ((np.bincount(giver, minlength=SIZE) > 0) | (not needs_contact))
        age[caught] = 0
    return {
        "peak prevalence": highest,
        "days infected at τ ≥ 16": by_age[16:].sum() / by_age.sum(),
        "still infected at τ = 25": by_age[25] / by_age[0],
    }


rng = np.random.default_rng(1)
rules = {"on time": False, "only on a day with a contact": True}
table = pd.concat({name: pd.DataFrame(run(rng, rule) for _ in range(RUNS)) for name, rule in rules.items()})
print(table.groupby(level=0).agg(["mean", "sem"]).T.round(4))
