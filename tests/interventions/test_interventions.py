"""The four engines agree on what interventions do."""

import warnings

import numpy as np
import pytest
from scipy import stats

import epitau as et
from agreement import SIGMAS, assert_mean, z_scores
from epitau import contacts, profiles
from epitau.interventions import ContactReduction, Screening, SymptomIsolation, Vaccination

pytestmark = pytest.mark.filterwarnings("ignore:Screening has no limit")

LOADS = profiles.ViralLoad({"a": ([0, 2, 4, 5, 8, 12], [0, 9, 4, 8, 7, 0]), "b": ([1, 4, 11], [3, 9, 3])})
SCHOOL, HOME = [[9, 0], [0, 0]], [[1, 6], [2, 4]]
LAYERED = contacts.ContactMatrix({"school": SCHOOL, "home": HOME}, [50_000, 150_000], ["young", "old"])
MEASURES = {
    "screening": [Screening(7, delay=1, sensitivity=0.7, participation=0.8)],
    "limit": [Screening(3, sensitivity=0.5, limit=6.5)],
    "late screening": [Screening(4, delay=0.5, limit=5, start=9.3)],
    "two screenings": [Screening(9, start=4), Screening(5, sensitivity=0.4, start=12)],
    "onset": [SymptomIsolation(4.4, 0.6)],
    "drawn onset": [SymptomIsolation(stats.lognorm(0.4, scale=4), 0.7)],
    "lockdown": [ContactReduction(0.8, 7.7, 19.2), ContactReduction(0.2, 15)],
    "school": [ContactReduction(0.9, 5, 25, setting="school"), ContactReduction(0.3, setting="home")],
    "vaccine": [Vaccination(0.4, 0.8)],
    "leaky": [Vaccination({"young": 0.9, "old": 0.2}, 0.6, leaky=True)],
    "targeted": [Vaccination(0.3, 0.7, strategy="best_connected"), Vaccination(0.2, 0.5, leaky=True)],
    "all": [Screening(10), SymptomIsolation(5, 0.3), ContactReduction(0.1, 10), Vaccination(0.1)],
}


@pytest.mark.parametrize("name", MEASURES)
def test_solve_and_both_simulators_agree(name):
    model = et.Model(LOADS, LAYERED, r0=3, interventions=MEASURES[name])
    options = {"initial": 0.02, "days": 45, "every": 15}
    curve, without = (
        et.solve(m, **options).susceptible_by_group[:, 1:] for m in (model, model.replace(interventions=()))
    )
    for method in ({}, {"method": "discrete", "step": 1 / 256}):
        runs = et.simulate(model, runs=24, seed=1, **options, **method).susceptible_by_group[:, :, 1:]
        assert_mean(runs, curve)
        assert np.abs(z_scores(runs, without)).max() > SIGMAS


def index_offspring(model, runs=40, **options):
    """Mean secondary cases of index cases in each run, while next to nobody else is infected."""
    result = et.simulate(model, initial=500, days=28, every=28, runs=runs, seed=2, keep=["tree"], **options)
    return [float(et.offspring(result.sel(run=[run]), cases="index").mean_cases) for run in range(runs)]


@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize("name", ["screening", "limit", "onset", "drawn onset", "vaccine"])
def test_r_effective_is_the_mean_of_offspring_counts(name, method):
    model = et.Model(
        LOADS, contacts.FullyMixed(5_000_000), r0=1.2, interventions=[*MEASURES[name], ContactReduction(0.1)]
    )
    assert_mean(index_offspring(model, method=method), et.analyze(model).r_effective)


def test_r_effective_of_layers_and_targeted_vaccines():
    measures = [ContactReduction(0.5, setting="school"), Vaccination(0.4, 0.5, strategy="best_connected")]
    model = et.Model(profiles.Constant(2), LAYERED, interventions=measures)
    left = np.diag([0.5, 1 - 0.5 * 0.2]) @ (0.5 * np.array(SCHOOL) + HOME)
    assert et.analyze(model).r_effective == pytest.approx(2 * np.linalg.eigvals(left).max())
    hubs = et.Model(
        profiles.Constant(2),
        contacts.ConfigurationModel([2] * 90 + [20] * 10),
        interventions=[Vaccination(0.05, strategy="best_connected")],
    )
    assert et.analyze(hubs).r_effective == pytest.approx(2 * (90 * 4 + 5 * 400) / 380)


def test_edge_based_equations_with_isolation_and_targeted_vaccines():
    measures = [
        Screening(8, start=5),
        SymptomIsolation(6, 0.4),
        Vaccination(0.1, 0.8, strategy="best_connected"),
    ]
    model = et.Model(
        LOADS, contacts.ConfigurationModel([3, 4, 12, 20] * 50_000), r0=7, interventions=measures
    )
    options = {"initial": 0.02, "days": 40, "every": 10}
    assert_mean(
        et.simulate(model, runs=30, seed=3, **options).infected,
        et.solve(model, method="edge", **options).infected,
    )


# Infectiousness removed by tests and symptoms (%), derived on whole days from Larremore et al. (2021).
WHOLE_DAYS = {
    (1, 3): 100,
    (1, 5): 100,
    (3, 3): 92.3,
    (3, 5): 87.0,
    (7, 3): 66.5,
    (7, 5): 61.5,
    (14, 3): 47.5,
    (14, 5): 44.8,
    None: 27.6,
}


def test_the_screening_table_on_whole_days():
    base = et.Model(profiles.ViralLoad(), contacts.FullyMixed(50_000_000), r0=1)
    options = {"initial": 40_000, "days": 19, "runs": 6, "seed": 1, "method": "discrete", "sampling": "start"}

    def caused(measures):
        runs = et.simulate(base.replace(interventions=measures), keep=["tree"], workers=1, **options)
        person = runs.tree_run.values * 10**8
        index_cases = (person + runs.tree_node.values)[runs.tree_source.values < 0]
        return np.isin(person + runs.tree_source.values, index_cases).sum()

    without = caused([])
    for cell, expected in WHOLE_DAYS.items():
        tests = [Screening(cell[0], limit=cell[1])] if cell else []
        removed = 100 * (1 - caused([SymptomIsolation("profile", 1), *tests]) / without)
        assert removed == pytest.approx(expected, abs=1), cell


@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize(
    "structure",
    [
        contacts.FullyMixed(2000),
        contacts.ConfigurationModel([8] * 2000),
        contacts.ActivityModel([0.3] * 2000, 4),
        contacts.ActivityModel([0.3] * 2000, 4).sample(7, 1, repeat=True),
    ],
    ids=repr,
)
@pytest.mark.parametrize("measure", [Screening(2, start=15), ContactReduction(0.8, start=15)], ids=repr)
def test_scenarios_are_identical_until_the_first_intervention(measure, structure, method):
    model = et.Model(profiles.Gamma(4, 21), structure, r0=3)
    plain, changed = (
        et.simulate(m, days=40, runs=20, seed=4, method=method).infected
        for m in (model, model.replace(interventions=[measure]))
    )
    np.testing.assert_array_equal(plain[:, :16], changed[:, :16])
    assert (changed[:, 30] < plain[:, 30]).all()


def test_a_second_wave_follows_a_long_lockdown():
    model = et.Model(
        profiles.Constant(5), contacts.FullyMixed(), r0=3, interventions=[ContactReduction(0.95, 1, 60)]
    )
    with pytest.warns(et.InputWarning, match="less than one person"):
        curve = et.solve(model, initial=1e-3)
    assert curve.infected.sel(time=60) < 1e-12
    assert curve.final_size > 0.93


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Screening(0), "every"),
        (lambda: Screening(7, sensitivity=90), "0.5 for 50%"),
        (lambda: Screening(7, limit=1000), "log10"),
        (lambda: SymptomIsolation(stats.norm(5, 1), 1), "negative"),
        (lambda: ContactReduction(0.5, start=10, end=5), "above 10"),
        (lambda: Vaccination(0.5, strategy="best-connected"), "best_connected"),
        (lambda: et.Model(LOADS, LAYERED, interventions=[Vaccination({"yung": 1})]), "'young'"),
        (
            lambda: et.Model(LOADS, LAYERED, interventions=[ContactReduction(1, setting="schools")]),
            "'school'",
        ),
        (lambda: et.Model(LOADS, LAYERED, interventions=[SymptomIsolation("profile", 1)]), "onset in days"),
        (lambda: et.offspring(et.Model(LOADS, LAYERED, interventions=[Screening(7)])), "Screening"),
        (
            lambda: et.next_generation_matrix(et.Model(LOADS, LAYERED, interventions=[Screening(7)]), 3),
            "Screening",
        ),
    ],
)
def test_bad_interventions(make, message):
    with pytest.raises(et.InputError, match=message):
        make()


def test_screening_viral_loads_without_a_limit_warns():
    with pytest.warns(et.InputWarning, match="Give limit"):
        et.Model(LOADS, LAYERED, interventions=[Screening(7)])
    with warnings.catch_warnings(action="error"):
        et.Model(LOADS, LAYERED, interventions=[Screening(7, limit=3)])
        et.Model(profiles.Constant(5), LAYERED, interventions=[Screening(7)])
