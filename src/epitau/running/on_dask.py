"""Run tasks on Dask distributed. Only this module imports it."""

import secrets
import socket
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from typing import Any

from epitau.support.errors import InputError
from epitau.version import VERSION

try:
    import cloudpickle
    import distributed
except ImportError:
    raise InputError("A cluster needs Dask. Install it: pip install 'dask[distributed]'") from None

_CONNECT_SECONDS = 10
_LEAST_UNDER_WAY = 256


def _portable(tasks: Sequence[Callable[..., Any]]) -> tuple[Any, Callable[..., Any]]:
    """A plugin that holds all tasks of one call, and a function that runs one of them on a worker.

    The tasks are pickled together, so that a network that they share is held once. The scheduler hands a
    plugin to each worker once, also to those that join later. Scattered data would be lost with the workers
    that held it, and the scheduler drops and resends spare copies of task results.

    Being local, both are sent as code and not by name. So the scheduler needs no epitau, and a worker
    without it can say so. They must use no name from epitau.
    """
    version = VERSION

    class Shipment(distributed.WorkerPlugin):  # type: ignore[misc]
        def __init__(self, pickled: bytes) -> None:
            self.pickled = pickled

        def setup(self, worker: Any) -> None:
            self.stop, self.problem = threading.Event(), None
            try:
                if (found := import_module("epitau").__version__) != version:
                    self.problem = f"has epitau {found}"
                else:
                    self.tasks = cloudpickle.loads(self.pickled)
            except (ImportError, AttributeError) as error:
                self.problem = f"cannot load epitau ({error})"
            self.pickled = b""

        def teardown(self, worker: Any) -> None:
            self.stop.set()

    def run(shipment: str, position: int) -> tuple[int, Any] | str:
        worker = distributed.get_worker()
        plugin = worker.plugins[shipment]
        if plugin.problem:
            return (
                f"The Dask worker {worker.address} on {socket.gethostname()} {plugin.problem}. Install "
                f"epitau {version} for its Python, {sys.executable}, and start the worker again."
            )
        try:
            return position, plugin.tasks[position](stop=plugin.stop)
        except KeyboardInterrupt:
            # The call was given up or this worker is closing. An interrupt that escaped would end the worker.
            raise distributed.Reschedule from None

    return Shipment(cloudpickle.dumps(tasks)), run


def on_cluster(tasks: Sequence[Callable[..., Any]], client: Any) -> Generator[tuple[int, Any], None, None]:
    """Yield the position and result of each task. The tasks of a worker that dies run again elsewhere."""
    name = f"epitau-{secrets.token_hex(8)}"
    shipment, run = _portable(tasks)
    submitted = (
        client.submit(run, name, position, key=f"{name}-{position}", priority=-position)
        for position in range(len(tasks))
    )
    running: set[Any] = set()
    try:
        client.register_plugin(shipment, name=name)
        del shipment
        running.update(islice(submitted, max(_LEAST_UNDER_WAY, 4 * sum(client.nthreads().values()))))
        finished = distributed.as_completed(running, loop=client.loop)
        for future in finished:
            result = future.result()
            if isinstance(result, str):
                raise InputError(result)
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
