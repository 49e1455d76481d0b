"""Who is active in a step of the activity model, and which seats they pick.

Everyone has a seat, and the infectious sit in front (see `seating`). An active person picks m of the N - 1
seats of the others, and gets a row of `picks`. Rows are uncovered in the order of their lowest pick, so
those who pick nobody near the front are never drawn.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.infection import NEVER
from epitau.stochastic.kernels.layout import SHORT_OF, Case, Workspace
from epitau.stochastic.kernels.records import Index, Int32, Key, Table, dtype_of, empty_table
from epitau.stochastic.kernels.streams import as_uniform, derive, uniform
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline

NOBODY = -1
# Streams of one step, each derived again for a person or a seat.
SEARCH, PICKS, ACTIVE_NOW, ACTIVE_NEXT = range(4)


class Step:
    """How much of the present step is known."""

    key: Key
    number: int
    seated: int
    """The people in front, all of whose links are known."""
    most_seated: int
    planned: int
    """The seats in front whose next active step has been drawn."""
    rows: int
    searched: int
    """Everyone behind the front who picked a seat below this has a row."""
    missed: float
    """The chance that an active person picks no seat below `searched`."""
    listed: int
    """All picks of seats below this are among the `hits`."""
    hits: int


class Hit:
    """A person's pick of a seat, and the next hit on that seat, or -1."""

    seat: Index
    person: Index
    next: Int32


class Spell(Case):
    """Of a seat in front: when its case stops being infectious, and when their next active step opens.

    Only the fast loop keeps the case itself here.
    """

    ends: float
    active_at: float


class Link:
    """Between a seat in front and another person."""

    seat: Index
    person: Index


class Trial(Link):
    """A link that may transmit while the share of its case's exposure goes from `opens` to `closes`."""

    key: Key
    hazard: float
    """At least that of the whole step."""
    opens: float
    closes: float
    time: float


class Activities(NamedTuple):
    """People in order of falling activity with their `chance` in a step."""

    order: Ints
    chance: Floats
    rate_of: Floats
    """By person, -log(1 - chance)."""
    m: int
    step: float
    # The rest is written to, so each thread has its own.
    now: Table[Step] = empty_table(Step, 0)
    person_at: Ints = np.empty(0, np.int32)
    seat_of: Ints = person_at
    spent: NDArray[np.bool_] = np.empty(0, np.bool_)
    """By person, whether they can never be infected again."""
    spells: Table[Spell] = empty_table(Spell, 0)
    due: Floats = np.empty(0)
    """By seat, the earlier time of its spell."""
    active: Ints = person_at
    """By row, as are `keys`."""
    keys: NDArray[np.uint64] = np.empty(0, np.uint64)
    picks: Ints = person_at
    """By slot and row."""
    row_of: Ints = person_at
    """It is never cleared, so it counts only where `active` agrees."""
    hits: Table[Hit] = empty_table(Hit, 0)
    first_hit: Ints = person_at
    """By seat."""
    links: Table[Link] = empty_table(Link, 0)
    """Those that were revealed last."""
    trials: Table[Trial] = empty_table(Trial, 0)
    chain: Ints = person_at
    """By person, for the ordered loop."""


BYTES_PER_PERSON, BYTES_PER_LINK = dtype_of(Spell).itemsize + 29, 72
"""Of the buffers below."""


def with_buffers(contacts: Activities, size: int, links: int) -> Activities:
    """`links` must hold those of the rows in front and behind. It grows with the workspace's `tries`."""
    rows = max(links // (2 * contacts.m) - 1, 0)
    return contacts._replace(
        now=empty_table(Step, 1),
        person_at=np.arange(size, dtype=np.int32),
        seat_of=np.arange(size, dtype=np.int32),
        spent=np.zeros(size, np.bool_),
        spells=empty_table(Spell, size),
        due=np.empty(size),
        active=np.empty(rows, np.int32),
        keys=np.empty(rows, np.uint64),
        picks=np.empty((contacts.m, rows), np.int32),
        row_of=np.zeros(size, np.int32),
        hits=empty_table(Hit, links // 2),
        first_hit=np.empty(size, np.int32),
        links=empty_table(Link, links),
        trials=empty_table(Trial, links),
        chain=np.full(size, -1, np.int32),
    )


@inline
def chance_if_unseen(chance: float, missed: float) -> float:
    """By Bayes' rule, the chance of being active for someone whom the search has not found."""
    return chance * missed / (1 - chance + chance * missed)


@inline
def has_row(contacts: Activities, person: int) -> bool:
    row = contacts.row_of[person]
    return bool((row < contacts.now[0].rows) & (contacts.active[row] == person))


@inline
def add_row(contacts: Activities, work: Workspace, person: int) -> None:
    now = contacts.now[0]
    if now.rows == len(contacts.active):
        work.state[SHORT_OF] = layout.TRIES
        return
    contacts.active[now.rows], contacts.row_of[person] = person, now.rows
    now.rows += 1


@inline
def choose_distinct(picks: Ints, keys: NDArray[np.uint64], first: int, slots: int, among: int) -> None:
    """Floyd's algorithm for a row for each key, from `first` on, in loops that become vector instructions."""
    for slot in range(slots):
        highest, chosen = among - slots + slot, picks[slot][first:]
        for at in range(len(keys)):
            chosen[at] = int(uniform(keys[at], 1 + slot) * (highest + 1))
        for earlier in range(slot):
            taken = picks[earlier][first:]
            for at in range(len(keys)):
                chosen[at] = np.int32(highest) if chosen[at] == taken[at] else chosen[at]


@inline
def draw_picks(contacts: Activities, first: int, low: int, high: int) -> None:
    """Give the rows from `first` on distinct seats from `low` on. The last pick of each is below `high`."""
    now, others = contacts.now[0], contacts.m - 1
    if first == now.rows:
        return
    key, keys, people = derive(now.key, PICKS), contacts.keys[first : now.rows], contacts.active[first:]
    last = contacts.picks[others][first:]
    for at in range(len(keys)):
        keys[at] = derive(derive(key, people[at]), low)
        last[at] = low + int(as_uniform(keys[at]) * (high - low))
    choose_distinct(contacts.picks, keys, first, others, len(contacts.seat_of) - 2 - low)
    for slot in range(others):
        chosen = contacts.picks[slot][first:]
        for at in range(len(keys)):
            chosen[at] += low + (chosen[at] + low >= last[at])


@inline
def search(contacts: Activities, work: Workspace, high: int) -> None:
    """Give a row to everyone behind the front whose lowest pick lies between `searched` and `high`.

    People are proposed by their mean number of picks in that band, and one of their picks is put there.
    That counts a row once for each such pick, so it stands only if the one that was put there is its lowest.
    """
    now, seats = contacts.now[0], len(contacts.seat_of) - 1
    low, first = now.searched, now.rows
    share = contacts.m * (high - low) / (seats - low)
    now.searched = high if share < 1 else seats
    _propose(contacts, work, min(share, 1.0), derive(derive(now.key, SEARCH), low))
    draw_picks(contacts, first, low, now.searched)
    if share >= 1:  # It was less work to draw everyone who is active.
        return
    for row in range(first, now.rows):
        lowest = last = contacts.picks[contacts.m - 1, row]
        for slot in range(contacts.m - 1):
            lowest = min(lowest, contacts.picks[slot, row])
        if lowest < last:
            contacts.active[row] = NOBODY
            for slot in range(contacts.m):
                contacts.picks[slot, row] = seats
    for slot in range(contacts.m):
        now.missed *= (seats - high - slot) / (seats - low - slot)


@inline
def _propose(contacts: Activities, work: Workspace, share: float, key: Key) -> None:
    """Add rows for this share of the unseen who are active, but for those who can never be infected again.

    It skips ahead at a bound on the chances that are left, and then thins (Miller and Hagberg 2011).
    """
    now, rows = contacts.now[0], contacts.now[0].rows
    at = drawn = 0
    highest = bound = gap = NEVER
    while at < len(contacts.order):
        if contacts.chance[at] < 0.7 * highest:
            highest = contacts.chance[at]
            bound = share * chance_if_unseen(highest, now.missed)
            gap = 1 / math.log1p(-bound)
        own_key = derive(key, drawn)
        at += int(min(math.log(as_uniform(own_key)) * gap, 2.0**40)) + 1
        drawn += 1
        if at > len(contacts.order):
            break
        if rows == len(contacts.active):
            work.state[SHORT_OF] = layout.TRIES
            return
        chance = share * chance_if_unseen(contacts.chance[at - 1], now.missed)
        contacts.active[rows] = contacts.order[at - 1]
        rows += uniform(own_key, 0) * bound < chance
    # Which of them stay cannot be predicted, so these loops do not branch on it.
    proposed, rows = rows, now.rows
    for row in range(now.rows, proposed):
        person = contacts.active[rows] = contacts.active[row]
        is_wanted = not contacts.spent[person]
        rows += is_wanted & (contacts.seat_of[person] >= now.seated)
    proposed, rows = rows, now.rows
    for row in range(now.rows, proposed):
        person = contacts.active[row]
        if not (now.rows and has_row(contacts, person)):
            contacts.active[rows], contacts.row_of[person] = person, rows
            rows += 1
    now.rows = rows
