"""`epitau optimize`."""

from functools import partial
from pathlib import Path

import xarray as xr

import epitau as et
from epitau.cli import resuming
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request
from epitau.cli.sweeping import prepared, table_by_point
from epitau.cli.terminal import show, table
from epitau.model import Model
from epitau.plot.figures import new_figure, write_figure
from epitau.plot.policies import frontier
from epitau.report.optimum import Findings, label, optimum_page
from epitau.scenarios.scenario import Scenario, values_of
from epitau.storage.writing import write_csv
from epitau.studies.grid import grid_to_optimize
from epitau.studies.optimize import RUNS, optimum_of, points_and_goal

FILES = (RESOLVED, "optimum.nc", "optimum.csv", "frontier.png", "report.html")

_MOST_ROWS_SHOWN = 15


def optimize(request: Request, warnings: list[str], placed: PlaceFlags, output: OutFlags) -> None:
    replaces = output.overwrite or resuming.is_resumed(output.out)
    with (
        output_folder(output.out, FILES, overwrite=replaces) as folder,
        place(placed) as where,
        resuming.kept_until_done(folder, "batches of runs") as store,
    ):
        scenario = request.scenario()
        scenario = prepared(request, scenario, "optimize", grid_to_optimize(values_of(scenario)), RUNS)
        models: list[Model] = []

        def study(checkpoint: Path, *, counts_costs: bool) -> xr.Dataset:
            where_all = {"workers": None, "client": None, "checkpoint": checkpoint} | where
            points, goal = points_and_goal(scenario, {}, {}, **where_all)
            models[:] = points.models
            return optimum_of(points.with_any_costs() if counts_costs else points, goal)

        result = resuming.gone_on(study, store, overwrite=output.overwrite)
        if "seed" in result.attrs:
            scenario = scenario.replace({"simulate.seed": result.attrs["seed"]})
        best = result["best"].values.ravel()
        model = models[best.argmax()] if best.any() else scenario.model
        show(*_lines(result, model))
        written = write_all(
            folder, _writers(scenario, result, model, warnings, folder), FILES, overwrite=replaces
        )
    show(written)


def _lines(result: xr.Dataset, model: Model) -> list[str]:
    findings = Findings(result, model)
    quantities, runs = [findings.aim, *findings.costs], ["runs"] * findings.is_simulated
    rows = [["", *findings.headings, *(quantity.words for quantity in quantities), *runs]]
    for row in findings.rows[:_MOST_ROWS_SHOWN]:
        amounts = [quantity.amount(row[quantity.name]).replace("−", "-") for quantity in quantities]
        used = [f"{row['runs_used']:,}"] * findings.is_simulated
        rows.append([findings.verdict(row), *(label(row[key]) for key in findings.keys), *amounts, *used])
    lines = [*findings.sentences(), "", *table(rows, names=1 + len(findings.keys))]
    if (more := len(findings.rows) - _MOST_ROWS_SHOWN) > 0:
        lines.append(f"... and {more:,} more")
    if findings.is_simulated:
        lines += [
            "",
            f"Means from {result.attrs['total_runs']:,} runs in all. The seed is {result.attrs['seed']}.",
        ]
    return lines


def _writers(
    scenario: Scenario, result: xr.Dataset, model: Model, warnings: list[str], folder: Path
) -> dict[str, Writer]:
    resolved = scenario.replace({"variants": None}).to_toml(folder)
    page = partial(
        optimum_page,
        result=result,
        model=model,
        warnings=warnings,
        repeat=f"# Save this as {RESOLVED} and run: epitau optimize {RESOLVED}\n{resolved}",
        title=scenario.title or "The best policy",
    )
    findings = Findings(result, model)
    writers: dict[str, Writer] = {
        RESOLVED: partial(write_text, resolved),
        "optimum.nc": partial(et.save, result),
        "optimum.csv": partial(write_csv, table_by_point(result, findings.keys)),
    }
    if findings.costs:
        writers["frontier.png"] = partial(_write_frontier, result, [cost.name for cost in findings.costs])
    return writers | {"report.html": lambda path, overwrite: write_text(page(), path, overwrite=overwrite)}


def _write_frontier(result: xr.Dataset, costs: list[str], path: Path, *, overwrite: bool) -> None:
    figure = new_figure((1.6 + 4.8 * len(costs), 4))
    for at, cost in enumerate(costs, 1):
        frontier(result, cost, ax=figure.add_subplot(1, len(costs), at))
    write_figure(figure, path, overwrite=overwrite)
