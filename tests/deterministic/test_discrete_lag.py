"""How far the discrete scheme falls behind continuous time, as the manual states it."""

import pytest

import epitau as et
from agreement import assert_mean

RISE_AND_FALL, FLAT = et.profiles.Tabulated([0, 3, 10], [0, 1, 0]), et.profiles.Constant(10)


@pytest.mark.parametrize(
    ("profile", "sampling", "steps_late"),
    [
        (RISE_AND_FALL, "mean", 0.5),
        (RISE_AND_FALL, "start", 1),
        (RISE_AND_FALL, "end", 0),
        (FLAT, "start", 0.5),
        (FLAT, "end", 0.5),
    ],
)
def test_the_lag_of_one_generation(profile, sampling, steps_late):
    model, step = et.Model(profile, et.contacts.FullyMixed(2_000_000), r0=1), 0.5
    runs = et.simulate(
        model,
        initial=10_000,
        runs=1,
        days=11,
        method="discrete",
        step=step,
        sampling=sampling,
        keep=["tree"],
        seed=1,
    )
    tree = et.tree_to_pandas(runs)
    assert_mean(
        tree.time[tree.source.isin(tree.node[tree.time == 0])],
        et.analyze(model).generation_time + steps_late * step,
    )
