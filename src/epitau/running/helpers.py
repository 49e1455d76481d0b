"""Other processes that hold a copy of one job. They never import the user's script."""

import gc
import io
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from functools import cache
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_shipped: list[bytes] = []


def one_thread_for_algebra() -> Any:
    """Threads of linear algebra spin while they wait, which makes processes that share cores far slower.

    Their number also decides the last digit of a sum, so a team that works alone has the same limit.
    """
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, user_api="blas")


class Helpers:
    def __init__(self, job: Any, count: int, most_bytes: int | None) -> None:
        import cloudpickle
        import loky

        parcel = _Parcel(most_bytes)
        cloudpickle.dump(job, parcel)
        self._count = count
        self._pool = loky.ProcessPoolExecutor(
            count, initializer=_settle_in, initargs=(parcel.getvalue(), os.getpid())
        )
        self._started = self._pool.submit(_work, None, [])
        self._busy: list[Future[Any]] = []

    def have_room(self, depth: int, *, wait: bool) -> bool:
        """Whether they have started, and have fewer than `depth` pieces each. Raises if they cannot start."""
        if not (wait or self._started.done()):
            return False
        self._started.result()
        self._busy = [future for future in self._busy if not future.done()]
        return len(self._busy) < depth * self._count

    def submit(self, function: Any, items: Sequence[Any]) -> Future[Any]:
        self._busy.append(self._pool.submit(_work, function, items))
        return self._busy[-1]

    def stop(self) -> None:
        self._pool.shutdown(kill_workers=True)


class _Parcel(io.BytesIO):
    """Gives up before a job that is too large has been copied."""

    def __init__(self, most_bytes: int | None) -> None:
        super().__init__()
        self._most_bytes = most_bytes

    def write(self, data: Any) -> int:
        if self._most_bytes is not None and self.tell() + memoryview(data).nbytes > self._most_bytes:
            raise MemoryError("it is too large")
        return super().write(data)


def _settle_in(job: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this process.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    one_thread_for_algebra()
    _shipped.append(job)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot tidy up."""
    import psutil

    while psutil.pid_exists(parent):
        time.sleep(1)
    os._exit(1)


@cache
def _job() -> Any:
    return pickle.loads(_shipped.pop())


def _work(function: Any, items: Sequence[Any]) -> list[Any]:
    job = _job()
    with warnings.catch_warnings(record=True) as caught:
        results = [function(job, item) for item in items]
    if caught:
        raise RuntimeError("Only the parent can give a warning, so it has to do this piece.")
    return results
