"""Scenario values as TOML text, and back."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from epitau.support.checks import shown
from epitau.support.errors import InputError

Table = dict[str, Any]

_DEEPEST = 20
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def parse(text: str) -> Table:
    """The values in a TOML text. An error quotes the line."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("The brackets are nested too deeply for a scenario.") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        raise InputError(f"This is not valid TOML: {error}. {_advice(line)}".strip()) from None


def _advice(line: str) -> str:
    if not line:
        return ""
    if "\\" in line:
        fix = "Write paths with / or between 'single quotes'."
    elif re.search("[“”‘’„]", line):
        fix = "Use straight quotes."
    else:
        fix = 'Write key = value, once for each key, with text in "quotes", true or false, and 2.5 for 2,5.'
    return f"The line reads {shown(line)}. {fix}"


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made only of what a scenario can hold: numbers, text, booleans, lists and tables."""
    if depth > _DEEPEST:
        raise InputError("The tables and lists are nested too deeply for a scenario.")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date) and depth > 1:  # Only tables such as [fit] take dates.
        return value.isoformat()
    if isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"A scenario cannot hold {shown(value)}. It takes numbers, text, true or false, lists and tables."
    )


def write(values: Table) -> str:
    """TOML that `parse` turns back into `values`."""
    return "\n".join(_lines(values, "")).strip() + "\n"


def _lines(table: Table, name: str) -> list[str]:
    sections = {key: value for key, value in table.items() if _is_section(value, name)}
    lines = [f"{_key(key)} = {inline(value)}" for key, value in table.items() if key not in sections]
    for key, value in sections.items():
        full = f"{name}.{_key(key)}" if name else _key(key)
        for part in value if isinstance(value, list) else [value]:
            heading = ["", f"[[{full}]]" if isinstance(value, list) else f"[{full}]"]
            body = _lines(part, full)
            lines += body if full in ("variants", "outcomes") and body[:1] == [""] else heading + body
    return lines


def _is_section(value: Any, within: str) -> bool:
    if within == "" and isinstance(value, list):
        return bool(value) and all(isinstance(item, dict) for item in value)
    return isinstance(value, dict) and within in ("", "variants", "outcomes")


def inline(value: Any) -> str:
    """One value, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower()


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else inline(key)
