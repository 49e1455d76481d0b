"""How kernels are compiled and cached."""

import functools
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.errors import NumbaError
from numba.extending import overload, register_jitable

from epitau.support.kernel_cache import KernelCache
from epitau.support.kernel_digest import implementations, inlined, kernel_digest, kinds_in

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counting, which is costly in inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_purposes: dict[Any, str] = {}
_setting_up = threading.Lock()


def kernel(purpose: str, **options: Any) -> Callable[[Function], Function]:
    """Compile on first use, release the GIL, and cache on disk."""

    def decorate(function: Function) -> Function:
        variants: dict[tuple[type, ...], _Variant] = {}

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            kinds = (type(arguments[0]), *kinds_in(arguments))
            if kinds not in variants:
                with _setting_up:
                    if kinds not in variants:
                        variants[kinds] = _Variant(function, kinds, purpose, _OPTIONS | options)
            return variants[kinds](*arguments)

        return cast(Function, call)

    return decorate


class _Variant:
    """A kernel for certain kinds of argument. No fault of the cache keeps it from running."""

    def __init__(
        self, function: Callable[..., Any], kinds: tuple[type, ...], purpose: str, options: dict[str, Any]
    ) -> None:
        # Numba watches only the kernel's own file, so a digest in the name covers all that it inlines.
        # A name for each kind of argument keeps processes that compile different kinds at once from
        # writing the same cache file.
        shown = {name: sorted(value) if isinstance(value, set) else value for name, value in options.items()}
        digest = kernel_digest(function, kinds, shown)
        self._function = FunctionType(function.__code__, function.__globals__)
        self._function.__qualname__ = f"{function.__name__}_{kinds[0].__name__}_{digest}"
        self._purpose, self._options = purpose, options
        self._cache = KernelCache(self._function)
        self._compiled = self._dispatcher(cached=True)

    def _dispatcher(self, *, cached: bool) -> Any:
        compile_lazily = numba.njit(nogil=True, **self._options)
        compiled = compile_lazily(self._function)
        if cached and self._cache.attach(compiled):
            _purposes[compiled] = f"{self._purpose}; later runs skip this"
        else:
            compiled = compile_lazily(self._function)
            _purposes[compiled] = f"{self._purpose}; set NUMBA_CACHE_DIR to a writable folder to keep it"
        return compiled

    def __call__(self, *arguments: Any, retries: int = 2) -> Any:
        compiled = self._compiled
        known = len(compiled.overloads)
        try:
            result = compiled(*arguments)
        except Exception as error:  # Unpickling a damaged file can raise anything.
            is_compiled = tuple(map(numba.typeof, arguments)) in compiled.overloads
            if is_compiled and isinstance(error, OSError):  # It only could not be stored.
                return compiled(*arguments)
            if is_compiled or isinstance(error, NumbaError | MemoryError) or not retries:
                raise
            with _setting_up:
                if self._compiled is compiled:
                    self._compiled = self._dispatcher(cached=retries > 1 and self._cache.discard())
            return self(*arguments, retries=retries - 1)
        if len(compiled.overloads) > known and compiled.stats.cache_misses:
            self._cache.seal()
        return result


def inline(function: Function) -> Function:
    """Make a function part of the kernels that call it."""
    inlined.add(function)
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def implements(generic: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Compile this in place of `generic` where the first argument is a named tuple of one of `kinds`."""

    def decorate(function: Function) -> Function:
        def choose(*arguments: Any) -> Function | None:
            return function if getattr(arguments[0], "instance_class", None) in kinds else None

        overload(generic, strict=False, jit_options={"forceinline": True, **_OPTIONS})(choose)
        inlined.add(function)
        implementations.setdefault(generic, []).append((kinds, function))
        return function

    return decorate


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, happening: Any) -> None:
        if (purpose := _purposes.get(happening.data["dispatcher"])) and sys.stderr is not None:
            print(f"epitau: compiling {purpose}.", file=sys.stderr, flush=True)

    def on_end(self, happening: Any) -> None:
        """Only the wait needs explaining."""


event.register("numba:compile", _Announcer())
