"""Immutable inputs that remember where they came from."""

import copy
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from epitau.support.checks import is_distribution, is_new_style, shown
from epitau.support.distributions import Distribution


class Immutable:
    """Attributes are set once, through `_set`."""

    def _set(self, **values: Any) -> None:
        vars(self).update(values)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} cannot be changed. Make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


class Sourced(Immutable):
    """A profile or contact structure, with an account of how it was read."""

    notes: tuple[str, ...] = ()
    """What was understood, merged, left out or assumed in making this, one sentence each."""

    _checksums: tuple[tuple[str, str], ...] = ()


Read = TypeVar("Read", bound=Sourced)


def with_source(item: Read, notes: Iterable[str], checksums: Mapping[str, str] | None = None) -> Read:
    """A copy with a reader's notes in front of its own, and the SHA-256 of each file by name."""
    twin = copy.copy(item)
    twin._set(notes=(*notes, *item.notes), _checksums=(*item._checksums, *(checksums or {}).items()))
    return twin


def checksums_of(*items: Sourced) -> dict[str, str]:
    """The SHA-256 of each file that these were read from, by name."""
    found: dict[str, str] = {}
    for name, checksum in (pair for item in items for pair in item._checksums):
        is_taken = found.get(name, checksum) != checksum
        found[f"{name} ({checksum[:8]})" if is_taken else name] = checksum
    return found


def stated(value: Any) -> Any:
    """An argument as plain values that do not depend on how any library computes."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if abs(value) > 2**53 else float(value)
    if isinstance(value, Mapping):
        return [[repr(key), stated(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [stated(item) for item in value]
    if is_distribution(value):
        return _stated_distribution(value)
    return value if value is None or isinstance(value, str | bool) else repr(value)


def _stated_distribution(value: Any) -> Any:
    from scipy import stats

    if is_new_style(value):  # Its text may leave out the family, or round the parameters.
        return [shown(value), _quantiles(value)]
    frozen = value if hasattr(value, "dist") else value.freeze()
    family = frozen.dist
    arguments = [family.name, stated(frozen.args), stated(dict(sorted(frozen.kwds.items())))]
    if type(family) is type(getattr(stats, family.name, None)):
        return arguments
    if hasattr(family, "xk"):
        return [*arguments, stated(family.xk), stated(family.pk)]
    # A family of the user's own says nothing by its name.
    return [*arguments, _quantiles(frozen)]


def _quantiles(distribution: Any) -> list[str]:
    values = Distribution("distribution", distribution).ppf(np.linspace(0.001, 0.999, 257))
    return [f"{value:.6e}" for value in values]


def digest(*parts: Any) -> str:
    """SHA-256 of arrays and plain values, to tell whether two inputs are the same."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype != object:
            hasher.update(f"{part.dtype}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).data)
        else:
            hasher.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
    return hasher.hexdigest()
