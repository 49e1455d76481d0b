"""Households, classes and workplaces: sets of people in which every pair has a link."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.base import Labelled, no_contacts
from epitau.contacts.labels import Labels, People, as_labels
from epitau.contacts.structure import Mixing, Structure
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError
from epitau.support.provenance import digest, with_source

_BYTES_PER_PERSON = 48


class ClusterStructure(Structure):
    """Clusters, whose pairs are never stored.

    Attributes:
        cluster_of: Each person's cluster, or -1.
        sizes: The people in each cluster.
        size_exponent: How fast the weight of a pair falls with the size of its cluster.
    """

    def __init__(self, cluster_of: Ints, people: People, size_exponent: float) -> None:
        self.cluster_of, self.size_exponent = cluster_of, size_exponent
        self.sizes: Ints = np.bincount(cluster_of + 1)[1:].astype(np.int32)
        by_cluster = (self.sizes - 1) * self.pair_weight(self.sizes)
        if not by_cluster.any():
            raise no_contacts("no two people share a cluster")
        radius = float(self.sizes @ by_cluster**2 / (self.sizes @ by_cluster))
        super().__init__(people, radius, np.append(by_cluster, 0.0)[cluster_of])

    def pair_weight(self, sizes: Ints) -> Floats:
        """The weight of a link in clusters of these sizes."""
        return np.asarray(np.maximum(sizes - 1.0, 1) ** -self.size_exponent)

    @cached_property
    def heaviest_contact(self) -> float:
        return float(self.pair_weight(self.sizes[self.sizes > 1].min(keepdims=True))[0])

    @cached_property
    def fingerprint(self) -> str:
        return digest("clusters", self.cluster_of, self.size_exponent, self.people.fingerprint)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        strength = self.connectedness
        return self.mixing_of_people([strength], [strength / strength.mean()], distinctions)


class Clusters(Labelled):
    """People in households, classes or workplaces. Each pair with the same label has a lasting link.

    In a cluster of n people the link has the weight (n - 1)^(-`size_exponent`). So with 0 a larger cluster
    means more contact for each member, and with 1 the same contact is shared out over more people.

    Args:
        labels: The cluster of each person, or None for someone who is in none. A mapping or a pandas
            Series also gives the `nodes`.
        size_exponent: A number of 0 or more.
        nodes: Each person's label. By default people are numbered from 0.
        groups: Each person's group, for results by group: a list like `labels`, or a mapping by node.

    Examples:
        >>> et.contacts.Clusters(["a", "a", "a", "b", "b", None])
        Clusters(6 people, 2 clusters of up to 3)
    """

    _structure: ClusterStructure

    def __init__(
        self, labels: Any, *, size_exponent: float = 0, nodes: Any = None, groups: Any = None
    ) -> None:
        exponent = checks.number("size_exponent", size_exponent, least=0)
        if hasattr(labels, "keys"):
            if nodes is not None and hasattr(labels, "iloc") and _is_numbered(labels.index):
                labels = labels.to_numpy()
            else:
                nodes, labels = _split(labels, nodes)
        cluster_of = _codes(as_labels("labels", labels))
        self._define(ClusterStructure(cluster_of, _people(len(cluster_of), nodes, groups), exponent))
        if alone := int((cluster_of < 0).sum()):
            self._set(notes=(f"{alone:,} of the {self.size:,} people are in no cluster.",))

    @classmethod
    def from_sizes(
        cls,
        size: int,
        shares: Sequence[float] | Mapping[int, float],
        seed: int | None = None,
        *,
        size_exponent: float = 0,
    ) -> Self:
        """`size` people put at random into clusters, whose sizes are drawn.

        Args:
            size: The number of people.
            shares: The shares of clusters (not of people) by their size: a mapping, or a list from size 1.
            seed: The seed. Without one, a fresh seed is drawn and recorded in `notes`.
            size_exponent: As for `Clusters`.

        Examples:
            >>> et.contacts.Clusters.from_sizes(1000, {4: 1.0}, seed=1)
            Clusters(1,000 people, 250 clusters of up to 4)
        """
        size, seed = checks.whole("size", size, least=2), checks.seed(seed)
        _check_room(size)
        kinds, chances = _checked_shares(shares)
        # With the seed alone, homes drawn with the seed of the workplaces would lie inside them.
        rng = np.random.default_rng([seed, int(digest(kinds, chances)[:16], 16)])
        sizes = np.empty(0, np.int64)
        while (left := size - int(sizes.sum())) > 0:
            sizes = np.append(sizes, rng.choice(kinds, int(left / (kinds @ chances)) + 1, p=chances))
        sizes = sizes[: np.searchsorted(np.cumsum(sizes), size) + 1]
        excess = int(sizes.sum()) - size
        sizes[-1] -= excess
        cluster_of = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        rng.shuffle(cluster_of)
        clusters = cls.__new__(cls)
        exponent = checks.number("size_exponent", size_exponent, least=0)
        clusters._define(ClusterStructure(cluster_of, People(size), exponent))
        notes = [f"The clusters were drawn with seed {seed}."]
        if excess:
            notes.append(f"The last cluster has {sizes[-1]} people in place of {sizes[-1] + excess}, to fit.")
        return with_source(clusters, notes)

    def __repr__(self) -> str:
        sizes, exponent = self._structure.sizes, self._structure.size_exponent
        clusters = f"{len(sizes):,} cluster{'s' * (len(sizes) != 1)} of up to {sizes.max():,}"
        return (
            f"Clusters({self.size:,} people, {clusters}{f', size_exponent={exponent:g}' if exponent else ''})"
        )


def _check_room(size: int) -> None:
    limits.at_most("people", size, limits.PEOPLE, "A smaller town gives the same shares.")
    limits.fits_in_memory("The clusters", _BYTES_PER_PERSON * size, "A smaller town gives the same shares.")


def _is_numbered(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def _split(by_person: Any, nodes: Any) -> tuple[Any, Any]:
    """The people and their clusters, from a mapping or a Series."""
    if nodes is not None:
        raise InputError("labels is given by person, so it names the people itself. Leave nodes out.")
    if hasattr(by_person, "iloc"):
        return None if _is_numbered(by_person.index) else by_person.index, by_person
    return list(by_person), list(by_person.values())


def _codes(labels: Labels) -> Ints:
    import pandas as pd

    _check_room(len(labels))
    try:
        codes, names = pd.factorize(labels)
    except TypeError as error:
        raise InputError(f"labels must be hashable, such as text, numbers or tuples: {error}.") from None
    if labels.dtype == object:
        if any(isinstance(name, str) and not name.strip() for name in names):
            raise InputError("labels holds empty text. Use None for someone who is in no cluster.")
        if twin := next(iter({str(n) for n in names if not isinstance(n, str)}.intersection(names)), None):
            raise InputError(f"labels holds both {twin} and the text {twin!r}. Write each cluster one way.")
    return np.asarray(codes, dtype=np.int32)


def _people(size: int, nodes: Any, groups: Any) -> People:
    import pandas as pd

    labels = None if nodes is None else as_labels("nodes", nodes)
    if labels is not None:
        if len(labels) != size:
            raise InputError(
                f"There are {size:,} labels and {len(labels):,} nodes. Give one for each person."
            )
        if (repeated := pd.Series(labels, dtype=labels.dtype).duplicated().to_numpy()).any():
            twice = checks.shown(labels[repeated.argmax()])
            raise InputError(f"The node {twice} is listed twice. List each person once.")
    is_listed = not hasattr(groups, "keys") or (hasattr(groups, "iloc") and _is_numbered(groups.index))
    if groups is not None and not is_listed:
        named = People.named(np.arange(size) if labels is None else labels, groups)
        return People(size, None if labels is None else named.labels, named.groups, named.group_codes)
    own = None if labels is None else People.named(labels).labels
    return People(size, own) if groups is None else People(size, own, *_listed_groups(groups, size))


def _listed_groups(groups: Any, size: int) -> tuple[tuple[Hashable, ...], Ints]:
    import pandas as pd

    codes, names = pd.factorize(as_labels("groups", groups))
    if len(codes) != size:
        raise InputError(f"There are {size:,} labels and {len(codes):,} groups. Give one for each person.")
    if codes.min() < 0:
        raise InputError(f"groups[{codes.argmin()}] is missing. Give every person a group.")
    limits.at_most("groups", len(names), limits.GROUPS, "Merge groups.")
    return tuple(map(checks.native, names)), codes.astype(np.int16)


def _checked_shares(shares: Any) -> tuple[Ints, Floats]:
    if hasattr(shares, "keys"):
        # The keys of a scenario's table are text.
        keys = [int(key) if isinstance(key, str) and key.isdecimal() else key for key in list(shares.keys())]
        kinds = np.array([checks.whole("Each size in shares", key, least=1) for key in keys], dtype=np.int64)
        chances = checks.amounts("shares", [share for _, share in shares.items()])
    else:
        chances = checks.amounts("shares", shares)
        kinds = np.arange(1, len(chances) + 1)
    if abs(chances.sum() - 1) > 1e-6:
        raise InputError(f"The shares add up to {chances.sum():g}. Divide them by that, so that they make 1.")
    order = np.argsort(kinds)
    order = order[chances[order] > 0]
    return kinds[order], chances[order] / chances[order].sum()
