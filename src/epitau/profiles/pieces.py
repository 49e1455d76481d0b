"""Fit straight pieces to a function, refining where it bends or jumps."""

from collections.abc import Callable

import numpy as np

from epitau.profiles.curve import Curve
from epitau.support.checks import Floats
from epitau.support.errors import InputError

Function = Callable[[Floats], Floats]

_QUARTERS = np.linspace(0, 1, 5)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_MOST_PIECES = 500_000


def fit(
    rate: Function,
    knots: Floats,
    *,
    cumulative: Function | None = None,
    tolerance: float = 1e-10,
) -> Curve:
    """Halve pieces until the running integral is right to `tolerance`, as a share of the total."""
    start, end = knots[:-1], knots[1:]
    done: list[Floats] = []
    settled_mass, pieces = 0.0, 0
    while len(start):
        width = end - start
        edges = start[:, None] + width[:, None] * _QUARTERS
        edges[:, -1] = end
        quarters = _integrate(rate, edges) if cumulative is None else np.diff(cumulative(edges))
        running = np.cumsum(np.maximum(quarters, 0), axis=1)
        mass = running[:, -1]
        # One-sided values, so that a jump on a knot costs nothing.
        left = rate(np.maximum(start + 1e-13 * width, np.nextafter(start, end)))
        right = rate(np.minimum(end - 1e-13 * width, np.nextafter(end, start)))
        tilt = Curve(knots, left, right).tilt[:, None]
        fitted = mass[:, None] * _QUARTERS[1:] * (tilt + (1 - tilt) * _QUARTERS[1:])
        error = np.abs(fitted - running).max(axis=1)
        if cumulative is None:  # Quadrature cannot see a jump that lies just inside an end.
            error = np.maximum(error, np.abs(width * (left + right) / 2 - mass) * (start > 0) / 20)
        total = settled_mass + mass.sum()
        too_thin = width < np.maximum(1e-13 * end, 1e-280)
        if cumulative is None and (too_thin & (error > 1e-6 * total)).any():
            raise InputError(
                f"The rate has no finite integral near τ = {start[too_thin][0]:.3g}, or one too steep to "
                "compute. Give a rate that grows more slowly there, or use from_distribution."
            )
        good = too_thin | (error <= tolerance * total)
        done.append(np.stack([start, left, right, mass])[:, good])
        settled_mass, pieces = settled_mass + mass[good].sum(), pieces + good.sum()
        middle = edges[~good, 2]
        start, end = np.concatenate([start[~good], middle]), np.concatenate([middle, end[~good]])
        if pieces + len(start) > _MOST_PIECES:
            raise InputError("The rate is too irregular to follow. Smooth it, or give it as Tabulated.")
    table = np.concatenate(done, axis=1)
    start, left, right, mass = table[:, np.argsort(table[0])]
    return Curve.with_masses(np.append(start, knots[-1]), left, right, mass)


def _integrate(rate: Function, edges: Floats) -> Floats:
    half = np.diff(edges) / 2
    points = (edges[:, :-1] + half)[..., None] + half[..., None] * _NODES
    return np.asarray(half * (rate(points) @ _WEIGHTS))
