"""From results to the named series that become lines."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError, suggestion

MOST_LINES = 20


def checked_result(result: object, maker: str) -> xr.Dataset:
    if not isinstance(result, xr.Dataset):
        kind = type(result).__name__
        raise InputError(f"This figure needs the Dataset that {maker} returns, but was given a {kind}.")
    return result


def variable_of(result: xr.Dataset, name: str, along: Hashable | None = None) -> xr.DataArray:
    """A variable that has values, and that runs along a dimension if one is named."""
    valid = [key for key, values in result.data_vars.items() if along is None or along in values.dims]
    if not valid:
        raise InputError(f"The result has nothing along {along!r}. Give it before selecting one {along}.")
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"variable cannot be {checks.shown(name)}. {suggestion(name, valid)}")
    if not result[name].size:
        raise InputError(f"{name} is empty, with sizes {dict(result[name].sizes)}. Select less strictly.")
    return result[name]


def is_numeric(values: xr.DataArray) -> bool:
    return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())


def main_axis(result: xr.Dataset, swept: Iterable[str]) -> str:
    """The swept parameter to draw along: the numeric one with the most values."""
    return max(swept, key=lambda name: (is_numeric(result[name]), result.sizes[name]))


def split(values: xr.DataArray, along: Hashable) -> list[tuple[str, Floats]]:
    """A name and a table of runs by `along`, for each combination of the other dimensions."""
    others = [dim for dim in values.dims if dim not in ("run", along)]
    count = math.prod(values.sizes[dim] for dim in others)
    if count > MOST_LINES:
        raise InputError(
            f"{values.name} would take {count} lines, and {MOST_LINES} is the most that can be read. "
            f"Choose some, as in result.isel({{{others[0]!r}: [0, 1]}})."
        )
    tables = values.transpose(*others, ..., along).values.reshape(count, -1, values.sizes[along])
    names = [[_name(dim, value) for value in values[dim].values.tolist()] for dim in others]
    return [(", ".join(parts), t) for parts, t in zip(itertools.product(*names), tables, strict=True)]


def _name(dim: Hashable, value: Any) -> str:
    return value if isinstance(value, str) else f"{dim} = {f'{value:.6g}' if type(value) is float else value}"


def chosen_labels(labels: Iterable[object] | None, defaults: Sequence[str]) -> list[str]:
    """The user's labels, one for each line, or else the defaults with repeats numbered."""
    if labels is None:
        total, seen = Counter(defaults), Counter[str]()
        numbered = []
        for name in defaults:
            seen[name] += 1
            numbered.append(f"{name} {seen[name]}" if total[name] > 1 else name)
        return numbered
    given = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else list(labels)
    if len(given) != len(defaults):
        raise InputError(f"There are {len(defaults)} lines and {len(given)} labels. Give one for each.")
    return [str(label) for label in given]


def checked_bands(bands: Any) -> list[float]:
    """The shares of runs that bands hold, narrowest first."""
    return sorted(
        checks.share("Each of bands", b) for b in (bands if isinstance(bands, Iterable) else [bands])
    )


def middle(table: Floats, share: float) -> Floats:
    """The lower and upper bounds of the middle `share` of runs."""
    return np.asarray(np.quantile(table, [(1 - share) / 2, (1 + share) / 2], axis=0))


def band_title(centre: str, bands: Sequence[float]) -> str:
    """What the line and the shading of an ensemble stand for."""
    shares = " and ".join(f"{100 * share:g}%" for share in bands)
    return f"{centre} and middle {shares} of runs" if bands else f"{centre} of runs"
