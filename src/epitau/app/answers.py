"""Typed answers to a reader's questions, as its options."""

import ast
import inspect
import json
import re
import tomllib
from contextlib import suppress
from typing import Any

import epitau as et
from epitau.app.controls import Table

# An option is offered only once it is known not to name a file.
_HARMLESS = {
    "columns", "where", "header", "decimal", "sheet", "leave_out", "encoding", "weight", "directed",
    "people_sheet", "groups", "weights", "transpose", "reciprocal", "population_sheet", "population_where",
    "time_unit", "resolution", "repeat", "steps_per_day", "max_distance", "min_signal", "duration_unit",
    "date_format", "infection_day", "negative", "ct_to_load", "min_positives", "link", "threshold",
    "half_saturation", "cumulative", "dated_by", "weeks", "absent", "add_up", "values", "duration",
    "first_day", "layers", "group", "size_exponent", "no_cluster",
}  # fmt: skip
_VALUE = r"""'[^']*'|"[^"]*"|\{[^{}]*\}|\[[^\[\]]*\]|[Tt]rue|[Ff]alse|-?\d+(?:\.\d+)?"""
_LONGEST = 5000

READERS = [
    f"read_{kind}" for kind in ("network", "matrix", "temporal", "people", "viral_load", "profile", "cases")
]


def options_of(reader: str) -> dict[str, str]:
    """The options that may be typed, each with its description in the reader's docstring."""
    function = getattr(et, reader)
    described = dict(re.findall(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)", inspect.getdoc(function) or ""))
    names = [name for name in inspect.signature(function).parameters if name in _HARMLESS]
    return {name: " ".join(described.get(name, "").split()) for name in names}


def parse(reader: str, text: str) -> Table:
    """Options from lines of `name = value`. Raises a ValueError that says what is wrong."""
    if len(text) > _LONGEST:
        raise ValueError(f"The answers can have at most {_LONGEST:,} characters.")
    options: Table = {}
    known = options_of(reader)
    for line in filter(str.strip, text.splitlines()):
        name, _, value = (side.strip() for side in line.partition("="))
        if not value:
            raise ValueError(f"Write each answer as name = value, such as header = true, not {line!r}.")
        if name not in known:
            raise ValueError(f"{name!r} cannot be set here. Choose from {', '.join(known)}.")
        if name in options:
            raise ValueError(f"{name} is answered twice. Remove one line.")
        options[name] = _value(value)
    return options


def _from_toml(text: str) -> Any:
    return tomllib.loads(f"value = {text}")["value"]


def _value(text: str) -> Any:
    """Messages spell values as TOML or as Python does, so both are taken. Neither is run."""
    for read in (_from_toml, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return json.loads(json.dumps(read(text), default=str))
    if text.startswith(("[", "{")):
        raise ValueError(f'{text} is not a list or a table. Write ["a", "b"] or {{ region = "North" }}.')
    return text


def suggested(reader: str, message: str) -> list[str]:
    """The answers that a reader's message spells out, as lines that `parse` takes."""
    known = options_of(reader)
    found = re.findall(rf"(\w+)=({_VALUE})", message)
    return list(dict.fromkeys(f"{name} = {value}" for name, value in found if name in known))


def as_toml(value: Any) -> str:
    """A parsed value as `--set` takes it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
