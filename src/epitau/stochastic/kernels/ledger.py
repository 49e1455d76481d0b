"""The start and end of a run, and the count of its infections."""

import math

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import NEVER, group_of
from epitau.stochastic.kernels.layout import (
    INDEX_CASE,
    INFECTED,
    KEPT_ROWS,
    OUTPUTS_USED,
    SHORT_OF,
    Case,
    PlainSetting,
    Setting,
    Workspace,
)
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive, draw, uniform
from epitau.support.compiling import inline, left_out_for

_LAST_OUTPUT = 2.0**31 - 1


@inline
def add_case(work: Workspace, count: int, time: float, person: int, source: int) -> int:
    """Append to the `count` cases being worked on, and return how many there are now."""
    if count == len(work.cases):
        work.state[SHORT_OF] = layout.CASES
        return count
    case = work.cases[count]
    case.reached, case.person, case.source = time, person, source
    work.reached[person] = time
    return count + 1


@inline
def add_index_cases(setting: Setting, work: Workspace, run_key: Key) -> int:
    """Choose from each pool by Floyd's algorithm, which takes one draw for each person chosen."""
    key, members, count = derive(run_key, streams.INDEX_CASES), setting.pool_members, 0
    for pool in range(len(setting.pools)):
        first, size = setting.pools[pool, 0], setting.pools[pool, 1]
        for highest in range(first + size - setting.pools[pool, 2], first + size):
            drawn = first + int(uniform(key, highest) * (highest - first + 1))
            person = members[drawn] if len(members) else drawn
            if work.reached[person] == 0:
                person = members[highest] if len(members) else highest
            count = add_case(work, count, 0.0, person, INDEX_CASE)
    return count


@inline
def tally(setting: Setting, work: Workspace, place: tuple[int, int, int], time: float, change: int) -> None:
    """Add to the count of a row, channel and group, at the first output from `time` on."""
    rules, (row, channel, group) = setting.rules, place
    if time <= rules.end + 1e-9:
        output = math.ceil(min(time, rules.end) * rules.outputs_per_time - 1e-9)
        note_outputs(work, output + 1)
        if output < work.counts.shape[3]:
            work.counts[row, channel, group, output] += change


@inline
def note_infected(work: Workspace, person: int) -> None:
    """Remember someone who is infected for the first time in this run."""
    work.infected[work.state[INFECTED]] = person
    work.state[INFECTED] += 1


@inline
def end_of(setting: Setting, case: Case) -> float:
    return case.start + setting.profile.courses[case.course].duration * case.stretch


@inline
def record(setting: Setting, work: Workspace, row: int, run: int, case: Case, key: Key) -> None:
    """Count an infection that is certain, with all that is kept of it. `key` is the one it began with."""
    find_outputs(setting, case)
    note_outputs(work, count_infection(setting, work, row, case))
    record_details(setting, work, row, run, case, key)


@inline
def find_outputs(setting: Setting, case: Case) -> None:
    rules, end = setting.rules, end_of(setting, case)
    # Only index cases belong to the first output time.
    case.first_output = max(_output_at(setting, case.start), int(case.source != INDEX_CASE))
    case.last_output = _output_at(setting, min(end, rules.horizon))
    case.recovers = end <= rules.horizon + 1e-9


@inline
def _output_at(setting: Setting, time: float) -> int:
    return math.ceil(min(time * setting.rules.outputs_per_time - 1e-9, _LAST_OUTPUT))


@inline
def count_infection(setting: Setting, work: Workspace, row: int, case: Case) -> int:
    """Count it and its recovery if there is room, and return the number of outputs that this needs."""
    if case.last_output < work.counts.shape[3]:
        group = group_of(setting, case.person)
        work.counts[row, layout.INFECTIONS, group, case.first_output] += 1
        work.counts[row, layout.RECOVERIES, group, max(case.last_output, 1)] += case.recovers
    return case.last_output + 1


@inline
def note_outputs(work: Workspace, outputs: int) -> None:
    work.state[OUTPUTS_USED] = max(work.state[OUTPUTS_USED], outputs)
    if outputs > work.counts.shape[3]:
        work.state[SHORT_OF] = layout.COUNTS


@left_out_for(PlainSetting)
def record_details(setting: Setting, work: Workspace, row: int, run: int, case: Case, key: Key) -> None:
    """Its outcomes, and what is kept by person or by infection."""
    rules, state = setting.rules, work.state
    if len(setting.aftermath.outcomes):
        group = group_of(setting, case.person)
        _record_outcomes(setting, work, row, group, case.start, derive(key, streams.OUTCOMES))
    if len(work.caused) and case.source >= 0:
        work.caused[case.source] += 1
    if rules.keeps_cases:
        if state[KEPT_ROWS] == len(work.kept):
            state[SHORT_OF] = layout.KEPT_CASES
            return
        kept = work.kept[state[KEPT_ROWS]]
        kept.run, kept.start, kept.end, kept.exposure = run, case.start, end_of(setting, case), case.exposure
        kept.person, kept.source = case.person, case.source
        state[KEPT_ROWS] += 1


@inline
def _record_outcomes(setting: Setting, work: Workspace, row: int, group: int, start: float, key: Key) -> None:
    aftermath = setting.aftermath
    for index in range(len(aftermath.outcomes)):
        outcome = aftermath.outcomes[index]
        at, own_key = outcome.position, derive(key, outcome.position)
        time = start if outcome.after < 0 else work.outcome_times[outcome.after]
        if as_uniform(own_key) < aftermath.chances[at, group]:
            channel = setting.rules.outcome_channel + 2 * at
            time += draw(aftermath.delay_quantiles, at, uniform(own_key, 0))
            if time < NEVER:
                tally(setting, work, (row, channel, group), time, 1)
                if outcome.has_stay:
                    over = time + draw(aftermath.stay_quantiles, at, uniform(own_key, 1))
                    tally(setting, work, (row, channel + 1, group), over, 1)
        else:
            time = NEVER
        work.outcome_times[at] = time


@inline
def must_stop(work: Workspace) -> bool:
    if work.halt[0]:
        work.state[SHORT_OF] = layout.HALT
    return bool(work.state[SHORT_OF] != 0)


@inline
def finish_run(work: Workspace) -> None:
    """Keep what only a whole run may add, and leave the buffers as they were found."""
    state = work.state
    for at in range(state[INFECTED] if len(work.caused) else 0):
        person = work.infected[at]
        work.by_person[0, person] += 1
        work.by_person[1, person] += work.caused[person]
        work.caused[person] = 0
    if 8 * state[INFECTED] > len(work.reached):  # Then it is quicker to go through everyone in order.
        for person in range(len(work.reached)):
            work.reached[person] = NEVER
    else:
        for at in range(state[INFECTED]):
            work.reached[work.infected[at]] = NEVER
    state[INFECTED] = 0
    state[layout.KEPT_WHEN_FINISHED], state[layout.OUTPUTS_WHEN_FINISHED] = (
        state[KEPT_ROWS],
        state[OUTPUTS_USED],
    )
