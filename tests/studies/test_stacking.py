"""Layers, outcomes, people, costs and reinfection in studies, also where the models differ in them."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers, Network
from epitau.interventions import ContactReduction, Screening, SymptomIsolation, Tracing
from made_up_fits import fit_of

SIZE = 300
HOME = Clusters(np.arange(SIZE) // 4, groups=np.resize(["child", "adult", "adult"], SIZE))
CLASSES = Clusters([at // 60 if at % 3 == 0 else None for at in range(SIZE)])
TOWN = Layers({"home": HOME, "class": CLASSES, "out": FullyMixed(SIZE)}, {"home": 0.5, "class": 0.1})
BEDS = et.Outcome({"child": 0.1, "adult": 0.3}, 4, stay=6)
MODEL = et.Model(et.profiles.Constant(5), TOWN, exposure=1, outcomes={"bed": BEDS})
ENGINES = {"solve": {"initial": 20}, "simulate": {"initial": 20, "runs": 8, "seed": 1}}


def assert_as_alone(result, model, engine, **settings):
    """A scenario is what its engine gives alone, however long the others go on."""
    alone = getattr(et, engine)(model, days=float(result.time[-1]), **ENGINES[engine] | settings)
    own = result[list(alone)].sel({dim: alone[dim] for dim in ("layer", "outcome") if dim in alone.dims})
    xr.testing.assert_allclose(
        own.reset_coords(drop=True),
        alone,
        atol=1e-3 if engine == "solve" else 1e-12,
        rtol=1e-3 * (engine == "solve"),
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_scenarios_may_differ_in_their_layers_and_outcomes(engine, tmp_path):
    remote = Layers({"out": FullyMixed(SIZE), "home": HOME}, {"home": 0.5})
    outcomes = {"dead": et.Outcome(0.5, 30, after="bed"), "bed": BEDS}
    models = {
        "usual": MODEL,
        "remote": MODEL.replace(contacts=remote, outcomes=outcomes),
        "homes": MODEL.replace(contacts=HOME, outcomes={}),
    }
    result = et.compare(models, engine=engine, **ENGINES[engine])
    assert (result.layer.values.tolist(), result.outcome.values.tolist()) == (
        ["home", "class", "out"],
        ["bed", "dead"],
    )
    for name, model in models.items():
        assert_as_alone(result.sel(scenario=name), model, engine)
    usual, remote, homes = (result.sel(scenario=name) for name in models)
    assert (
        remote.infections_by_layer.sel(layer="class") == 0
    ).all() and homes.infections_by_layer.isnull().all()
    assert (
        usual.outcome_total.sel(outcome="dead").isnull().all() and homes.outcome_averted_mean.isnull().all()
    )
    before, after = (each.outcome_total.sel(outcome="bed").values for each in (usual, remote))
    averted = remote.sel(outcome="bed")
    assert (
        averted.outcome_averted_mean == pytest.approx((before - after).mean())
        and (before > after).mean() > 0.5
    )
    if engine == "simulate":
        interval = stats.ttest_rel(before, after).confidence_interval()
        assert [averted.outcome_averted_low, averted.outcome_averted_high] == pytest.approx(list(interval))
    et.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(et.load(tmp_path / "result.nc"), result)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_sweep_keeps_the_totals_and_peaks_of_outcomes_also_in_its_checkpoint(engine, tmp_path):
    model = MODEL.replace(outcomes={"bed": BEDS, "ill": et.Outcome(0.6, 1)})
    call = {"grid": {"exposure": [0.5, 1]}, "engine": engine, "checkpoint": tmp_path, **ENGINES[engine]}
    result = et.sweep(model, **call)
    xr.testing.assert_identical(et.sweep(model, **call), result)
    own, alone = result.sel(exposure=1), getattr(et, engine)(model, **ENGINES[engine])
    assert "time" not in result.dims
    np.testing.assert_array_equal(own.outcome_total_by_group, alone.outcome_total_by_group)
    np.testing.assert_array_equal(own.outcome_peak_occupancy, alone.outcome_occupancy.max("time"))
    np.testing.assert_array_equal(own.outcome_peak_incidence, alone.outcome_incidence.max("time"))
    for name, curve in {"bed": alone.outcome_occupancy, "ill": alone.outcome_incidence}.items():
        np.testing.assert_array_equal(
            own.outcome_peak_time.sel(outcome=name), curve.sel(outcome=name).idxmax("time")
        )


def test_a_grid_key_may_have_the_name_of_a_dimension():
    def closed(layer):
        return MODEL.replace(interventions=[ContactReduction(1, setting=layer)])

    result = et.sweep(closed, {"layer": ["home", "class", "out"]}, engine="solve")
    assert result.infections_by_layer.dims == ("layer", "layer_result")
    assert ((result.infections_by_layer.values == 0) == np.eye(3)).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_infections_averted_count_reinfections(engine):
    waning = et.Model(et.profiles.Constant(5), FullyMixed(SIZE), r0=3, immunity=4, imports=1e-3)
    models = {"waning": waning, "lasting": waning.replace(immunity=None, imports=0)}
    result = et.compare(models, engine=engine, days=80, **ENGINES[engine])
    first, second = (getattr(et, engine)(each, days=80, **ENGINES[engine]) for each in models.values())
    np.testing.assert_allclose(result.averted.sel(scenario="lasting"), first.infections - second.final_size)
    assert result.averted_mean[1] > 3 and not result.imported.sel(scenario="lasting").any()


@pytest.mark.parametrize(
    ("end", "cause"), [(60, "contacts return"), (45, "averted is falling"), (56, "are rising")]
)
def test_an_endless_outbreak_gets_a_warning_only_while_it_catches_up(end, cause):
    model = et.Model(et.profiles.Constant(5), FullyMixed(), r0=2, imports=1e-4)
    models = {"open": model, "locked": model.replace(interventions=[ContactReduction(0.8, 0, end)])}
    with pytest.warns(et.InputWarning, match=f"In 'locked'.*{cause}"):
        et.compare(models, engine="solve", days=60)
    et.compare(models, engine="solve", days=200)


def test_people_are_matched_by_their_labels():
    forward, backward = Network.from_edges(["a", "b"], ["b", "c"]), Network.from_edges(["c", "b"], ["b", "a"])
    grid = {"contacts": {"forward": forward, "backward": backward}}
    model = et.Model(et.profiles.Constant(5), forward, exposure=0.7)
    result = et.sweep(model, grid, keep=["people"], initial=["a"], runs=400, seed=1)
    passes = 1 - np.exp(-0.7)
    assert result.node.values.tolist() == ["a", "b", "c"]
    np.testing.assert_allclose(result.chance_infected, [[1, passes, passes**2]] * 2, atol=4 * 0.5 / 20)
    grid["contacts"]["backward"] = Network.from_edges(["a", "b"], ["b", "d"])
    with pytest.warns(et.InputWarning, match="different people"):
        assert "node" not in et.sweep(model, grid, keep=["people"], initial=1).dims


def test_the_risk_of_each_person_is_a_mean_over_the_draws_of_a_fit():
    draws = [0.5, 1.5, 1.0]
    fitted = fit_of({"exposure": draws}, model=MODEL, initial=20)
    result = et.compare({"a": MODEL, "b": MODEL}, fitted=fitted, keep=["people"], seed=1)
    each = [
        et.simulate(MODEL.replace(exposure=value), initial=20, runs=[run], seed=1, keep=["people"])
        for run, value in enumerate(draws)
    ]
    for name in ("chance_infected", "mean_secondary_cases"):
        np.testing.assert_allclose(
            result[name].sel(scenario="b"), np.mean([run[name] for run in each], axis=0)
        )


def test_costs_are_those_of_each_scenario_alone():
    found = [Screening(4, specificity=0.98, isolation=7, end=15), SymptomIsolation(2, 0.5, isolation=20)]
    models = {"nothing": MODEL, "traced": MODEL.replace(interventions=[*found, Tracing(0.6, quarantine=9)])}
    models["slow"] = MODEL.replace(outcomes={"bed": et.Outcome(1, 150)})
    result = et.compare(models, keep=["costs"], **ENGINES["simulate"])
    for name, model in models.items():
        assert_as_alone(result.sel(scenario=name), model, "simulate", keep=["costs"])
    assert (result.quarantine_days.sel(scenario="traced") > 0).all() and np.isnan(result.r_effective[1])
    swept = et.sweep(
        MODEL,
        {"interventions": {"traced": models["traced"].interventions}},
        keep=["costs"],
        **ENGINES["simulate"],
    )
    np.testing.assert_array_equal(swept.tests[0], result.tests[1])
    assert "time" not in swept.dims
