"""A convolution whose input arrives as its output is used."""

import numpy as np

from epitau.deterministic.lags import convolved
from epitau.support.checks import Floats

_GROWTH = 8


class DelayLine:
    """What was put in at one step comes out k steps later with the weight `weights[k]`.

    The caller applies the `near` weights itself, step by step, and may not cross a multiple of `chunk` steps
    at once. Later weights are applied by FFT, the later the more seldom, so that a step costs only the
    logarithm of their number.

    Attributes:
        soon: What comes out in each of the next steps, for each row. The caller adds to it.
    """

    def __init__(self, weights: Floats, rows: int, chunk: int) -> None:
        self.near, self.soon = weights[:chunk].copy(), np.zeros((rows, 2 * chunk))
        self._weights, self._chunk, self._done = weights, chunk, 0
        self._sizes = [size for level in range(12) if (size := chunk * _GROWTH**level) < len(weights)]
        # Both are rings: a step's place is its number modulo their length.
        self._inputs = np.zeros((rows, max(self._sizes, default=chunk)))
        self._later = np.zeros((rows, (len(weights) // chunk + 2) * chunk))

    def push(self, inputs: Floats) -> None:
        """Move on by the steps that these were put in at."""
        count, place = inputs.shape[1], self._done % self._inputs.shape[1]
        self._inputs[:, place : place + count] = inputs
        self.soon[:, :-count], self.soon[:, -count:] = self.soon[:, count:], 0
        self._done += count
        if self._done % self._chunk:
            return
        now = self._done % self._later.shape[1]
        for size in (size for size in self._sizes if self._done % size == 0):
            recent = self._inputs[:, place + count - size : place + count]
            outputs = convolved(recent, self._weights[size : _GROWTH * size])
            fitting = min(outputs.shape[1], self._later.shape[1] - now)
            self._later[:, now : now + fitting] += outputs[:, :fitting]
            self._later[:, : outputs.shape[1] - fitting] += outputs[:, fitting:]
        self.soon[:, : self._chunk] += self._later[:, now : now + self._chunk]
        self._later[:, now : now + self._chunk] = 0
