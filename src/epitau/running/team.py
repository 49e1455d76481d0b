"""Spread work that is mostly Python over processes or a cluster. Threads would only take turns at it."""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing
from functools import partial
from typing import Any, Generic, Self, TypeVar

from epitau.running.helpers import Helpers, one_thread_for_algebra
from epitau.support import limits
from epitau.support.errors import warn

Job = TypeVar("Job")

# A process takes about this long to be of use, so shorter work is better off without.
_SECONDS_ALONE = 2.0
# The first item also pays for imports, and for loading compiled code.
_SECONDS_TO_WARM_UP = 1.5
_SECONDS_PER_PIECE = 0.1
_PIECES_PER_WORKER = 4
_LEAST_CLUSTER_THREADS = 8
_BYTES_UNASKED = 2**30


class Team(Generic[Job]):
    """Calls functions of one job. This process is one of the workers, and the others are sent the job once.

    Results, errors and warnings are the same anywhere, since whatever goes amiss in another process is done
    again in this one. Processes start once the work proves long, or at once if `workers` is given and the
    team is not `lazy`.

    Attributes:
        advance: Is told the number of items that are finished.
    """

    def __init__(self, job: Job, workers: int | None, client: Any, *, lazy: bool = False) -> None:
        self.job, self._client, self._is_asked_for = job, client, workers is not None
        self.advance: Callable[[int], None] = lambda count: None
        self._size = 1 if multiprocessing.current_process().daemon else int(workers or limits.usable_cores())
        self._is_eager = self._is_asked_for and not lazy
        self._helpers: Helpers | None = None
        self._timed, self._seconds = 0, 0.0

    def __enter__(self) -> Self:
        self._one_thread = one_thread_for_algebra()
        return self

    def __exit__(self, *_: object) -> None:
        self._one_thread.restore_original_limits()
        if self._helpers is not None:
            self._helpers.stop()
            self._helpers = None

    def map(self, function: Callable[[Job, Any], Any], items: Sequence[Any]) -> list[Any]:
        """`function(job, item)` for each item, in order."""
        results = dict(self.finished(function, items, singly=False))
        return [results[position] for position in range(len(items))]

    def finished(
        self, function: Callable[[Job, Any], Any], items: Sequence[Any], *, singly: bool = True
    ) -> Generator[tuple[int, Any], None, None]:
        """Yield the position and result of each item. Only a cluster gives them out of order.

        With `singly` a cluster returns each item as soon as it is done, which a checkpoint needs.
        """
        work = self._on_this_machine if self._client is None else partial(self._on_cluster, singly=singly)
        with closing(work(function, items)) as results:
            for result in results:
                self.advance(1)
                yield result

    def _on_this_machine(self, function: Any, items: Sequence[Any]) -> Generator[tuple[int, Any], None, None]:
        left = range(len(items))
        begun: deque[tuple[range, Future[list[Any]]]] = deque()
        while left or begun:
            while len(left) > 1 and (sent := self._send(function, items, left)):
                begun.append(sent)
                left = left[len(sent[0]) :]
            if left and not begun:
                yield left[0], self._here(function, items[left[0]])
            elif left:
                begun.append((left[:1], self._out_of_turn(function, items[left[0]])))
            else:
                wait([begun[0][1]], timeout=0.2)  # Without a timeout, Ctrl-C cannot end the wait on Windows.
            left = left[1:]
            while begun and begun[0][1].done():
                piece, future = begun.popleft()
                if future.exception() is None:
                    yield from zip(piece, future.result(), strict=True)
                else:
                    yield from ((position, self._here(function, items[position])) for position in piece)

    def _here(self, function: Any, item: Any) -> Any:
        began = time.thread_time()
        result = function(self.job, item)
        self._seconds += max(time.thread_time() - began - (0 if self._timed else _SECONDS_TO_WARM_UP), 0)
        self._timed += 1
        return result

    def _out_of_turn(self, function: Any, item: Any) -> Future[list[Any]]:
        """An error has to wait, in case an earlier item has one too."""
        future: Future[list[Any]] = Future()
        try:
            future.set_result([self._here(function, item)])
        except Exception as error:
            future.set_exception(error)
        return future

    def _send(self, function: Any, items: Sequence[Any], left: range) -> tuple[range, Future[Any]] | None:
        """Hand the next items to another process, if one is worth having and has room for them."""
        each = self._seconds / max(self._timed, 1)
        is_due = self._is_eager or self._seconds + each * len(left) > _SECONDS_ALONE
        if self._size == 1 or (self._helpers is None and not is_due):
            return None
        try:
            if self._helpers is None:
                self._size = self._size if self._is_eager else min(self._size, len(left))
                most_bytes = None if self._is_asked_for else _BYTES_UNASKED // self._size
                self._helpers = Helpers(self.job, self._size - 1, most_bytes)
            # Near the end nothing is queued, so that all finish together.
            depth = 2 if len(left) > 2 * self._size else 1
            if not self._helpers.have_room(depth, wait=self._is_eager):
                return None
            length = min(_SECONDS_PER_PIECE / max(each, 1e-6), len(left) / (_PIECES_PER_WORKER * self._size))
            piece = left[: max(int(length), 1)]
            return piece, self._helpers.submit(function, items[piece.start : piece.stop])
        except Exception as error:  # Pickling a user's function can fail in any way.
            if self._is_asked_for:
                warn(f"The model cannot be sent to other processes ({error}), so one core does the work.")
            self._size = 1
            return None

    def _on_cluster(
        self, function: Any, items: Sequence[Any], singly: bool
    ) -> Generator[tuple[int, Any], None, None]:
        from epitau.running.on_dask import on_cluster

        threads = max(sum(self._client.nthreads().values()), _LEAST_CLUSTER_THREADS)
        length = 1 if singly else max(len(items) // (_PIECES_PER_WORKER * threads), 1)
        starts = range(0, len(items), length)
        tasks = [partial(_each, function, self.job, items[start : start + length]) for start in starts]
        with closing(on_cluster(tasks, self._client)) as finished:
            for position, piece in finished:
                yield from enumerate(piece, starts[position])


def _each(function: Any, job: Any, items: Sequence[Any], stop: Any) -> list[Any]:
    results = []
    for item in items:
        if stop.is_set():
            raise KeyboardInterrupt
        results.append(function(job, item))
    return results
