"""The page of a fit."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from epitau import plot
from epitau.counts import Counts
from epitau.fitting.parameters.priors import NOISE_SIZE, REPORTED
from epitau.model import SCALINGS, Model
from epitau.report import numbers, page
from epitau.report.facts import settings
from epitau.report.pictures import Picture, picture

_MEANINGS = {
    "r0": "R₀",
    "r0_network": "R on the network",
    "r0_index": "The number infected by an index case",
    "growth_rate": "The growth rate per day",
    "doubling_time": "The doubling time in days",
    "initial": "The share infected at the start",
    REPORTED: "The share that is counted",
}
_COUNTED = {
    "incidence": "new infections, without any delay",
    "infected": "prevalence, at the end of each day",
}
_POSTERIOR_FRAME = (0.08, 0.16, 0.86, 0.8)
_STRONG_CORRELATION = 0.9


@dataclass(frozen=True)
class Estimate:
    """The median and the middle 90% of a parameter's draws."""

    parameter: str
    prior: str
    median: float
    low: float
    high: float

    @property
    def meaning(self) -> str:
        return _MEANINGS.get(self.parameter, self.parameter)

    @property
    def texts(self) -> list[str]:
        """The three numbers, with enough digits to tell them apart."""
        ratio = abs(self.median) / (self.high - self.low) if self.high > self.low else 1
        digits = max(3, math.ceil(math.log10(max(ratio, 1))) + 2)
        return [numbers.figure(value, digits) for value in (self.median, self.low, self.high)]


def estimates(fitted: xr.Dataset) -> list[Estimate]:
    return [
        Estimate(
            key, fitted[key].attrs["prior"], *np.quantile(fitted[key].values, [0.5, 0.05, 0.95]).tolist()
        )
        for key in json.loads(fitted.attrs["parameters"])
    ]


def verdict(fitted: xr.Dataset) -> str:
    """Whether the fit can be trusted, in a sentence or two."""
    if not fitted.attrs["converged"]:
        return "Do not rely on these values: the fit did not converge."
    if json.loads(fitted.attrs["warnings"]):
        return "Do not rely on these values: the fitted model misses the counts."
    seen = fitted["observed"].notnull().values
    counts, band = (
        fitted["observed"].values[seen],
        np.quantile(fitted["predicted"].values[:, seen], [0.05, 0.95], axis=0),
    )
    inside = int(((counts >= band[0]) & (counts <= band[1])).sum())
    text = f"The fit converged, and {inside:,} of the {len(counts):,} fitted counts lie in its 90% band."
    return text + " Read the warnings before you use it." * bool(json.loads(fitted.attrs["cautions"]))


def assumptions(fitted: xr.Dataset) -> list[str]:
    """What the fit took for granted, one sentence each."""
    attrs, given = fitted.attrs, settings(fitted)
    counted = _COUNTED.get(attrs["observed"], f"new cases of the outcome {attrs['observed']!r}")
    share = "a fitted share" if REPORTED not in attrs else numbers.percent(attrs[REPORTED])
    noise = "Poisson"
    if NOISE_SIZE in fitted:
        size = numbers.figure(float(fitted[NOISE_SIZE].median()), 2)
        noise = f"negative binomial, with a fitted size of about {size}"
    start = attrs["start"] if isinstance(attrs["start"], str) else f"day {attrs['start']} of the counts"
    initial = given.get("initial", "fitted")
    if isinstance(initial, float) and initial < 1:
        initial = f"{numbers.percent(initial)} of the population"
    found = [
        f"The counts are taken to be {share} of the model's {counted}.",
        f"Their noise is {noise}.",
        f"The model's day 1 is {start}. Index cases, infected just before it: {initial}.",
    ]
    if attrs["engine"] == "simulate":
        return [*found, "The outbreak's own chance is allowed for, by comparison with simulated outbreaks."]
    return [*found, "The outbreak's own chance is left out. In a small one, use the engine simulate."]


def fit_page(
    *, fitted: xr.Dataset, model: Model, counts: Counts, warnings: Iterable[object], repeat: str, title: str
) -> str:
    """The HTML page of a fit.

    Args:
        fitted: From `fit`.
        model: The model before its parameters were fitted.
        counts: What it was fitted to.
        warnings: The warnings that reading and fitting gave.
        repeat: The command and scenario that repeat it.
        title: The heading.
    """
    rows = estimates(fitted)
    keys = [row.parameter for row in rows]
    is_rescaled = bool(set(keys) & set(SCALINGS))
    return page.render(
        "fit.html",
        fitted,
        warnings,
        title=title,
        repeat=repeat,
        rows=rows,
        verdict=verdict(fitted),
        is_sound=not json.loads(fitted.attrs["warnings"]),
        attrs=fitted.attrs,
        draws=fitted.sizes["draw"],
        entangled=_entangled(fitted, keys),
        band=picture(lambda ax: plot.predicted(fitted, ax=ax)),
        posteriors=[_posterior(fitted, key) for key in keys],
        inputs=[
            ("Counts", repr(counts), counts.notes),
            ("Fit", f"Of {', '.join(keys)}, in place of any value below", tuple(assumptions(fitted))),
            *(part for part in page.inputs(model) if not (is_rescaled and part[0] == "Scaling")),
        ],
    )


def _posterior(fitted: xr.Dataset, key: str) -> Picture:
    return picture(lambda ax: plot.posterior(fitted, key, ax=ax), frame=_POSTERIOR_FRAME)


def _entangled(fitted: xr.Dataset, keys: list[str]) -> list[tuple[str, str]]:
    """The pairs of parameters that the counts hardly tell apart."""
    ranks = fitted[keys].to_dataframe().corr(method="spearman")
    pairs = [(first, second) for at, first in enumerate(keys) for second in keys[at + 1 :]]
    return [pair for pair in pairs if abs(ranks.loc[pair]) > _STRONG_CORRELATION]
