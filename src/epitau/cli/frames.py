"""Results as the flat tables that the commands write as CSV."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epitau.results import CURVES, SUMMARIES
from epitau.theory.analysis import Analysis

_QUANTILES = {"q05": 0.05, "median": 0.5, "q95": 0.95}


def of_run(analysis: Analysis, solution: xr.Dataset, simulation: xr.Dataset | None) -> dict[str, Any]:
    """The tables of `epitau run`, by file name."""
    frames = {
        "analysis.csv": pd.DataFrame(dataclasses.asdict(analysis).items(), columns=["quantity", "value"]),
        "solution.csv": solution[list(CURVES)].to_dataframe(),
    }
    if simulation is not None:
        frames["simulation.csv"] = over_runs(simulation[list(CURVES)]).to_dataframe()
        frames["runs.csv"] = simulation[list(SUMMARIES)].to_dataframe()
    if "final_size_by_group" in solution:
        columns = {
            "group": solution["group"].values,
            "final_size_solution": solution["final_size_by_group"].values,
        }
        if simulation is not None:
            columns["final_size_simulation_mean"] = simulation["final_size_by_group"].values.mean(axis=0)
        frames["groups.csv"] = pd.DataFrame(columns)
    return frames


def over_runs(result: xr.Dataset) -> xr.Dataset:
    """Each variable's mean, median and middle 90% over the runs."""
    columns = {}
    for name, variable in result.data_vars.items():
        values, dims = variable.transpose("run", ...).values, [dim for dim in variable.dims if dim != "run"]
        columns[f"{name}_mean"] = (dims, values.mean(axis=0, dtype=float))
        quantiles = np.quantile(values, list(_QUANTILES.values()), axis=0)
        columns |= {f"{name}_{label}": (dims, row) for label, row in zip(_QUANTILES, quantiles, strict=True)}
    return xr.Dataset(columns, {dim: result[dim] for dim in result.dims if dim != "run"})


def by_point(result: xr.Dataset, dims: list[str]) -> Any:
    """A row for each combination of `dims`, with the variables that have no other dimension."""
    names = [name for name, variable in result.data_vars.items() if set(variable.dims) == set(dims)]
    return result[names].to_dataframe(dim_order=dims)
