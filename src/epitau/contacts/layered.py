"""Several structures on the same people, as the engines see them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.labels import People
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Mixing, Structure, spectral_radius
from epitau.support.checks import Floats, Ints
from epitau.support.provenance import digest

_MOST_CLASSES = 2048
_BINS = (256, 64, 32, 16, 8, 4)


@dataclass(frozen=True, eq=False)
class Layer:
    """One structure among several.

    A `GroupStructure` here has the people of all layers: in their groups, or in one if they mix fully.
    """

    name: str
    weight: float
    structure: Structure
    positions: Ints | None = None
    """Where the structure's people stand among all. None if it has them all, in the same order."""

    @property
    def is_matrix(self) -> bool:
        return isinstance(self.structure, GroupStructure) and self.structure.groups is not None

    def for_everyone(self, by_unit: Floats, people: People) -> Floats:
        """Values of the structure's units, for each of all people. Those who are missing get 0."""
        if self.is_matrix:
            return np.asarray(by_unit[people.group_codes])
        if isinstance(self.structure, GroupStructure):
            return np.broadcast_to(by_unit[0], people.size)
        if self.positions is None:
            return by_unit
        values = np.zeros(people.size)
        values[self.positions] = by_unit
        return values


class LayerStructure(Structure):
    """Layers, whose mean-field matrices add up.

    In a `Mixing`, each layer but the matrices has one column. The matrices share a last column per group.
    """

    def __init__(self, layers: Sequence[Layer], people: People) -> None:
        self.layers, self.settings = tuple(layers), tuple(layer.name for layer in layers)
        self.is_well_mixed = all(layer.structure.is_well_mixed for layer in layers)
        self._matrices = [layer for layer in layers if layer.is_matrix]
        self._others = [layer for layer in layers if not layer.is_matrix]
        strength = np.zeros(people.size)
        for layer in layers:
            strength += layer.weight * layer.for_everyone(layer.structure.connectedness, people)
        super().__init__(people, 0.0, strength)
        self.radius = self._exact_radius()

    @cached_property
    def fingerprint(self) -> str:
        parts = [(layer.name, layer.weight, layer.structure.fingerprint) for layer in self.layers]
        return digest(parts, self.people.fingerprint)

    def warn_if_outlasted(self, infected_until: float, consequence: str) -> None:
        for layer in self.layers:
            layer.structure.warn_if_outlasted(infected_until, consequence)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        received, sent = self._strengths()
        classes = self.split_classes(_classes(received, self.size), distinctions)
        count = np.bincount(classes)
        group = np.zeros(len(count), dtype=np.int64)
        group[classes] = self.group_of_unit
        pairs = zip(self._others, received, strict=True)
        rows = [layer.weight * np.bincount(classes, column) / count for layer, column in pairs]
        columns = [np.bincount(classes, row) / row.sum() for row in sent]
        if self._matrices:
            rows += list(self._matrix_at({})[group].T)
            columns += [(group == at) * count / people for at, people in enumerate(self.group_sizes)]
        receive, send = np.stack(rows, axis=1), np.stack(columns)
        if (binned_radius := spectral_radius(send @ receive)) > 0:
            send = send * (self.radius / binned_radius)  # Binning must not change R0.
        return Mixing(classes, count / self.size, group, receive, send)

    def receive_at(self, mixing: Mixing, levels: Mapping[str, float]) -> Floats:
        receive = mixing.receive.copy()
        receive[:, : len(self._others)] *= [levels.get(layer.name, 1.0) for layer in self._others]
        if self._matrices:
            receive[:, len(self._others) :] = self._matrix_at(levels)[mixing.group]
        return receive

    def _matrix_at(self, levels: Mapping[str, float]) -> Floats:
        total = np.zeros((len(self.group_sizes),) * 2)
        for layer in self._matrices:
            assert isinstance(layer.structure, GroupStructure)
            total += layer.weight * levels.get(layer.name, 1.0) * layer.structure.matrix
        return total

    def _strengths(self) -> tuple[list[Floats], list[Floats]]:
        """What each person receives and sends in each layer but the matrices, before its weight."""
        sent = [layer.for_everyone(layer.structure.connectedness, self.people) for layer in self._others]
        received = [
            layer.for_everyone(layer.structure.received, self.people)
            if isinstance(layer.structure, LinkStructure) and layer.structure.directed
            else own
            for layer, own in zip(self._others, sent, strict=True)
        ]
        return received, sent

    def _exact_radius(self) -> float:
        """The radius of send @ receive with every person as a class of their own."""
        received, sent = self._strengths()
        others, groups = len(sent), len(self.group_sizes) if self._matrices else 0
        product = np.zeros((others + groups,) * 2)
        for at, (layer, column) in enumerate(zip(self._others, received, strict=True)):
            product[:others, at] = [layer.weight * np.einsum("i,i", row, column) / row.sum() for row in sent]
        if groups:
            matrix = product[others:, others:] = self._matrix_at({})
            for at, (layer, column, row) in enumerate(zip(self._others, received, sent, strict=True)):
                product[at, others:] = np.bincount(self.group_of_unit, row, groups) / row.sum() @ matrix
                by_group = np.bincount(self.group_of_unit, column, groups)
                product[others:, at] = layer.weight * by_group / self.group_sizes
        return spectral_radius(product)


def _classes(strengths: Sequence[Floats], size: int) -> Ints:
    """People who are alike in every layer, or nearly so where that would make too many classes."""
    ranked = [np.unique(strength, return_inverse=True) for strength in strengths if np.ptp(strength) > 0]
    classes: Ints = np.zeros(size, dtype=np.int64)
    for bins in (_MOST_CLASSES, *_BINS):
        classes = np.zeros(size, dtype=np.int64)
        for distinct, rank in ranked:
            level = np.arange(len(distinct))
            if len(distinct) > bins:
                position = np.log(distinct + distinct[rank].mean() / 20)
                level = ((position - position[0]) / np.ptp(position) * (bins - 1)).astype(np.int64) + 1
                level[distinct == 0] = 0
            classes = classes * (level.max() + 1) + level[rank]
            classes = (np.cumsum(np.bincount(classes) > 0) - 1)[classes]
            if classes.max() >= _MOST_CLASSES and bins != _BINS[-1]:
                break
        else:
            break
    return classes


def layers_of(structure: Structure) -> tuple[Layer, ...]:
    """Any structure as layers, which it has one of unless it is made of several."""
    return structure.layers if isinstance(structure, LayerStructure) else (Layer("", 1.0, structure),)
