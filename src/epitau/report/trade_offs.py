"""The parts of a comparison's page that set scenarios side by side in people: costs, outcomes and layers."""

import math
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from epitau.plot import style
from epitau.plot.series import MOST_LINES
from epitau.report.facts import eventful
from epitau.report.pictures import picture
from epitau.support.checks import Floats


def _in_people(comparison: xr.Dataset, name: str) -> Floats:
    """The mean over the runs, for the whole population."""
    values = comparison[name]
    means = values.mean("run", skipna=False) if "run" in values.dims else values
    return np.asarray(means.values * comparison.attrs["population"])


def costs(comparison: xr.Dataset) -> dict[str, Any] | None:
    """Infections averted against tests used and days lost."""
    if "tests" not in comparison:
        return None
    names = comparison["scenario"].values.tolist()
    baseline = names.index(comparison.attrs["baseline"])
    averted, least, tests, isolation, quarantine = (
        _in_people(comparison, name)
        for name in ("averted_mean", "averted_low", "tests", "isolation_days", "quarantine_days")
    )
    lost, rows = isolation + quarantine, []
    for at, name in enumerate(names):
        each = [
            (spent[at] - spent[baseline]) / averted[at] if least[at] > 0 else None for spent in (tests, lost)
        ]
        cells = [None if at == baseline else averted[at], tests[at], lost[at], quarantine[at], *each]
        rows.append({"name": name, "cells": cells})
    figures = [
        (words, picture(partial(_draw_cost, spent, averted, words)))
        for words, spent in (("tests used", tests), ("days lost", lost))
        if spent.any()
    ]
    return {"rows": rows, "figures": figures}


def _draw_cost(spent: Floats, averted: Floats, words: str, ax: Axes) -> None:
    style.prepared(ax).plot(spent, averted, "o", color=style.COLOURS[0], clip_on=False)
    # Marks that all but coincide share a label.
    places = np.column_stack([spent / spent.max(), averted / (np.ptp(averted) or 1)])
    together = defaultdict(list)
    for at, place in enumerate(places):
        together[(np.abs(places - place).max(axis=1) < 0.04).argmax()].append(at)
    for marks in together.values():
        text = ", ".join(str(at + 1) for at in marks)
        ax.annotate(
            text, (spent[marks[0]], averted[marks[0]]), (7, 0), textcoords="offset points", va="center"
        )
    ax.margins(0.1)
    ax.set(xlabel=words.capitalize(), ylabel="Infections averted", xlim=(0, None))
    _shorten_large_numbers(ax)


def _shorten_large_numbers(ax: Axes) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        if np.abs(axis.get_view_interval()).max() >= 10_000:
            axis.set_major_formatter(EngFormatter(sep=""))


def outcomes(comparison: xr.Dataset) -> list[dict[str, Any]]:
    """For each outcome, its totals and peaks in the scenarios that have it."""
    if "outcome_total" not in comparison:
        return []
    found = []
    for outcome in comparison["outcome"].values.tolist():
        own = comparison.sel(outcome=outcome)
        own = own.isel(scenario=~np.isnan(_in_people(own, "outcome_total")))
        has_stay = bool((own["outcome_peak_occupancy"] > 0).any())
        words = "People at once" if has_stay else "People so far"
        found.append(
            {
                "name": outcome,
                "has_stay": has_stay,
                "rows": [_outcome_row(own.sel(scenario=name)) for name in own["scenario"].values.tolist()],
                "description": f"{words}, over time, for each scenario.",
                "picture": picture(partial(_draw_outcome, own, has_stay, words)),
            }
        )
    return found


def _outcome_row(one: xr.Dataset) -> dict[str, Any]:
    ends = ("spread_low", "spread_high") if "outcome_averted_spread_low" in one else ("low", "high")
    averted = [float(_in_people(one, f"outcome_averted_{part}")) for part in ("mean", *ends)]
    days, name = one["outcome_peak_time"].values[one["outcome_total"].values > 0], one["scenario"].item()
    return {
        "name": name,
        "total": float(_in_people(one, "outcome_total")),
        "averted": None if name == one.attrs["baseline"] or math.isnan(averted[0]) else averted,
        "peak": float(_in_people(one, "outcome_peak_occupancy")),
        "day": float(np.median(days)) if days.size else None,
    }


def _draw_outcome(own: xr.Dataset, has_stay: bool, words: str, ax: Axes) -> None:
    changing = _in_people(own, "outcome_occupancy" if has_stay else "outcome_incidence")[:MOST_LINES]
    looks = style.line_styles(style.prepared(ax), len(changing))
    for name, curve, look in zip(own["scenario"].values, changing, looks, strict=False):
        style.draw_line(ax, own["time"], curve if has_stay else curve.cumsum(), str(name), **look)
    until = eventful(xr.Dataset({"infected": (("scenario", "time"), changing)}, {"time": own["time"].values}))
    ax.set(xlabel=style.TIME, ylabel=words, xlim=(0, until), ylim=(0, None))
    _shorten_large_numbers(ax)


def layers(comparison: xr.Dataset) -> dict[str, Any] | None:
    if "infections_by_layer" not in comparison:
        return None
    table = [
        [None if math.isnan(n) else n for n in row] for row in _in_people(comparison, "infections_by_layer")
    ]
    names = comparison["scenario"].values.tolist()
    return {"names": comparison["layer"].values.tolist(), "rows": list(zip(names, table, strict=True))}
