"""The distribution of secondary cases."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from epitau.model import Model
from epitau.results import provenance
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, Refusal, warn
from epitau.theory.branching import Cases, branching_process, can_return_along_links, dispersion
from epitau.theory.trees import Forest
from epitau.theory.unfinished import is_unfinished, last_day_to_count, remaining_cases

_MOST_KINDS = 512


def offspring(
    source: Model | xr.Dataset, *, cases: str | None = None, until: float | None = None
) -> xr.Dataset:
    """How many people each case infects, from theory or from simulated trees.

    People who infect nobody count, and someone who is infected twice is two cases. Over a whole outbreak
    the mean falls to about 1, so use `until` to compare trees with theory.

    Where `days` cut the runs short, only cases that began early enough to be over are counted. The exception
    is a constant rate of varying duration, such as `Markov`, under mixing without interventions. While 90%
    of people are susceptible, the rest of each infection is then drawn as if that share stayed as it was.

    Args:
        source: A model without interventions, or runs made with `keep=["tree"]`.
        cases: "index" for index and imported cases, "later" for the others, or "all". The default is
            "later" for a model, which means cases early in an outbreak, and "all" for trees.
        until: For trees, count only cases infected by this day.

    Returns:
        `probability` over `secondary_cases`; `mean_cases`, `variance` and `dispersion`; `top20_share`, the
        share of infections caused by the 20% who infected most; and the shares `variance_from_contacts`,
        `variance_from_infectiousness` and `variance_from_chance`. Trees also give the cases that were
        `counted`, `left_out` and `completed` by a draw, `reproductive_number` over the `time` of infection,
        and `generation_interval` over `tau` with its `mean_generation_interval` in days. A value that does
        not apply is NaN.

    Examples:
        >>> profile = et.profiles.Constant(5).with_dispersion(0.16)
        >>> result = et.offspring(et.Model(profile, et.contacts.FullyMixed(), r0=1.63))
        >>> round(float(result.probability[0]), 3), round(float(result.top20_share), 2)
        (0.68, 0.91)
    """
    if isinstance(source, Model):
        if until is not None:
            raise InputError(
                f"until={checks.shown(until)} applies to simulated trees. Leave it out for a model."
            )
        return _from_theory(source, checks.choice("cases", cases or "later", ("index", "later")))
    which = checks.choice("cases", cases or "all", ("all", "index", "later"))
    return _from_trees(source, which, None if until is None else checks.number("until", until, least=0))


def _summary(probability: Floats, mean: float, parts: list[float], attrs: dict[str, Any]) -> xr.Dataset:
    counts, variance = np.arange(len(probability)), sum(parts)
    more = np.cumsum(probability[::-1])[::-1] - probability
    k = dispersion(mean, variance)
    values = {
        "mean_cases": mean,
        "variance": variance,
        "dispersion": math.nan if k is None else k,
        "top20_share": counts @ np.clip(0.2 - more, 0, probability) / mean if mean else math.nan,
    }
    for name, part in zip(("contacts", "infectiousness", "chance"), parts, strict=True):
        values[f"variance_from_{name}"] = part / variance if variance else math.nan
    variables = {"probability": ("secondary_cases", probability), **values}
    return xr.Dataset(variables, {"secondary_cases": counts}, {**attrs, "engine": "offspring"})


def _from_theory(model: Model, which: str) -> xr.Dataset:
    instead = "Use offspring(simulate(model, keep=['tree'])) instead."
    if model.interventions:
        raise Refusal(f"offspring has no theory for {model.interventions[0]!r}. {instead}")
    if can_return_along_links(model):
        raise Refusal(f"offspring has no theory for immunity that wanes on {model.contacts!r}. {instead}")
    if (process := branching_process(model)) is None:
        raise Refusal(f"offspring has no theory for {model.contacts!r}. {instead}")
    if (cases := process.cases(index=which == "index")) is None:
        raise InputError("No chain of infection can go on in this model. Use cases='index'.")
    mean, *parts = cases.moments()
    return _summary(_distribution(cases), mean, parts, provenance([model], "offspring", {"cases": which}))


def _distribution(cases: Cases) -> Floats:
    total = np.zeros(1)
    for exposure, weight in zip(*cases.exposures, strict=True):
        if weight > 1e-15:
            part = weight * _mixed_binomials(cases.shares, *cases.sums(exposure))
            total = np.pad(total, (0, max(len(part) - len(total), 0)))
            total[: len(part)] += part
    return total[: max(1, int((np.cumsum(total[::-1]) > 1e-12).sum()))]


def _mixed_binomials(shares: Floats, mean: Floats, squares: Floats) -> Floats:
    """Each kind as the binomial with its mean and variance, which is exact unless its links differ."""
    if len(shares) > _MOST_KINDS:
        _, kind = np.unique(np.floor(np.log(mean + 1e-3) / 0.02), return_inverse=True)
        merged = np.maximum(np.bincount(kind, shares), 1e-300)
        shares, mean, squares = merged, *(np.bincount(kind, shares * x) / merged for x in (mean, squares))
    most = mean.max() + 8 * math.sqrt(mean.max()) + 12
    limits.at_most("secondary cases", most, 200_000, "Lower the model's r0, or raise its dispersion k.")
    n, mean = np.arange(int(most)), mean[:, None]
    if not squares.any():
        return np.asarray(shares @ np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1)))
    trials = np.maximum(np.round(mean**2 / np.maximum(squares[:, None], 1e-300), 6), 1)
    total = np.zeros(len(n))
    # A number of trials that is not whole becomes a mixture of its two neighbours.
    for whole, share in ((np.floor(trials), 1 - trials % 1), (np.floor(trials) + 1, trials % 1)):
        if share.any():
            chance, failures = np.minimum(mean / trials, 1), np.maximum(whole - n, 0)
            logs = special.gammaln(whole + 1) - special.gammaln(n + 1) - special.gammaln(failures + 1)
            logs += special.xlogy(n, chance) + special.xlog1py(failures, -chance)
            total += shares @ (share * np.exp(np.where(n <= whole, logs, -np.inf)))
    return total


def _from_trees(runs: xr.Dataset, which: str, until: float | None) -> xr.Dataset:
    forest = Forest.of(runs)
    settings = json.loads(runs.attrs["settings"])
    every, days = settings["every"], settings["days"] or math.inf
    wanted = forest.time <= (math.inf if until is None else until)
    if which != "all":
        wanted &= (forest.source < 0) == (which == "index")
    if not wanted.any():
        raise InputError(
            f"None of the {len(wanted):,} infections is among those chosen. Widen cases and until."
        )
    rows = forest.infector_rows()
    infector = rows[rows >= 0]
    intervals = forest.time[rows >= 0] - forest.time[infector]
    counted, unfinished, completed = wanted, np.flatnonzero(wanted & is_unfinished(forest, days)), 0
    if len(unfinished) and (rest := remaining_cases(runs, forest, unfinished, days)) is not None:
        infector, intervals = np.append(infector, rest.infector), np.append(intervals, rest.interval)
        completed = len(unfinished)
    elif len(unfinished):
        counted = _early_enough(forest, wanted, days)
    secondary, intervals = np.bincount(infector, minlength=len(rows))[counted], intervals[counted[infector]]
    parts = _variance_parts(secondary, forest.contacts[counted], forest.exposure[counted])
    attrs = {**runs.attrs, "settings": json.dumps({**settings, "cases": which, "until": until})}
    result = _summary(np.bincount(secondary) / len(secondary), float(secondary.mean()), parts, attrs)

    day = np.ceil(forest.time[counted] / every - 1e-9).astype(int)
    infected = np.bincount(day)
    by_day = np.bincount(day, secondary) / np.where(infected > 0, infected, np.nan)
    by_tau = np.bincount(np.floor(intervals / every + 1e-9).astype(int)) / max(len(intervals), 1)
    return result.assign(
        counted=len(secondary),
        left_out=int(wanted.sum()) - len(secondary),
        completed=completed,
        reproductive_number=xr.DataArray(by_day, {"time": np.arange(len(by_day)) * every}),
        generation_interval=xr.DataArray(by_tau, {"tau": np.arange(len(by_tau)) * every}),
        mean_generation_interval=intervals.mean() if len(intervals) else math.nan,
    )


def _early_enough(forest: Forest, wanted: NDArray[np.bool_], days: float) -> NDArray[np.bool_]:
    """Those of the wanted cases that began so early that even long infections were over in time."""
    last_day = last_day_to_count(forest, forest.time[wanted], days)
    counted = wanted & (forest.time <= last_day)
    fix = f"Infections last up to {(forest.recovery - forest.time).max():.3g} days here. Simulate more days."
    if not counted.any():
        raise InputError(
            f"None of the {wanted.sum():,} chosen cases began early enough to be sure of having recovered "
            f"by day {days:g}, and those who had are the ones with short infections. {fix}"
        )
    if (wanted & ~counted & ~is_unfinished(forest, days)).sum() > 0.05 * counted.sum():
        warn(
            f"Only the {counted.sum():,} cases infected by day {last_day:.3g} are counted. Of later ones, "
            f"only those with short infections had recovered by day {days:g}. {fix}"
        )
    return counted


def _variance_parts(secondary: Ints, contacts: Floats, exposure: Floats) -> list[float]:
    """Split the variance by regression on each case's contacts and exposure, as theory splits it."""
    ones = np.ones(len(secondary))
    relative = exposure / (exposure.mean() or 1)
    by_contacts = [ones, contacts / (contacts.mean() or 1)]
    # Transmission along a link saturates, so the effect of exposure may bend.
    by_exposure = [ones, relative, np.log1p(relative), relative / (1 + relative)]
    variance = float(secondary.var())

    def explained(columns: list[Floats]) -> float:
        design = np.stack(columns, axis=1)
        fitted, _, rank, _ = np.linalg.lstsq(design, secondary, rcond=1e-9)
        if len(secondary) <= rank:
            return 0.0
        unexplained = (secondary - design @ fitted).var() * (len(secondary) - 1) / (len(secondary) - rank)
        return max(variance - float(unexplained), 0)

    both = explained([first * second for first in by_contacts for second in by_exposure])
    from_contacts = float(np.clip((both + explained(by_contacts) - explained(by_exposure)) / 2, 0, both))
    return [from_contacts, both - from_contacts, variance - both]
