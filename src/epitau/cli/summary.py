"""What `epitau run` found, as plain values for JSON."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from epitau.cli import display
from epitau.report import burden, long_run
from epitau.report.findings import Findings
from epitau.report.verdict import Verdict
from epitau.results import COSTS


def of_run(found: Findings, refusals: dict[str, str]) -> dict[str, Any]:
    solution, runs = found.solution, found.simulation
    summary = {
        "analysis": dataclasses.asdict(found.analysis),
        "solution": None if solution is None else _means(found, solution),
        "simulation": None if runs is None else _means(found, runs),
        "major_outbreaks": _major(found),
        "theory_check": None if runs is None else _check(found),
        "refused": refusals,
    }
    if runs is not None and "chance_infected" in runs and runs["mean_secondary_cases"].any():
        summary["people"] = {"caused_by_top_fifth": burden.caused_by_top(runs["mean_secondary_cases"].values)}
    return summary


def _means(found: Findings, result: xr.Dataset) -> dict[str, Any]:
    means: dict[str, Any] = display.means(result)
    means |= {
        name: float(result[name].mean()) for name in ("infections", "imported", *COSTS) if name in result
    }
    if "infections" in result:
        yearly = long_run.infections_per_year(result)
        means["infections_per_year"] = None if yearly is None else yearly.mean()
        means["waves"] = np.mean([len(days) for days in long_run.peak_days(result)])
        if "run" in result.dims:
            means["died_out"] = long_run.died_out(result)
    if "infections_by_layer" in result:
        by_layer = np.atleast_2d(result["infections_by_layer"].values).mean(axis=0)
        means["infections_by_layer"] = dict(zip(map(str, result["layer"].values), by_layer, strict=True))
    if "outcome_total" in result:
        means["outcomes"] = {name: _outcome(found, result, name) for name in found.model.outcomes}
    return means


def _outcome(found: Findings, result: xr.Dataset, name: str) -> dict[str, Any]:
    values = {
        "total": float(result["outcome_total"].sel(outcome=name).mean()),
        "peak": None,
        "peak_time": None,
    }
    if name in burden.with_stay(found):
        peak = burden.Peak.of(result, name)
        days = peak.days
        values |= {"peak": float(peak.height.mean()), "peak_time": float(days.mean()) if len(days) else None}
    return values


def _major(found: Findings) -> dict[str, Any] | None:
    if (split := found.split) is None:
        return None
    count = int(split.is_major.sum())
    means = (
        _means(found, found.whole.isel(run=split.is_major))
        if count
        else dict.fromkeys(_means(found, found.whole))
    )
    return {
        "runs": count,
        "share": count / len(split.is_major),
        "least_size": split.least_major / found.population,
        "is_distinct": not split.is_blurred,
        **means,
    }


def _check(found: Findings) -> dict[str, Any]:
    verdict = Verdict.of(found)
    growth = verdict.growth
    is_checked = found.solution is not None or verdict.contradictions
    return {
        "holds": not verdict.contradictions if is_checked else None,
        "growth_rate": growth and growth.rate,
        "growth_rate_error": growth and growth.error,
        "doubling_time": growth and growth.doubling_time,
        "from_day": growth and growth.first_day,
        "to_day": growth and growth.last_day,
    }
