import numpy as np
import pytest

import epitau as et
from epitau import contacts, profiles
from epitau.deterministic.daily import daily, daily_step
from epitau.interventions import ContactReduction, Screening

TOWN = contacts.ContactMatrix([[12, 3], [1, 2]], [1000, 3000])
MEASURES = [ContactReduction(0.4, 5.53, 11.1), Screening(6, 0.3, start=3.3)]


@pytest.mark.parametrize("observed", ["incidence", "infected"])
@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (et.Model(profiles.Gamma(4, 21), TOWN, r0=3, interventions=MEASURES), {"initial": {1: 0.02}}),
        (et.Model(profiles.Markov(5), TOWN, r0=2), {"initial": 3}),
        (et.Model(profiles.Constant(7.3), TOWN, r0=2), {"method": "stages", "stages": 4}),
        (et.Model(profiles.Constant(7.3), contacts.ConfigurationModel([3, 9] * 5), r0=3), {"method": "edge"}),
    ],
)
def test_daily_values_are_those_of_solve(model, settings, observed):
    found = daily(model, 60, daily_step(model, 60, **settings), observed, **settings)
    np.testing.assert_allclose(found, et.solve(model, days=60, **settings)[observed], atol=1e-10)


def test_the_far_tail_keeps_its_digits():
    model = et.Model(profiles.Constant(4), contacts.FullyMixed(), r0=0.3)
    slopes = np.diff(np.log(daily(model, 200, 0.02, "infected", initial=1e-9)[100:]))
    np.testing.assert_allclose(slopes, et.analyze(model).growth_rate, rtol=1e-3)


def test_values_are_smooth_in_the_parameters():
    models = (et.Model(profiles.Gamma(4, 21), TOWN, r0=r0) for r0 in np.linspace(2, 2.001, 12))
    values = np.log([daily(model, 80, 0.25, initial=1e-4)[1:] for model in models])
    assert np.abs(np.diff(values, 2, axis=0)).max() < 1e-6
