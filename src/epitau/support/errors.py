"""The one error and the one warning that bad input gives."""

import difflib
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the fix.

    Examples:
        >>> et.profiles.Constant(duration=-1)
        Traceback (most recent call last):
        epitau.support.errors.InputError: duration must be a finite number above 0, not -1.
    """


class Refusal(InputError):
    """The model is sound, but this engine cannot do it right. The message names one that can."""


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what was intended.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=et.InputWarning):
        ...     lopsided = et.contacts.ContactMatrix([[1, 9], [1, 1]], [100, 100])
    """


_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's InputWarnings in place of showing them."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn(message: str) -> None:
    """Give an InputWarning that points at the first caller outside the package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "epitau":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def suggestion(word: object, valid: Iterable[object]) -> str:
    """A sentence that offers the nearest valid value, or else lists some."""
    by_text = {str(value): value for value in valid}
    nearest = difflib.get_close_matches(str(word), by_text, n=1)
    if nearest:
        return f"Did you mean {by_text[nearest[0]]!r}?"
    shown = ", ".join(repr(value) for value in list(by_text.values())[:12])
    return f"Choose from {shown}{', ...' if len(by_text) > 12 else '.'}"


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put `subject` in front of an InputError."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject} {error}",)
        raise


def warn_once_each(by_subject: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Give one warning for all that differ only in their numbers."""
    alike: dict[str, dict[str, str]] = {}
    for subject, messages in by_subject:
        for message in messages:
            alike.setdefault(re.sub(r"\d[\d.,e+-]*", "", message), {}).setdefault(subject, message)
    for found in alike.values():
        subject, message = next(iter(found.items()))
        warn(f"{subject}{f' (and {len(found) - 1} more)' if len(found) > 1 else ''}: {message}")
