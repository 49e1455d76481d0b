"""Layers, outcomes and the long run, written as a scenario."""

import tomllib

import pytest

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.interventions import ContactSchedule, SymptomIsolation, Tracing
from epitau.model import parts_of

TEXT = """
format = 1
profile = "influenza"
r0 = 2
immunity = { type = "duration", mean = 200, sd = 50 }
imports = 1e-4
interventions = [
    { type = "SymptomIsolation", onset = 2, share = 0.5, isolation = 5, leak = { home = 1 } },
    { type = "Tracing", coverage = { home = 0.9 }, delay = 1 },
    { type = "ContactSchedule", times = [5], levels = [0.3], period = 7, setting = "out" },
]

[contacts]
type = "Layers"
weights = { out = 0.5 }
layers.home = { type = "Clusters.from_sizes", size = 500, shares = { 1 = 0.3, 4 = 0.7 }, seed = 1 }
layers.out = { type = "FullyMixed" }

[outcomes.admitted]
chance = 0.03
stay = { type = "duration", mean = 8, sd = 3, family = "lognormal" }

[outcomes.died]
chance = 0.1
after = "admitted"

[variants.milder]
outcomes.admitted.chance = 0.01
contacts.weights.home = 2
contacts.layers.home.seed = 2
"""


def in_python(chance=0.03, home=1, seed=1):
    homes = Clusters.from_sizes(500, {1: 0.3, 4: 0.7}, seed)
    return et.Model(
        et.profiles.preset("influenza"),
        Layers({"home": homes, "out": FullyMixed()}, {"out": 0.5, "home": home}),
        r0=2,
        immunity=et.duration(200, 50),
        imports=1e-4,
        interventions=[
            SymptomIsolation(2, 0.5, isolation=5, leak={"home": 1}),
            Tracing({"home": 0.9}, 1),
            ContactSchedule([5], [0.3], period=7, setting="out"),
        ],
        outcomes={
            "admitted": et.Outcome(chance, stay=et.duration(8, 3, "lognormal")),
            "died": et.Outcome(0.1, after="admitted"),
        },
    )


def test_it_is_the_model_of_python_and_survives_writing():
    study = et.Scenario(tomllib.loads(TEXT))
    again = et.Scenario(tomllib.loads(study.to_toml()))
    assert (
        parts_of(study.model).statement == parts_of(again.model).statement == parts_of(in_python()).statement
    )


def test_a_variant_adjusts_one_outcome_and_one_layer():
    milder = et.Scenario(tomllib.loads(TEXT)).variants["milder"].model
    assert parts_of(milder).statement == parts_of(in_python(0.01, 2, 2)).statement
    assert parts_of(milder).statement != parts_of(in_python(0.03, 2, 2)).statement


def test_drawn_clusters_need_a_seed():
    with pytest.raises(et.InputError, match=r"contacts\.layers\.home has no seed"):
        et.Scenario(tomllib.loads(TEXT.replace(", seed = 1", "")))


def test_an_empty_table_removes_the_outcomes():
    study = et.Scenario(tomllib.loads(TEXT + "[variants.none]\noutcomes = {}"))
    assert study.variants["none"].model.outcomes == {}
