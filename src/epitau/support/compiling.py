"""How kernels are compiled and cached."""

import functools
import gc
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.errors import NumbaError
from numba.extending import overload, register_jitable

from epitau.support.by_reference import by_reference
from epitau.support.kernel_cache import KernelCache
from epitau.support.kernel_digest import implementations, inlined, kernel_digest, kinds_in
from epitau.support.late_linking import KernelCompiler, PartCompiler, load_lightly

Function = TypeVar("Function", bound=Callable[..., Any])
Kinds = tuple[type, ...]

# Kernels allocate nothing, so they can do without reference counting, which is costly in inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS = {**_OPTIONS, "forceinline": True, "pipeline_class": PartCompiler}
# Part of each kernel's name in the cache. Raise it when `support` changes what a kernel is compiled to.
_CONVENTION = 3
_purposes: dict[Any, str] = {}
_makers: dict[Callable[..., Any], Callable[[Kinds], "_Variant"]] = {}
_variants: dict[tuple[Callable[..., Any], Kinds], "_Variant"] = {}
_setting_up = threading.Lock()


def kernel(purpose: str, **options: Any) -> Callable[[Function], Function]:
    """Compile on first use, release the GIL, and cache on disk.

    Of a named tuple that holds arrays, the kernel can read fields by name, but not unpack or index it.
    """

    def decorate(function: Function) -> Function:
        _make_callable(function)

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return variant_of(call, kinds_of(arguments))(*arguments)

        _makers[call] = functools.partial(_Variant, function, purpose=purpose, options=_OPTIONS | options)
        return cast(Function, call)

    return decorate


def kinds_of(arguments: tuple[Any, ...]) -> Kinds:
    """What decides which code a kernel needs."""
    return type(arguments[0]), *kinds_in(arguments)


def variant_of(kernel: Callable[..., Any], kinds: Kinds) -> "_Variant":
    if (kernel, kinds) not in _variants:
        with _setting_up:
            if (kernel, kinds) not in _variants:
                _variants[kernel, kinds] = _makers[kernel](kinds)
    return _variants[kernel, kinds]


def _enter(arguments: tuple[Any, ...]) -> Any:
    return _body(*by_reference(arguments))  # type: ignore[name-defined]  # noqa: F821


def _entrance(function: Callable[..., Any]) -> FunctionType:
    """What Python calls. It counts as part of the kernel's file, which decides where it is cached."""
    own = function.__code__
    code = _enter.__code__.replace(co_filename=own.co_filename, co_firstlineno=own.co_firstlineno)
    return FunctionType(
        code, {"__name__": function.__module__, "_body": function, "by_reference": by_reference}
    )


class _Variant:
    """A kernel for certain kinds of argument. No fault of the cache keeps it from running."""

    def __init__(
        self, function: Callable[..., Any], kinds: Kinds, purpose: str, options: dict[str, Any]
    ) -> None:
        # Numba watches only the kernel's own file, so a digest in the name covers all that it inlines.
        # A name for each kind of argument keeps processes that compile different kinds at once from
        # writing the same cache file.
        shown = {name: sorted(value) if isinstance(value, set) else value for name, value in options.items()}
        digest = kernel_digest(function, kinds, (_CONVENTION, shown))
        self._function = _entrance(function)
        self._function.__qualname__ = f"{function.__name__}_{kinds[0].__name__}_{digest}"
        self._purpose, self._options = purpose, options
        self._cache = KernelCache(self._function)
        self._compiled = self._dispatcher(cached=True)

    def _dispatcher(self, *, cached: bool) -> Any:
        compile_lazily = numba.njit(nogil=True, pipeline_class=KernelCompiler, **self._options)
        compiled = compile_lazily(self._function)
        if cached and self._cache.attach(compiled):
            load_lightly(compiled)
            _purposes[compiled] = f"{self._purpose}; later runs skip this"
        else:
            compiled = compile_lazily(self._function)
            _purposes[compiled] = f"{self._purpose}; set NUMBA_CACHE_DIR to a writable folder to keep it"
        return compiled

    def is_missing_from_cache(self) -> bool:
        """Whether it has yet to be compiled, and can then be kept."""
        return not self._compiled.overloads and self._cache.is_empty()

    def announce(self) -> None:
        _announce(_purposes[self._compiled])

    def compile(self, types: Any) -> None:
        """Compile it for arguments of these Numba types, or load it."""
        compiled = self._compiled
        with self._cache.turn():
            compiled.compile((types,))
            if compiled.stats.cache_misses:
                self._cache.seal()

    def __call__(self, *arguments: Any, retries: int = 2) -> Any:
        compiled = self._compiled
        known = len(compiled.overloads)
        try:
            if not known:
                self.compile(numba.typeof(arguments))
            result = compiled(arguments)
        except Exception as error:  # Unpickling a damaged file can raise anything.
            is_compiled = (numba.typeof(arguments),) in compiled.overloads
            if is_compiled and isinstance(error, OSError):  # It only could not be stored.
                return compiled(arguments)
            if is_compiled or isinstance(error, NumbaError | MemoryError) or not retries:
                raise
            with _setting_up:
                if self._compiled is compiled:
                    self._compiled = self._dispatcher(cached=retries > 1 and self._cache.discard())
            return self(*arguments, retries=retries - 1)
        if 0 < known < len(compiled.overloads) and compiled.stats.cache_misses:
            self._cache.seal()
        return result


def inline(function: Function) -> Function:
    """Make a function part of the kernels that call it."""
    inlined.add(function)
    _make_callable(function)
    return function


def left_out_for(kind: type, result: float | None = None) -> Callable[[Function], Function]:
    """As `inline`, but it is not compiled, and gives `result`, where the first argument is of this kind."""

    def decorate(function: Function) -> Function:
        def nothing(*arguments: Any) -> float | None:
            return result

        def choose(*arguments: Any) -> Callable[..., Any]:
            return nothing if getattr(arguments[0], "instance_class", None) is kind else function

        overload(function, strict=False, jit_options=_PART_OPTIONS)(choose)
        inlined.add(function)
        return function

    return decorate


def _make_callable(function: Callable[..., Any]) -> None:
    register_jitable(**_PART_OPTIONS)(function)


def implements(generic: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Compile this in place of `generic` where the first argument is a named tuple of one of `kinds`."""

    def decorate(function: Function) -> Function:
        def choose(*arguments: Any) -> Function | None:
            return function if getattr(arguments[0], "instance_class", None) in kinds else None

        overload(generic, strict=False, jit_options=_PART_OPTIONS)(choose)
        inlined.add(function)
        implementations.setdefault(generic, []).append((kinds, function))
        return function

    return decorate


def _announce(purpose: str) -> None:
    if sys.stderr is not None:
        print(f"epitau: compiling {purpose}.", file=sys.stderr, flush=True)


class _WhileCompiling(event.Listener):  # type: ignore[misc]
    """Explains the wait for one of our kernels, and pauses the search for garbage, which lengthens it."""

    _has_paused = False

    def on_start(self, happening: Any) -> None:
        if purpose := _purposes.get(happening.data["dispatcher"]):
            _announce(purpose)
            self._has_paused = gc.isenabled()
            gc.disable()

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"] in _purposes and self._has_paused:
            gc.enable()


event.register("numba:compile", _WhileCompiling())
