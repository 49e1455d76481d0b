"""The files of one visit, in a folder that is removed when it ends."""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from epitau.app.controls import Problem

MEGABYTES = 100
"""The most that one uploaded file may hold."""

TOO_LARGE = f"The file is larger than {MEGABYTES} MB. Name it in a scenario file, and open that instead."

_FIRST_LINES, _WIDEST_LINE = 5, 200


class Uploads:
    """Files by the name of their control, as paths within `folder`."""

    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self.folder = Path(tempfile.mkdtemp(prefix="visit-", dir=self._root))
        self.files: dict[str, str] = {}
        self._count = 0

    def take(self, control: str, sent: Any) -> None:
        """Keep the file that Shiny has received. The browser can forge `sent`, so its path is checked."""
        try:
            source, name = Path(sent[0]["datapath"]).resolve(), str(sent[0]["name"])
            is_upload = source.is_relative_to(self._root) and source.is_file()
        except (LookupError, TypeError, ValueError, OSError):
            is_upload = False
        if not is_upload:
            raise Problem(control, "The file did not arrive. Choose it again.")
        # Each has a folder of its own, so that a pinned baseline keeps its file when a namesake arrives.
        self._count += 1
        path = f"data{self._count}/{_plain(name)}"
        (self.folder / path).parent.mkdir()
        shutil.move(source, self.folder / path)
        self.files[control] = path

    def first_lines(self, control: str) -> str:
        """The top of a file, if it is text."""
        with (self.folder / self.files[control]).open("rb") as file:
            top = file.read(2**14)
        lines = [] if b"\0" in top else top.decode("utf-8-sig", "replace").splitlines()[:_FIRST_LINES]
        return "\n".join(line[:_WIDEST_LINE] for line in lines)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _plain(name: str) -> str:
    """A file name that means nothing special to any system. Its ending stays, since readers look at it."""
    name = re.sub(r"[^\w.-]+", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(".-")
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    return f"file{name}" if is_device or not name else name
