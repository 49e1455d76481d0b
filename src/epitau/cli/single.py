"""`epitau analyze` and `epitau run`."""

import dataclasses
import json
import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import epitau as et
from epitau.cli import display
from epitau.cli.flags import OutFlags, PlaceFlags
from epitau.cli.folder import RESOLVED, Writer, output_folder, write_all, write_text
from epitau.cli.place import place
from epitau.cli.request import Request, warn_if_unscaled
from epitau.cli.terminal import show
from epitau.model import parts_of
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario
from epitau.storage.writing import write_csv

if TYPE_CHECKING:
    from epitau.report.findings import Findings

FILES = (
    RESOLVED, "solution.nc", "simulation.nc", "analysis.csv", "solution.csv", "simulation.csv", "runs.csv",
    "groups.csv", "layers.csv", "outcomes.csv", "risk.csv", "curves.png", "report.html",
)  # fmt: skip


def analyze(request: Request, *, as_json: bool) -> None:
    request.refuse_unused("analyze", (*keys.SHARED_SETTINGS, *keys.OWN_SETTINGS, *keys.STUDIES))
    scenario = request.scenario()
    show(*display.understood(scenario, request.assumed), aside=as_json)
    warn_if_unscaled(scenario)
    analysis = et.analyze(scenario.model)
    if as_json:
        _print_json({"analysis": dataclasses.asdict(analysis)})
    else:
        show(*str(analysis).splitlines())
        if not parts_of(scenario.model).structure.is_well_mixed:
            show("", "On such contacts the mean field can be far off. epitau run sets it against simulation.")


def run(
    request: Request,
    warnings: list[str],
    placed: PlaceFlags,
    output: OutFlags,
    *,
    as_json: bool,
) -> None:
    from epitau.cli import engines

    request.refuse_unused("run", keys.STUDIES)
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder, place(placed) as where:
        scenario, found, refusals = engines.run_all(request, where)
        from epitau.cli import answer, summary  # Not before, so that compiling starts sooner.

        title = [scenario.title, ""] if scenario.title else []
        inputs = display.understood(scenario, request.assumed)[len(title) :]
        show(*title, *([] if as_json else answer.lines(found)), *inputs, aside=as_json)
        writers = _writers(scenario, found, folder, [*request.assumed, *warnings])
        show(write_all(folder, writers, FILES, overwrite=output.overwrite), aside=as_json)
    if as_json:
        _print_json(summary.of_run(found, refusals))


def _writers(scenario: Scenario, found: "Findings", folder: Path, warnings: list[str]) -> dict[str, Writer]:
    from epitau.cli import engines, frames
    from epitau.plot.figures import save_figure
    from epitau.report import run_page
    from epitau.report.illustrations import draw_new_infections

    resolved = scenario.replace(dict.fromkeys(keys.STUDIES)).to_toml(folder)
    results = {"solution": found.solution, "simulation": found.simulation}

    def write_page(path: Path, *, overwrite: bool) -> None:
        page = run_page(
            model=found.model,
            analysis=found.analysis,
            solution=found.solution,
            simulation=found.simulation,
            sir=None if found.solution is None else engines.classic_solution(scenario),
            warnings=warnings,
            repeat=f"# Save this as {RESOLVED} and run: epitau run {RESOLVED}\n{resolved}",
            title=scenario.title or "Epidemic report",
        )
        write_text(page, path, overwrite=overwrite)

    return {
        RESOLVED: partial(write_text, resolved),
        **{f"{name}.nc": partial(et.save, result) for name, result in results.items() if result is not None},
        **{name: partial(write_csv, frame) for name, frame in frames.of_run(found).items()},
        "curves.png": partial(save_figure, partial(draw_new_infections, found)),
        "report.html": write_page,
    }


def _print_json(parts: dict[str, Any]) -> None:
    print(json.dumps(_finite(parts), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no infinity, so that is null, like a value that does not apply."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int):
        return value
    return float(value) if math.isfinite(value) else None
