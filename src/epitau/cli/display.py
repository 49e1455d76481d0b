"""Models and results as lines for the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from epitau.cli.terminal import table
from epitau.model import parts_of
from epitau.results import SUMMARIES
from epitau.scenarios.scenario import Scenario
from epitau.support.checks import shown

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
        "Outcomes": [f"{name}: {outcome!r}" for name, outcome in model.outcomes.items()],
        "Immunity": [] if model.immunity is None else [f"lasts for {shown(model.immunity)} days"],
        "Imports": [f"a hazard of {model.imports:g} a day for each person"] * bool(model.imports),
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
