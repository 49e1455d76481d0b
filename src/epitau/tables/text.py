"""A table from delimited text, by the fast path or line by line, and from the rows of a sheet."""

import dataclasses
import io
import re
from collections.abc import Callable

import numpy as np

from epitau.support import limits
from epitau.support.errors import InputError
from epitau.tables.account import Account
from epitau.tables.bulk import read_bulk
from epitau.tables.cells import PACKED_NAMES, is_total
from epitau.tables.gaps import find_gaps
from epitau.tables.layout import Layout
from epitau.tables.printed import unwrapped
from epitau.tables.splitting import SPACES, Record, find_separator, split_records
from epitau.tables.table import Column, Table

BULK_FROM = 2**18
"""Files of more bytes than this try the fast path, once their first lines have shown their form."""

_HEAD_LINES = 400
_BYTES_PER_ROW, _BYTES_PER_CELL = 250, 80
_OTHER_FORMATS = {
    rb"(?i)\*(vertices|network)\b": "a Pajek file. Read it with read_network",
    rb"\{\s*\"|\[\s*[\[{]": "JSON. Save it as CSV",
    rb"(?i)<(\?xml|!doctype|html)": "XML or a web page. Save the table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
}


def head_lines(content: bytes) -> list[str]:
    """The lines from which the form of a large file is judged."""
    stream = io.BytesIO(content)
    return [stream.readline().decode().removesuffix("\n") for _ in range(_HEAD_LINES)]


def all_lines(content: bytes, name: str) -> list[str]:
    """The lines of a file, if there is the memory to split them all."""
    cells = sum(content.count(mark) for mark in b",;\t| \n")
    size = _BYTES_PER_ROW * content.count(b"\n") + _BYTES_PER_CELL * cells
    fix = "Give every row the same columns, so that it can be read in bulk."
    limits.fits_in_memory(f"Reading {name} line by line", size, fix)
    return content.decode().split("\n")


def from_text(
    content: bytes,
    name: str,
    header: bool | None,
    is_name: Callable[[str], bool],
    account: Account,
    decimal: str | None,
    *,
    ragged: bool = False,
) -> Table:
    """The table in UTF-8 text. If it is `ragged`, rows can have any number of cells."""
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content[:200].lstrip()):
            raise InputError(f"{name} is not a table, but {what}.")
    table = None
    if len(content) > BULK_FROM and not ragged:
        table = _from_bulk(content, name, header, is_name, account, decimal)
    if table is None:
        lines = all_lines(content, name)
        separator = find_separator(lines, is_name, ragged=ragged)
        records = list(split_records(lines, separator, name))
        records = unwrapped(records) if separator == SPACES and not ragged else records
        table = from_records(records, Layout(name, separator, header, is_name, account, ragged), decimal)
    if table.names and PACKED_NAMES.fullmatch(table.names[0]):
        return _unpacked(table)
    return dataclasses.replace(table, is_numbered=not ragged and _has_quoted_row_numbers(table, content))


def _from_bulk(
    content: bytes,
    name: str,
    header: bool | None,
    is_name: Callable[[str], bool],
    account: Account,
    decimal: str | None,
) -> Table | None:
    """The table, unless the file is irregular or has a mistake that the slow path must point at."""
    lines = head_lines(content)
    separator = find_separator(lines, is_name)
    try:
        records = list(split_records(lines, separator, name))
        layout = Layout(name, separator, header, is_name, Account())
        names, rows = layout.split(records)
        if not rows or not separator.isascii() or any(row.marked for row in rows):
            return None
        first = rows[0].line
        start = sum(len(line.encode()) + 1 for line in lines[: first - 1])
        # Searching for gaps takes time, so it waits for a sign of them, or for the first attempt to fail.
        gaps = find_gaps(content, start) if content.find(b"#", start) >= 0 else None
        columns = None if gaps else read_bulk(content, start, separator, names, rows)
        if columns is None and (gaps := gaps or find_gaps(content, start)):
            # The comments further down are judged as the slow path would judge them.
            records += gaps.records(first, len(lines), separator, name)
            layout = Layout(name, separator, header, is_name, Account())
            if layout.split(records) == (names, rows) and not _are_labels(records, first, gaps.rest, start):
                columns = read_bulk(gaps.rest, start, separator, names, rows)
    except InputError:
        return None
    if columns is None or is_total(columns[0].values[-1]):
        return None
    # pandas would read decimal points whatever the file means by them.
    if decimal == "," or (separator == ";" and decimal is None):
        columns = [Column(column.written()) for column in columns]
    for sentence in layout.account.notes:
        (account.warn if sentence in layout.account.warnings else account.note)(sentence)
    size = len(columns[0].values)
    numbers = gaps.row_lines(first, size) if gaps else range(first, first + size)
    table = Table(name, names, columns, numbers, account, decimal, separator == ";", remarks=layout.remarks)
    return _without_empty_columns(table)


def _are_labels(records: list[Record], first: int, rest: bytes, start: int) -> bool:
    """Whether what begins a comment stands in the rows too, so that it could be somebody's label."""
    marks = {record.cells[0][:1].encode() for record in records if record.marked and record.line > first}
    return any(rest.find(b"//" if mark == b"/" else mark, start) >= 0 for mark in marks)


def from_records(records: list[Record], layout: Layout, decimal: str | None) -> Table:
    """The table among rows of cells."""
    names, rows = layout.split(records)
    rows = layout.without_footer(rows, has_header=names is not None)
    width = layout.width(names, rows)
    limits.fits_in_memory(
        f"Reading {layout.name}", 16 * width * len(rows), "Delete the columns that are empty."
    )
    grid = np.full((len(rows), width), "", dtype=object)
    for position, row in enumerate(rows):
        grid[position, : len(row.cells)] = row.cells[:width]
    names = None if names is None else names + [""] * (width - len(names))
    columns = [Column(values) for values in grid.T]
    lines, groups_by_points = np.array([row.line for row in rows]), layout.separator == ";"
    table = Table(
        layout.name, names, columns, lines, layout.account, decimal, groups_by_points, remarks=layout.remarks
    )
    return _without_empty_columns(table)


def _without_empty_columns(table: Table) -> Table:
    """Drop the margins: columns on either side that have neither a name nor a value."""
    for side in (-1, 0):
        while table.width > 1 and not (table.names and table.names[side]):
            values = table.columns[side].values
            if values.dtype != object or any(values):
                break
            del table.columns[side]
            if table.names:
                del table.names[side]
    return table


def _has_quoted_row_numbers(table: Table, content: bytes) -> bool:
    """R puts the numbers of its rows in quotes, unlike other numbers, even when it writes no header."""
    if table.names or table.width < 2 or len(table) < 2 or not content.startswith(b'"'):
        return False
    if not re.match(rb'"[1-9]\d*"[ ,;\t]+(?!"\d+")', content):
        return False
    cells = [str(cell) for cell in table.columns[0].values[:_HEAD_LINES].tolist()]
    if not all(re.fullmatch("[0-9]{1,12}", cell) for cell in cells):
        return False
    numbers = np.array(cells, dtype=np.int64)
    # Rising numbers before text could be people, in a file that has all its labels in quotes.
    return bool((np.diff(numbers) > 0).all()) and (table.is_counter(0) or table.kind(1) == "number")


def _unpacked(table: Table) -> Table:
    """Eurostat joins its dimensions in the first column, and puts flags such as "p" behind its numbers."""
    names = list(table.names or [])
    dimensions = names[0].partition("\\")[0].split(",")
    parts = [text.split(",") for text in table.texts(0)]
    table.refuse(
        np.array([len(part) != len(dimensions) for part in parts]), 0, "does not fit its header. Correct it."
    )
    columns = [Column(values) for values in np.array(parts, dtype=object).T]
    for column in range(1, table.width):
        columns.append(Column(np.array([t.partition(" ")[0] for t in table.texts(column)], dtype=object)))
    table.note(f"split the first column into {', '.join(dimensions)}, and left out flags behind the numbers.")
    return dataclasses.replace(table, names=dimensions + names[1:], columns=columns)
