"""Waves that grow from a fraction of a person."""

import math

import numpy as np

from epitau.model import Model, parts_of
from epitau.support.checks import Floats
from epitau.support.errors import warn

_MANY = 10


class Regrowth:
    """Watches prevalence for a fall below one person that is followed by tenfold growth to more than one."""

    def __init__(self, model: Model) -> None:
        self._people = model.contacts.size
        # Without anything that changes, a dip after the first few cases is only the start of the outbreak.
        is_plain = not (parts_of(model).effects.all or model.immunity is not None)
        self._least_wave = _MANY if is_plain else 0
        self._highest, self._lowest, self._day, self._is_found = 0.0, math.inf, 0.0, False

    def watch(self, times: Floats, prevalence: Floats) -> None:
        if self._is_found:
            return
        people = prevalence * self._people
        highest = np.maximum(np.maximum.accumulate(people), self._highest)
        fallen = np.where(
            (people < np.minimum(1, highest / 2)) & (highest >= self._least_wave), people, math.inf
        )
        lowest = np.minimum(np.minimum.accumulate(fallen), self._lowest)
        regrown = people > np.maximum(_MANY * lowest, 1)
        self._is_found = bool(regrown.any())
        trough = fallen[: regrown.argmax() + 1 if self._is_found else None].argmin()
        if fallen[trough] < self._lowest:
            self._lowest, self._day = float(fallen[trough]), float(times[trough])
        self._highest = float(highest[-1])

    def report(self) -> None:
        if self._is_found:
            # Below this the convolution has only rounding left, and cannot date the trough.
            depth = f"{self._lowest:.2g} of a person near day {self._day:.0f}"
            depth = depth if self._lowest > 1e-13 * self._people else "next to nobody"
            warn(
                f"Among {self._people:,} people the infected fall to {depth}, and solve grows a new wave "
                "from less than one person. A real outbreak may die out there. Use simulate to see how "
                "often, or give the contacts the size of the real population."
            )
