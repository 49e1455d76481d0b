"""All links of one step of the activity model, for the discrete scheme."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.activations import choose_distinct
from epitau.stochastic.kernels.layout import SHORT_OF, Workspace
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive, uniform
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline

SUSCEPTIBLE = 2**31 - 1
_ACTIVE_AT_ONCE = 256


class AllLinks(NamedTuple):
    """People in order of falling activity, with their chance in a step and 1 / log(1 - chance)."""

    order: Ints
    chance: Floats
    gap: Floats
    m: int
    step: float
    # The rest is written to, so each thread has its own.
    until: Ints = np.empty(0, np.int32)
    """The first step in which each person is no longer infectious, or SUSCEPTIBLE."""
    case: Ints = until
    chain: Ints = until
    active: Ints = until
    keys: NDArray[np.uint64] = np.empty(0, np.uint64)
    partners: Ints = until
    """By slot and active person. A last row holds the states of one slot's partners."""


def with_link_buffers(contacts: AllLinks, size: int) -> AllLinks:
    return contacts._replace(
        until=np.full(size, SUSCEPTIBLE, np.int32),
        case=np.empty(size, np.int32),
        chain=np.full(size, -1, np.int32),
        active=np.empty(_ACTIVE_AT_ONCE, np.int32),
        keys=np.empty(_ACTIVE_AT_ONCE, np.uint64),
        partners=np.empty((contacts.m + 1, _ACTIVE_AT_ONCE), np.int32),
    )


@inline
def draw_links(
    contacts: AllLinks, work: Workspace, run_key: Key, step: int, keeps_idle: bool
) -> tuple[int, int]:
    """Put links from infectious to susceptible in `tries`, and those between susceptibles in `attempts`."""
    key = derive(derive(run_key, streams.ACTIVATIONS), step)
    tries = idle = at = drawn = 0
    while at < len(contacts.order):
        count = 0
        while at < len(contacts.order) and count < _ACTIVE_AT_ONCE:
            # Skip ahead at the highest chance that is left, then thin (Miller and Hagberg 2011).
            own_key, bound = derive(key, drawn), contacts.chance[at]
            at += int(min(math.log(as_uniform(own_key)) * contacts.gap[at], 2.0**40)) + 1
            drawn += 1
            if at <= len(contacts.order) and uniform(own_key, 0) * bound < contacts.chance[at - 1]:
                contacts.active[count], contacts.keys[count] = contacts.order[at - 1], own_key
                count += contacts.until[contacts.order[at - 1]] > step
        if tries + count * contacts.m > len(work.tries) or idle + count * contacts.m > len(work.attempts):
            work.state[SHORT_OF] = (
                layout.TRIES if tries + count * contacts.m > len(work.tries) else layout.ATTEMPTS
            )
            return 0, 0
        _choose_partners(contacts, count)
        tries, idle = _sort_links(contacts, work, step, count, tries, idle, keeps_idle)
    for at in range(tries):
        entry = work.tries[at]
        other, active = entry.link, entry.person
        is_source = contacts.until[other] != SUSCEPTIBLE
        entry.link, entry.person = other if is_source else active, active if is_source else other
    return tries, idle


@inline
def _choose_partners(contacts: AllLinks, count: int) -> None:
    choose_distinct(contacts.partners, contacts.keys[:count], 0, contacts.m, len(contacts.until) - 1)
    for slot in range(contacts.m):
        row = contacts.partners[slot]
        for at in range(count):
            row[at] += row[at] >= contacts.active[at]


@inline
def _sort_links(
    contacts: AllLinks, work: Workspace, step: int, count: int, tries: int, idle: int, keeps_idle: bool
) -> tuple[int, int]:
    kinds = contacts.partners[contacts.m]
    for slot in range(contacts.m):
        row = contacts.partners[slot]
        for at in range(count):  # The number of susceptible ends, or 0 if the other end has recovered.
            own, theirs = contacts.until[contacts.active[at]], contacts.until[row[at]]
            kinds[at] = ((own == SUSCEPTIBLE) + (theirs == SUSCEPTIBLE)) * (theirs > step)
        for at in range(count):
            entry = work.tries[tries]
            entry.link, entry.person = row[at], contacts.active[at]
            tries += kinds[at] == 1
        for at in range(count if keeps_idle else 0):
            spare = work.attempts[idle]
            spare.source, spare.person = row[at], contacts.active[at]
            idle += kinds[at] == 2
    return tries, idle
