import numpy as np
import pytest

import epitau as et
from epitau import contacts, profiles

GAMMA = profiles.Gamma(4, 21)


@pytest.mark.parametrize(("immunity", "mean"), [(0, 0), (60, 60), (et.duration(45, 30), 45)])
def test_the_equilibrium_under_full_mixing(immunity, mean):
    model = et.Model(GAMMA, contacts.FullyMixed(), r0=3, immunity=immunity)
    assert et.analyze(model).endemic_prevalence == pytest.approx(2 / 3 * 21 / (21 + mean))
    assert et.analyze(model.replace(r0=0.9)).endemic_prevalence == 0
    assert et.analyze(model.replace(immunity=None)).endemic_prevalence is None


@pytest.mark.parametrize("r0", [0, 0.5, 1, 3])
@pytest.mark.parametrize("imports", [1e-8, 0.01])
def test_the_equilibrium_with_imports_solves_its_quadratic(r0, imports):
    model = et.Model(GAMMA, contacts.FullyMixed(), r0=r0, immunity=60, imports=imports)
    incidence = np.roots([81 * r0, 1 + 81 * imports - r0, -imports]).max()
    assert et.analyze(model).endemic_prevalence == pytest.approx(21 * incidence, rel=1e-6)


def test_the_equilibrium_of_unequal_people_is_where_their_equations_settle():
    degrees, shares = np.array([0, 1, 9]), np.array([0.1, 0.7, 0.2])
    network = contacts.ConfigurationModel(np.repeat(degrees, [10, 70, 20]))
    model = et.Model(profiles.Markov(4), network, exposure=0.3, immunity=et.duration(9, 9), imports=0.002)
    infected, immune = np.full(3, 0.01), np.zeros(3)
    for _ in range(4000):
        force = 0.3 / 4 * degrees * (shares * degrees @ infected) / (shares @ degrees) + 0.002
        change = force * (1 - infected - immune) - infected / 4
        infected, immune = infected + 0.2 * change, immune + 0.2 * (infected / 4 - immune / 9)
    assert et.analyze(model).endemic_prevalence == pytest.approx(shares @ infected, rel=1e-8)


def test_infections_that_never_stop_have_no_final_size():
    model = et.Model(GAMMA, contacts.FullyMixed(), r0=3)
    assert et.analyze(model.replace(immunity=60)).final_size is None
    assert et.analyze(model.replace(imports=1e-4, r0=0.5)).final_size is None
    assert et.analyze(model.replace(immunity=60, r0=0.5)).final_size == 0


def test_chains_that_can_return_along_a_link_have_no_branching_process():
    mixed = et.Model(profiles.Markov(4), contacts.FullyMixed(), r0=2, immunity=0)
    assert et.analyze(mixed).outbreak_probability == pytest.approx(0.5)
    linked = mixed.replace(contacts=contacts.ConfigurationModel([3] * 10))
    assert (et.analyze(linked).outbreak_probability, et.analyze(linked).dispersion) == (None, None)
    with pytest.raises(et.InputError, match="immunity that wanes"):
        et.offspring(linked)
