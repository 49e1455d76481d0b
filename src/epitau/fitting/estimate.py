"""R(t), the growth rate and a forecast, from counts of cases."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.counts import Counts, as_counts, observed_periods, periods_of
from epitau.fitting.growth import cori, doubts, jumps, laplace, result, weights
from epitau.fitting.growth import draws as drawing
from epitau.fitting.growth.catching_up import with_pauses_merged
from epitau.fitting.growth.density import Density, Problem
from epitau.fitting.growth.trajectories import Trajectories
from epitau.periods import Periods, whole_days
from epitau.results import as_json, refuse_ignored
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, held_warnings, warn
from epitau.support.provenance import Sourced, checksums_of
from epitau.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    import xarray as xr

_FEWEST_COUNTS = 4
_FEWEST_DAYS = 7
_LONGEST_PERIOD = 370
_LONGEST_FORECAST = 365

Estimate = tuple[Periods, Ints, dict[str, Any], dict[str, Any]]
"""The counts that were used, the days, the variables and the attributes."""


def estimate_r(
    counts: Any,
    generation: Any,
    *,
    delay: Any = 0,
    changes: Any = (),
    completeness: Any = None,
    forecast: int = 14,
    method: str = "renewal",
    window: int = 7,
    draws: int = 2000,
    seed: int | None = None,
) -> "xr.Dataset":
    """Estimate the reproduction number on each day from counts of cases, and forecast the counts.

    Infections follow I(t) = R(t) Σ g(s) I(t - s), and log R follows a random walk. They are counted after
    a delay, with weekday effects and negative binomial noise. R is dated by the day of infection.

    Args:
        counts: What `read_cases` gives, a pandas Series by date or by day number, or a list from day 0.
        generation: The generation time: a profile, a duration, or daily weights from day 0.
        delay: The time from infection to being counted: a duration, or daily weights from day 0.
        changes: Dates or day numbers on which R may jump. Each is the first day with the new R.
        completeness: The share of cases reported so far on each of the last days, in order of time.
        forecast: How many days to go on past the counts.
        method: "renewal", or "cori" for the estimate of Cori et al. (2013), which ignores delays and noise.
        window: The days over which Cori's method takes R as constant.
        draws: How many draws from the posterior to give.
        seed: The same seed gives the same draws.

    Returns:
        A Dataset with `r`, `growth_rate`, `infections` and `predicted` over `draw` and `time`. Over `time`
        it has `r_mean`, the `observed` counts, and `uncertain`, which marks the days of which the counts
        say little. Over `draw` it has `step`, `noise` and, for daily counts with dates, `weekday_effect`.
        The attributes hold `pareto_k`, and `warnings` and `notes` as JSON. Cori's method gives `r`,
        `r_mean`, `r_sd`, `observed` and `uncertain`, on each window's last day.

    Examples:
        >>> cases = [12, 15, 13, 19, 22, 20, 27, 31, 30, 38, 45, 43, 55, 61, 66, 79, 85, 98, 104, 121]
        >>> now = et.estimate_r(cases, et.duration(5, 2), delay=2, seed=1)
        >>> print(f"{now.r_mean.sel(time=12):.1f}")
        1.8
    """
    is_raw, counts = not isinstance(counts, Counts), as_counts(counts)
    method = checks.choice("method", method, ("renewal", "cori"))
    forecast, window = checks.whole("forecast", forecast), checks.whole("window", window, least=1)
    draws, seed = checks.whole("draws", draws, least=1), checks.seed(seed)
    limits.at_most("days of forecast", forecast, _LONGEST_FORECAST, "Lower forecast.")
    generation_weights, delay_weights = weights.generation_weights(generation), weights.delay_weights(delay)
    given = periods_of(counts)
    span = int(given.last[-1] - given.first[0]) + 1
    size = 120.0 * max(draws, drawing.FEWEST_PROPOSALS) * (span + forecast)
    limits.fits_in_memory("The estimate", size, "Lower draws, or give a shorter series.")
    change_days = _change_days(changes, given, forecast)

    rng, notes = np.random.Generator(np.random.SFC64(seed)), list(counts.notes)
    settings: dict[str, Any] = {
        "method": method,
        "generation": generation_weights,
        "draws": draws,
        "seed": seed,
    }
    with held_warnings() as warnings:
        if is_raw and doubts.look_like_running_totals(given.count):
            warn(
                "The counts never fall, so they may be running totals, which would make R too high. If they "
                "are, give their differences, or read them with read_cases(..., cumulative=True). If they "
                "are new cases, give et.Counts(counts)."
            )
        if method == "cori":
            unused = {
                "changes": (changes if len(change_days) else (), ()),
                "completeness": (completeness, None),
            }
            refuse_ignored(method, delay=(delay, 0), forecast=(forecast or 14, 14), **unused)
            settings["window"] = window
            found = _by_cori(
                observed_periods(counts, least=window + 1), generation_weights, window, draws, rng
            )
        else:
            refuse_ignored(method, window=(window, 7))
            shares = _completeness(completeness, given)
            periods = _fitted_periods(observed_periods(counts, least=_FEWEST_COUNTS), shares, given, notes)
            ends = int(given.first[0]), int(given.last[-1])
            problem = Problem(periods, *ends, generation_weights, delay_weights, change_days, shares)
            settings |= {
                "delay": delay_weights,
                "changes": [given.name(day) if given.dated else day for day in change_days],
                "completeness": completeness,
                "forecast": forecast,
            }
            found = _by_renewal(problem, forecast, draws, rng, notes)
    for message in warnings:
        warn(message)
    sources = [part for part in (counts, generation) if isinstance(part, Sourced)]
    attrs = {
        "epitau_version": VERSION,
        "format_version": FORMAT_VERSION,
        "engine": "estimate_r",
        "model": f"generation {_described(generation)}, delay {_described(delay)}",
        "counts": repr(counts),
        "settings": as_json(settings),
        "seed": seed,
        "checksums": json.dumps(checksums_of(*sources)),
        "notes": [note for note in notes if note not in warnings],
        "warnings": warnings,
    }
    return result.dataset(*found[:3], attrs | found[3])


def _by_renewal(
    problem: Problem, forecast: int, draws: int, rng: np.random.Generator, notes: list[str]
) -> Estimate:
    density, top, widths, jump_days = jumps.with_jumps(Density(problem))
    notes += [
        f"R changes quickly around {problem.periods.name(day)}, so it was allowed to jump there. If you "
        "know the day of a change, give it in changes."
        for day in jump_days
    ]
    drawn = drawing.posterior(density, *laplace.lattice(density, top, widths), draws, rng)
    for message in doubts.doubts(density, top, drawn):
        warn(message)
    values: dict[str, Any] = Trajectories(density, forecast).of(drawn, rng)
    if not density.contrasts.size:
        del values["weekday_effect"]
    values |= {
        "r_mean": values["r"].mean(axis=0),
        "uncertain": doubts.uncertain_days(problem, np.median(values["infections"][:200], axis=0)),
        "step": drawn.step,
        "noise": drawn.dispersion,
    }
    days = np.arange(problem.first_day, problem.last_day + forecast + 1)
    return (
        problem.periods,
        days,
        values,
        {"pareto_k": drawn.pareto_k, "effective_draws": drawn.effective_draws},
    )


def _by_cori(
    periods: Periods, generation: Floats, window: int, draws: int, rng: np.random.Generator
) -> Estimate:
    days, shape, rate = cori.gamma_posteriors(periods, generation, window)
    if generation[0] > 0.05:
        warn(
            f"Cori's method leaves out the {generation[0]:.0%} of transmission that falls on the day of "
            "infection, so its R is too high. Use method='renewal', which keeps it."
        )
    is_early = days - periods.last[0] < weights.mean_days(generation) + window
    values = {
        "r": rng.standard_gamma(shape, (draws, len(days))) / rate,
        "r_mean": shape / rate,
        "r_sd": np.sqrt(shape) / rate,
        "uncertain": is_early | (shape - cori.PRIOR_SHAPE < doubts.FEW_CASES),
    }
    return periods, days, values, {}


def _fitted_periods(periods: Periods, shares: Floats, given: Periods, notes: list[str]) -> Periods:
    """The counts that tell something, with pauses in reporting joined to the next count."""
    reported = periods.sums(shares, int(given.first[0])) / periods.lengths
    if (impossible := (reported == 0) & (periods.count > 0)).any():
        day = periods.name(periods.last[impossible.argmax()])
        raise InputError(f"completeness is 0 on {day}, which has cases. Give a share above 0.")
    periods = with_pauses_merged(periods.select(reported > 0), reported[reported > 0], notes)
    if len(periods.count) < _FEWEST_COUNTS or periods.lengths.sum() < _FEWEST_DAYS:
        raise InputError(
            f"There are too few days of counts: {periods.describe()}. R needs at least {_FEWEST_COUNTS} "
            f"counts that cover {_FEWEST_DAYS} days. Give a longer series."
        )
    limits.at_most("days in one count", periods.lengths.max(), _LONGEST_PERIOD, "Leave that count out.")
    return periods


def _change_days(changes: Any, given: Periods, forecast: int) -> Ints:
    listed = list(changes) if isinstance(changes, Iterable) and not isinstance(changes, str) else [changes]
    if changes is None or not listed:
        return np.zeros(0, np.int64)
    days, dated = whole_days(listed, "changes")
    if dated != given.dated:
        kind = "dates" if given.dated else "day numbers"
        raise InputError(
            f"The counts have {kind}, so changes must be {kind} too, not {checks.shown(listed[0])}."
        )
    first, last = given.first[0], given.last[-1] + forecast
    if (outside := (days <= first) | (days > last)).any():
        raise InputError(
            f"changes has {given.name(days[outside][0])}, but R is estimated from {given.name(first)} to "
            f"{given.name(last)}. Give days after the first of these, up to the last."
        )
    return np.unique(days)


def _completeness(completeness: Any, given: Periods) -> Floats:
    """The share reported so far, for every day of the counts."""
    shares = np.ones(given.last[-1] - given.first[0] + 1)
    if completeness is None:
        return shares
    is_list = isinstance(completeness, Iterable) and not isinstance(completeness, str)
    last = [checks.share("completeness", share) for share in (completeness if is_list else [completeness])]
    if len(last) >= len(shares):
        raise InputError(
            f"completeness has {len(last)} shares, and the counts cover {len(shares)} days. Give shares for "
            "the last days only."
        )
    if last and last == sorted(last) and last[0] < last[-1]:
        raise InputError(
            f"completeness rises from {last[0]:g} to {last[-1]:g}, but later days are less complete. Give "
            "the shares in order of time, with that of the last day at the end."
        )
    shares[len(shares) - len(last) :] = last
    return shares


def _described(value: Any) -> str:
    return "daily weights" if isinstance(value, Iterable) else checks.shown(value)
