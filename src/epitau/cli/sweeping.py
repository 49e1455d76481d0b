"""`epitau sweep`."""

import json
import math
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import epitau as et
from epitau.cli import display, frames, resuming
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, usual_runs, warn_if_unscaled
from epitau.cli.terminal import show, table
from epitau.model import SCALINGS
from epitau.plot.figures import save_figure
from epitau.plot.series import MOST_LINES, main_axis
from epitau.report.optimum import label
from epitau.results import COSTS, SUMMARIES
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of, values_of
from epitau.scenarios.toml import Table
from epitau.storage.writing import write_csv
from epitau.studies.grid import OPTIMIZE_SETTINGS, grid_of
from epitau.studies.sweep import points_to_sweep, sweep_of

FILES = (RESOLVED, "sweep.nc", "sweep.csv", "runs.csv", "sweep.png")

_STUDIES = {"sweep": "a sweep", "optimize": "an optimization"}
_MOST_RUNS_UNASKED = 100
_MOST_ROWS_SHOWN = 30
_ANALYSIS_SHOWN = ("r0", "r_effective", "growth_rate", "final_size")


def sweep(request: Request, placed: PlaceFlags, output: OutFlags) -> None:
    replaces = output.overwrite or resuming.is_resumed(output.out)
    with (
        output_folder(output.out, FILES, overwrite=replaces) as folder,
        place(placed) as where,
        resuming.kept_until_done(folder, "points") as store,
    ):
        scenario = request.scenario()
        grid = grid_of(values_of(scenario).get("sweep", {}))
        scenario = prepared(request, scenario, "sweep", grid, _MOST_RUNS_UNASKED)

        def study(checkpoint: Path, *, counts_costs: bool) -> xr.Dataset:
            points = points_to_sweep(scenario, checkpoint=checkpoint, **where)
            return sweep_of(points.with_any_costs() if counts_costs else points)

        result = resuming.gone_on(study, store, overwrite=output.overwrite)
        if "seed" in result.attrs:
            scenario = scenario.replace({"simulate.seed": result.attrs["seed"]})
        show(*_lines(result))
        written = write_all(folder, _writers(scenario, result, folder), FILES, overwrite=replaces)
    show(written)


def prepared(request: Request, scenario: Scenario, heading: str, grid: Table, most_runs: int) -> Scenario:
    """Refuse changes that the study under this heading would ignore, show the model, and settle the runs."""
    values = values_of(scenario)
    engine, study = values.get(heading, {}).get("engine", "simulate"), _STUDIES[heading]
    is_scaled_by_grid = bool(grid.keys() & set(SCALINGS))
    unused = [name for name in (*keys.STUDIES, *keys.OWN_SETTINGS) if name not in (heading, engine, "sweep")]
    if heading != "sweep":  # It may lend its grid, but nothing else.
        is_lent = "sweep" in values and not values.get(heading, {}).keys() - set(OPTIMIZE_SETTINGS)
        unused += ["sweep.engine", "sweep.keep"] if is_lent else ["sweep"]
    unused += [f"{engine}.keep", *keys.SHARED_SETTINGS * (engine == "analyze")]
    request.refuse_unused(f"{study} with {engine}", unused)
    request.refuse_unused(f"{study} that varies it", [*grid, *SCALINGS * is_scaled_by_grid])
    show(*display.understood(scenario, request.assumed, swept=list(grid)))
    if not is_scaled_by_grid:
        warn_if_unscaled(scenario)
    if engine == "simulate" and "runs" not in settings_of(scenario, "simulate"):
        return scenario.replace({"simulate.runs": min(usual_runs(scenario), most_runs)})
    return scenario


def table_by_point(result: xr.Dataset, dims: list[str]) -> Any:
    """A row for each combination of `dims`. A variable by outcome or layer gives a column for each."""
    return frames.by_point(in_columns(result), dims)


def in_columns(result: xr.Dataset) -> xr.Dataset:
    """The result with each variable by outcome or by layer split into "variable.label"."""
    columns = {}
    for name, variable in result.data_vars.items():
        dim = next((dim for dim in ("outcome", "layer") if dim in variable.dims), None)
        if dim is None:
            columns[name] = variable
        else:
            columns |= {f"{name}.{part}": variable.sel({dim: part}, drop=True) for part in result[dim].values}
    return xr.Dataset(columns)


def single_numbers(result: xr.Dataset, dims: list[str]) -> xr.Dataset:
    """The variables that have one value in each run of each point."""
    columns = in_columns(result)
    return columns[[name for name in columns if set(columns[name].dims) == {*dims, "run"}]]


def _lines(result: xr.Dataset) -> list[str]:
    dims, settings = json.loads(result.attrs["sweep"]), json.loads(result.attrs["settings"])
    if result.attrs["engine"] == "analyze":
        names = headings = [name for name in _ANALYSIS_SHOWN if name in result.data_vars]
    else:
        names, headings = list(SUMMARIES), display.headings(settings.get("days"))
        more = [name for name in ("infections", *COSTS) if name in result.data_vars]
        names, headings = names + more, headings + [f"{name} each" for name in more]
    shown = result[names].mean("run") if "run" in result.dims else result[names]
    frame = shown.to_dataframe(dim_order=dims).reset_index()
    rows = [
        [*(label(row[dim]) for dim in dims), *(display.formatted(name, row[name]) for name in names)]
        for row in frame.head(_MOST_ROWS_SHOWN).to_dict("records")
    ]
    lines = table([[*dims, *headings], *rows], names=len(dims))
    if len(frame) > len(rows):
        lines.append(f"... and {len(frame) - len(rows):,} more points")
    if "run" in result.dims:
        note = f"Means of {result.sizes['run']:,} runs at each point. The seed is {result.attrs['seed']}."
    elif result.attrs["engine"] == "analyze":
        note = "Mean-field values. Only r_effective includes interventions."
    elif settings.get("method") == "edge":
        note = "Edge-based solutions."
    else:
        note = (
            "Deterministic solutions. On a network they are the mean field, which usually overstates spread."
        )
    return [*lines, "", note]


def _writers(scenario: Scenario, result: xr.Dataset, folder: Path) -> dict[str, Writer]:
    dims = json.loads(result.attrs["sweep"])
    summary = frames.over_runs(single_numbers(result, dims)) if "run" in result.dims else result
    writers: dict[str, Writer] = {
        RESOLVED: partial(write_text, scenario.replace({"variants": None}).to_toml(folder)),
        "sweep.nc": partial(et.save, result),
        "sweep.csv": partial(write_csv, table_by_point(summary, dims)),
    }
    if "run" in result.dims:
        writers["runs.csv"] = partial(write_csv, table_by_point(result, [*dims, "run"]))
    # The final size of an analysis comes before interventions, so it would not show what they do.
    variable = "r_effective" if "r_effective" in result else "final_size"
    along = main_axis(result, dims)
    if math.prod(result.sizes[dim] for dim in dims if dim != along) <= MOST_LINES:
        writers["sweep.png"] = partial(save_figure, lambda ax: et.plot.sweep(result, variable, ax=ax))
    return writers
