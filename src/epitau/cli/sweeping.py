"""`epitau sweep`."""

import json
import math
import shlex
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import epitau as et
from epitau.cli import display, frames
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, usual_runs, warn_if_unscaled
from epitau.cli.terminal import show, table
from epitau.model import SCALINGS
from epitau.plot.figures import save_figure
from epitau.plot.series import MOST_LINES, main_axis
from epitau.results import SUMMARIES
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of, values_of
from epitau.storage.writing import write_csv
from epitau.studies import checkpoint
from epitau.studies.grid import grid_of
from epitau.support.paths import as_path

FILES = (RESOLVED, "sweep.nc", "sweep.csv", "runs.csv", "sweep.png")

_CHECKPOINT = "checkpoint"
_MOST_RUNS_UNASKED = 100
_MOST_ROWS_SHOWN = 30
_ANALYSIS_SHOWN = ("r0", "r_effective", "growth_rate", "final_size")


def sweep(request: Request, placed: PlaceFlags, output: OutFlags) -> None:
    out, overwrite = output.out, output.overwrite
    # The checkpoint goes last, so files beside one are from a sweep that was stopped while it wrote them.
    is_resumed = out is not None and checkpoint.is_begun(as_path(out) / _CHECKPOINT)
    with (
        output_folder(out, FILES, overwrite=overwrite or is_resumed) as folder,
        place(placed) as where,
    ):
        scenario = _prepared(request)
        store = folder / _CHECKPOINT
        if is_resumed:
            show(
                f"Found a checkpoint in {store}, with {checkpoint.finished(store):,} finished points.",
                aside=True,
            )
        try:
            result = _swept(scenario, store, where, overwrite=overwrite)
            if "seed" in result.attrs:
                scenario = scenario.replace({"simulate.seed": result.attrs["seed"]})
            show(*_lines(result))
            writers = _writers(scenario, result, folder)
            written = write_all(folder, writers, FILES, overwrite=overwrite or is_resumed)
        except BaseException as error:
            if not (count := checkpoint.finished(store)):
                checkpoint.discard(store)
            elif isinstance(error, KeyboardInterrupt):
                error.add_note(
                    f"{count:,} finished points are kept. "
                    f"To go on, run this again with --out {shlex.quote(str(folder))}"
                )
            raise
        checkpoint.discard(store)
        show(written)


def _prepared(request: Request) -> Scenario:
    scenario = request.scenario()
    grid = grid_of(values_of(scenario).get("sweep", {}))
    engine = values_of(scenario)["sweep"].get("engine", "simulate")
    is_scaled_by_grid = bool(grid.keys() & set(SCALINGS))
    unused = ["variants", f"{engine}.keep", *(name for name in keys.OWN_SETTINGS if name != engine)]
    request.refuse_unused(f"a sweep with {engine}", [*unused, *keys.SHARED_SETTINGS * (engine == "analyze")])
    request.refuse_unused("a sweep that varies it", [*grid, *SCALINGS * is_scaled_by_grid])
    show(*display.understood(scenario, request.assumed, swept=list(grid)))
    if not is_scaled_by_grid:
        warn_if_unscaled(scenario)
    if engine == "simulate" and "runs" not in settings_of(scenario, "simulate"):
        return scenario.replace({"simulate.runs": min(usual_runs(scenario), _MOST_RUNS_UNASKED)})
    return scenario


def _swept(scenario: Scenario, store: Path, where: dict[str, Any], *, overwrite: bool) -> xr.Dataset:
    try:
        return et.sweep(scenario, checkpoint=store, **where)
    except checkpoint.OtherCheckpoint as refusal:
        if not overwrite:
            refusal.add_note("--overwrite deletes it and starts again.")
            raise
    checkpoint.discard(store)
    return et.sweep(scenario, checkpoint=store, **where)


def _lines(result: xr.Dataset) -> list[str]:
    dims, settings = json.loads(result.attrs["sweep"]), json.loads(result.attrs["settings"])
    if result.attrs["engine"] == "analyze":
        names = headings = [name for name in _ANALYSIS_SHOWN if name in result.data_vars]
    else:
        names, headings = list(SUMMARIES), display.headings(settings.get("days"))
    shown = result[names].mean("run") if "run" in result.dims else result[names]
    frame = shown.to_dataframe(dim_order=dims).reset_index()
    rows = [
        [*(_label(row[dim]) for dim in dims), *(display.formatted(name, row[name]) for name in names)]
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


def _label(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _writers(scenario: Scenario, result: xr.Dataset, folder: Path) -> dict[str, Writer]:
    dims = json.loads(result.attrs["sweep"])
    summary = frames.over_runs(result[list(SUMMARIES)]) if "run" in result.dims else result
    writers: dict[str, Writer] = {
        RESOLVED: partial(write_text, scenario.replace({"variants": None}).to_toml(folder)),
        "sweep.nc": partial(et.save, result),
        "sweep.csv": partial(write_csv, frames.by_point(summary, dims)),
    }
    if "run" in result.dims:
        writers["runs.csv"] = partial(write_csv, frames.by_point(result, [*dims, "run"]))
    # The final size of an analysis comes before interventions, so it would not show what they do.
    variable = "r_effective" if "r_effective" in result else "final_size"
    along = main_axis(result, dims)
    if math.prod(result.sizes[dim] for dim in dims if dim != along) <= MOST_LINES:
        writers["sweep.png"] = partial(save_figure, lambda ax: et.plot.sweep(result, variable, ax=ax))
    return writers
