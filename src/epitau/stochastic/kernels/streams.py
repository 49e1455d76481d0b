"""Random numbers that depend only on a key: (seed, run, person, purpose), and then a counter.

Keys are derived with the SplitMix64 finaliser (Steele, Lea and Flood 2014). All arithmetic is on uint64,
where it wraps; mixing in a signed integer would make Numba convert to float.
"""

import math

import numpy as np

from epitau.stochastic.kernels.layout import Alias
from epitau.stochastic.kernels.records import (
    Key,
    Table,
)
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline, kernel

# Purposes of a person's stream. Interventions take every third number from theirs on.
COURSE, DURATION, FACTOR, COUNT, SCREENING, SYMPTOMS, VACCINE = range(7)
# Further purposes, each of which has a key that is derived again for the n-th of its kind.
NEXT_PASS, OUTCOMES, REINFECTION, IMMUNITY, ENCOUNTER, DETECTION, ADHERENCE = range(1 << 32, (1 << 32) + 7)
ATTEMPT = 1 << 40  # and on, one for each attempt, link, period or step
# Streams of a run that belong to no person.
INDEX_CASES, PAIRING, ACTIVATIONS, IMPORTS = -1, -2, -3, -4

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ONE = np.float64(1).view(np.uint64)
_12, _27, _30, _31 = map(np.uint64, (12, 27, 30, 31))


@inline
def derive(key: Key, number: int) -> Key:
    """The key numbered `number` below `key`."""
    z = key + _GOLDEN + np.uint64(number) * _GOLDEN
    z = (z ^ (z >> _30)) * _FIRST
    z = (z ^ (z >> _27)) * _SECOND
    return z ^ (z >> _31)


@inline
def as_uniform(key: Key) -> float:
    """The key itself as a number strictly between 0 and 1."""
    # Its top bits become the digits of a number from 1 to 2, which is quicker than to convert them.
    return float(np.uint64(key >> _12 | _ONE).view(np.float64)) - (1 - 2.0**-53)


@inline
def uniform(key: Key, number: int) -> float:
    return as_uniform(derive(key, number))


@inline
def key_of_run(seed: int, run: int) -> Key:
    return derive(derive(np.uint64(seed), 0), run)


@inline
def gamma_factor(key: Key, shape: float) -> float:
    """A gamma variable with mean 1, by Marsaglia and Tsang (2000) on Leva's (1992) normal variables."""
    d = shape + (2 / 3 if shape < 1 else -1 / 3)
    c, drawn = 1 / math.sqrt(9 * d), 1
    while True:
        u, v, w = uniform(key, drawn), 1.7156 * (uniform(key, drawn + 1) - 0.5), uniform(key, drawn + 2)
        drawn += 3
        across, up = u - 0.449871, abs(v) + 0.386595
        bound = across * across + up * (0.196 * up - 0.25472 * across)
        if bound > 0.27597 and (bound > 0.27846 or v * v > -4 * u * u * math.log(u)):
            continue
        square, root = (v / u) ** 2, 1 + c * v / u
        cube = root * root * root
        if root > 0 and (
            w < 1 - 0.0331 * square * square or math.log(w) < square / 2 + d * (1 - cube + math.log(cube))
        ):
            return d * cube / shape * (math.exp(math.log(uniform(key, 0)) / shape) if shape < 1 else 1.0)


@inline
def draw(quantiles: Floats, row: int, u: float) -> float:
    """A value from a row of evenly spaced quantiles."""
    return float(quantiles[row, int(u * quantiles.shape[1])])


@inline
def choose(table: Table[Alias], first: int, count: int, u: float) -> int:
    """A weighted choice among `count` slots of an alias table, counted from `first`."""
    slot = int(u * count)
    entry = table[first + slot]
    other = entry.other
    return slot if u * count - slot < entry.threshold else other


@kernel("the weighted choice")
def fill_alias(starts: Ints, weights: Floats, table: Table[Alias]) -> None:
    """An alias table for each stretch of weights, by one sweep for light slots and one for heavy."""
    for row in range(len(starts) - 1):
        first, end = int(starts[row]), int(starts[row + 1])
        total = 0.0
        for at in range(first, end):
            total += weights[at]
        for at in range(first, end):
            table[at].threshold = weights[at] / total * (end - first) if total > 0 else 1.0
            table[at].other = at - first
        heavy = first
        for at in range(first, end):
            light = at
            while table[light].threshold < 1:
                while heavy < end and table[heavy].threshold < 1:
                    heavy += 1
                if heavy == end:
                    break
                table[light].other = heavy - first
                table[heavy].threshold -= 1 - table[light].threshold
                if heavy > at:  # The sweep has yet to come to it.
                    break
                light = heavy
