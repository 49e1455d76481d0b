"""`epitau compare`."""

import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import epitau as et
from epitau.cli import display
from epitau.cli.comparison_tables import lines_of
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, settled, usual_runs, warn_if_unscaled
from epitau.cli.sweeping import single_numbers, table_by_point
from epitau.cli.terminal import quoted, show
from epitau.model import SCALINGS, Model, parts_of
from epitau.plot.figures import save_figure
from epitau.report import comparison_page
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of, values_of
from epitau.scenarios.toml import inline
from epitau.storage.writing import write_csv
from epitau.studies.compare import compared
from epitau.studies.draws import Draws
from epitau.studies.entries import RUNS, Comparison
from epitau.support import checks
from epitau.support.errors import about

FILES = (RESOLVED, "comparison.nc", "comparison.csv", "runs.csv", "comparison.png", "report.html")


def compare(
    request: Request,
    warnings: list[str],
    placed: PlaceFlags,
    output: OutFlags,
    *,
    baseline: str | None,
    fitted: Path | None,
    engine: str,
) -> None:
    engine = checks.choice("--engine", engine, ("simulate", "solve"))
    fit = None if fitted is None else et.load(fitted)
    with about(f"{fitted}:"):
        draws = None if fit is None else Draws.of(fit, engine)
    _refuse_unused(request, engine, draws)
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder, place(placed) as where:
        scenario, options = _settled(request, engine, draws)
        variants = scenario.variants
        show(*display.understood(scenario, [*request.assumed, *_taken_from(draws, fitted)]))
        if draws is None or not draws.of_model.keys() & set(SCALINGS):
            for variant in variants.values():
                warn_if_unscaled(variant)
        comparison = Comparison.checked(variants, baseline, fit, engine, (), options, **where)
        result = compared(comparison.with_any_costs())
        show(*lines_of(result))

        resolved = scenario.to_toml(folder)
        flags = {
            "--baseline": baseline,
            "--fitted": fitted,
            "--engine": None if engine == "simulate" else engine,
        }
        flags["--initial"] = inline(options["initial"]) if "initial" in options else None
        words = [str(word) for flag, value in flags.items() if value is not None for word in (flag, value)]
        again = quoted("epitau", "compare", RESOLVED, *words)
        page = partial(
            comparison_page,
            comparison=result,
            models=comparison.models,
            analyses=_analyses(comparison.models, result),
            warnings=warnings,
            repeat=f"# Save this as {RESOLVED} and run: {again}\n{resolved}",
            title=scenario.title or "Comparison of scenarios",
        )
        writers: dict[str, Writer] = {
            RESOLVED: partial(write_text, resolved),
            "comparison.nc": partial(et.save, result),
            **{name: partial(write_csv, frame) for name, frame in _tables(result).items()},
            "comparison.png": partial(save_figure, lambda ax: et.plot.comparison(result, ax=ax)),
            "report.html": lambda path, overwrite: write_text(page(), path, overwrite=overwrite),
        }
        show(write_all(folder, writers, FILES, overwrite=output.overwrite))


def _refuse_unused(request: Request, engine: str, draws: Draws | None) -> None:
    unused = [*(name for name in keys.STUDIES if name != "variants"), f"{engine}.keep"]
    if engine == "simulate":
        unused.append("solve")
    else:
        unused += [
            f"simulate.{key}" for key in keys.OWN_SETTINGS["simulate"] if not (draws and key == "runs")
        ]
    request.refuse_unused("compare" if engine == "simulate" else "compare with solve", unused)
    if draws is not None:
        is_scaled = bool(draws.of_model.keys() & set(SCALINGS))
        request.refuse_unused(
            "a comparison that takes it from a fit", [*draws.of_model, *SCALINGS * is_scaled]
        )


def _settled(request: Request, engine: str, draws: Draws | None) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with its runs and seed written down, and the keywords that must win over the fit's."""
    scenario = request.scenario().replace({"sweep": None, "optimize": None})
    if engine == "simulate" or draws is not None:
        runs = min(
            usual_runs(scenario) if engine == "simulate" else RUNS, RUNS, draws.count if draws else RUNS
        )
        with_runs = settled(scenario, runs=runs)
        runs = settings_of(with_runs, "simulate")["runs"]
        scenario = with_runs if engine == "simulate" else scenario.replace({"simulate.runs": runs})
    options = {}
    if draws is not None:
        options = {"runs": runs} if engine == "solve" else {}
        if any(key.partition(".")[0] == "initial" for key in request.changes):
            options["initial"] = values_of(scenario)["initial"]
    return scenario, options


def _taken_from(draws: Draws | None, path: Path | None) -> list[str]:
    if draws is None or path is None:
        return []
    names = ", ".join([*draws.of_model, *draws.of_engine]) or "nothing"
    return [f"Each run takes {names} from a draw in {path.name}, in place of any value above."]


def _tables(result: xr.Dataset) -> dict[str, Any]:
    if "run" not in result.dims:
        return {"comparison.csv": table_by_point(result, ["scenario"])}
    means = single_numbers(result, ["scenario"]).mean("run")
    named = {f"{name}_mean": means[name] for name in means if "averted" not in str(name)}
    drawn = {
        name: each.broadcast_like(result["averted"]) for name, each in result.items() if each.dims == ("run",)
    }
    return {
        "comparison.csv": table_by_point(result.assign(named), ["scenario"]),
        "runs.csv": table_by_point(result.assign(drawn), ["scenario", "run"]),
    }


def _analyses(models: dict[str, Model], result: xr.Dataset) -> dict[str, "et.Analysis"]:
    """Interventions change only `r_effective`, so variants that differ in nothing else share the work."""
    shared, analyses = {}, {}
    for name, model in models.items():
        if (
            key := (model.profile, model.contacts, model.scale, id(model.immunity), model.imports)
        ) not in shared:
            shared[key] = et.analyze(
                model.replace(interventions=[], exposure=parts_of(model).courses.exposure)
            )
        r_effective = float(result["r_effective"].sel(scenario=name))
        analyses[name] = dataclasses.replace(shared[key], r_effective=r_effective)
    return analyses
