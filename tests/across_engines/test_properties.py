"""Properties that hold for any profile and any contacts."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epitau as et
from agreement import assert_consistent
from epitau import contacts, profiles

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
days = st.floats(0.5, 30)
simple = st.one_of(
    st.builds(profiles.Gamma, st.floats(0.5, 10), days, st.floats(1, 6)),
    st.builds(profiles.Constant, days),
    st.builds(profiles.Markov, days),
    st.lists(st.floats(0.1, 3), min_size=2, max_size=5).map(
        lambda rates: profiles.Tabulated(1.7 * np.arange(len(rates) + 1), rates, "step")
    ),
)
any_profile = simple | st.builds(
    lambda a, b, w: profiles.Mixture([a, b], [w, 1 - w]), simple, simple, st.floats(0.1, 0.9)
)


@st.composite
def any_contacts(draw):
    rng, size = np.random.default_rng(draw(st.integers(0, 1000))), draw(st.integers(2, 5))
    kind = draw(st.sampled_from(["matrix", "configuration", "activity", "network"]))
    if kind == "matrix":
        with warnings.catch_warnings(action="ignore"):
            return contacts.ContactMatrix(rng.uniform(0, 5, (size, size)), rng.integers(20, 200, size))
    if kind == "configuration":
        return contacts.ConfigurationModel(rng.integers(1, size + 1, 100))
    if kind == "activity":
        return contacts.ActivityModel(rng.choice(rng.uniform(0.1, 1, size), 100), m=2)
    return contacts.Network.from_scipy(rng.random((size + 1, size + 1)))


@seeded
@given(any_profile, any_contacts(), st.integers(2, 8), st.sampled_from(["mean", "end"]))
def test_the_next_generation_matrix_has_the_radius_r0(profile, structure, stages, sampling):
    model = et.Model(profile, structure)
    radius = np.abs(np.linalg.eigvals(et.next_generation_matrix(model, stages, sampling=sampling))).max()
    assert radius == pytest.approx(et.analyze(model).mixing_radius * profile.exposure, rel=1e-9)


@seeded
@given(
    any_profile, any_contacts(), st.floats(0, 6), st.sampled_from([None, 17.3]), st.sampled_from([0.3, 1, 7])
)
def test_everyone_is_accounted_for(profile, structure, r0, length, every):
    model = et.Model(profile, structure, r0=round(r0, 2))
    options = {"initial": 1, "days": length, "every": every, "keep": ["tau"] if every >= 1 else []}
    assert_consistent(et.solve(model, **options))
    assert_consistent(et.simulate(model, runs=3, seed=1, **options))


@seeded
@given(any_profile, any_profile, any_contacts(), st.floats(0.05, 2))
def test_equal_exposure_gives_equal_r0_and_final_size(first, second, structure, exposure):
    one, other = (et.Model(profile, structure, exposure=exposure) for profile in (first, second))
    assert et.analyze(one).r0 == pytest.approx(et.analyze(other).r0)
    assert et.analyze(one).final_size == pytest.approx(et.analyze(other).final_size, abs=1e-9)
    assert float(et.solve(one).final_size) == pytest.approx(float(et.solve(other).final_size), abs=1e-6)
