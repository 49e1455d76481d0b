"""From simulated outbreaks that are like the counts to draws of their parameters.

Regression learns which summaries tell the parameters, the outbreaks nearest in those are kept, and what
still sets each apart from the counts is taken out of its parameters by one more regression.
"""

import numpy as np

from epitau.support.checks import Floats

_KEPT_IN_EACH_PASS = 0.7
_RIDGE = 1e-4


def adjusted(scores: Floats, summaries: Floats, target: Floats, keep: int) -> Floats:
    """`keep` draws, from the scores and summaries of simulations and the summaries of the counts."""
    while True:
        fitted, at_target = _regress(summaries, scores, target)
        residuals = scores - fitted
        # The total is there to tell apart outbreaks that have the same estimate but say more or less.
        places = np.column_stack([fitted - at_target, summaries[:, 0] - target[0]])
        if len(scores) <= keep:
            break
        distances = np.square(places / (places.std(axis=0) + np.append(residuals.std(axis=0), 1e-9))).sum(
            axis=1
        )
        nearest = np.argsort(distances, kind="stable")[: max(keep, int(_KEPT_IN_EACH_PASS * len(scores)))]
        scores, summaries = scores[nearest], summaries[nearest]
    sizes = np.abs(residuals)
    spreads, spread_at_target = _regress(places, np.log(sizes + 0.1 * sizes.mean(axis=0)), 0 * places[0])
    return np.asarray(at_target + residuals * np.exp(np.clip(spread_at_target - spreads, -1, 1)))


def _regress(inputs: Floats, outputs: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Linear predictions for each row from all the others, and for the target, held within the rows' range.

    Leaving each row out keeps the residuals as large as the error at the target really is.
    """
    rows = np.vstack([np.clip(target, inputs.min(axis=0), inputs.max(axis=0)), inputs])
    rows = (rows - inputs.mean(axis=0)) / (inputs.std(axis=0) + 1e-9)
    design, count, mean = rows[1:], len(inputs), outputs.mean(axis=0)
    solved = np.linalg.solve(design.T @ design + _RIDGE * count * np.eye(design.shape[1]), design.T)
    predicted = mean + rows @ (solved @ (outputs - mean))
    leverage = np.minimum((design * solved.T).sum(axis=1) + 1 / count, 0.9)
    return outputs - (outputs - predicted[1:]) / (1 - leverage[:, None]), predicted[0]
