"""`epitau explore` in a process of its own, and a browser to open it in."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 300_000
"""Milliseconds, enough to compile a kernel on a busy machine."""


class Served(NamedTuple):
    process: subprocess.Popen
    url: str
    port: int
    temporary: Path


@contextmanager
def served(folder, *arguments):
    """The page, started in `folder`, with a temporary folder of its own."""
    (temporary := Path(folder) / "temporary").mkdir()
    command = [sys.executable, "-m", "epitau", "explore", "--no-browser", *map(str, arguments)]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            yield Served(process, address[0], int(address[1]), temporary)
        finally:
            process.terminate()


def chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def settled(page, view="outbreaks"):
    """Wait for the last answer to the newest change, and give its state."""
    ended = f"#{view}:is([data-state=done], [data-state=failed])"
    return page.wait_for_selector(ended, state="attached", timeout=PATIENCE).get_attribute("data-state")
