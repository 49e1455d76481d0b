"""`epitau analyze` and `epitau run`."""

import dataclasses
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import epitau as et
from epitau.cli import display
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, settled, usual_runs, warn_if_unscaled
from epitau.cli.terminal import show
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.storage.writing import write_csv
from epitau.support.errors import InputError, about, held_warnings, warn

if TYPE_CHECKING:
    import xarray as xr

FILES = (
    RESOLVED, "solution.nc", "simulation.nc", "analysis.csv", "solution.csv", "simulation.csv", "runs.csv",
    "groups.csv", "curves.png", "report.html",
)  # fmt: skip

_MOST_PEOPLE_UNASKED = 10_000_000
_MOST_AGES_OF_WAVE = 400


def analyze(request: Request, *, as_json: bool) -> None:
    request.refuse_unused("analyze", (*keys.SHARED_SETTINGS, *keys.OWN_SETTINGS, "sweep", "variants"))
    analysis = _analyzed(request, request.scenario(), as_json)
    if as_json:
        _print_json({"analysis": dataclasses.asdict(analysis)})


def run(
    request: Request,
    warnings: list[str],
    placed: PlaceFlags,
    output: OutFlags,
    *,
    as_json: bool,
) -> None:
    request.refuse_unused("run", ("sweep", "variants"))
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder, place(placed) as where:
        scenario = _with_runs(request, request.scenario(), is_placed=any(where.values()))
        analysis = _analyzed(request, scenario, as_json)
        solution = _solved(scenario)
        simulation = scenario.simulate(**where) if _is_simulated(scenario) else None
        if not as_json:
            show("", *display.outcomes(scenario, solution, simulation))
        writers = _writers(scenario, analysis, solution, simulation, folder, warnings, request)
        show(write_all(folder, writers, FILES, overwrite=output.overwrite), aside=as_json)
    if as_json:
        results = {"solution": solution, "simulation": simulation}
        summaries = {
            name: None if result is None else display.means(result) for name, result in results.items()
        }
        _print_json({"analysis": dataclasses.asdict(analysis), **summaries})


def _analyzed(request: Request, scenario: Scenario, as_json: bool) -> "et.Analysis":
    show(*display.understood(scenario, request.assumed), aside=as_json)
    warn_if_unscaled(scenario)
    analysis = et.analyze(scenario.model)
    if not as_json:
        show(*str(analysis).splitlines())
    return analysis


def _is_simulated(scenario: Scenario) -> bool:
    runs = settings_of(scenario, "simulate").get("runs")
    return runs != 0 or runs is False


def _with_runs(request: Request, scenario: Scenario, *, is_placed: bool) -> Scenario:
    """Settle the runs and the seed, and check the simulation's settings before any long work."""
    from epitau.stochastic.ensemble import Settings

    size = scenario.model.contacts.size
    if size > _MOST_PEOPLE_UNASKED and "runs" not in settings_of(scenario, "simulate"):
        warn(f"With {size:,} people each run is slow, so there is no simulation. Ask for one with --runs.")
        return scenario.replace({"simulate.runs": 0})
    if not _is_simulated(scenario):
        others = [f"simulate.{key}" for key in keys.OWN_SETTINGS["simulate"] if key != "runs"]
        request.refuse_unused("a run without simulations", others)
        if is_placed:
            raise InputError("--workers and --scheduler are for simulations, and runs is 0. Leave them out.")
        return scenario
    scenario = settled(scenario, runs=usual_runs(scenario))
    try:
        Settings.checked(scenario.model, **settings_of(scenario, "simulate"))
    except InputError as refusal:
        if size > _MOST_PEOPLE_UNASKED:
            refusal.add_note("--runs 0 solves without simulating.")
        raise
    return scenario


def _solved(scenario: Scenario) -> "xr.Dataset":
    """The solution, with the travelling wave for the page where the method has one and it is small."""
    settings = settings_of(scenario, "solve")
    if "keep" not in settings and scenario.model.profile.mean_duration < _MOST_AGES_OF_WAVE * _every(
        settings
    ):
        with suppress(InputError):
            return scenario.solve(keep=["tau"])
    with about("The model cannot be solved:"):
        return scenario.solve()


def _every(settings: Mapping[str, Any]) -> float:
    every = settings.get("every", 1)
    return every if isinstance(every, int | float) else 0


def _classic_sir(scenario: Scenario) -> "xr.Dataset | None":
    from epitau.report import classic_sir

    if (model := classic_sir(scenario.model)) is not None:
        # The page can do without this curve, and its warnings would be taken for those of the user's model.
        with suppress(InputError), held_warnings():
            settings = {key: value for key, value in settings_of(scenario, "solve").items() if key != "keep"}
            return et.solve(model, **settings)
    return None


def _writers(
    scenario: Scenario,
    analysis: "et.Analysis",
    solution: "xr.Dataset",
    simulation: "xr.Dataset | None",
    folder: Path,
    warnings: list[str],
    request: Request,
) -> dict[str, Writer]:
    from epitau.cli import frames
    from epitau.plot.figures import save_figure
    from epitau.report import run_page
    from epitau.report.wording import solution_name

    resolved = scenario.replace({"sweep": None, "variants": None}).to_toml(folder)
    results = {"solution": solution} | ({} if simulation is None else {"simulation": simulation})
    names = {"solution": solution_name(scenario.model, solution).capitalize(), "simulation": "Simulation"}
    drawn = list(results)[::-1]

    def draw(ax: Any) -> None:
        et.plot.curves(*(results[name] for name in drawn), ax=ax, labels=[names[name] for name in drawn])

    def write_page(path: Path, *, overwrite: bool) -> None:
        page = run_page(
            model=scenario.model,
            analysis=analysis,
            solution=solution,
            simulation=simulation,
            sir=_classic_sir(scenario),
            warnings=[*request.assumed, *warnings],
            repeat=f"# Save this as {RESOLVED} and run: epitau run {RESOLVED}\n{resolved}",
            title=scenario.title or "Epidemic report",
        )
        write_text(page, path, overwrite=overwrite)

    return {
        RESOLVED: partial(write_text, resolved),
        **{f"{name}.nc": partial(et.save, result) for name, result in results.items()},
        **{
            name: partial(write_csv, frame)
            for name, frame in frames.of_run(analysis, solution, simulation).items()
        },
        "curves.png": partial(save_figure, draw),
        "report.html": write_page,
    }


def _print_json(parts: Mapping[str, Mapping[str, Any] | None]) -> None:
    """JSON has no infinity, so that is null, like a value that does not apply."""
    finite = {
        name: part
        and {key: None if v is None or not math.isfinite(v) else float(v) for key, v in part.items()}
        for name, part in parts.items()
    }
    print(json.dumps(finite, indent=2, allow_nan=False))
