"""A progress bar on standard error, shown only once work has proved long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 1.5
_one_bar = threading.Lock()


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished units. Nested and concurrent work shows no second bar."""
    watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    if not watched or not _one_bar.acquire(blocking=False):
        yield lambda count: None
        return
    started, done, lock = time.monotonic(), 0, threading.Lock()
    bar: Any = None

    def advance(count: int) -> None:
        nonlocal bar, done
        with lock:
            done += count
            if bar is None and done < total and time.monotonic() - started > _QUIET_SECONDS:
                bar = _start_bar(label, total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
        _one_bar.release()


def _start_bar(label: str, total: int) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    # A notebook draws plain terminal output without the widgets package.
    console = Console(stderr=True, force_jupyter=False, force_terminal=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    bar.add_task(label, total=total)
    bar.start()
    return bar
