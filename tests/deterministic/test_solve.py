import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epitau as et
from agreement import SIGMAS, assert_mean, z_scores
from epitau import contacts, profiles
from epitau.contacts import structure
from epitau.interventions import ContactReduction, Screening, SymptomIsolation

GAMMA, CONSTANT, MIXED = profiles.Gamma(4, 21), profiles.Constant(21), contacts.FullyMixed()
JUMPY = profiles.Tabulated([0.37, 2.13, 4.71, 7.77], [1, 4, 0.5], "step")


# Computed independently: stages by DOP853 at rtol 1e-10, the continuum by the trapezoid rule at step 0.005.
@pytest.mark.parametrize(
    ("profile", "options", "peak_time", "peak", "susceptible"),
    [
        (GAMMA, {}, 33.105, 0.730266, [0.653603, 0.239715]),
        (CONSTANT, {}, 42.657, 0.576682, [0.850430, 0.598858]),
        (profiles.Markov(21), {}, 55.928, 0.303813, None),
        (profiles.Markov(21), {"method": "stages"}, 55.928, 0.303813, None),
        (GAMMA, {"method": "stages", "stages": 10}, 32.926, 0.647585, None),
        (GAMMA, {"method": "stages", "stages": 10, "sampling": "end"}, 29.133, 0.687965, None),
        (GAMMA, {"method": "stages"}, 33.050, 0.720521, None),
        (CONSTANT, {"method": "stages"}, 42.615, 0.571252, None),
    ],
)
def test_the_reference_table(profile, options, peak_time, peak, susceptible):
    curve = et.solve(et.Model(profile, MIXED, r0=3), initial=0.01, every=10, **options)
    assert curve.peak_time == pytest.approx(peak_time, abs=0.02)
    assert curve.peak_prevalence == pytest.approx(peak, abs=1e-4)
    assert curve.final_size == pytest.approx(0.941203, abs=1e-6)
    if susceptible:
        np.testing.assert_allclose(curve.susceptible.sel(time=[20, 30]), susceptible, atol=1e-4)


@pytest.mark.parametrize(
    ("profile", "measures", "method"),
    [
        (GAMMA, [], "continuum"),
        (profiles.Constant(7.77), [], "continuum"),
        (JUMPY, [], "continuum"),
        (
            JUMPY,
            [ContactReduction(0.4, 5.53, 11.1), Screening(6, 0.3, start=3.3), SymptomIsolation(3.1, 0.2)],
            "continuum",
        ),
        (JUMPY, [], "edge"),
    ],
)
def test_the_order_is_two(profile, measures, method):
    model = et.Model(profile, contacts.ConfigurationModel([5, 15] * 5), r0=3, interventions=measures)
    steps = 1 / np.arange(4, 50, 3)  # Many, as the error also depends on where jumps fall within a step.
    *curves, finest = (
        et.solve(model, days=50, step=step, method=method).infected for step in [*steps, 2**-9]
    )
    errors = [float(abs(curve - finest).max()) for curve in curves]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("r0", [0.8, 3, 15])
@pytest.mark.parametrize(
    "profile", [GAMMA, JUMPY, profiles.Markov(2), profiles.from_distribution(stats.gamma(0.7, scale=5))]
)
def test_the_default_step_is_good_to_1e_4(profile, r0):
    model = et.Model(profile, contacts.ContactMatrix([[12, 3], [1, 2]], [1000, 3000]), r0=r0)
    days = 6 * et.analyze(model).generation_time * 3 / max(r0, 3)
    default = et.solve(model, days=days, every=0.37, initial=1e-3)
    fine = et.solve(model, days=days, every=0.37, initial=1e-3, step=default.attrs["solver_step"] / 8)
    for name in ("susceptible_by_group", "infected_by_group", "peak_prevalence_by_group"):
        assert abs(default[name] - fine[name]).max() < 1e-4


def stage_equations(matrix, seeded, rates, lengths, weights, times):
    """The paper's equations for a mixture. `rates` is by profile and stage."""
    shape = (*rates.shape, len(matrix))

    def change(_, state):
        susceptible, infected = state[: len(matrix)], state[len(matrix) :].reshape(shape)
        new = susceptible * (matrix @ np.einsum("b,bk,bkc->c", weights, rates, infected))
        flow = infected / lengths[:, None, None]
        inflow = np.concatenate([np.broadcast_to(new, (len(rates), 1, len(matrix))), flow[:, :-1]], axis=1)
        return np.concatenate([-new, (inflow - flow).ravel()])

    start = np.zeros(shape)
    start[:, 0] = seeded
    states = solve_ivp(
        change, times[[0, -1]], [*(1 - seeded), *start.ravel()], "DOP853", times, rtol=1e-10, atol=1e-12
    ).y
    return np.einsum("b,bkct->ct", weights, states[len(matrix) :].reshape(*shape, -1))


@pytest.mark.parametrize("stages", [1, 7, 200])
def test_stages_of_a_mixture_match_their_differential_equations(stages):
    matrix, weights, lengths = (
        np.array([[3.0, 6.0], [2.0, 1.0]]),
        np.array([0.3, 0.7]),
        np.array([4, 15]) / stages,
    )
    mixture = profiles.Mixture(
        [profiles.Tabulated([0, 4], [0, 0.3]), profiles.Tabulated([0, 15], [0.04, 0.04])], weights
    )
    model = et.Model(mixture, contacts.ContactMatrix(matrix, [100, 300]))
    curve = et.solve(model, initial={0: 0.02}, days=60, method="stages", stages=stages)
    rates = np.stack([0.3 * (np.arange(stages) + 0.5) / stages, np.full(stages, 0.04)])
    expected = stage_equations(matrix, np.array([0.02, 0]), rates, lengths, weights, curve.time.values)
    np.testing.assert_allclose(curve.infected_by_group, expected, atol=1e-5)


def test_low_rank_structures_match_their_dense_matrices():
    rng = np.random.default_rng(1)
    activities, links = rng.uniform(0.1, 1, 6), rng.random((6, 6)) * (1 - np.eye(6))
    degrees = np.array([1, 2, 2, 5, 9, 0])
    for people, dense in (
        (contacts.ActivityModel(activities, 2), 2 * np.add.outer(activities, activities) / 6),
        (contacts.ConfigurationModel(degrees), np.outer(degrees, degrees) / degrees.sum()),
        (contacts.Network.from_scipy(links), np.outer(links.sum(0), links.sum(1)) / links.sum()),
    ):
        curve = et.solve(et.Model(profiles.Markov(2), people), initial=[3], days=20)
        expected = stage_equations(
            dense, np.eye(6)[3], np.ones((1, 1)), np.array([2.0]), np.ones(1), curve.time.values
        )
        np.testing.assert_allclose(curve.infected, expected.mean(axis=0), atol=1e-4)


def test_binning_activities_costs_less_than_1e_4(monkeypatch):
    model = et.Model(GAMMA, contacts.ActivityModel(contacts.power_law(5000, 3, 0.01, 1, seed=1), 10), r0=3)
    binned = et.solve(model, days=100, step=0.25)
    monkeypatch.setattr(structure, "_MOST_EXACT_CLASSES", 5000)
    assert 0 < abs(binned.infected - et.solve(model, days=100, step=0.25).infected).max() < 1e-4


@pytest.mark.parametrize("profile", [GAMMA, profiles.Markov(8), profiles.Constant(9).with_dispersion(0.4)])
def test_the_edge_based_curve_follows_a_large_network(profile):
    model = et.Model(
        profile, contacts.ConfigurationModel(contacts.power_law(300_000, 2.5, 2, 40, seed=1)), r0=4
    )
    options = {"initial": 0.02, "days": 60, "every": 10}
    runs = et.simulate(model, runs=30, seed=1, **options)
    for name in ("infected", "susceptible"):
        assert_mean(runs[name][:, :5], et.solve(model, method="edge", **options)[name][:5])
    assert np.abs(z_scores(runs.infected, et.solve(model, **options).infected)).max() > SIGMAS


def test_the_wave_travels_without_smearing():
    wave = et.solve(et.Model(GAMMA, MIXED, r0=3), keep=["tau"]).infected_by_tau.values
    np.testing.assert_allclose(wave[1:, 1:], wave[:-1, :-1], atol=1e-12)
    assert wave[0].tolist() == [0.01] + [0] * 20


def test_a_falling_outbreak_peaks_as_its_index_cases_recover():
    curve = et.solve(et.Model(profiles.Constant(7.3), MIXED, r0=0.5), initial=1e-6)
    assert curve.peak_time == 7.3
    assert curve.peak_prevalence == pytest.approx(1e-6 * np.exp(0.5), rel=1e-4)


@pytest.mark.parametrize("step", [None, 0.07, 0.13])
def test_a_run_cut_short_ends_on_the_same_curve(step):
    model = et.Model(GAMMA, MIXED, r0=3)
    short, fine = et.solve(model, days=25.03, step=step), et.solve(model, days=26, every=0.01, step=0.01)
    assert short.peak_time == short.time[-1] == 25.03
    assert short.final_size == pytest.approx(1 - float(fine.susceptible[2503]), abs=1e-4)


def test_a_long_kernel_gives_classic_sir():
    """At this step an infection spans 24,000 steps, most of which go through the FFT."""
    matrix, times = np.array([[3.0, 6.0], [2.0, 1.0]]), np.arange(21.0)
    curve = et.solve(
        et.Model(profiles.Markov(2), contacts.ContactMatrix(matrix, [1, 3]), exposure=1), days=20, step=0.002
    )
    expected = stage_equations(
        matrix, np.full(2, 0.01), np.full((1, 1), 0.5), np.array([2.0]), np.ones(1), times
    )
    np.testing.assert_allclose(curve.infected_by_group, expected, atol=1e-5)


def test_a_whole_country_needs_no_array_of_people():
    model = et.Model(GAMMA, contacts.ContactMatrix([[8, 6], [2, 5]], [75e6, 225e6]), r0=2)
    et.solve(model)
    tracemalloc.start()
    curve = et.solve(model, initial=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 75e6
    assert curve.final_size == pytest.approx(et.analyze(model).final_size, abs=1e-6)
    with pytest.raises(et.InputError, match="Use solve"):
        et.simulate(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": 10}, "would ignore stages"),
        ({"sampling": "end"}, "would ignore sampling"),
        ({"method": "stages", "step": 0.1}, "would ignore step"),
        ({"method": "stages", "stages": 10**6}, "limit"),
        ({"keep": ["tree"]}, "keep"),
        ({"step": 40}, "shorter step"),
        ({"step": 1e-9}, "longer step"),
        ({"every": 0}, "every"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(et.InputError, match=message):
        et.solve(et.Model(GAMMA, MIXED, r0=3), **options)
