"""Split text into rows of cells: find the separator, and honour quotes."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from epitau.support import limits
from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.cells import is_error, is_number

SPACES = " "
"""The separator that stands for any run of spaces and tabs."""

MARKERS = ("#", "%", "//", "```")
"""What a comment can start with. A label can too, so a marked line is only a candidate."""

SAMPLE = 200
"""The number of rows from which the form of a table is judged."""

_MOST_COLUMNS = 20_000
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
# The second form is the dictionary of attributes that NetworkX writes after each link.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|(\{(?:\'.*)?\}$|[^ \t]+)')
_INTERVAL = re.compile(r"[\[(](?:[\d.]*,(?:[\d.]*|Inf))[\])]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


class Record(NamedTuple):
    """One row, the line on which it starts, and whether that line starts like a comment."""

    line: int
    cells: list[str]
    marked: bool = False

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return next(n for n in range(len(self.cells), 0, -1) if self.cells[n - 1])


def is_marked(text: str) -> bool:
    """Whether a line starts like a comment, and not with an error of a spreadsheet such as #N/A."""
    return text.startswith(MARKERS) and not is_error(re.split(r"[,;|\s]", text[:9])[0])


def find_separator(lines: Sequence[str], is_name: Callable[[str], bool], *, ragged: bool = False) -> str:
    """The separator in a header of known names, or else the one that most lines hold."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        return declared[1]
    filled = [line for line in lines[: 50 * SAMPLE] if line.strip()]
    sample = [line for line in filled if not line.lstrip().startswith(MARKERS)] or filled
    if mark := _header_separator(sample[:SAMPLE], is_name):
        return mark
    # R prints the labels [0,5) and [,1] without quotes.
    sample = [_INTERVAL.sub("q", _QUOTED.sub("q", line[:2000])) for line in sample[:SAMPLE]]
    counts = {mark: sum(_separates(mark, line) for line in sample) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    if ragged:
        return best if counts[best] else SPACES
    # A long title can outnumber the rows of a short table, but then the table comes last.
    if not counts[best] or not (2 * counts[best] >= len(sample) or all(best in s for s in sample[-2:])):
        return SPACES
    if best == "\t" and _is_aligned(sample):
        return SPACES
    return best


def _header_separator(sample: list[str], is_name: Callable[[str], bool]) -> str | None:
    for position, line in enumerate(sample[:5]):
        marks = [mark for mark in ";,|\t" if mark in line] or [SPACES]
        mark = None if marks == [SPACES] else marks[0]
        if len(marks) == 1 and sum(map(is_name, names := line[:2000].split(mark))) >= 2:
            widths = {len(_QUOTED.sub("q", row).split(mark)) for row in sample[position + 1 :]}
            if widths in ({len(names)}, {len(names) + 1}):  # R leaves its row names without a name
                return marks[0]
    return None


def _separates(mark: str, line: str) -> bool:
    if mark not in line:
        return False
    if mark == "\t":
        return bool(re.search(r"[^,;\t]\t", line))
    if mark == ",":
        words = re.split(r"[ \t;|]+", line.strip())
        return len(words) == 1 or not all(is_number(w) and w[-1] != "," != w[0] for w in words if "," in w)
    return True


def _is_aligned(sample: list[str]) -> bool:
    """Whether tabs are mixed with spaces, or doubled, in rows that all have the same number of words."""
    if len({len(line.split()) for line in sample}) > 1:
        return False
    if len({line.count("\t") for line in sample}) > 1:
        return True
    spaced = [cell for line in sample for cell in line.split("\t") if " " in cell.strip()]
    return len(spaced) >= len(sample) and all(is_number(word) for word in spaced[-1].split())


def split_records(lines: Sequence[str], separator: str, name: str) -> Iterator[Record]:
    """Each row that is not empty, with spaces stripped from its cells."""
    index = 1 if lines and _DECLARED.fullmatch(lines[0]) else 0
    while index < len(lines):
        line, used = lines[index], 1
        marked = is_marked(line.lstrip())
        if len(line) > _MOST_COLUMNS:
            width = (
                line.count(separator) if separator != SPACES else len(line.split(None, 10 * _MOST_COLUMNS))
            )
            fix = "Give each row a line of its own."
            limits.at_most(f"cells in line {index + 1} of {name}", width, _MOST_COLUMNS, fix)
        if separator == SPACES:
            cells = split_words(line)
        elif '"' not in line:
            cells = [cell.strip() for cell in line.split(separator)]
        else:
            cells, used = _split_quoted(lines, index, separator, name, marked)
        if any(cells):
            yield Record(index + 1, cells, marked)
        index += used


def split_words(line: str) -> list[str]:
    """The cells of a line that has spaces between them, up to a comment after the second."""
    if line.isascii() and '"' not in line and "{" not in line:
        words = line.split()
    else:
        words = [(bare or quoted.replace('""', '"')).strip() for quoted, bare in _WORD.findall(line.strip())]
    return words[: words.index("#", 2)] if "#" in words[2:-1] else words


def _split_quoted(
    lines: Sequence[str], index: int, separator: str, name: str, marked: bool
) -> tuple[list[str], int]:
    """The cells of the row that starts at `index`, and the number of lines that it takes."""
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    last = index + 1 if marked else len(lines)
    following = (padding.sub('"', lines[i]) + "\n" for i in range(index, last))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return [cell.strip() for cell in next(reader)], reader.line_num
    except csv.Error:
        if marked:
            return [lines[index]], 1
        raise InputError(
            f"{name}, line {index + 1}: a quote in {shown(lines[index])} does not end with its cell. "
            'Put the whole cell in quotes, and write a quote inside it as "".'
        ) from None
