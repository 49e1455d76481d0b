"""The rows of one sheet of a spreadsheet, as text."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from epitau.support import limits
from epitau.support.checks import shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import Account, listed
from epitau.tables.cells import is_number, key
from epitau.tables.splitting import Record, is_marked

_BYTES_PER_CELL = 100
# A cell that has only a format is an empty element.
_FILLED_CELL = re.compile(rb'[<:]c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!\s*</)')
_FILLED_ROW = re.compile(rb'[<:]row [^>]*?\br="(\d{1,9})"[^>]*>\s*<(?:\w+:)?c(?![^>]*\br=)')


def read_sheet(content: bytes, name: str, sheet: object, account: Account) -> tuple[str, list[Record]]:
    """The name of the sheet for messages, and its rows that are not empty."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_extent(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            titles = [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
        else:
            titles = [find_sheet([about.name for about in sheets], sheet, name)]
        grids = {title: _grid(book.get_sheet_by_name(title)) for title in titles}
        for title, row, column, text in _error_cells(content):
            if title in grids and row < len(grids[title]) and column < len(grids[title][row]):
                grids[title][row][column] = text
    except BaseException as error:
        # A damaged file can make the Rust parser panic, which is no Exception and cannot be imported.
        damaged = (CalamineError, zipfile.BadZipFile, OSError, EOFError, NotImplementedError, zlib.error)
        is_damage = isinstance(error, (*damaged, KeyError, ElementTree.ParseError))
        if not is_damage and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} cannot be read as a spreadsheet ({error}). Save it again, or as CSV."
        ) from None
    found = {title: records for title, grid in grids.items() if (records := _records(grid))}
    tables = [title for title, records in found.items() if _holds_table(records)] or list(found)
    if len(tables) > 1:
        raise InputError(
            f"{name} has the sheets {listed(tables, 20)}. Choose one, as in sheet={tables[0]!r}."
        )
    if not tables:
        raise InputError(
            f"{name} holds no rows of data{'' if sheet is None else f' in sheet {shown(sheet)}'}."
        )
    if len(found) > 1:
        account.warn(
            f"{name}: only the sheet {tables[0]!r} looks like a table, and was read. Choose with sheet=."
        )
    return f"{name}, sheet {tables[0]!r}" if len(sheets) > 1 else name, found[tables[0]]


def _check_extent(content: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell can ask for any amount of memory."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                text = archive.read(member)
                cells = _FILLED_CELL.findall(text)
                width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
                height = max(map(int, [row for _, row in cells] + _FILLED_ROW.findall(text)), default=0)
                fix = "Delete stray cells far from the table, or save it as CSV."
                limits.fits_in_memory(f"Reading {name}", _BYTES_PER_CELL * width * height, fix)


def _column_number(letters: bytes) -> int:
    return int(sum(26**place * (letter - 64) for place, letter in enumerate(letters[::-1])))


def _grid(sheet: Any) -> list[list[Any]]:
    """The cells. One that is merged over several rows holds for each of them."""
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in grid[top + 1 : bottom + 1]:
            if column < len(row) and row[column] == "" and any(cell != "" for cell in row):
                row[column] = grid[top][column]
    return grid


def _error_cells(content: bytes) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, row, column and text of each failed formula in an xlsx file. calamine leaves them empty."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = next((targets[link] for name, link in sheet.items() if name.endswith("}id")), "")
            member = target[1:] if target.startswith("/") else f"xl/{target}"
            if member not in archive.namelist() or b't="e"' not in (text := archive.read(member)):
                continue
            for cell in ElementTree.fromstring(text).iterfind(".//{*}c[@t='e']"):
                if place := re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", "")):
                    row, column = int(place[2]) - 1, _column_number(place[1].encode()) - 1
                    yield sheet.get("name", ""), row, column, cell.findtext("{*}v") or "#N/A"


def find_sheet(titles: list[str], sheet: object, name: str) -> str:
    """The title that the user means, by name or by position."""
    if type(sheet) is int and 1 <= sheet <= len(titles):
        return titles[sheet - 1]
    matches = [title for title in titles if title == str(sheet)] or [
        t for t in titles if key(t) == key(sheet)
    ]
    if len(matches) != 1:
        raise InputError(
            f"{name} has no sheet {shown(sheet)}. {suggestion(sheet, titles)} "
            f"Or give a position from 1 to {len(titles)}."
        )
    return matches[0]


def _records(grid: list[list[Any]]) -> list[Record]:
    rows = ([_text(cell) for cell in row] for row in grid)
    return [Record(n, cells, is_marked(cells[0])) for n, cells in enumerate(rows, 1) if any(cells)]


def _holds_table(records: list[Record]) -> bool:
    """A sheet of remarks has one column, of words."""
    return sum(sum(map(bool, r.cells)) > 1 or any(map(is_number, r.cells)) for r in records[:100]) > 1


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e18:
            return str(int(cell))
        # A fourth decimal keeps 1.234 from ever being taken for thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        return f"{cell.days} days {(datetime.datetime.min + (cell - datetime.timedelta(cell.days))).time()}"
    return str(cell).strip()
