"""Where infections happen, what they lead to, what control costs, and on whom the risk falls."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from epitau.report.facts import Facts, settings
from epitau.report.findings import Findings, Topic
from epitau.report.numbers import counted, figure, people, percent
from epitau.results import COSTS
from epitau.support.checks import Floats

_RUNS_FOR_A_RANGE = 20
_COST_NAMES = ("Tests", "Days in isolation", "Days in quarantine")
TOP_SHARE = 0.2


class Peak(NamedTuple):
    """The highest occupancy of an outcome in each run, as a share, and its day."""

    height: Floats
    day: Floats

    @classmethod
    def of(cls, result: xr.Dataset, outcome: str) -> "Peak":
        table = np.atleast_2d(result["outcome_occupancy"].sel(outcome=outcome).values)
        return cls(table.max(axis=1), result["time"].values[table.argmax(axis=1)])

    @property
    def days(self) -> Floats:
        """The days of the runs in which anybody is counted at all."""
        return self.day[self.height > 0]


def with_stay(found: Findings) -> list[str]:
    return [name for name, outcome in found.model.outcomes.items() if outcome.stay is not None]


def outcomes(found: Findings) -> Topic | None:
    lead, size = found.lead, found.population
    if "outcome_total" not in lead:
        return None
    stays, last, source = with_stay(found), float(lead["time"][-1]), found.summary_of_source("median")
    until = "in all" if settings(lead).get("days") is None else f"by day {figure(last)}"
    # Someone who is infected twice can have an outcome twice.
    unit = "People" if found.model.immunity is None else "Cases"
    table = [["Outcome", f"{unit} {until}", *["Most at once", "On day"] * bool(stays)]]
    sentences, cards = [], []
    for name in found.model.outcomes:
        totals = size * np.atleast_1d(lead["outcome_total"].sel(outcome=name).values)
        row = [name, _with_range(totals), *["-", "-"] * bool(stays)]
        if name in stays and len((peak := Peak.of(lead, name)).days):
            row[2:] = [_with_range(size * peak.height), _with_range(peak.days)]
            height = size * float(np.median(peak.height))
            left = size * float(lead["outcome_occupancy"].sel(outcome=name).isel(time=-1).median())
            is_open = until != "in all" and (Facts.of(lead).is_cut_short or left >= height / 2)
            so_far, when = " so far" * is_open, found.when(peak.days)
            if height > 0:
                sentences.append(f"“{name}” is highest{so_far} {when}, with {people(height)} at once.")
                sentences += ["Its peak may come later."] * (is_open and left >= height / 2)
                cards.append((f"Peak of “{name}”{so_far}", figure(height), f"people at once, {when}"))
        table.append(row)
    if not sentences:
        name = next(iter(found.model.outcomes))
        total = size * float(lead["outcome_total"].sel(outcome=name).median())
        sentences.append(f"“{name}” happens {counted(total, 'time')} {until}.")
    basis = f"The figures are those of the {source}{_range_note(lead)}."
    rest = "They rest wholly on the chances, delays and stays that the model was given."
    return Topic("Outcomes", [" ".join(sentences), f"{basis} {rest}"], table, cards[:1])


def layers(found: Findings) -> Topic | None:
    if "infections_by_layer" not in found.lead:
        return None
    names = [str(name) for name in found.lead["layer"].values]
    counts = found.population * np.atleast_2d(found.lead["infections_by_layer"].values).mean(axis=0)
    if counts.sum() == 0:
        return Topic("Where infections happen", ["Nobody is infected in any layer."], [], [])
    shares = counts / counts.sum()
    text = [
        f"“{names[counts.argmax()]}” has the most infections of any layer: {percent(shares.max())} of them.",
        f"These are from the {found.summary_of_source('mean')}, without index cases and imported ones. "
        "Closing a layer need not avert its share: infections can move, and chains run through several.",
    ]
    rows = [
        [name, figure(count), percent(share)]
        for name, count, share in zip(names, counts, shares, strict=True)
    ]
    return Topic("Where infections happen", text, [["Layer", "Infections", "Share"], *rows], [])


def costs(found: Findings) -> Topic | None:
    """Over all runs, since tests are paid for whether or not an outbreak follows."""
    runs, size = found.simulation, found.population
    if runs is None or "tests" not in runs:
        return None
    means = [float(runs[name].mean()) for name in COSTS]
    rows = [[name, figure(size * mean), figure(mean)] for name, mean in zip(_COST_NAMES, means, strict=True)]
    until = "" if settings(runs).get("days") is None else f" by day {figure(float(runs['time'][-1]))}"
    most = size * float(np.median((runs["isolated"].values + runs["quarantined"].values).max(axis=1)))
    used = f"use {counted(size * means[0], 'test')} and " if means[0] else ""
    text = [
        f"The measures {used}cost {counted(size * (means[1] + means[2]), 'day')} of isolation or "
        f"quarantine{until}.",
        f"These are means over {counted(runs.sizes['run'], 'run')}, minor outbreaks included. In the median "
        f"run the most kept apart at once is {people(most)}. A day in both counts as isolation.",
    ]
    return Topic("What the measures cost", text, [["Cost", "In all", "Per person"], *rows], [])


def caused_by_top(secondary: Floats) -> float:
    """The share of transmission that comes from the fifth of people who cause the most."""
    return float(np.interp(TOP_SHARE, *concentration(secondary)))


def concentration(values: Floats) -> tuple[Floats, Floats]:
    """Shares of people, highest values first, and the share of the total that they hold."""
    held = np.concatenate([[0], np.cumsum(np.sort(values)[::-1])])
    shares = np.linspace(0, 1, 501)
    return shares, np.interp(shares * len(values), np.arange(len(held)), held / held[-1])


def risk(found: Findings) -> Topic | None:
    """How unevenly infection and transmission fall. Nobody is named."""
    runs = found.simulation
    if runs is None or "chance_infected" not in runs:
        return None
    secondary, count = runs["mean_secondary_cases"].values, runs.sizes["run"]
    if not secondary.any():
        return Topic("Who is at risk", ["Nobody passes the infection on in any run."], [], [])
    low, high = np.quantile(runs["chance_infected"].values, [0.1, 0.9])
    by_chance = np.random.default_rng(0).poisson(count * secondary.mean(), 100_000)
    floor = caused_by_top(by_chance.astype(float)) if by_chance.any() else 1
    text = [
        f"The fifth of people who infect the most cause {percent(caused_by_top(secondary))} of all "
        f"transmission. The chance of infection is {percent(low)} or less for a tenth of people, and "
        f"{percent(high)} or more for another tenth.",
        f"These are means over {counted(count, 'run')}, minor outbreaks included. Luck exaggerates the "
        f"differences: with this many runs, a fifth would cause at least {percent(round(floor, 2))} even if "
        "everyone were alike. More runs bring that down to 20%. Within any one outbreak, luck makes "
        "transmission more concentrated than these means.",
    ]
    return Topic("Who is at risk", text, [], [])


def _with_range(counts: Floats) -> str:
    median = figure(float(np.median(counts)))
    if len(counts) < _RUNS_FOR_A_RANGE:
        return median
    low, high = np.quantile(counts, [0.05, 0.95], method="nearest")
    return f"{median} ({figure(low)} to {figure(high)})"


def _range_note(result: xr.Dataset) -> str:
    return ", with the middle 90% in brackets" if result.sizes.get("run", 1) >= _RUNS_FOR_A_RANGE else ""
