"""Models and results as lines for the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.cli.terminal import table
from epitau.model import parts_of
from epitau.results import SUMMARIES
from epitau.scenarios.scenario import Scenario, settings_of

if TYPE_CHECKING:
    import xarray as xr


def understood(scenario: Scenario, assumed: Iterable[str], *, swept: Sequence[str] = ()) -> list[str]:
    """What the model is made of, how its files were read, and what was filled in."""
    model = scenario.model
    parts = {
        "Profile": [repr(model.profile), *model.profile.notes],
        "Contacts": [repr(model.contacts), *model.contacts.notes],
        "Scaled to": [f"{name} = {value:g}" for name, value in parts_of(model).scaling.items()],
        "Interventions": list(map(repr, model.interventions)),
        "Assumed": list(assumed),
        "Swept": [f"{', '.join(swept)}, in place of any value above"] if swept else [],
    }
    rows = [("" if at else name, line) for name, lines in parts.items() for at, line in enumerate(lines)]
    return [*([scenario.title, ""] if scenario.title else []), *table(rows, names=2), ""]


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if abs(share) >= 0.01 or share == 0 else f"{100 * share:.2g}%"


def formatted(name: str, value: float) -> str:
    if name in ("final_size", "peak_prevalence"):
        return percent(value)
    if math.isnan(value):
        return "-"
    return f"{value:.1f}" if name == "peak_time" and value >= 10 else f"{value:.3g}"


def headings(days: Any) -> list[str]:
    if days is None:
        return ["Final size", "Peak day", "Peak prevalence"]
    return [f"Infected by day {days:g}", "Peak day so far", "Peak prevalence so far"]


def means(result: "xr.Dataset") -> dict[str, float]:
    return {name: float(result[name].values.mean()) for name in SUMMARIES}


def mean_cells(result: "xr.Dataset") -> list[str]:
    return [formatted(name, value) for name, value in means(result).items()]


def outcomes(scenario: Scenario, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> list[str]:
    """The solution beside the simulation."""
    settings = settings_of(scenario, "solve")
    is_edge = settings.get("method") == "edge"
    is_mean_field = not is_edge and not parts_of(scenario.model).structure.is_well_mixed
    kind = "edge-based" if is_edge else "mean field" if is_mean_field else "deterministic"
    rows = [["", *headings(settings.get("days"))], [f"Solution ({kind})", *mean_cells(solution)]]
    notes = []
    if simulation is not None:
        rows += _simulated(simulation)
        notes.append(f"The seed is {simulation.attrs['seed']}.")
    if is_mean_field:
        notes.append(
            "The mean field takes each contact for a new person, so it tends to overstate network spread."
        )
    return [*table(rows), "", *notes]


def _simulated(simulation: "xr.Dataset") -> list[list[str]]:
    from epitau.theory.major import Split

    runs = simulation.sizes["run"]
    if runs == 1:
        return [["Simulation (1 run)", *mean_cells(simulation)]]
    ranges = [
        " to ".join(formatted(name, end) for end in np.quantile(simulation[name].values, [0.05, 0.95]))
        for name in SUMMARIES
    ]
    rows = [
        [f"Simulation (mean of {runs:,} runs)", *mean_cells(simulation)],
        ["  middle 90% of runs", *ranges],
    ]
    # A mean over outbreaks that took off and others that died out describes neither.
    if (split := Split.of(simulation)).is_clear:
        major = simulation[list(SUMMARIES)].isel(run=split.is_major)
        rows.append([f"  mean of the {major.sizes['run']:,} major outbreaks", *mean_cells(major)])
    return rows
