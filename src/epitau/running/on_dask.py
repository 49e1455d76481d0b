"""Run tasks on Dask distributed. Only this module imports it."""

import secrets
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from epitau.support.errors import InputError
from epitau.version import VERSION

try:
    import distributed
except ImportError:
    raise InputError("A cluster needs Dask. Install it: pip install 'dask[distributed]'") from None

_CONNECT_SECONDS = 10
_LEAST_UNDER_WAY = 256


class _Shipment(distributed.WorkerPlugin):  # type: ignore[misc]
    """All tasks of one call, pickled together so that a network that they share is held once.

    The scheduler hands a plugin to each worker once, also to those that join later. Scattered data would
    be lost with the workers that held it, and the scheduler drops and resends spare copies of task results.
    """

    def __init__(self, tasks: Sequence[Callable[..., Any]]) -> None:
        self.tasks = tasks

    def setup(self, worker: Any) -> None:
        self.stop = threading.Event()

    def teardown(self, worker: Any) -> None:
        self.stop.set()


def _run(shipment: str, position: int, version: str) -> tuple[int, Any]:
    if version != VERSION:
        raise InputError(f"A worker has epitau {VERSION}, and this is {version}. Install the same on all.")
    worker = distributed.get_worker()
    plugin = worker.plugins[shipment]
    try:
        return position, plugin.tasks[position](stop=plugin.stop)
    except KeyboardInterrupt:
        # The call was given up or this worker is closing. An interrupt that escaped would end the worker.
        raise distributed.Reschedule from None


def on_cluster(tasks: Sequence[Callable[..., Any]], client: Any) -> Generator[tuple[int, Any], None, None]:
    """Yield the position and result of each task. The tasks of a worker that dies run again elsewhere."""
    name = f"epitau-{secrets.token_hex(8)}"
    submitted = (
        client.submit(_run, name, position, VERSION, key=f"{name}-{position}", priority=-position)
        for position in range(len(tasks))
    )
    running: set[Any] = set()
    try:
        client.register_plugin(_Shipment(tasks), name=name)
        running.update(islice(submitted, max(_LEAST_UNDER_WAY, 4 * sum(client.nthreads().values()))))
        finished = distributed.as_completed(running, loop=client.loop)
        for future in finished:
            result = future.result()
            running.discard(future)
            for following in islice(submitted, 1):
                running.add(following)
                finished.add(following)
            yield result
    finally:
        # Tidying up on a cluster that has gone must not hide the results or the first error.
        with suppress(Exception):
            client.cancel(list(running))
            client.unregister_worker_plugin(name)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, with a lost cluster as an InputError."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that it printed, "
            "such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            yield client
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            reason = " ".join(str(error).split())
            raise InputError(f"The cluster at {address} gave up: {reason}") from None
