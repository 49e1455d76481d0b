"""Immutable inputs that remember where they came from."""

import copy
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np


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

    def _with_source(self, notes: Iterable[str], checksums: Mapping[str, str] | None = None) -> Self:
        """A copy with a reader's notes in front of its own, and the SHA-256 of each file by name."""
        twin = copy.copy(self)
        twin._set(notes=(*notes, *self.notes), _checksums=(*self._checksums, *(checksums or {}).items()))
        return twin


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
