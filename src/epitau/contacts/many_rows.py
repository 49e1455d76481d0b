"""Millions of rows as links: the rules of `adjacency`, compiled and on several threads.

Each row becomes an entry 2·other + side under each of its people, where side 1 means listed as the target.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from epitau.support import limits
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline, kernel

_MOST_THREADS = 4
_LANES = 16
_MOST_TO_RANK = 128


def merge(
    source: Ints, target: Ints, weights: Floats | None, size: int, directed: bool
) -> tuple[Ints, Ints, Floats | None, bool]:
    """Starts, targets and summed weights, and whether every link was listed alike in both directions."""
    source, target = (np.require(ends, np.int32, ["C", "W"]) for ends in (source, target))
    given = np.empty(0) if weights is None else np.require(weights, np.float64, ["C", "W"])
    threads = min(limits.usable_cores(), _MOST_THREADS)
    shares = [slice(*pair) for pair in pairwise(np.linspace(0, len(source), threads + 1).astype(int))]
    cursors = np.zeros((threads, size), np.int32)

    def scatter(entries: Ints, values: Floats) -> None:
        def one(rows: slice, cursor: Ints) -> None:
            _scatter(source[rows], target[rows], given[rows], directed, cursor, entries, values)

        list(pool.map(one, shares, cursors))

    with ThreadPoolExecutor(threads) as pool:
        scatter(np.empty(0, np.int32), np.empty(0))
        listed = cursors.sum(axis=0, dtype=np.int32)
        starts = np.cumsum(np.append(np.int32(0), listed), dtype=np.int32)
        cursors[:] = np.cumsum(cursors, axis=0, dtype=np.int32) - cursors + starts[:-1]
        entries, values = np.empty(starts[-1], np.int32), np.empty(starts[-1] if len(given) else 0)
        if len(entries):
            scatter(entries, values)
        people = np.append(np.searchsorted(starts[:-1], np.arange(threads) * (len(entries) / threads)), size)
        room = int(listed.max()) + _LANES

        def tidy(first: int, end: int) -> tuple[int, bool]:
            scratch = np.empty((2, room), np.int64), np.empty(room)
            return _tidy(starts[first : end + 1], entries, values, listed[first:end], *scratch)

        outcomes = list(pool.map(tidy, people[:-1], people[1:]))
    end = 0
    for first, (last, _) in zip(starts[people], outcomes, strict=False):
        for array in (entries, values) if len(given) else (entries,):
            array[end : end + last - first] = array[first:last]
        end += last - first
    is_mirrored = not directed and all(alike for _, alike in outcomes)
    if is_mirrored:
        values /= 2
    np.cumsum(listed, out=starts[1:])
    return starts, entries[:end], values[:end] if len(given) else None, is_mirrored


@kernel("the builder of very large networks (1 of 2)")
def _scatter(
    source: Ints, target: Ints, weights: Floats, directed: bool, cursor: Ints, entries: Ints, values: Floats
) -> None:
    """Write each useful row at its people's cursors and advance them. Without `entries`, only count."""
    for row in range(len(source)):
        if source[row] == target[row] or (len(weights) and weights[row] == 0):
            continue
        for side in range(1 if directed else 2):
            person, other = (target[row], source[row]) if side else (source[row], target[row])
            at = cursor[person]
            cursor[person] += 1
            if len(entries):
                entries[at] = 2 * other + side
            if len(values):
                values[at] = weights[row]


@inline
def _sort(keys: Ints, count: int, result: Ints) -> None:
    """Few keys are placed by counting smaller ones, which needs no branch; many by Shell's method."""
    if count <= _MOST_TO_RANK:
        padded = (count + _LANES - 1) // _LANES * _LANES
        for at in range(count, padded):
            keys[at] = 2**62
        for at in range(count):
            key, rank = keys[at], 0
            for other in range(padded):
                rank += keys[other] < key
            result[rank] = key
        return
    for at in range(count):
        result[at] = keys[at]
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for at in range(gap, count):
            key, place = result[at], at
            while place >= gap and result[place - gap] > key:
                result[place] = result[place - gap]
                place -= gap
            result[place] = key


@kernel("the builder of very large networks (2 of 2)")
def _tidy(
    starts: Ints, entries: Ints, values: Floats, degrees: Ints, keys: Ints, own: Floats
) -> tuple[int, bool]:
    """Sort and merge each person's entries in place. Return where they end, and whether both sides agree."""
    end, alike, unsorted, ordered = np.int64(starts[0]), True, keys[0], keys[1]
    for person in range(len(degrees)):
        first, count, begun = starts[person], starts[person + 1] - starts[person], end
        for at in range(count):
            unsorted[at] = (np.int64(entries[first + at]) << 32) | at
            own[at] = values[first + at] if len(values) else 1.0
        _sort(unsorted, count, ordered)
        forth = back = 0.0
        for at in range(count):
            other, side, weight = ordered[at] >> 33, (ordered[at] >> 32) & 1, own[ordered[at] & 0xFFFFFFFF]
            forth, back = forth + weight * (1 - side), back + weight * side
            if at + 1 == count or ordered[at + 1] >> 33 != other:
                entries[end] = other
                if len(values):
                    values[end] = forth + back
                alike &= abs(forth - back) <= 1e-12 * forth if len(values) else forth * back > 0
                end, forth, back = end + 1, 0.0, 0.0
        degrees[person] = end - begun
    return int(end), alike
