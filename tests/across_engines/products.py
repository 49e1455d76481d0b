"""A drawn world in the product's terms."""

import warnings

import numpy as np

import epitau as et
from epitau import contacts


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
        return _matrix(data, np.unique(world.groups, return_counts=True)[1], world.group_names)
    if kind == "configuration":
        return contacts.ConfigurationModel(data)
    return contacts.ActivityModel(*data) if kind == "activity" else contacts.FullyMixed(world.size)


def _matrix(tables, population, groups):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The matrix is not reciprocal")
        return contacts.ContactMatrix(tables, population, groups)


def _contacts(drawn):
    world, rng = drawn.world, np.random.default_rng(0)
    if drawn.structure == "settings":
        tables = {name: layer.data for name, layer in world.layers.items()}
        return _matrix(tables, np.unique(world.groups, return_counts=True)[1], world.group_names)
    # Each layer lists the people in an order of its own.
    parts = {
        name: _contacts_of(world, layer, rng.permutation(world.size).tolist())
        for name, layer in world.layers.items()
    }
    if drawn.structure != "layers":
        return parts[None]
    return contacts.Layers(parts, {name: layer.weight for name, layer in reversed(world.layers.items())})


def _model(drawn, structure, measures, outcomes):
    world, extras = drawn.world, {}
    if outcomes:
        extras["outcomes"] = {name: et.Outcome(**rule) for name, rule in outcomes.items()}
    if world.immunity is not None:
        extras["immunity"] = world.immunity
    if world.imports:
        extras["imports"] = world.imports
    measures = [getattr(et.interventions, kind)(**arguments) for kind, arguments in measures]
    return et.Model(drawn.profile, structure, r0=drawn.r0, interventions=measures, **extras)


def model_of(drawn):
    return _model(drawn, _contacts(drawn), drawn.world.measures, drawn.world.outcomes)


def crowd_of(drawn, copies):
    """The world's mean field, written out as a matrix in which each person is a group of `copies` people.

    It gives the model and its `initial`.
    """
    world, initial = drawn.world, drawn.settings["initial"]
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
            rule = {**rule, "strategy": "random", "coverage": by_person(world.chance_of_dose(rule))}
        measures.append((kind, rule))
    outcomes = {name: {**rule, "chance": by_group(rule["chance"])} for name, rule in world.outcomes.items()}
    tables = {name: world.mean_field(layer) for name, layer in world.layers.items()}
    structure = _matrix(tables.get(None, tables), [copies] * world.size, people)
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
