"""`epitau compare`."""

import dataclasses
import shlex
from functools import partial

import xarray as xr

import epitau as et
from epitau.cli import display, frames
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, settled, usual_runs, warn_if_unscaled
from epitau.cli.terminal import show, table
from epitau.plot.figures import save_figure
from epitau.report import comparison_page
from epitau.results import SUMMARIES
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.storage.writing import write_csv
from epitau.studies.compare import RUNS

FILES = (RESOLVED, "comparison.nc", "comparison.csv", "runs.csv", "comparison.png", "report.html")


def compare(
    request: Request,
    warnings: list[str],
    placed: PlaceFlags,
    output: OutFlags,
    *,
    baseline: str | None,
) -> None:
    request.refuse_unused("compare", ("solve", "sweep", "simulate.keep"))
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder, place(placed) as where:
        scenario = request.scenario().replace({"sweep": None})
        scenario = settled(scenario, runs=min(usual_runs(scenario), RUNS))
        variants = scenario.variants
        show(*display.understood(scenario, request.assumed))
        for variant in variants.values():
            warn_if_unscaled(variant)
        result = et.compare(variants, baseline=baseline, **where)
        show(*_lines(result, scenario))

        resolved = scenario.to_toml(folder)
        repeat = shlex.join(["epitau", "compare", RESOLVED, *(["--baseline", baseline] if baseline else [])])
        page = partial(
            comparison_page,
            comparison=result,
            models={name: variant.model for name, variant in variants.items()},
            analyses=_analyses(variants, result),
            warnings=warnings,
            repeat=f"# Save this as {RESOLVED} and run: {repeat}\n{resolved}",
            title=scenario.title or "Comparison of scenarios",
        )
        summary = result.assign({f"{name}_mean": result[name].mean("run") for name in SUMMARIES})
        writers: dict[str, Writer] = {
            RESOLVED: partial(write_text, resolved),
            "comparison.nc": partial(et.save, result),
            "comparison.csv": partial(write_csv, frames.by_point(summary, ["scenario"])),
            "runs.csv": partial(write_csv, frames.by_point(result, ["scenario", "run"])),
            "comparison.png": partial(save_figure, lambda ax: et.plot.comparison(result, ax=ax)),
            "report.html": lambda path, overwrite: write_text(page(), path, overwrite=overwrite),
        }
        show(write_all(folder, writers, FILES, overwrite=output.overwrite))


def _analyses(variants: dict[str, Scenario], result: xr.Dataset) -> dict[str, "et.Analysis"]:
    """Interventions change only `r_effective`, so variants that differ in nothing else share the work."""
    shared, analyses = {}, {}
    for name, variant in variants.items():
        model = variant.model
        if (key := (model.profile, model.contacts, model.scale)) not in shared:
            shared[key] = et.analyze(model)
        r_effective = float(result["r_effective"].sel(scenario=name))
        analyses[name] = dataclasses.replace(shared[key], r_effective=r_effective)
    return analyses


def _lines(result: xr.Dataset, scenario: Scenario) -> list[str]:
    people, baseline = result.attrs["population"], result.attrs["baseline"]
    days = settings_of(scenario, "simulate").get("days")
    rows = [["", "R effective", *display.headings(days), "Infections averted (95% interval)"]]
    for name in result["scenario"].values.tolist():
        one = result.sel(scenario=name)
        mean, low, high = (people * float(one[f"averted_{part}"]) for part in ("mean", "low", "high"))
        digits = 1 if high - low < 20 else 0
        averted = "-" if name == baseline else f"{mean:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"
        rows.append(
            [
                name,
                display.formatted("r_effective", float(one["r_effective"])),
                *display.mean_cells(one),
                averted,
            ]
        )
    return [
        *table(rows),
        "",
        f"Means of {result.sizes['run']:,} paired runs among {people:,} people, against {baseline!r}. "
        f"The seed is {result.attrs['seed']}.",
        "R effective is the mean-field R0 with all interventions in force at once.",
    ]
