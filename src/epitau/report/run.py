"""The page of one model."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
import xarray as xr

from epitau.model import Model, parts_of
from epitau.report import burden, illustrations, long_run, page, wording
from epitau.report.facts import Busiest, Facts
from epitau.report.findings import Card, Findings
from epitau.report.illustrations import section
from epitau.report.numbers import counted, figure, percent, reproductive
from epitau.report.verdict import Verdict
from epitau.theory.analysis import Analysis


def run_page(
    *,
    model: Model,
    analysis: Analysis,
    solution: xr.Dataset | None,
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
        solution: From `solve`, if there is one. The travelling wave is shown if a result has kept "tau".
        simulation: From `simulate`, if there is one.
        sir: The solution of `classic_sir(model)`, with the same options as `solution`.
        warnings: The warnings that the run gave.
        repeat: The command and scenario that repeat the run.
        title: The heading.
    """
    found = Findings(model, analysis, solution, simulation)
    verdict = Verdict.of(found)
    holds = not verdict.contradictions
    outcomes, later = burden.outcomes(found), long_run.topic(found)
    measured = verdict.sentences(found)
    asides = [
        *([wording.solved(found)] if holds and solution is not None and simulation is not None else []),
        *([] if simulation is None else wording.cautions(model, simulation)),
        " ".join(wording.threshold(found, holds=holds)),
    ]
    sections = [
        illustrations.new_infections(found),
        section(outcomes, partial(illustrations.outcomes, found), illustrations.bands(found)),
        section(later, partial(illustrations.single_runs, found), "The figure shows single runs."),
        section(burden.layers(found)),
        section(burden.costs(found)),
        section(burden.risk(found), partial(illustrations.concentration, found)),
        illustrations.spread(simulation),
        illustrations.prevalence(found),
        illustrations.against_sir(found, sir) if holds else None,
        illustrations.profile(found),
        illustrations.wave(found.lead, found.source)
        or (illustrations.wave(solution, found.solution_name) if holds else None),
    ]
    topical = [card for topic in (outcomes, later) if topic for card in topic.cards]
    return page.render(
        "run.html",
        found.whole,
        warnings,
        title=title,
        repeat=repeat,
        cards=[*_result_cards(found), *topical, *_pace_cards(found, verdict)],
        answers=[*wording.answer(found), *(measured if holds else measured[:-1])],
        contradiction=None if holds else measured[-1],
        asides=asides,
        sections=[part for part in sections if part],
        groups=_groups(model, found.lead),
        group_source=found.summary_of_source("mean"),
        theory=_theory(model, analysis),
        has_interventions=bool(model.interventions),
        inputs=page.inputs(model),
    )


def _result_cards(found: Findings) -> list[Card]:
    outcome, busiest, cards = Facts.of(found.lead), Busiest.of(found.lead), []
    if found.lead is not found.whole:
        cards.append(
            ("Major outbreaks", f"{outcome.runs:,} of {found.whole.sizes['run']:,}", "simulated runs")
        )
    until = f"by day {figure(outcome.last_day)}" if outcome.is_cut_short else "in all"
    size = percent(float(np.median(outcome.final_size)))
    cards.append((f"Infected {until}", size, found.summary_of_source("median")))
    if (count := float(np.median(busiest.height))) > 0:
        day = f"at the peak{' so far' * outcome.is_cut_short}, {found.when(busiest.day)}"
        cards.append(("New infections a day", figure(count), day))
    return cards


def _pace_cards(found: Findings, verdict: Verdict) -> list[Card]:
    """The reproductive numbers, or what was measured in their place if they mislead."""
    model, analysis = found.model, found.analysis
    basis = ["mean field"] * (not found.is_well_mixed)
    before = ["before interventions"] * bool(model.interventions)
    cards = []
    if verdict.contradictions:
        if (growth := verdict.growth) is not None:
            cards.append(("Measured growth a day", figure(growth.rate, 2), f"new infections {growth}"))
        if analysis.r0_index is not None:
            cards.append(
                ("Cases per index case", reproductive(analysis.r0_index), ", ".join(["exact", *before]))
            )
        return cards
    cards.append(("R₀", reproductive(analysis.r0), ", ".join(basis + before) or "cases per early case"))
    if analysis.r0_network is not None:
        note = ", ".join(["lasting links", *before])
        cards.append(("R on the network", reproductive(analysis.r0_network), note))
    if model.interventions and analysis.r_effective is not None:
        note = ", ".join([*basis, "all in force at once"])
        cards.append(("R with interventions", reproductive(analysis.r_effective), note))
    return cards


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
        ("Cases caused by a random index case (exact)", analysis.r0_index, reproductive),
        ("Households infected by a household", analysis.r_household, reproductive),
        ("Spectral radius of the mixing matrix", analysis.mixing_radius, figure),
        ("Exposure, the area under the profile", analysis.exposure, figure),
        (f"Growth rate per day{basis}", analysis.growth_rate, figure),
        (f"Doubling time{basis}", analysis.doubling_time, days),
        ("Generation time", analysis.generation_time, days),
        (f"Final size from very few index cases{basis}", analysis.final_size, percent),
        (f"Herd immunity threshold{basis}", analysis.herd_immunity_threshold, percent),
        (
            f"Infected at the endemic equilibrium{basis}",
            analysis.endemic_prevalence,
            percent,
        ),
        ("Chance of a large outbreak from one case", analysis.outbreak_probability, percent),
        ("Dispersion k of secondary cases", analysis.dispersion, _dispersion),
    ]
    return [(label, show(value)) for label, value, show in rows if value is not None]  # type: ignore[operator]


def _dispersion(k: float) -> str:
    if math.isinf(k):
        return "infinite (Poisson)"
    return f"{figure(k)} (narrower than Poisson)" if k < 0 else figure(k)
