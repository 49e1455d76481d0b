"""Cut ensembles into blocks of runs, and spread the blocks over threads or a cluster."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

from epitau.model import Model
from epitau.stochastic.ensemble import Settings, run_block
from epitau.support import checks, limits
from epitau.support.errors import InputError

Task = Callable[..., Any]
"""A piece of work, called with the keyword `stop`: an event that asks it to give up."""

_BLOCKS_PER_THREAD = 4
# A cluster may still be waiting for its workers when the work is cut.
_LEAST_CLUSTER_THREADS = 8


def check_place(workers: int | None, client: Any) -> None:
    """Check where work is to run."""
    if workers is not None:
        checks.whole("workers", workers, least=1)
    if client is None:
        return
    if not all(hasattr(client, name) for name in ("submit", "register_plugin")):
        raise InputError(f"client must be a dask.distributed.Client, not {checks.shown(client)}.")
    if workers is not None:
        raise InputError(f"workers={workers} counts local cores, and a cluster has its own. Leave it out.")


def run_ensembles(
    ensembles: Mapping[int, tuple[Model, Settings]],
    workers: int | None,
    client: Any,
    advance: Callable[[int], None],
) -> Generator[tuple[int, list[Any]], None, None]:
    """Yield the key of each ensemble as it finishes, with its tallies in the order of the runs."""
    check_place(workers, client)
    if not ensembles:
        return
    if client is None:
        threads = int(workers or limits.usable_cores())
    else:
        threads = max(sum(client.nthreads().values()), _LEAST_CLUSTER_THREADS)
    blocks = []
    for key, (_, settings) in ensembles.items():
        length = math.ceil(len(settings.runs) / math.ceil(_BLOCKS_PER_THREAD * threads / len(ensembles)))
        blocks += [(key, settings.runs[at : at + length]) for at in range(0, len(settings.runs), length)]
    counter = advance if client is None else None
    tasks = [partial(run_block, *ensembles[key], runs, workers=1, advance=counter) for key, runs in blocks]
    if client is None:
        finished = _in_threads(tasks, threads)
    else:
        from epitau.running.on_dask import on_cluster

        finished = on_cluster(tasks, client)
    expected = Counter(key for key, _ in blocks)
    tallies: dict[int, dict[int, Any]] = {key: {} for key in ensembles}
    with closing(finished):
        for position, tally in finished:
            key, runs = blocks[position]
            tallies[key][position] = tally
            if client is not None:
                advance(len(runs))
            if len(tallies[key]) == expected[key]:
                yield key, [tally for _, tally in sorted(tallies.pop(key).items())]


def _in_threads(tasks: Sequence[Task], threads: int) -> Generator[tuple[int, Any], None, None]:
    """Yield the position and result of each task. Few are under way at once, to bound the memory."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="epitau")
    submitted = ((pool.submit(task, stop=stop), position) for position, task in enumerate(tasks))
    try:
        running = dict(islice(submitted, 2 * threads))
        while running:
            # Without a timeout, Ctrl-C cannot end the wait on Windows.
            done, _ = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
            running.update(islice(submitted, len(done)))
            for future in done:
                yield running.pop(future), future.result()
        pool.shutdown()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
