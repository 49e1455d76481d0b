"""Tell the rows of a table from its comments, titles, header and footer."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted
from epitau.tables.cells import is_date, is_missing, is_number, is_total, to_number
from epitau.tables.splitting import SAMPLE, SPACES, Record, split_words

_MOST_TITLES = 40
_MARKER = re.compile(r"[#%]+|//+|```")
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

    def split(self, records: list[Record]) -> tuple[list[str] | None, list[Record]]:
        """The column names, if there are any, and the rows of data."""
        rows, comments = self._without_comments(records)
        if not rows:
            raise InputError(f"{self.name} holds no rows of data.")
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

    def without_footer(self, rows: list[Record]) -> list[Record]:
        """Leave out a row of totals, or remarks, below the data."""
        end = len(rows)
        usual = _usual(sum(map(bool, row.cells)) for row in rows[:SAMPLE])
        while end > 1 and len(filled := [cell for cell in rows[end - 1].cells if cell]) < usual:
            if not (is_total(filled[0]) or (len(filled) == 1 and re.match(r"\*|[^\W\d].*: ", filled[0]))):
                break
            end -= 1
        if footer := rows[end:]:
            self.account.warn(
                f"{self._lines(footer)} taken as a footer and left out: {self._text(footer[0])}."
            )
        if end > 2 and _is_sum(rows[end - 1], rows[: end - 1]):
            end -= 1
            self.account.note(f"{self._lines([rows[end]])} left out as the sum of the others.")
        return rows[:end]

    def width(self, names: list[str] | None, rows: list[Record]) -> int:
        """The number of columns. A row whose cells may have slipped sideways is refused."""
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

    def _without_comments(self, records: list[Record]) -> tuple[list[Record], list[Record]]:
        """A marked line is data if it has the form of a row, as when a label starts with #."""
        marked = [record for record in records if record.marked]
        if not marked:
            return records, []
        plain = [record for record in records if not record.marked]
        sample = (plain or [r for r in marked if not _PLAIN_COMMENT.match(r.cells[0])])[-SAMPLE:]
        width, numeric = _usual(_extent(row) for row in sample), _numeric_columns(sample)
        first_line = plain[0].line if plain else 0
        elsewhere = {cell for row in (plain or marked) for cell in row.cells[1:] if _MARKER.match(cell)}
        comments, labelled, doubtful = [], [], []
        for record in marked:
            first, numbers = record.cells[0], [record.cells[c] for c in numeric if 0 < c < len(record.cells)]
            fits = _extent(record) == width > 1 and all(map(_is_value, numbers))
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
            if self.header is not False and filled >= usual - 1 and self._has_known_names(row, below):
                return position, True
            numeric = _numeric_columns(below[len(below) // 2 :])
            wordy = _is_wordy(row, numeric, below) or _is_numbered_header(row, below)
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
        # People can be called i and j.
        letters = {cell for cell in known if len(cell) == 1}
        return not any(letters.intersection(other.cells) for other in below)

    def _commented_header(self, comments: list[Record], first: Record) -> list[str] | None:
        for comment in reversed(comments):
            cells = [_MARKER.sub("", comment.cells[0], count=1).strip(), *comment.cells[1:]]
            if self.separator == SPACES or len(cells) == 1:
                cells = split_words(" ".join(cells))
            if len(cells) == _extent(first) and sum(map(self.is_name, cells)) >= max(2, len(cells) - 2):
                return cells
        return None

    def _has_row_names(self, names: list[str], rows: list[Record]) -> bool:
        """R writes no name above the row names."""
        if not names[-1] or any(_extent(row) != len(names) + 1 for row in rows):
            return False
        firsts = [row.cells[0] for row in rows]
        if self.separator == ",":  # where the extra cell could be half of a number
            return firsts in (names[: len(rows)], [str(n + 1) for n in range(len(rows))])
        return len(set(firsts)) == len(firsts)

    def _lines(self, records: list[Record]) -> str:
        more = f" and {len(records) - 1:,} more were" if len(records) > 1 else " was"
        return f"{self.name}: line {records[0].line}{more}"

    def _text(self, record: Record) -> str:
        return shown((self.separator or ", ").join(record.cells[: _extent(record)]))


def _usual(counts: Iterable[int]) -> int:
    """The commonest count, and the larger of two that tie."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def _extent(record: Record) -> int:
    """The number of cells up to the last that is filled."""
    return next(n for n in range(len(record.cells), 0, -1) if record.cells[n - 1])


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _numeric_columns(rows: list[Record]) -> list[int]:
    """The columns, among the first few, that nearly always hold a number or a date."""
    tally = Counter(c for row in rows for c, cell in enumerate(row.cells[:30]) if _is_value(cell))
    return [column for column, count in tally.items() if count >= 0.8 * len(rows)]


def _is_wordy(row: Record, numeric: list[int], below: list[Record]) -> bool:
    """Whether a row has words where the rows below have numbers, and is not just a row with a bad value."""
    above = [row.cells[column] for column in numeric if column < len(row.cells)]
    if any(map(_is_value, above)) or all(map(is_missing, above)):
        return False
    if len(above) > 2 or not below:
        return True
    labels = {cell for c, cell in enumerate(row.cells) if cell and c not in numeric}
    return not any(labels.intersection(other.cells) for other in below)


def _is_numbered_header(row: Record, below: list[Record]) -> bool:
    """Whether a row has an empty corner above row labels, and then 0, 1, 2 or those same labels."""
    names = row.cells[1 : _extent(row)]
    if row.cells[0] or not below or not all(other.cells[0] for other in below):
        return False
    labels = {other.cells[0] for other in below}
    is_square = len(names) > 1 and labels.issubset(names)
    return is_square or names == [str(n) for n in range(len(names))]


def _is_sum(last: Record, above: list[Record]) -> bool:
    if not is_total(last.cells[0]) or any(is_total(row.cells[0]) for row in above):
        return False
    if not all(is_number(cell) for cell in last.cells[1:] if cell):
        return False
    column = _extent(last) - 1
    total = sum(to_number(row.cells[column]) for row in above if column < len(row.cells))
    return math.isclose(to_number(last.cells[column]), total, rel_tol=1e-4)


def _is_remark(row: Record, filled: int, usual: int) -> bool:
    """Whether a row is like "Exported:, 2024-01-31"."""
    return row.cells[0].endswith(":") or (filled == 2 < usual - 1 and row.cells[0][:1].isalpha())
