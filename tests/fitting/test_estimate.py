import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitau as et
from agreement import assert_mean
from known_series import (
    DELAY,
    GENERATION,
    counts_covered,
    covered,
    expected_counts,
    from_the_prior,
    published,
    width,
    with_a_lockdown,
    with_noise,
)

WAVE = np.interp(np.arange(98), [0, 20, 60, 97], [1.4, 1.4, 0.8, 0.85])


def wave(seed=1, start=100):
    return with_noise(np.random.default_rng(seed), expected_counts(WAVE, start=start))


def estimate(counts, **options):
    return et.estimate_r(counts, GENERATION, **{"delay": DELAY, "seed": 1} | options)


def error(result, truth=WAVE):
    return np.abs(result.r.median("draw").values[: len(truth)] - truth).mean()


@pytest.fixture(scope="module")
def plain():
    return estimate(wave())


def test_intervals_cover_series_from_the_prior():
    shares = []
    for seed in range(24):
        known = from_the_prior(seed, days=60)
        result = estimate(known.counts)
        r, ahead = result.r.values[:, :60], result.predicted.values[:, 60:]
        shares.append([covered(r, known.r), covered(r, known.r, 0.5), counts_covered(ahead, known.later)])
    assert_mean(shares, [0.9, 0.5, 0.9])


def test_the_posterior_is_that_of_emcee():
    pytest.importorskip("emcee")
    import plain_posterior

    counts = [4, 9, 5, 12, 8, 21, 13, 15, 26, 12, 17, 9]
    generation, delay = [0.15, 0.4, 0.3, 0.15], [0.3, 0.5, 0.2]
    result = et.estimate_r(counts, generation, delay=delay, draws=10_000, seed=1)
    medians, widths = plain_posterior.disagreement(
        result, plain_posterior.sample(counts, generation, delay, steps=2000)
    )
    assert medians < 0.15
    assert widths < 0.1


def test_steady_growth_gives_the_r_of_euler_and_lotka():
    counts = np.round(1e4 * np.exp(0.08 * np.arange(40)))
    result = et.estimate_r(counts, et.duration(4, 2), delay=6.5, seed=1).median("draw")
    np.testing.assert_allclose(result.r[:30], (1 + 0.08) ** 4, rtol=0.004)
    np.testing.assert_allclose(result.growth_rate[:30], 0.08, atol=0.001)
    np.testing.assert_allclose(result.infections[:30], counts[:30] * np.exp(0.08 * 6.5), rtol=0.01)
    np.testing.assert_allclose(result.predicted[-1], 1e4 * np.exp(0.08 * 53), rtol=0.02)


def simulated(profile, days, **model):
    """Counts from the simulator, and the R that its susceptible share implies."""
    model = et.Model(profile, et.contacts.FullyMixed(200_000), r0=1.8, **model)
    run = et.simulate(model, runs=1, initial=200, days=days, seed=3, workers=1).isel(run=0)
    susceptible = run.susceptible.values
    return (200_000 * run.incidence).to_series()[1:], 1.8 * (susceptible[1:] + susceptible[:-1]) / 2


def test_r_of_a_simulation_with_a_short_generation_time():
    profile = et.profiles.Constant(3)
    counts, truth = simulated(profile, 22)
    r = et.estimate_r(counts, profile, forecast=0, seed=1).r.values
    assert np.abs(np.median(r, axis=0) / truth - 1)[4:].mean() < 0.025
    assert covered(r[:, 4:], truth[4:]) > 0.8


def test_r_of_a_simulation_with_a_lockdown():
    profile = et.profiles.preset("covid19")
    counts, truth = simulated(profile, 60, interventions=[et.interventions.ContactReduction(0.55, start=30)])
    truth[30:] *= 0.45
    r = et.estimate_r(counts, profile, changes=[31], forecast=0, seed=1).r.values
    assert np.abs(np.median(r, axis=0) / truth - 1)[14:].max() < 0.08
    assert covered(r[:, 14:], truth[14:]) > 0.8


def test_a_jump_is_found_and_a_known_one_is_sharp():
    known = with_a_lockdown(1)
    found, told = (estimate(known.counts, changes=changes, forecast=0) for changes in ((), ["2024-02-10"]))
    assert "allowed to jump" in found.notes
    assert covered(found.r.values[:, 37:44], known.r[37:44]) > 0.5
    assert told.r.median("draw").values[39:41] == pytest.approx([1.6, 0.75], rel=0.06)
    assert width(told.r) < width(found.r) < 0.25


def test_forecasts_widen_and_more_so_after_a_change(plain):
    spread = np.log(plain.r).std("draw").values[97:]
    assert (np.diff(spread[::4]) > 0).all()
    changed = np.log(estimate(wave(), changes="2024-04-12").r).std("draw")
    assert changed.sel(time="2024-04-12") > 3 * changed.sel(time="2024-04-11")


def test_the_last_days_and_few_cases_are_marked(plain):
    assert not plain.uncertain[:85].any()
    assert plain.uncertain[92:].all()
    assert estimate([0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 1, 0, 1, 0] * 2).uncertain.all()


def test_weekdays_are_estimated_and_leave_r_alone(plain):
    effects = np.array([1.6, 1.3, 1.1, 1.1, 1.0, 0.6, 0.3])
    result = estimate(with_noise(np.random.default_rng(1), expected_counts(WAVE) * np.resize(effects, 98)))
    np.testing.assert_allclose(result.weekday_effect.mean("draw"), effects, rtol=0.1)
    assert error(result) < 0.03
    np.testing.assert_allclose(
        result.infections.median("draw")[:80], plain.infections.median("draw")[:80], rtol=0.15
    )
    ahead = result.predicted.median("draw")
    assert ahead.sel(time="2024-04-15") > 4 * ahead.sel(time="2024-04-14")


@pytest.mark.parametrize(("start", "largest_error"), [(100, 0.03), (1, 0.1)])
def test_weekends_that_are_reported_on_monday(start, largest_error):
    counts = wave(start=start)[:96].copy()
    for saturday in range(5, 93, 7):
        counts.iloc[saturday : saturday + 3] = [0, 0, counts.iloc[saturday : saturday + 3].sum()]
    result = estimate(counts)
    assert "seems to pause" in result.notes
    assert result.period_days.sel(time="2024-02-12") == 3
    assert result.observed.sum() == counts.sum()
    assert error(result, WAVE[:96]) < largest_error


def test_zeros_at_the_end_are_not_yet_reported():
    counts = wave()
    counts.iloc[-2:] = 0
    with pytest.warns(et.InputWarning, match="not reported yet"):
        assert error(estimate(counts)) < 0.03


def test_weekly_counts_give_daily_r_and_honest_weekly_predictions():
    weekly = with_noise(np.random.default_rng(2), expected_counts(WAVE).reshape(14, 7).sum(axis=1), 0.2)
    result = estimate(weekly.set_axis(pd.date_range("2024-01-07", periods=14, freq="W")))
    assert result.time[0] == np.datetime64("2024-01-01")
    assert covered(result.r.values[:, :98], WAVE) > 0.85
    sums = result.predicted.values[:, :98].reshape(-1, 14, 7).sum(axis=2)
    assert np.log(sums).std(axis=0).min() > 0.9 * result.noise.median()


def test_missing_counts_are_not_zeros(plain):
    counts = wave().astype(float)
    counts.iloc[[0, 3, 97, *range(40, 52)]] = np.nan
    result = estimate(counts)
    assert error(result) < 0.035
    assert result.time.equals(plain.time)


def test_incomplete_last_days_are_corrected_or_suspected(plain):
    shares = [0.9, 0.8, 0.6, 0.4, 0.2]
    counts = wave()
    counts.iloc[-5:] = np.random.default_rng(1).binomial(counts.iloc[-5:], shares)
    corrected = estimate(counts, completeness=shares)
    assert corrected.r[:, 97].median() == pytest.approx(float(plain.r[:, 97].median()), abs=0.05)
    with pytest.warns(et.InputWarning, match="give completeness"):
        assert "give completeness" in estimate(counts).warnings


def test_counts_that_the_model_cannot_follow_warn():
    counts = wave()
    counts.iloc[50] *= 8
    with pytest.warns(et.InputWarning, match="cannot follow the count of .* on 2024-02-20"):
        estimate(counts)
    with pytest.warns(et.InputWarning, match="counts scatter by"):
        estimate(np.round(np.exp(np.random.default_rng(1).uniform(1, 8, 60))))


@pytest.mark.filterwarnings("ignore:(The counts scatter|To follow the counts)")
def test_a_poor_approximation_and_a_failed_search_warn(monkeypatch):
    with pytest.warns(et.InputWarning, match="Pareto k"):
        estimate([*[0] * 200, 3, 8, 20, 9, 2] * 4 + [0] * 200, delay=0)
    monkeypatch.setattr("epitau.fitting.growth.laplace._MOST_ITERATIONS", 1)
    monkeypatch.setattr("epitau.fitting.growth.laplace._TOLERANCE", np.inf)
    monkeypatch.setattr("epitau.fitting.growth.laplace._CONVERGED", 0)
    with pytest.warns(et.InputWarning, match="did not converge"):
        estimate(wave())


def test_results_repeat_and_are_stored(plain, tmp_path):
    assert estimate(wave()).identical(plain)
    assert not estimate(wave(), seed=2).r.equals(plain.r)
    et.save(plain, tmp_path / "r.nc")
    assert et.load(tmp_path / "r.nc").identical(plain)
    assert json.loads(plain.settings)["seed"] == 1


def test_draws_open_in_arviz(plain):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    assert arviz.ess(plain.r.expand_dims("chain").values, chain_axis=0, draw_axis=1).min() > 1000


@pytest.mark.parametrize("name", ["flu2009", "flu1918"])
def test_coris_method_equals_epiestim(data, name):
    files = [data / "counts" / f"epiestim_{name}_{part}.csv" for part in ("incidence", "si", "R")]
    result = et.estimate_r(et.read_cases(files[0]), pd.read_csv(files[1]).p, method="cori")
    table, mean, sd = pd.read_csv(files[2]), result.r_mean.values, result.r_sd.values
    np.testing.assert_allclose([mean, sd], table[["mean", "sd"]].T, rtol=1e-9)
    np.testing.assert_allclose(
        stats.gamma.ppf(0.975, (mean / sd) ** 2, scale=sd**2 / mean), table.q975, rtol=1e-9
    )


def test_coris_method_by_hand():
    result = et.estimate_r([4, 6, 10, 7], [0, 0.25, 0.75], method="cori", window=2, seed=1)
    assert result.time.values.tolist() == [2, 3]
    assert result.r_mean.values == pytest.approx([17 / (0.2 + 1 + 4.5), 18 / (0.2 + 4.5 + 7)])
    assert_mean(result.r, result.r_mean)
    with pytest.warns(et.InputWarning, match="its R is too high"):
        et.estimate_r([4, 6, 10, 7], [0.25, 0.75], method="cori", window=2)


def test_published_series_with_a_known_r(data):
    for name, (counts, generation, delay, truth) in published(data).items():
        r = et.estimate_r(counts, generation, delay=delay, forecast=0, seed=1).r.values
        assert covered(r, truth) >= 0.85
        assert width(r) <= (0.4 if name == "Gostic" else 0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": [3, 5, 4, 6, 8]}, "too few days"),
        ({"generation": [0, 5, 2]}, "add up to 7"),
        ({"generation": "covid19"}, r"preset\('covid19'\)"),
        ({"generation": et.Model(et.profiles.Constant(5), et.contacts.FullyMixed())}, "model.profile"),
        ({"generation": 0.1}, "too short"),
        ({"delay": -1}, "0 or more"),
        ({"changes": [30]}, "changes must be dates"),
        ({"changes": ["2023-01-01"]}, "R is estimated from 2024-01-01"),
        ({"completeness": [0.3, 0.6, 0.9]}, "order of time"),
        ({"completeness": [90]}, "share from 0 to 1"),
        ({"completeness": [0]}, "which has cases"),
        ({"window": 5}, "would ignore window"),
        ({"method": "cori", "delay": et.duration(7, 3)}, "would ignore delay"),
        ({"method": "cori", "forecast": 7}, "would ignore forecast"),
        ({"method": "cori", "changes": ["2024-02-01"]}, "would ignore changes"),
        ({"method": "cori", "counts": wave().resample("W").sum()}, "every single day"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(et.InputError, match=message):
        et.estimate_r(**{"counts": wave(), "generation": GENERATION} | options)


def test_running_totals_in_a_series_get_a_warning_and_smooth_growth_gets_none():
    smooth = 50 * np.exp(0.08 * np.arange(40))
    totals = np.random.default_rng(1).poisson(smooth).cumsum()
    with pytest.warns(et.InputWarning, match="may be running totals"):
        assert "running totals" in estimate(pd.Series(totals), draws=10).attrs["warnings"]
    for counts in (smooth.round(), np.diff(totals), et.Counts(totals)):
        assert estimate(counts, draws=10).attrs["warnings"] == "[]"
