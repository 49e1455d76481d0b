"""Every profile, structure, method and intervention: a sound result, or a refusal that names another way."""

import itertools
import math
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import epitau as et
from agreement import assert_consistent
from epitau import contacts, profiles
from epitau.interventions import ContactReduction, Screening, SymptomIsolation, Vaccination

pytestmark = pytest.mark.filterwarnings("ignore:Screening has no limit")

LOADS = {"a": ([0, 2, 4, 5, 8], [0, 9, 4, 7, 2]), "b": ([1, 3, 6], [3, 8, 3]), "c": ([0, 4], [2, 4])}
PROFILES = {
    "gamma": lambda: profiles.Gamma(2, 7.5),
    "constant": lambda: profiles.Constant(5),
    "markov": lambda: profiles.Markov(3),
    "table": lambda: profiles.Tabulated([1, 2, 4.2], [1, 3], "step"),
    "unbounded": lambda: profiles.from_function(lambda tau: tau**-0.3, 6),
    "distribution": lambda: profiles.from_distribution(stats.weibull_min(2, scale=3), 8),
    "mixture": lambda: profiles.Mixture(
        [profiles.Markov(2), profiles.Tabulated([0, 3], [0, 0]), profiles.Gamma(2, 6)], [0.3, 0.2, 0.5]
    ),
    "drawn": lambda: profiles.Constant(stats.randint(3, 8)),
    "viral": lambda: profiles.ViralLoad(LOADS),
    "preset": lambda: profiles.preset("influenza"),
    "modified": lambda: profiles.Gamma(2, 7).above(0.4).with_dispersion(1),
}
_graph = nx.gnm_random_graph(100, 600, seed=1)
STRUCTURES = {
    "mixed": contacts.FullyMixed(100),
    "matrix": contacts.ContactMatrix(
        {"school": [[6, 0], [0, 0]], "home": [[2, 6], [2, 5]]}, [25, 75], ["young", "old"]
    ),
    "configuration": contacts.ConfigurationModel([8, 16] * 50),
    "network": contacts.Network.from_networkx(_graph, groups={n: ("young", "old")[n % 2] for n in _graph}),
    "directed": contacts.Network.from_edges(
        *np.transpose(_graph.edges)[:, ::-1], np.arange(600) % 3 + 1, directed=True
    ),
    "activity": contacts.ActivityModel([0.3, 0.9] * 50, 6),
    "recorded": contacts.ActivityModel([0.5] * 100, 6).sample(5, seed=1, repeat=True),
}
INTERVENTIONS = {
    "none": [],
    "screening": [Screening(3, delay=0.5, sensitivity=0.8, participation=0.9, start=1)],
    "limit": [Screening(2, limit=5)],
    "symptoms": [SymptomIsolation(stats.gamma(4, scale=0.5), 0.8)],
    "reduction": [ContactReduction(0.7, 1, 6)],
    "setting": [ContactReduction(1, setting="school")],
    "vaccine": [Vaccination(0.5, 0.9, strategy="best_connected")],
    "leaky by group": [Vaccination({"old": 0.9}, 0.8, leaky=True)],
    "all": [Screening(5), SymptomIsolation(2.5, 0.5), ContactReduction(0.3), Vaccination(0.3)],
}
METHODS = {
    "continuum": et.solve,
    "stages": et.solve,
    "edge": et.solve,
    "exact": et.simulate,
    "discrete": et.simulate,
}


def refusal(profile, structure, method, measure):
    """The advice that a cell must give, or None if it must work."""
    if measure == "limit" and profile != "viral":
        return "Use a ViralLoad"
    if measure == "setting" and structure != "matrix":
        return "ContactMatrix with settings"
    if measure == "leaky by group" and structure not in ("matrix", "network"):
        return "Give one number"
    if method == "stages" and measure in ("screening", "limit", "symptoms", "all"):
        return "Use method='continuum'"
    if method == "edge" and (
        structure not in ("configuration", "network") or measure in ("reduction", "leaky by group", "all")
    ):
        return "Use method='continuum'"
    return None


def answer(model, method, **options):
    extra = {"runs": 150, "seed": 1} if METHODS[method] is et.simulate else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(were capped|misses the peak)")
        return METHODS[method](model, method=method, **options, **extra)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("profile", PROFILES)
def test_every_cell(profile, structure):
    base, untouched = et.Model(PROFILES[profile](), STRUCTURES[structure], r0=2), {}
    for measure, method in itertools.product(INTERVENTIONS, METHODS):
        options = {"initial": 0.1, "days": 12, "every": 2, "keep": ["tau"]}
        if advice := refusal(profile, structure, method, measure):
            with pytest.raises(et.InputError, match=advice):
                answer(base.replace(interventions=INTERVENTIONS[measure]), method, **options)
            continue
        model = base.replace(interventions=INTERVENTIONS[measure])
        result = answer(model, method, **options)
        assert_consistent(result)
        size = float(result.final_size.mean())
        assert 0.1 < size < untouched.get(method, 1), f"{measure} had no effect on {method}"
        untouched.setdefault(method, size)
        if method == "continuum":
            assert (et.analyze(model).r_effective < 1.999) == (measure != "none")


def _with_empty_group():
    with pytest.warns(et.InputWarning, match="no people"):
        return contacts.ContactMatrix([[3, 1, 2], [9, 90, 9], [2, 1, 3]], [500, 0, 500])


@pytest.mark.parametrize("method", ["continuum", "stages", "exact", "discrete"])
@pytest.mark.parametrize(
    ("profile", "structure", "r0", "initial"),
    [
        (profiles.Gamma(4, 21), contacts.FullyMixed(1000), 0, 10),
        (profiles.Gamma(4, 21), contacts.FullyMixed(1000), 1, 10),
        (profiles.Gamma(4, 21), contacts.FullyMixed(1000), 50, 10),
        (profiles.Markov(7), contacts.FullyMixed(1000), 50, 10),
        (profiles.Gamma(4, 21), contacts.FullyMixed(1), 3, 1),
        (profiles.Gamma(4, 21), contacts.FullyMixed(1000), 3, 1000),
        (profiles.Gamma(4, 21), _with_empty_group, 3, 10),
        (profiles.Constant(1 / 24), contacts.FullyMixed(1000), 3, 10),
        (profiles.Constant(365), contacts.FullyMixed(1000), 3, 10),
        (profiles.from_distribution(stats.gamma(0.5, scale=4)), contacts.FullyMixed(1000), 3, 10),
    ],
)
def test_the_edges(profile, structure, r0, initial, method):
    model = et.Model(profile, structure() if callable(structure) else structure, r0=r0)
    result, seeded = answer(model, method, initial=initial), initial / model.contacts.size
    assert_consistent(result)
    assert result.infected.isel(time=-1).max() < 1e-6
    assert et.analyze(model).final_size == pytest.approx({0: 0, 1: 0, 3: 0.940480, 50: 1}[r0], abs=1e-6)
    size = float(result.final_size.mean())
    if METHODS[method] is et.solve or r0 != 1:  # At the threshold a small population is far from the limit.
        tolerance = (
            1e-6 if METHODS[method] is et.solve else 4 * float(result.final_size.std()) / 150**0.5 + 1e-9
        )
        assert 1 - size == pytest.approx((1 - seeded) * math.exp(-r0 * size), abs=tolerance)
