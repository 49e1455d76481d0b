"""Lines of short whole numbers, the commonest large input, parsed eight digits at a time."""

import numpy as np
from numpy.typing import NDArray

_WORD = 8
# By the number of digits: the low halves of the bytes that hold them, and the least value with no leading 0.
_DIGIT_BITS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * n << 8 * n for n in range(_WORD, -1, -1)], dtype=np.uint64)
_LEAST = np.array([0, 0, *(10**n for n in range(1, _WORD))], dtype=np.int32)
_JOINS = ((8, 10, 0x00FF00FF00FF00FF), (16, 100, 0x0000FFFF0000FFFF), (32, 10_000, 0x00000000FFFFFFFF))


def parse_integers(text: bytes, separator: str, width: int) -> NDArray[np.int32] | None:
    """The rows, if each has `width` numbers of up to eight digits with no leading zero, and nothing else."""
    padded = b"0" * _WORD + text + b"\n"
    octets = np.frombuffer(padded, dtype=np.uint8, offset=_WORD)
    ends = np.flatnonzero(octets - np.uint8(ord("0")) > 9)
    line = (separator * (width - 1) + "\n").encode()
    if octets[ends].tobytes() != line * (len(ends) // width):
        return None
    digits = np.diff(ends, prepend=-1)
    digits -= 1
    if digits.min() < 1 or digits.max() > _WORD:
        return None
    # Word k is the eight bytes before byte k of the text. Neighbouring digits join into 2, 4, then 8.
    words = np.ndarray(len(octets), dtype="<u8", buffer=padded, strides=(1,))[ends]
    words &= _DIGIT_BITS[digits]
    for bits, scale, keep in _JOINS:
        words *= np.uint64((scale << bits) + 1)
        words >>= np.uint64(bits)
        words &= np.uint64(keep)
    values = words.astype(np.int32)
    return None if (values < _LEAST[digits]).any() else values.reshape(-1, width)
