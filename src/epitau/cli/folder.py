"""The folder that a command writes to."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from epitau.storage.writing import check_writable, write_whole
from epitau.support.errors import InputError
from epitau.support.paths import as_path

RESOLVED = "resolved.toml"

Writer = Callable[..., None]
"""Takes a path and the keyword `overwrite`."""


@contextmanager
def output_folder(out: Path | None, names: Iterable[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield a folder in which the files `names` can be written. One that was made in vain is removed."""
    if out is None and overwrite:
        raise InputError("--overwrite needs --out. Without --out, a fresh folder is used.")
    is_new = out is None or not os.path.lexists(as_path(out))
    folder = _fresh() if out is None else as_path(out)
    check_writable(folder)
    for name in names:
        if os.path.isdir(folder / name):
            raise InputError(
                f"{folder / name} is a folder, and a result has that name. Choose another --out."
            )
        if not overwrite and os.path.lexists(folder / name):
            raise InputError(
                f"{folder} holds earlier results ({name}). Choose another --out, or pass --overwrite."
            )
    try:
        yield folder
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if it is empty


def _fresh() -> Path:
    for number in itertools.count(1):
        folder = Path("results" if number == 1 else f"results-{number}")
        # Making the folder claims it, so that two commands at once get one each.
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"The folder {folder} cannot be made: {error.strerror}. Give --out.") from None
        break
    return folder


def write_all(folder: Path, writers: Mapping[str, Writer], names: Iterable[str], *, overwrite: bool) -> str:
    """Write each file, and return a line that says so."""
    # Files of the run that is replaced must not be taken for part of this one, even if this one stops early.
    for name in names if overwrite else ():
        if name != RESOLVED:
            (folder / name).unlink(missing_ok=True)
    for draft in folder.glob(".part-*") if overwrite else ():  # left by a command that was killed
        draft.unlink(missing_ok=True)
    for name, write in writers.items():
        write(folder / name, overwrite=overwrite)
    return f"Wrote to {folder}: {', '.join(writers)}"


def write_text(text: str, path: Path, *, overwrite: bool) -> None:
    with write_whole(path, overwrite=overwrite) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
