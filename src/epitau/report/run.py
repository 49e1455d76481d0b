"""The page of one model."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from epitau import plot
from epitau.model import Model, parts_of
from epitau.report import page, pictures, wording
from epitau.report.facts import Facts, eventful
from epitau.report.numbers import counted, figure, percent, reproductive
from epitau.report.pictures import Picture, picture
from epitau.theory.analysis import Analysis
from epitau.theory.major import Split

Card = tuple[str, str, str]
"""A heading, a value and a note."""


class Section(NamedTuple):
    heading: str
    picture: Picture
    text: list[str]


def run_page(
    *,
    model: Model,
    analysis: Analysis,
    solution: xr.Dataset,
    simulation: xr.Dataset | None,
    sir: xr.Dataset | None,
    warnings: Iterable[object],
    repeat: str,
    title: str,
) -> str:
    """The HTML page of one run.

    Args:
        model: The model.
        analysis: From `analyze`.
        solution: From `solve`. The travelling wave is shown if it or the simulation has kept "tau".
        simulation: From `simulate`, if there is one.
        sir: The solution of `classic_sir(model)`, with the same options as `solution`.
        warnings: The warnings that the run gave.
        repeat: The command and scenario that repeat the run.
        title: The heading.
    """
    name = wording.solution_name(model, solution)
    lead, source = _leading(solution, simulation, name)
    answers = [
        wording.setting(solution if simulation is None else simulation),
        *([] if simulation is None else wording.simulated(simulation)),
        wording.solved(model, solution, simulation is not None),
        *([] if simulation is None else wording.cautions(model, simulation)),
    ]
    sections = [
        _over_time(solution, lead, name, source),
        None if sir is None else _against_sir(model, analysis, solution, sir),
        _profile(model, analysis),
        _wave(lead, source) or _wave(solution, name),
        _spread(simulation),
    ]
    return page.render(
        "run.html",
        solution if simulation is None else simulation,
        warnings,
        title=title,
        repeat=repeat,
        cards=_chance_card(simulation, lead) + _cards(model, analysis, lead, source),
        answers=answers,
        threshold=wording.threshold(model, analysis),
        sections=[section for section in sections if section],
        groups=_groups(model, lead),
        group_source=f"mean of {source}" if lead.sizes.get("run", 1) > 1 else source,
        theory=_theory(model, analysis),
        has_interventions=bool(model.interventions),
        inputs=page.inputs(model),
    )


def _leading(solution: xr.Dataset, simulation: xr.Dataset | None, name: str) -> tuple[xr.Dataset, str]:
    """The result that the page leads with, and what to call it."""
    if simulation is None:
        return solution, name
    split = Split.of(simulation)
    if split.is_clear:
        return simulation.isel(run=split.is_major), counted(split.is_major.sum(), "major outbreak")
    return simulation, counted(simulation.sizes["run"], "simulated run")


def _chance_card(simulation: xr.Dataset | None, lead: xr.Dataset) -> list[Card]:
    """Where the other cards hold only for major outbreaks, how common those are."""
    if simulation is None or lead is simulation:
        return []
    return [("Major outbreaks", f"{lead.sizes['run']:,} of {simulation.sizes['run']:,}", "simulated runs")]


def _cards(model: Model, analysis: Analysis, lead: xr.Dataset, source: str) -> list[Card]:
    outcome = Facts.of(lead)
    source = f"median of {source}" if outcome.runs > 1 else source
    until = f"by day {figure(outcome.last_day)}" if outcome.is_cut_short else "in all"
    peak = "Highest so far" if outcome.is_cut_short else "Peak"
    height = percent(float(np.median(outcome.peak_prevalence)))
    basis = ["mean field"] * (not parts_of(model).structure.is_well_mixed)
    before = ["before interventions"] * bool(model.interventions)
    cards = [
        (f"Infected {until}", percent(float(np.median(outcome.final_size))), source),
        (peak, f"day {figure(float(np.median(outcome.peak_time)))}", f"{height} infected at once"),
        ("R₀", reproductive(analysis.r0), ", ".join(basis + before) or "cases per early case"),
    ]
    if analysis.r0_network is not None:
        note = ", ".join(["lasting links", *before])
        cards.append(("R on the network", reproductive(analysis.r0_network), note))
    if model.interventions:
        note = ", ".join([*basis, "all in force at once"])
        cards.append(("R with interventions", reproductive(analysis.r_effective), note))
    return cards


def _over_time(solution: xr.Dataset, lead: xr.Dataset, name: str, source: str) -> Section:
    results = {source: lead, name: solution}
    draw = partial(plot.curves, *results.values(), labels=[label.capitalize() for label in results])
    text = ["The share of the population that is infected at each time, infectious or not."]
    if lead.sizes.get("run", 1) > 1:
        text.append(
            f"The solid line is the median of the {source} at each time, and the bands hold the middle 50% "
            "and 90% of them. Runs peak on different days, so the line can be lower than the median peak."
        )
    return Section(
        "The epidemic over time", picture(lambda ax: draw(ax=ax), until=eventful(lead, solution)), text
    )


def _against_sir(model: Model, analysis: Analysis, solution: xr.Dataset, sir: xr.Dataset) -> Section:
    labels = ["This profile", "Classic SIR"]
    drawn = picture(
        lambda ax: plot.curves(solution, sir, ax=ax, labels=labels), until=eventful(solution, sir)
    )
    return Section("Against classic SIR", drawn, wording.against_sir(model, analysis, solution, sir))


def _profile(model: Model, analysis: Analysis) -> Section:
    text = (
        "The mean rate at which an infected person transmits, without interventions. "
        f"An infection lasts {counted(model.profile.mean_duration, 'day')} on average."
    )
    if analysis.generation_time is not None:
        text += (
            f" The mean time from infection to transmission is {counted(analysis.generation_time, 'day')}."
        )
    return Section("Infectiousness", picture(lambda ax: plot.profile(model, ax=ax)), [text])


def _wave(result: xr.Dataset, source: str) -> Section | None:
    if "infected_by_tau" not in result or result.sizes["time"] < 2:
        return None
    shown = result[["infected_by_tau"]].sel(time=slice(None, eventful(result)))
    text = (
        f"Infected people by the time since their infection, from the {source}. Everyone moves up the "
        "diagonal until they recover. The panel on the right cuts through the map on the marked days."
    )
    drawn = picture(lambda ax: plot.wave(shown, ax=ax), frame=pictures.WAVE_FRAME)
    return Section("The travelling wave", drawn, [text])


def _spread(simulation: xr.Dataset | None) -> Section | None:
    if simulation is None or simulation.sizes["run"] < 2:
        return None
    text, outcome = [wording.spread(simulation)], Facts.of(simulation)
    if outcome.is_cut_short:
        text.append(f"Sizes are counted on day {figure(outcome.last_day)}, when not all runs have ended.")
    return Section("The spread of final sizes", picture(partial(pictures.final_sizes, simulation)), text)


def _groups(model: Model, lead: xr.Dataset) -> list[tuple[str, float | None]]:
    """Each group's name and the share of it that is infected, or None if it has no people."""
    if "final_size_by_group" not in lead:
        return []
    shares = lead["final_size_by_group"].transpose(..., "group").values.reshape(-1, lead.sizes["group"])
    rows = zip(lead["group"].values, shares.mean(axis=0), parts_of(model).structure.group_sizes, strict=True)
    return [(str(name), share if size and math.isfinite(share) else None) for name, share, size in rows]


def _theory(model: Model, analysis: Analysis) -> list[tuple[str, str]]:
    basis = "" if parts_of(model).structure.is_well_mixed else " (mean field)"
    days = partial(counted, one="day")
    rows = [
        (f"R₀{basis}", analysis.r0, reproductive),
        ("Reproductive number on the network", analysis.r0_network, reproductive),
        ("Spectral radius of the mixing matrix", analysis.mixing_radius, figure),
        ("Exposure, the area under the profile", analysis.exposure, figure),
        (f"Growth rate per day{basis}", analysis.growth_rate, figure),
        (f"Doubling time{basis}", analysis.doubling_time, days),
        ("Generation time", analysis.generation_time, days),
        (f"Final size from very few index cases{basis}", analysis.final_size, percent),
        (f"Herd immunity threshold{basis}", analysis.herd_immunity_threshold, percent),
        ("Chance of a large outbreak from one case", analysis.outbreak_probability, percent),
        ("Dispersion k of secondary cases", analysis.dispersion, _dispersion),
    ]
    return [(label, show(value)) for label, value, show in rows if value is not None]  # type: ignore[operator]


def _dispersion(k: float) -> str:
    if math.isinf(k):
        return "infinite (Poisson)"
    return f"{figure(k)} (narrower than Poisson)" if k < 0 else figure(k)
