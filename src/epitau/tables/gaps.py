"""Comments and empty lines between the rows of a large file, which the fast path must not see."""

import re
from dataclasses import dataclass

import numpy as np

from epitau.support.checks import Ints
from epitau.tables.splitting import Record, split_records

_PIECE = 2**20
_GAP = re.compile(rb"\n[ \t]*(?:(?:[#%]|//|```)[^\n]*)?(?=\n|\Z)")
_STARTS = np.zeros(256, dtype=bool)
_STARTS[list(b"\n \t#%/`")] = True


@dataclass(frozen=True)
class Gaps:
    """The lines that hold no row, counted from the first row as 0, with their text."""

    lines: list[int]
    texts: list[str]
    rest: bytes
    """The content without them."""

    def records(self, first: int, after: int, separator: str, name: str) -> list[Record]:
        """The comments below the line `after`, where the first row is in the line `first`."""
        late = [
            (first + at, text) for at, text in zip(self.lines, self.texts, strict=True) if first + at > after
        ]
        return [r._replace(line=line) for line, text in late for r in split_records([text], separator, name)]

    def row_lines(self, first: int, rows: int) -> Ints:
        """The number in the file of each row's line."""
        return np.delete(np.arange(first, first + rows + len(self.lines), dtype=np.uint32), self.lines)


def find_gaps(content: bytes, start: int) -> Gaps | None:
    """The gaps below the row that begins at byte `start`, if there are any."""
    octets, view = np.frombuffer(content, dtype=np.uint8), memoryview(content)
    lines, texts, kept = [], [], []
    line, counted_to, kept_from = 0, start, 0
    end = len(content) - content.endswith(b"\n")
    while start < end:
        stop = found if (found := content.find(b"\n", start + _PIECE, end)) >= 0 else end
        # Each of the signs that can begin a gap is below "0", but for the backtick.
        piece = octets[start : min(stop + 1, len(content))]
        following = piece[1:][(piece[:-1] == ord("\n")) & ((piece[1:] < ord("0")) | (piece[1:] == ord("`")))]
        for gap in _GAP.finditer(content, start, stop) if _STARTS[following].any() else ():
            line += int(np.count_nonzero(octets[counted_to : gap.start() + 1] == ord("\n")))
            lines.append(line)
            texts.append(gap[0][1:].decode())
            kept.append(view[kept_from : gap.start()])
            counted_to, kept_from = gap.start() + 1, gap.end()
        start = stop
    return Gaps(lines, texts, b"".join([*kept, view[kept_from:]])) if lines else None
