"""Links in compressed rows, and the rules by which a list of pairs becomes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epitau.checks import Floats, Ints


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
    # Useless rows are stored as zeros and then dropped, which spares a copy of both ends.
    values = ~useless if weights is None else np.where(useless, 0.0, weights)
    del useless
    ends = source.astype(np.int32, copy=False), target.astype(np.int32, copy=False)
    matrix = sparse.coo_array((values, ends), shape=(size, size)).tocsr()
    del values, ends
    matrix.eliminate_zeros()
    if not directed:
        mirror = matrix.T.tocsr()
        if rows and _same(matrix, mirror):
            notes.append("Every link is listed in both directions, and counts once.")
            rows //= 2
        else:
            matrix = matrix + mirror
        del mirror
    if repeats := rows - matrix.nnz // (1 if directed else 2):
        effect = "add nothing, as there are no weights" if weights is None else "were added to its weight"
        notes.append(f"{repeats:,} row(s) repeat a pair and {effect}.")
    is_plain = weights is None or bool((matrix.data == 1).all())
    starts, targets = (part.astype(np.int32, copy=False) for part in (matrix.indptr, matrix.indices))
    return Adjacency(starts, targets, None if is_plain else matrix.data), notes


def _same(first: Any, second: Any) -> bool:
    return (
        np.array_equal(first.indptr, second.indptr)
        and np.array_equal(first.indices, second.indices)
        and (first.dtype == bool or np.allclose(first.data, second.data, rtol=1e-12, atol=0))
    )
