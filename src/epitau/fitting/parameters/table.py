"""The [fit] table of a scenario, as the arguments of `fit`."""

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epitau.counts import Counts
from epitau.readers.cases import read_cases
from epitau.scenarios import keys
from epitau.scenarios.builder import distribution_of
from epitau.scenarios.table_errors import TableError
from epitau.scenarios.toml import Table
from epitau.support import checks
from epitau.support.errors import InputError, about, suggestion

_OPTIONS = ("observed", "start", "noise", "engine", "draws", "seed", "reported", "days", "runs")
_READER = "read_cases"


def settled(values: Mapping[str, Any]) -> Table:
    """The checked [fit] table, with its seed and its reader written down so that it can be repeated."""
    if not (table := dict(values.get("fit", {}))).keys() - {"seed"}:
        raise InputError(
            'There is nothing to fit. Give the scenario a [fit] table with counts = "cases.csv" and '
            "parameters = { r0 = [1, 4] }."
        )
    for key, value in table.items():
        if key not in (valid := ("counts", "parameters", *_OPTIONS)):
            advice = keys.advice_on_key(key, valid)
            if key in (*keys.MODEL_KEYS, "initial") and isinstance(value, list | dict):
                advice = "Priors go under the heading [fit.parameters]."
            raise InputError(f"[fit] has no key {key!r}. {advice}")
    if isinstance(table.get("reported"), list | dict):
        raise InputError("fit.reported is a known share. A prior goes under the heading [fit.parameters].")
    for key, example in (("counts", '"cases.csv"'), ("parameters", "{ r0 = [1, 4] }")):
        if not table.get(key):
            raise InputError(f"[fit] has no {key}. Add them, such as {key} = {example}.")
    counts = {"path": table["counts"]} if isinstance(table["counts"], str) else table["counts"]
    counts = {"type": _READER} | counts if isinstance(counts, dict) else counts
    return table | {"counts": counts, "seed": checks.seed(table.get("seed"))}


def arguments_of(table: Table, folder: Path) -> dict[str, Any]:
    """From a settled table, whose paths start at `folder`."""
    if not isinstance(table["parameters"], dict):
        raise InputError("fit.parameters must be a table of priors, such as { r0 = [1, 4] }.")
    return table | {"parameters": _priors(table["parameters"]), "counts": _counts(table["counts"], folder)}


def _priors(table: Table, prefix: str = "") -> dict[str, Any]:
    """By dotted key. A table is a distribution if it has a type, and else a step of the key."""
    priors: dict[str, Any] = {}
    for name, given in table.items():
        key = prefix + name
        if not isinstance(given, dict) or not given:
            found = {key: given}
        elif "type" in given:
            found = {key: distribution_of(f"fit.parameters.{key}", given)}
        else:
            found = _priors(given, f"{key}.")
        for twice in found.keys() & priors.keys():
            raise InputError(f"[fit.parameters] has {twice} twice. Leave one out.")
        priors |= found
    return priors


def _counts(given: Any, folder: Path) -> Counts:
    if not isinstance(given, dict):
        with about("fit.counts:"):
            return Counts(given)
    options = dict(given)
    if (kind := options.pop("type")) != _READER:
        raise InputError(f"fit.counts.type cannot be {checks.shown(kind)}. {suggestion(kind, [_READER])}")
    if not isinstance(path := options.pop("path", None), str):
        raise InputError('[fit.counts] needs the name of a file, such as path = "cases.csv".')
    offered = list(inspect.signature(read_cases).parameters)[1:]
    for key in options.keys() - offered:
        raise InputError(f"[fit.counts] has no key {key!r}. {suggestion(key, offered)}")
    try:
        return read_cases(folder / os.path.expanduser(path), **options)
    except InputError as error:
        raise TableError.of("fit.counts", str(error), offered) from None
