"""All that one run found, as the page and the terminal both tell it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from epitau.model import Model, parts_of
from epitau.report.facts import settings
from epitau.report.numbers import counted, figure
from epitau.support.checks import Floats
from epitau.theory.analysis import Analysis
from epitau.theory.major import Split

Card = tuple[str, str, str]
"""A heading, a value and a note."""


class Topic(NamedTuple):
    """What there is to say of one subject."""

    heading: str
    text: list[str]
    """The first paragraph is the finding, and the others explain it."""
    table: list[list[str]]
    """The first row holds the headings."""
    cards: list[Card]


@dataclass(frozen=True)
class Findings:
    """A model with its results, of which there is at least one."""

    model: Model
    analysis: Analysis
    solution: xr.Dataset | None
    simulation: xr.Dataset | None

    @cached_property
    def split(self) -> Split | None:
        return None if self.simulation is None else Split.of(self.simulation)

    @property
    def whole(self) -> xr.Dataset:
        """All runs, or else the solution."""
        result = self.solution if self.simulation is None else self.simulation
        assert result is not None
        return result

    @cached_property
    def lead(self) -> xr.Dataset:
        """What the headline figures describe: the major outbreaks, if they stand apart from the others."""
        if self.split is not None and self.split.is_clear:
            return self.whole.isel(run=self.split.is_major)
        return self.whole

    @property
    def source(self) -> str:
        """What to call `lead`."""
        if self.simulation is None:
            return self.solution_name
        kind = "simulated run" if self.lead is self.simulation else "major outbreak"
        return counted(self.lead.sizes["run"], kind)

    def summary_of_source(self, statistic: str) -> str:
        return f"{statistic} of {self.source}" if self.lead.sizes.get("run", 1) > 1 else self.source

    def when(self, days: Floats) -> str:
        """The day of a peak. Of several waves any can be the highest, and a median could fall between two."""
        low, high = np.quantile(days, [0.05, 0.95], method="nearest")
        if self.model.immunity is None or low == high:
            return f"on day {figure(float(np.median(days)))}"
        return f"between days {figure(low)} and {figure(high)}, depending on the run"

    @property
    def solution_name(self) -> str:
        if self.solution is not None and settings(self.solution).get("method") == "edge":
            return "edge-based solution"
        return "deterministic solution" if self.is_well_mixed else "mean-field solution"

    @property
    def is_well_mixed(self) -> bool:
        return parts_of(self.model).structure.is_well_mixed

    @property
    def population(self) -> float:
        return float(self.whole.attrs["population"])
