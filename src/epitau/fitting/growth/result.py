"""The Dataset that `estimate_r` gives."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from epitau.fitting.growth.laplace import STEP_PRIOR_SCALE
from epitau.fitting.noise import SIZE_PRIOR_SCALE
from epitau.fitting.parameters.priors import STORED_SCORES
from epitau.periods import Periods
from epitau.support.checks import Ints

if TYPE_CHECKING:
    import xarray as xr

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_PRIOR_SCALES = {"step": STEP_PRIOR_SCALE, "noise": SIZE_PRIOR_SCALE}
_BOTH = ("draw", "time")
_VARIABLES = {
    "r": (_BOTH, "reproduction number, by day of infection"),
    "r_mean": (("time",), "mean of the reproduction number"),
    "r_sd": (("time",), "standard deviation of the reproduction number"),
    "growth_rate": (_BOTH, "growth rate per day that R leads to"),
    "infections": (_BOTH, "infections a day that are counted in the end"),
    "predicted": (_BOTH, "cases a day"),
    "observed": (("time",), "the count of the period that ends on this day"),
    "uncertain": (("time",), "whether the counts say little about R on this day"),
    "step": (("draw",), "SD of a day's change in log R"),
    "noise": (("draw",), "SD of a large count, as a share of its mean"),
    "weekday_effect": (("draw", "weekday"), "reports on this weekday, relative to the mean"),
}


def dataset(
    periods: Periods, days: Ints, values: Mapping[str, Any], attrs: Mapping[str, Any]
) -> "xr.Dataset":
    """Label the arrays, and put the counts that they rest on beside them."""
    import xarray as xr

    shown = periods.select(periods.last >= days[0])
    observed, lengths = np.full(len(days), np.nan), np.ones(len(days), np.int64)
    observed[shown.last - days[0]], lengths[shown.last - days[0]] = shown.count, shown.lengths
    coords: dict[str, Any] = {"draw": np.arange(len(values["r"])), "time": periods.labels(days)}
    if (lengths > 1).any():
        coords["period_days"] = ("time", lengths, {"long_name": "days that the observed count covers"})
    if "weekday_effect" in values:
        coords["weekday"] = list(WEEKDAYS)
    values = {**values, "observed": observed}
    variables: dict[str, Any] = {
        name: (dims, values[name], {"long_name": meaning})
        for name, (dims, meaning) in _VARIABLES.items()
        if name in values
    }
    for name, scale in _PRIOR_SCALES.items():
        if name in variables:
            levels = -scale * special.ndtri(special.ndtr(-STORED_SCORES) / 2)
            variables[name][2].update(prior=f"halfnorm(scale={scale})", prior_values=levels)
    stored = {name: json.dumps(value) if isinstance(value, list) else value for name, value in attrs.items()}
    return xr.Dataset(variables, coords, stored)
