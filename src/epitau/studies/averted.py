"""What each scenario of a comparison averts against the baseline."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from epitau.support.checks import Floats

if TYPE_CHECKING:
    import xarray as xr


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """The mean along the first axis, and half the width of Student's 95% interval for it."""
    runs = len(values)
    return values.mean(axis=0), special.stdtrit(runs - 1, 0.975) * values.std(axis=0, ddof=1) / math.sqrt(
        runs
    )


def counted_by(result: "xr.Dataset") -> str:
    """The variable that counts infections: where nobody is infected twice, the share ever infected."""
    return "infections" if "infections" in result else "final_size"


def add_averted(result: "xr.Dataset", baseline: str, *, with_spread: bool) -> None:
    """Add `averted` and `outcome_averted`, each with its mean and interval, and its spread over the runs."""
    for name, variable in (("averted", counted_by(result)), ("outcome_averted", "outcome_total")):
        if variable not in result:
            continue
        totals = result[variable].astype(float)
        averted = -totals + totals.sel(scenario=baseline, drop=True)
        result[name] = (averted.dims, averted.values)
        dims = [dim for dim in averted.dims if dim != "run"]
        values = averted.transpose("run", ...).values if "run" in averted.dims else None
        mean, margin = (averted.values, 0.0) if values is None else mean_and_margin(values)
        parts = {"mean": mean, "low": mean - margin, "high": mean + margin}
        if with_spread and values is not None:
            parts["spread_low"], parts["spread_high"] = np.quantile(values, [0.025, 0.975], axis=0)
        for part, each in parts.items():
            result[f"{name}_{part}"] = (dims, each)
