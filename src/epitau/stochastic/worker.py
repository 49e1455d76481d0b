"""One thread's calls to a kernel, with buffers that grow when a run needs more."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from epitau.stochastic.kernels import activations, layout
from epitau.stochastic.kernels.activations import Activities, with_buffers
from epitau.stochastic.kernels.activity import spread_by_activity
from epitau.stochastic.kernels.activity_discrete import spread_in_steps
from epitau.stochastic.kernels.all_links import AllLinks, with_link_buffers
from epitau.stochastic.kernels.ordered.control import Happening, Person
from epitau.stochastic.kernels.ordered.loop import spread_in_order
from epitau.stochastic.kernels.records import Table, columns, dtype_of, empty_table, table_of
from epitau.stochastic.kernels.spread import spread
from epitau.stochastic.plan import Plan
from epitau.stochastic.tables import plain
from epitau.support import limits
from epitau.support.aside import compiling_aside
from epitau.support.checks import Floats, Ints

_BUFFERS: dict[str, type] = {
    "cases": layout.Case,
    "tries": layout.Try,
    "attempts": layout.Event,
    "heap": layout.Event,
    "queue": layout.Event,
    "kept": layout.Kept,
}
_TOO_MUCH = "Use fewer people or a lower rate, or give days."


class Batch(NamedTuple):
    """Consecutive runs, with the `counts` and `totals` of a Workspace."""

    counts: Ints
    totals: Floats
    cases: Table[layout.Kept]
    capped: bool
    by_person: Ints | None = None
    """As in a Workspace, for all the runs of a block. Only one of its batches has it."""


class Worker:
    def __init__(self, plan: Plan, outputs: int, halt: Ints) -> None:
        self._plan, self._halt, self.outputs = plan, halt, outputs
        setting, size = plan.setting, plan.size
        self.channels = setting.rules.outcome_channel + 2 * len(setting.aftermath.outcomes)
        self.by_person = np.zeros((2, size * plan.keeps_people), np.int64)
        index_cases = int(setting.pools[:, 2].sum())
        keeps_all_cases = isinstance(plan.contacts, AllLinks)
        self._lengths = {
            "cases": (size if keeps_all_cases else max(size // 16, index_cases)) + 1024,
            "tries": 4096,
            "attempts": size // 8 + 2 * index_cases + 4096,
            "heap": 4096,
            "queue": size // 2 + 2 * index_cases + 16384,
            "buckets": 4096,
            "kept": size + 65536 if setting.rules.keeps_cases else 0,
        }
        if plan.control is not None:
            self._lengths |= {"cases": index_cases + 1, "heap": size // 4 + 2 * index_cases + 4096}
            self._lengths["queue"] += size + 65536
            horizon = setting.rules.horizon if setting.rules.horizon < np.inf else 0
            self._lengths["buckets"] += int(horizon * setting.rules.buckets_per_time)
            self._lengths["attempts"] = 4096
        if isinstance(plan.contacts, Activities):
            self._lengths["tries"] += int(3 * plan.contacts.m * (plan.contacts.chance.sum() + 2))
        self._allocate()

    def _allocate(self) -> None:
        plan, lengths, size = self._plan, self._lengths, self._plan.size
        needed = (12 + 20 * plan.keeps_people) * size + 8 * (lengths["buckets"] + lengths["attempts"])
        needed += sum(lengths[name] * dtype_of(record).itemsize for name, record in _BUFFERS.items())
        if plan.control is not None:
            needed += (dtype_of(Person).itemsize + 20 + 8 * len(plan.control.holds)) * size
            needed += dtype_of(Happening).itemsize * (lengths["queue"] + 2 * lengths["heap"])
        if isinstance(plan.contacts, Activities):
            needed += activations.BYTES_PER_PERSON * size + activations.BYTES_PER_LINK * lengths["tries"]
        limits.fits_in_memory("A run's working memory", needed, _TOO_MUCH)
        has_layers = plan.setting.rules.layers > 0
        self._contacts = plan.contacts
        if isinstance(plan.contacts, Activities):
            self._contacts = with_buffers(plan.contacts, size, lengths["tries"])
        elif isinstance(plan.contacts, AllLinks):
            self._contacts = with_link_buffers(plan.contacts, size)
        self._setting = plan.setting._replace(timetable=plan.timetable_for(self.outputs))
        self._work = layout.Workspace(
            state=np.zeros(layout.STATE_SIZE, np.int64),
            reached=np.full(size, np.inf),
            infected=np.empty(size, np.int32),
            next_block=np.empty(lengths["queue"] // layout.BLOCK, np.int64),
            buckets=np.zeros(lengths["buckets"], np.int64),
            counts=np.empty((0, 0, 0, 0), np.int32),
            totals=np.empty((0, 0)),
            firsts=np.zeros(lengths["tries"], np.uint32),
            poisson=np.full((layout.POISSON_ROWS, 1 + layout.POISSON_TERMS), -1.0),
            attempt_buckets=np.empty(lengths["attempts"], np.int64),
            attempt_layers=np.empty(lengths["attempts"] * has_layers, np.int8),
            route=np.empty(size * has_layers, np.int8),
            outcome_times=np.empty(len(plan.setting.aftermath.outcomes)),
            caused=np.zeros(size * plan.keeps_people, np.int32),
            by_person=self.by_person,
            halt=self._halt,
            **{name: empty_table(record, lengths[name]) for name, record in _BUFFERS.items()},
        )
        self._control = plan.control and plan.control._replace(
            later=empty_table(Happening, lengths["queue"]),
            due=empty_table(Happening, lengths["heap"]),
            slots=np.empty(2 * lengths["heap"], np.int32),
            added=empty_table(Happening, lengths["heap"]),
            unreachable=np.zeros(size),
            people=empty_table(Person, size),
            held_until=np.zeros((size, len(plan.control.holds))),
            touched=np.empty(size, np.int32),
            time_together=np.zeros(size if len(plan.control.traces) else 0),
        )

    def run(self, runs: Ints) -> list[Batch]:
        """Simulate the runs. One that a buffer cut short is repeated, which its keyed streams allow."""
        batches = []
        while len(runs):
            counts = np.zeros((len(runs), self.channels, self._plan.groups, self.outputs), np.int32)
            totals = np.zeros((len(runs), layout.FIRST_LAYER + self._setting.timetable.levels.shape[1]))
            work = self._work._replace(counts=counts, totals=totals)
            state = work.state
            state[[layout.KEPT_ROWS, layout.OUTPUTS_USED]] = 0
            kernel, arguments = self._kernel_call(work, runs)
            if done := kernel(*arguments):
                length = max(int(state[layout.OUTPUTS_WHEN_FINISHED]), 2)
                cases = table_of(layout.Kept, columns(work.kept)[: state[layout.KEPT_WHEN_FINISHED]].copy())
                batches.append(
                    Batch(
                        counts[:done, ..., :length].copy(), totals[:done], cases, bool(state[layout.CAPPED])
                    )
                )
            runs = runs[done:]
            if len(runs):
                short_of = layout.Workspace._fields[state[layout.SHORT_OF]]
                self._grow(short_of, max(int(state[layout.OUTPUTS_USED]), 2), len(runs))
        return batches

    def compiling_aside(self) -> AbstractContextManager[None]:
        """Have its kernel compiled by another process, while this one does something else."""
        return compiling_aside(*self._kernel_call(self._work, np.arange(1)))

    def _kernel_call(self, work: layout.Workspace, runs: Ints) -> tuple[Callable[..., int], tuple[Any, ...]]:
        contacts, setting, runs = self._contacts, self._setting, plain(runs, np.int64)
        if self._control is not None:
            return spread_in_order, (contacts, setting, work, self._control, runs)
        kernel: Callable[..., int] = spread
        if isinstance(contacts, Activities):
            kernel = spread_by_activity
        elif isinstance(contacts, AllLinks):
            kernel = spread_in_steps
        return kernel, (contacts, setting, work, runs)

    def _grow(self, name: str, outputs_needed: int, runs: int) -> None:
        if name == "halt":
            raise KeyboardInterrupt
        if name == "counts":
            limits.at_most("output times", outputs_needed, limits.OUTPUT_TIMES, "Raise every, or give days.")
            self.outputs = 2 * outputs_needed
            size = 4 * self.channels * runs * self._plan.groups * self.outputs
            limits.fits_in_memory("The result", size, "Raise every, or give days.", limit=limits.RESULT_BYTES)
        else:
            self._lengths[name] *= 4
        del self._work, self._control
        self._allocate()
