"""`fit` with the solver: against independent posteriors, known values and published fits."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats

import epitau as et
from agreement import SIGMAS
from epitau.fitting.parameters import importance

MODEL = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(50_000), r0=2)
QUICK = {"draws": 500, "seed": 1, "workers": 1}
VALUES = {"format": 1, "r0": 2, "initial": 0.001, "profile": {"type": "Constant", "duration": 5}}
VALUES["contacts"] = {"type": "FullyMixed", "size": 50_000}


def expected(model, days, variable="incidence", **settings):
    result = et.solve(model, days=days, **{"initial": 0.001} | settings)
    return result[variable].squeeze().values.astype(float) * model.contacts.size


def poisson(means):
    return np.random.default_rng(7).poisson(means)


def assert_recovers(fitted, truths, *, within):
    """Each truth is a likely draw, from a posterior so narrow that this means something."""
    for key, truth in truths.items():
        draws = fitted[key].values
        assert abs(draws.mean() - truth) < SIGMAS * draws.std(), (key, draws.mean(), draws.std())
        assert draws.std() < within * truth, (key, draws.std())


def assert_alike(ours, theirs):
    (low, median, high), other = np.quantile(ours, [0.05, 0.5, 0.95]), np.quantile(theirs, [0.05, 0.5, 0.95])
    assert abs(median - other[1]) < 0.15 * np.std(theirs)
    assert high - low == pytest.approx(other[2] - other[0], rel=0.1)


def test_the_posterior_is_that_of_emcee_on_the_sir_equations():
    emcee = pytest.importorskip("emcee")
    size, days = 5000, 24

    def new_cases(r0, reported):
        def change(state, time):
            infections = r0 / 2 * state[: len(r0)] * state[len(r0) :]
            return np.r_[-infections, infections - state[len(r0) :] / 2]

        path = integrate.odeint(change, np.repeat([0.998, 0.002], len(r0)), np.arange(days + 1), rtol=1e-7)
        return -np.diff(path[:, : len(r0)], axis=0) * size * reported

    truth = new_cases(np.array([1.9]), 0.3)[:, 0]
    counts = np.random.default_rng(3).negative_binomial(12, 12 / (12 + truth))

    def log_density(rows):
        is_inside = (rows > [1, 0, 0]).all(axis=1) & (rows[:, :2] < [4, 1]).all(axis=1)
        r0, reported, spread = np.where(is_inside[:, None], rows, [2, 0.5, 1]).T
        chance = 1 / (1 + spread**2 * new_cases(r0, reported))
        logs = stats.nbinom.logpmf(counts[:, None], spread**-2, chance).sum(axis=0)
        return np.where(is_inside, logs + np.log(reported * (1 - reported) ** 2) - spread**2 / 2, -np.inf)

    sampler = emcee.EnsembleSampler(300, 3, log_density, vectorize=True)
    start = np.random.default_rng(1).normal([1.9, 0.3, 0.3], 0.02, (300, 3))
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), 280)
    theirs = sampler.get_chain(discard=80, flat=True)

    model = et.Model(et.profiles.Markov(2), et.contacts.FullyMixed(size))
    priors = {"r0": (1, 4), "reported": stats.beta(2, 3)}
    fitted = et.fit(model, [0, *counts], priors, initial=10, seed=1, workers=1)
    for ours, column in zip((fitted.r0, fitted.reported, fitted.noise_size**-0.5), theirs.T, strict=True):
        assert_alike(ours.values, column)


def test_weekly_and_missing_counts_give_the_conjugate_posterior():
    weeks = expected(MODEL, 38)[4:].reshape(5, 7).sum(axis=1)
    counts = poisson(0.01 * weeks).astype(float)
    counts[2] = np.nan
    ends = pd.Series(pd.date_range("2024-03-10", periods=5, freq="7D"))
    frame = pd.DataFrame({"start": ends - pd.Timedelta(days=6), "end": ends, "count": counts})
    settings = {"initial": 0.001, "noise": "poisson", "start": "2024-03-01", "days": 48}
    fitted = et.fit(MODEL, frame, {"reported": (0, 0.1)}, **settings, seed=1, workers=1)
    exact = stats.gamma(np.nansum(counts) + 1, scale=1 / (weeks.sum() - weeks[2]))
    assert_alike(fitted.reported.values, exact.ppf(np.linspace(0, 1, 2001)[1:-1]))
    assert fitted.period_days.values.tolist() == [7, 7, 7, 7, 7, 7, 3]
    assert str(fitted.time.values[-1])[:10] == "2024-04-17"
    error = fitted.predicted.std("draw")[2] / np.sqrt(fitted.attrs["effective_draws"])
    assert abs(fitted.predicted.mean("draw")[2] - exact.mean() * weeks[2]) < SIGMAS * error


def test_the_boarding_school(data):
    table = pd.read_csv(data / "incidence" / "boarding_school_flu_1978.txt", sep=" ", comment="#")

    def sir(r0, duration):
        return et.Model(et.profiles.Markov(duration), et.contacts.FullyMixed(763), r0=r0)

    priors, settings = {"r0": (1, 8), "duration": (0.5, 6)}, {"observed": "infected", "noise": "poisson"}
    with pytest.warns(et.InputWarning, match="misses the counts"):
        fitted = et.fit(sir, table["B"], priors, initial=1, **settings, **QUICK)
    assert float(fitted.r0.median()) == pytest.approx(3.503, abs=0.02)
    assert float(fitted.duration.median()) == pytest.approx(2.075, abs=0.012)


def test_ebola_in_liberia_from_irregular_running_totals(data):
    table = pd.read_csv(data / "incidence" / "ebola_west_africa_2014.csv")
    totals = table["Liberia_Cases"].set_axis(pd.to_datetime(table["Date"])).dropna()
    ages = np.arange(61.0)
    seir = et.profiles.Tabulated(ages, np.exp(-ages / 5.61) - np.exp(-ages / 5.3))
    priors = {"r0": (1, 5), "initial": stats.loguniform(1e-7, 1e-3)}
    model = et.Model(seir, et.contacts.FullyMixed(10**6))
    fitted = et.fit(model, et.Counts(totals, cumulative=True), priors, start="2014-05-01", **QUICK)
    # A grid over this posterior gives 1.434, 1.592 and 1.759. Maximum likelihood gives 1.61 (1.50 to 1.73).
    assert np.quantile(fitted.r0, [0.025, 0.5, 0.975]) == pytest.approx([1.434, 1.592, 1.759], abs=0.03)


def test_the_levels_of_a_schedule_are_recovered_from_an_outcome():
    schedule = {"type": "ContactSchedule", "times": [8, 20], "levels": [0.4, 0.9]}
    outcomes = {"ill": {"chance": 0.9, "delay": 1}, "admitted": {"chance": 0.2, "delay": 4, "after": "ill"}}
    study = et.Scenario(VALUES | {"interventions": [schedule], "outcomes": outcomes})
    counts = poisson(study.solve(days=45).outcome_incidence.sel(outcome="admitted").values * 50_000)
    truths = {
        "interventions.0.levels.0": 0.4,
        "interventions.0.levels.1": 0.9,
        "outcomes.admitted.chance": 0.2,
    }
    fitted = et.fit(
        study, counts, dict.fromkeys(truths, (0, 1)), observed="admitted", noise="poisson", **QUICK
    )
    assert_recovers(fitted, truths, within=0.05)


def test_immunity_and_imports_are_recovered_from_more_cases_than_people():
    model = MODEL.replace(immunity=25, imports=2e-4)
    counts = poisson(expected(model, 120, initial=0))
    assert counts.sum() > 50_000
    priors = {"immunity": (5, 80), "imports": stats.loguniform(1e-6, 1e-2)}
    fitted = et.fit(MODEL, counts, priors, initial=0, noise="poisson", **QUICK)
    assert_recovers(fitted, {"immunity": 25, "imports": 2e-4}, within=0.05)


def test_a_whole_number_is_fitted_as_one():
    counts, priors = poisson(expected(MODEL, 40)), {"contacts.size": (46_000, 90_000)}
    fitted = et.fit(et.Scenario(VALUES), counts, priors, noise="poisson", **QUICK)
    assert fitted["contacts.size"].dtype.kind == "i"
    assert_recovers(fitted, {"contacts.size": 50_000}, within=0.01)


def test_a_searched_scaling_takes_a_short_cut_to_the_same_model():
    from epitau.fitting.parameters.unknowns import Unknowns

    model = et.Model(et.profiles.Markov(4), et.contacts.ConfigurationModel([3, 9] * 500), r0_network=2)
    unknowns = Unknowns.checked(model, {"r0_network": (0.5, 5)}, "solve", "poisson", {})
    assert unknowns.rescaling is not None
    for value in (0.1, 0.77, 4.9):
        exact = model.replace(r0_network=value).scale
        assert unknowns.case({"r0_network": value})[0].scale == pytest.approx(exact, rel=1e-4)
    unknowns = Unknowns.checked(model, {"imports": (0, 0.1)}, "solve", "poisson", {})
    assert unknowns.case({"imports": 0.01})[0].scale == pytest.approx(model.scale)


COUNTS = poisson(0.2 * expected(MODEL, 30))


def fit_r0(prior=(1, 4), counts=COUNTS, **changes):
    return et.fit(MODEL, counts, {"r0": prior}, **{"initial": 0.001, "reported": 0.2} | QUICK | changes)


@pytest.fixture(scope="module")
def fitted():
    return fit_r0()


def test_a_sound_fit_is_stored_and_opens_in_arviz(fitted, tmp_path):
    assert_recovers(fitted, {"r0": 2}, within=0.01)
    assert (fitted.attrs["converged"], fitted.attrs["warnings"], fitted.attrs["cautions"]) == (1, "[]", "[]")
    assert dict(fitted.predicted.sizes) == {"draw": 500, "time": 31}
    et.save(fitted, tmp_path / "fit.nc")
    xr.testing.assert_identical(et.load(tmp_path / "fit.nc"), fitted)
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    assert arviz.ess(fitted.r0.expand_dims("chain").values, chain_axis=0, draw_axis=1) > 300


def test_the_figure_has_the_density_of_the_prior(fitted):
    posterior, prior = et.plot.posterior(fitted).get_lines()
    assert prior.get_ydata() == pytest.approx(1 / 3, rel=0.03)
    assert np.trapezoid(posterior.get_ydata(), posterior.get_xdata()) == pytest.approx(1)
    with pytest.raises(et.InputError, match="Did you mean 'r0'"):
        et.plot.posterior(fitted, "r00")


def test_processes_and_dask_give_the_same_draws(fitted):
    xr.testing.assert_identical(fit_r0(workers=2), fitted)
    distributed = pytest.importorskip("distributed")
    local = {
        "protocol": "tcp",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, processes=False, host="127.0.0.1", **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        xr.testing.assert_identical(fit_r0(workers=None, client=client), fitted)


def test_a_model_that_cannot_follow_the_counts_says_so():
    with pytest.warns(et.InputWarning) as caught:
        fitted = fit_r0((0.5, 1.5))
    assert "misses the counts" in json.loads(fitted.attrs["warnings"])[0]
    assert "against the upper bound of its prior, 1.5" in str(caught[1].message)


def test_counts_without_any_noise_are_no_miss():
    assert fit_r0(counts=np.round(0.2 * expected(MODEL, 30)), noise="poisson").attrs["warnings"] == "[]"


def test_the_solver_on_a_network_points_to_the_simulator():
    model = MODEL.replace(contacts=et.contacts.ConfigurationModel([8] * 50_000))
    with pytest.warns(et.InputWarning, match="Use engine='simulate'"):
        et.fit(model, COUNTS, {"reported": (0, 1)}, initial=0.001, noise="poisson", **QUICK)


def test_too_little_noise_is_a_miss():
    counts = np.random.default_rng(1).negative_binomial(8, 8 / (8 + 0.2 * expected(MODEL, 30)))
    with pytest.warns(et.InputWarning, match="further from the fitted curve .* noise='negative_binomial'"):
        fit_r0(counts=counts, noise="poisson")


def test_a_fit_that_runs_out_of_rounds_says_so(monkeypatch):
    monkeypatch.setattr(importance, "MOST_ROUNDS", 0)
    with pytest.warns(et.InputWarning, match="did not converge"):
        fitted = fit_r0(draws=5)
    assert (fitted.attrs["converged"], fitted.sizes["draw"]) == (0, 5)
    assert "did not converge" in fitted.attrs["warnings"]


def test_priors_that_decide_the_answer_and_counts_left_out_are_pointed_out():
    priors, counts = {"r0": stats.norm(1.5, 0.1), "unused": (0, 1)}, np.r_[9, COUNTS[1:]]
    with pytest.warns(et.InputWarning) as caught:
        et.fit(lambda r0, unused: MODEL.replace(r0=r0), counts, priors, initial=50, reported=0.2, **QUICK)
    wanted = ("9 of the cases are counted before", "lies far out in the tail", "unused is no narrower")
    for warning, words in zip(caught, wanted, strict=True):
        assert words in str(warning.message)


DATED = pd.Series(COUNTS, pd.date_range("2024-01-01", periods=31))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"counts": [0, 4, -1, 9]}, "negative"),
        ({"counts": [0, 4, 2.5, 9]}, "not a whole number"),
        ({"counts": [0] * 9}, "All counts are zero"),
        ({"counts": [0, 1, 2]}, "too few days"),
        ({"counts": DATED.iloc[[0, 1, 1, 2, 3]]}, "more than one count"),
        ({"counts": 9 * COUNTS}, "add up to .* population of 50,000"),
        ({"counts": [1, 9, 50_001, 3], "observed": "infected"}, "day 2 is 50,001"),
        ({"parameters": {}}, "must be a mapping"),
        ({"parameters": {"r0": 2}}, r"must be \(low, high\)"),
        ({"parameters": {"r0": (3, 1)}}, "low below high"),
        ({"parameters": {"r0": (-1, 3)}}, "r0, uniform from -1 to 3, reaches -1"),
        ({"parameters": {"r0": stats.norm(2, 2)}}, "reaches -4"),
        ({"parameters": {"R0": (1, 3)}}, "R0"),
        ({"parameters": {"r0": (1, 3), "exposure": (1, 3)}}, "Give only one"),
        ({"parameters": {"reported": (0.5, 1.5)}}, "outside 0 to 1"),
        ({"parameters": {"initial": (1, 20)}}, "a share of the population"),
        ({"parameters": {"initial": (0, 0.1)}, "initial": 5}, "both fitted and given"),
        ({"parameters": {"step": (0.1, 1)}}, "cannot be fitted"),
        ({"observed": "deaths"}, "observed cannot be 'deaths'"),
        ({"noise": "normal"}, "noise cannot be"),
        ({"engine": "analyze"}, "engine cannot be"),
        ({"reported": 0}, "nothing would be counted"),
        ({"every": 7}, "no use for every"),
        ({"runs": 5000}, "no setting 'runs'"),
        ({"days": 10}, "ends before the counts"),
        ({"initial": 10**6}, "more than the 50000 people"),
        ({"initial": 10**6, "engine": "simulate"}, "more than the 50000 people"),
        ({"method": "edge"}, "needs a ConfigurationModel"),
        ({"start": "2024-01-01"}, "no dates"),
        ({"counts": DATED, "start": 3}, "Give a date"),
        ({"counts": DATED, "start": "2025-01-01"}, "Give an earlier start"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(et.InputError, match=message):
        et.fit(**{"source": MODEL, "counts": COUNTS, "parameters": {"r0": (1, 3)}} | QUICK | changes)
