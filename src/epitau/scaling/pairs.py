"""The lasting links of a random person, where a pair that is linked in several layers has their sum."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from epitau.contacts.adjacency import Adjacency
from epitau.contacts.clusters import ClusterStructure
from epitau.contacts.layered import Layer
from epitau.contacts.network import LinkStructure
from epitau.profiles.quadrature import Measure, joined
from epitau.support.checks import Floats, Ints

_LINKS_AT_ONCE = 2**21

Terms = list[tuple[int, Floats]]
"""Signs of inclusion and exclusion, each with a weight for every cell."""


class LastingPairs:
    """The clusters and networks among some layers on `size` people. No pair of a cluster is ever listed."""

    def __init__(self, layers: Sequence[Layer], size: int) -> None:
        self._size = size
        self._networks = [layer for layer in layers if isinstance(layer.structure, LinkStructure)]
        # Each person's cluster, and each cluster's weight. Those in none get the last weight, which is 0.
        self._clusters = [
            (self._spread(layer, own.cluster_of), np.append(layer.weight * own.pair_weight(own.sizes), 0))
            for layer in layers
            if isinstance(own := layer.structure, ClusterStructure)
        ]

    def weights(self) -> Measure:
        """Each weight, and how many people a random person reaches by it.

        Some counts are negative: they take back pairs that were first counted with part of their weight.
        """
        everyone = np.arange(self._size, dtype=np.int32)
        counted = list(self._shared_clusters(0, everyone, np.zeros_like(everyone), [(1, np.zeros(1))]))
        for source, target, weight in self._links():
            in_clusters = self._in_clusters(source, target)
            counted += [_counted(in_clusters + weight, 1), _counted(in_clusters, -1)]
        values, counts = joined([Measure(np.empty(0), np.empty(0)), *counted])
        added = Measure(values[counts > 0], counts[counts > 0] / self._size).compacted()
        taken = Measure(values[counts < 0], -counts[counts < 0] / self._size).compacted()
        return joined([added, Measure(taken.values, -taken.weights)])

    def weight_between(self, source: Ints, target: Ints) -> Floats:
        """The summed weight from each source to its target."""
        total, wanted = self._in_clusters(source, target), source.astype(np.int64) * self._size + target
        for first, second, weight in self._links():
            keys = first * self._size + second
            found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            total += np.where(keys[found] == wanted, weight[found], 0)
        return total

    def _spread(self, layer: Layer, codes: Ints) -> Ints:
        if layer.positions is None:
            return codes
        spread = np.full(self._size, -1, dtype=np.int32)
        spread[layer.positions] = codes
        return spread

    def _in_clusters(self, source: Ints, target: Ints) -> Floats:
        total = np.zeros(len(source))
        for cluster_of, weights in self._clusters:
            own = cluster_of[source]
            total += np.where(own == cluster_of[target], weights[own], 0)
        return total

    def _shared_clusters(self, first: int, people: Ints, cell: Ints, terms: Terms) -> Iterator[Measure]:
        """Count pairs by inclusion and exclusion, over each set of layers from `first` on.

        A cell holds the people who share a cluster in all the layers taken so far.
        """
        for at, (cluster_of, weights) in enumerate(self._clusters[first:], first):
            own = cluster_of[people]
            members, keys = people[own >= 0], (cell.astype(np.int64) * len(weights) + own)[own >= 0]
            order = np.argsort(keys)
            members, keys = members[order], keys[order]
            del own, order
            starts = np.flatnonzero(np.diff(keys, prepend=-1))
            sizes = np.diff(starts, append=len(keys))
            members, starts, sizes = members[np.repeat(sizes > 1, sizes)], starts[sizes > 1], sizes[sizes > 1]
            parent, cluster = np.divmod(keys[starts], len(weights))
            del keys, starts
            finer = [(sign, weight[parent] + weights[cluster]) for sign, weight in terms]
            finer += [(-sign, weight[parent]) for sign, weight in terms]
            for sign, weight in finer:
                yield _counted(weight, sign, sizes * (sizes - 1.0))
            if len(members):
                cells = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
                yield from self._shared_clusters(at + 1, members, cells, finer)

    def _links(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Source, target and summed weight of the networks' links, in order, for some sources at a time."""
        rows = [self._spread(layer, np.arange(layer.structure.size)) for layer in self._networks]
        links = sum(len(_adjacency(layer).targets) for layer in self._networks)
        height = max(self._size * _LINKS_AT_ONCE // max(links, 1), 1)
        for first in range(0, self._size if links else 0, height):
            pairs = zip(self._networks, rows, strict=True)
            parts = [_links_from(layer, row[first : first + height]) for layer, row in pairs]
            source, target, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
            shape = (min(height, self._size), self._size)
            summed = sparse.coo_array((weight, (source, target)), shape=shape).tocsr().tocoo()
            if summed.nnz:
                yield summed.row.astype(np.int64) + first, summed.col, summed.data


def _adjacency(layer: Layer) -> Adjacency:
    assert isinstance(layer.structure, LinkStructure)
    return layer.structure.adjacency


def _links_from(layer: Layer, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """For each link of these rows, its row's place in `rows`, its target among all, and its weight."""
    starts, targets, weights = _adjacency(layer)
    lengths = np.where(rows >= 0, starts[rows + 1] - starts[rows], 0)
    links = np.repeat(starts[rows] - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    target = targets[links] if layer.positions is None else layer.positions[targets[links]]
    weight = np.ones(len(links)) if weights is None else weights[links]
    return np.repeat(np.arange(len(rows)), lengths), target, layer.weight * weight


def _counted(weights: Floats, sign: int, pairs: Floats | None = None) -> Measure:
    """The distinct weights above 0, and the signed number of pairs that have each."""
    chosen = weights > 0
    distinct, kind = np.unique(weights[chosen], return_inverse=True)
    counts = np.bincount(kind, None if pairs is None else pairs[chosen]) * 1.0
    values, counts = Measure(distinct, counts).compacted()
    return Measure(values, sign * counts)
