"""What is yet to happen, in strict order of time.

Happenings wait in buckets, and a bucket is sorted when its turn comes. That costs less than one large heap,
and shows who comes next, so that their data can be fetched ahead.
"""

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.infection import NEVER
from epitau.stochastic.kernels.layout import (
    BLOCK,
    BUCKET,
    DUE,
    LAST_BUCKET,
    NEXT_DUE,
    SHORT_OF,
    WAITING,
    Setting,
    Workspace,
)
from epitau.stochastic.kernels.ordered.control import Control, Happening
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.queues import claim_place, drop_earliest, make_room, release_block
from epitau.support.compiling import inline

_SOURCES_AHEAD = 4


@inline
def clear_agenda(work: Workspace) -> None:
    work.state[BUCKET] = work.state[LAST_BUCKET] = -1


@inline
def plan(
    setting: Setting, work: Workspace, control: Control, time: float, person: int, what: tuple[int, int, int]
) -> None:
    """Add a happening, unless it comes too late. `what` is its kind, `which` and `source`."""
    state = work.state
    if not time <= setting.rules.horizon or time == NEVER:
        return
    bucket = int(time * setting.rules.buckets_per_time)
    if bucket > state[BUCKET]:
        state[LAST_BUCKET] = max(state[LAST_BUCKET], bucket)
        entry = control.later[claim_place(work, bucket)]
    elif state[WAITING] < len(control.added):
        entry = control.added[make_room(control.added, state[WAITING], time)]
        state[WAITING] += 1
    else:
        state[SHORT_OF] = layout.HEAP
        return
    entry.time, entry.person = time, person
    entry.kind, entry.which, entry.source = what


@inline
def has_more(setting: Setting, work: Workspace, control: Control) -> bool:
    """Whether anything is left. It opens the next bucket when it has to."""
    state = work.state
    while state[NEXT_DUE] == state[DUE] and not state[WAITING]:
        if state[BUCKET] >= state[LAST_BUCKET] or state[SHORT_OF]:
            return False
        state[BUCKET] += 1
        if work.buckets[state[BUCKET]]:
            state[NEXT_DUE], state[DUE] = 0, _open(setting, work, control, state[BUCKET])
    return True


@inline
def take_next(work: Workspace, control: Control) -> tuple[float, int, int, int, int]:
    """The time, person, source, kind and `which` of the earliest happening."""
    state, at = work.state, work.state[NEXT_DUE]
    if len(control.holds) and at + _SOURCES_AHEAD < state[DUE]:
        prefetch(control.people, control.due[at + _SOURCES_AHEAD].source)
    is_added = state[WAITING] > 0 and (at == state[DUE] or control.added[0].time < control.due[at].time)
    entry = control.added[0] if is_added else control.due[at]
    taken = entry.time, entry.person, entry.source, entry.kind, entry.which
    if is_added:
        state[WAITING] -= 1
        drop_earliest(control.added, state[WAITING])
    else:
        state[NEXT_DUE] = at + 1
    return taken


@inline
def person_ahead(work: Workspace, control: Control, places: int) -> int:
    """Someone who will soon have a turn."""
    return control.due[max(min(work.state[NEXT_DUE] + places, work.state[DUE] - 1), 0)].person


@inline
def _open(setting: Setting, work: Workspace, control: Control, bucket: int) -> int:
    """Sort a bucket into `due`: by counting into twice as many slots as it has entries, then by insertion."""
    spare, end, count = control.added, work.buckets[bucket], 0
    work.buckets[bucket] = 0
    while end:
        block = (end - 1) // BLOCK
        if count + BLOCK >= len(spare):
            work.state[SHORT_OF] = layout.HEAP
            return 0
        for at in range(block * BLOCK, end):
            spare[count] = control.later[at]
            count += 1
        end = release_block(work, block)
    slots, due, per_time = control.slots, control.due, setting.rules.buckets_per_time
    for slot in range(2 * count + 2):
        slots[slot] = 0
    for at in range(count):
        slots[_slot(spare[at], per_time, bucket, count) + 1] += 1
    for slot in range(2 * count):
        slots[slot + 1] += slots[slot]
    for at in range(count):
        slot = _slot(spare[at], per_time, bucket, count)
        due[slots[slot]] = spare[at]
        slots[slot] += 1
    for at in range(1, count):
        if due[at].time < due[at - 1].time:
            spare[0], place = due[at], at
            while place and spare[0].time < due[place - 1].time:
                due[place] = due[place - 1]
                place -= 1
            due[place] = spare[0]
    return count


@inline
def _slot(entry: Happening, per_time: float, bucket: int, count: int) -> int:
    return int((entry.time * per_time - bucket) * (2 * count))
