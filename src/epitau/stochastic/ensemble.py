"""Many runs, spread over threads that share one copy of the model."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np

from epitau import results
from epitau.model import Model
from epitau.stochastic.assembly import Tally, assemble
from epitau.stochastic.plan import prepare
from epitau.stochastic.settings import Settings, curves_per_run
from epitau.stochastic.worker import Batch, Worker
from epitau.support import checks, limits
from epitau.support.checks import Ints

__all__ = ["Settings", "Tally", "assemble", "run_block"]

_SECONDS_PER_CALL = 0.05
_COUNTS_PER_CALL = 1 << 22
_PEOPLE_IN_A_LONG_RUN = 2_000_000


def run_block(
    model: Model,
    settings: Settings,
    runs: Ints,
    *,
    workers: int | None = None,
    advance: Callable[[int], None] | None = None,
    stop: threading.Event | None = None,
) -> Tally:
    """Simulate some of the runs. `advance` counts finished ones; setting `stop` acts like Ctrl-C."""
    threads = min(
        limits.usable_cores() if workers is None else checks.whole("workers", workers, least=1), len(runs)
    )
    plan, output, halt = prepare(model, settings), settings.output, np.zeros(1, np.int64)
    outputs = output.count(output.days) if output.days else 16 * output.count(model.profile.mean_duration)
    finished: dict[int, list[Batch]] = {}
    by_person = np.zeros((2, plan.size * plan.keeps_people), np.int64)
    lock, claimed, kept_cases = threading.Lock(), 0, 0

    def work() -> None:
        nonlocal claimed, kept_cases, by_person
        worker, wanted = Worker(plan, outputs, halt), 200_000 / plan.size
        while True:
            if halt[0] or (stop is not None and stop.is_set()):
                raise KeyboardInterrupt
            with lock:
                first, left = claimed, len(runs) - claimed
                # Shares shrink towards the end, so that threads finish together.
                fair = left if threads == 1 else max(left / (2 * threads), wanted / 16)
                count = min(
                    left,
                    max(
                        int(
                            min(
                                wanted,
                                fair,
                                _COUNTS_PER_CALL / (worker.channels * plan.groups * worker.outputs),
                            )
                        ),
                        1,
                    ),
                )
                claimed += count
            if not count:
                with lock:
                    by_person += worker.by_person
                return
            started = time.perf_counter()
            finished[first] = batches = worker.run(runs[first : first + count])
            wanted = count * min(_SECONDS_PER_CALL / (time.perf_counter() - started), 100)
            with lock:
                kept_cases += sum(len(batch.cases) for batch in batches)
            longest = max(batch.counts.shape[-1] for batch in batches)
            results.check_size(len(settings.runs) * longest * curves_per_run(model) + 12 * kept_cases)
            if advance is not None:
                advance(count)

    # A kernel cannot hear Ctrl-C or `stop`, so another thread listens wherever the wait could be long.
    is_main = threading.current_thread() is threading.main_thread()
    if threads <= 1 and not is_main and plan.size < _PEOPLE_IN_A_LONG_RUN:
        work()
    else:
        _in_threads(work, max(threads, 1), halt, stop)
    tally = [batch for first in sorted(finished) for batch in finished[first]]
    return [tally[0]._replace(by_person=by_person), *tally[1:]] if plan.keeps_people else tally


def _in_threads(work: Callable[[], None], threads: int, halt: Ints, stop: threading.Event | None) -> None:
    """The calling thread only waits, so it can hear Ctrl-C. No pool outlives the call, so fork is safe."""
    with ThreadPoolExecutor(threads) as pool:
        try:
            running = {pool.submit(work) for _ in range(threads)}
            while running:
                done, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if stop is not None and stop.is_set():
                    raise KeyboardInterrupt
        finally:
            halt[0] = 1
