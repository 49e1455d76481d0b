"""Profiles and outcomes as the tables that kernels read. `step` is None for the exact method."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from epitau.outcomes import OutcomeRule, in_order_of_cause
from epitau.profiles.courses import Course, Courses
from epitau.profiles.curve import Curve
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.records import Table, dtype_of, empty_table, table_of
from epitau.stochastic.kernels.streams import fill_alias
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.support.durations import Duration
from epitau.support.errors import InputError

Made = TypeVar("Made")

_QUANTILES = 8192
_MOST_TABLES_EACH = 4
_tables: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()


def cached(owner: object, key: Hashable, make: Callable[[], Made]) -> Made:
    """Mades live as long as what they were made from. Two threads may both make one, which is harmless."""
    tables = _tables.setdefault(owner, {})
    table: Made | None = tables.get(key)
    if table is None:
        if len(tables) >= _MOST_TABLES_EACH:
            tables.clear()
        table = tables[key] = make()
    return table


def plain(values: Any, dtype: Any = np.float64) -> Any:
    """An array of the one kind that kernels are compiled for. Any other would be compiled again."""
    return np.require(values, dtype, ["C", "W", "A"])


def alias_table(weights: Floats, starts: Any) -> Table[layout.Alias]:
    """For each stretch of weights from `starts`, a table that chooses among them."""
    table = empty_table(layout.Alias, len(weights))
    if len(weights) > 1:
        fill_alias(plain(starts, np.int32), plain(weights), table)
    return table


def profile_table(courses: Courses, step: float | None, sampling: str) -> layout.Profile:
    """The courses as they are or, given a step, cut into steps."""
    if step is not None:
        steps = courses.durations[~courses.memoryless].sum() / step
        limits.at_most("steps in the profile", steps, 20_000_000, "Use a longer step, or method='exact'.")
    rows, pieces, by_share, by_age, first = [], [], [], [], 0
    for course in courses.members:
        curve = course.curve if step is None else _in_steps(course, step, sampling)
        count, total = len(curve.left), curve.total
        table = np.zeros(count + 1, dtype_of(layout.Piece))
        table["age"], table["share"] = curve.knots, curve.running_total / total if total else 1
        # Only pieces far thinner than any time that matters reach these bounds, which keep squares finite.
        left, right = (np.minimum(side / (total or 1), 1e100) for side in (curve.left, curve.right))
        table["rate"][:-1], table["slope"][:-1] = (
            left,
            (right - left) / np.maximum(np.diff(curve.knots), 1e-100),
        )
        until = curve.positive_until
        peak = max(left.max(), right.max())
        rows.append((first, count, total, curve.duration, until, peak, course.dispersion, course.memoryless))
        # Each slot points a hair early, so that rounding cannot skip a piece.
        slots = (
            np.arange(layout.GUIDES_PER_PIECE * (count + 1)) / (layout.GUIDES_PER_PIECE * count) * (1 - 1e-12)
        )
        by_share.append(first + np.searchsorted(table["share"][1:-1], slots, side="right"))
        by_age.append(first + curve.piece(slots * until))
        pieces.append(table.view(np.float64))
        first += count + 1
    return layout.Profile(
        table_of(layout.Course, rows),
        alias_table(courses.weights, [0, len(courses)]),
        table_of(layout.Piece, np.concatenate(pieces)),
        *(np.concatenate(guide).astype(np.uint32) for guide in (by_share, by_age)),
    )


def _in_steps(course: Course, step: float, sampling: str) -> Curve:
    steps = course.curve.duration / step
    if course.memoryless:
        if steps < 1 - 1e-9:
            raise InputError(
                f"step={step:g} is longer than the mean duration of {course.curve.duration:g} days. "
                "Use a shorter step, or method='exact'."
            )
        return Curve.flat(max(steps, 1), course.curve.total / max(steps, 1))
    knots = np.arange(max(math.ceil(steps - 1e-9), 1) + 1.0)
    return Curve.steps(knots, course.curve.cut(knots * step, sampling))


def outcomes_table(rules: list[OutcomeRule], groups: int, step: float | None) -> layout.Aftermath:
    ordered = [(at, rules[at]) for at in in_order_of_cause(rules)]
    rows = [(at, -1 if rule.after is None else rule.after, rule.stay is not None) for at, rule in ordered]
    return layout.Aftermath(
        table_of(layout.Outcome, rows),
        plain([rule.chance for rule in rules]).reshape(len(rules), groups),
        quantile_table([rule.delay for rule in rules], keep_mean=True) / (step or 1),
        quantile_table([rule.stay for rule in rules], keep_mean=True) / (step or 1),
    )


def quantile_table(durations: Sequence[Duration | None], *, keep_mean: bool = False) -> Floats:
    """A row of evenly spaced quantiles for each. With `keep_mean`, the last one stands for the whole tail."""
    is_drawn = [duration is not None and duration.fixed is None for duration in durations]
    table = np.zeros((len(durations), _QUANTILES if any(is_drawn) else 1))
    for row, duration in zip(table, durations, strict=True):
        if duration is None or duration.fixed is not None:
            row[:] = 0 if duration is None else duration.fixed
            continue
        row[:] = cached(
            duration.given, "quantiles", partial(duration.ppf, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        )
        if keep_mean and duration.atoms is None:
            row[-1] += max(duration.mean - row.mean(), 0) * _QUANTILES
    return table
