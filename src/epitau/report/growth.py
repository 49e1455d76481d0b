"""What an estimate of R says, in words and as a page."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from epitau.fitting.growth.weights import mean_days
from epitau.report.facts import settings
from epitau.report.numbers import figure
from epitau.support.checks import Floats

_SURE, _LIKELY = 0.95, 0.75
_LONGEST_DOUBLING = 100


@dataclass(frozen=True)
class Verdict:
    """The answer on one day: the latest of which the counts say enough, or else the last with a count."""

    result: xr.Dataset
    day: int
    last: int
    """The place in time of the last count."""

    @classmethod
    def of(cls, result: xr.Dataset) -> "Verdict":
        last = int(np.flatnonzero(~np.isnan(result["observed"].values))[-1])
        known = np.flatnonzero(~result["uncertain"].values[: last + 1])
        lag = 14 + mean_days(np.array(settings(result).get("delay", [1])))
        return cls(result, int(known[-1]) if len(known) and last - known[-1] <= lag else last, last)

    @property
    def chance(self) -> float:
        """That R is above 1."""
        return float((self.draws("r", self.day) > 1).mean())

    @property
    def is_doubtful(self) -> bool:
        return bool(json.loads(self.result.attrs["warnings"]))

    def draws(self, name: str, day: int) -> Floats:
        return self.result[name].values[:, day]

    def date(self, day: int) -> str:
        time = self.result["time"].values[day]
        return str(time.astype("datetime64[D]")) if time.dtype.kind == "M" else f"day {time}"

    def trend(self) -> str:
        way = "growing" if self.chance > 0.5 else "shrinking"
        sureness = max(self.chance, 1 - self.chance)
        return way if sureness >= _SURE else f"probably {way}" if sureness >= _LIKELY else "unclear"

    def title(self) -> str:
        if self.is_doubtful:
            return "This estimate is in doubt"
        return "It is unclear whether it is growing" if self.trend() == "unclear" else f"It is {self.trend()}"

    def sentences(self) -> list[str]:
        said = ["Read the warnings first: the numbers below may be wrong."] if self.is_doubtful else []
        said.append(f"On {self.date(self.day)}, {self._r_on(self.day)}.")
        if self.result["uncertain"].values[self.day]:
            said.append("There are few cases around that day, so this rests largely on the assumptions.")
        if "growth_rate" in self.result:
            said.append(_speed(self.draws("growth_rate", self.day)))
        if self.day < self.last:
            said.append(
                f"The counts say less about later days. On {self.date(self.last)}, {self._r_on(self.last)}."
            )
        if (week := self.next_week()) is not None:
            middle, interval = _middle(week, _whole)
            said.append(
                f"The forecast for the 7 days after {self.date(self.last)} is {middle} cases ({interval})."
            )
        return said

    def _r_on(self, day: int) -> str:
        draws = self.draws("r", day)
        middle, interval = _middle(draws, "{:.2f}".format)
        chance = _chance((draws > 1).mean())
        return f"R was {middle} ({interval}), and the chance that it was above 1 is {chance}"

    def next_week(self) -> Floats | None:
        if "predicted" not in self.result or self.result.sizes["time"] <= self.last + 7:
            return None
        return np.asarray(self.result["predicted"].values[:, self.last + 1 : self.last + 8].sum(axis=1))

    def cards(self) -> list[tuple[str, str, str]]:
        cards = [
            (f"R on {self.date(self.day)}", *_middle(self.draws("r", self.day), "{:.2f}".format)),
            ("Chance that it is growing", _chance(self.chance), "that R was above 1 on that day"),
        ]
        if "growth_rate" in self.result:
            cards.append(("Change per day", *_middle(np.expm1(self.draws("growth_rate", self.day)), _signed)))
        if (week := self.next_week()) is not None:
            cards.append(("Cases in the next 7 days", *_middle(week, _whole)))
        return cards


def _middle(draws: Floats, written: Any) -> tuple[str, str]:
    low, median, high = map(written, np.quantile(draws, [0.05, 0.5, 0.95]))
    return median, f"90% interval {low} to {high}"


def _whole(count: float) -> str:
    """No more digits than a forecast can claim."""
    return f"{float(f'{count:.2g}' if count >= 100 else count):,.0f}"


def _signed(share: float) -> str:
    return f"{share:+.1%}".replace("-", "−")


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def _speed(rates: Floats) -> str:
    low, median, high = np.quantile(rates, [0.05, 0.5, 0.95])
    if abs(median) < math.log(2) / _LONGEST_DOUBLING:
        fall, rise = (_signed(math.expm1(rate)) for rate in (low, high))
        return f"At that R, infections stay about level (90% interval {fall} to {rise} a day)."
    days = figure(math.log(2) / abs(median), 2)
    said = f"At that R, infections {'double' if median > 0 else 'halve'} every {days} days"
    if low * high <= 0:
        return f"{said}, though they may also be {'falling' if median > 0 else 'rising'}."
    fast, slow = (figure(time, 2) for time in sorted(math.log(2) / abs(rate) for rate in (low, high)))
    return f"{said} (90% interval {fast} to {slow})."


def growth_page(
    result: xr.Dataset,
    *,
    inputs: list[tuple[str, str, tuple[str, ...]]],
    warnings: Iterable[object],
    repeat: str,
) -> str:
    """The page of `epitau estimate`. `inputs` describe the generation time and the delay."""
    from epitau.report.page import render

    verdict = Verdict.of(result)
    described = result.attrs["counts"].removeprefix("Counts(").removesuffix(")")
    # The weights would fill the list of options, and the inputs describe them.
    options = {
        name: value for name, value in settings(result).items() if name not in ("generation", "delay", "seed")
    }
    return render(
        "growth.html",
        result.assign_attrs(settings=json.dumps(options)),
        warnings,
        title=verdict.title(),
        cards=verdict.cards(),
        answers=verdict.sentences(),
        sections=_sections(result),
        inputs=[("Counts", described, tuple(json.loads(result.attrs["notes"]))), *inputs, _method(result)],
        repeat=repeat,
    )


def _sections(result: xr.Dataset) -> list[tuple[str, Any, list[str]]]:
    from epitau.plot import estimates
    from epitau.report.pictures import picture

    bands = "The line is the median, and the bands hold 50% and 90%."
    r = (
        "The reproduction number",
        picture(lambda ax: estimates.reproduction_number(result, ax=ax)),
        [
            f"R is how many people one case would infect if conditions stayed as on that day. {bands}",
            "The counts say little where cases are few, and about the last days, whose infections are mostly "
            "not counted yet. Those days have another colour.",
        ],
    )
    if "predicted" not in result:
        return [r]
    counts = [
        f"The dots are the counts, and the bands show what the fitted model would count. {bands}",
        "The forecast lets R go on wandering as it has so far. It knows nothing of new measures, or of "
        "running out of people to infect.",
    ]
    if "period_days" in result.coords:
        counts.append("A count that covers several days is drawn as its daily mean.")
    sections = [("Counts and forecast", picture(lambda ax: estimates.predicted(result, ax=ax)), counts), r]
    for name, heading, meaning in (
        ("step", "How fast R changes", "R typically changes by {} from one day to the next ({})."),
        (
            "noise",
            "How noisy the counts are",
            "Beyond the chance of small numbers, counts scatter by {} ({}).",
        ),
    ):
        text = [
            meaning.format(*_middle(result[name].values, "{:.1%}".format)),
            "The prior is what was assumed beforehand, and the posterior is what the counts leave of it.",
        ]
        sections.append((heading, picture(partial(_beside_prior, result, name)), text))
    return sections


def _beside_prior(result: xr.Dataset, name: str, ax: Any) -> None:
    from epitau.plot import fits, style

    fits.posterior(result, name, ax=ax).set_xlabel(result[name].attrs["long_name"])
    style.as_percent(ax.xaxis)


def _method(result: xr.Dataset) -> tuple[str, str, tuple[str, ...]]:
    if "predicted" not in result:
        caveat = "It ignores delays and noise, so R is dated late and its intervals are too narrow."
        return "Method", f"Cori et al. (2013), over windows of {settings(result)['window']} days", (caveat,)
    notes = [
        "The share of infections that is counted does not change, and none come from outside.",
        "The generation time and the delay are taken as known, so the intervals leave out doubt about them.",
        f"The approximation has a Pareto k of {result.attrs['pareto_k']:.2f}, where below 0.7 is good, and "
        f"{result.attrs['effective_draws']:,.0f} effective draws.",
    ]
    if "weekday_effect" in result:
        effects = result["weekday_effect"].median("draw").to_series()
        notes.append(
            f"Reports range from {effects.min():.2f} times the mean on a {effects.idxmin()} to "
            f"{effects.max():.2f} times on a {effects.idxmax()}."
        )
    return "Method", "A renewal equation in which log R follows a random walk", tuple(notes)
