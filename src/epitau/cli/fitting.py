"""`epitau fit`."""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import epitau as et
from epitau.cli import display
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, warn_if_unscaled
from epitau.cli.terminal import show, table
from epitau.fitting.parameters.table import arguments_of, settled
from epitau.model import SCALINGS
from epitau.plot.figures import save_figure
from epitau.report.fit import Estimate, assumptions, estimates, fit_page, verdict
from epitau.scenarios.scenario import values_of
from epitau.storage.writing import write_csv

FILES = (RESOLVED, "fit.nc", "parameters.csv", "draws.csv", "predicted.csv", "fit.png", "report.html")

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def fit(
    request: Request, warnings: list[str], placed: PlaceFlags, output: OutFlags, *, as_json: bool
) -> None:
    say = partial(show, aside=as_json)
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder, place(placed) as where:
        scenario = request.scenario()
        values = values_of(scenario)
        scenario = scenario.replace({"fit": (fit_table := settled(values))})
        home = Path(os.path.expanduser(request.path or ".")).parent
        arguments = arguments_of(fit_table, home / os.path.expanduser(values.get("folder", "")))
        counts, keys = arguments["counts"], list(arguments["parameters"])
        request.refuse_unused("fit", _unused(keys, arguments.get("engine", "solve")))
        fitted = f"Fitted in place of any value above: {', '.join(keys)}."
        say(*display.understood(scenario, [*request.assumed, fitted]), repr(counts), *counts.notes, "")
        if not set(keys) & set(SCALINGS):
            warn_if_unscaled(scenario)

        result = et.fit(scenario, **arguments, **where)
        rows = estimates(result)
        say(
            *_lines(result, rows),
            *assumptions(result),
            f"The seed is {result.attrs['seed']}.",
        )

        resolved = scenario.to_toml(folder)
        page = partial(
            fit_page,
            fitted=result,
            model=scenario.model,
            counts=counts,
            warnings=warnings,
            repeat=f"# Save this as {RESOLVED} and run: epitau fit {RESOLVED}\n{resolved}",
            title=scenario.title or "A model fitted to counts",
        )
        # Whoever opens only the table must see that too.
        summary = pd.DataFrame(rows).assign(warnings=" ".join(json.loads(result.attrs["warnings"])))
        writers: dict[str, Writer] = {
            RESOLVED: partial(write_text, resolved),
            "fit.nc": partial(et.save, result),
            "parameters.csv": partial(write_csv, summary.rename(columns={"low": "q05", "high": "q95"})),
            "draws.csv": partial(write_csv, result.drop_dims("time").to_dataframe()),
            "predicted.csv": partial(write_csv, _predictions(result)),
            "fit.png": partial(save_figure, lambda ax: et.plot.predicted(result, ax=ax)),
            "report.html": lambda path, overwrite: write_text(page(), path, overwrite=overwrite),
        }
        say(write_all(folder, writers, FILES, overwrite=output.overwrite))
    if as_json:
        found = {row.parameter: {"median": row.median, "q05": row.low, "q95": row.high} for row in rows}
        is_sound = not json.loads(result.attrs["warnings"])
        facts = {"sound": is_sound, "warnings": warnings, "seed": result.attrs["seed"], "folder": str(folder)}
        show(json.dumps({"parameters": found} | facts))


def _unused(keys: list[str], engine: str) -> list[str]:
    """What --set would change in vain."""
    other = "solve" if engine == "simulate" else "simulate"
    own = ("simulate.runs", "simulate.seed", "simulate.keep", "solve.keep", "days", "every")
    scalings = SCALINGS if set(keys) & set(SCALINGS) else ()
    return [*keys, *scalings, *own, other, "sweep", "variants", "optimize"]


def _lines(result: xr.Dataset, rows: list[Estimate]) -> list[str]:
    cells = [[row.parameter, row.prior, *row.texts[:1], " to ".join(row.texts[1:])] for row in rows]
    return [*table([["", "Prior", "Median", "90% interval"], *cells], names=2), "", verdict(result)]


def _predictions(result: xr.Dataset) -> pd.DataFrame:
    frame = result.drop_dims("draw").to_dataframe().astype({"observed": "Int64"})
    quantiles = np.quantile(result["predicted"].values, list(_QUANTILES.values()), axis=0)
    return frame.assign(**{f"predicted_{name}": row for name, row in zip(_QUANTILES, quantiles, strict=True)})
