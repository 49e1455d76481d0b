"""Isolation and quarantine: what they block, and what they cost.

No end needs a happening of its own. Each is a time in the person's record, and its cost is counted at once.
"""

import math

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.infection import NEVER, screening_of
from epitau.stochastic.kernels.layout import Screening, Setting, Workspace
from epitau.stochastic.kernels.ledger import tally
from epitau.stochastic.kernels.ordered.control import Control, touch
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive
from epitau.support.compiling import inline

ROUNDING = 1e-10


@inline
def leak_of(control: Control, person: int, layer: int, time: float) -> float:
    """The share of a person's contact in a layer that is left."""
    state, left = control.people[person], 1.0
    is_held = time < max(state.isolated, state.quarantined)
    if not control.has_leaks:
        return 1.0 - is_held
    if is_held:
        for hold in range(len(control.holds)):
            if time < control.held_until[person, hold]:
                left = min(left, control.leaks[hold, layer])
    return left


@inline
def quarantine(
    setting: Setting, work: Workspace, control: Control, row: int, person: int, hold: int, time: float
) -> None:
    state, end = touch(work, control, person), time + control.holds[hold].days
    if control.has_leaks:
        control.held_until[person, hold] = end
    uncounted_from = max(time, state.quarantined, state.isolated)
    if control.counts_costs and end > uncounted_from:
        _count_days(setting, work, row, layout.QUARANTINED, (uncounted_from, end), 1)
    state.quarantined = max(state.quarantined, end)


@inline
def isolate(
    setting: Setting,
    work: Workspace,
    control: Control,
    row: int,
    run_key: Key,
    person: int,
    hold: int,
    times: tuple[float, float],
) -> None:
    state, (time, end) = touch(work, control, person), times
    control.held_until[person, hold] = end
    start = max(time, state.isolated)
    if control.counts_costs and end > start:
        _count_days(setting, work, row, layout.ISOLATED, (start, end), 1)
        if state.quarantined > start:
            _count_days(setting, work, row, layout.QUARANTINED, (start, min(end, state.quarantined)), -1)
        for index in range(len(setting.measures.screenings)):
            rule, first_test = (
                setting.measures.screenings[index],
                screening_of(setting, derive(run_key, person), index)[1],
            )
            missed = tests_by(setting, rule, first_test, end) - tests_by(setting, rule, first_test, start)
            work.totals[row, layout.TESTS] -= missed
    state.isolated = max(state.isolated, end)


@inline
def tests_by(setting: Setting, rule: Screening, first_test: float, time: float) -> int:
    """The number of a person's tests that fall due up to and including `time`."""
    last = min(time + ROUNDING, rule.end, setting.rules.horizon)
    return 0 if first_test == NEVER else max(math.ceil((last - first_test) / rule.every), 0)


@inline
def _count_days(
    setting: Setting, work: Workspace, row: int, channel: int, times: tuple[float, float], sign: int
) -> None:
    (start, end), horizon = times, setting.rules.horizon
    column = layout.ISOLATION_DAYS if channel == layout.ISOLATED else layout.QUARANTINE_DAYS
    work.totals[row, column] += sign * (min(end, horizon) - min(start, horizon))
    tally(setting, work, (row, channel, 0), start, sign)
    tally(setting, work, (row, channel, 0), end, -sign)
