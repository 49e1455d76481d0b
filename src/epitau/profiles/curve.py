"""One person's rate as straight pieces, which may jump where they meet."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError

SAMPLINGS = ("mean", "start", "end")


@dataclass(frozen=True, eq=False)
class Curve:
    """Between knots[i] and knots[i + 1] the value runs from left[i] to right[i]. knots[0] is 0."""

    knots: Floats
    left: Floats
    right: Floats

    @classmethod
    def flat(cls, duration: float, value: float = 1.0) -> "Curve":
        return cls.steps(np.array([0.0, duration]), np.array([value]))

    @classmethod
    def steps(cls, knots: Floats, values: Floats) -> "Curve":
        return cls.from_zero(knots, values, values)

    @classmethod
    def from_zero(cls, knots: Floats, left: Floats, right: Floats) -> "Curve":
        """Pieces that may begin after τ = 0, with nothing before them."""
        if knots[0] > 0:
            knots, left, right = (np.concatenate(([0.0], part)) for part in (knots, left, right))
        return cls(knots, left, right)

    @classmethod
    def with_masses(cls, knots: Floats, left: Floats, right: Floats, masses: Floats) -> "Curve":
        """Pieces that slope as `left` and `right` do, and integrate to `masses`."""
        mean, tilt = masses / np.diff(knots), _tilt(left, right)
        return cls(knots, mean * tilt, mean * (2 - tilt))

    @property
    def duration(self) -> float:
        return float(self.knots[-1])

    @cached_property
    def masses(self) -> Floats:
        return np.diff(self.knots) * (self.left + self.right) / 2

    @cached_property
    def running_total(self) -> Floats:
        return np.concatenate(([0.0], np.cumsum(self.masses)))

    @property
    def total(self) -> float:
        return float(self.running_total[-1])

    @property
    def tilt(self) -> Floats:
        """Each piece's left value over its mean: 0 rises from nothing, 1 is flat, 2 falls to nothing."""
        return _tilt(self.left, self.right)

    @property
    def positive_until(self) -> float:
        """The end of the last piece that has any mass, or 0."""
        return float(self.knots[1:][self.masses > 0].max(initial=0))

    @property
    def corners(self) -> Floats:
        """Rows of (τ, value) for both ends of each piece."""
        return np.column_stack([self.knots[:-1], self.left, self.knots[1:], self.right]).reshape(-1, 2)

    def scaled(self, factor: float) -> "Curve":
        return Curve(self.knots, self.left * factor, self.right * factor)

    def piece(self, tau: Any) -> Ints:
        """The piece that holds each τ; the first or last for a τ outside."""
        return np.asarray(np.searchsorted(self.knots[1:-1], tau, side="right"))

    def value(self, tau: Floats, piece: Ints | None = None) -> Floats:
        """The value at each τ, on the given pieces if any. Outside the curve it is that of the near end."""
        piece = self.piece(tau) if piece is None else piece
        return self.left[piece] + (self.right[piece] - self.left[piece]) * self._progress(tau, piece)

    def cumulative(self, tau: Floats) -> Floats:
        """The integral from 0 to each τ."""
        piece = self.piece(tau)
        covered = self._progress(tau, piece) * (self.knots[piece + 1] - self.knots[piece])
        return self.running_total[piece] + covered * (self.left[piece] + self.value(tau, piece)) / 2

    def _progress(self, tau: Floats, piece: Ints) -> Floats:
        start, end = self.knots[piece], self.knots[piece + 1]
        return (np.minimum(np.maximum(tau, start), end) - start) / (end - start)

    def split(self, times: Floats) -> "Curve":
        """The same curve with further knots."""
        knots = np.union1d(self.knots, times[(times > 0) & (times < self.duration)])
        piece = self.piece(knots[:-1])
        return Curve(knots, self.value(knots[:-1], piece), self.value(knots[1:], piece))

    def crossings(self, levels: Floats) -> Floats:
        """The times at which a piece passes through any of the levels."""
        low, high = np.minimum(self.left, self.right), np.maximum(self.left, self.right)
        piece, level = np.nonzero((low[:, None] < levels) & (levels < high[:, None]))
        progress = (levels[level] - self.left[piece]) / (self.right[piece] - self.left[piece])
        return self.knots[piece] + progress * np.diff(self.knots)[piece]

    def above(self, threshold: float) -> "Curve":
        """Zero wherever the value is below the threshold."""
        parts = self.split(self.crossings(np.array([threshold])))
        kept = (parts.left + parts.right) / 2 >= threshold
        return Curve(parts.knots, parts.left * kept, parts.right * kept)

    def windows_above(self, level: float) -> Floats:
        """Rows of (from, until) for the stretches on which the value exceeds the level."""
        parts = self.split(self.crossings(np.array([level])))
        inside = np.concatenate(([False], (parts.left + parts.right) / 2 > level, [False]))
        return np.asarray(parts.knots[inside[1:] != inside[:-1]].reshape(-1, 2))

    def cut(self, edges: Floats, sampling: str) -> Floats:
        """The exposure of each step between `edges`, scaled so that the total is kept."""
        if sampling == "mean" or self.total == 0:
            return np.maximum(np.diff(self.cumulative(edges)), 0)
        if sampling == "start" and self._is_unbounded_at_zero():
            raise InputError("sampling='start' meets a rate that is unbounded at τ = 0. Use sampling='mean'.")
        edges = np.minimum(edges, self.duration)
        # Look just inside each step, so that rounding cannot pick the wrong side of a jump.
        points, inward = (edges[:-1], 1 + 1e-8) if sampling == "start" else (edges[1:], 1 - 1e-8)
        masses = self.value(points, self.piece(points * inward)) * np.diff(edges)
        if masses.sum() <= 1e-9 * self.total:
            raise InputError(
                f"With sampling={sampling!r}, steps of {edges[1]:g} days miss all of a profile's "
                "infectiousness. Use sampling='mean' or shorter steps."
            )
        return masses * (self.total / float(masses.sum()))

    def _is_unbounded_at_zero(self) -> bool:
        soon = float(self.value(np.array([1e-4 * self.duration]))[0])
        return bool(self.knots[1] < 1e-6 * self.duration and self.left[0] > 1.05 * soon)


def _tilt(left: Floats, right: Floats) -> Floats:
    both = left + right
    return np.asarray(np.divide(2 * left, both, out=np.ones_like(both), where=both > 0))
