"""Limits on sizes, checked before memory is allocated."""

import os
from contextlib import suppress
from pathlib import Path

from epitau.support.errors import InputError

FILE_BYTES = 4 * 2**30
PEOPLE = 200_000_000
LINKS = 1_000_000_000
GROUPS = 2_000
STAGES = 10_000
RUNS = 100_000_000
OUTPUT_TIMES = 2_000_000
SOLVER_STEPS = 4_000_000
RESULT_BYTES = 8 * 2**30


def at_most(what: str, count: float, limit: float, fix: str) -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        raise InputError(f"{count:,.0f} {what} are past the limit of {limit:,.0f}. {fix}")


def fits_in_memory(what: str, size: float, fix: str, *, limit: float | None = None) -> None:
    """Refuse `size` bytes if they pass `limit` or the memory that this process may take."""
    if size < 2**24:
        return
    room = min(_usable_memory(), limit or float("inf"))
    if size > room:
        raise InputError(
            f"{what} would take about {size / 2**30:,.1f} GiB, "
            f"and the limit is {room / 2**30:,.1f} GiB. {fix}"
        )


def usable_cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _usable_memory() -> float:
    """The least of the machine's memory, the container's cap and what is left of the address space."""
    import psutil

    room = [float(psutil.virtual_memory().total)]
    if (container := _first_number("/sys/fs/cgroup/memory.max")) is not None:
        room.append(container)
    with suppress(ImportError):  # Windows has no such cap.
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            room.append(cap - psutil.Process().memory_info().vms)
    return min(room)


def _first_number(path: str) -> float | None:
    try:
        return float(Path(path).read_text().split()[0])
    except (OSError, ValueError, IndexError):
        return None
