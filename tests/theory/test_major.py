import numpy as np
import pytest
from scipy.optimize import brentq

import epitau as et

MODEL = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(3000), r0=1.8)


def test_their_share_and_size_are_those_of_the_branching_process():
    # With Poisson offspring, one equation gives both the chance of a major outbreak and its size.
    expected = brentq(lambda z: 1 - z - np.exp(-1.8 * z), 0.1, 1)
    major = et.major_outbreaks(et.simulate(MODEL, initial=1, runs=600, seed=1))
    count, sizes = major.sizes["run"], major.final_size.values
    assert abs(count / 600 - expected) < 4 * np.sqrt(expected * (1 - expected) / 600)
    assert abs(sizes.mean() - expected) < 4 * sizes.std() / np.sqrt(count)
    assert major.least_major == 1 + round(3000 ** (2 / 3))
    assert et.major_outbreaks(major).identical(major)


def test_the_trees_of_minor_outbreaks_go_with_them():
    runs = et.simulate(MODEL, initial=1, runs=12, seed=1, keep=["tree"])
    major = et.major_outbreaks(runs)
    assert 0 < major.sizes["run"] < 12
    replayed = et.simulate(MODEL, initial=1, runs=major.run.values, seed=1, keep=["tree"])
    assert np.array_equal(major.tree_time, replayed.tree_time)


def test_below_the_threshold_there_are_none():
    assert (
        et.major_outbreaks(et.simulate(MODEL.replace(r0=0.5), initial=1, runs=50, seed=1)).sizes["run"] == 0
    )


def test_a_line_that_says_little_is_warned_of():
    with pytest.warns(et.InputWarning, match="two clear kinds"):
        et.major_outbreaks(et.simulate(MODEL.replace(r0=1), initial=20, runs=100, seed=1))
    with pytest.warns(et.InputWarning, match="still going on day 5"):
        et.major_outbreaks(et.simulate(MODEL, initial=1, runs=20, days=5, seed=1))


def test_other_results_are_refused():
    with pytest.raises(et.InputError, match="simulate returns"):
        et.major_outbreaks(et.solve(MODEL))
    with pytest.raises(et.InputError, match="differs along 'r0'"):
        et.major_outbreaks(et.sweep(MODEL, {"r0": [1, 2]}, runs=2, seed=1))
