"""Vaccines that are given during the outbreak.

A dose does not depend on a person's state, so those who still wait for theirs are a fair sample of a class
that is never offered it. Each class is therefore copied for each set of vaccines that one may have had. A
copy is followed as if no other vaccine existed, and counts with the share that still waits for those.
"""

from dataclasses import replace

import numpy as np

from epitau.deterministic.classes import Classes
from epitau.deterministic.kernel import Vaccines
from epitau.interventions.effects import Protection
from epitau.model import Model, parts_of
from epitau.support import limits
from epitau.support.checks import Floats

_MOST_VACCINES = 8
_NONE = Vaccines(np.empty((0, 0, 0)), np.empty((0, 0)))


class Rollout:
    """Who has had which vaccine by each step.

    Attributes:
        classes: The copies one after another. The bits of a copy's number say which vaccines it has had.
    """

    def __init__(self, model: Model, classes: Classes, step: float) -> None:
        vaccines = [vaccine for vaccine in parts_of(model).effects.protections if not vaccine.is_in_advance]
        self.classes, self._step, self._count = classes, step, 0
        if not vaccines:
            return
        table = np.stack([_by_class(vaccine, classes) for vaccine in vaccines], axis=1)
        # Campaigns for different people share a bit, so one for each age group costs no more.
        self._count = int((table[0] > 0).sum(axis=0).max())
        fix = "Merge some, or use simulate."
        limits.at_most("vaccinations of the same people during an outbreak", self._count, _MOST_VACCINES, fix)
        order = np.argsort(table[0] == 0, axis=0, kind="stable")[None, : self._count]
        self._reached, left, self._first, self._length = np.take_along_axis(table, order, axis=1)
        copies = 2**self._count
        limits.fits_in_memory("The classes of vaccinated people", 2**15 * copies * len(classes.part), fix)
        self._had = (np.arange(copies)[:, None] >> np.arange(self._count) & 1).astype(bool)[:, :, None]
        susceptibility = np.where(self._had, left, 1).prod(axis=1)
        self.classes = replace(
            classes,
            part=np.tile(classes.part, copies),
            susceptibility=(susceptibility * classes.susceptibility).ravel(),
            openness=(susceptibility * classes.openness).ravel(),
            seeded=np.tile(classes.seeded, copies),
            share=np.tile(classes.share, copies),
            send=np.tile(classes.send, copies),
        )

    def during(self, first: int, count: int) -> Vaccines:
        """The mean shares in each of these steps."""
        if not self._count:
            return _NONE
        starts = (np.arange(first - 1, first + count) * self._step)[:, None, None] - self._first
        low, high = np.clip(starts, 0, self._length), np.clip(starts + self._step, 0, self._length)
        rising = (high - low) * (high + low) / (2 * np.where(self._length > 0, self._length, 1))
        risen = np.clip(starts + self._step - self._length, 0, self._step)
        waiting = np.maximum(1 - self._reached * (rising + risen) / self._step, 0)
        weight = np.where(self._had, 1, waiting[1:, None]).prod(axis=2)
        return Vaccines(np.ascontiguousarray(waiting), np.ascontiguousarray(weight.reshape(count, -1)))


def _by_class(vaccine: Protection, classes: Classes) -> Floats:
    """Rows of the share protected in the end, what is left of their hazard, the first day and the days taken.

    Where the units of a class take turns, its one period has the mean and the variance of theirs.
    """
    means, earliest = classes.mixing.class_means, vaccine.first_day.min()
    middles, lengths = (
        (vaccine.first_day + vaccine.last_day) / 2 - earliest,
        vaccine.last_day - vaccine.first_day,
    )
    middle = means(middles)
    length = np.sqrt(means(lengths**2 + 12 * (middles - middle[classes.mixing.class_of_unit]) ** 2))
    length = np.minimum(length, 2 * middle)
    reached = means(vaccine.coverage) * (1 if vaccine.leaky else vaccine.efficacy)
    left = np.full(len(reached), 1 - vaccine.efficacy if vaccine.leaky else 0)
    return np.stack([reached, left, earliest + middle - length / 2, length])[:, classes.part]
