"""Text on the terminal, and how a command ends."""

import io
import os
import re
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from epitau.support.errors import InputError, InputWarning

BAD_INPUT = 2
INTERRUPTED = 130

_SECONDS_TO_STOP = 1.5
_ON_WINDOWS = os.name == "nt"

# Control characters steer a terminal, and direction marks reorder what it shows.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def safe(text: object) -> str:
    """One line, in which anything that a terminal would act on is spelled out."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def show(*lines: str, aside: bool = False) -> None:
    """Print lines on standard output, or `aside` on standard error."""
    print(*map(safe, lines), sep="\n", file=sys.stderr if aside else sys.stdout, flush=True)


def table(rows: Iterable[Sequence[object]], *, names: int = 1) -> list[str]:
    """Lines in which the first `names` columns are aligned left, and the others right."""
    cells = [[safe(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "   ".join(
            cell.ljust(width) if at < names else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def quoted(*words: object) -> str:
    """Words as they must be typed in this system's shell."""
    if _ON_WINDOWS:
        return " ".join(_quoted_for_windows(str(word)) for word in words)
    return shlex.join(map(str, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w./:=+\\-]+", word):
        return word
    # cmd and PowerShell escape a double quote differently, and TOML takes single ones as well.
    if "'" not in word and "\\" not in word:
        word = word.replace('"', "'") if re.match(r"[\w.]+=", word) else word
    return '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + ('\\"' if m[2] else ""), word) + '"'


def tolerate_any_text() -> None:
    """A terminal that lacks a letter must not end the command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def command() -> Iterator[list[str]]:
    """Show and collect each warning once. Bad input and Ctrl-C become a message and an exit code."""
    from epitau.cli.folder import remembering_inputs

    given: list[str] = []
    with warnings.catch_warnings(action="always", category=InputWarning), remembering_inputs():
        show_other = warnings.showwarning

        def show_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, InputWarning):
                show_other(message, category, *place, **more)
            elif str(message) not in given:
                given.append(str(message))
                show(f"Warning: {message}", aside=True)

        warnings.showwarning = show_warning
        try:
            yield given
        except InputError as error:
            show(f"Error: {_for_the_command_line(error)}", aside=True)
            raise SystemExit(BAD_INPUT) from None
        except MemoryError:
            show(
                "Error: The memory ran out. Use fewer people, groups or runs, or fewer --workers.", aside=True
            )
            raise SystemExit(BAD_INPUT) from None
        except KeyboardInterrupt as interrupt:
            show(" ".join(["Stopped.", *getattr(interrupt, "__notes__", ())]), aside=True)
            raise SystemExit(INTERRUPTED) from None


def _for_the_command_line(error: InputError) -> str:
    message = str(error).replace("overwrite=True", "--overwrite")
    if example := getattr(error, "example", ""):
        message += f" On the command line, pass an option like this: --set {quoted(example)}"
    return " ".join([message, *getattr(error, "__notes__", ())])


def stop_promptly_on_interrupt() -> None:
    """After Ctrl-C, exit even if a thread goes on: one that compiles a kernel cannot be asked to stop."""

    def interrupt(*_: object) -> None:
        deadline = threading.Timer(_SECONDS_TO_STOP, os._exit, [INTERRUPTED])
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
