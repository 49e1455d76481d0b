"""`compare` with the draws of a fit, and with the solver."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import epitau as et
from epitau.interventions import ContactReduction
from made_up_fits import fit_of

MODEL = et.Model(et.profiles.Constant(5), et.contacts.ContactMatrix([[4]], [1000]), r0=2)
HALVED = MODEL.replace(interventions=[ContactReduction(0.5)])
R0 = np.array([3.1, 2.4, 4.5, 2.9, 3.6])


def final_sizes(r0, initial):
    pairs = np.broadcast(r0, initial)
    return np.array(
        [optimize.brentq(lambda z, r=r, e=e: 1 - z - (1 - e) * np.exp(-r * z), 0, 1) for r, e in pairs]
    )


def assert_sizes(result, name, r0, initial=0.01):
    np.testing.assert_allclose(result.final_size.sel(scenario=name), final_sizes(r0, initial), atol=3e-4)


def test_the_solver_compares_without_runs():
    result = et.compare({"usual": MODEL, "halved": HALVED}, engine="solve", initial=0.05)
    usual, halved = final_sizes([2, 1], 0.05)
    for name in ("averted", "averted_mean", "averted_low", "averted_high"):
        assert result[name].values == pytest.approx([0, usual - halved], abs=3e-4)
    assert result.engine == "solve" and "run" not in result.dims and "seed" not in result.attrs


def test_the_spread_over_draws_is_apart_from_the_error_of_the_mean():
    initial = np.array([0.02, 0.1, 0.01, 0.05, 0.03])
    fitted = fit_of({"r0": R0, "reported": R0 / 10, "initial": initial})
    result = et.compare({"usual": MODEL, "halved": HALVED}, fitted=fitted, engine="solve")
    averted, halved = final_sizes(R0, initial) - final_sizes(R0 / 2, initial), result.sel(scenario="halved")
    np.testing.assert_allclose(halved.averted, averted, atol=3e-4)
    spread = [halved.averted_spread_low, halved.averted_spread_high]
    assert spread == pytest.approx(np.quantile(averted, [0.025, 0.975]), abs=3e-4)
    interval = stats.ttest_1samp(averted, 0).confidence_interval()
    assert [halved.averted_low, halved.averted_high] == pytest.approx(list(interval), abs=3e-4)
    assert result.r0.values.tolist() == R0.tolist() and "reported" not in result
    assert result.r_effective.values == pytest.approx([3.1, 1.55])


def test_run_i_is_the_simulation_of_draw_i():
    fitted = fit_of({"r0": R0}, engine="simulate", initial=30, method="discrete", step=0.5)
    result = et.compare({"usual": MODEL, "halved": HALVED}, fitted=fitted, runs=[4, 0, 2], seed=1)
    for run in (4, 0, 2):
        options = {"initial": 30, "method": "discrete", "step": 0.5, "days": float(result.time[-1])}
        alone = et.simulate(HALVED.replace(r0=R0[run]), runs=[run], seed=1, **options)
        xr.testing.assert_equal(
            result[list(alone)].sel(scenario="halved", run=[run]).drop_vars("scenario"), alone
        )
    own = et.compare({"usual": MODEL, "halved": HALVED}, fitted=fitted, initial=50, method="exact", seed=1)
    assert own.index_cases == 50 and own.sizes["run"] == 5


@pytest.mark.parametrize("baseline", ["usual", "worse"])
def test_a_fitted_strength_keeps_the_differences_between_scenarios(baseline):
    fewer = MODEL.replace(contacts=et.contacts.ContactMatrix([[3]], [1000]), exposure=0.5)
    shorter = MODEL.replace(profile=et.profiles.Constant(4), exposure=0.4)
    scenarios = {"worse": MODEL.replace(r0=3), "usual": MODEL, "fewer": fewer, "shorter": shorter}
    result = et.compare(
        scenarios, baseline=baseline, fitted=fit_of({"r0": R0}, model=MODEL, initial=0.03), engine="solve"
    )
    for name, ratio in {"usual": 1, "worse": 1.5, "fewer": 0.75, "shorter": 0.8}.items():
        assert_sizes(result, name, ratio * R0, 0.03)


def test_models_without_a_scaling_keep_their_rates_alike():
    usual = et.Model(MODEL.profile, MODEL.contacts)
    scenarios = {"usual": usual, "fewer": usual.replace(contacts=et.contacts.ContactMatrix([[3]], [1000]))}
    assert_sizes(et.compare(scenarios, fitted=fit_of({"r0": R0}), engine="solve"), "fewer", 0.75 * R0)


def test_a_fitted_part_of_a_scenario_reaches_the_variants_that_share_it():
    cut = {"type": "ContactReduction", "by": 0.3}
    variants = {
        "lifted": {"interventions": []},
        "stricter": {"interventions": {"0": {"by": 0.6}}},
        "twice": {"interventions": [cut | {"by": 0.1}, cut]},
        "seeded": {"initial": 0.2},
        "treated": {"profile": {"duration": 4}, "exposure": 1.6},
        "other profile": {"profile": {"type": "Markov", "mean_duration": 3}, "r0": 2.2},
    }
    values = {"format": 1, "r0": 2, "profile": {"type": "Constant", "duration": 5}, "interventions": [cut]}
    study = et.Scenario(values | {"contacts": {"type": "FullyMixed"}, "initial": 0.5, "variants": variants})
    by = np.array([0.1, 0.2, 0.5, 0.25, 0.4])
    draws = {"r0": R0, "interventions.0.by": by, "profile.duration": [3.0, 4, 5, 6, 7]}
    result = et.compare(study, fitted=fit_of(draws, model=study.model, initial=0.02), engine="solve")
    left = {
        "baseline": 1 - by,
        "lifted": 1,
        "stricter": 0.4,
        "twice": 0.9 * (1 - by),
        "other profile": 1.1 * (1 - by),
    }
    for name, share in left.items():
        assert_sizes(result, name, share * R0, 0.02)
    assert_sizes(result, "treated", (1 - by) * R0 * 4 / np.array(draws["profile.duration"]), 0.02)
    assert_sizes(result, "seeded", (1 - by) * R0, 0.2)


def test_scenarios_may_be_functions_of_the_parameters():
    scenarios = {"usual": lambda x: MODEL.replace(r0=x), "halved": lambda x: HALVED.replace(r0=x)}
    assert_sizes(et.compare(scenarios, fitted=fit_of({"x": R0}), engine="solve"), "halved", R0 / 2)


def test_a_doubtful_fit_makes_a_doubtful_comparison():
    fitted = fit_of({"r0": R0}, warnings=["It did not converge."])
    with pytest.warns(et.InputWarning, match="so is this comparison. It did not converge"):
        et.compare({"usual": MODEL, "halved": HALVED}, fitted=fitted, engine="solve", runs=2)


def test_a_real_fit_goes_on_into_a_comparison(tmp_path):
    town = MODEL.replace(contacts=et.contacts.FullyMixed(20_000))
    truth = et.solve(town.replace(r0=2.6), initial=0.002, days=25)
    counts = np.random.default_rng(1).poisson(20_000 * truth.incidence.values).tolist()
    et.save(
        et.fit(town, counts, {"r0": (1, 5)}, noise="poisson", initial=0.002, seed=1, workers=1),
        tmp_path / "fit.nc",
    )
    scenarios = {"usual": town, "halved": town.replace(interventions=HALVED.interventions)}
    result = et.compare(scenarios, fitted=et.load(tmp_path / "fit.nc"), engine="solve", runs=30)
    usual, halved = final_sizes([2.6, 1.3], 0.002)
    assert abs(result.averted_mean[1] - (usual - halved)) < 4 * result.averted[1].std() < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fitted": "fit.nc"}, "open a stored one with load"),
        ({"fitted": fit_of({"r0": R0}).mean("draw", keep_attrs=True)}, "with its draws"),
        ({"fitted": fit_of({"r0": R0, "initial": R0 / 100}).drop_vars("r0")}, "lacks the draws of r0"),
        ({"fitted": fit_of({"r0": R0}), "runs": 6}, "only 5 draws"),
        ({"fitted": fit_of({"r0": R0}), "runs": [1, 1]}, "distinct run numbers"),
        ({"fitted": fit_of({"initial": R0 / 100}), "initial": 3}, "initial was fitted"),
        ({"fitted": fit_of({"profile.peak": R0})}, "Compare Scenarios"),
        ({"engine": "analyze"}, "engine"),
        ({"engine": "solve", "runs": 5}, "no setting 'runs'"),
        ({"engine": "solve", "keep": ["costs"]}, "Use the engine simulate"),
        ({"engine": "solve", "workers": 0}, "workers must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(et.InputError, match=message):
        et.compare({"usual": MODEL, "halved": HALVED}, **options)
