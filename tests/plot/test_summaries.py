import numpy as np
import pytest

import epitau as et
from epitau.plot.style import named_lines

PROFILES = {"short": et.profiles.Constant(3), "long": et.profiles.Constant(9)}


@pytest.fixture(scope="module")
def swept(model):
    return et.sweep(model, {"r0": [3, 1.5, 2], "profile": PROFILES}, runs=5, seed=1)


def test_a_sweep_draws_means_in_order_along_the_numeric_parameter(ax, swept):
    et.plot.sweep(swept, "peak_time", ax=ax)
    assert [line.get_label() for line in named_lines(ax)] == list(PROFILES)
    for line in named_lines(ax):
        expected = swept.peak_time.sel(profile=line.get_label(), r0=[1.5, 2, 3]).mean("run")
        np.testing.assert_allclose(line.get_xydata().T, [[1.5, 2, 3], expected])
    assert ax.get_ylabel() == "Peak time (days)"


def test_categories_are_not_joined_by_lines(ax, swept):
    et.plot.sweep(swept, ax=ax, x="profile")
    assert [label.get_text() for label in ax.get_xticklabels()] == list(PROFILES)
    assert {line.get_linestyle() for line in named_lines(ax)} == {"None"}
    np.testing.assert_allclose(named_lines(ax)[0].get_ydata(), swept.final_size.sel(r0=3).mean("run"))


def test_negative_values_stay_in_view(ax, model):
    result = et.sweep(model, {"r0": [0.5, 2]}, engine="analyze")
    assert et.plot.sweep(result, "growth_rate", ax=ax).get_ylim()[0] < float(result.growth_rate.min()) < 0


def test_a_comparison_shows_each_interval_by_its_name(ax, model):
    models = {"base": model, "milder": model.replace(r0=2), "worse": model.replace(r0=5)}
    result = et.compare(models, runs=10, seed=1)
    et.plot.comparison(result, ax=ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["milder", "worse"]
    points, _, (bars,) = ax.containers[0]
    others = result.sel(scenario=names)
    np.testing.assert_allclose(np.array(points.get_xdata(), dtype=float), others.averted_mean)
    np.testing.assert_allclose(
        np.array(bars.get_segments())[:, :, 0].T, [others.averted_low, others.averted_high]
    )


def test_offspring_draws_the_distribution(ax, model):
    et.plot.offspring(et.offspring(model), ax=ax)
    cases, shares = named_lines(ax)[0].get_data()
    assert dict(zip(cases, shares, strict=True))[2] == pytest.approx(np.exp(-3) * 3**2 / 2)
    assert ax.get_legend().get_texts()[0].get_text() == "Mean 3"


def test_the_wrong_kind_of_result_is_named(runs, swept):
    for draw, message in (
        (et.plot.sweep, "no swept parameter"),
        (et.plot.comparison, "result of et.compare"),
        (et.plot.offspring, "through et.offspring"),
    ):
        with pytest.raises(et.InputError, match=message):
            draw(runs)
    with pytest.raises(et.InputError, match="x cannot be 'R0'"):
        et.plot.sweep(swept, x="R0")
