"""A few numbers that describe the course of an outbreak, for comparing simulated ones with the counts."""

import numpy as np

from epitau.support.checks import Floats

_BINS = 12
_SHARES = (0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97)


def binned(counts: Floats) -> Floats:
    """Each row's sums over a few stretches of about equal length."""
    length = counts.shape[1]
    return np.add.reduceat(
        counts, np.linspace(0, length, min(length, _BINS), endpoint=False).astype(int), axis=1
    )


def summaries(counts: Floats) -> Floats:
    """For each row: the log of its total, which comes first, and its size, timing, shape and roughness.

    Chance shifts a whole outbreak in time, so the gaps between its milestones say more than their dates.
    """
    total, bins = counts.sum(axis=1), binned(counts)
    spread_thinly = counts + 0.1 / counts.shape[1]  # so that a row of zeros has milestones too
    cumulative = np.cumsum(spread_thinly, axis=1)
    milestones = np.column_stack(
        [
            np.clip((share * cumulative[:, -1:] - cumulative) / spread_thinly + 1, 0, 1).sum(axis=1)
            for share in _SHARES
        ]
    )
    level = (counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:]) / 3
    jumps = np.square(counts[:, 1:-1] - level)
    roughness = [
        ((jumps / (level + 1) ** power).sum(axis=1) + 0.1) / ((level ** (2 - power)).sum(axis=1) + 1)
        for power in (0, 1)
    ]
    return np.column_stack(
        [
            np.log1p(total),
            np.sqrt(total),
            total,
            np.log1p(level.max(axis=1)),
            np.log1p(bins),
            np.log(milestones),
            np.log(np.diff(milestones, axis=1)),
            np.log(roughness).T,
            np.sqrt(roughness).T,
        ]
    )
