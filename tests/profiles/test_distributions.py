import numpy as np
import pytest
from scipy import stats

import epitau as et
from epitau.profiles import Constant, Gamma, Mixture, from_distribution, preset
from epitau.profiles.base import ends_at_cut_off

new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


def table(values, chances):
    return stats.rv_discrete(values=(values, chances))()


def test_fractional_values_all_count():
    peaks = table([0.8, 2.9], [0.5, 0.5])
    assert Gamma(peaks, 21).exposure == pytest.approx((Gamma(0.8, 21).exposure + Gamma(2.9, 21).exposure) / 2)
    assert Constant(peaks).rate([0.5, 1, 3]) == pytest.approx([1, 0.5, 0])
    shifted = stats.poisson(3, loc=0.1)
    assert Constant(shifted).rate(np.arange(9)) == pytest.approx(shifted.sf(np.arange(9)))


def test_a_rare_value_is_kept_beside_another_distribution():
    profile = Gamma(stats.uniform(1, 1), table([2.5, 900], [0.9998, 0.0002]), shape=1)
    assert profile.mean_duration == pytest.approx(2.5 * 0.9998 + 900 * 0.0002)
    assert profile.rate([100]) / profile.rate([1]) == pytest.approx(0.0002)


@new_style
def test_the_new_style_gives_what_the_old_does():
    days = np.linspace(0.1, 20, 30)
    gamma = 2 * stats.make_distribution(stats.gamma)(a=3)
    pairs = [
        (Gamma(stats.Uniform(a=2, b=6), 21), Gamma(stats.uniform(2, 4), 21)),
        (Constant(gamma), Constant(stats.gamma(3, scale=2))),
        (Constant(stats.make_distribution(stats.logser)(p=0.6)), Constant(stats.logser(0.6))),
        (from_distribution(gamma), from_distribution(stats.gamma(3, scale=2))),
    ]
    for new, old in pairs:
        assert new.rate(days) == pytest.approx(old.rate(days), rel=1e-6)
        assert new.mean_duration == pytest.approx(old.mean_duration, rel=1e-6)


@new_style
def test_the_new_style_is_checked_like_the_old():
    with pytest.raises(et.InputError, match="above 0"):
        Constant(stats.Normal(mu=5, sigma=1))
    with pytest.raises(et.InputError, match="above 0"):
        Constant(stats.Binomial(n=5, p=0.5))
    with pytest.raises(et.InputError, match="continuous"):
        from_distribution(stats.Binomial(n=5, p=0.5))


def test_a_cut_off_is_remembered():
    covid, plain = preset("covid19"), from_distribution(stats.gamma(3), duration=9)
    derived = [covid.with_dispersion(1), covid.above(0.01), Mixture([plain, covid], [0.9, 0.1])]
    assert all(map(ends_at_cut_off, [covid, from_distribution(stats.gamma(3)), *derived]))
    assert not any(map(ends_at_cut_off, [plain, plain.above(0.01), Mixture([plain, covid], [1, 0])]))


@pytest.mark.parametrize(("name", "data_set"), [("measles", "Measles1861"), ("smallpox", "Smallpox1972")])
def test_assumed_intervals_say_who_assumed_them(name, data_set):
    assert f"EpiEstim, which assumes it for its data set {data_set}" in preset(name).notes[0]
