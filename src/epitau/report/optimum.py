"""The page of the best policy within limits."""

import json
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from epitau.model import Model
from epitau.plot.policies import frontier
from epitau.report import page
from epitau.report.facts import settings
from epitau.report.numbers import figure, percent
from epitau.report.pictures import picture

_MOST_ROWS = 40
_WORDS = {
    "final_size": "people infected",
    "peak_prevalence": "people infected at the peak",
    "peak_time": "peak day",
    "isolation_days": "days in isolation",
    "quarantine_days": "days in quarantine",
    "outcome_total": "{} in all",
    "outcome_peak_occupancy": "{} at the peak",
    "outcome_peak_incidence": "new {} at the peak",
    "infections_by_layer": "infections in {}",
    "final_size_by_group": "share of {} infected",
}


class Quantity(NamedTuple):
    """A variable of the result in words. What is per person is shown for the whole population."""

    name: str
    words: str
    people: int | None
    is_share: bool

    @classmethod
    def of(cls, result: xr.Dataset, name: str) -> "Quantity":
        variable, _, part = name.partition(".")
        units = result[variable].attrs.get("units", "") if variable in result else ""
        people = result.attrs.get("population") if units.endswith(("population", "per person")) else None
        words = _WORDS[variable].format(part) if variable in _WORDS else name.replace("_", " ")
        if people is None and variable in ("final_size", "peak_prevalence"):
            words = words.replace("people", "share")
        is_share = units.startswith("share") or variable == "final_size"
        return cls(name, words, people, is_share)

    def amount(self, value: float) -> str:
        if self.people is not None:
            return figure(value * self.people)
        return percent(value) if self.is_share else figure(value)


class Findings:
    """What a result of `optimize` says, for the page and for the terminal.

    Attributes:
        headings: What the reader calls each key of the grid.
        rows: The best point, those that may be as good, and the frontier, in order of the minimized variable.
    """

    def __init__(self, result: xr.Dataset, model: Model) -> None:
        self._result, self.keys = result, json.loads(result.attrs["sweep"])
        self.headings = [_heading(key, model) for key in self.keys]
        self.limits: dict[str, float] = json.loads(result.attrs["limits"])
        self.aim = Quantity.of(result, result.attrs["minimize"])
        self.costs = [Quantity.of(result, name) for name in json.loads(result.attrs["frontier"])]
        flags = ["best", "near_best", "on_frontier", "within_limits", "runs_used"]
        frame = result[[self.aim.name, *(cost.name for cost in self.costs), *flags]].to_dataframe(self.keys)
        self.points, self.affordable = len(frame), int(frame["within_limits"].sum())
        shown = frame[frame["best"] | frame["near_best"] | frame["on_frontier"]].reset_index()
        order = shown.sort_values(
            ["best", "near_best", "within_limits", self.aim.name], ascending=[False] * 3 + [True]
        )
        self.rows: list[dict[Any, Any]] = order.to_dict("records")
        self.best = self.rows[0] if self.rows[0]["best"] else None
        self.is_simulated = result.attrs["engine"] == "simulate"

    def policy(self, row: dict[Any, Any]) -> str:
        return ", ".join(
            f"{name} = {label(row[key])}" for name, key in zip(self.headings, self.keys, strict=True)
        )

    def verdict(self, row: dict[Any, Any]) -> str:
        if row["best"]:
            return "best"
        if not row["within_limits"]:
            return "just over a limit" if row["near_best"] else "over a limit"
        return "may be as good" if row["near_best"] else "cheaper"

    def sentences(self) -> list[str]:
        """The recommendation first."""
        if self.best is None:
            return [
                f"Nothing is affordable: none of the {self.points:,} policies is within the limits.",
                *self._limits(),
            ]
        mean, low, high = (
            self.aim.amount(float(self._result[f"best_{end}"])) for end in ("mean", "low", "high")
        )
        among = f"the {self.affordable:,} of {self.points:,} policies that are within the limits"
        found = [
            f"Choose {self.policy(self.best)}.",
            f"It is the best of {among if self.limits else f'{self.points:,} policies'}.",
            f"{_capital(self.aim.words)}{self._until()}: {mean}"
            + (
                f" on average over fresh runs, with a 95% interval of {low} to {high}."
                if self.is_simulated
                else "."
            ),
            *self._limits(),
        ]
        rivals = [row for row in self.rows if row["near_best"]]
        if rivals:
            others = f", and neither can {len(rivals) - 1} more" * (len(rivals) > 1)
            found.append(f"The policy with {self.policy(rivals[0])} cannot be told apart from it{others}.")
        elif self.affordable > 1:
            found.append("Every other policy is clearly worse, or over a limit.")
        return found

    def _until(self) -> str:
        days = settings(self._result).get("days")
        return "" if days is None else f" by day {figure(days)}"

    def _limits(self) -> list[str]:
        found = []
        for cost in self.costs:
            limit = self.limits.get(cost.name, np.inf)
            each = f" ({figure(limit)} per person)" * (cost.people is not None)
            against = f", against a limit of {cost.amount(limit)}{each}" * bool(np.isfinite(limit))
            value = self.best[cost.name] if self.best else float(self._result[cost.name].min())
            found.append(
                f"{_capital(cost.words)}: {'' if self.best else 'at least '}{cost.amount(value)}{against}."
            )
        return found


def label(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _heading(key: str, model: Model) -> str:
    """A key, with a measure's name in place of its position wherever that tells it from the others."""
    kinds = [type(measure).__name__ for measure in model.interventions]
    for at, kind in enumerate(kinds):
        if key.startswith(prefix := f"interventions.{at}.") and kinds.count(kind) == 1:
            return f"{kind} {key.removeprefix(prefix)}"
    return key


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def optimum_page(
    *, result: xr.Dataset, model: Model, warnings: Iterable[object], repeat: str, title: str
) -> str:
    """The HTML page of an optimization.

    Args:
        result: From `optimize`.
        model: The recommended model, or if there is none, the scenario's own.
        warnings: The warnings that the optimization gave.
        repeat: The command and scenario that repeat it.
        title: The heading.
    """
    findings = Findings(result, model)
    return page.render(
        "optimum.html",
        result,
        warnings,
        title=title,
        repeat=repeat,
        findings=findings,
        rows=findings.rows[:_MOST_ROWS],
        label=label,
        figures=[(cost, picture(partial(_draw, result, cost.name))) for cost in findings.costs],
        population=result.attrs.get("population"),
        runs=settings(result).get("runs"),
        total_runs=result.attrs["total_runs"],
        inputs=page.inputs(model),
    )


def _draw(result: xr.Dataset, cost: str, ax: Any) -> None:
    frontier(result, cost, ax=ax)
