"""How kernels are compiled and cached."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counting, which is costly in inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_purposes: dict[Any, str] = {}


def kernel(purpose: str, **options: Any) -> Callable[[Function], Function]:
    """Compile on first use, release the GIL, and cache on disk."""

    def decorate(function: Function) -> Function:
        @functools.cache
        def compiled_for(kind: str) -> Any:
            # Numba watches only the kernel's own file, so a digest in the name covers the files beside it.
            # A name for each kind of first argument keeps processes that compile different kinds at once
            # from writing the same cache file.
            sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
            digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:8]
            twin = FunctionType(function.__code__, function.__globals__)
            twin.__qualname__ = f"{function.__name__}_{kind}_{digest}"
            compiled = numba.njit(nogil=True, **_OPTIONS, **options)(twin)
            try:
                compiled.enable_caching()
                _purposes[compiled] = f"{purpose}; later runs skip this"
            except RuntimeError:  # Neither the install folder nor the user's cache folder can be written.
                _purposes[compiled] = f"{purpose}; set NUMBA_CACHE_DIR to a writable folder to keep it"
            return compiled

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return compiled_for(type(arguments[0]).__name__)(*arguments)

        return cast(Function, call)

    return decorate


def inline(function: Function) -> Function:
    """Make a function part of the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def implements(generic: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Compile this in place of `generic` where the first argument is a named tuple of one of `kinds`."""

    def decorate(function: Function) -> Function:
        def choose(*arguments: Any) -> Function | None:
            return function if getattr(arguments[0], "instance_class", None) in kinds else None

        overload(generic, strict=False, jit_options={"forceinline": True, **_OPTIONS})(choose)
        return function

    return decorate


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, happening: Any) -> None:
        if (purpose := _purposes.get(happening.data["dispatcher"])) and sys.stderr is not None:
            print(f"epitau: compiling {purpose}.", file=sys.stderr, flush=True)

    def on_end(self, happening: Any) -> None:
        """Only the wait needs explaining."""


event.register("numba:compile", _Announcer())
