"""The library's warnings, sorted by the thread that caused them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import epitau as et

_listener = threading.local()


@contextmanager
def warnings_by_thread() -> Iterator[None]:
    """Let `heard` work. It wraps all threads, since `catch_warnings` cannot be used by several at once."""
    with warnings.catch_warnings(action="always", category=et.InputWarning):
        show_otherwise = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            messages = getattr(_listener, "messages", None)
            if messages is not None and issubclass(category, et.InputWarning):
                messages.append(str(message))
            else:
                show_otherwise(message, category, *place, **more)

        warnings.showwarning = show
        yield


@contextmanager
def heard() -> Iterator[list[str]]:
    """Collect this thread's InputWarnings."""
    outer = getattr(_listener, "messages", None)
    messages: list[str] = []
    _listener.messages = messages
    try:
        yield messages
    finally:
        _listener.messages = outer
