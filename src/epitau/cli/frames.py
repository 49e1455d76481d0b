"""Results as the flat tables that the commands write as CSV."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epitau.report.burden import with_stay
from epitau.report.findings import Findings
from epitau.results import COSTS, CURVES, SUMMARIES

_QUANTILES = {"q05": 0.05, "median": 0.5, "q95": 0.95}


def of_run(found: Findings) -> dict[str, Any]:
    """The tables of `epitau run`, by file name."""
    solution, runs = found.solution, found.simulation
    values = dataclasses.asdict(found.analysis).items()
    frames = {"analysis.csv": pd.DataFrame(values, columns=["quantity", "value"])}
    if solution is not None:
        frames["solution.csv"] = solution[list(CURVES)].to_dataframe()
    if runs is not None:
        curves = [name for name in (*CURVES, "isolated", "quarantined") if name in runs]
        frames["simulation.csv"] = over_runs(runs[curves]).to_dataframe()
        frames["runs.csv"] = _by_run(found, runs)
        if "chance_infected" in runs:
            frames["risk.csv"] = runs[["chance_infected", "mean_secondary_cases"]].to_dataframe()
    by_group = [f"{name}_by_group" for name in ("final_size", "infections", "outcome_total")]
    for file, names, dims in (
        ("groups.csv", by_group, ["group"]),
        ("layers.csv", ["infections_by_layer"], ["layer"]),
        ("outcomes.csv", ["outcome_incidence", "outcome_occupancy"], ["outcome", "time"]),
    ):
        if present := [name for name in names if name in found.whole]:
            frames[file] = _side_by_side(found, present, dims)
    return frames


def _by_run(found: Findings, runs: xr.Dataset) -> Any:
    names = (*SUMMARIES, "infections", "imported", *COSTS, "infections_by_layer", "outcome_total")
    columns: dict[str, Any] = {}
    for name in (name for name in names if name in runs):
        columns |= _columns(name, runs[name], ["run"])
    if stays := with_stay(found):
        columns |= _columns("outcome_peak", runs["outcome_occupancy"].sel(outcome=stays).max("time"), ["run"])
    assert found.split is not None
    return pd.DataFrame(columns).assign(is_major=found.split.is_major)


def _side_by_side(found: Findings, names: list[str], dims: list[str]) -> Any:
    """The solution beside the mean of the runs, and for curves their quantiles too."""
    columns: dict[str, Any] = {}
    for name in names:
        stem = name.removesuffix("_by_group").removesuffix("_by_layer")
        if found.solution is not None:
            columns |= _columns(f"{stem}_solution", found.solution[name], dims)
        if found.simulation is not None:
            summaries = over_runs(found.simulation[[name]])
            for label in ("mean", *(_QUANTILES if "time" in dims else ())):
                columns |= _columns(f"{stem}_simulation_{label}", summaries[f"{name}_{label}"], dims)
    frame = pd.DataFrame(columns)
    if "time" in dims:  # One result can end before the other, and all is over then.
        frame = frame.sort_index().reindex(list(found.model.outcomes), level="outcome").fillna(0)
    return frame


def _columns(name: str, values: xr.DataArray, dims: list[str]) -> dict[str, Any]:
    """A column over `dims`, or one for each label along the dimension that is left."""
    if not (others := [dim for dim in values.dims if dim not in dims]):
        return {name: values.transpose(*dims).to_series()}
    labels = values[others[0]].values
    return {f"{name}:{label}": values.isel({others[0]: at}).to_series() for at, label in enumerate(labels)}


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
