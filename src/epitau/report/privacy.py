"""A page is meant to be sent on, so it names its input files but not where they lie."""

import os
import re
from collections.abc import Collection

_START = r"(?:[A-Za-z]:|~[\w.-]*|\.\.)?[/\\]"
_PATH = re.compile(rf"""(?<="){_START}[^"\n]+(?=")|(?<='){_START}[^'\n]+(?=')|(?<![^\s=]){_START}[^\s"']+""")
_FOLDER = re.compile(r"^folder = .*\n", re.MULTILINE)


def short_names(repeat: str, inputs: Collection[str]) -> dict[str, str]:
    """For each path in `repeat` that starts outside the study, its shortest ending that is its own."""
    parts = {path: re.split(r"[/\\]+", path) for path in _PATH.findall(_FOLDER.sub("", repeat))}
    parts = {path: own for path, own in parts.items() if own[-1] in inputs or os.path.exists(path)}
    names = {}
    for path, own in parts.items():
        length = 1
        while any(other != own and other[-length:] == own[-length:] for other in parts.values()):
            length += 1
        names[path] = "/".join(own[-length:])
    return names


def shortened(text: str, names: dict[str, str]) -> str:
    for path in sorted(names, key=len, reverse=True):
        # TOML doubles the backslashes of Windows.
        text = text.replace(path, names[path]).replace(path.replace("\\\\", "\\"), names[path])
    return text


def portable(repeat: str, names: dict[str, str]) -> str:
    """The way to repeat a run, for someone who has the input files beside them."""
    text = shortened(_FOLDER.sub("", repeat), names)
    return text if text == repeat else f"# Folders are left out here. Work where the input files are.\n{text}"
