"""Very large files of plain numbers, by a compiled parser that gives up at anything unusual."""

from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline, kernel

_ZERO, _POINT, _NEWLINE, _E, _MINUS, _PLUS = b"0.\ne-+"
_POWERS_OF_TEN = 10.0 ** np.arange(23)  # The ones that are exact.
_FURTHEST = 200
# Each power of ten as the sum of two floats, which holds twice the digits.
_EXACT = [Fraction(10) ** power for power in range(-_FURTHEST, _FURTHEST + 1)]
_HIGH = np.array([float(power) for power in _EXACT])
_LOW = np.array([float(power - Fraction(float(power))) for power in _EXACT])


def parse_numbers(
    content: bytes, blocks: list[slice], separator: str, is_whole: list[bool], pool: Executor
) -> list[NDArray[Any]] | None:
    """The columns, if all cells are unsigned numbers, and those of whole columns short with no leading 0."""
    octets = np.frombuffer(content, dtype=np.uint8)
    texts = [octets[block] for block in blocks]
    ends = np.cumsum([0, *pool.map(lambda text: np.count_nonzero(text == _NEWLINE) + 1, texts)])
    wholes = np.empty((sum(is_whole), ends[-1]), np.int32)
    decimals = np.empty((len(is_whole) - len(wholes), ends[-1]))
    kinds = np.array(is_whole)

    def parse(text: Ints, first_row: int) -> bool:
        return _parse(text, ord(separator), kinds, first_row, wholes, decimals)

    if not all(pool.map(parse, texts, ends)):
        return None
    rows = iter(decimals), iter(wholes)
    return [next(rows[whole]) for whole in is_whole]


@inline
def _digits(text: Ints, at: int, value: int) -> tuple[int, int, int]:
    """Append digits to `value`. Return where they end, the value, and how many were too many to keep."""
    dropped = 0
    while at < len(text) and _ZERO <= text[np.uint64(at)] <= _ZERO + 9:
        if value < 10**17:
            value = 10 * value + (text[np.uint64(at)] - _ZERO)
        else:
            dropped += 1
        at += 1
    return at, value, dropped


@inline
def _halves(number: float) -> tuple[float, float]:
    """Two parts so short that their products are exact (Dekker's splitting)."""
    spread = (2.0**27 + 1) * number
    high = spread - (spread - number)
    return high, number - high


@inline
def _scaled(value: int, exponent: int) -> float:
    """The float nearest to value × 10^exponent."""
    if value < 2**53 and -23 < exponent <= 0:
        return float(value / _POWERS_OF_TEN[-exponent])
    rounded, scale = float(value), _HIGH[exponent + _FURTHEST]
    (a, b), (c, d), product = _halves(rounded), _halves(scale), rounded * scale
    lost = a * c - product + a * d + b * c + b * d
    return float(
        product + (lost + rounded * _LOW[exponent + _FURTHEST] + (value - np.int64(rounded)) * scale)
    )


@kernel("the reader of very large files")
def _parse(
    text: Ints, separator: int, is_whole: NDArray[Any], row: int, wholes: Ints, decimals: Floats
) -> bool:
    at, width = 0, len(is_whole)
    while at <= len(text):
        whole = 0
        for column in range(width):
            start = at
            at, value, exponent = _digits(text, at, 0)
            if at == start:
                return False
            if is_whole[column]:
                if at - start > 9 or (text[start] == _ZERO and at - start > 1):
                    return False
                wholes[whole, row] = value
                whole += 1
            else:
                if at < len(text) and text[at] == _POINT:
                    start = at + 1
                    at, value, dropped = _digits(text, start, value)
                    exponent -= at - start - dropped
                if (
                    at + 2 < len(text)
                    and text[at] == _E
                    and (text[at + 1] == _MINUS or text[at + 1] == _PLUS)
                ):
                    start = at + 2
                    at, power, _ = _digits(text, start, 0)
                    if not 0 < at - start <= 2:
                        return False
                    exponent += power if text[start - 1] == _PLUS else -power
                if abs(exponent) > _FURTHEST:
                    return False
                decimals[column - whole, row] = _scaled(value, exponent)
            if (text[at] if at < len(text) else _NEWLINE) != (separator if column + 1 < width else _NEWLINE):
                return False
            at += 1
        row += 1
    return True
