"""Events in order of time: a heap for the near ones, and buckets for the rest."""

from typing import TypeVar

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.layout import BLOCK, FREE_BLOCK, NEW_BLOCK, SHORT_OF, Event, Workspace
from epitau.stochastic.kernels.records import (
    Table,
)
from epitau.support.compiling import inline

Timed = TypeVar("Timed", bound=Event)


@inline
def write(events: Table[Event], at: int, time: float, person: int, source: int) -> None:
    event = events[at]
    event.time, event.person, event.source = time, person, source


@inline
def append_attempt(work: Workspace, count: int, time: float, person: int, case: int) -> int:
    if count == len(work.attempts):
        work.state[SHORT_OF] = layout.ATTEMPTS
        return count
    write(work.attempts, count, time, person, case)
    return count + 1


@inline
def make_room(heap: Table[Timed], size: int, time: float) -> int:
    """Free the place in a heap where an event of this time belongs."""
    at = size
    while at > 0 and heap[(at - 1) >> 1].time > time:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    return at


@inline
def drop_earliest(heap: Table[Timed], size: int) -> None:
    """`size` is the size afterwards."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += heap[child + 1].time < heap[child].time
        if child == size or heap[size].time <= heap[child].time:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[size]


@inline
def heap_push(work: Workspace, size: int, time: float, person: int, source: int) -> int:
    """Return the new size."""
    if size == len(work.heap):
        work.state[SHORT_OF] = layout.HEAP
        return size
    write(work.heap, make_room(work.heap, size, time), time, person, source)
    return size + 1


@inline
def heap_pop(heap: Table[Event], size: int) -> tuple[float, int, int]:
    """Remove the earliest event. `size` is the size afterwards."""
    earliest = heap[0].time, int(heap[0].person), int(heap[0].source)
    drop_earliest(heap, size)
    return earliest


@inline
def claim_place(work: Workspace, bucket: int) -> int:
    """The place for one more event of a bucket, or one in block 0, which is never read, if there is no room.

    A bucket is a chain of blocks, named by the position after its last event. Block 0 ends the chain.
    """
    state = work.state
    if bucket >= len(work.buckets):
        state[SHORT_OF] = layout.BUCKETS
        return 0
    at = int(work.buckets[bucket])
    if at & (BLOCK - 1) == 0:
        block = state[FREE_BLOCK]
        if block:
            state[FREE_BLOCK] = work.next_block[block]
        elif state[NEW_BLOCK] + 1 < len(work.next_block):
            block = state[NEW_BLOCK] = state[NEW_BLOCK] + 1
        else:
            state[SHORT_OF] = layout.QUEUE
            return 0
        work.next_block[block] = at
        at = block * BLOCK
    work.buckets[bucket] = at + 1
    return at


@inline
def release_block(work: Workspace, block: int) -> int:
    """Free a block that has been read, and return where its chain goes on."""
    end, work.next_block[block] = work.next_block[block], work.state[FREE_BLOCK]
    work.state[FREE_BLOCK] = block
    return int(end)


@inline
def open_bucket(work: Workspace, bucket: int) -> int:
    """Empty a bucket, turning the events that nothing has overtaken into cases. Return their number."""
    end, count = work.buckets[bucket], 0
    work.buckets[bucket] = 0
    while end:
        block = (end - 1) // BLOCK
        if count + BLOCK > len(work.cases):
            work.state[SHORT_OF] = layout.CASES
            break
        for at in range(block * BLOCK, end):
            event = work.queue[at]
            event.time = event.time if work.reached[event.person] == event.time else -1.0
        for at in range(block * BLOCK, end):
            event, case = work.queue[at], work.cases[count]
            case.reached, case.person, case.source = event.time, event.person, event.source
            count += event.time >= 0
        end = release_block(work, block)
    return count
