"""Paths as users give them."""

import os
from contextlib import suppress
from pathlib import Path

from epitau.support.checks import shown
from epitau.support.errors import InputError, suggestion

FilePath = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """A path, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"Expected the path of a file, not {shown(path)}.")
    return Path(os.path.expanduser(path))


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that cannot be opened."""
    if not isinstance(error, FileNotFoundError):
        return InputError(f"{path} cannot be read: {error.strerror or error}.")
    hint = ""
    with suppress(OSError):
        hint = suggestion(path.name, os.listdir(path.parent))
    return InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
