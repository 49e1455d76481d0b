"""Share out runs among the points of a grid, so that most go to those that might be the best.

Every point has the first runs of the same sequence, as a table with a row for each run. Its first column is
to be made small, and the others have limits. After each round every point is judged anew against the
leader, on the runs that both have, so one that fell behind comes back if the leader proves too costly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from epitau.support.checks import Floats

Flags = NDArray[np.bool_]

_CHANCE_TO_GO_ON = 0.002
_CHANCE_TO_BE_A_RIVAL = 0.025
_POINTS_RUN_IN_FULL = 12
_ROUNDING = 1e-12


class Standing(NamedTuple):
    """How the points stand.

    Attributes:
        leader: The best point within the limits, or if there is none, the nearest to them.
        chances: For each point, the least one-sided p-value of being worse than the leader or over a limit.
    """

    means: Floats
    within_limits: Flags
    leader: int
    chances: Floats

    @property
    def rivals(self) -> list[int]:
        """The other points that may be the best, the likeliest first."""
        order = np.argsort(-self.chances, kind="stable").tolist()
        return [at for at in order if at != self.leader and self.chances[at] > _CHANCE_TO_BE_A_RIVAL]


def standing_of(tables: Sequence[Floats], limits: Floats) -> Standing:
    means = np.array([table.mean(axis=0) for table in tables])
    costs, allowed = means[:, 1:], limits + _ROUNDING * np.abs(limits)
    within = np.asarray((costs <= allowed).all(axis=1))
    in_like_units = np.maximum(np.abs(costs).max(axis=0), 1e-300)
    excess = (np.maximum(costs - allowed, 0) / in_like_units).sum(axis=1)
    leader = int(np.lexsort(((costs / in_like_units).sum(axis=1), means[:, 0], excess))[0])
    lead = tables[leader]
    variation = lead[:, 1:].std(axis=0) / np.maximum(np.abs(costs[leader]), 1e-300)
    chances = np.ones(len(tables))
    for at, table in enumerate(tables):
        # A few runs may all miss the outbreaks that die out, which the leader's many runs show.
        least_spread = np.minimum(variation, 1) * np.abs(costs[at]) * (len(table) < len(lead))
        found = _chance_not_above(table[:, 1:], allowed, least_spread).tolist()
        if within[leader]:
            shared = min(len(table), len(lead))
            found += _chance_not_above(table[:shared, :1] - lead[:shared, :1], _ROUNDING, 0).tolist()
        chances[at] = min(found, default=1)
    return Standing(means, within, leader, chances)


def _chance_not_above(table: Floats, bounds: Floats | float, least_spread: Floats | float) -> Floats:
    """The one-sided p-value of Student's test that the mean of each column is above its bound."""
    runs, room = len(table), bounds - table.mean(axis=0)
    if runs == 1:
        return np.asarray(room >= 0, dtype=float)
    error = np.maximum(table.std(axis=0, ddof=1), least_spread) / np.sqrt(runs)
    return np.asarray(
        np.where(error > 0, special.stdtr(runs - 1, room / np.where(error > 0, error, 1)), room >= 0)
    )


class Race:
    """Says which runs to make next. It depends on nothing but the results so far, so it can be replayed.

    Attributes:
        rungs: The numbers of runs at which a point can stand.
        budget: The runs that the search aims not to pass. With the winner's fresh runs, a third of a sweep's.
    """

    def __init__(self, points: int, runs: int, limits: Floats) -> None:
        self.rungs = [min(runs, max(runs // 10, min(10, runs // 5), 4))]
        while self.rungs[-1] < runs:
            self.rungs.append(runs if 2.5 * self.rungs[-1] >= runs else 2 * self.rungs[-1])
        self.budget = max(points * runs // 3 - runs, min(points, _POINTS_RUN_IN_FULL) * runs)
        self._limits = limits
        # A late change of leader may have to be paid for.
        self._reserve = max(2 * runs, self.budget // 5) * (self.budget < points * runs)

    def next_round(self, tables: Sequence[Floats]) -> dict[int, int]:
        """The rung to which each chosen point goes. None is chosen once the leader has all its runs."""
        standing = standing_of(tables, self._limits)
        rung = [self.rungs.index(len(table)) for table in tables]
        last = len(self.rungs) - 1
        left = self.budget - self._reserve - sum(map(len, tables))
        allowance = left / max(last - rung[standing.leader], 1)
        chosen: dict[int, int] = {}
        for at in (standing.leader, *np.argsort(-standing.chances, kind="stable").tolist()):
            if at in chosen or rung[at] == last:
                continue
            cost = self.rungs[rung[at] + 1] - self.rungs[rung[at]]
            if at == standing.leader or (standing.chances[at] > _CHANCE_TO_GO_ON and cost <= allowance):
                chosen[at] = rung[at] + 1
                allowance -= cost
        return chosen


def on_frontier(means: Floats) -> Flags:
    """Whether no other row is as low in every column, and lower in one."""
    kept = np.zeros(len(means), dtype=bool)
    front = np.empty((0, means.shape[1]))
    for at in np.lexsort(means.T[::-1]):  # A row can only be beaten by one that sorts before it.
        if not ((front <= means[at]).all(axis=1) & (front < means[at]).any(axis=1)).any():
            kept[at], front = True, np.vstack([front, means[at]])
    return kept
