"""Profiles and interventions as the tables that kernels read. `step` is None for the exact method."""

import math
from typing import Any

import numpy as np

from epitau.contacts.matrix import GroupStructure
from epitau.contacts.structure import Structure
from epitau.interventions.timetable import periods
from epitau.model import Model, parts_of
from epitau.profiles.courses import Course, Courses
from epitau.profiles.curve import Curve
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.streams import fill_alias
from epitau.support import limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError

_ONSET_QUANTILES = 8192


def plain(values: Any, dtype: Any = np.float64) -> Any:
    """An array of the one kind that kernels are compiled for. Any other would be compiled again."""
    return np.require(values, dtype, ["C", "W", "A"])


def alias_table(weights: Floats, starts: Any) -> layout.Records:
    """For each stretch of weights from `starts`, a table that chooses among them."""
    table = np.zeros(len(weights), layout.ALIAS)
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
        table = np.zeros(count + 1, layout.PIECE)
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
        np.array(rows, layout.COURSE),
        alias_table(courses.weights, [0, len(courses)]),
        np.concatenate(pieces).view(layout.PIECE),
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


def measures_table(model: Model, step: float | None) -> layout.Measures:
    parts, unit = parts_of(model), step or 1.0
    structure, courses, effects = parts.structure, parts.shape, parts.effects
    screenings, symptoms, vaccines = effects.tests, effects.onsets, effects.protections

    found = [rule.windows for rule in screenings]
    windows = np.zeros((len(found), len(courses), max((own.shape[1] for own in found), default=0), 2))
    for table, own in zip(windows, found, strict=True):
        table[:, : own.shape[1]] = own / unit
    onsets, quantiles = np.zeros((len(symptoms), len(courses))), np.zeros((len(symptoms), _ONSET_QUANTILES))
    for index, rule in enumerate(symptoms):
        onsets[index] = np.nan if rule.ages is None else rule.ages
        if rule.distribution is not None:
            quantiles[index] = rule.distribution.ppf((np.arange(_ONSET_QUANTILES) + 0.5) / _ONSET_QUANTILES)

    schedule = periods(effects.changes, step)
    is_layered = any(left.by_setting for _, pieces in schedule for _, left in pieces)
    levels = [
        sum(
            w * left.overall * (_share_left(structure, left.by_setting) if is_layered else np.ones((1, 1)))
            for w, left in pieces
        )
        for _, pieces in schedule
    ]
    changes = np.array([start / unit for start, _ in schedule])
    tests = [
        (s.every / unit, s.delay / unit, s.sensitivity, s.participation, s.start / unit) for s in screenings
    ]
    return layout.Measures(
        screenings=np.array(tests, layout.SCREENING),
        windows=windows,
        isolating=plain([rule.share for rule in symptoms]),
        onsets=onsets / unit,
        onset_quantiles=quantiles / unit,
        vaccines=np.array([(vaccine.efficacy, vaccine.leaky) for vaccine in vaccines], layout.VACCINE),
        coverage=plain([vaccine.coverage for vaccine in vaccines] or np.empty((0, 0))),
        changes=changes if step is None else np.rint(changes),
        levels=plain(levels),
    )


def _share_left(structure: Structure, by_setting: dict[str, float]) -> Floats:
    """Entry (j, i) is what is left of the hazard from group j to group i."""
    assert isinstance(structure, GroupStructure)
    full = structure.matrix
    return (structure.receive_at(structure.mixing(), by_setting) / np.where(full > 0, full, 1)).T
