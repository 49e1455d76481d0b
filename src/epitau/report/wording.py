"""The answers in plain words. Each sentence is chosen by the numbers, so that it is true of them."""

import numpy as np
import xarray as xr

from epitau.model import Model, parts_of
from epitau.report.facts import Facts, settings
from epitau.report.numbers import ROUNDING, counted, figure, people, percent, reproductive
from epitau.support.checks import Floats
from epitau.theory.analysis import Analysis
from epitau.theory.major import Split

_RUNS_FOR_A_RANGE = 20


def solution_name(model: Model, solution: xr.Dataset) -> str:
    if settings(solution).get("method") == "edge":
        return "edge-based solution"
    return "deterministic solution" if parts_of(model).structure.is_well_mixed else "mean-field solution"


def setting(result: xr.Dataset) -> str:
    start, size = people(result.attrs["index_cases"]), people(result.attrs["population"])
    return f"The outbreak starts with {start} infected, in a population of {size}."


def simulated(runs: xr.Dataset) -> list[str]:
    """How large the simulated outbreaks are, and when they peak."""
    outcome, split = Facts.of(runs), Split.of(runs)
    if outcome.runs == 1:
        size = _size(outcome)
        return [f"In the one simulated run, {size}. {_peak(outcome)} Another run may turn out differently."]
    if not split.is_clear:
        size = _size(outcome)
        return [f"In the median of {outcome.runs:,} simulated runs, {size}. {_peak(outcome)}"]
    major = Facts.of(runs.isel(run=split.is_major))
    minor = outcome.final_size[~split.is_major] * runs.attrs["population"]
    return [
        f"A major outbreak follows in {major.runs:,} of {outcome.runs:,} simulated runs. "
        f"In the other {len(minor):,}, no more than {people(round(minor.max()))} "
        f"{'is' if round(minor.max()) == 1 else 'are'} infected{_by_day(outcome)}.",
        f"In {'the median' if major.runs > 1 else 'that'} major outbreak, {_size(major)}. {_peak(major)}",
    ]


def solved(model: Model, solution: xr.Dataset, has_runs: bool) -> str:
    """The deterministic answer, and what it leaves out."""
    outcome, name = Facts.of(solution), solution_name(model, solution)
    text = f"In the {name}, {_size(outcome)}. {_peak(outcome)}"
    if name.startswith("mean-field"):
        advice = "Where the two differ, trust the simulation." if has_runs else "A simulation would not."
        return f"{text} The mean field ignores chance and who is linked to whom. {advice}"
    return f"{text} That solution leaves out chance." if has_runs else text


def cautions(model: Model, runs: xr.Dataset) -> list[str]:
    """Where the simulation and the solution differ by more than chance and contacts."""
    options, sentences = settings(runs), []
    if options["method"] == "discrete":
        step = counted(options["step"], "day")
        sentences.append(f"The simulation moves in steps of {step}, which also changes its timing.")
    if options["every"] > model.profile.mean_duration / 3:
        sentences.append(
            f"Runs are recorded at intervals of {counted(options['every'], 'day')}, which is long for these "
            "infections, so their true peaks can be missed. Lower the option “every” to see them."
        )
    return sentences


def _by_day(outcome: Facts) -> str:
    return f" by day {figure(outcome.last_day)}" if outcome.is_cut_short else ""


def _size(outcome: Facts) -> str:
    going_on = "the outbreak is not over" if outcome.runs == 1 else "not all runs have ended"
    when = f"{_by_day(outcome)}, when {going_on}" if outcome.is_cut_short else " in all"
    median = percent(float(np.median(outcome.final_size)))
    return f"{median} of the population is infected{when}{_range(outcome.final_size)}"


def _range(shares: Floats) -> str:
    if shares.min() == shares.max():
        return ""
    if len(shares) < _RUNS_FOR_A_RANGE:
        return f" (from {percent(shares.min())} to {percent(shares.max())} between runs)"
    low, high = np.quantile(shares, [0.05, 0.95])
    return f" ({percent(low)} to {percent(high)} in the middle 90% of runs)"


def _peak(outcome: Facts) -> str:
    day, height = float(np.median(outcome.peak_time)), percent(float(np.median(outcome.peak_prevalence)))
    if outcome.peaks_at_end:
        return f"On that day {height} are infected, the most so far: the peak may come later."
    if day == 0:
        usually = "In at least half of these runs, the" if outcome.runs > 1 else "The"
        return f"{usually} recorded number infected never rises above its start{_by_day(outcome)}."
    peak = f"The {'median ' if outcome.runs > 1 else ''}peak{' so far' if outcome.is_cut_short else ''}"
    return f"{peak} is on day {figure(day)}, with {height} infected at once."


def threshold(model: Model, analysis: Analysis) -> list[str]:
    """The reproductive numbers, and what each implies."""
    before = "Before interventions, " if model.interventions else ""
    scope = "" if parts_of(model).structure.is_well_mixed else "in the mean field "
    sentences = [f"{before}R₀ is {reproductive(analysis.r0)}, so {scope}{_early_course(analysis)}."]
    if analysis.r0_network is not None:
        sentences.append(_network_number(analysis.r0, analysis.r0_network))
    if model.interventions:
        sentences.append(
            f"With all interventions in force from the start, R₀ {scope}would be "
            f"{reproductive(analysis.r_effective)}, which is {_side(analysis.r_effective)} the threshold "
            "of 1. The curves apply each intervention on its own dates."
        )
    return sentences


def _side(number: float) -> str:
    return "at" if abs(number - 1) <= ROUNDING else "above" if number > 1 else "below"


def _early_course(analysis: Analysis) -> str:
    if _side(analysis.r0) == "at":
        return "each early case just replaces itself"
    if analysis.r0 < 1:
        return "chains of infection die out"
    if analysis.doubling_time is None:
        return "a small outbreak can grow"
    return f"a small outbreak can grow, doubling every {counted(analysis.doubling_time, 'day')} at first"


def _network_number(r0: float, on_network: float) -> str:
    text = f"On the network itself the reproductive number is {reproductive(on_network)}"
    if _side(on_network) != _side(r0):
        text += f", which is {_side(on_network)} the threshold of 1"
    if reproductive(on_network) == reproductive(r0):
        return f"{text}: the two agree to the digits shown."
    if on_network < r0:
        return (
            f"{text}. It is lower as it allows for who is linked to whom: nobody can infect a neighbour "
            "twice, or the person who infected them."
        )
    return (
        f"{text}. It is higher as well-connected people here are linked to each other more than the mean "
        "field assumes, which outweighs that nobody can infect a neighbour twice."
    )


def against_sir(model: Model, analysis: Analysis, solution: xr.Dataset, sir: xr.Dataset) -> list[str]:
    """How classic SIR differs, one solution against the other."""
    ours, theirs = Facts.of(solution), Facts.of(sir)
    days = counted(model.profile.mean_duration, "day")
    same = "contacts, interventions" if model.interventions else "contacts"
    sentences = [
        f"Classic SIR has a constant rate, and recovery at a random time. Here it has the same {same}, R₀ "
        f"and mean duration of infection ({days}). Both curves are {solution_name(model, solution)}s."
    ]
    if analysis.generation_time is not None:
        sentences.append(
            f"Its generation time is then {days}, against {counted(analysis.generation_time, 'day')} for "
            "this profile. An SIR model with another duration would run at another pace."
        )
    if not (ours.is_cut_short or theirs.is_cut_short):
        sizes = percent(theirs.final_size[0]), percent(ours.final_size[0])
        same_size = f"Both infect {sizes[0]} of the population."
        other_size = f"Classic SIR infects {sizes[0]} of the population, and this profile {sizes[1]}."
        sentences.insert(0, same_size if sizes[0] == sizes[1] else other_size)
    if ours.peaks_at_end or theirs.peaks_at_end:
        return [*sentences, "The curves stop before both have peaked, so the peaks are not compared."]
    if ours.peak_time[0] == 0 or theirs.peak_time[0] == 0:
        return sentences
    shift = float(theirs.peak_time[0] - ours.peak_time[0])
    gap = f"{counted(abs(shift), 'day')} {'later' if shift > 0 else 'earlier'}"
    when = gap if abs(shift) > 1e-3 * ours.peak_time[0] else "at the same time"
    return [
        f"Under classic SIR the peak comes {when}, with "
        f"{percent(theirs.peak_prevalence[0])} infected at once against {percent(ours.peak_prevalence[0])}.",
        *sentences,
    ]


def spread(runs: xr.Dataset) -> str:
    """What counts as a major outbreak, and how many there are."""
    split = Split.of(runs)
    count, total = int(split.is_major.sum()), len(split.is_major)
    rule = f"An outbreak counts as major here if it infects at least {people(split.least_major)}."
    if count in (0, total):
        return f"{rule} {'All' if count else 'None'} of the {total:,} runs do."
    if split.is_clear:
        return f"{rule} {count:,} of the {total:,} runs do. The others are minor."
    return f"{rule} {count:,} of the {total:,} runs do, but the sizes do not fall into two clear kinds."


def averted(name: str, size: float, mean: float, low: float, high: float) -> str:
    """What one scenario changes against the baseline."""
    amount = f"{counted(abs(mean) * size, 'infection')} ({percent(abs(mean))} of the population)"
    verb = "averts" if mean >= 0 else "adds"
    if low == high == 0:
        return f"“{name}” infects as many people as the baseline in every run."
    if low <= 0 <= high:
        return (
            f"“{name}” makes no clear difference: the 95% interval runs from {figure(-low * size)} more "
            f"infections to {figure(high * size)} fewer."
        )
    least, most = sorted([abs(low) * size, abs(high) * size])
    return f"“{name}” {verb} {amount} on average, with a 95% interval of {figure(least)} to {figure(most)}."
