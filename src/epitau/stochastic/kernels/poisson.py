"""Poisson numbers by inversion, so that a higher mean only adds to the count."""

import math

from epitau.stochastic.kernels.layout import POISSON_ROWS, POISSON_TERMS
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive
from epitau.support.checks import Floats
from epitau.support.compiling import inline

_LARGEST_MEAN = 64.0


@inline
def poisson(table: Floats, kind: int, key: Key, mean: float) -> int:
    """People of one `kind` often have the same mean, so its first chances are kept in a row of `table`."""
    row, u = kind & (POISSON_ROWS - 1), as_uniform(key)
    if table[row, 0] != mean:
        table[row, 0], term, total = mean, math.exp(-mean), 0.0
        for drawn in range(1, POISSON_TERMS + 1):
            table[row, drawn] = total = total + term
            term *= mean * (1 / drawn)
    # A binary search without branches, since they could not be predicted.
    count = 4 * (u > table[row, 4])
    count += 2 * (u > table[row, count + 2])
    count += u > table[row, count + 1]
    return count if count < POISSON_TERMS and mean <= _LARGEST_MEAN else _term_by_term(key, mean)


@inline
def _term_by_term(key: Key, mean: float) -> int:
    count = 0
    while mean > 0:
        piece = min(mean, _LARGEST_MEAN)
        u, term, total, drawn = as_uniform(key) * math.exp(piece), 1.0, 1.0, 0
        while u > total and term > 1e-17 * total:
            drawn += 1
            term *= piece / drawn
            total += term
        count, mean, key = count + drawn, mean - piece, derive(key, 0)
    return count
