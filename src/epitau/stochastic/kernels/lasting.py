"""Attempts along lasting links.

A case with summed weight s and exposure B makes Poisson(s·B) attempts, each on a link chosen by weight and
at an age drawn from its rate. Where that is more than it has links, each link gets one draw instead.
"""

import math

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import age_at
from epitau.stochastic.kernels.layout import SHORT_OF, Setting, Workspace
from epitau.stochastic.kernels.links import Groups, Links, Stubs, links_of, pick, target_of, weight_of
from epitau.stochastic.kernels.passes import ContactTable, attempt
from epitau.stochastic.kernels.queues import write
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive, uniform
from epitau.stochastic.kernels.thinning import (
    acceptance,
    set_boost,
    try_link,
)
from epitau.support.compiling import implements, inline

_SPARE = 4
_LARGEST_MEAN = 64.0
_AGE, _THINNING = 2, 3


@implements(attempt, Links, Stubs, Groups)
@inline
def attempt_on_links(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    first: int,
    end: int,
    attempts: int,
) -> int:
    # Each loop either computes in place or compacts, never both: a processor can overlap the slow reads and
    # roots of many rows only while the address of the next write does not wait for them.
    for index in range(first, end):
        case = work.cases[index]
        case.first, case.links, strength, heaviest = links_of(contacts, setting, case)
        set_boost(setting, work, case, heaviest)
        case.hazard = strength * case.exposure * case.boost
    for index in range(first, end):
        case = work.cases[index]
        case.tries = (
            _poisson(derive(case.key, streams.COUNT), case.hazard) if case.hazard <= case.links else -1
        )
    tries = 0
    for index in range(first, end):
        count = work.cases[index].tries
        if count < 0:
            attempts = _try_each_link(contacts, setting, work, run_key, index, attempts)
        elif tries + count + _SPARE > len(work.tries):
            work.state[SHORT_OF] = layout.TRIES
        else:
            for number in range(_SPARE):
                work.tries[tries + number].case, work.tries[tries + number].link = index, number
            for number in range(_SPARE, count):
                work.tries[tries + number].case, work.tries[tries + number].link = index, number
            tries += count
    for at in range(tries):
        entry = work.tries[at]
        entry.key = derive(work.cases[entry.case].key, streams.ATTEMPT + entry.link)
    for at in range(tries):
        entry = work.tries[at]
        entry.link = pick(contacts, setting, work.cases[entry.case], entry.key)
    for at in range(tries):
        work.tries[at].person = target_of(contacts, run_key, work.tries[at].link)
    for at in range(tries):
        entry = work.tries[at]
        entry.stands = work.reached[entry.person] > work.cases[entry.case].start
    hopeful = 0
    for at in range(tries):
        stands = work.tries[at].stands
        work.tries[hopeful] = work.tries[at]
        hopeful += stands
    _time_tries(contacts, setting, work, run_key, hopeful)
    if attempts + hopeful > len(work.attempts):
        work.state[SHORT_OF] = layout.ATTEMPTS
        return attempts
    for at in range(hopeful):
        entry = work.tries[at]
        write(work.attempts, attempts, entry.time, entry.person, entry.case)
        attempts += entry.stands
    return attempts


@inline
def _poisson(key: Key, mean: float) -> int:
    """Drawn by inversion, so that a higher rate only adds tries."""
    count = 0
    while True:
        piece = min(mean, _LARGEST_MEAN)
        u = as_uniform(key) * math.exp(piece)
        term = total = 1.0
        # The first terms are compared without branching, because such a branch cannot be predicted.
        for drawn in range(1, _SPARE + 1):
            count += u > total
            term *= piece * (1 / drawn)
            total += term
        drawn = _SPARE
        while u > total and term > 1e-17 * total:
            drawn, count = drawn + 1, count + 1
            term *= piece / drawn
            total += term
        if mean <= _LARGEST_MEAN:
            return count
        mean, key = mean - piece, derive(key, 0)


@inline
def _time_tries(contacts: ContactTable, setting: Setting, work: Workspace, run_key: Key, tries: int) -> None:
    rules = setting.rules
    for at in range(tries):
        entry = work.tries[at]
        case = work.cases[entry.case]
        age, density = age_at(setting.profile, case, uniform(entry.key, _AGE))
        entry.time = time = case.start + age
        stands = (time < work.reached[entry.person]) & (time <= rules.horizon)
        if rules.discrete or rules.intervened:
            chance = 0.0
            if rules.discrete:
                chance = weight_of(contacts, setting, case, entry.link) * case.exposure / case.stretch
            accepted = acceptance(setting, run_key, case, entry.person, age, chance * density)
            stands &= uniform(entry.key, _THINNING) < accepted
        entry.stands = stands


@inline
def _try_each_link(
    contacts: ContactTable, setting: Setting, work: Workspace, run_key: Key, index: int, attempts: int
) -> int:
    case = work.cases[index]
    for link in range(case.first, case.first + case.links):
        target = target_of(contacts, run_key, link)
        if work.reached[target] > case.start:
            weight = weight_of(contacts, setting, case, link)
            key = derive(case.key, streams.ATTEMPT + link)
            attempts = try_link(setting, work, run_key, index, (target, weight), (0.0, 1.0), key, attempts)
    return attempts
