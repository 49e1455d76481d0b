"""Say which of many models an error or a warning is about."""

import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from epitau.errors import InputError, InputWarning, warn

# The warning filters belong to the process, so two threads must not swap them at once.
_filters = threading.RLock()


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put `subject` in front of an InputError."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject} {error}",)
        raise


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's InputWarnings in place of showing them."""
    held: list[str] = []
    thread = threading.get_ident()
    with _filters, warnings.catch_warnings(action="always", category=InputWarning):
        show = warnings.showwarning

        def hold(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning) and threading.get_ident() == thread:
                held.append(str(message))
            else:
                show(message, category, *place, **more)

        warnings.showwarning = hold
        yield held


def warn_once_each(by_subject: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Give one warning for all that differ only in their numbers."""
    alike: dict[str, dict[str, str]] = {}
    for subject, messages in by_subject:
        for message in messages:
            alike.setdefault(re.sub(r"\d[\d.,e+-]*", "", message), {}).setdefault(subject, message)
    for found in alike.values():
        subject, message = next(iter(found.items()))
        warn(f"{subject}{f' (and {len(found) - 1} more)' if len(found) > 1 else ''}: {message}")
