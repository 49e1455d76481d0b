"""Where a command's runs take place."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from epitau.cli.flags import PlaceFlags
from epitau.support import checks
from epitau.support.errors import InputError


@contextmanager
def place(flags: PlaceFlags) -> Iterator[dict[str, Any]]:
    """Yield the keywords that put `simulate`, `sweep` or `compare` on threads or on a cluster."""
    workers, scheduler = flags.workers, flags.scheduler
    if scheduler is None:
        yield {"workers": None if workers is None else checks.whole("--workers", workers, least=1)}
        return
    if workers is not None:
        raise InputError("--workers counts local cores, and --scheduler has its own. Leave one out.")
    from epitau.cli.terminal import show
    from epitau.running.on_dask import connect

    with connect(scheduler) as client:
        if not client.nthreads():
            show(f"The cluster at {scheduler} has no workers yet. The runs will wait for them.", aside=True)
        yield {"client": client}
