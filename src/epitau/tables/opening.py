"""One table from any source: delimited text, a sheet of a workbook, or a DataFrame."""

import dataclasses
import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from epitau.support import limits
from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.support.paths import as_path
from epitau.tables.account import Account, counted, listed
from epitau.tables.bulk import read_bulk
from epitau.tables.cells import is_total
from epitau.tables.files import is_workbook, read_bytes, to_utf8
from epitau.tables.layout import Layout
from epitau.tables.options import Options
from epitau.tables.roles import Roles
from epitau.tables.splitting import Record, find_separator, split_records
from epitau.tables.table import Column, Table
from epitau.tables.workbook import read_sheet

BULK_FROM = 2**18
"""Files of more bytes than this try the fast path, once their first lines have shown their form."""

_HEAD_LINES = 400
_BYTES_PER_ROW, _BYTES_PER_CELL = 250, 80
_OTHER_FORMATS = {
    rb"%%MatrixMarket": "a Matrix Market file. Read it with scipy.io.mmread",
    rb"(?i)\*(vertices|network)\b": "a Pajek file. Read it with networkx.read_pajek",
    rb"\{\s*\"|\[\s*[\[{]": "JSON. Save it as CSV",
    rb"(?i)<(\?xml|!doctype|html)": "XML or a web page. Save the table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
}


def is_frame(source: object) -> bool:
    """Whether this is a pandas DataFrame."""
    return hasattr(source, "iloc") and hasattr(source, "columns")


def open_file(path: Any, account: Account) -> tuple[str, bytes]:
    """The name by which the account knows a file, and its content."""
    content, checksum = read_bytes(path)
    return account.add_file(as_path(path), checksum), content


def read_table(
    source: Any, account: Account, roles: Roles, options: Options, *, opened: tuple[str, bytes] | None = None
) -> Table:
    """The rows of a path or a DataFrame that the user has chosen.

    Args:
        source: The path or DataFrame.
        account: Takes the notes and the checksum.
        roles: The column names that the reader knows, which help to find the header.
        options: The user's options.
        opened: What `open_file` gave, if the reader has had to look at the content.
    """
    return open_table(source, account, roles, options, opened=opened).select(options.where)


def open_table(
    source: Any, account: Account, roles: Roles, options: Options, *, opened: tuple[str, bytes] | None = None
) -> Table:
    """As `read_table`, with all rows."""
    sheet, header, decimal, where = options.sheet, options.header, options.decimal, options.where
    name, content = ("DataFrame", b"") if is_frame(source) else opened or open_file(source, account)
    if sheet is not None and not is_workbook(content):
        raise InputError(f"{name} is not a workbook, so it has no sheet {shown(sheet)}. Leave out sheet.")

    def is_known(cell: str) -> bool:
        return roles.is_name(cell) or cell in where

    if is_frame(source):
        table = _from_frame(source, account, decimal)
    elif is_workbook(content):
        name, records = read_sheet(content, name, sheet, account)
        table = _from_records(records, Layout(name, None, header, is_known, account), decimal)
    else:
        table = _from_text(to_utf8(content, name), name, header, is_known, account, decimal)
    named = f"under the header {listed(table.names)}" if table.names else "with no header"
    table.note(f"read {counted(len(table), 'row')} {named}.")
    return dataclasses.replace(table, header=header)


def _from_text(
    content: bytes,
    name: str,
    header: bool | None,
    is_name: Callable[[str], bool],
    account: Account,
    decimal: str | None,
) -> Table:
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content[:200].lstrip()):
            raise InputError(f"{name} is not a table, but {what}.")
    if len(content) > BULK_FROM and (table := _from_bulk(content, name, header, is_name, account, decimal)):
        return table
    cells = sum(content.count(mark) for mark in b",;\t| \n")
    size = _BYTES_PER_ROW * content.count(b"\n") + _BYTES_PER_CELL * cells
    fix = "Delete comments and empty lines between its rows, so that it can be read in bulk."
    limits.fits_in_memory(f"Reading {name} line by line", size, fix)
    lines = content.decode().split("\n")
    separator = find_separator(lines, is_name)
    records = list(split_records(lines, separator, name))
    return _from_records(records, Layout(name, separator, header, is_name, account), decimal)


def _from_bulk(
    content: bytes,
    name: str,
    header: bool | None,
    is_name: Callable[[str], bool],
    account: Account,
    decimal: str | None,
) -> Table | None:
    """The table, unless the file is irregular or has a mistake that the slow path must point at."""
    stream = io.BytesIO(content)
    head = [stream.readline() for _ in range(_HEAD_LINES)]
    lines = [line.decode().removesuffix("\n") for line in head]
    separator, trial = find_separator(lines, is_name), Account()
    try:
        layout = Layout(name, separator, header, is_name, trial)
        names, rows = layout.split(list(split_records(lines, separator, name)))
    except InputError:
        return None
    # pandas would read decimal points whatever the file means by them.
    doubtful = decimal == "," or (separator == ";" and decimal is None)
    if not rows or not separator.isascii() or trial.warnings:
        return None
    first = rows[0].line
    columns = read_bulk(content, sum(map(len, head[: first - 1])), separator, names, rows)
    if columns is None or is_total(columns[0].values[-1]):
        return None
    if doubtful:
        columns = [Column(column.written()) for column in columns]
    for sentence in trial.notes:
        account.note(sentence)
    numbers = range(first, first + len(columns[0].values))
    return _without_empty_columns(Table(name, names, columns, numbers, account, decimal, separator == ";"))


def _from_records(records: list[Record], layout: Layout, decimal: str | None) -> Table:
    names, rows = layout.split(records)
    rows = layout.without_footer(rows)
    width = layout.width(names, rows)
    limits.fits_in_memory(
        f"Reading {layout.name}", 16 * width * len(rows), "Delete the columns that are empty."
    )
    grid = np.full((len(rows), width), "", dtype=object)
    for position, row in enumerate(rows):
        grid[position, : len(row.cells)] = row.cells[:width]
    names = None if names is None else names + [""] * (width - len(names))
    columns = [Column(values) for values in grid.T]
    lines = np.array([row.line for row in rows])
    return _without_empty_columns(
        Table(layout.name, names, columns, lines, layout.account, decimal, layout.separator == ";")
    )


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


def _from_frame(frame: Any, account: Account, decimal: str | None) -> Table:
    import pandas as pd

    if frame.empty:
        raise InputError("The DataFrame holds no rows of data.")
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame has several levels of column names. Flatten them to one.")
    names: list[Any] = list(frame.columns)
    series = [frame.iloc[:, position] for position in range(len(names))]
    index = frame.index
    # An index of integers with no name only numbers the rows, unless it labels a square table.
    is_label = set(index) == set(names) if len(index) == len(names) else False
    if (
        any(index.names)
        or index.dtype.kind not in "iu"
        or (is_label and not isinstance(index, pd.RangeIndex))
    ):
        series[:0] = [index.get_level_values(level).to_series() for level in range(index.nlevels)]
        names[:0] = ["" if name is None else name for name in index.names]
    columns = [Column(_frame_values(values)) for values in series]
    lines = index.to_numpy() if index.nlevels == 1 else range(len(frame))
    unnamed = names == list(range(len(names)))
    return Table("DataFrame", None if unnamed else names, columns, lines, account, decimal, is_file=False)


def _frame_values(series: Any) -> Any:
    if series.dtype.kind == "M":
        return (series.dt.tz_convert(None) if series.dt.tz else series).to_numpy()
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return series.to_numpy()
    values = series.to_numpy(dtype=object, copy=True)
    values[series.isna().to_numpy()] = ""
    return values
