import pytest

import epitau as et
from epitau.plot.figures import new_figure


@pytest.fixture
def ax():
    return new_figure().add_subplot()


@pytest.fixture(scope="module")
def model():
    return et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(1000), r0=3)


@pytest.fixture(scope="module")
def runs(model):
    return et.simulate(model, runs=30, seed=1, keep=["tau"])
