"""In a large population that mixes by groups, the mean of simulations is the solver's curve."""

import numpy as np
import pytest
from scipy import stats

import epitau as et
from agreement import assert_mean
from epitau import contacts, profiles
from epitau.interventions import ContactSchedule, Screening, SymptomIsolation, Vaccination

PEOPLE = [2000, 6000]
HOME, SCHOOL = [[2.0, 3.0], [1.0, 1.5]], [[9.0, 0.6], [0.2, 0.3]]
MATRIX = contacts.ContactMatrix({"home": HOME, "school": SCHOOL}, PEOPLE)
LAYERS = contacts.Layers(
    {"home": contacts.FullyMixed(), "school": contacts.ContactMatrix(SCHOOL, PEOPLE)}, {"home": 3}
)
PROFILE = profiles.Mixture([profiles.Gamma(2, 6.3), profiles.Constant(11.5)], [0.7, 0.3])
OUTCOMES = {
    "admitted": et.Outcome({0: 0.1, 1: 0.4}, et.duration(4, 2), stay=stats.poisson(5)),
    "critical": et.Outcome(0.5, 1.5, after="admitted", stay=et.duration(6, 6)),
}
SHOTS = [
    Vaccination(0.4, 0.6, leaky=True, strategy="best_connected", start=4, end=30),
    Vaccination({1: 0.5}, 0.7, start=12.5),
]


@pytest.mark.parametrize(
    ("people", "immunity", "measures"),
    [
        (MATRIX, et.duration(6, 5), [*SHOTS, ContactSchedule([5], [0.1], period=7, setting="school")]),
        (LAYERS, 0, [Screening(4, 1.5, 0.7, 0.8, start=6, end=25, leak={"home": 0.6}), *SHOTS]),
        (MATRIX, 5.5, [Screening(1, 2, 0.4, start=5, isolation=3, leak=0.2)]),
        (LAYERS, None, [SymptomIsolation(et.duration(2, 1), 0.7, isolation=2.5, leak={"home": 0.5})]),
    ],
)
def test_the_engines_agree(people, immunity, measures):
    model = et.Model(
        PROFILE, people, r0=3, interventions=measures, immunity=immunity, imports=0.002, outcomes=OUTCOMES
    )
    settings = {"initial": {0: 0.08, 1: 0.01}, "days": 36, "every": 12}
    curve, runs = et.solve(model, **settings), et.simulate(model, runs=80, seed=1, workers=1, **settings)
    assert set(curve.data_vars) == set(runs.data_vars)
    for name in curve.data_vars:
        if not name.startswith("peak"):  # The highest point of a noisy curve is biased.
            assert runs[name].dims[1:] == curve[name].dims
            varies = np.asarray(runs[name].std("run") > 1e-12)
            if varies.any():
                assert_mean(runs[name].values[:, varies], curve[name].values[varies])
            np.testing.assert_allclose(runs[name].values[0][~varies], curve[name].values[~varies], atol=1e-9)
