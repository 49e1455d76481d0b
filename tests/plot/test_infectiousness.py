import numpy as np
import pytest
from scipy import stats

import epitau as et
from epitau.plot.style import named_lines


@pytest.mark.parametrize(
    "profile",
    [
        et.profiles.Gamma(4, 21),
        et.profiles.Constant(1 / 24),
        et.profiles.Markov(5),
        et.profiles.Tabulated([0, 3, 3.05, 30], [0, 1, 0], "step"),
    ],
    ids=repr,
)
def test_the_area_under_a_models_line_is_its_exposure(ax, profile):
    et.plot.profile(et.Model(profile, et.contacts.FullyMixed(), r0=3), ax=ax)
    tau, rate = named_lines(ax)[0].get_data()
    assert np.trapezoid(rate, tau) == pytest.approx(3, rel=0.01)


def test_a_rate_that_is_unbounded_at_zero_leaves_the_rest_visible(ax):
    et.plot.profile(et.profiles.from_distribution(stats.gamma(0.5, scale=4), duration=10), ax=ax)
    assert ax.get_ylim()[1] < 30 * stats.gamma(0.5, scale=4).pdf(1)


def test_viral_loads_pass_through_the_measurements(ax):
    et.plot.viral_loads(et.profiles.ViralLoad({"A": ([0, 3, 9], [0, 9, 3])}), ax=ax)
    (corners,) = ax.collections[0].get_segments()
    assert np.unique(corners, axis=0).tolist() == [[0, 0], [3, 9], [9, 3]]
    assert ax.get_xlim() == (0, 9) and ax.get_ylim()[1] > 9


def test_a_sample_of_viral_loads_says_that_it_is_one(ax):
    people = {name: ([0, 3, 9], [0, 7 + name / 10, 3]) for name in range(10)}
    et.plot.viral_loads(et.profiles.ViralLoad(people), ax=ax, people=4)
    assert len({corners[:, 1].max() for corners in ax.collections[0].get_segments()}) == 4
    assert ax.get_legend().get_texts()[0].get_text() == "4 of 10 trajectories"


def test_bad_input_is_named(runs):
    with pytest.raises(et.InputError, match="has no viral loads"):
        et.plot.viral_loads(et.profiles.Constant(3))
    with pytest.raises(et.InputError, match="given a Dataset"):
        et.plot.profile(runs)
