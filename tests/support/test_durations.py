import pickle

import numpy as np
import pytest
from scipy import stats

import epitau as et
from epitau.support.checks import is_distribution, shown
from epitau.support.distributions import Distribution
from epitau.support.durations import Duration
from epitau.support.provenance import stated

new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


@pytest.mark.parametrize("family", ["gamma", "lognormal", "Weibull"])
@pytest.mark.parametrize(("mean", "sd"), [(7, 3.5), (2, 9), (30, 0.1)])
def test_a_duration_has_the_mean_and_sd_that_were_asked_for(family, mean, sd):
    made = et.duration(mean, sd, family)
    assert (made.mean(), made.std()) == pytest.approx((mean, sd), rel=1e-7)
    assert made.dist.name[:4] == family.lower()[:4]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((0, 1), "mean"), ((5, -1), "sd"), ((5, 2, "normal"), "family"), ((1, 1e4), "times mean")],
)
def test_a_bad_duration_is_refused(arguments, cause):
    with pytest.raises(et.InputError, match=cause):
        et.duration(*arguments)


def test_a_fixed_duration_is_a_step():
    fixed = Duration.checked("stay", et.duration(3, 0))
    assert (fixed.fixed, fixed.mean) == (3, 3)
    assert fixed.cdf([2.9, 3]).tolist() == [0, 1]
    assert fixed.sf([2.9, 3]).tolist() == [1, 0]
    assert fixed.ppf([0, 0.4, 1]).tolist() == [3, 3, 3]


@pytest.mark.parametrize("freeze", [True, False])
def test_fractional_values_are_all_kept(freeze):
    table = stats.rv_discrete(values=([0.8, 2.9], [0.25, 0.75]))
    stay = pickle.loads(pickle.dumps(Duration.checked("stay", table() if freeze else table)))
    assert [part.tolist() for part in stay.atoms] == [[0.8, 2.9], [0.25, 0.75]]
    assert stay.fixed is None
    assert stay.cdf([0.7, 0.8, 2.9]).tolist() == [0, 0.25, 1]
    assert stay.ppf([0, 0.25, 0.26, 1]).tolist() == [0.8, 0.8, 2.9, 2.9]


def test_a_fractional_shift_loses_no_value():
    values, weights = Duration.checked("stay", stats.poisson(30, loc=0.1)).atoms
    assert values @ weights == pytest.approx(30.1, rel=1e-11)


@new_style
def test_both_styles_give_the_same():
    pairs = [
        (stats.Binomial(n=5, p=0.3), stats.binom(5, 0.3)),
        (3 * stats.make_distribution(stats.gamma)(a=2) + 1, stats.gamma(2, loc=1, scale=3)),
        (stats.exp(stats.Normal()), stats.lognorm(1)),
    ]
    days, shares = np.array([0.5, 1.5, 2, 40]), np.array([0.01, 0.5, 0.99])
    for new, old in pairs:
        for adapted in (Duration.checked("stay", new), Distribution("stay", new)):
            assert adapted.cdf(days) == pytest.approx(old.cdf(days))
            assert adapted.sf(days) == pytest.approx(old.sf(days))
            assert adapted.ppf(shares) == pytest.approx(old.ppf(shares))
        assert Duration.checked("stay", new).mean == pytest.approx(old.mean())
        assert Distribution("stay", new).is_discrete == hasattr(old.dist, "pmf")


@new_style
def test_distributions_that_differ_are_told_apart():
    parts = [stats.Uniform(a=1, b=3), stats.Uniform(a=2, b=9)]
    different = [
        *parts,
        *(stats.Mixture(parts, weights=[share, 1 - share]) for share in (0.3, 0.4)),
        *(stats.rv_discrete(values=([1, last], [0.5, 0.5]))() for last in (2, 3)),
        *(stats.rv_histogram(([1, last], [0, 1, 2])) for last in (2, 3)),
    ]
    assert len({shown(one) for one in different}) == len({str(stated(one)) for one in different}) == 8
    assert stated(stats.Uniform(a=1, b=3)) == stated(parts[0])
    assert not any("\n" in shown(one) for one in different)
    assert not is_distribution(stats.Uniform)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (-1, "0 or more"),
        ("5", "0 or more"),
        (stats.gamma, "or a distribution"),
        (stats.norm(5, 1), "negative"),
        (stats.gamma(-1), "invalid"),
        (stats.gamma([1, 2]), "arrays"),
        (stats.pareto(0.5), "finite mean"),
    ],
)
def test_what_is_no_duration_is_refused(value, cause):
    with pytest.raises(et.InputError, match=f"stay.*{cause}"):
        Duration.checked("stay", value)
