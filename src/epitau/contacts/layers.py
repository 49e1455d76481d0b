"""Homes, schools, work and the rest, on the same people."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epitau.contacts.base import Contacts, Labelled, no_contacts, structure_of
from epitau.contacts.clusters import Clusters
from epitau.contacts.labels import People
from epitau.contacts.layered import Layer, LayerStructure
from epitau.contacts.matching import match_people
from epitau.contacts.matrix import ContactMatrix, FullyMixed, GroupStructure, check_reciprocity
from epitau.contacts.network import Network
from epitau.contacts.temporal import TemporalNetwork
from epitau.support import checks, limits
from epitau.support.errors import InputError, suggestion, warn
from epitau.support.provenance import checksums_of

_MOST_LAYERS = 64


class Layers(Labelled):
    """Several kinds of contact between the same people. Their hazards add, each times its layer's weight.

    People are matched by label, and someone who is missing from a layer has no contacts in it. `FullyMixed`
    and `ContactMatrix` take the people of the other layers, a matrix by their groups. Results say how many
    infections happened in each layer, and a measure's `setting` names one.

    Args:
        layers: By name, `Clusters`, a `Network`, a `TemporalNetwork`, `FullyMixed` or a `ContactMatrix`.
            Other `Layers`, such as those of `read_people`, add their layers under their own names.
        weights: By name, the factor on a layer's contacts. It is 1 for those that are not named.

    Examples:
        >>> homes = et.contacts.Clusters([0, 0, 0, 1, 1, 2])
        >>> town = et.contacts.Layers({"home": homes, "out": et.contacts.FullyMixed()}, {"out": 0.5})
        >>> town
        Layers(6 people; home: Clusters, out: 0.5 × FullyMixed)
        >>> et.contacts.Layers({"town": town, "work": et.contacts.Clusters([0, 1, 1, 0, 1, None])}).settings
        ('home', 'out', 'work')
    """

    _layers: dict[str, Contacts]
    _structure: LayerStructure

    def __init__(self, layers: Mapping[str, Contacts], weights: Mapping[str, float] | None = None) -> None:
        given = _checked_layers(layers)
        layers, factors = _spliced(given, weights)
        own = {name: structure_of(layer) for name, layer in layers.items() if isinstance(layer, Labelled)}
        people, positions = match_people(own) if own else (_people_of_mixing(layers), {})
        parts = [
            Layer(name, factors[name], own[name], positions[name])
            if name in own
            else Layer(name, factors[name], _mixing_on(people, name, layer))
            for name, layer in layers.items()
        ]
        self._define(LayerStructure(parts, people))
        if not self._structure.connectedness.any():
            raise no_contacts("every layer has the weight 0")
        notes = [f"{name}: {note}" for name, layer in given.items() for note in layer.notes]
        for name, layer in layers.items():
            if layer.size != self.size and name in own:
                notes.append(f"{name}: {self.size - layer.size:,} people of other layers are not in it.")
            elif name not in own:
                notes.append(f"{name}: it takes the {self.size:,} people of the layers together.")
        checksums = tuple(checksums_of(*given.values()).items())
        self._set(_layers=layers, notes=tuple(notes), _checksums=checksums)

    @property
    def layers(self) -> dict[str, Contacts]:
        """Each layer as it was given, by name."""
        return dict(self._layers)

    @property
    def weights(self) -> dict[str, float]:
        """Each layer's weight, by name."""
        return {layer.name: layer.weight for layer in self._structure.layers}

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of the layers."""
        return self._structure.settings

    def __repr__(self) -> str:
        listed = ", ".join(
            f"{name}: {'' if weight == 1 else f'{weight:g} × '}{type(self._layers[name]).__name__}"
            for name, weight in self.weights.items()
        )
        return f"Layers({self.size:,} people; {listed})"


def _checked_layers(layers: Any) -> dict[str, Contacts]:
    if not isinstance(layers, Mapping) or not layers or not all(isinstance(n, str) and n for n in layers):
        raise InputError(f"layers must map names such as 'home' to contacts, not {checks.shown(layers)}.")
    for name, layer in layers.items():
        if not isinstance(layer, Clusters | Network | TemporalNetwork | FullyMixed | ContactMatrix | Layers):
            fix = "Give Clusters, a Network, a TemporalNetwork, FullyMixed or a ContactMatrix."
            if hasattr(layer, "sample") and isinstance(layer, Contacts):
                fix = "Give one draw of it, from its method sample."
            raise InputError(f"The layer {name!r} cannot be {checks.shown(layer)}. {fix}")
    return dict(layers)


def _spliced(given: Mapping[str, Contacts], weights: Any) -> tuple[dict[str, Contacts], dict[str, float]]:
    """Each single layer and its weight, with those of other Layers taken in."""
    if weights is not None and not isinstance(weights, Mapping):
        raise InputError(f"weights must map names of layers to numbers, not {checks.shown(weights)}.")
    stated = {name: checks.number(f"weights[{name!r}]", v, least=0) for name, v in (weights or {}).items()}
    layers: dict[str, Contacts] = {}
    factors: dict[str, float] = {}
    for outer, whole in given.items():
        parts, own = (whole.layers, whole.weights) if isinstance(whole, Layers) else ({outer: whole}, {})
        for name, layer in parts.items():
            if name in layers or (name != outer and name in given):
                raise InputError(f"Two layers are called {name!r}. Give each its own name.")
            layers[name] = layer
            factors[name] = stated.get(name, own.get(name, 1.0)) * (
                1 if name == outer else stated.get(outer, 1)
            )
    for name in stated:
        if name not in layers and name not in given:
            raise InputError(f"weights names the unknown layer {name!r}. {suggestion(name, layers)}")
    limits.at_most("layers", len(layers), _MOST_LAYERS, "Merge layers.")
    return layers, factors


def _people_of_mixing(layers: Mapping[str, Contacts]) -> People:
    """Where no layer names people, they are those of the matrices, or else of full mixing."""
    leading = {name: layer for name, layer in layers.items() if layer.groups} or layers
    (name, first), *others = ((name, structure_of(layer)) for name, layer in leading.items())
    assert isinstance(first, GroupStructure)
    for other_name, other in others:
        if other.groups != first.groups or not np.array_equal(other.group_sizes, first.group_sizes):
            raise InputError(
                f"The layers disagree about who the people are: {name!r} is {layers[name]!r}, and "
                f"{other_name!r} is {layers[other_name]!r}. Give them the same groups and population."
            )
    counts = first.whole_population()
    limits.at_most("people", counts.sum(), limits.PEOPLE, "Give one ContactMatrix with settings instead.")
    limits.fits_in_memory("The layers", 32 * counts.sum(), "Give one ContactMatrix with settings instead.")
    if first.groups is None:
        return People(first.size)
    groups = tuple(group for group, count in zip(first.groups, counts, strict=True) if count)
    codes = np.repeat(np.arange(len(groups), dtype=np.int16), counts[counts > 0])
    return People(len(codes), None, groups, codes)


def _mixing_on(people: People, name: str, layer: Contacts) -> GroupStructure:
    """Full mixing or a matrix, on these people."""
    if not isinstance(layer, ContactMatrix):
        return GroupStructure(np.ones((1, 1)), np.array([float(people.size)]), {})
    if people.groups is None or people.group_codes is None:
        raise InputError(
            f"The layer {name!r} is a matrix, but the people have no groups. Give a layer groups."
        )
    assert layer.groups is not None
    # Groups in a file are text, where a matrix may number its own.
    row_of = {str(group): at for at, group in enumerate(layer.groups)}
    for group in people.groups:
        if str(group) not in row_of:
            raise InputError(
                f"The layers disagree about the groups: the matrix {name!r} has no group {group!r}. "
                f"{suggestion(group, layer.groups)}"
            )
    rows = [row_of[str(group)] for group in people.groups]
    for at in np.setdiff1d(np.flatnonzero(layer.population), rows):
        warn(f"Nobody is in the group {layer.groups[at]!r}, so contacts with it in {name!r} are left out.")
    matrix, counts = layer.matrix[np.ix_(rows, rows)], np.bincount(people.group_codes).astype(float)
    if not matrix.any():
        raise no_contacts(f"every entry of the matrix {name!r} between these groups is zero")
    if not np.allclose(counts / counts.sum(), layer.population[rows] / layer.population.sum()):
        check_reciprocity(matrix, counts, f"With the people of the other layers, the matrix {name!r}")
    return GroupStructure(matrix, counts, {}, people.groups)
