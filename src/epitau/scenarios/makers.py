"""The public classes and functions that a table's `type` can name."""

import inspect
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

Maker = Callable[..., Any]


def makers_of(kind: type) -> Iterator[tuple[str, Maker]]:
    """Everything public that makes this kind of thing from plain values, by name.

    The readers come last, and each is imported only when it is reached.
    """
    package, top = import_module(kind.__module__.rpartition(".")[0]), import_module("epitau")
    for home, names in ((package, package.__all__), (top, [n for n in top.__all__ if n.startswith("read_")])):
        for name in names:
            found = getattr(home, name)
            if not inspect.isclass(found):
                if _makes(found, kind):
                    yield name, found
            elif issubclass(found, kind) and found is not kind:
                yield from _ways_to_make(found)


def _ways_to_make(cls: type) -> Iterator[tuple[str, Maker]]:
    """The class and its `from_...` methods, the first of which stands in for a class without arguments."""
    others = [(name, getattr(cls, name)) for name in vars(cls) if name.startswith("from_")]
    yield cls.__name__, cls if inspect.signature(cls).parameters else others[0][1]
    yield from ((f"{cls.__name__}.{name}", method) for name, method in others)


def _makes(function: Maker, kind: type) -> bool:
    signature = inspect.signature(function)
    needs_code = any("Callable" in str(parameter.annotation) for parameter in signature.parameters.values())
    made = signature.return_annotation
    return inspect.isclass(made) and issubclass(made, kind) and not needs_code
