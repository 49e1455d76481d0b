"""Spread a fit's work over processes or a cluster.

Most of that work is Python, such as making each model, so threads would only take turns.
"""

import multiprocessing
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache, partial
from typing import Any, Generic, Self, TypeVar

from epitau.support import limits
from epitau.support.errors import warn

Job = TypeVar("Job")

# A process takes about this long to start, so shorter fits are better off without.
_SECONDS_ALONE = 2.0
_PIECES_PER_WORKER = 4
_LEAST_CLUSTER_THREADS = 8
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_shipped: list[bytes] = []


class Team(Generic[Job]):
    """Calls functions of one job, which each process is sent once. The results are the same anywhere.

    Attributes:
        advance: Is told the number of items that are finished.
    """

    def __init__(self, job: Job, workers: int | None, client: Any) -> None:
        self.job, self._client, self._is_asked_for = job, client, workers is not None
        self.advance: Callable[[int], None] = lambda count: None
        self._size = 1 if multiprocessing.current_process().daemon else int(workers or limits.usable_cores())
        self._pool: Any = None
        self._started: Any = None
        self._seconds = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def map(self, function: Callable[[Job, Any], Any], items: Sequence[Any]) -> list[Any]:
        """`function(job, item)` for each item, in order."""
        if self._client is not None:
            return self._on_cluster(function, items)
        results: list[Any] = []
        while len(results) < len(items) and not self._has_processes():
            began = time.thread_time()
            results.append(function(self.job, items[len(results)]))
            self._seconds += time.thread_time() - began
            self.advance(1)
        if len(results) < len(items):
            pieces = _cut(items[len(results) :], self._size)
            for piece in self._pool.map(partial(_with_shipped_job, function), pieces):
                results += piece
                self.advance(len(piece))
        return results

    def _has_processes(self) -> bool:
        """Start processes when they are due. This one works on until they are ready."""
        if self._size == 1 or not (self._is_asked_for or self._seconds > _SECONDS_ALONE):
            return False
        try:
            if self._pool is None:
                self._start()
            if not (self._is_asked_for or self._started.done()):
                return False
            self._started.result()
        except Exception as error:  # Pickling a user's function can fail in any way.
            if self._is_asked_for:
                warn(f"The model cannot be sent to other processes ({error}), so the fit uses one core.")
            self._size = 1
            self.__exit__()
        return self._size > 1

    def _start(self) -> None:
        import cloudpickle
        import loky

        job = cloudpickle.dumps(self.job)
        self._pool = loky.ProcessPoolExecutor(self._size, initializer=_ship, initargs=(job,), env=_ONE_THREAD)
        self._started = self._pool.submit(_with_shipped_job, None, [])

    def _on_cluster(self, function: Callable[[Job, Any], Any], items: Sequence[Any]) -> list[Any]:
        from epitau.running.on_dask import on_cluster

        pieces = _cut(items, max(sum(self._client.nthreads().values()), _LEAST_CLUSTER_THREADS))
        tasks, done = [partial(_each, function, self.job, piece) for piece in pieces], {}
        with closing(on_cluster(tasks, self._client)) as finished:
            for position, piece in finished:
                done[position] = piece
                self.advance(len(piece))
        return [result for position in sorted(done) for result in done[position]]


def _cut(items: Sequence[Any], workers: int) -> list[Sequence[Any]]:
    length = max(len(items) // (_PIECES_PER_WORKER * workers), 1)
    return [items[at : at + length] for at in range(0, len(items), length)]


def _each(function: Any, job: Any, items: Sequence[Any], stop: Any = None) -> list[Any]:
    results = []
    for item in items:
        if stop is not None and stop.is_set():
            raise KeyboardInterrupt
        results.append(function(job, item))
    return results


def _ship(job: bytes) -> None:
    _shipped.append(job)


@cache
def _shipped_job() -> Any:
    return pickle.loads(_shipped[0])


def _with_shipped_job(function: Any, items: Sequence[Any]) -> list[Any]:
    return _each(function, _shipped_job(), items)
