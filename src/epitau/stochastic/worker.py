"""One thread's calls to a kernel, with buffers that grow when a run needs more."""

from typing import Any, NamedTuple

import numpy as np

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.activations import Activities, with_buffers
from epitau.stochastic.kernels.activity import spread_by_activity
from epitau.stochastic.kernels.spread import spread
from epitau.stochastic.plan import Plan
from epitau.stochastic.tables import plain
from epitau.support import limits
from epitau.support.checks import Ints

_BUFFERS = {
    "cases": layout.CASE,
    "tries": layout.TRY,
    "attempts": layout.EVENT,
    "heap": layout.EVENT,
    "queue": layout.EVENT,
    "kept": layout.KEPT,
}
_TOO_MUCH = "Use fewer people or a lower rate, or give days."


class Batch(NamedTuple):
    """Consecutive runs. `counts` is by run, infections or recoveries, group and output time."""

    counts: Ints
    cases: layout.Records
    capped: bool


class Worker:
    def __init__(self, plan: Plan, outputs: int, halt: Ints) -> None:
        self._plan, self._halt, self.outputs = plan, halt, outputs
        self._is_activity = isinstance(plan.contacts, Activities)
        index_cases, size = int(plan.setting.pools[:, 2].sum()), plan.size
        self._lengths = {
            "cases": (size if self._is_activity else max(size // 16, index_cases)) + 1024,
            "tries": 4096,
            "attempts": size // 8 + 2 * index_cases + 4096,
            "heap": 4096,
            "queue": size // 2 + 2 * index_cases + 16384,
            "buckets": 4096,
            "kept": size + 65536 if plan.setting.rules.keeps_cases else 0,
        }
        self._allocate()

    def _allocate(self) -> None:
        lengths, size = self._lengths, self._plan.size
        needed = (
            12 * size + 8 * lengths["buckets"] + sum(lengths[n] * t.itemsize for n, t in _BUFFERS.items())
        )
        limits.fits_in_memory("A run's working memory", needed, _TOO_MUCH)
        self._contacts: Any = self._plan.contacts
        if self._is_activity:
            self._contacts = with_buffers(self._contacts, size)
        self._work = layout.Workspace(
            state=np.zeros(layout.STATE_SIZE, np.int64),
            reached=np.full(size, np.inf),
            infected=np.empty(size, np.int32),
            next_block=np.empty(lengths["queue"] // layout.BLOCK, np.int64),
            buckets=np.zeros(lengths["buckets"], np.int64),
            counts=np.empty((0, 0, 0, 0), np.int32),
            halt=self._halt,
            **{name: np.empty(lengths[name], kind) for name, kind in _BUFFERS.items()},
        )

    def run(self, runs: Ints) -> list[Batch]:
        """Simulate the runs. One that a buffer cut short is repeated, which its keyed streams allow."""
        batches = []
        while len(runs):
            counts = np.zeros((len(runs), 2, self._plan.groups, self.outputs), np.int32)
            work = self._work._replace(counts=counts)
            state = work.state
            state[[layout.KEPT_ROWS, layout.OUTPUTS_USED]] = 0
            kernel = spread_by_activity if self._is_activity else spread
            done = kernel(self._contacts, self._plan.setting, work, plain(runs, np.int64))
            used, kept = max(int(state[layout.OUTPUTS_USED]), 2), work.kept[: state[layout.KEPT_ROWS]]
            if done:
                # Counts of an unfinished run must not lengthen the result.
                length = (
                    int(np.flatnonzero(counts[:done].any(axis=(0, 1, 2)))[-1]) + 1
                    if done < len(runs)
                    else used
                )
                cases = kept[kept["run"] != runs[done]] if done < len(runs) else kept.copy()
                batches.append(Batch(counts[:done, ..., :length].copy(), cases, bool(state[layout.CAPPED])))
            runs = runs[done:]
            if len(runs):
                self._grow(layout.Workspace._fields[state[layout.SHORT_OF]], used, len(runs))
        return batches

    def _grow(self, name: str, outputs_needed: int, runs: int) -> None:
        if name == "halt":
            raise KeyboardInterrupt
        if name == "counts":
            limits.at_most("output times", outputs_needed, limits.OUTPUT_TIMES, "Raise every, or give days.")
            self.outputs = 2 * outputs_needed
            size = 8 * runs * self._plan.groups * self.outputs
            limits.fits_in_memory("The result", size, "Raise every, or give days.", limit=limits.RESULT_BYTES)
        else:
            self._lengths[name] *= 4
        del self._work
        self._allocate()
