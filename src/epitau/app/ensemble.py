"""Runs that add up batch by batch to what one call of `simulate` gives."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import stats

import epitau as et
from epitau.app.infection import Floats

COSTS = ("tests", "isolation_days", "quarantine_days")

_CURVES = ("incidence", "infected")
_TOTALS = ("final_size", "peak_time", "peak_prevalence", "infections", *COSTS)


@dataclass(frozen=True)
class Ensemble:
    """The first runs of a scenario. Curves are over run and time, and totals over run."""

    times: Floats = field(default_factory=lambda: np.zeros(0))
    curves: dict[str, Floats] = field(default_factory=dict)
    totals: dict[str, Floats] = field(default_factory=dict)
    outcomes: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.totals.get("final_size", ()))

    def extended(self, scenario: et.Scenario, count: int) -> "Ensemble":
        """This ensemble with at least `count` runs."""
        if count <= len(self):
            return self
        new = scenario.simulate(runs=range(len(self), count))
        times = max(self.times, new["time"].values, key=len)

        def joined(name: str) -> Floats:
            # Without `days` a batch ends with its last outbreak, after which nobody is infected.
            blocks = [*([self.curves[name]] if self.curves else []), new[name].values]
            return np.vstack([np.pad(block, ((0, 0), (0, len(times) - block.shape[1]))) for block in blocks])

        return Ensemble(
            times,
            {name: joined(name) for name in _CURVES},
            {name: np.append(self.totals.get(name, []), new[name]) for name in _TOTALS if name in new},
            {
                name: np.append(self.outcomes.get(name, []), _outcome(new, name))
                for name in scenario.model.outcomes
            },
        )

    def first(self, count: int) -> "Ensemble":
        if count >= len(self):
            return self
        tables = (self.curves, self.totals, self.outcomes)
        return Ensemble(self.times, *({name: v[:count] for name, v in table.items()} for table in tables))

    @cached_property
    def bands(self) -> dict[str, Floats]:
        """Each curve's 5th, 25th, 50th, 75th and 95th percentile."""
        return {name: np.percentile(v, [5, 25, 50, 75, 95], axis=0) for name, v in self.curves.items()}

    @property
    def infections(self) -> Floats:
        return self.totals.get("infections", self.totals["final_size"])


def _outcome(runs: xr.Dataset, name: str) -> Floats:
    return np.asarray(runs["outcome_total"].sel(outcome=name), float)


def averted(baseline: Ensemble, now: Ensemble) -> tuple[float, float]:
    """The mean difference of paired runs and the margin of its 95% interval, as `compare` gives them."""
    difference = baseline.infections - now.infections
    margin = stats.t.ppf(0.975, len(now) - 1) * difference.std(ddof=1) / np.sqrt(len(now))
    return float(difference.mean()), float(margin)
