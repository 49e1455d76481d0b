"""The dose that one infection delivers, step by step."""

import math

import numpy as np

from epitau.deterministic.problem import Problem
from epitau.interventions.escape import Escape, reach
from epitau.model import parts_of
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError

TOO_FINE = "The model has time scales too far apart. Give a longer step, or use simulate."


class Doses:
    """Doses in each step from that of the infection on, with a row for each kind of setting.

    Attributes:
        kind_of_setting: Settings are of one kind if isolation leaks alike in them.
        length: The number of steps.
        last_turn: The first step after testing has last started or ended.
    """

    def __init__(self, problem: Problem, step: float) -> None:
        parts, longest = parts_of(problem.model), max(map(reach, problem.courses.members))
        limits.at_most("steps in one infection", longest / step, limits.SOLVER_STEPS / 4, TOO_FINE)
        leaks = [
            tuple(rule.hold.leak[setting] for rule in parts.effects.detections)
            for setting in range(len(parts.structure.settings) or 1)
        ]
        self._examples = sorted({leaks.index(leak) for leak in leaks})
        self.kind_of_setting = [self._examples.index(leaks.index(leak)) for leak in leaks]
        points, rows = sum(map(reach, problem.courses.members)) / step, len(problem.classes.send)
        size = 200 * points + 8 * rows * len(self._examples) * longest / step
        limits.fits_in_memory("The solver's tables", size, TOO_FINE)

        self._escape, self._step = Escape(problem.courses, parts.effects, step, once=problem.by_links), step
        self._within, cell = np.modf(self._escape.atoms.tau / step)
        self._cell = cell.astype(np.intp)
        self.length = int(self._cell.max(initial=0)) + 2
        days = [day for rule in parts.effects.tests for day in (rule.start, rule.end) if day < math.inf]
        self._turns = [math.ceil(day / step - 1e-9) for day in days]
        self.last_turn = max(self._turns, default=0)
        self._last_end = max((rule.end for rule in parts.effects.tests if rule.end < math.inf), default=0)
        self._settled = self._of_those_infected(max(days, default=0))
        most_contact = math.prod(max(1, *change.levels) for change in parts.effects.changes)
        own_step = self._settled[:, 0].max() * parts.structure.radius * most_contact
        if own_step >= 1:
            raise InputError(
                f"In a step of {step:g} days each case causes {own_step:.3g} more. Use a shorter step."
            )

    def of_index_cases(self) -> Floats:
        masses = (self._escape.masses(0, setting) for setting in self._examples)
        return np.array([np.bincount(self._cell, row, self.length) for row in masses], dtype=float)

    def of_cohort(self, cohort: int) -> tuple[Floats, float]:
        """The doses of those infected in this step, and the step from which they may be different."""
        # Only infections that are under way when testing starts or ends see part of it.
        changes = [max(cohort + 1, turn - 1 - self.length) for turn in self._turns if cohort < turn]
        if changes:
            return self._of_those_infected((cohort + 0.5) * self._step), min(changes)
        return self._settled, math.inf

    def most_exposure(self, cohort: int, doses: Floats) -> Floats:
        """For each kind, a bound on the whole dose of any later cohort, given the doses of this one."""
        if cohort * self._step <= self._last_end:
            return np.full(len(doses), self._escape.atoms.mass.sum())
        return np.asarray(doses.sum(axis=1))

    def _of_those_infected(self, day: float) -> Floats:
        return np.array([self._spread(self._escape.masses(day, setting)) for setting in self._examples])

    def _spread(self, masses: Floats) -> Floats:
        """Infections are spread evenly over their step, so each atom is shared between two steps."""
        late = np.bincount(self._cell, masses * self._within, self.length)
        doses = np.asarray(np.bincount(self._cell, masses, self.length) - late, dtype=float)
        doses[1:] += late[:-1]
        return doses
