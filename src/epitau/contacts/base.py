"""What the engines ask of a contact structure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError
from epitau.support.provenance import Sourced

Transmissibility = Callable[[Floats], Floats]

_MOST_EXACT_CLASSES = 1024
_BINS = 256


@dataclass(frozen=True)
class Mixing:
    """The mean field: classes of alike people, with the mixing matrix P = receive @ send.

    A unit is the finest part of a structure that can be named: a group of a matrix, or else a person.
    """

    class_of_unit: Ints
    share: Floats
    group: Ints
    receive: Floats
    send: Floats

    def class_means(self, by_unit: Floats) -> Floats:
        return np.bincount(self.class_of_unit, by_unit) / np.bincount(self.class_of_unit)


class Contacts(Sourced, ABC):
    """The type of all contact structures.

    Attributes:
        size: The number of people.
        groups: The names of the groups by which results are given, or None.

    Examples:
        >>> isinstance(et.contacts.FullyMixed(), et.contacts.Contacts)
        True
    """

    size: int
    groups: tuple[Hashable, ...] | None = None

    _radius: float
    """ρ(P)."""
    _connectedness: Floats
    """The mean number of contacts of each unit."""

    @abstractmethod
    def _mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        """The mean field, in which units that differ in any of `distinctions` are kept apart."""

    @property
    @abstractmethod
    def _fingerprint(self) -> str:
        """A digest of everything that can change a result."""

    @property
    def _labels(self) -> NDArray[Any]:
        """Each person's label."""
        return np.arange(self.size)

    @property
    def _group_of_unit(self) -> Ints:
        return np.broadcast_to(np.int16(0), self._connectedness.shape)

    @property
    def _people_in_unit(self) -> Floats:
        return np.broadcast_to(1.0, self._connectedness.shape)

    @cached_property
    def _group_sizes(self) -> Floats:
        """The people in each group, where a structure without groups has one."""
        if self.groups is None:
            return np.array([float(self.size)])
        return np.asarray(
            np.bincount(self._group_of_unit, self._people_in_unit, len(self.groups)), dtype=float
        )

    def _network_radius(self, transmissibility: Transmissibility) -> float | None:
        """The reproductive number that allows for lasting links, or None if links do not last."""
        return None

    def _reduced_radius(self, susceptibility: Floats, levels: Mapping[str, float]) -> float:
        """ρ(P) with each unit's row multiplied by its susceptibility, and each setting by its level."""
        mixing = self._mixing([susceptibility])
        receive = mixing.class_means(susceptibility)[:, None] * self._receive_at(mixing, levels)
        return spectral_radius(mixing.send @ receive)

    def _receive_at(self, mixing: Mixing, levels: Mapping[str, float]) -> Floats:
        """`mixing.receive` with the named settings multiplied by their levels."""
        return mixing.receive

    def _mixing_of_people(
        self, receive: Sequence[Floats], send: Sequence[Floats], distinctions: Sequence[NDArray[Any]]
    ) -> Mixing:
        """Classes of people with P = Σ receive[r] send[r]ᵀ / size, binned by `receive[0]` if need be."""
        distinct, classes = np.unique(receive[0], return_inverse=True)
        if len(distinct) > _MOST_EXACT_CLASSES:
            position = np.log(distinct + receive[0].mean() / 20)
            bins = ((position - position[0]) / np.ptp(position) * (_BINS - 1)).astype(np.int64) + 1
            classes = np.where(distinct > 0, bins, 0)[classes]
        for distinction in (self._group_of_unit, *distinctions):
            if distinction.min() != distinction.max():
                levels, level = np.unique(distinction, return_inverse=True)
                classes = np.unique(classes * len(levels) + level, return_inverse=True)[1]
        classes = (np.cumsum(np.bincount(classes) > 0) - 1)[classes]
        count = np.bincount(classes)
        rows = np.stack([np.bincount(classes, column) / count for column in receive], axis=1)
        columns = np.stack([np.bincount(classes, row) / self.size for row in send])
        if (binned_radius := spectral_radius(columns @ rows)) > 0:
            columns = columns * (self._radius / binned_radius)  # Binning must not change R0.
        group = np.zeros(len(count), dtype=np.int64)
        group[classes] = self._group_of_unit
        return Mixing(classes, count / self.size, group, rows, columns)


def spectral_radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def no_contacts(cause: str) -> InputError:
    return InputError(f"There are no contacts at all: {cause}. Give at least one.")
