"""Matrices that are banded, but for a few last columns at most. All work is linear in their size."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from epitau.support.checks import Floats, Ints

_CHUNK = 48


class Convolution:
    """Σ weights(s) daily(t - s) along the last axis."""

    def __init__(self, weights: Floats) -> None:
        self._weights = weights
        self._block = linalg.convolution_matrix(weights, _CHUNK + len(weights) - 1, "valid").T.copy()

    def __call__(self, daily: Floats, start: int) -> Floats:
        """For t from `start`, which leaves room for all s."""
        reach = len(self._weights) - 1
        if daily.ndim == 1:
            return np.convolve(daily[start - reach :], self._weights, "valid")
        sums = np.empty((len(daily), daily.shape[1] - start))
        for at in range(0, sums.shape[1], _CHUNK):
            days = daily[:, start + at - reach : start + at + _CHUNK]
            np.matmul(
                days, self._block[: days.shape[1], : days.shape[1] - reach], out=sums[:, at : at + _CHUNK]
            )
        return sums


class Rows:
    """A sparse matrix's shape: row i has `width` neighbouring entries, which end in column `ends[i]`."""

    def __init__(self, ends: Ints, width: int, size: int) -> None:
        self.columns = ends[:, None] - np.arange(width)[::-1]
        self.size, self.width = size, width
        # Rows that end near one another make a small dense matrix, which BLAS multiplies fast.
        self._chunks = []
        for rows in np.split(np.arange(len(ends)), np.flatnonzero(np.diff((ends - ends[0]) // _CHUNK)) + 1):
            start = self.columns[rows[0], 0]
            span = ends[rows[-1]] - start + 1
            places = np.arange(len(rows))[:, None] * span + self.columns[rows] - start
            self._chunks.append((slice(rows[0], rows[-1] + 1), start, span, places))

    def column_sums(self, entries: Floats) -> Floats:
        return np.asarray(np.bincount(self.columns.ravel(), entries.ravel(), self.size), float)

    def add_square(self, band: Floats, entries: Floats, weights: Floats) -> None:
        """Add Aᵀ diag(weights) A to a band, whose element [j, d] is that of row j + d and column j."""
        for rows, start, span, places in self._chunks:
            dense = np.zeros((len(places), span))
            dense.ravel()[places] = entries[rows]
            flat = np.zeros(span * (span + self.width + 1))
            square = flat[:-span].reshape(span, -1)
            np.matmul(dense.T, weights[rows, None] * dense, out=square[:, :span])
            # Rows that are one longer than the square's start on its diagonal.
            band[start : start + span, : self.width] += flat.reshape(span, -1)[:, : self.width]

    def transposed_times(self, entries: Floats, other: Floats) -> Floats:
        """Aᵀ times a dense matrix."""
        product = np.zeros((self.size, other.shape[1]))
        for rows, start, span, places in self._chunks if other.size else ():
            dense = np.zeros((len(places), span))
            dense.ravel()[places] = entries[rows]
            product[start : start + span] += dense.T @ other[rows]
        return product


@dataclass(frozen=True)
class Cholesky:
    """The factor L of a matrix H = L Lᵀ: a band, the full rows below it, and the corner."""

    band: Floats
    border: Floats
    corner_inverse: Floats

    @classmethod
    def of(cls, band: Floats, border: Floats, corner: Floats) -> "Cholesky | None":
        """None unless the matrix is positive definite."""
        factor, failed = lapack.dpbtrf(band.T, lower=1)
        if failed or not np.isfinite(factor[0]).all():
            return None
        border = _band_solve(factor, border, "N")
        if not corner.size:
            return cls(factor, border, corner)
        corner, failed = lapack.dpotrf(corner - border.T @ border, lower=1)
        return None if failed else cls(factor, border, lapack.dtrtri(corner, lower=1)[0])

    @property
    def log_determinant(self) -> float:
        """That of L, which is half that of H."""
        return float(np.log(self.band[0]).sum() - np.log(self.corner_inverse.diagonal()).sum())

    def whiten(self, columns: Floats) -> Floats:
        """L⁻¹ times the columns."""
        top = _band_solve(self.band, columns[: len(self.border)], "N")
        rest = self.corner_inverse @ (columns[len(self.border) :] - self.border.T @ top)
        return np.concatenate([top, rest])

    def colour(self, columns: Floats) -> Floats:
        """L⁻ᵀ times the columns, which gives white noise the covariance H⁻¹."""
        rest = self.corner_inverse.T @ columns[len(self.border) :]
        top = columns[: len(self.border)] - self.border @ rest
        is_few = top.shape[1] < _CHUNK
        return np.concatenate(
            [_band_solve(self.band, top, "T") if is_few else _solve_by_blocks(self.band, top), rest]
        )

    def variances(self, entries: Floats, first_end: int) -> Floats:
        """aᵀ B⁻¹ a for rows that end in each column from `first_end` on, where B is the banded part of H.

        The band of the inverse follows from the last row upwards (Takahashi's recursion).
        """
        (width, size), length = self.band.shape, entries.shape[1]
        multipliers = -(self.band[1:] / self.band[0]).T
        multipliers[np.arange(size)[:, None] + np.arange(1, width) >= size] = 0
        window, variances = np.zeros((width, width)), np.zeros(len(entries))
        for column in range(size - 1, first_end - length, -1):
            window[1:, 1:] = window[:-1, :-1]
            window[0, 1:] = window[1:, 0] = below = window[1:, 1:] @ multipliers[column]
            window[0, 0] = self.band[0, column] ** -2 + below @ multipliers[column]
            if (row := column + length - 1 - first_end) < len(entries):
                variances[row] = entries[row] @ window[:length, :length] @ entries[row]
        return variances


def _solve_by_blocks(factor: Floats, columns: Floats) -> Floats:
    """L⁻ᵀ times many columns, which LAPACK's banded solver would take one at a time."""
    width, size = factor.shape
    solved = np.zeros((size + width, columns.shape[1]))
    for start in reversed(range(0, size, _CHUNK)):
        length = min(_CHUNK, size - start)
        flat = np.zeros((length, length + width + 1))
        flat[:, :width] = factor[:, start : start + length].T
        rows, stop = flat.ravel()[:-length].reshape(length, -1), start + length
        known = rows[:, length:] @ solved[stop : stop + width]
        solved[start:stop] = lapack.dtrtri(rows[:, :length])[0] @ (columns[start:stop] - known)
    return solved[:size]


def _band_solve(factor: Floats, columns: Floats, transposed: str) -> Floats:
    if not columns.size:
        return columns
    return np.asarray(lapack.dtbtrs(factor, columns, uplo="L", trans=transposed)[0])
