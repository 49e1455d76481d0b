"""The page of several scenarios."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from epitau import plot
from epitau.model import Model
from epitau.plot.series import MOST_LINES
from epitau.report import page, wording
from epitau.report.facts import Facts, eventful
from epitau.report.pictures import picture
from epitau.results import SUMMARIES
from epitau.theory.analysis import Analysis


def comparison_page(
    *,
    comparison: xr.Dataset,
    models: Mapping[str, Model],
    analyses: Mapping[str, Analysis],
    warnings: Iterable[object],
    repeat: str,
    title: str,
) -> str:
    """The HTML page of a comparison.

    Args:
        comparison: From `compare`.
        models: The model of each scenario, by name.
        analyses: The analysis of each scenario, by name.
        warnings: The warnings that the comparison gave.
        repeat: The command and scenario that repeat it.
        title: The heading.
    """
    names, baseline = comparison["scenario"].values.tolist(), comparison.attrs["baseline"]
    rows = [_row(name, comparison.sel(scenario=name), analyses[name]) for name in names]
    others = [row for row in rows if row["name"] != baseline]
    size, outcome = comparison.attrs["population"], Facts.of(comparison)
    means = comparison[["infected"]].isel(scenario=slice(MOST_LINES)).mean("run")
    return page.render(
        "comparison.html",
        comparison,
        warnings,
        title=title,
        repeat=repeat,
        baseline=rows[names.index(baseline)],
        rows=rows,
        others=others,
        answers=[wording.averted(row["name"], size, *row["averted"]) for row in others],
        place=_Scale([value for row in others for value in row["averted"]]),
        population=size,
        runs=comparison.sizes["run"],
        last_day=outcome.last_day if outcome.is_cut_short else None,
        curves=picture(lambda ax: plot.curves(means, ax=ax), until=eventful(means)),
        inputs=_inputs({name: models[name] for name in names}),
    )


def _row(name: str, runs: xr.Dataset, analysis: Analysis) -> dict[str, Any]:
    return {
        "name": name,
        "analysis": analysis,
        "averted": tuple(float(runs[f"averted_{part}"]) for part in ("mean", "low", "high")),
        **{key: float(runs[key].mean()) for key in SUMMARIES},
    }


class _Scale:
    """Where values lie along an axis that holds zero and all of them, in percent of its length."""

    def __init__(self, values: list[float]) -> None:
        self._low, self._high = min([0, *values]), max([0, *values])

    def __call__(self, value: float) -> float:
        return round(3 + 94 * (value - self._low) / (self._high - self._low or 1), 2)


def _inputs(models: Mapping[str, Model]) -> list[tuple[str, str, tuple[str, ...]]]:
    """The parts that all scenarios share, once, and then those in which they differ."""
    shared, own = [], []
    for parts in zip(*map(page.inputs, models.values()), strict=True):
        if len(set(parts)) == 1:
            shared.append(parts[0])
        else:
            own += [(f"{p[0]} in “{name}”", p[1], p[2]) for name, p in zip(models, parts, strict=True)]
    return shared + own
