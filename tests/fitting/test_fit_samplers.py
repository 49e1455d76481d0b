"""The importance sampler on shapes that are known exactly, and `fit` with the simulator."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import epitau as et
from agreement import SIGMAS, assert_frequencies
from epitau.fitting.parameters import by_simulation, importance
from epitau.fitting.parameters.likelihood import Likelihood
from epitau.fitting.parameters.mixtures import Mixture
from epitau.fitting.parameters.modes import Mode

QUICK = {"engine": "simulate", "noise": "poisson", "draws": 400, "seed": 1, "workers": 1}


def draws_of(log_likelihood, modes):
    rng, sample = np.random.default_rng(1), importance.Sample(log_likelihood, 2)
    sample.add(rng, Mixture.over_the_prior(2), 128)
    assert importance.improve(rng, sample, modes, 1500)
    return sample.scores[sample.resampled(rng, 1500)]


def test_a_thin_curved_ridge_is_followed_to_both_its_ends():
    # If only the product of two uniform values is known, the logarithm of each is uniform.
    def log_likelihood(scores):
        return -np.square((special.log_ndtr(scores).sum(axis=1) - np.log(0.03)) / 0.02) / 2

    covariance = np.array([[0.5, -0.4999], [-0.4999, 0.5]])
    draws = draws_of(log_likelihood, [Mode(np.full(2, special.ndtri(0.03**0.5)), covariance, 0)])
    places, edges = np.log(special.ndtr(draws[:, 0])) / np.log(0.03), [0, 0.03, 0.2, 0.5, 0.8, 0.97, 1.1]
    assert_frequencies(np.histogram(places, edges)[0], np.diff(np.minimum(edges, 1)))


def test_the_tail_of_a_bent_posterior_is_kept(monkeypatch):
    # Growth from one case on an unknown day: slower growth needs an ever earlier start.
    days, counts = np.arange(120, 190, 7), [9, 44, 21, 31, 88, 61, 175, 104, 290, 420]

    def curve(rate, late):
        return 0.5 * np.exp(rate * (days - late))

    monkeypatch.setattr(Likelihood, "checked_events", lambda self, point, step: np.r_[0, curve(**point)])
    rate, late, spread = np.ix_(np.linspace(0.02, 0.09, 90), np.arange(0.5, 115), np.arange(0.02, 1.5, 0.06))
    size = spread[..., None] ** -2
    chance = size / (size + curve(rate[..., None], late[..., None]))
    weights = special.softmax(stats.nbinom.logpmf(counts, size, chance).sum(axis=3) - spread**2 / 2)
    edges = [0, 15, 30, 45, 60, 115]
    model = et.Model(et.profiles.Constant(1), et.contacts.FullyMixed())
    priors = {"rate": (0, 0.3), "late": (0, 115)}
    fits = [
        et.fit(lambda rate, late: model, [0, *counts], priors, draws=500, seed=seed, workers=1)
        for seed in (1, 2, 3)
    ]
    found = np.histogram([fitted.late for fitted in fits], edges)[0]
    assert_frequencies(found, np.histogram(late.ravel(), edges, weights=weights.sum(axis=(0, 2)))[0])


def test_two_modes_get_their_own_shares():
    peaks = [stats.multivariate_normal([-1, 0], 0.001), stats.multivariate_normal([1.5, 1], 0.0001)]
    draws = draws_of(
        lambda scores: np.logaddexp(*(peak.logpdf(scores) for peak in peaks)),
        [Mode(peak.mean, peak.cov, 0) for peak in peaks],
    )
    shares = special.softmax([-peak.mean @ peak.mean / 2 for peak in peaks])
    assert_frequencies(np.bincount(draws[:, 0] > 0), shares)


@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
def test_intervals_cover_on_a_school_network(data, monkeypatch):
    school = et.read_network(data / "networks" / "salathe_high_school_weighted.txt")
    model, rng = et.Model(et.profiles.preset("influenza"), school), np.random.default_rng(1)
    grid = np.linspace(1.5, 3.5, 81)
    runs = [
        et.simulate(model.replace(r0=r0), initial=5, days=40, runs=100, seed=at) for at, r0 in enumerate(grid)
    ]
    outbreaks = np.rint([788 * each.incidence.values for each in runs])

    def stored(self, point, runs):
        """All fits draw on one store of outbreaks, which leaves out those that they are given."""
        return outbreaks[np.abs(grid - point["r0"]).argmin(), rng.integers(1, 100, len(runs))]

    monkeypatch.setattr(by_simulation.Simulator, "checked_events", stored)
    ranks, widths = [], []
    for at in range(1, 80, 3):
        counts = rng.poisson(outbreaks[at, 0])
        draws = et.fit(model, counts, {"r0": (1.5, 3.5)}, **QUICK).r0.values
        ranks.append(np.mean(draws < grid[at]))
        widths.append(np.ptp(np.quantile(draws, [0.05, 0.95])))
    assert_frequencies(np.histogram(ranks, [0, 0.05, 0.25, 0.75, 0.95, 1])[0], [0.05, 0.2, 0.5, 0.2, 0.05])
    assert np.median(widths) < 0.6


def test_the_outbreaks_own_chance_widens_the_posterior_as_it_must():
    # Without spread, the cases are binomial and their count is Poisson around them.
    model = et.Model(et.profiles.Constant(1), et.contacts.FullyMixed(5000), r0=0)
    counts = [0, 17, 25, 22, 14, 19, 27, 16, 20, 24, 16]
    fitted = et.fit(model, counts, {"imports": (0, 0.02)}, initial=0, **QUICK)
    hazards, cases = np.linspace(0.001, 0.01, 400), np.arange(100)
    chances = np.exp(-np.outer(hazards, np.arange(10))) * -np.expm1(-hazards[:, None])
    of_cases = stats.binom.pmf(cases, 5000, chances[:, :, None])
    weights = (of_cases * stats.poisson.pmf(np.array(counts)[1:, None], cases)).sum(axis=2).prod(axis=1)
    mean = np.average(hazards, weights=weights)
    sd = np.sqrt(np.average((hazards - mean) ** 2, weights=weights))
    assert float(fitted.imports.mean()) == pytest.approx(mean, abs=0.25 * sd)
    assert float(fitted.imports.std()) == pytest.approx(sd, rel=0.12)


def test_a_schedule_and_immunity_are_recovered_from_an_outcome():
    def town(level, immunity):
        return et.Model(
            et.profiles.Constant(3),
            et.contacts.FullyMixed(600),
            r0=3,
            immunity=immunity,
            interventions=[et.interventions.ContactSchedule([12], [level])],
            outcomes={"seen": et.Outcome(0.1), "ill": et.Outcome(0.7, 2)},
        )

    outbreak = et.simulate(town(0.7, 6), initial=10, days=40, seed=3)
    counts = np.random.default_rng(1).poisson(600 * outbreak.outcome_incidence.sel(outcome="ill").values[0])
    fitted = et.fit(
        town, counts, {"level": (0.2, 1.5), "immunity": (1, 20)}, observed="ill", initial=10, **QUICK
    )
    for key, truth, widest in (("level", 0.7, 0.2), ("immunity", 6, 2.5)):
        assert abs(fitted[key].mean() - truth) < SIGMAS * fitted[key].std() < SIGMAS * widest


def test_two_waves_are_a_miss_for_a_model_of_one_in_any_process():
    model = et.Model(et.profiles.Constant(3), et.contacts.FullyMixed(300))
    counts = [0, 5, 20, 45, 20, 5, 1, *[0] * 12, 1, 5, 20, 45, 20, 5]
    with pytest.warns(et.InputWarning, match="no outbreak that it simulates looks like them"):
        here, there = (
            et.fit(model, counts, {"r0": (1, 5)}, initial=5, **QUICK | {"workers": n}) for n in (1, 2)
        )
    xr.testing.assert_identical(here, there)


def test_counts_that_no_simulation_comes_near_do_not_converge(monkeypatch):
    monkeypatch.setattr(by_simulation, "_MOST_EFFORT", 1)
    model = et.Model(et.profiles.Constant(3), et.contacts.FullyMixed(1000))
    with pytest.warns(et.InputWarning) as caught:
        fitted = et.fit(model, [0, 20, 90, 300, 200, 50], {"r0": (0.1, 0.5)}, initial=2, **QUICK)
    assert "did not converge: only 0 of" in str(caught[0].message)
    assert not fitted.attrs["converged"]
