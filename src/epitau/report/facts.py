"""What a result says, reduced to the facts that a page states."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from epitau.support.checks import Floats


@dataclass(frozen=True)
class Facts:
    """The final size and the peak of each run. A solution counts as one run."""

    final_size: Floats
    peak_time: Floats
    peak_prevalence: Floats
    last_day: float
    is_cut_short: bool
    """Infections were still going on when the result stops."""

    @classmethod
    def of(cls, result: xr.Dataset) -> "Facts":
        size, time, height = (
            np.atleast_1d(result[name].values) for name in ("final_size", "peak_time", "peak_prevalence")
        )
        left = float(result["infected"].isel(time=-1).max())
        # A solution only tends to zero.
        negligible = 0 if "run" in result.dims else 1e-4 * float(height.max())
        is_cut_short = settings(result).get("days") is not None and left > negligible
        return cls(size, time, height, float(result["time"][-1]), is_cut_short)

    @property
    def runs(self) -> int:
        return len(self.final_size)

    @property
    def peaks_at_end(self) -> bool:
        """Whether the highest value so far is the last, so that the true peak may come later."""
        return self.is_cut_short and bool(np.median(self.peak_time) >= self.last_day * (1 - 1e-9))


def settings(result: xr.Dataset) -> dict[str, Any]:
    """The options with which a result was computed."""
    return dict(json.loads(result.attrs.get("settings", "{}")))


def eventful(*results: xr.Dataset) -> float:
    """The day by which the mean of each result has all but died away."""
    days = []
    for result in results:
        infected = result["infected"].mean("run") if "run" in result.dims else result["infected"]
        table = infected.transpose(..., "time").values.reshape(-1, result.sizes["time"])
        last = np.flatnonzero((table >= 0.003 * table.max(axis=1, keepdims=True)).any(axis=0))[-1]
        days.append(float(result["time"][min(last + 1, result.sizes["time"] - 1)]))
    return max(days)
