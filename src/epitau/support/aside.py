"""Compile a kernel in a second process, while this one has other work. It hands over through the cache."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import numba

from epitau.support import limits
from epitau.support.compiling import kinds_of, variant_of
from epitau.support.kernel_digest import implementations

_LONGEST_WAIT_SECONDS = 90.0


@contextmanager
def compiling_aside(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Iterator[None]:
    """Leaving waits for the other process. If that has failed, the kernel's first call compiles as usual."""
    process = _start(kernel, arguments)
    if process is None:
        yield
        return
    try:
        yield
        with suppress(subprocess.TimeoutExpired):
            process.wait(_LONGEST_WAIT_SECONDS)
    finally:
        process.kill()
        process.wait()


def _start(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> "subprocess.Popen[bytes] | None":
    kinds = kinds_of(arguments)
    variant = variant_of(kernel, kinds)
    if limits.usable_cores() == 1 or not sys.executable or not variant.is_missing_from_cache():
        return None
    # A kernel does not import the modules that implement its generic functions.
    modules = sorted({own.__module__ for choices in implementations.values() for _, own in choices})
    order = pickle.dumps((kernel, kinds, numba.typeof(arguments)))
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *modules],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    variant.announce()
    assert process.stdin is not None
    with suppress(OSError), process.stdin:
        process.stdin.write(order)
    return process


def _serve(modules: list[str]) -> None:
    gc.disable()  # Nearly all that this process makes stays until it ends.
    order = sys.stdin.buffer.read()
    for name in modules:
        import_module(name)
    kernel, kinds, types = pickle.loads(order)
    variant_of(kernel, kinds).compile(types)


if __name__ == "__main__":
    _serve(sys.argv[1:])
    os._exit(0)  # The other process is waiting, and tidying up the compiler's objects takes a while.
