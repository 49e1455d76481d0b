"""Say which of many models an error or a warning is about."""

import ast
import re
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from epitau.errors import InputError, InputWarning, warn
from epitau.studies.toml import inline, plain

# The warning filters belong to the process, so two threads must not swap them at once.
_filters = threading.RLock()

_PYTHON_VALUE = r"""'[^']*'|"[^"]*"|\{[^{}]*\}|\[[^\[\]]*\]|True|False|\d+(?:\.\d+)?"""


class TableError(InputError):
    """The refusal of a scenario's table, with the options that it suggests respelled as TOML.

    Attributes:
        example: The first option that it suggests, as KEY=VALUE with a dotted key, or "".
    """

    example = ""

    @classmethod
    def of(cls, where: str, message: str, options: Collection[str]) -> Self:
        examples = []

        def respelled(found: re.Match[str]) -> str:
            if found[1] not in options:
                return found[0]
            try:
                value = plain(ast.literal_eval(found[2]))
            except (ValueError, SyntaxError, TypeError):
                examples.append(f"{where}.{found[1]}=VALUE")
                return found[0]
            # Where the message offers a choice of words or numbers, the example must not make it.
            is_spelled_out = isinstance(value, bool | list | dict)
            examples.append(f"{where}.{found[1]}={inline(value) if is_spelled_out else 'VALUE'}")
            return f"{found[1]}={inline(value)}"

        error = cls(f"[{where}] " + re.sub(rf"(\w+)=({_PYTHON_VALUE}|)", respelled, message))
        named = [name for name in options if re.search(rf"`{name}`" if name.isalpha() else name, message)]
        error.example = [*examples, *(f"{where}.{name}=VALUE" for name in named), ""][0]
        return error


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
    thread: int | None = threading.get_ident()
    with _filters, warnings.catch_warnings(action="always", category=InputWarning):
        show = warnings.showwarning

        def hold(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning) and threading.get_ident() == thread:
                held.append(str(message))
            else:
                show(message, category, *place, **more)

        warnings.showwarning = hold
        try:
            yield held
        finally:
            # A library that swaps the filters in another thread may put `hold` back later.
            thread = None


def warn_once_each(by_subject: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Give one warning for all that differ only in their numbers."""
    alike: dict[str, dict[str, str]] = {}
    for subject, messages in by_subject:
        for message in messages:
            alike.setdefault(re.sub(r"\d[\d.,e+-]*", "", message), {}).setdefault(subject, message)
    for found in alike.values():
        subject, message = next(iter(found.items()))
        warn(f"{subject}{f' (and {len(found) - 1} more)' if len(found) > 1 else ''}: {message}")
