"""The fast path: the rows of a large, regular file, parsed by pandas in blocks on several threads."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support import limits
from epitau.tables.splitting import SPACES, Record
from epitau.tables.table import Column

BLOCK_BYTES = 2**20
COMPILED_FROM = 2**25
"""From this many bytes on, loading a compiled parser pays."""
_MOST_THREADS = 4
# pandas pays for each column of each block, so a wide matrix is quicker line by line.
_MOST_COLUMNS = 50
_BYTES_PER_NUMBER, _BYTES_PER_TEXT = 24, 110
_SIMPLE_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]*)?([eE][-+]?[0-9]+)?")


class _Irregular(Exception):
    """The file has something that only the line-by-line reader can judge."""


class _NotNumeric(Exception):
    """A column that began with numbers has text further down."""


def read_bulk(
    content: bytes, start: int, separator: str, names: list[str] | None, sample: list[Record]
) -> list[Column] | None:
    """The columns of the lines from byte `start` on, or None unless each is a row like those of `sample`."""
    width = len(sample[0].cells)
    if width > _MOST_COLUMNS:
        return None
    if any(len(row.cells) != width for row in sample) or len(names or range(width)) != width:
        return None
    by_column = list(zip(*(row.cells for row in sample), strict=True))
    numeric = [all(map(_SIMPLE_NUMBER.fullmatch, cells)) for cells in by_column]
    parser = _Parser(content, _blocks(content, start), separator, names, [all(cells) for cells in by_column])
    try:
        try:
            columns = parser.parse(numeric, [all(map(str.isdigit, cells)) for cells in by_column])
        except _NotNumeric:
            columns = parser.parse([False] * width, [False] * width)
    except _Irregular:
        return None
    return [
        Column(values, partial(parser.text, position) if values.dtype.kind == "f" else None)
        for position, values in enumerate(columns)
    ]


def _blocks(content: bytes, start: int) -> list[slice]:
    end = len(content)
    while end > start and content[end - 1] in b"\n \t":
        end -= 1
    end = content.find(b"\n", end) % (len(content) + 1)
    blocks = []
    while start < end:
        stop = content.find(b"\n", start + BLOCK_BYTES, end)
        blocks.append(slice(start, end if stop < 0 else stop))
        start = blocks[-1].stop + 1
    return blocks


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Fresh memory costs as much time as parsing does."""
    fits = values.dtype.kind == "i" and values.min() >= -(2**31) and values.max() < 2**31
    return values.astype(np.int32) if fits else values


def _exact_floats(text: bytes) -> dict[str, str]:
    """Before 3.1, pandas rounds numbers with many digits or an exponent, unless it is told to go slowly."""
    import pandas as pd

    if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1):
        return {}
    octets = np.frombuffer(text, dtype=np.uint8)
    run = octets - np.uint8(ord(".")) < 12  # the point and the digits
    has_exponent = (run[:-1] & (octets[1:] | 32 == ord("e"))).any()
    for length in (1, 2, 4, 8):
        run = run[:-length] & run[length:]
    return {"float_precision": "round_trip"} if has_exponent or run.any() else {}


@dataclass
class _Parser:
    content: bytes
    blocks: list[slice]
    separator: str
    names: list[str] | None
    filled: list[bool]
    """For each column, whether it had no empty cell in the sample."""

    def parse(self, numeric: list[bool], is_whole: list[bool]) -> list[NDArray[Any]]:
        """Each column as text, or as numbers: integers only where their text can be had back from them."""
        first = self.blocks[0]
        rows = len(self.blocks) * self.content.count(b"\n", first.start, first.stop)
        size = rows * sum(_BYTES_PER_NUMBER if is_numeric else _BYTES_PER_TEXT for is_numeric in numeric)
        limits.fits_in_memory(f"A table of {rows:,} rows", size, "Keep only the rows and columns you need.")
        with ThreadPoolExecutor(min(limits.usable_cores(), _MOST_THREADS)) as pool:
            if all(numeric) and len(self.content) >= COMPILED_FROM:
                from epitau.tables.plain_numbers import parse_numbers

                if columns := parse_numbers(self.content, self.blocks, self.separator, is_whole, pool):
                    return columns
            parts = list(pool.map(partial(self._parse_block, numeric), self.blocks))
        return [np.concatenate([part.pop(0) for part in parts]) for _ in numeric]

    def text(self, position: int) -> NDArray[Any]:
        """A column of numbers as it was written."""
        frames = (self._frame(self.content[block], dtype=object, usecols=[position]) for block in self.blocks)
        return np.concatenate([self._stripped(frame[position].to_numpy(), position) for frame in frames])

    def _parse_block(self, numeric: list[bool], block: slice) -> list[NDArray[Any]]:
        text = self.content[block]
        if self._may_hold_comments(text):
            raise _Irregular
        kinds = {c: object for c, is_numeric in enumerate(numeric) if not is_numeric}
        frame = self._frame(text, dtype=kinds, **(_exact_floats(text) if any(numeric) else {}))
        octets = np.frombuffer(b"\n" + text + b"\n\n", dtype=np.uint8)
        if frame.shape != (np.count_nonzero(octets == ord("\n")) - 2, len(numeric)):
            raise _Irregular
        padded = any(numeric) and self._has_padded_integers(octets, text)
        columns = []
        for position, is_numeric in enumerate(numeric):
            values = frame[position].to_numpy()
            if not is_numeric:
                columns.append(self._stripped(values, position))
            elif values.dtype.kind in "if":
                columns.append(values.astype(np.float64) if padded else _narrowed(values))
            else:
                raise _NotNumeric
        return columns

    def _frame(self, text: bytes, **options: Any) -> Any:
        import pandas as pd

        try:
            return pd.read_csv(
                io.BytesIO(text),
                sep=r"\s+" if self.separator == SPACES else self.separator,
                header=None,
                engine="c",
                na_filter=False,
                skipinitialspace=self.separator != SPACES,
                low_memory=False,
                **options,
            )
        except (ValueError, OverflowError):
            raise _Irregular from None

    def _stripped(self, values: NDArray[Any], position: int) -> NDArray[Any]:
        cells = list(map(str.strip, values.tolist()))
        if (self.filled[position] and not all(cells)) or (
            self.names and position == 0 and self.names[0] in cells
        ):
            raise _Irregular
        return np.array(cells, dtype=object)

    def _may_hold_comments(self, text: bytes) -> bool:
        if self.separator == SPACES and b"{" in text:
            return True
        marks = b"#" in text or b"%" in text or b"`" in text or (b"/" in text and b"//" in text)
        return marks and bool(re.search(rb"(?m)^[ \t]*([#%`]|//)|[ \t]#[ \t]", text))

    def _has_padded_integers(self, octets: NDArray[np.uint8], text: bytes) -> bool:
        """Whether some cell starts like 007, +7 or -0."""
        before, first, second, third = octets[:-3], octets[1:-2], octets[2:-1], octets[3:]
        odd = (first == ord("0")) & (second - np.uint8(ord("0")) < 10)
        if b"+" in text:
            odd |= first == ord("+")
        if b"-" in text:
            odd |= (first == ord("-")) & (second == ord("0")) & (third != ord("."))
        # Line ends, spaces, tabs and quotes all lie at or below the quote.
        return bool((odd & ((before <= ord('"')) | (before == ord(self.separator)))).any())
