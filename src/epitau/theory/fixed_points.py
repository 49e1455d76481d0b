"""The largest fixed point of an increasing, concave map. Zero is always one too, and must be avoided."""

from collections.abc import Callable

import numpy as np

from epitau.support.checks import Floats
from epitau.support.errors import warn


def newton_from_above(step: Callable[[Floats], tuple[Floats, Floats]], start: Floats) -> Floats:
    """Newton's method, which falls steadily from an upper bound. `step` gives the map and its Jacobian."""
    point = start
    for _ in range(100):
        image, jacobian = step(point)
        change = np.linalg.solve((1 + 1e-14) * np.eye(len(point)) - jacobian, image - point)
        point = np.maximum(point + change, 0)
        if np.abs(change).max() <= 1e-12 * start.max():
            break
    return point


def iterate_from_above(step: Callable[[Floats], Floats], count: int) -> Floats:
    """Iteration from all ones with Aitken's extrapolation, for maps too large to have a Jacobian."""
    point: Floats = np.ones(count)
    for _ in range(300):
        # Double steps, because on a bipartite network single ones alternate.
        first = step(step(point))
        second = step(step(first))
        point = step(step(second))
        before, after = second - first, point - second
        ratio = float(np.clip(after @ before / (before @ before + 1e-300), 0, 1 - 1e-7))
        rest = after * ratio / (1 - ratio)
        point = np.clip(point + rest, point / 4, 1)
        if max(np.abs(after).max(), np.abs(rest).max()) < 1e-7:
            return point
    warn("outbreak_probability converges slowly on this network, and may be slightly off. Simulate to check.")
    return point
