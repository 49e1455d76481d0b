"""Links in compressed rows, and the rules by which a list of pairs becomes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epitau.support.checks import Floats, Ints

COMPILED_FROM = 4_000_000
"""From this many rows on, loading compiled code pays."""


class Adjacency(NamedTuple):
    """Person i can infect targets[starts[i]:starts[i + 1]]. Without weights, each link has weight 1."""

    starts: NDArray[np.int32]
    targets: NDArray[np.int32]
    weights: Floats | None

    def strengths(self) -> Floats:
        """Each person's summed weight."""
        if self.weights is None:
            return np.diff(self.starts).astype(float)
        return np.asarray(self._matrix(self.weights) @ np.ones(len(self.starts) - 1))

    def to_scipy(self) -> Any:
        """A copy, in which parallel links are one link with their summed weight."""
        matrix = self._matrix(np.ones(len(self.targets)) if self.weights is None else self.weights).copy()
        matrix.sum_duplicates()
        return matrix

    def _matrix(self, weights: Floats) -> Any:
        return sparse.csr_array((weights, self.targets, self.starts), shape=(len(self.starts) - 1,) * 2)


def from_rows(
    source: Ints, target: Ints, weights: Floats | None, size: int, directed: bool
) -> tuple[Adjacency, list[str]]:
    """Apply the rules for repeated rows, and account for each row that did not become a link."""
    notes = []
    useless = source == target
    if loops := int(useless.sum()):
        notes.append(f"{loops:,} self-link(s) were left out; the people stay.")
    if weights is not None and (weightless := int(((weights == 0) & ~useless).sum())):
        notes.append(f"{weightless:,} row(s) of weight 0 were left out; the people stay.")
        useless |= weights == 0
    rows = len(source) - int(useless.sum())
    if len(source) < COMPILED_FROM:
        starts, targets, summed, is_mirrored = _merge(source, target, weights, useless, size, directed)
    else:
        from epitau.contacts.many_rows import merge

        starts, targets, summed, is_mirrored = merge(source, target, weights, size, directed)
    if rows and is_mirrored:
        notes.append("Every link is listed in both directions, and counts once.")
    if repeats := rows - len(targets) // (1 if directed or is_mirrored else 2):
        effect = "add nothing, as there are no weights" if weights is None else "were added to its weight"
        notes.append(f"{repeats:,} row(s) repeat a pair and {effect}.")
    is_plain = summed is None or bool((summed == 1).all())
    starts, targets = (part.astype(np.int32, copy=False) for part in (starts, targets))
    return Adjacency(starts, targets, None if is_plain else summed), notes


def _merge(
    source: Ints, target: Ints, weights: Floats | None, useless: NDArray[np.bool_], size: int, directed: bool
) -> tuple[Ints, Ints, Floats | None, bool]:
    values = ~useless if weights is None else np.where(useless, 0.0, weights)
    matrix = sparse.coo_array((values, (source, target)), shape=(size, size)).tocsr()
    matrix.eliminate_zeros()
    mirror = matrix.T.tocsr()
    is_mirrored = not directed and _same(matrix, mirror)
    if not (directed or is_mirrored):
        matrix = matrix + mirror
    return matrix.indptr, matrix.indices, None if weights is None else matrix.data, is_mirrored


def _same(first: Any, second: Any) -> bool:
    return (
        np.array_equal(first.indptr, second.indptr)
        and np.array_equal(first.indices, second.indices)
        and (first.dtype == bool or np.allclose(first.data, second.data, rtol=1e-12, atol=0))
    )
