"""One table from any source: delimited text, a workbook, the file of another program, or memory."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.support.paths import as_path
from epitau.tables import stored
from epitau.tables.account import Account, counted, listed
from epitau.tables.files import is_utf8, is_workbook, read_bytes, to_utf8
from epitau.tables.frames import from_memory, is_frame
from epitau.tables.layout import Layout
from epitau.tables.options import Options
from epitau.tables.roles import Roles
from epitau.tables.selecting import select
from epitau.tables.table import Table
from epitau.tables.text import from_records, from_text
from epitau.tables.workbook import read_sheet

__all__ = ["Source", "is_frame", "open_source", "open_table", "read_table"]


@dataclass(frozen=True)
class Source:
    """What a path leads to, for a reader that must look before it knows whether that is a table."""

    name: str
    content: bytes = b""
    """The bytes of a text file or a workbook."""
    value: Any = None
    """Or else a frame, an array or a `Sparse`."""
    is_file: bool = True
    is_decoded: bool = False

    @property
    def is_text(self) -> bool:
        return self.value is None and not is_workbook(self.content)

    def decoded(self, encoding: str | None) -> "Source":
        """With any text in UTF-8."""
        if self.is_decoded or not self.is_text:
            return self
        content = to_utf8(self.content, self.name, encoding, may_choose=True)
        return dataclasses.replace(self, content=content, is_decoded=True)


def open_source(source: Any, account: Account, sheet: object = None, usual: str = "") -> Source:
    """Open a path, or take what is in memory. `usual` matches the name of the likeliest object."""
    if isinstance(source, Source):
        return source
    if is_frame(source) or isinstance(source, np.ndarray):
        opened = Source("DataFrame" if is_frame(source) else "array", value=source, is_file=False)
    else:
        content, checksum = read_bytes(source)
        opened = Source(account.add_file(as_path(source), checksum), content)
        if kind := stored.stored_format(content):
            name, value = stored.load(opened.name, content, kind, sheet, usual, account)
            return Source(name, value=value)
    if sheet is not None and not is_workbook(opened.content):
        raise InputError(
            f"{opened.name} is not a workbook, so it has no sheet {shown(sheet)}. Leave out sheet."
        )
    return opened


def read_table(
    source: Any, account: Account, roles: Roles, options: Options, *, ragged: bool = False
) -> Table:
    """The rows of a table that the user has chosen.

    Args:
        source: A path, a table in memory, or what `open_source` gave.
        account: Takes the notes and the checksum.
        roles: The column names that the reader knows, which help to find the header.
        options: The user's options.
        ragged: Whether rows of text can have any number of cells.
    """
    table = open_table(source, account, roles, options, ragged=ragged)
    return roles.with_joined_columns(select(table, options.where, options.leave_out))


def open_table(
    source: Any,
    account: Account,
    roles: Roles,
    options: Options,
    *,
    ragged: bool = False,
    is_one_of_several: bool = False,
) -> Table:
    """The whole table. Where options serve several files, the encoding is for text that is not UTF-8."""
    opened = open_source(source, account, options.sheet)
    name, header, decimal, encoding = opened.name, options.header, options.decimal, options.encoding
    if encoding and is_one_of_several and (not opened.is_text or is_utf8(opened.content)):
        encoding = None
    if encoding and not opened.is_text:
        raise InputError(f"{name} is not a text file. Leave out encoding.")

    def is_known(cell: str) -> bool:
        return roles.is_name(cell) or cell in options.where or cell in options.leave_out

    if opened.is_text:
        content = opened.decoded(encoding).content
        table = from_text(content, name, header, is_known, account, decimal, ragged=ragged)
    elif opened.value is None:
        name, records = read_sheet(opened.content, name, options.sheet, account)
        table = from_records(records, Layout(name, None, header, is_known, account, ragged), decimal)
    else:
        value = stored.dense(name, opened.value) if isinstance(opened.value, stored.Sparse) else opened.value
        table = from_memory(value, name, account, decimal, is_file=opened.is_file)
    named = f"under the header {listed(table.names)}" if table.names else "with no header"
    table.note(f"read {counted(len(table), 'row')} {named}.")
    table.show()
    return dataclasses.replace(table, header=header)
