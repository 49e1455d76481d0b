"""Files that are written whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from epitau.support.checks import flag
from epitau.support.errors import InputError
from epitau.support.paths import FilePath, as_path, try_writing

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def check_writable(folder: FilePath) -> None:
    """Make the folder if need be, and refuse one in which no file can be written."""
    folder = as_path(folder)
    try:
        try_writing(folder)
    except OSError as error:
        why = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"The folder {folder} cannot be written: {why}. Choose another.") from None


@contextmanager
def write_whole(path: FilePath, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    path = as_path(path)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not flag("overwrite", overwrite) and os.path.lexists(path):
        raise _exists(path)
    check_writable(path.parent)
    draft = path.with_name(f".part-{secrets.token_hex(6)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if overwrite:
            draft.replace(path)
        else:
            _move_without_replacing(draft, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for a file that cannot be written or replaced."""
    is_held = isinstance(error, PermissionError) and os.path.lexists(path)
    fix = " If it is open in another program, such as Excel, close it there." if is_held else ""
    return InputError(f"{path} cannot be written: {error.strerror or error}.{fix}")


def _move_without_replacing(draft: Path, path: Path) -> None:
    # Unlike a rename, a link fails if another process has taken the name meanwhile.
    try:
        os.link(draft, path)
    except OSError:
        if os.path.lexists(path):
            raise _exists(path) from None
        draft.replace(path)


def _exists(path: Path) -> InputError:
    return InputError(f"{path} already exists. Choose another name, or pass overwrite=True.")


def write_csv(frame: Any, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a DataFrame as UTF-8 in which no text can run as a spreadsheet formula.

    An index is written only if it has a name.
    """
    named = any(name is not None for name in frame.index.names)
    safe = frame.reset_index(drop=not named).rename(columns=_inert)
    safe.columns.names = [_inert(name) for name in safe.columns.names]
    texts = [*safe.columns]
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_inert))
            texts += set(map(str, safe.iloc[:, position]))
    # Excel reads UTF-8 only after a byte-order mark. Some programs trip on one, so plain ASCII has none.
    encoding = "utf-8" if all(str(text).isascii() for text in texts) else "utf-8-sig"
    with write_whole(path, overwrite=overwrite) as draft:
        # With CRLF as the line end, a cell that holds either character is quoted.
        safe.to_csv(draft, index=False, lineterminator="\r\n", encoding=encoding, errors="backslashreplace")


def _inert(cell: object) -> object:
    """Spreadsheets show a cell that starts with an apostrophe as text."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{cell}" if risky else cell
