"""The start and end of a run, and the count of its infections."""

import math

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import NEVER, Case, group_of
from epitau.stochastic.kernels.layout import INFECTED, KEPT_ROWS, OUTPUTS_USED, SHORT_OF, Setting, Workspace
from epitau.stochastic.kernels.streams import Key, derive, uniform
from epitau.support.compiling import inline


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
            count = add_case(work, count, 0.0, person, -1)
    return count


@inline
def record(setting: Setting, work: Workspace, row: int, run: int, case: Case) -> None:
    """Count an infection that is certain, and its recovery."""
    rules, state = setting.rules, work.state
    work.infected[state[INFECTED]] = case.person
    state[INFECTED] += 1
    end = case.start + setting.profile.courses[case.course].duration * case.stretch
    last = math.ceil(min(end, rules.horizon) * rules.outputs_per_time - 1e-9)
    state[OUTPUTS_USED] = max(state[OUTPUTS_USED], last + 1)
    if last >= work.counts.shape[3]:
        state[SHORT_OF] = layout.COUNTS
        return
    group = group_of(setting, case.person)
    # Only index cases belong to the first output time.
    first = max(math.ceil(case.start * rules.outputs_per_time - 1e-9), 0 if case.source < 0 else 1)
    work.counts[row, 0, group, first] += 1
    work.counts[row, 1, group, max(last, 1)] += end <= rules.horizon + 1e-9
    if rules.keeps_cases:
        if state[KEPT_ROWS] == len(work.kept):
            state[SHORT_OF] = layout.KEPT_CASES
            return
        kept = work.kept[state[KEPT_ROWS]]
        kept.run, kept.start, kept.end, kept.exposure = run, case.start, end, case.exposure
        kept.person, kept.source = case.person, case.source
        state[KEPT_ROWS] += 1


@inline
def must_stop(work: Workspace) -> bool:
    if work.halt[0]:
        work.state[SHORT_OF] = layout.HALT
    return bool(work.state[SHORT_OF] != 0)


@inline
def clear(work: Workspace) -> None:
    for at in range(work.state[INFECTED]):
        work.reached[work.infected[at]] = NEVER
    work.state[INFECTED] = 0
