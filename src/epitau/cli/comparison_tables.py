"""A comparison as lines for the terminal."""

import itertools
import json
import math

import xarray as xr

from epitau.cli import display
from epitau.cli.terminal import table
from epitau.results import COSTS


def lines_of(result: xr.Dataset) -> list[str]:
    people, baseline, has_runs = result.attrs["population"], result.attrs["baseline"], "run" in result.dims
    days = json.loads(result.attrs["settings"])["days"]
    rows = [["", "R effective", *display.headings(days), "Infections averted" + " (95% interval)" * has_runs]]
    for name in result["scenario"].values.tolist():
        one = result.sel(scenario=name)
        averted = "-" if name == baseline else _interval(one, "averted", people)
        r_effective = display.formatted("r_effective", float(one["r_effective"]))
        rows.append([name, r_effective, *display.mean_cells(one), averted])
    lines = table(rows)
    for more in (_costs(result), _outcomes(result), _spread(result)):
        lines += ["", *table(more)] if more else []
    how = f"Means of {result.sizes['run']:,} paired runs" if has_runs else "Deterministic solutions"
    if has_runs and result.attrs["engine"] == "solve":
        how = f"Means of the deterministic solutions for {result.sizes['run']:,} draws"
    seed = f" The seed is {result.attrs['seed']}." if "seed" in result.attrs else ""
    lines += ["", f"{how} among {people:,} people, against {baseline!r}.{seed}"]
    if "infections" in result:
        lines.append("Infections averted count reinfections, and the share infected does not.")
    return [*lines, "R effective is the mean-field R0 with all interventions in force at once."]


def _interval(one: xr.Dataset, name: str, people: int) -> str:
    mean, low, high = (people * float(one[f"{name}_{part}"]) for part in ("mean", "low", "high"))
    if math.isnan(mean):
        return "-"
    digits = 1 if high - low < 20 else 0
    return f"{mean:,.{digits}f}" + f" ({low:,.{digits}f} to {high:,.{digits}f})" * ("run" in one.dims)


def _in_people(values: xr.DataArray, people: int) -> str:
    mean = people * float(values.values.mean())
    return "-" if math.isnan(mean) else f"{mean:,.{int(0 < mean < 100)}f}"


def _costs(result: xr.Dataset) -> list[list[str]]:
    if "tests" not in result:
        return []
    rows = [["", "Tests", "Days in isolation", "Days in quarantine"]]
    for name in result["scenario"].values.tolist():
        rows.append(
            [name, *(_in_people(result[c].sel(scenario=name), result.attrs["population"]) for c in COSTS)]
        )
    return rows


def _outcomes(result: xr.Dataset) -> list[list[str]]:
    if "outcome_total" not in result:
        return []
    rows, people = [["People", "In all", "Most at once", "Averted"]], result.attrs["population"]
    for outcome, name in itertools.product(*(result[dim].values.tolist() for dim in ("outcome", "scenario"))):
        one = result.sel(scenario=name, outcome=outcome)
        has_stay = bool((result["outcome_peak_occupancy"].sel(outcome=outcome) > 0).any())
        most = _in_people(one["outcome_peak_occupancy"], people) if has_stay else "-"
        averted = "-" if name == result.attrs["baseline"] else _interval(one, "outcome_averted", people)
        rows.append([f"{outcome}: {name}", _in_people(one["outcome_total"], people), most, averted])
    return rows


def _spread(result: xr.Dataset) -> list[list[str]]:
    if "averted_spread_low" not in result:
        return []
    rows, people = [["", "Infections averted, in the middle 95% of draws"]], result.attrs["population"]
    for name in result["scenario"].values.tolist():
        if name != result.attrs["baseline"]:
            ends = (result[f"averted_spread_{end}"].sel(scenario=name) for end in ("low", "high"))
            rows.append([name, " to ".join(_in_people(end, people) for end in ends)])
    return rows
