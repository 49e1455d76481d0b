"""Theory set against the simulation of the same model."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from epitau.contacts import ConfigurationModel, FullyMixed
from epitau.model import Model, parts_of
from epitau.report.facts import Facts, infections_by, settings
from epitau.report.findings import Findings
from epitau.report.long_run import end_of_first_wave
from epitau.report.numbers import counted, figure, percent, reproductive
from epitau.support.checks import Floats
from epitau.support.errors import held_warnings
from epitau.theory.analysis import analyze

# A gap counts only if it is both too large for chance and large enough to matter.
_STANDARD_ERRORS = 4
_UNLIKELY = 1e-3
_SIZE_GAP = 0.15
_GROWTH_GAP = 0.25
_FEWEST_CASES = 30
_ENOUGH_RUNS = 10


@dataclass(frozen=True)
class Growth:
    """The growth of new infections per day, measured between two days, and its standard error."""

    rate: float
    error: float
    first_day: float
    last_day: float

    @property
    def is_clear(self) -> bool:
        return abs(self.rate) > max(2 * self.error, 0.05 / (self.last_day - self.first_day))

    @property
    def doubling_time(self) -> float | None:
        return math.log(2) / self.rate if self.is_clear and self.rate > 0 else None

    def __str__(self) -> str:
        if not self.is_clear:
            return "neither clearly grow nor fall"
        days = counted(float(f"{math.log(2) / abs(self.rate):.2g}"), "day")
        return f"{'double' if self.rate > 0 else 'halve'} every {days}"


@dataclass(frozen=True)
class Verdict:
    """What the simulation measured, and each way in which it contradicts the theory."""

    growth: Growth | None = None
    contradictions: tuple[str, ...] = ()

    @classmethod
    def of(cls, found: Findings) -> "Verdict":
        runs, solution = found.simulation, found.solution
        if runs is None:
            return cls()
        growth = _early_growth(found, runs)
        if found.is_well_mixed:  # The theory is then exact, and only chance sets a run apart from it.
            return cls(growth)
        theory = None
        if growth is not None and solution is not None:
            theory = _growth(solution, growth.first_day, growth.last_day)
        gaps = [_growth_gap(found, growth, theory), _size_gap(found), _threshold_gap(found, growth)]
        return cls(growth, tuple(gap for gap in gaps if gap))

    def sentences(self, found: Findings) -> list[str]:
        """The measured growth, then the contradictions. Where the theory is exact there is neither."""
        sentences = []
        if self.growth is not None and not found.is_well_mixed:
            growth = self.growth
            sentences.append(
                f"Measured from day {figure(growth.first_day, 2)} to day {figure(growth.last_day, 2)}, new "
                f"infections in the simulation {growth} (a growth rate of {figure(growth.rate, 2)} a day)."
            )
        if self.contradictions:
            gaps = " ".join(self.contradictions)
            sentences.append(f"The theory does not hold for these contacts. {gaps} Trust the simulation.")
        return sentences


def _early_growth(found: Findings, runs: xr.Dataset) -> Growth | None:
    """Over the second and third generation, or sooner if a quarter of the people are infected by then."""
    if found.analysis.generation_time is None:
        return None
    times, so_far = runs["time"].values, runs["incidence"].values.mean(axis=0).cumsum()
    last = min(3 * found.analysis.generation_time, times[so_far <= 0.25][-1])
    return _growth(runs, last / 3, last) if last / 3 >= settings(runs)["every"] else None


def _growth(result: xr.Dataset, first: float, last: float) -> Growth | None:
    """From the new infections of all runs in the two halves of the time."""
    early, late = np.diff(infections_by(result, np.linspace(first, last, 3))).T * result.attrs["population"]
    fewest = min(early.sum(), late.sum())
    if fewest <= 0 or ("run" in result.dims and fewest < _FEWEST_CASES):
        return None
    variance = 0.0
    if "run" in result.dims:
        # Few runs say little of their spread, so that of counting is a floor, widened for clustered cases.
        counting = (1 / early.sum() + 1 / late.sum()) * (1 if len(early) >= _ENOUGH_RUNS else 4)
        variance = max(float(((late / late.sum() - early / early.sum()) ** 2).sum()), counting)
    half = (last - first) / 2
    return Growth(math.log(late.sum() / early.sum()) / half, math.sqrt(variance) / half, first, last)


def _growth_gap(found: Findings, measured: Growth | None, theory: Growth | None) -> str | None:
    if measured is None or theory is None or settings(found.whole)["method"] == "discrete":
        return None
    span = measured.last_day - measured.first_day
    least = max(_GROWTH_GAP * abs(theory.rate), 0.3 / span, _STANDARD_ERRORS * measured.error)
    if max(theory.rate, measured.rate) <= 0 or abs(theory.rate - measured.rate) <= least:
        return None
    return f"In the {found.solution_name}, new infections {theory} over the same days."


def _size_gap(found: Findings) -> str | None:
    """The solution lies outside the middle 90% of the runs that it is meant to describe."""
    solution, runs, split = found.solution, found.simulation, found.split
    if solution is None or runs is None or split is None:
        return None
    # Before the end, a size depends on how soon the run took off, which a few runs cannot average out.
    if runs.sizes["run"] < _ENOUGH_RUNS and Facts.of(runs).is_cut_short:
        return None
    # Later waves can die out by chance, on any contacts.
    end = np.inf if found.model.immunity is None else end_of_first_wave(solution)
    start, size = runs.attrs["index_cases"], found.population
    expected, caused = (size * infections_by(result, np.array([end]))[:, 0] for result in (solution, runs))
    takes_off = start + expected[0] >= split.least_major
    if (
        takes_off
        and not split.is_major.any()
        and not _is_beyond_bad_luck(found, _mean_field_chance(found.model))
    ):
        return None
    kind = "runs"
    if takes_off and split.is_clear:
        caused, kind = caused[split.is_major], "major outbreaks"
    if not _lies_apart(float(expected[0]), caused):
        return None
    low, high = (start + np.quantile(caused, [0.05, 0.95])) / size
    share = (solution.attrs["index_cases"] + expected[0]) / size
    if found.model.immunity is None:
        theory, spread = (
            f"{percent(share)} of the population is infected",
            f"{percent(low)} to {percent(high)}",
        )
    else:
        theory = f"there are {figure(share)} infections per person by day {figure(end)}"
        spread = f"{figure(low)} to {figure(high)}"
    if len(caused) == 1:
        return (
            f"In the {found.solution_name} {theory}, against {spread.partition(' to ')[0]} in the simulation."
        )
    return f"In the {found.solution_name} {theory}, against {spread} in the middle 90% of {kind}."


def _lies_apart(expected: float, caused: Floats) -> bool:
    low, high = np.quantile(caused, [0.05, 0.95])
    mean = float(caused.mean())
    counting = math.sqrt(max(expected, mean))
    # A few runs can lie close together by luck.
    spread = max(float(caused.std()), counting * (1 if len(caused) >= _ENOUGH_RUNS else 4))
    least = max(_SIZE_GAP * mean, _STANDARD_ERRORS * spread / math.sqrt(len(caused)), 3)
    return not low <= expected <= high and abs(expected - mean) > least


def _mean_field_chance(model: Model) -> float:
    """A low guess at the chance that one index case starts a major outbreak, if the theory holds."""
    parts = parts_of(model)
    with held_warnings():
        mixed = Model(model.profile, FullyMixed(), r0=parts.structure.radius * parts.courses.exposure)
        chance = analyze(mixed).outbreak_probability or 0
    return chance * float(parts.structure.connectedness.mean()) / parts.structure.radius / 2


def _is_beyond_bad_luck(found: Findings, chance: float) -> bool:
    """Whether so few major outbreaks cannot be chance, if each index case has this chance to start one."""
    from scipy.special import bdtr

    assert found.split is not None
    is_major, seeds = found.split.is_major, found.whole.attrs["index_cases"]
    if "imported" in found.whole:
        seeds += found.population * float(found.whole["imported"].mean())
    return bool(bdtr(is_major.sum(), len(is_major), 1 - (1 - chance) ** seeds) < _UNLIKELY)


def _threshold_gap(found: Findings, growth: Growth | None) -> str | None:
    """The network's own number is well above 1, and yet nothing takes off."""
    analysis, runs, split = found.analysis, found.whole, found.split
    number, chance = analysis.r0_network, analysis.outbreak_probability
    if split is None or growth is None or not (number and chance and analysis.generation_time):
        return None
    is_fair = not (
        found.model.interventions
        or isinstance(found.model.contacts, ConfigurationModel)  # It has no loops, so the number is exact.
        or Facts.of(runs).is_cut_short
        or runs.attrs["index_cases"] > 0.05 * found.population
    )
    is_flat = growth.rate * analysis.generation_time < math.log(number) / 3
    is_rare = split.is_major.mean() < 0.1 and _is_beyond_bad_luck(found, chance / 2)
    if not (is_fair and number >= 1.5 and is_flat and is_rare):
        return None
    count, total = int(split.is_major.sum()), counted(len(split.is_major), "run")
    return (
        f"The reproductive number on the network is {reproductive(number)}, yet a major outbreak follows in "
        f"{f'only {count:,}' if count else 'none'} of {total}. That number ignores short loops, and can "
        "reflect one tight-knit group alone."
    )
