"""Counts made from a known R(t) by plain loops, and scores of an estimate against it."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import epitau as et

GENERATION = np.append(0, np.diff(stats.gamma(6.25, scale=0.8).cdf(np.r_[0, np.arange(1.5, 15), np.inf])))
DELAY = np.diff(stats.gamma(4, scale=1.75).cdf(np.r_[0, np.arange(0.5, 28), np.inf]))
RUN_UP = 30


def expected_counts(r, generation=GENERATION, delay=DELAY, start=100.0):
    """Counts without noise for each day of r, before which R stayed at its first value."""
    infections = [start] * len(generation)
    for value in np.r_[np.full(RUN_UP, r[0]), r]:
        pressure = np.dot(generation[1:], infections[: -len(generation) : -1])
        infections.append(value * pressure / (1 - value * generation[0]))
    daily = np.convolve(infections, delay)[: len(infections)][-len(r) :]
    return daily * start / daily[0]


def with_noise(rng, means, noise=0.1):
    counts = rng.poisson(means * rng.gamma(noise**-2, noise**2, len(means)))
    return pd.Series(counts, pd.date_range("2024-01-01", periods=len(means)))


@dataclass
class Known:
    counts: pd.Series
    r: np.ndarray
    later: np.ndarray
    """The counts of the next 14 days."""


def from_the_prior(seed, days=150):
    """Series are drawn again while their counts pass ten million a day or add up to under 100."""
    rng = np.random.default_rng(seed)
    while True:
        step, noise = np.abs(rng.normal(0, [0.05, 0.25]))
        r = np.exp(rng.normal(0, 0.2) + np.cumsum(rng.normal(0, step, days + 14)))
        means = expected_counts(r) * np.resize(np.exp(rng.normal(0, 0.3, 7)), len(r))
        if means.max() < 1e14:
            counts = with_noise(rng, means, noise)
            if counts[:days].max() < 1e7 and counts[:days].sum() >= 100:
                return Known(counts[:days], r[:days], counts.to_numpy()[days:])


def with_a_lockdown(seed, days=100, day=40):
    r = np.where(np.arange(days + 14) < day, 1.6, 0.75)
    counts = with_noise(np.random.default_rng(seed), expected_counts(r, start=20), 0.15)
    return Known(counts[:days], r[:days], counts.to_numpy()[days:])


def covered(draws, truth, level=0.9):
    """The share of days on which the central interval holds the truth."""
    low, high = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return np.mean((low <= truth) & (truth <= high))


def counts_covered(draws, truth):
    """As `covered`, with ties broken by chance. Whole numbers otherwise cover more than stated."""
    rng = np.random.default_rng(int(draws[:, 0].sum()))
    return covered(draws + rng.random(draws.shape), truth + rng.random(truth.shape))


def width(draws):
    return np.mean(np.diff(np.quantile(draws, [0.05, 0.95], axis=0), axis=0))


def published(data):
    """Simulated series of others: counts, generation weights, delay weights and the true R."""
    folder = data / "counts"
    gostic = pd.read_csv(folder / "gostic2020_seir.csv")
    generation = pd.read_csv(folder / "gostic2020_generation_pmf.csv").p.to_numpy()
    series = {
        "Gostic": (gostic.set_index("time").obs_incidence, generation, np.ones(1), gostic.true_rt.to_numpy())
    }
    known = json.loads((folder / "pyrenew_true_parameters.json").read_text())
    generation = np.append(0, known["generation_interval_pmf"])
    delay = pd.read_csv(
        folder / "pyrenew_infection_admission_interval.tsv", sep="\t"
    ).probability_mass.to_numpy()
    truth = pd.read_csv(folder / "pyrenew_daily_infections.csv").true_rt.to_numpy()
    for kind in ("daily", "weekly"):
        counts = et.read_cases(folder / f"pyrenew_{kind}_hospital_admissions.csv")
        series[f"PyRenew, {kind}"] = (counts, generation, delay, truth)
    return series
