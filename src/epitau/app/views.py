"""Findings as pieces of the page, by the id of the element that each fills. All text is escaped."""

import numpy as np
import xarray as xr
from shiny.ui import Tag, TagChild, tags

from epitau.app.charts import Chart
from epitau.app.ensemble import Ensemble, averted
from epitau.app.findings import Findings, Runs
from epitau.app.infection import Floats, shape_of
from epitau.app.study import PINNED

Pieces = dict[str, TagChild]

_COSTS = {"tests": "Tests", "isolation_days": "Days in isolation", "quarantine_days": "Days in quarantine"}


def card(name: str, label: str, value: str, detail: str = "") -> Tag:
    return tags.li(tags.span(label), tags.strong(value, data_number=name), tags.small(detail))


def warning_list(warnings: list[str]) -> Tag | None:
    return (
        tags.div(tags.h3("Take care"), tags.ul(*map(tags.li, warnings)), class_="warnings")
        if warnings
        else None
    )


def of_outbreaks(found: Findings) -> Pieces:
    runs = found.runs
    return {
        "incidence": _epidemic(found, runs, "incidence"),
        "prevalence": _epidemic(found, runs, "infected"),
        "infection": _infection(found),
        "numbers": tags.ul(_numbers(found, runs), class_="cards"),
        "averted": _averted(found, runs),
        "outbreaks_warnings": warning_list(found.warnings()),
    }


def _baseline_label(found: Findings) -> str:
    return "Pinned baseline" if found.study.baseline_name == PINNED else "Without measures"


def _epidemic(found: Findings, runs: Runs, name: str) -> Tag:
    study, is_daily = found.study, name == "incidence"
    chart = Chart(
        "New infections a day" if is_daily else "People infected at the time", "Day of the outbreak"
    )
    size = study.scenario.model.contacts.size

    def people(times: Floats, shares: Floats, size: int = size) -> tuple[Floats, Floats]:
        return (times[1:], size * shares[..., 1:] / np.diff(times)) if is_daily else (times, size * shares)

    def solved(look: str, label: str, solution: xr.Dataset | None, size: int = size) -> None:
        if solution is not None:
            chart.line(look, label * is_daily, *people(solution["time"].values, solution[name].values, size))

    if study.baseline is not None:
        label, kept, own_size = _baseline_label(found), found.kept, study.baseline.model.contacts.size
        if len(kept):
            days, bands = people(kept.times, kept.bands[name], own_size)
            chart.band("baseline", "", days, bands[0], bands[4])
            chart.line("baseline", label * is_daily, days, bands[2])
        else:
            solved("baseline", f"{label}, by the equations", found.baseline_solution, own_size)
    solved("sir", "Classic SIR, same R₀", found.sir_solution)
    solved("solution", "Mean-field equations", found.solution)
    if len(runs.now):
        days, bands = people(runs.now.times, runs.now.bands[name])
        chart.band("now", "Middle 50% and 90% of runs" * is_daily, days, bands[0], bands[4])
        chart.band("now", "", days, bands[1], bands[3])
        chart.line("now", "Median of runs" * is_daily, days, bands[2])
    return chart.drawn()


def _infection(found: Findings) -> Tag:
    chart = Chart("One person's transmission, % a day", "Days since infection")
    if (infection := found.infection) is None:
        return chart.drawn()
    ages, whole = infection.ages, 100 * infection.whole
    left = whole if infection.left is None else 100 * infection.left
    chart.band("now", "", ages, 0 * left, left)
    if infection.left is not None:
        chart.band("cut", "Cut off by testing and isolation", ages, left, whole)
    if found.study.baseline is not None and found.study.baseline_name == PINNED:
        chart.line("baseline", "Pinned", ages, 100 * shape_of(found.study.baseline.model.profile, ages))
    if found.sir is not None:
        chart.line("sir", "Classic SIR", ages, 100 * shape_of(found.sir.profile, ages))
    chart.line("now", "", ages, whole)
    cut = (
        "" if infection.cut is None else f"While in force, they cut off {infection.cut:.0%} of transmission."
    )
    return chart.drawn(f"{cut} {infection.remark}".strip())


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.01 or share == 0 else f"{100 * share:.2g}%"


def _numbers(found: Findings, runs: Runs) -> list[Tag]:
    size, days = found.study.scenario.model.contacts.size, found.study.values.get("days")
    names = ("final_size", "peak_time", "peak_prevalence")
    if len(runs.now):
        source, (total, day, peak) = "mean of runs", (float(runs.now.totals[name].mean()) for name in names)
    elif found.solution is not None:
        source, (total, day, peak) = "by the equations", (float(found.solution[name]) for name in names)
    else:
        return []
    cards = [
        card(
            "final_size",
            "Ever infected" if days is None else f"Infected by day {days:g}",
            _percent(total),
            f"{total * size:,.0f} people, {source}",
        ),
        card("peak_prevalence", "Most infected at once", _percent(peak), f"{peak * size:,.0f} people"),
        card("peak_time", "That peak comes on day", f"{day:.1f}", _peak_of_sir(found)),
        _reproduction(found),
    ]
    for name, shares in runs.now.outcomes.items():
        cards.append(card("outcome", name, f"{shares.mean() * size:,.1f}", f"in all, {source}"))
    return cards


def _peak_of_sir(found: Findings) -> str:
    if (sir := found.sir_solution) is None:
        return ""
    day = float(sir["peak_time"])
    return f"classic SIR: day {day:.1f}" + " or later" * bool(day >= sir["time"][-1])


def _reproduction(found: Findings) -> Tag:
    has_measures, analysis = bool(found.study.scenario.model.interventions), found.analysis
    label = "R with all measures" if has_measures else "R₀"
    if analysis is None:
        return card("r", label, "…")
    if analysis.r_effective is None:
        return card("r", "R₀", f"{analysis.r0:.2f}", "before measures, in the mean field")
    before = f"from {analysis.r0:.2f}, " * has_measures
    return card("r", label, f"{analysis.r_effective:.2f}", f"{before}in the mean field")


def _averted(found: Findings, runs: Runs) -> TagChild:
    study, (now, baseline) = found.study, runs
    if study.baseline is None:
        return tags.p("Switch on a measure, or pin a baseline, to count infections averted.", class_="hint")
    size = study.scenario.model.contacts.size
    if "compare" in found.refusals:
        return tags.p(f"Infections averted cannot be counted. {found.refusals['compare']}", class_="hint")
    cards = []
    if baseline is not None and size == study.baseline.model.contacts.size:
        mean, margin = (size * share for share in averted(baseline, now))
        interval = f"95% interval {mean - margin:z,.0f} to {mean + margin:z,.0f}"
        cards = [
            card("averted", "Infections averted", f"{mean:z,.0f}", interval),
            *_costs(now, baseline, size),
        ]
    against = (
        "the pinned baseline" if study.baseline_name == PINNED else "the same outbreaks without measures"
    )
    return [tags.h3(f"Against {against}"), tags.ul(cards, class_="cards")]


def _costs(now: Ensemble, baseline: Ensemble, size: int) -> list[Tag]:
    mean, margin = averted(baseline, now)
    cards = []
    for name, label in _COSTS.items():
        own, usual = (
            float(runs.totals[name].mean()) if name in runs.totals else 0 for runs in (now, baseline)
        )
        if own or usual:
            details = [f"baseline: {usual * size:,.0f}"] * bool(usual)
            if mean > margin and own > usual:
                details.append(f"{(own - usual) / mean:,.1f}{' more' * bool(usual)} per infection averted")
            cards.append(card(name, label, f"{own * size:,.0f}", "; ".join(details)))
    return cards
