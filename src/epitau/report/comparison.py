"""The page of several scenarios."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from epitau import plot
from epitau.model import Model
from epitau.plot.series import MOST_LINES
from epitau.report import page, trade_offs, wording
from epitau.report.facts import Facts, eventful
from epitau.report.numbers import counted, figure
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
    size, outcome, runs = comparison.attrs["population"], Facts.of(comparison), comparison.sizes.get("run")
    means = _means(comparison[["infected"]].isel(scenario=slice(MOST_LINES)))
    return page.render(
        "comparison.html",
        comparison,
        warnings,
        title=title,
        repeat=repeat,
        baseline=rows[names.index(baseline)],
        rows=rows,
        others=others,
        answers=[_answer(row, size, has_runs=runs is not None) for row in others],
        place=_Scale([value for row in others for value in (*row["averted"], *row["spread"])]),
        population=size,
        runs=runs,
        is_solved=comparison.attrs["engine"] == "solve",
        fitted=json.loads(comparison.attrs["fitted"]) if "fitted" in comparison.attrs else None,
        last_day=outcome.last_day if outcome.is_cut_short else None,
        curves=picture(lambda ax: plot.curves(means, ax=ax), until=eventful(means)),
        costs=trade_offs.costs(comparison),
        outcomes=trade_offs.outcomes(comparison),
        layers=trade_offs.layers(comparison),
        inputs=_inputs({name: models[name] for name in names}),
    )


def _means(result: xr.Dataset) -> xr.Dataset:
    return result.mean("run") if "run" in result.dims else result


def _row(name: str, runs: xr.Dataset, analysis: Analysis) -> dict[str, Any]:
    spread = [f"averted_spread_{end}" for end in ("low", "high")]
    return {
        "name": name,
        "analysis": analysis,
        "r_effective": None if math.isnan(runs["r_effective"]) else float(runs["r_effective"]),
        "averted": tuple(float(runs[f"averted_{part}"]) for part in ("mean", "low", "high")),
        "spread": tuple(float(runs[end]) for end in spread if end in runs),
        "infections": float(runs["infections"].mean()) if "infections" in runs else None,
        **{key: float(runs[key].mean()) for key in SUMMARIES},
    }


def _answer(row: Mapping[str, Any], size: int, *, has_runs: bool) -> str:
    mean = row["averted"][0]
    amount = f"“{row['name']}” {'averts' if mean >= 0 else 'adds'} {counted(abs(mean) * size, 'infection')}"
    if row["spread"]:
        low, high = (figure(end * size) for end in row["spread"])
        return f"{amount} on average. In 95% of the fit's draws, the number averted is from {low} to {high}."
    return wording.averted(row["name"], size, *row["averted"]) if has_runs else f"{amount}."


class _Scale:
    """Where values lie along an axis that holds zero and all of them, in percent of its length."""

    def __init__(self, values: list[float]) -> None:
        self._low, self._high = min([0, *values]), max([0, *values])

    def __call__(self, value: float) -> float:
        return round(3 + 94 * (value - self._low) / (self._high - self._low or 1), 2)


def _inputs(models: Mapping[str, Model]) -> list[tuple[str, str, tuple[str, ...]]]:
    """The parts that all scenarios share, once, and then those in which they differ."""
    by_model = {name: {part[0]: part for part in page.inputs(model)} for name, model in models.items()}
    shared, own = [], []
    for heading in dict.fromkeys(heading for parts in by_model.values() for heading in parts):
        each = {name: parts.get(heading, (heading, "None", ())) for name, parts in by_model.items()}
        if len(set(each.values())) == 1:
            shared.append(next(iter(each.values())))
        else:
            own += [(f"{heading} in “{name}”", text, notes) for name, (_, text, notes) in each.items()]
    return shared + own
