"""Waves, reinfections and imported cases."""

import numpy as np
import xarray as xr

from epitau.report.findings import Findings, Topic
from epitau.report.numbers import counted, figure, percent
from epitau.support.checks import Floats, Ints

_YEAR = 365.25
_FEWEST_IN_A_WAVE = 10


def wave_peaks(infected: Floats, least: float = 0) -> Ints:
    """The positions of the peaks on both sides of which the number infected falls by half or more."""
    from scipy.signal import find_peaks

    # Of two peaks of equal height, each would count as the higher one.
    untied = infected * (1 - 1e-12 * np.arange(len(infected)))
    peaks, found = find_peaks(untied, height=max(least, 0.01 * infected.max()), prominence=0)
    return np.asarray(peaks[found["prominences"] >= found["peak_heights"] / 2])


def end_of_first_wave(solution: xr.Dataset) -> float:
    """The day on which the number infected first stops falling, or else the last day."""
    change = np.diff(solution["infected"].values)
    turns = np.flatnonzero((change[:-1] < 0) & (change[1:] > 0)) + 1
    after = turns[turns > np.argmax(solution["infected"].values)]
    return float(solution["time"][after[0] if len(after) else -1])


def peak_days(result: xr.Dataset) -> list[Floats]:
    """The days on which the waves of each run peak."""
    least = (_FEWEST_IN_A_WAVE - 0.5) / result.attrs["population"] if "run" in result.dims else 0
    return [result["time"].values[wave_peaks(row, least)] for row in np.atleast_2d(result["infected"].values)]


def infections_per_year(result: xr.Dataset) -> Floats | None:
    """Per person, in each run. A part of a year says nothing of the whole, so it gives None."""
    days = float(result["time"][-1])
    return np.atleast_1d(result["infections"].values) * _YEAR / days if days >= 365 else None


def died_out(runs: xr.Dataset) -> float:
    """The share of runs in which nobody is infected on the last day."""
    return float((runs["infected"].values[:, -1] == 0).mean())


def topic(found: Findings) -> Topic | None:
    lead, model = found.lead, found.model
    if model.immunity is None and not model.imports:
        return None
    last, source = figure(float(lead["time"][-1])), found.summary_of_source("median")
    sentences, cards = [_waves(lead, source)], []
    if "infections" in lead:
        total = f"{counted(float(lead['infections'].median()), 'infection')} per person by day {last}"
        if (yearly := infections_per_year(lead)) is None:
            sentences.append(f"Counting reinfections, there are {total}.")
        else:
            rate = figure(float(np.median(yearly)))
            sentences.append(f"Counting reinfections, there are {total}, or {rate} per person per year.")
            cards.append(("Infections per person per year", rate, source))
    if "imported" in lead:
        imported = float(lead["imported"].mean())
        everyone = float(lead["infections" if "infections" in lead else "final_size"].mean())
        share = f", which is {percent(imported / everyone)} of all" if everyone else ""
        mean = " on average" if lead.sizes.get("run", 1) > 1 else ""
        sentences.append(f"Imported infections number {figure(imported * found.population)}{mean}{share}.")
    if (runs := found.simulation) is not None:
        count = round(died_out(runs) * runs.sizes["run"])
        tally = f"{count:,} of {counted(runs.sizes['run'], 'run')}"
        if model.imports:
            sentences.append(f"Nobody is infected on day {last} in {tally}; imports can start it again.")
        else:
            sentences.append(f"The infection has died out by day {last} in {tally}.")
            cards.append(("Died out", percent(died_out(runs)), f"of runs, by day {last}"))
    rule = "A wave is a peak on both sides of which the number infected falls by half or more."
    if found.simulation is not None:
        rule += f" In a run it must reach {_FEWEST_IN_A_WAVE} people."
    return Topic("The long run", [" ".join(sentences), rule], [], cards)


def _waves(result: xr.Dataset, source: str) -> str:
    days = peak_days(result)
    count = float(np.quantile([len(peaks) for peaks in days], 0.5, method="lower"))
    if count == 0:
        return f"In the {source} no wave rises and falls."
    text = f"In the {source} there {'is' if count == 1 else 'are'} {counted(count, 'wave')}"
    if count == 1:
        return f"{text}."
    gap = float(np.median(np.concatenate([np.diff(peaks) for peaks in days])))
    return f"{text}, typically {counted(gap, 'day')} apart."
