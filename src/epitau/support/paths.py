"""Paths as users give them."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epitau.support.checks import shown
from epitau.support.errors import InputError, suggestion

FilePath = str | os.PathLike[str]

_watchers: list[Callable[[Path], None]] = []


def as_path(path: object) -> Path:
    """A path, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"Expected the path of a file, not {shown(path)}.")
    expanded = Path(os.path.expanduser(path))
    for watcher in _watchers:
        watcher(expanded)
    return expanded


@contextmanager
def watching_paths(watcher: Callable[[Path], None]) -> Iterator[None]:
    """Show `watcher` each path that is given to a reader or a writer, before it is opened."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that cannot be opened."""
    if not isinstance(error, FileNotFoundError):
        return InputError(f"{path} cannot be read: {error.strerror or error}.")
    hint = ""
    with suppress(OSError):
        hint = suggestion(path.name, os.listdir(path.parent))
    return InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")


def try_writing(folder: Path) -> None:
    """Make the folder if need be, and raise an OSError unless a file can be made in it."""
    folder.mkdir(parents=True, exist_ok=True)
    # On Windows, `tempfile` takes a refusal for a name that is in use, and tries two billion others.
    probe = folder / f".part-{secrets.token_hex(6)}"
    probe.touch(exist_ok=False)
    with suppress(OSError):
        probe.unlink()
