"""The paper's populations, profiles and way of simulating."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import uniform

import epitau as et

R0 = 3
PEAK = 4
DURATION = 21
Advance = Callable[[int], None]


def profiles() -> dict[str, et.profiles.Profile]:
    """The three models. Scaled to one R0, they have the same mean rate and mean duration."""
    return {
        "Gamma": et.profiles.Gamma(PEAK, DURATION),
        "Constant": et.profiles.Constant(DURATION),
        "SIR": et.profiles.Markov(DURATION),
    }


def varied_profile() -> et.profiles.Profile:
    """Each person peaks between days 2 and 6, and recovers between days 16 and 26."""
    return et.profiles.Gamma(peak=uniform(2, 4), duration=uniform(16, 10))


@dataclass(frozen=True)
class Setting:
    """One seed and one size for all experiments. The defaults are the paper's."""

    seed: int = 1
    workers: int | None = None
    size: int = 10_000
    runs: int = 100
    r0_values: int = 50
    stage_counts: tuple[int, ...] = (5, 6, 7, 8, 9, 10, 20, 30, 40, 50, 100, 200, 300, 400, 500, 1000)

    def seed_for(self, purpose: str) -> int:
        """A seed of its own for each draw, or a person's degree and activity would rise together."""
        return int(np.random.default_rng([self.seed, *purpose.encode()]).integers(2**48))

    @cached_property
    def static(self) -> et.contacts.ConfigurationModel:
        degrees = et.contacts.power_law(self.size, 3, 10, 1000, self.seed_for("degrees"))
        return et.contacts.ConfigurationModel(degrees)

    @cached_property
    def temporal(self) -> et.contacts.ActivityModel:
        activities = et.contacts.power_law(self.size, 3, 0.01, 1.0, self.seed_for("activities"))
        return et.contacts.ActivityModel(activities, m=10)

    @property
    def networks(self) -> dict[str, et.contacts.Contacts]:
        return {"Configuration model": self.static, "Activity model": self.temporal}

    @property
    def daily(self) -> dict[str, Any]:
        """The options of `simulate` for the paper's daily scheme."""
        scheme = {"method": "discrete", "sampling": "start"}
        return {**scheme, "runs": self.runs, "seed": self.seed, "workers": self.workers}


def panel_title(ax: Axes, position: int, text: str, pad: float = 6) -> None:
    ax.set_title(f"({'abcd'[position]}) {text}", loc="left", fontsize="medium", fontweight="bold", pad=pad)


def remove_legends(panels: Any) -> None:
    for ax in panels:
        ax.get_legend().remove()
