"""Integrate S = S(0)·exp(-P ∫ A(t - s) dC(s)).

A is the cumulative mean rate and C the cumulative incidence. C is taken as straight within each step, and A
is integrated exactly against it. That is of second order whatever jumps the rate has, follows the
characteristics, and keeps the final size exact.
"""

import math

import numpy as np
from scipy import fft

from epitau.deterministic.classes import Classes
from epitau.deterministic.kernel import advance
from epitau.deterministic.problem import Problem
from epitau.interventions.escape import Escape, reach
from epitau.interventions.timetable import Levels, periods
from epitau.model import parts_of
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError

_CHUNK = 256
_LONG_KERNEL = 4096
_TOO_FINE = "The model has time scales too far apart. Give a longer step, or use simulate."


def integrate(problem: Problem, step: float, *, to_the_end: bool = False) -> Floats:
    """New infections by step and group, as shares of the population, until `days` or the last one."""
    classes, groups = problem.classes, len(parts_of(problem.model).structure.group_sizes)
    rank, doses = len(classes.send), _Doses(problem, step)
    changes = parts_of(problem.model).effects.changes
    schedule = [(round(start / step), parts) for start, parts in periods(changes, step)]
    last = math.inf if problem.days is None else math.ceil(problem.days / step) + 1
    is_identity = np.array_equal(classes.send, np.eye(rank))
    send = np.empty((0, 0)) if is_identity else np.array(classes.send, order="C")
    share, group = classes.share.copy(), classes.group.astype(np.int64)

    susceptible, delivered, sent = np.maximum(1 - classes.seeded, 0), np.zeros(rank), np.zeros(rank)
    chunk = _CHUNK if doses.length < _LONG_KERNEL else 8 * math.isqrt(doses.length)
    future, scratch = np.zeros((rank, doses.length + chunk)), np.zeros((3, max(rank, len(share))))
    future[:, : doses.length] = np.outer(classes.send @ classes.seeded, doses.of_index_cases())
    done, infected, chunks = 0, float(share @ classes.seeded), []
    while done < last:
        if schedule and schedule[0][0] <= done:
            receive = _receive(problem, schedule.pop(0)[1])
        weights, steady_until = doses.of_cohort(done)
        count = int(min(done + chunk, last, steady_until, *(start for start, _ in schedule[:1]))) - done
        chunks.append(incidence := np.zeros((count, groups)))
        near = count if count > _CHUNK else len(weights)
        state = susceptible, delivered, future, sent, scratch, (history := np.empty((rank, count)))
        advance(weights[:near], receive, send, share, group, problem.by_links, *state, incidence)
        if near < len(weights):
            _add_convolution(future[:, near:], history, weights[near:])
        future[:, :-count], future[:, -count:] = future[:, count:], 0
        done, infected = done + count, infected + float(incidence.sum())
        pending = future.sum(axis=1)
        if not pending.any():
            break
        if not (schedule or to_the_end) and incidence[-1].sum() < 1e-9 * infected:
            hazard = (
                susceptible[:, None] * receive / (max(1 - delivered[0], 1e-16) if problem.by_links else 1)
            )
            if _is_over(classes, pending, hazard, float(weights.sum()), 1e-9 * infected):
                break
        limits.at_most("solver steps", done, limits.SOLVER_STEPS, "Give fewer days, or a longer step.")
        limits.fits_in_memory("The solution", 100 * done * groups, _TOO_FINE)
    return np.concatenate(chunks)


def _receive(problem: Problem, parts: list[tuple[float, Levels]]) -> Floats:
    structure, classes = parts_of(problem.model).structure, problem.classes
    rows = sum(w * left.overall * structure.receive_at(classes.mixing, left.by_setting) for w, left in parts)
    return np.ascontiguousarray(np.asarray(rows)[classes.part] * classes.susceptibility[:, None])


def _is_over(classes: Classes, pending: Floats, hazard: Floats, exposure: float, negligible: float) -> bool:
    """Whether the generations to come are few and shrinking. A lull alone can still end in a new wave."""
    sizes = []
    for _ in range(60):
        infected = hazard @ pending
        sizes.append(float(classes.share @ infected))
        if sum(sizes) > negligible:
            return False
        pending = exposure * (classes.send @ infected)
    return sizes[-1] <= sizes[-13]


def _add_convolution(future: Floats, history: Floats, weights: Floats) -> None:
    """The far part of a long kernel cannot act within a chunk, so it is added afterwards by FFT."""
    length = history.shape[1] + len(weights) - 1
    padded = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(weights, padded)
    for row, sent in zip(future, history, strict=True):
        row[:length] += np.maximum(fft.irfft(fft.rfft(sent, padded) * spectrum, padded)[:length], 0)


class _Doses:
    """The dose that an infection delivers in each step from its own on."""

    def __init__(self, problem: Problem, step: float) -> None:
        longest = max(map(reach, problem.courses.members))
        limits.at_most("steps in one infection", longest / step, limits.SOLVER_STEPS / 4, _TOO_FINE)
        points = sum(map(reach, problem.courses.members)) / step
        limits.fits_in_memory(
            "The solver's tables", 200 * points + 8 * len(problem.classes.send) * longest / step, _TOO_FINE
        )
        self._escape = Escape(problem.courses, parts_of(problem.model).effects, step, once=problem.by_links)
        self._step = step
        self._within, cell = np.modf(self._escape.atoms.tau / step)
        self._cell = cell.astype(np.intp)
        self.length = int(self._cell.max(initial=0)) + 2
        self._settled = self._spread(self._escape.masses())
        own_step = self._settled[0] * parts_of(problem.model).structure.radius
        if own_step >= 1:
            raise InputError(
                f"In a step of {step:g} days each case causes {own_step:.3g} more. Use a shorter step."
            )

    def of_index_cases(self) -> Floats:
        return np.asarray(np.bincount(self._cell, self._escape.masses(0), self.length), dtype=float)

    def of_cohort(self, cohort: int) -> tuple[Floats, float]:
        """The doses of those infected in this step, and the step from which they may be different."""
        changes = math.inf
        for rule in self._escape.tests:
            # Only infections that are under way when testing starts see part of it.
            started = math.ceil(rule.start / self._step - 1e-9)
            if cohort < started:
                changes = min(changes, max(cohort + 1, started - 1 - self.length))
        if changes < math.inf:
            return self._spread(self._escape.masses((cohort + 0.5) * self._step)), changes
        return self._settled, changes

    def _spread(self, masses: Floats) -> Floats:
        """Infections are spread evenly over their step, so each atom is shared between two steps."""
        late = np.bincount(self._cell, masses * self._within, self.length)
        return np.asarray(np.bincount(self._cell, masses, self.length) - late + np.roll(late, 1), dtype=float)
