"""The axes of a sweep: values, and the labels that stand for them."""

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from epitau.scenarios import keys
from epitau.scenarios.toml import Table, inline
from epitau.support import checks, limits
from epitau.support.errors import InputError, suggestion

MOST_POINTS = 100_000
SWEEP_SETTINGS = ("engine", "keep")
OPTIMIZE_SETTINGS = ("minimize", "limits", *SWEEP_SETTINGS)

_RANGE = ("start", "stop", "num")
_RESULT_DIMENSIONS = ("run", "time", "group", "tau")


class Axis(NamedTuple):
    key: str
    labels: list[Any]
    values: list[Any]


def axes_of(grid: Any) -> list[Axis]:
    """Check a grid, and label the values that have no label."""
    if not isinstance(grid, Mapping) or not grid:
        raise InputError(f"grid must be a mapping such as {{'r0': [1, 2, 3]}}, not {checks.shown(grid)}.")
    axes = [_axis(key, values) for key, values in grid.items()]
    points = np.prod([float(len(axis.values)) for axis in axes])
    limits.at_most("points", float(points), MOST_POINTS, "Use a coarser grid.")
    return axes


def _axis(key: Any, given: Any) -> Axis:
    if not isinstance(key, str) or key in _RESULT_DIMENSIONS:
        raise InputError(
            f"A grid key cannot be {key!r}. Use a name other than {', '.join(_RESULT_DIMENSIONS)}."
        )
    if isinstance(given, str | Set) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"The values of {key} must be a list or a mapping, not {checks.shown(given)}.")
    entries = list(islice(given.to_numpy() if hasattr(given, "to_numpy") else given, MOST_POINTS + 1))
    if not entries:
        raise InputError(f"{key} has no values. Give at least one.")
    values = [given[label] for label in entries] if isinstance(given, Mapping) else entries
    labels = [checks.native(entry) for entry in entries]
    are_numbers = all(isinstance(label, numbers.Real) and not isinstance(label, bool) for label in labels)
    if not are_numbers:
        labels = [_text(label) for label in labels]
    twice, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{key} has {checks.shown(twice)} twice. Remove one, or give each a name of its own."
        )
    return Axis(key, labels, [checks.native(value) for value in values])


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, dict) and "type" in value:
        return inline(value)
    return checks.shown(value) if checks.is_distribution(value) else repr(value)


def grid_of(table: Table, heading: str = "sweep") -> Table:
    """The grid that the table under this heading of a scenario describes."""
    grid: Table = {}

    def walk(key: str, given: Any) -> None:
        if not isinstance(given, dict):
            grid[key] = given
        elif given.keys() == {"named"}:
            grid[key] = given["named"]
        elif any(isinstance(given.get(name), int | float) for name in _RANGE):
            grid[key] = _evenly_spaced(f"{heading}.{key}", given)
        elif not given:
            grid[key] = []
        else:
            for part, item in given.items():
                walk(f"{key}.{part}", item)

    for key, given in table.items():
        if key not in SWEEP_SETTINGS:
            walk(key, given)
    if not grid:
        raise InputError(
            f"There is nothing to {heading}. Give the scenario a grid under [{heading}], "
            "such as r0 = [1, 2, 3]."
        )
    return grid


def grid_to_optimize(values: Mapping[str, Any]) -> Table:
    """The grid in a scenario's [optimize] table, or else that of its [sweep] table."""
    own = {key: given for key, given in values.get("optimize", {}).items() if key not in OPTIMIZE_SETTINGS}
    known = (*OPTIMIZE_SETTINGS, *keys.MODEL_KEYS, *keys.SHARED_SETTINGS, *keys.OWN_SETTINGS)
    for key in own:
        if (first := key.partition(".")[0]) not in known:
            advice = "Give it under [simulate]." if key in ("runs", "seed") else suggestion(first, known)
            raise InputError(f"[optimize] has no key {key!r}. {advice}")
    return grid_of(values["sweep"]) if not own and "sweep" in values else grid_of(own, "optimize")


def _evenly_spaced(key: str, given: Table) -> list[float]:
    if given.keys() != set(_RANGE):
        raise InputError(f"The range of {key} has {', '.join(given)}. Give start, stop and num.")
    count = checks.whole(f"{key}.num", given["num"], least=2)
    limits.at_most("points", count, MOST_POINTS, "Use a coarser grid.")
    ends = [checks.number(f"{key}.{name}", given[name]) for name in ("start", "stop")]
    # Rounded, so that 0.3 can be selected as 0.3.
    return [float(f"{value:.14g}") for value in np.linspace(ends[0], ends[1], count)]
