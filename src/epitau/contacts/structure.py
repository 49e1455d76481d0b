"""What the engines ask of contacts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.labels import Labels, People
from epitau.support.checks import Floats, Ints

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


class Structure(ABC):
    """The inside of a `Contacts`, from `structure_of`. It is never changed once it is made.

    Attributes:
        people: Who there is.
        radius: ρ(P).
        connectedness: The mean number of contacts of each unit.
        settings: The names of the layers that an intervention can tell apart.
        is_well_mixed: Whether the mean field is exact in a large population.
    """

    settings: tuple[str, ...] = ()
    is_well_mixed = False

    def __init__(self, people: People, radius: float, connectedness: Floats) -> None:
        self.people, self.radius, self.connectedness = people, radius, connectedness
        self.size, self.groups = people.size, people.groups

    @abstractmethod
    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        """The mean field, in which units that differ in any of `distinctions` are kept apart."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of the contacts as they were given."""

    @property
    def labels(self) -> Labels:
        """Each person's label."""
        return np.arange(self.size) if self.people.labels is None else self.people.labels

    @property
    def group_of_unit(self) -> Ints:
        codes = self.people.group_codes
        return np.broadcast_to(np.int16(0), self.connectedness.shape) if codes is None else codes

    @property
    def people_in_unit(self) -> Floats:
        return np.broadcast_to(1.0, self.connectedness.shape)

    @cached_property
    def group_sizes(self) -> Floats:
        """The people in each group, where a structure without groups has one."""
        if self.groups is None:
            return np.array([float(self.size)])
        return np.asarray(np.bincount(self.group_of_unit, self.people_in_unit, len(self.groups)), dtype=float)

    @property
    def heaviest_contact(self) -> float | None:
        """The largest weight between two people, or None if people cannot name those whom they meet."""
        return None

    def warn_if_outlasted(self, infected_until: float, consequence: str) -> None:
        """Warn if the contacts end before the outbreak does."""
        return None

    def network_radius(self, transmissibility: Transmissibility) -> float | None:
        """The reproductive number that allows for lasting links, or None if links do not last."""
        return None

    def reduced_radius(self, susceptibility: Floats, levels: Mapping[str, float]) -> float:
        """ρ(P) with each unit's row multiplied by its susceptibility, and each setting by its level."""
        mixing = self.mixing([susceptibility])
        receive = mixing.class_means(susceptibility)[:, None] * self.receive_at(mixing, levels)
        return spectral_radius(mixing.send @ receive)

    def receive_at(self, mixing: Mixing, levels: Mapping[str, float]) -> Floats:
        """`mixing.receive` with the named settings multiplied by their levels."""
        return mixing.receive

    def split_classes(self, classes: Ints, distinctions: Sequence[NDArray[Any]]) -> Ints:
        """The classes split by group and by each of `distinctions`, and numbered without gaps."""
        for distinction in (self.group_of_unit, *distinctions):
            if distinction.min() != distinction.max():
                levels, level = np.unique(distinction, return_inverse=True)
                classes = np.unique(classes * len(levels) + level, return_inverse=True)[1]
        return np.asarray((np.cumsum(np.bincount(classes) > 0) - 1)[classes])

    def mixing_of_people(
        self, receive: Sequence[Floats], send: Sequence[Floats], distinctions: Sequence[NDArray[Any]]
    ) -> Mixing:
        """Classes of people with P = Σ receive[r] send[r]ᵀ / size, binned by `receive[0]` if need be."""
        classes: Ints
        distinct, classes = np.unique(receive[0], return_inverse=True)
        if len(distinct) > _MOST_EXACT_CLASSES:
            position = np.log(distinct + receive[0].mean() / 20)
            bins = ((position - position[0]) / np.ptp(position) * (_BINS - 1)).astype(np.int64) + 1
            classes = np.where(distinct > 0, bins, 0)[classes]
        classes = self.split_classes(classes, distinctions)
        count = np.bincount(classes)
        rows = np.stack([np.bincount(classes, column) / count for column in receive], axis=1)
        columns = np.stack([np.bincount(classes, row) / self.size for row in send])
        if (binned_radius := spectral_radius(columns @ rows)) > 0:
            columns = columns * (self.radius / binned_radius)  # Binning must not change R0.
        group = np.zeros(len(count), dtype=np.int64)
        group[classes] = self.group_of_unit
        return Mixing(classes, count / self.size, group, rows, columns)


def spectral_radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
