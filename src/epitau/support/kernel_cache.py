"""The files in which Numba keeps one compiled kernel."""

import hashlib
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import IO, Any

import numba

from epitau.support.paths import try_writing

_SEAL = ".sha256"
_LONGEST_WAIT_SECONDS = 90.0


class KernelCache:
    """Finds a folder that can be written, and keeps damaged machine code from being loaded."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._folder: Path | None = None

    def attach(self, dispatcher: Any) -> bool:
        """Let the dispatcher use the cache, and say whether it can."""
        chosen = numba.config.CACHE_DIR
        for setting, folder in self._places(chosen):
            try:
                # Numba tries folders with `tempfile`, which on Windows hangs in one that cannot be written.
                try_writing(folder)
                numba.config.CACHE_DIR = setting
                dispatcher.enable_caching()
            except (OSError, RuntimeError):
                continue
            finally:
                numba.config.CACHE_DIR = chosen
            self._folder = Path(dispatcher.stats.cache_path)
            return self._is_intact() or self.discard()
        return False

    def _places(self, chosen: str) -> Iterator[tuple[str, Path]]:
        """Each value to try for Numba's setting, and the folder that it stands for."""
        if chosen:
            yield chosen, Path(chosen)
        yield "", Path(self._function.__code__.co_filename).with_name("__pycache__")
        from platformdirs import user_cache_path

        folder = user_cache_path("epitau", appauthor=False)
        yield str(folder), folder

    def _files(self, ending: str = "") -> list[Path]:
        pattern = f"*.{self._function.__qualname__}-*{ending}"
        return [] if self._folder is None else list(self._folder.glob(pattern))

    def is_empty(self) -> bool:
        """Whether there is a folder, but no machine code in it."""
        return self._folder is not None and not self._files(".nbc")

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this kernel, so that its work can be loaded.

        The system frees the lock of a process that dies. If the wait is long, or the folder has no locks,
        both compile, which only costs time.
        """
        with ExitStack() as stack:
            if self._folder is not None:
                with suppress(OSError):
                    path = self._folder / f"{self._function.__qualname__}.lock"
                    stack.enter_context(_locked(stack.enter_context(path.open("ab"))))
            yield

    def seal(self) -> None:
        """Note the checksum of the machine code, since damage within it would crash the process."""
        with suppress(OSError):
            for code in self._files(".nbc"):
                code.with_name(code.name + _SEAL).write_bytes(_checksum(code))

    def _is_intact(self) -> bool:
        try:
            return all(seal.read_bytes() == _checksum(seal.with_suffix("")) for seal in self._files(_SEAL))
        except OSError:
            return False

    def discard(self) -> bool:
        """Delete the files, and say whether that worked."""
        try:
            for file in self._files():
                file.unlink(missing_ok=True)
        except OSError:
            return False
        return True


@contextmanager
def _locked(file: IO[bytes]) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(OSError):  # Closing is not enough if a forked child shares the file.
            fcntl.flock(file, fcntl.LOCK_UN)


def _checksum(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).hexdigest().encode()
