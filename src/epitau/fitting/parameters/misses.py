"""Whether the counts look like what the fitted model itself predicts."""

import numpy as np
from scipy.spatial import distance

from epitau.fitting.parameters.likelihood import deviance_residuals
from epitau.fitting.parameters.summaries import binned
from epitau.support.checks import Floats

_RARE = 0.003
"""The counts are missed if no more than this share of the predictions are as strange."""
_LEAST_NOISE_SIZE = 0.25
_DRAWS = 1000
_NEIGHBOUR = 3


def of_solutions(counts: Floats, means: Floats, sizes: Floats, predicted: Floats) -> str | None:
    """How the counts stand out among predictions, each compared with the means from which it was drawn."""
    means, sizes, predicted = means[:_DRAWS], sizes[:_DRAWS], predicted[:_DRAWS]
    real, made_up = (_strangeness(values, means, sizes) for values in (counts, predicted))
    for fault in real:
        if np.mean(made_up[fault] >= real[fault]) <= _RARE:
            return fault
    return _drowned(sizes)


def _strangeness(counts: Floats, means: Floats, sizes: Floats) -> dict[str, Floats]:
    residuals = deviance_residuals(counts, means, sizes)
    scatter = np.square(residuals).sum(axis=1)
    # Noise of an estimated size hides a wrong curve from the scatter, but not from the runs.
    # Runs of residuals that are far smaller than the noise do not count.
    runs = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / np.maximum(scatter, residuals.shape[1] / 2)
    advice = ", which noise='negative_binomial' may mend" if np.isinf(sizes).all() else ""
    return {
        "they stay above or below the fitted curve for long stretches": runs,
        f"they lie further from the fitted curve than the noise allows{advice}": scatter,
        "their total is far from the model's": np.abs((counts - means).sum(axis=1)),
    }


def of_simulations(counts: Floats, sizes: Floats, predicted: Floats) -> str | None:
    """Whether the counts lie further from the nearest simulated outbreaks than those do from each other."""
    curves = np.sqrt(binned(np.vstack([counts, predicted[:_DRAWS]])))
    gaps = np.sort(distance.cdist(curves, curves[1:]), axis=1)
    if np.mean(gaps[1:, _NEIGHBOUR] >= gaps[0, _NEIGHBOUR - 1]) <= _RARE:
        return "no outbreak that it simulates looks like them"
    return _drowned(sizes)


def _drowned(sizes: Floats) -> str | None:
    if (size := np.median(sizes)) < _LEAST_NOISE_SIZE:
        return (
            f"it explains them only by noise that is {size**-0.5:.1f} times as large as the counts themselves"
        )
    return None
