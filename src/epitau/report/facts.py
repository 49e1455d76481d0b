"""What a result says, reduced to the facts that a page states."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class Split:
    """Runs sorted into minor and major outbreaks."""

    least_major: int
    """The fewest people infected in a major outbreak, index cases included."""
    is_major: NDArray[np.bool_]
    is_clear: bool
    """Both kinds occur, and few runs lie near the line between them."""

    @classmethod
    def of(cls, runs: xr.Dataset) -> "Split":
        size, index_cases = runs.attrs["population"], round(runs.attrs["index_cases"])
        # At the threshold, chance alone gives outbreaks of about N^(2/3) people. Below it, each index
        # case starts a short chain of its own.
        line = max(round(min(max(size ** (2 / 3), 10 * index_cases), (size - index_cases) / 3)), 1)
        caused = np.rint(runs["final_size"].values * size) - index_cases
        # In a small population major outbreaks reach down to that line, and the gap lies below it.
        splits = [cls._at(max(round(line * share), 1), caused, index_cases) for share in (1, 2 / 3, 1 / 2)]
        return next((split for split in splits if split.is_clear), splits[0])

    @classmethod
    def _at(cls, line: int, caused: Floats, index_cases: int) -> "Split":
        is_major = caused >= line
        near = (caused > line / 1.5) & (caused < line * 1.5)
        rarer = min(is_major.sum(), (~is_major).sum())
        return cls(index_cases + line, is_major, bool(rarer > 0 and near.sum() <= min(rarer, len(near) / 10)))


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
