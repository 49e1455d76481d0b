"""What `epitau run` found, as lines for the terminal. The answer comes first."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from epitau.cli import display
from epitau.cli.terminal import table
from epitau.profiles.base import ends_at_cut_off
from epitau.report import burden, long_run, wording
from epitau.report.facts import Busiest, settings
from epitau.report.findings import Findings
from epitau.report.numbers import figure, reproductive
from epitau.report.verdict import Verdict
from epitau.support.checks import Floats

Column = tuple[str, Floats, Callable[[float], str]]
"""A heading, a value for each run, and how to show one."""


def lines(found: Findings) -> list[str]:
    result = [*wording.answer(found), *Verdict.of(found).sentences(found), "", *table(_rows(found)), ""]
    for make in (burden.outcomes, long_run.topic, burden.layers, burden.costs, burden.risk):
        if (topic := make(found)) is not None:
            result += [topic.text[0], *(f"  {line}" for line in table(topic.table)), *topic.text[1:], ""]
    result.append(f"{_reproductive_numbers(found)}. epitau analyze shows the rest of the theory.")
    if found.simulation is not None:
        result += wording.cautions(found.model, found.simulation)
        result.append(f"The seed is {found.simulation.attrs['seed']}.")
    # The minus sign of print is missing from the code pages of Windows.
    return [line.replace("−", "-") for line in (*result, "")]


def _rows(found: Findings) -> list[list[str]]:
    """The simulation above the solution."""
    rows = [["", *(heading for heading, _, _ in _columns(found, found.whole))]]
    if (runs := found.simulation) is not None:
        count = runs.sizes["run"]
        rows.append(
            [f"Simulation ({'1 run' if count == 1 else f'mean of {count:,} runs'})", *_means(found, runs)]
        )
        if count > 1:
            ends = (map(show, np.quantile(values, [0.05, 0.95])) for _, values, show in _columns(found, runs))
            rows.append(["  middle 90% of runs", *map(" to ".join, ends)])
        # A mean over outbreaks that took off and others that died out describes neither.
        if found.lead is not runs:
            rows.append(
                [f"  mean of the {found.lead.sizes['run']:,} major outbreaks", *_means(found, found.lead)]
            )
    if found.solution is not None:
        kind = found.solution_name.removesuffix(" solution").replace("mean-field", "mean field")
        rows.append([f"Solution ({kind})", *_means(found, found.solution)])
    return rows


def _columns(found: Findings, result: xr.Dataset) -> list[Column]:
    size, peak_day, peak_height = display.headings(settings(result).get("days"))
    busiest = Busiest.of(result)
    columns: list[Column] = [
        (size, result["final_size"].values, display.percent),
        ("Busiest day", busiest.day, figure),
        ("New that day", busiest.height, figure),
    ]
    if not ends_at_cut_off(found.model.profile):
        columns += [
            (peak_day, result["peak_time"].values, figure),
            (peak_height, result["peak_prevalence"].values, display.percent),
        ]
    return columns


def _means(found: Findings, result: xr.Dataset) -> list[str]:
    return [show(float(values.mean())) for _, values, show in _columns(found, result)]


def _reproductive_numbers(found: Findings) -> str:
    analysis, has_measures = found.analysis, bool(found.model.interventions)
    text = f"{'Before interventions, ' * has_measures}R0 is {reproductive(analysis.r0)}"
    if not found.is_well_mixed:
        text += " in the mean field, which ignores who is linked to whom"
    if analysis.r0_index is not None and reproductive(analysis.r0_index) != reproductive(analysis.r0):
        text += f". A random index case infects {reproductive(analysis.r0_index)} others (r0_index)"
    return text
