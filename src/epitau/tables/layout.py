"""Tell the rows of a table from its comments, titles, header and footer."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted
from epitau.tables.cells import is_missing, is_number, is_total, to_number
from epitau.tables.headers import (
    is_numbered_header,
    is_plainly_header,
    is_value,
    is_wordy,
    numeric_columns,
    stand_below,
)
from epitau.tables.splitting import SAMPLE, SPACES, Record, split_words

_MOST_TITLES = 40
_MARKER = re.compile(r"[#%]+|//+|```")
_FOOTNOTE = re.compile(r"(?i)(sources?|(foot)?notes?|suggested citation|release date|quelle):( |$)")
_PLAIN_COMMENT = re.compile(r"([#%]+|//+)(\s|$)|```")


@dataclass
class Layout:
    """Finds the parts of one table, and accounts for what it leaves out."""

    name: str
    separator: str | None
    """None for a spreadsheet."""
    header: bool | None
    """What the user said about the first row."""
    is_name: Callable[[str], bool]
    """Whether a cell is a column name that the reader knows."""
    account: Account
    ragged: bool = False
    """Whether rows can have any number of cells, so that a short one is no title or footer."""
    remarks: list[str] = field(default_factory=list)
    """Takes the titles, the comments above the rows, and the footer."""

    def split(self, records: list[Record]) -> tuple[list[str] | None, list[Record]]:
        """The column names, if there are any, and the rows of data."""
        rows, comments = self._without_comments(records)
        if not rows:
            raise InputError(f"{self.name} holds no rows of data.")
        if self.ragged:
            return self._split_ragged(rows)
        if self.separator == "\t":
            rows = self._with_spaces_for_tabs(rows)
        head = rows[: _MOST_TITLES + SAMPLE]
        start, has_header = self._find_start(head)
        is_sure = has_header
        if not has_header and self.header is not False and (late := self._late_header(head, start)):
            start, has_header = late, True
        titles, names, rows = (
            rows[:start],
            rows[start].cells if has_header else None,
            rows[start + has_header :],
        )
        self.remarks += [" ".join(r.cells) for r in titles + comments if rows and r.line < rows[0].line]
        if titles:
            report = self.account.note if is_sure else self.account.warn
            report(f"{self._lines(titles)} taken as a title and left out: {self._text(titles[0])}.")
        if not rows:
            raise InputError(f"{self.name} holds no rows of data below {self._text(records[-1])}.")
        if names is not None:
            if repeats := [row for row in rows if row.cells == names]:
                self.account.note(f"{self._lines(repeats)} left out as a repeat of the header.")
                rows = [row for row in rows if row.cells != names]
        elif self.header is not False:
            names = self._commented_header([c for c in comments if c.line < rows[0].line], rows[0])
        if names is not None and self._has_row_names(names, rows[:SAMPLE]):
            names = ["", *names]
        return names, rows

    def without_footer(self, rows: list[Record], *, has_header: bool) -> list[Record]:
        """Leave out a row of totals, or remarks, below the data."""
        if self.ragged:
            return rows
        end, is_sure = len(rows), has_header
        usual = _usual(n for row in rows[:SAMPLE] if (n := sum(map(bool, row.cells))) > 1) or 1
        while end > 1:
            filled = [cell for cell in rows[end - 1].cells if cell]
            is_alone = len(filled) == 1 < usual
            if not (_FOOTNOTE.match(filled[0]) or (is_alone and len(filled[0].split()) > 4)):
                is_short_total = len(filled) < usual and is_total(filled[0])
                if not (is_short_total or (is_alone and re.match(r"\*|[^\W\d].*: |\[\w+\] ", filled[0]))):
                    break
                is_sure = False
            end -= 1
        if footer := rows[end:]:
            self.remarks += [" ".join(row.cells) for row in footer]
            (self.account.note if is_sure else self.account.warn)(
                f"{self._lines(footer)} taken as a footer and left out: {self._text(footer[0])}."
            )
        if end > 2 and _is_sum(rows[end - 1], rows[: end - 1]):
            end -= 1
            self.account.note(f"{self._lines([rows[end]])} left out as the sum of the others.")
        return rows[:end]

    def width(self, names: list[str] | None, rows: list[Record]) -> int:
        """The number of columns. A row whose cells may have slipped sideways is refused."""
        if self.ragged:
            return max(len(names or ()), *(len(row.cells) for row in rows))
        usual = _usual(len(row.cells) for row in rows[:SAMPLE])
        width = len(names) if names and self.separator != SPACES else max(usual, len(names or ()))
        for row in rows:
            # The first row may be a header of numbers with no cell above the row labels.
            short = self.separator == SPACES and len(row.cells) < (usual - (row is rows[0] and not names))
            if short or (len(row.cells) > width and any(row.cells[width:])):
                raise InputError(
                    f"{self.name}, line {row.line}: {self._text(row)} has {counted(len(row.cells), 'cell')}, "
                    f"but the table has {counted(width, 'column')}. Give every row the same columns, "
                    "and put quotes around a cell that holds the separator."
                )
        return width

    def _split_ragged(self, rows: list[Record]) -> tuple[list[str] | None, list[Record]]:
        starts = range(min(_MOST_TITLES, len(rows) - 1)) if self.header is not False else ()
        named = (at for at in starts if is_plainly_header(rows[at : at + SAMPLE], self.is_name))
        start = next(named, 0 if self.header and len(rows) > 1 else None)
        if start is None:
            return None, rows
        if start:
            self.account.warn(
                f"{self._lines(rows[:start])} taken as a title and left out: {self._text(rows[0])}."
            )
        return rows[start].cells, rows[start + 1 :]

    def _without_comments(self, records: list[Record]) -> tuple[list[Record], list[Record]]:
        """A marked line is data if it has the form of a row, as when a label starts with #."""
        marked = [record for record in records if record.marked]
        if not marked:
            return records, []
        plain = [record for record in records if not record.marked]
        sample = (plain or [r for r in marked if not _PLAIN_COMMENT.match(r.cells[0])])[-SAMPLE:]
        width, numeric = _usual(row.extent for row in sample), numeric_columns(sample)
        first_line = plain[0].line if plain else 0
        elsewhere = {cell for row in (plain or marked) for cell in row.cells[1:] if _MARKER.match(cell)}
        comments, labelled, doubtful = [], [], []
        for record in marked:
            first, numbers = record.cells[0], [record.cells[c] for c in numeric if 0 < c < len(record.cells)]
            fits = record.extent == width > 1 and all(map(is_value, numbers))
            if fits and first in elsewhere:
                continue
            is_header = record.line < first_line and sum(map(self.is_name, record.cells)) >= 2
            if fits and not is_header and not _PLAIN_COMMENT.match(first):
                labelled.append(record)
                continue
            comments.append(record)
            if record.line > first_line and (
                fits or (len(record.cells) == width and not _PLAIN_COMMENT.match(first))
            ):
                doubtful.append(record)
        if comments:
            self.account.note(f"{self.name}: {counted(len(comments), 'comment line')} left out.")
        if doubtful:
            self.account.warn(
                f"{self._lines(doubtful)} taken as a comment: {self._text(doubtful[0])}. "
                "If it is data, put its first cell in quotes."
            )
        if labelled:
            self._report_marked_labels(labelled, plain)
        left_out = {comment.line for comment in comments}
        return [record for record in records if record.line not in left_out], comments

    def _report_marked_labels(self, labelled: list[Record], plain: list[Record]) -> None:
        known = {cell for row in plain for cell in row.cells}
        bare = [_MARKER.sub("", record.cells[0], count=1) for record in labelled]
        suspect = any(label in known for label in bare) or (plain and labelled[0].line < plain[0].line)
        (self.account.warn if suspect else self.account.note)(
            f"{self._lines(labelled)} taken as data, not as a comment: {self._text(labelled[0])}. "
            "A comment has a space after its mark."
        )

    def _with_spaces_for_tabs(self, rows: list[Record]) -> list[Record]:
        """A row of numbers that was typed into a tab-separated file may have spaces instead."""
        usual, mended = _usual(len(row.cells) for row in rows[:SAMPLE]), []
        for position, row in enumerate(rows):
            if len(row.cells) < usual:
                words = split_words(" ".join(row.cells))
                if len(words) == usual and all(map(is_number, words)):
                    rows[position] = row._replace(cells=words)
                    mended.append(row)
        if mended:
            self.account.note(f"{self._lines(mended)} split at spaces, for want of tabs.")
        return rows

    def _find_start(self, rows: list[Record]) -> tuple[int, bool]:
        """The position of the first row that is no title, and whether it is a header."""
        usual = _usual(sum(map(bool, row.cells)) for row in rows[len(rows) // 2 :])
        found = None
        for position, row in enumerate(rows[:_MOST_TITLES]):
            below = [other for other in rows[position + 1 :] if other.cells != row.cells]
            filled = sum(map(bool, row.cells))
            if self.header is not False and (
                (filled >= usual - 1 and self._has_known_names(row, below))
                or (2 * filled >= usual and is_plainly_header([row, *below], self.is_name))
            ):
                return position, True
            numeric = numeric_columns(below[len(below) // 2 :])
            wordy = is_wordy(row, numeric, below) or is_numbered_header(row, below)
            if wordy and (filled >= usual or (filled == usual - 1 and (filled > 1 or not row.cells[0]))):
                found = position
            elif not wordy and filled >= min(usual, 2) and not _is_remark(row, filled, usual):
                break
        else:
            position = 0
        if self.header is False:
            return (position if found is None else found), False
        if found is not None:
            return found, True
        return position, bool(self.header)

    def _late_header(self, rows: list[Record], start: int) -> int | None:
        """Known names a little below rows that looked like data."""
        for position in range(start + 1, min(start + 10, len(rows) - 1)):
            is_spelled_out = any(len(cell) > 1 and self.is_name(cell) for cell in rows[position].cells)
            if is_spelled_out and self._has_known_names(rows[position], rows[position + 1 :]):
                return position
        return None

    def _has_known_names(self, row: Record, below: list[Record]) -> bool:
        known = [cell for cell in row.cells if self.is_name(cell)]
        if len(known) < 2 or (self.separator == SPACES and below and len(row.cells) > len(below[-1].cells)):
            return False
        return not stand_below(known, [other for other in below if other.cells != row.cells])

    def _commented_header(self, comments: list[Record], first: Record) -> list[str] | None:
        for comment in reversed(comments):
            cells = [_MARKER.sub("", comment.cells[0], count=1).strip(), *comment.cells[1:]]
            if self.separator == SPACES or len(cells) == 1:
                cells = split_words(" ".join(cells))
            if len(cells) == first.extent and sum(map(self.is_name, cells)) >= max(2, len(cells) - 2):
                return cells
        return None

    def _has_row_names(self, names: list[str], rows: list[Record]) -> bool:
        """R writes no name above the row names."""
        if not names[-1] or any(row.extent != len(names) + 1 for row in rows):
            return False
        firsts = [row.cells[0] for row in rows]
        if self.separator == ",":  # where the extra cell could be half of a number
            return firsts in (names[: len(rows)], [str(n + 1) for n in range(len(rows))])
        return len(set(firsts)) == len(firsts)

    def _lines(self, records: list[Record]) -> str:
        more = f" and {len(records) - 1:,} more were" if len(records) > 1 else " was"
        return f"{self.name}: line {records[0].line}{more}"

    def _text(self, record: Record) -> str:
        return shown((self.separator or ", ").join(record.cells[: record.extent]))


def _usual(counts: Iterable[int]) -> int:
    """The commonest count, and the larger of two that tie."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def _is_sum(last: Record, above: list[Record]) -> bool:
    if not is_total(last.cells[0]) or any(is_total(row.cells[0]) for row in above):
        return False
    if not all(is_number(cell) for cell in last.cells[1:] if cell):
        return False
    column = last.extent - 1
    cells = (row.cells[column] for row in above if column < len(row.cells))
    total = sum(to_number(cell) for cell in cells if not is_missing(cell))
    return math.isclose(to_number(last.cells[column]), total, rel_tol=1e-4)


def _is_remark(row: Record, filled: int, usual: int) -> bool:
    """Whether a row is like "Exported:, 2024-01-31"."""
    return row.cells[0].endswith(":") or (filled == 2 < usual - 1 and row.cells[0][:1].isalpha())
