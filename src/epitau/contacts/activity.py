"""The activity model of Perra et al. (2012): links are made anew in each step."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.base import Contacts, no_contacts
from epitau.contacts.labels import People
from epitau.contacts.structure import Mixing, Structure
from epitau.contacts.temporal import TemporalNetwork, records_from_codes
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError
from epitau.support.provenance import digest, with_source


class ActivityStructure(Structure):
    """Links that are drawn anew in each step."""

    def __init__(self, activities: Floats, m: int, step: float) -> None:
        made = m * step * activities
        radius = float(made.mean()) + math.sqrt(float(made @ made) / len(made))
        super().__init__(People(len(activities)), radius, made + made.mean())
        self.activities, self.m, self.step = activities, m, step

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.activities, self.m, self.step)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        made, ones = self.m * self.step * self.activities, np.ones(self.size)
        return self.mixing_of_people([made, ones], [ones, made], distinctions)


class ActivityModel(Contacts):
    """In each step person i is active with probability aᵢ·step, and then links to `m` distinct others.

    Links last for the step and transmit both ways. Each run draws new ones. Longer steps mean more time in
    contact, so ρ(P) = step·m·(⟨a⟩ + √⟨a²⟩).

    Args:
        activities: Each person's activations per day.
        m: The links that an active person makes.
        step: The days that a link lasts.

    Examples:
        >>> et.contacts.ActivityModel([0.1] * 100, m=5)
        ActivityModel(100 people, mean activity 0.1, m=5, step=1)
    """

    activities: Floats
    m: int
    step: float

    def __init__(self, activities: Any, m: int, step: float = 1) -> None:
        rates, m = checks.amounts("activities", activities), checks.whole("m", m, least=1)
        step = checks.number("step", step, above=0)
        if not rates.any():
            raise no_contacts("every activity is zero")
        if m >= len(rates):
            raise InputError(f"m is {m}, but each person has only {len(rates) - 1} others to meet. Lower m.")
        if rates.max() * step > 1 + 1e-12:
            raise InputError(
                f"An activity of {rates.max():g} a day gives a probability above 1 in a step of {step:g}. "
                f"Use step={1 / rates.max():.3g} or less."
            )
        limits.at_most(
            "people", len(rates), limits.PEOPLE, "A sample of the activities gives the same shares."
        )
        self._set(activities=rates, m=m, step=step)
        self._define(ActivityStructure(rates, m, step))

    def sample(self, days: float, seed: int | None = None, *, repeat: bool = False) -> TemporalNetwork:
        """One draw of the links for `days` days. With `repeat`, they start over after that.

        Examples:
            >>> et.contacts.ActivityModel([0.1] * 100, m=5).sample(days=30, seed=1).size
            100
        """
        steps = math.ceil(checks.number("days", days, above=0) / self.step - 1e-9)
        links = steps * self.step * self.m * float(self.activities.sum())
        limits.fits_in_memory("The drawn links", 250 * links + 100 * steps, "Draw fewer days.")
        seed = checks.seed(seed)
        rng = np.random.default_rng(seed)
        active = [np.flatnonzero(rng.random(self.size) < self.activities * self.step) for _ in range(steps)]
        source = np.concatenate(active)
        target = self._partners(source, rng)
        when = np.repeat(np.arange(steps), [self.m * len(people) for people in active])
        span = steps * self.step
        records = records_from_codes(
            np.repeat(source, self.m),
            target.ravel(),
            np.arange(self.size),
            when * self.step,
            (when + 1) * self.step,
            period=span if checks.flag("repeat", repeat) else None,
            span=span,
        )
        return with_source(records, [f"One draw of {self!r}, with seed {seed}."])

    def _partners(self, people: Ints, rng: np.random.Generator) -> Ints:
        """For each of `people`, m distinct others, by Floyd's algorithm."""
        chosen = np.empty((len(people), self.m), dtype=np.int64)
        for column, highest in enumerate(range(self.size - 1 - self.m, self.size - 1)):
            draw = rng.integers(0, highest + 1, len(people))
            chosen[:, column] = np.where((chosen[:, :column] == draw[:, None]).any(axis=1), highest, draw)
        return chosen + (chosen >= people[:, None])

    def __repr__(self) -> str:
        mean = self.activities.mean()
        return (
            f"ActivityModel({self.size:,} people, mean activity {mean:.4g}, m={self.m}, step={self.step:g})"
        )
