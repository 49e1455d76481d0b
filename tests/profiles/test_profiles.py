import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import epitau as et
from epitau import profiles
from epitau.contacts import FullyMixed
from epitau.profiles import parametric


def analysis(profile, **scaling):
    return et.analyze(et.Model(profile, FullyMixed(), **scaling))


@pytest.mark.parametrize(("peak", "duration", "shape"), [(4, 21, 2), (1, 300, 1.2), (5, 7, 40), (30, 2, 3)])
def test_gamma_follows_its_formula(peak, duration, shape):
    def rate(tau):
        return (tau / peak) ** (shape - 1) * np.exp((shape - 1) * (1 - tau / peak))

    profile, tau = profiles.Gamma(peak, duration, shape), np.linspace(0, duration, 50, endpoint=False)
    np.testing.assert_allclose(profile.rate(tau), rate(tau), atol=1e-5)
    assert profile.exposure == pytest.approx(integrate.quad(rate, 0, duration, limit=200)[0], rel=1e-8)
    assert profile.rate([-1, 0, duration]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("function", "exposure", "generation_time"),
    [
        (lambda tau: 2 if tau > math.pi else 0, 2 * (4 - math.pi), (4 + math.pi) / 2),
        (lambda tau: tau**-0.5, 4, 4 / 3),
        (lambda tau: tau**-0.9, 10 * 4**0.1, 4 / 11),
        (math.sqrt, 16 / 3, 2.4),
    ],
)
def test_functions_with_jumps_and_poles(function, exposure, generation_time):
    profile = pickle.loads(pickle.dumps(profiles.from_function(function, 4)))
    assert profile.exposure == pytest.approx(exposure, rel=1e-6)
    assert analysis(profile).generation_time == pytest.approx(generation_time, rel=1e-6)


def test_a_threshold_removes_what_is_below_it():
    triangle = profiles.Tabulated([0, 2, 4], [0, 1, 0])
    assert triangle.above(0.5).exposure == pytest.approx(1.5)
    assert triangle.above(0.5).mean_duration == 4
    assert profiles.Constant(3).above(1).exposure == 3
    assert profiles.Markov(3).above(1.1).exposure == 0
    # With a personal factor G the threshold cuts each person's own rate: E[G; G > 2] for an exponential G.
    assert profiles.Constant(1).with_dispersion(1).above(2).exposure == pytest.approx(3 / math.e**2, abs=2e-3)


def test_dispersions_compound():
    twice = profiles.Constant(1).with_dispersion(2).with_dispersion(4)
    assert analysis(twice, r0=2).dispersion == pytest.approx(1 / (1.5 * 1.25 - 1), rel=1e-4)


@pytest.mark.parametrize(
    ("sampling", "expected"), [("mean", [1, 3, 5]), ("start", [0, 3, 6]), ("end", [1.5, 3, 4.5])]
)
def test_cutting_keeps_the_exposure(sampling, expected):
    model = et.Model(profiles.Tabulated([0, 3], [0, 6]), FullyMixed())
    remaining = et.next_generation_matrix(model, 3, sampling=sampling)[0]
    np.testing.assert_allclose(-np.diff(remaining, append=0), expected, atol=1e-12)


def test_drawn_parameters_keep_the_mean_exposure():
    def exposure(duration, peak):
        return math.e * (peak - (peak + duration) * math.exp(-duration / peak))

    varied = profiles.Gamma(stats.uniform(2, 4), stats.uniform(16, 10))
    assert varied.exposure == pytest.approx(integrate.dblquad(exposure, 2, 6, 16, 26)[0] / 40, rel=1e-8)
    for duration in (stats.lognorm(0.8, scale=5), stats.poisson(4, loc=1)):
        assert profiles.Constant(duration).exposure == pytest.approx(duration.mean(), rel=1e-12)


def test_an_exponential_duration_is_classic_sir():
    drawn, exact = (
        et.Model(p, FullyMixed(), r0=3) for p in (profiles.Constant(stats.expon(scale=5)), profiles.Markov(5))
    )
    assert abs(et.solve(drawn, days=80).infected - et.solve(exact, days=80).infected).max() < 5e-5
    assert et.analyze(drawn).outbreak_probability == pytest.approx(2 / 3, abs=1e-5)


def test_the_finite_set_of_profiles_is_close_to_a_finer_one(monkeypatch):
    """The bounds here are the ones that the manual states."""

    def outcome():
        model = et.Model(profiles.Gamma(stats.uniform(2, 4), stats.uniform(16, 10)), FullyMixed(), r0=3)
        return et.solve(model, days=100, step=0.25).infected, et.analyze(model)

    curve, numbers = outcome()
    monkeypatch.setattr(parametric, "_LOG2_COURSES", 13)
    finer_curve, finer = outcome()
    assert 0 < abs(curve - finer_curve).max() < 1e-4
    assert numbers.growth_rate == pytest.approx(finer.growth_rate, rel=1e-4)
    assert numbers.dispersion == pytest.approx(finer.dispersion, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "mean", "serial"),
    [
        ("covid19", 5.0462, False),
        ("influenza", 2.818, False),
        ("measles", 14.9, True),
        ("sars", 8.4, True),
        ("ebola", 14.2, True),
    ],
)
def test_presets_have_their_published_means(name, mean, serial):
    profile = profiles.preset(name)
    assert analysis(profile).generation_time == pytest.approx(mean, rel=1e-3)
    assert ("serial interval" in profile.notes[0]) == serial


@pytest.mark.parametrize(
    ("options", "link"),
    [
        ({"link": "log"}, lambda v: v - 6),
        ({"link": "linear"}, lambda v: 10 ** (v - 6)),
        ({"link": "constant"}, lambda v: 1),
        ({"link": "saturating", "half_saturation": 8}, lambda v: 1 / (1 + 10 ** (8 - v))),
    ],
)
def test_links_from_load_to_rate(options, link):
    days, loads = [1, 3, 5, 6, 10], [2, 9, 5, 7.5, 0]

    def rate(tau):
        load = np.interp(tau, days, loads)
        return link(load) if load >= 6 else 0

    profile = profiles.ViralLoad({"p": (days, loads)}, **options)
    corners = [*days, 1 + 8 / 7, 4.5, 5.4, 6.8]
    assert profile.exposure == pytest.approx(integrate.quad(rate, 0, 10, points=corners)[0], rel=1e-5)
    np.testing.assert_allclose(profile.rate([2, 2.7, 5, 6.1]), [rate(t) for t in (2, 2.7, 5, 6.1)], rtol=5e-3)


def test_rise_and_fall_has_the_published_ranges():
    table = profiles.ViralLoad().trajectories
    peaks = table.loc[table.groupby("person").log10_load.idxmax()]
    assert peaks.share.sum() == pytest.approx(1)
    assert (peaks.log10_load.min(), peaks.log10_load.max()) == pytest.approx((7, 11), abs=0.01)
    assert 3 < peaks.tau.min() < 3.3
    assert 6.3 < peaks.tau.max() < 6.5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: profiles.Gamma(float("nan"), 21), "peak.*nan"),
        (lambda: profiles.Gamma(4, 21, shape=0.5), "from_distribution"),
        (lambda: profiles.Gamma(stats.norm(4, 1), 21), "truncnorm"),
        (lambda: profiles.Constant(stats.pareto(0.5)), "finite mean"),
        (lambda: profiles.Markov("5"), "'5'"),
        (lambda: profiles.Tabulated([0, 1], [1, -2]), r"rates\[1\] is -2"),
        (lambda: profiles.Tabulated([0, 2, 1], [1, 1, 1]), "1 follows 2"),
        (lambda: profiles.Tabulated([0, 1, 2], [1, 1]), "3 times and 2 rates"),
        (lambda: profiles.from_function(lambda tau: 1 - tau, 2), "0 or more"),
        (lambda: profiles.from_function(lambda tau: 1 / tau, 2), "no finite integral"),
        (lambda: profiles.from_distribution(stats.norm(3, 2)), "before τ = 0"),
        (lambda: profiles.from_distribution(stats.poisson(3)), "continuous"),
        (lambda: profiles.Mixture([profiles.Constant(1)] * 2, [1, 1]), "add up to 2"),
        (lambda: profiles.ViralLoad({"p": ([0, 1], [30, 40])}), "Convert Ct"),
        (lambda: profiles.ViralLoad(link="saturating"), "half_saturation"),
        (lambda: profiles.preset("covid"), "covid19"),
        (lambda: profiles.Constant(1).with_dispersion(0), "k must"),
    ],
)
def test_bad_profiles(make, message):
    with pytest.raises(et.InputError, match=message):
        make()


def test_an_unused_last_step_is_said():
    with pytest.warns(et.InputWarning, match="no effect"):
        profiles.Tabulated([0, 1, 2], [1, 2, 3], "step")
