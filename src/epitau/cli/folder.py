"""The folder that a command writes to."""

import itertools
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from epitau.storage.writing import check_writable, unwritable, write_whole
from epitau.support.errors import InputError
from epitau.support.paths import as_path, watching_paths

RESOLVED = "resolved.toml"

Writer = Callable[..., None]
"""Takes a path and the keyword `overwrite`."""

_named: set[Path] = set()


@contextmanager
def remembering_inputs() -> Iterator[None]:
    """A command may read files before it chooses its folder."""
    try:
        with watching_paths(_named.add):
            yield
    finally:
        _named.clear()


@contextmanager
def output_folder(out: Path | None, names: Collection[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield a folder in which the files `names` can be written. One that was made in vain is removed."""
    if out is None and overwrite:
        raise InputError("--overwrite needs --out. Without --out, a fresh folder is used.")
    is_new = out is None or not os.path.lexists(as_path(out))
    folder = _fresh() if out is None else as_path(out)
    check_writable(folder)
    earlier = [folder / name for name in names if name != RESOLVED and os.path.isfile(folder / name)]
    for path in _named:
        _refuse_if_among(earlier, path)
    for name in names:
        if os.path.isdir(folder / name):
            raise InputError(
                f"{folder / name} is a folder, and a result has that name. Choose another --out."
            )
        if not overwrite and os.path.lexists(folder / name):
            raise InputError(
                f"{folder} holds earlier results ({name}). Choose another --out, or pass --overwrite."
            )
        _refuse_if_held(folder / name)
    try:
        with watching_paths(partial(_refuse_if_among, earlier)):
            yield folder
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if it is empty


def _refuse_if_among(replaced: list[Path], path: Path) -> None:
    if os.path.isfile(path) and any(os.path.isfile(old) and old.samefile(path) for old in replaced):
        raise InputError(
            f"{path} is an input, and would be lost because a result has its name. Choose another --out."
        )


def _refuse_if_held(path: Path) -> None:
    """Windows lets no file be replaced while a program such as Excel has it open."""
    if os.path.isfile(path) and os.access(path, os.W_OK):
        try:
            path.open("rb+").close()
        except PermissionError as error:
            raise unwritable(path, error) from None


def _fresh(first: Path = Path("results")) -> Path:
    for number in itertools.count(1):
        folder = first if number == 1 else first.with_name(f"{first.name}-{number}")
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
    """Write each file, and return a line that says so. Earlier results stay until all new ones are there."""
    if overwrite:
        _replace_all(folder, writers, names)
    else:
        for name, write in writers.items():
            write(folder / name, overwrite=False)
    return f"Wrote to {folder}: {', '.join(writers)}"


def _replace_all(folder: Path, writers: Mapping[str, Writer], names: Iterable[str]) -> None:
    for draft in folder.glob(".part-*"):  # left by a command that was killed
        _remove(draft)
    new, old = (folder / f".part-{secrets.token_hex(6)}" for _ in range(2))
    try:
        check_writable(new)
        for name, write in writers.items():
            write(new / name, overwrite=False)
        written = [path.name for path in new.iterdir()]
        # Files of the run that is replaced must not be taken for part of this one.
        replaced = sorted({*written, *(name for name in names if name != RESOLVED)})
        check_writable(old)
        moves = [(folder / name, old / name) for name in replaced if os.path.lexists(folder / name)]
        try:
            _move_all_or_none([*moves, *((new / name, folder / name) for name in written)])
        except InputError as error:
            with suppress(OSError, InputError):
                beside = _fresh(folder.resolve())
                _move_all_or_none([(new / name, beside / name) for name in written])
                error.add_note(f"The earlier results are unchanged, and the new ones are in {beside}.")
            raise
        _remove(old)
    finally:
        _remove(new)
        with suppress(OSError):
            old.rmdir()  # only if all was put back


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            try:
                source.replace(target)
            except OSError as error:
                raise unwritable(source, error) from None
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise


def _remove(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def write_text(text: str, path: Path, *, overwrite: bool) -> None:
    with write_whole(path, overwrite=overwrite) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
