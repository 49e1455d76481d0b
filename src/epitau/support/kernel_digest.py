"""A digest of all the code that a kernel is compiled from, taken from memory and not from files.

The files may have been upgraded since they were imported, and most of a file may be out of a kernel's reach.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

inlined: set[Callable[..., Any]] = set()
implementations: dict[Callable[..., Any], list[tuple[tuple[type, ...], Callable[..., Any]]]] = {}
"""For each generic function, the kinds of first argument and the function that is compiled for them."""


def kinds_in(values: Iterable[object]) -> Iterator[type]:
    """The classes of the tuples among these values, at any depth."""
    for value in values:
        if isinstance(value, tuple):
            yield type(value)
            yield from kinds_in(value)


def kernel_digest(kernel: Callable[..., Any], kinds: Iterable[type], options: object) -> str:
    """A text that changes with any function, constant or named tuple that the kernel can reach."""
    reach = _Reach(kernel)
    lines = [repr(options), *sorted(map(reach.describe, kinds)), *reach.functions()]
    return hashlib.sha256("\n".join(lines).encode(errors="backslashreplace")).hexdigest()[:12]


class _Reach:
    """Follows the names that a kernel uses, as far as they stay within its package."""

    def __init__(self, kernel: Callable[..., Any]) -> None:
        self._kernel = kernel
        self._package = kernel.__module__.partition(".")[0]
        self._found: set[Any] = {kernel}
        self._kinds: set[type] = set()

    def functions(self) -> list[str]:
        """A description of each function within reach, and of each choice between implementations."""
        described: dict[Any, str] = {}
        while waiting := self._found - described.keys():
            described |= {function: self._function(function) for function in waiting}
            for generic in described.keys() & implementations.keys():
                self._found |= {own for kinds, own in implementations[generic] if self._kinds & set(kinds)}
        choices = [
            self.describe((generic, kind, own))
            for generic in described.keys() & implementations.keys()
            for kinds, own in implementations[generic]
            for kind in self._kinds & set(kinds)
        ]
        return sorted([*described.values(), *choices])

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> str:
        """A value as text. Of a module, only the attributes among `names` count."""
        if isinstance(value, ModuleType):
            others = tuple(name for name in names if name != value.__name__.rpartition(".")[2])
            return self._members(vars(value), others) if self._is_ours(value.__name__) else value.__name__
        if isinstance(value, type):
            self._kinds.add(value)
            layout = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
            return f"{value.__module__}.{value.__qualname__}{layout}"
        if isinstance(value, CodeType):
            parts = value.co_code, value.co_names, value.co_varnames, value.co_argcount, value.co_consts
            return self.describe(parts)
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, tuple | list):
            return f"{self.describe(type(value))}({', '.join(map(self.describe, value))})"
        if isinstance(value, set | frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if not callable(value):
            return repr(value)
        function = inspect.unwrap(value)
        if not isinstance(function, FunctionType):
            return str(getattr(value, "__name__", value))
        if self._is_ours(function.__module__):
            self._found.add(function)
        return f"{function.__module__}.{function.__qualname__}"

    def _function(self, function: FunctionType) -> str:
        if function is not self._kernel and function not in inlined and function not in implementations:
            # Numba's own decorators give such a function a body that is written beside it.
            beside = (item for item in function.__globals__.values() if isinstance(item, FunctionType))
            self._found |= {item for item in beside if item.__module__ == function.__module__}
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        own = self.describe((function, function.__code__, function.__defaults__, cells))
        return own + self._members(function.__globals__, tuple(_names(function.__code__)))

    def _members(self, namespace: dict[str, Any], names: tuple[str, ...]) -> str:
        return str({name: self.describe(namespace[name], names) for name in names if name in namespace})

    def _is_ours(self, module: str) -> bool:
        return module.partition(".")[0] == self._package


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
