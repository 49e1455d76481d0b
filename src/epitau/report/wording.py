"""The answers in plain words. Each sentence is chosen by the numbers, so that it is true of them."""

import numpy as np
import xarray as xr

from epitau.model import Model
from epitau.profiles.base import ends_at_cut_off
from epitau.report.facts import Busiest, Facts, settings
from epitau.report.findings import Findings
from epitau.report.numbers import ROUNDING, counted, figure, people, percent, reproductive
from epitau.support.checks import Floats
from epitau.theory.analysis import Analysis
from epitau.theory.major import Split

_RUNS_FOR_A_RANGE = 20


def answer(found: Findings) -> list[str]:
    """How large the outbreak is and when it peaks, from the simulation if there is one."""
    size = people(found.population)
    if index_cases := found.whole.attrs["index_cases"]:
        start = f"The outbreak starts with {people(index_cases)} infected, in a population of {size}."
    else:
        start = f"Nobody is infected at the start, in a population of {size}."
    if found.model.imports:
        start += " Infections come from outside throughout."
    return [start, *([solved(found)] if found.simulation is None else _simulated(found, found.simulation))]


def _simulated(found: Findings, runs: xr.Dataset) -> list[str]:
    outcome, split, course = Facts.of(runs), Split.of(runs), _course(found, found.lead)
    if outcome.runs == 1:
        return [f"In the one simulated run, {course} Another run may turn out differently."]
    if not split.is_clear:
        return [f"In the median of {outcome.runs:,} simulated runs, {course}"]
    minor, major = outcome.final_size[~split.is_major] * found.population, found.lead.sizes["run"]
    return [
        f"A major outbreak follows in {major:,} of {outcome.runs:,} simulated runs. "
        f"In the other {len(minor):,}, no more than {people(round(minor.max()))} "
        f"{'is' if round(minor.max()) == 1 else 'are'} infected{_by_day(outcome)}.",
        f"In {'the median' if major > 1 else 'that'} major outbreak, {course}",
    ]


def solved(found: Findings) -> str:
    """The deterministic answer, and what it leaves out."""
    assert found.solution is not None
    name, has_runs = found.solution_name, found.simulation is not None
    text = f"In the {name}, {_course(found, found.solution)}"
    if name.startswith("mean-field"):
        advice = "Where the two differ, trust the simulation." if has_runs else "A simulation would not."
        return f"{text} The mean field ignores chance and who is linked to whom. {advice}"
    return f"{text} That solution leaves out chance." if has_runs else text


def _course(found: Findings, result: xr.Dataset) -> str:
    outcome = Facts.of(result)
    sentences = [f"{_size(found, outcome)}.", _busiest(found, result, outcome)]
    # With a cut-off, the number infected at once says more of the cut-off than of the disease.
    if not ends_at_cut_off(found.model.profile):
        sentences.append(_peak(found, outcome))
    return " ".join(sentences)


def _busiest(found: Findings, result: xr.Dataset, outcome: Facts) -> str:
    busiest = Busiest.of(result)
    day, count = figure(float(np.median(busiest.day))), float(np.median(busiest.height))
    if count == 0:
        usually = "In at least half of these runs, there" if outcome.runs > 1 else "There"
        return f"{usually} are no new infections{_by_day(outcome)}."
    step = settings(result)["every"]
    rate = f"{figure(count)} a day" + f" (the mean over a step of {counted(step, 'day')})" * (step > 1)
    if busiest.is_last:
        return f"New infections reach {rate} by day {day}, and may go on rising."
    so_far = " so far" if outcome.is_cut_short else ""
    return f"New infections{so_far} are highest {found.when(busiest.day)}, at {rate}."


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


def _size(found: Findings, outcome: Facts) -> str:
    going_on = ", when the outbreak is not over" if outcome.runs == 1 else ", when not all runs have ended"
    when = (
        f"{_by_day(outcome)}{'' if found.model.imports else going_on}" if outcome.is_cut_short else " in all"
    )
    times = "" if found.model.immunity is None else " at least once"
    median = percent(float(np.median(outcome.final_size)))
    return f"{median} of the population is infected{times}{when}{_range(outcome.final_size)}"


def _range(shares: Floats) -> str:
    if shares.min() == shares.max():
        return ""
    if len(shares) < _RUNS_FOR_A_RANGE:
        return f" (from {percent(shares.min())} to {percent(shares.max())} between runs)"
    low, high = np.quantile(shares, [0.05, 0.95])
    return f" ({percent(low)} to {percent(high)} in the middle 90% of runs)"


def _peak(found: Findings, outcome: Facts) -> str:
    day, height = float(np.median(outcome.peak_time)), percent(float(np.median(outcome.peak_prevalence)))
    if outcome.peaks_at_end:
        return f"On the last day {height} are infected, the most so far: the peak may come later."
    if day == 0:
        usually = "In at least half of these runs, the" if outcome.runs > 1 else "The"
        return f"{usually} recorded number infected never rises above its start{_by_day(outcome)}."
    peak = f"The {'median ' if outcome.runs > 1 else ''}peak{' so far' if outcome.is_cut_short else ''}"
    return f"{peak} is {found.when(outcome.peak_time)}, with {height} infected at once."


def threshold(found: Findings, *, holds: bool) -> list[str]:
    """The reproductive numbers, and what each implies if the theory `holds`."""
    model, analysis = found.model, found.analysis
    before = "Before interventions, " if model.interventions else ""
    scope = "" if found.is_well_mixed else "in the mean field "
    r0 = f"{before}R₀ is {reproductive(analysis.r0)}"
    sentences = [f"{r0}, so {scope}{_early_course(analysis)}." if holds else f"{r0} {scope.strip()}."]
    if analysis.r0_network is not None:
        sentences.append(_network_number(analysis.r0, analysis.r0_network))
    if analysis.r0_index is not None and reproductive(analysis.r0_index) != reproductive(analysis.r0):
        sentences.append(
            f"An index case picked at random infects {reproductive(analysis.r0_index)} others on average. "
            "That number is exact on these contacts, but it is no threshold."
        )
    if model.interventions and analysis.r_effective is None:
        sentences.append("Theory gives no reproductive number with these interventions.")
    elif model.interventions and analysis.r_effective is not None:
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


def against_sir(found: Findings, solution: xr.Dataset, sir: xr.Dataset) -> list[str]:
    """How classic SIR differs, one solution against the other."""
    model, ours, theirs = found.model, Facts.of(solution), Facts.of(sir)
    days, is_cut_off = counted(model.profile.mean_duration, "day"), ends_at_cut_off(model.profile)
    generation = counted(found.analysis.generation_time or 0, "day")
    same = "contacts, interventions" if model.interventions else "contacts"
    matched = f"generation time ({generation})" if is_cut_off else f"mean duration of infection ({days})"
    sentences = [
        f"Classic SIR has a constant rate, and recovery at a random time. Here it has the same {same}, R₀ "
        f"and {matched}. Both curves are {found.solution_name}s."
    ]
    if not is_cut_off:
        sentences.append(
            f"Its generation time is then {days}, against {generation} for this profile. An SIR model with "
            "another duration would run at another pace."
        )
    if not (ours.is_cut_short or theirs.is_cut_short):
        sizes = percent(theirs.final_size[0]), percent(ours.final_size[0])
        same_size = f"Both infect {sizes[0]} of the population."
        other_size = f"Classic SIR infects {sizes[0]} of the population, and this profile {sizes[1]}."
        sentences.insert(0, same_size if sizes[0] == sizes[1] else other_size)
    mine, other = Busiest.of(solution), Busiest.of(sir)
    if (mine.is_last or other.is_last) if is_cut_off else (ours.peaks_at_end or theirs.peaks_at_end):
        return [*sentences, "The curves stop before both have peaked, so the peaks are not compared."]
    if is_cut_off:
        heights = f"at {figure(other.height[0])} a day against {figure(mine.height[0])}"
        return [
            f"Under classic SIR new infections peak {_shift(mine.day[0], other.day[0])}, {heights}.",
            *sentences,
        ]
    if ours.peak_time[0] == 0 or theirs.peak_time[0] == 0:
        return sentences
    return [
        f"Under classic SIR the peak comes {_shift(ours.peak_time[0], theirs.peak_time[0])}, with "
        f"{percent(theirs.peak_prevalence[0])} infected at once against {percent(ours.peak_prevalence[0])}.",
        *sentences,
    ]


def _shift(ours: float, theirs: float) -> str:
    gap = f"{counted(abs(theirs - ours), 'day')} {'later' if theirs > ours else 'earlier'}"
    return gap if abs(theirs - ours) > 1e-3 * ours else "at the same time"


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
