"""What a result says, reduced to the facts that a page states."""

import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    """Infections were still going on when the result stops, or could come from outside."""

    @classmethod
    def of(cls, result: xr.Dataset) -> "Facts":
        size, time, height = (
            np.atleast_1d(result[name].values) for name in ("final_size", "peak_time", "peak_prevalence")
        )
        left = float(result["infected"].isel(time=-1).max())
        # A solution only tends to zero.
        negligible = 0 if "run" in result.dims else 1e-4 * float(height.max())
        is_cut_short = settings(result).get("days") is not None and (
            left > negligible or "imported" in result
        )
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


def daily(result: xr.Dataset, variable: str = "incidence") -> xr.Dataset:
    """`new_infections`: people a day since the previous time, over steps of at least one day."""
    values, times = result[variable], result["time"].values
    if len(times) > 2:
        # A short step would show a few cases as a high daily rate. So would a last one that is cut short.
        stride = min(math.ceil(1 / (times[1] - times[0]) - 1e-9), len(times) - 2)
        kept = np.arange(0, len(times), stride)
        if len(kept) > 2 and times[kept[-1]] - times[kept[-2]] < 0.999 * (times[kept[1]] - times[0]):
            kept = kept[:-1]
        if stride > 1:
            values = values.cumsum("time").isel(time=kept).diff("time")
        else:
            values = values.isel(time=kept[1:])
        times = times[kept]
    else:
        values = values.isel(time=slice(1, None))
    days = xr.DataArray(np.diff(times), dims="time")
    return xr.Dataset({"new_infections": values * result.attrs["population"] / days})


class Busiest(NamedTuple):
    """The day with the most new infections in each run, and their number."""

    day: Floats
    height: Floats
    is_last: bool
    """It is usually the last day of a result that was cut short, so the true peak may come later."""

    @classmethod
    def of(cls, result: xr.Dataset) -> "Busiest":
        rates = daily(result)["new_infections"]
        table, times = np.atleast_2d(rates.values), rates["time"].values
        if not len(times):
            return cls(np.zeros(len(table)), np.zeros(len(table)), False)
        count = table.max(axis=1).round(9)
        day = np.where(count > 0, times[table.round(9).argmax(axis=1)], 0)
        return cls(day, count, Facts.of(result).is_cut_short and bool(np.median(day) >= times[-1]))


def infections_by(result: xr.Dataset, days: Floats) -> Floats:
    """For each run, the infections per person up to each of `days`, without the index cases."""
    so_far = np.atleast_2d(result["incidence"].values).cumsum(axis=1)
    position = np.interp(days, result["time"].values, np.arange(so_far.shape[1]))
    before, after = so_far[:, np.floor(position).astype(int)], so_far[:, np.ceil(position).astype(int)]
    return np.asarray(before + (after - before) * (position % 1))
