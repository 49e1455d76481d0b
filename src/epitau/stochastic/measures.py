"""Interventions as the tables that kernels read. `step` is None for the exact method."""

import math

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.contacts.matrix import GroupStructure
from epitau.interventions.effects import Onsets, Protection, Tests, Trace
from epitau.interventions.timetable import periods
from epitau.model import Parts
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.ordered import control
from epitau.stochastic.kernels.records import empty_table, table_of
from epitau.stochastic.tables import plain, quantile_table

# Results and releases come this much early, so that a test that falls due at the same moment finds them done.
_JUST_BEFORE = 1e-9


def measures_table(parts: Parts, step: float | None) -> layout.Measures:
    unit, effects, courses = step or 1.0, parts.effects, len(parts.shape)
    widest = max((rule.windows.shape[1] for rule in effects.tests), default=0)
    windows = np.zeros((len(effects.tests), courses, widest, 2))
    for table, rule in zip(windows, effects.tests, strict=True):
        table[:, : rule.windows.shape[1]] = rule.windows / unit
    screenings = [
        (
            s.every / unit,
            s.delay / unit,
            s.sensitivity,
            s.specificity,
            s.participation,
            s.start / unit,
            s.end / unit,
        )
        for s in effects.tests
    ]
    onsets = [np.full(courses, np.nan) if rule.ages is None else rule.ages for rule in effects.onsets]
    in_turn = [vaccine for vaccine in effects.protections if _goes_by_unit(vaccine)]
    vaccines = [
        (
            v.efficacy,
            v.leaky,
            v.first_day[0] / unit,
            v.last_day[0] / unit,
            in_turn.index(v) if v in in_turn else -1,
        )
        for v in effects.protections
    ]
    dose_days = [np.column_stack([vaccine.first_day, vaccine.last_day]) / unit for vaccine in in_turn]
    return layout.Measures(
        screenings=table_of(layout.Screening, screenings),
        windows=windows,
        isolating=plain([rule.share for rule in effects.onsets]),
        onsets=plain(onsets).reshape(len(onsets), courses) / unit,
        onset_quantiles=quantile_table([rule.distribution for rule in effects.onsets]) / unit,
        vaccines=table_of(layout.Vaccine, vaccines),
        coverage=plain([vaccine.coverage for vaccine in effects.protections] or np.empty((0, 0))),
        dose_days=plain(dose_days or np.empty((0, 0, 0))),
    )


def _goes_by_unit(vaccine: Protection) -> bool:
    return bool(np.ptp(vaccine.first_day) or np.ptp(vaccine.last_day))


def highest_level(parts: Parts) -> float:
    """A bound on the level of contact in any layer, and at least 1."""
    highest = dict.fromkeys(parts.structure.settings or ("",), 1.0)
    for change in parts.effects.changes:
        for name in highest if change.setting is None else [change.setting]:
            highest[name] *= max(1.0, *change.levels)
    return max(highest.values())


def timetable(parts: Parts, step: float | None, until: float) -> layout.Timetable:
    """The levels of contact. Those of a schedule that repeats hold to day `until`."""
    structure = parts.structure
    schedule, names = periods(parts.effects.changes, step, until), structure.settings or ("",)
    levels = [
        [sum(w * left.overall * left.by_setting.get(name, 1.0) for w, left in pieces) for name in names]
        for _, pieces in schedule
    ]
    changes = np.array([start / (step or 1) for start, _ in schedule])
    shares = np.empty((0, 0, 0))
    if isinstance(structure, GroupStructure) and structure.settings:
        whole = np.where(structure.matrix > 0, structure.matrix, 1)
        shares = np.stack([(layer / whole).T for layer in structure.layers.values()], axis=2)
    return layout.Timetable(changes if step is None else np.rint(changes), plain(levels), plain(shares))


def control_table(parts: Parts, size: int, *, counts_costs: bool) -> control.Control:
    """What the ordered loop needs, without its buffers."""
    effects, structure = parts.effects, parts.structure
    rules: list[Onsets | Tests | Trace] = [*effects.onsets, *effects.tests, *effects.traces]
    layers = len(structure.settings) or 1
    leaks = [[*rule.hold.leak, rule.hold.leak_outside] for rule in rules]
    # A weight that was computed must not fall short of the same weight as typed.
    traces = [(rule.min_weight * (1 - 1e-9), rule.lookback, rule.adherence) for rule in effects.traces]
    return control.Control(
        holds=table_of(control.Hold, [_wait_and_length(rule) for rule in rules]),
        leaks=plain(leaks).reshape(len(rules), layers + 1),
        traces=table_of(control.Trace, traces),
        coverage=plain([rule.coverage for rule in effects.traces]).reshape(len(traces), layers),
        immunity_quantiles=quantile_table([] if parts.immunity is None else [parts.immunity], keep_mean=True),
        imports_per_time=float(parts.imports * size),
        link_step=float(structure.step) if isinstance(structure, ActivityStructure) else 0.0,
        counts_costs=counts_costs,
        has_leaks=bool(np.any(leaks)),
        later=empty_table(control.Happening, 0),
        due=empty_table(control.Happening, 0),
        slots=np.empty(0, np.int32),
        added=empty_table(control.Happening, 0),
        unreachable=np.empty(0),
        people=empty_table(control.Person, 0),
        held_until=np.empty((0, 0)),
        touched=np.empty(0, np.int32),
        time_together=np.empty(0),
    )


def _wait_and_length(rule: Onsets | Tests | Trace) -> tuple[float, float]:
    days = math.inf if rule.hold.days is None else rule.hold.days
    if isinstance(rule, Tests):
        return (rule.delay - _JUST_BEFORE, days) if rule.delay > _JUST_BEFORE else (0.0, days - _JUST_BEFORE)
    return rule.delay if isinstance(rule, Trace) else 0.0, days
