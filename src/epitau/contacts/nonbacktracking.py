"""The non-backtracking matrix: chains of infection never return along the link they came by."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from epitau.contacts.structure import Transmissibility
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError

_MOST_ARCS_DENSE = 300


class Arcs:
    """Each direction in which a link can transmit."""

    def __init__(self, matrix: Any) -> None:
        matrix.sort_indices()
        self.size: int = matrix.shape[0]
        self.source: Ints = np.repeat(np.arange(self.size), np.diff(matrix.indptr))
        self.target: Ints = matrix.indices.astype(np.intp)
        self.weight: Floats = matrix.data
        keys, wanted = self.source * self.size + self.target, self.target * self.size + self.source
        order = np.argsort(self.target, kind="stable")  # Sorted queries make the search fast.
        found = np.empty_like(keys)
        found[order] = np.minimum(np.searchsorted(keys, wanted[order]), len(keys) - 1)
        self.reverse: Ints = np.where(keys[found] == wanted, found, -1)
        """The arc that runs the other way, or -1."""

    def by_source(self, by_arc: Floats) -> Floats:
        """For each person, the sum over the arcs that leave them."""
        return np.asarray(np.bincount(self.source, by_arc, self.size), dtype=float)

    def onward(self, by_arc: Floats) -> Floats:
        """For each arc, the sum over the arcs by which a chain can go on from it."""
        return np.asarray(self.by_source(by_arc)[self.target] - np.append(by_arc, 0)[self.reverse])

    def arriving(self, by_arc: Floats) -> Floats:
        """For each arc, the sum over the arcs by which a chain can have come to it."""
        return np.asarray(
            np.bincount(self.target, by_arc, self.size)[self.source] - np.append(by_arc, 0)[self.reverse]
        )

    def leading(self, transmissibility: Transmissibility) -> tuple[float, Floats]:
        """The spectral radius, and the share of infections by each arc on the loops that give it."""
        if self.weight.min() == self.weight.max():
            radius, flow = self._leading_of_plain
            return radius * float(transmissibility(self.weight[:1])[0]), flow
        return self._leading(transmissibility(self.weight))

    @cached_property
    def _leading_of_plain(self) -> tuple[float, Floats]:
        return self._leading(np.ones(len(self.source)))

    def _leading(self, chance: Floats) -> tuple[float, Floats]:
        # Trees and plain rings defeat an iterative eigensolver, and need none.
        ring, tangled = self._loops
        radius, flow = 0.0, np.zeros(len(chance))
        if not chance.any():
            return radius, flow
        if tangled.any():
            radius, flow[tangled] = _perron(self._tangle, chance[tangled])
        if (on_ring := ring >= 0).any():
            logs = np.log(np.maximum(chance[on_ring], 1e-300))
            means = np.exp(np.bincount(ring[on_ring], logs) / np.bincount(ring[on_ring]))
            if means.max() > radius:
                radius, flow = float(means.max()), (ring == means.argmax()) * 1.0
        return radius, flow / (flow.sum() or 1)

    def _matrix(self, chosen: Any) -> Any:
        ends = self.source[chosen], self.target[chosen]
        return sparse.csr_array((self.weight[chosen], ends), shape=(self.size, self.size))

    @cached_property
    def _tangle(self) -> "Arcs":
        tangled = self._loops[1]
        return self if tangled.all() else Arcs(self._matrix(tangled))

    @cached_property
    def _loops(self) -> tuple[Ints, Any]:
        """Which plain ring each arc goes round (or -1), and whether it lies among interlocking loops."""
        from scipy.sparse.csgraph import connected_components

        _, component = connected_components(self._matrix(slice(None)), connection="strong")
        alive = component[self.source] == component[self.target]
        inside = self._matrix(alive)
        degree = _core_degrees((inside + inside.T).tocsr())
        alive &= (degree[self.source] > 0) & (degree[self.target] > 0)
        tangled = alive & (np.bincount(component, degree > 2) > 0)[component[self.source]]
        plain = np.flatnonzero(alive & ~tangled)
        # On a ring each arc has at most one successor, so summing their numbers names it.
        number = np.zeros(len(alive))
        number[plain] = np.arange(1, len(plain) + 1)
        successor = self.onward(number)[plain].astype(int) - 1
        links = np.flatnonzero(successor >= 0)
        chain = sparse.csr_array(
            (np.ones(len(links)), (links, successor[links])), shape=(len(plain) + 1,) * 2
        )
        cycle = connected_components(chain, connection="strong")[1][:-1]
        closed = np.bincount(cycle)[cycle] > 1
        ring = np.full(len(alive), -1)
        ring[plain[closed]] = np.unique(cycle[closed], return_inverse=True)[1]
        return ring, tangled


def _core_degrees(matrix: Any) -> Ints:
    """Degrees after dead ends have been peeled off."""
    degree = np.diff(matrix.indptr).astype(np.int64)
    # A leaf's one remaining neighbour is the sum of its remaining neighbours.
    running = np.append(0, np.cumsum(matrix.indices, dtype=np.int64))
    neighbours = np.diff(running[matrix.indptr])
    leaves = np.flatnonzero(degree == 1)
    while len(leaves):
        stems = neighbours[leaves]
        degree[leaves] = 0
        np.subtract.at(degree, stems, 1)
        np.subtract.at(neighbours, stems, leaves)
        leaves = np.unique(stems[degree[stems] == 1])
    return np.asarray(np.maximum(degree, 0))


def _perron(arcs: Arcs, chance: Floats) -> tuple[float, Floats]:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    count, unit = len(chance), float(chance.max())
    if unit == 0:
        return 0.0, chance

    def generation(flow: Floats) -> Floats:
        return chance / unit * arcs.arriving(flow.ravel())

    if count <= _MOST_ARCS_DENSE:
        values, vectors = np.linalg.eig(np.stack([generation(column) for column in np.eye(count)], axis=1))
    else:
        operator = LinearOperator((count, count), generation, dtype=float)
        for width in (10, 60):
            try:
                values, vectors = eigs(
                    operator, 1, which="LR", v0=chance / unit, ncv=width, tol=1e-10, maxiter=300
                )
                break
            except ArpackError:
                continue
        else:
            raise InputError(
                "The network consists of such long chains that r0_network cannot be computed. "
                "Scale by r0 or exposure, and simulate."
            )
    best = int(values.real.argmax())
    return unit * float(values[best].real), np.abs(vectors[:, best])
