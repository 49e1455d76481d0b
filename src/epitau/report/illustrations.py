"""The figures of a run's page, each with the words that go beside it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import xarray as xr
from matplotlib.axes import Axes

from epitau import plot
from epitau.plot import style
from epitau.plot.series import MOST_LINES
from epitau.profiles.base import ends_at_cut_off
from epitau.report import burden, pictures, wording
from epitau.report.facts import Facts, daily, eventful
from epitau.report.findings import Findings, Topic
from epitau.report.numbers import counted, figure
from epitau.report.pictures import Picture, picture
from epitau.report.verdict import Verdict


class Section(NamedTuple):
    heading: str
    picture: Picture | None
    text: list[str]
    table: list[list[str]] | None = None


def _shown(found: Findings) -> dict[str, xr.Dataset]:
    """The results that are drawn over time, by name, with the leading one first."""
    results = {found.source: found.lead}
    if found.solution is not None:
        results[found.solution_name] = found.solution
    return {name.capitalize(): result for name, result in results.items()}


def draw_new_infections(found: Findings, ax: Axes) -> None:
    """A solution that the simulation contradicts would dwarf it, and is left out."""
    results = _shown(found)
    if Verdict.of(found).contradictions:
        results.pop(found.solution_name.capitalize(), None)
    plot.curves(*map(daily, results.values()), ax=ax, variable="new_infections", labels=list(results))
    ax.set_xlim(0, eventful(*results.values()) or None)


def new_infections(found: Findings) -> Section:
    text = ["The number of people who are newly infected on each day.", *filter(None, [bands(found)])]
    return Section("New infections a day", picture(partial(draw_new_infections, found)), text)


def prevalence(found: Findings) -> Section:
    results = _shown(found)
    text = ["The share of the population that is infected at each time, infectious or not."]
    if ends_at_cut_off(found.model.profile):
        text.append(
            f"Infections here last {counted(found.model.profile.mean_duration, 'day')} only because the "
            "profile is cut off there. The height of this curve and the day of its peak depend on that "
            "choice, so do not read it as the number of people who are ill."
        )
    drawn = picture(
        lambda ax: plot.curves(*results.values(), ax=ax, labels=list(results)),
        until=eventful(*results.values()),
    )
    return Section("Infected at once", drawn, text)


def against_sir(found: Findings, sir: xr.Dataset | None) -> Section | None:
    if sir is None or (solution := found.solution) is None:
        return None
    draw = partial(plot.curves, solution, sir)
    if ends_at_cut_off(found.model.profile):
        draw = partial(plot.curves, daily(solution), daily(sir), variable="new_infections")
    drawn = picture(
        lambda ax: draw(ax=ax, labels=["This profile", "Classic SIR"]), until=eventful(solution, sir)
    )
    return Section("Against classic SIR", drawn, wording.against_sir(found, solution, sir))


def profile(found: Findings) -> Section:
    model, generation_time = found.model, found.analysis.generation_time
    days = counted(model.profile.mean_duration, "day")
    text = "The mean rate at which an infected person transmits, without interventions. "
    text += (
        f"It is cut off after {days}."
        if ends_at_cut_off(model.profile)
        else f"An infection lasts {days} on average."
    )
    if generation_time is not None:
        text += f" The mean time from infection to transmission is {counted(generation_time, 'day')}."
    return Section("Infectiousness", picture(lambda ax: plot.profile(model, ax=ax)), [text])


def wave(result: xr.Dataset | None, source: str) -> Section | None:
    if result is None or "infected_by_tau" not in result or result.sizes["time"] < 2:
        return None
    if not result["infected_by_tau"].any():
        return None
    shown = result[["infected_by_tau"]].sel(time=slice(None, eventful(result)))
    text = (
        f"Infected people by the time since their infection, from the {source}. Everyone moves up the "
        "diagonal until they recover. The panel on the right cuts through the map on the marked days."
    )
    drawn = picture(lambda ax: plot.wave(shown, ax=ax), frame=pictures.WAVE_FRAME)
    return Section("The travelling wave", drawn, [text])


def spread(simulation: xr.Dataset | None) -> Section | None:
    if simulation is None or simulation.sizes["run"] < 2:
        return None
    text, outcome = [wording.spread(simulation)], Facts.of(simulation)
    if outcome.is_cut_short:
        text.append(f"Sizes are counted on day {figure(outcome.last_day)}, and some could still grow.")
    return Section("The spread of final sizes", picture(partial(pictures.final_sizes, simulation)), text)


def section(
    topic: Topic | None, draw: Callable[[], Picture | None] = lambda: None, caption: str = ""
) -> Section | None:
    if topic is None:
        return None
    drawn = draw()
    return Section(topic.heading, drawn, [*topic.text, *[caption] * bool(drawn and caption)], topic.table)


def bands(found: Findings) -> str:
    """What the line and the shading stand for, if there are several runs."""
    if found.lead.sizes.get("run", 1) < 2:
        return ""
    return (
        f"The line is the median of the {found.source} on each day, and the bands hold the middle 50% and "
        "90% of them. Runs peak on different days, so the line can be lower than the median peak."
    )


def outcomes(found: Findings) -> Picture:
    """Occupancy, or else new outcomes, in people."""
    stays = burden.with_stay(found)[:MOST_LINES]
    if stays:
        values = found.population * found.lead["outcome_occupancy"].sel(outcome=stays)
        shown, name = values.to_dataset(name="people_at_once"), "people_at_once"
    else:
        shown, name = daily(found.lead, "outcome_incidence").isel(outcome=slice(MOST_LINES)), "new_outcomes"
        shown = shown.rename(new_infections=name)
    until = eventful(shown.rename({name: "infected"}))
    return picture(lambda ax: plot.curves(shown, ax=ax, variable=name), until=until, always_keyed=True)


def single_runs(found: Findings) -> Picture | None:
    """Waves come at other times in each run, so a median flattens them."""
    if (count := min(found.lead.sizes.get("run", 0), 3)) < 2:
        return None
    runs = [found.lead[["infected"]].isel(run=at) for at in range(count)]
    return picture(lambda ax: plot.curves(*runs, ax=ax, labels=[f"Run {int(run['run'])}" for run in runs]))


def concentration(found: Findings) -> Picture | None:
    if not found.whole["mean_secondary_cases"].any():
        return None

    def draw(ax: Axes) -> None:
        style.prepared(ax).plot([0, 1], [0, 1], color=style.GREY, linewidth=0.8)
        names = {"mean_secondary_cases": "Infecting others", "chance_infected": "Being infected"}
        for at, (variable, name) in enumerate(names.items()):
            style.draw_line(
                ax, *burden.concentration(found.whole[variable].values), name, **style.line_style(at)
            )
        ax.set(
            xlabel="People, from the most to the least",
            ylabel="Share of the total",
            xlim=(0, 1),
            ylim=(0, 1.02),
        )
        style.as_percent(ax.xaxis)
        style.as_percent(ax.yaxis)

    return picture(draw)
