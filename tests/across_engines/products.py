"""A drawn world in the product's terms."""

import math

import numpy as np
import pytest

import epitau as et
from epitau import contacts

lopsided_on_purpose = pytest.mark.filterwarnings("ignore:The outbreak outlasts", "ignore:.*is not reciprocal")


def _contacts_of(world, layer, people):
    """`people` are those to list, in the order in which to list them."""
    kind, data = layer.kind, layer.data
    named = {"nodes": people, "groups": {person: world.groups[person] for person in people}}
    if kind in ("network", "directed"):
        return contacts.Network.from_edges(*zip(*data, strict=True), kind == "directed", **named)
    if kind == "records":
        return contacts.TemporalNetwork(*zip(*data[0], strict=True), data[1], **named)
    if kind == "clusters":
        return contacts.Clusters([data[0][person] for person in people], size_exponent=data[1], **named)
    if kind == "matrix":
        return contacts.ContactMatrix(data, np.unique(world.groups, return_counts=True)[1], world.group_names)
    if kind == "configuration":
        return contacts.ConfigurationModel(data)
    return contacts.ActivityModel(*data) if kind == "activity" else contacts.FullyMixed(world.size)


def _contacts(drawn):
    world, rng = drawn.world, np.random.default_rng(0)
    if drawn.structure == "settings":
        tables = {name: layer.data for name, layer in world.layers.items()}
        return contacts.ContactMatrix(
            tables, np.unique(world.groups, return_counts=True)[1], world.group_names
        )
    # Each layer lists people in an order of its own. Once all are known, it lists only those with contacts.
    parts, are_known = {}, False
    for name, layer in world.layers.items():
        linked = {person for pair in world.weights(layer) for person in pair}
        people = [
            person for person in rng.permutation(world.size).tolist() if person in linked or not are_known
        ]
        parts[name] = _contacts_of(world, layer, people)
        are_known |= layer.kind not in ("mixed", "matrix")
    if drawn.structure != "layers":
        return parts[None]
    return contacts.Layers(parts, {name: layer.weight for name, layer in reversed(world.layers.items())})


def _model(drawn, structure, measures, outcomes):
    return et.Model(
        drawn.profile,
        structure,
        r0=drawn.r0,
        interventions=[getattr(et.interventions, kind)(**arguments) for kind, arguments in measures],
        outcomes={name: et.Outcome(**rule) for name, rule in reversed(outcomes.items())},
        immunity=drawn.world.immunity,
        imports=drawn.world.imports,
    )


def model_of(drawn):
    return _model(drawn, _contacts(drawn), drawn.world.measures, drawn.world.outcomes)


def crowd_of(drawn):
    """The world's mean field, written out as a matrix in which each person is a group of about 800.

    It gives the model and its `initial`.
    """
    world, initial = drawn.world, drawn.settings["initial"]
    whole_shares = math.lcm(world.size, *map(world.groups.count, world.group_names))
    copies = whole_shares * round(800 / whole_shares)
    people = [f"like {person}" for person in range(world.size)]

    def by_person(values):
        return dict(zip(people, map(float, values), strict=True))

    def by_group(values):
        return (
            by_person(values.get(group, 0) for group in world.groups) if isinstance(values, dict) else values
        )

    measures = []
    for kind, rule in world.measures:
        if kind == "Vaccination":
            assert "end" not in rule or "strategy" not in rule, "a matrix has no order within a roll-out"
            rule = {**rule, "strategy": "random", "coverage": by_person(world.chance_of_dose(rule))}
        measures.append((kind, rule))
    outcomes = {name: {**rule, "chance": by_group(rule["chance"])} for name, rule in world.outcomes.items()}
    tables = {name: world.mean_field(layer) for name, layer in world.layers.items()}
    structure = contacts.ContactMatrix(tables.get(None, tables), [copies] * world.size, people)
    if isinstance(initial, list):
        shares = np.isin(np.arange(world.size), initial)
        if drawn.structure in ("mixed", "matrix", "settings"):
            shares = [shares[np.equal(world.groups, group)].mean() for group in world.groups]
    elif isinstance(initial, dict):
        shares = [initial.get(group, 0) / world.groups.count(group) for group in world.groups]
    else:
        shares = [initial / world.size] * world.size
    counts = {person: round(share * copies) for person, share in by_person(shares).items()}
    return _model(drawn, structure, measures, outcomes), counts if any(counts.values()) else 0
