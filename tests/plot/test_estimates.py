import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epitau as et


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.get_lines()}


def test_a_fits_periods_are_drawn_per_day_at_their_middles():
    variables = {"predicted": (("draw", "time"), [[14, 3], [28, 9], [70, 6]]), "observed": ("time", [21, 12])}
    drawn = lines(
        et.plot.predicted(xr.Dataset(variables, {"time": [7, 10], "period_days": ("time", [7, 3])}))
    )
    assert drawn["Counted"].tolist() == [[4, 3], [9, 4]]
    assert drawn["Fitted"].tolist() == [[4, 4], [9, 2]]


def test_the_forecast_and_uncertain_days_stand_apart():
    result = et.estimate_r([50, 61, 48, 55] * 8, et.duration(5, 2), delay=4, seed=1)
    forecast = lines(et.plot.predicted(result))["Forecast"]
    assert forecast[~np.isnan(forecast[:, 1]), 0].tolist() == list(range(31, 46))
    sure = lines(et.plot.reproduction_number(result))["Estimated"][:, 1]
    np.testing.assert_allclose(sure, result.r.median("draw").where(~result.uncertain))
    prior = lines(et.plot.posterior(result, "noise"))["Prior"]
    np.testing.assert_allclose(prior[1:, 1], stats.halfnorm(scale=0.25).pdf(prior[1:, 0]), rtol=0.05)
    with pytest.raises(et.InputError, match="needs r over draw and time"):
        et.plot.reproduction_number(result.mean("draw"))
