"""The weights of the lasting links of a random person."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from epitau.contacts.adjacency import Adjacency
from epitau.contacts.network import LinkStructure
from epitau.profiles.quadrature import Measure, joined

_LINKS_AT_ONCE = 2**22


def link_weights(structure: LinkStructure) -> Measure:
    """Each weight, and how many people a random person reaches by it. Parallel links are one."""
    parts = []
    for rows in _blocks(structure.adjacency):
        weights, count = np.unique(rows.data, return_counts=True)
        parts.append(Measure(weights, count / structure.size).compacted())
    return joined(parts).compacted()


def _blocks(adjacency: Adjacency) -> Iterator[Any]:
    starts, targets, weights = adjacency
    size = len(starts) - 1
    height = max(size * _LINKS_AT_ONCE // len(targets), 1)
    for first in range(0, size, height):
        own = starts[first : first + height + 1]
        data = np.ones(own[-1] - own[0]) if weights is None else weights[own[0] : own[-1]]
        rows = sparse.csr_array(
            (data, targets[own[0] : own[-1]], own - own[0]), (len(own) - 1, size), copy=True
        )
        rows.sum_duplicates()
        yield rows
