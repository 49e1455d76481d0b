"""Attempts along lasting links.

A case with summed weight s and exposure B makes Poisson(s·B) attempts, each on a link chosen by weight and
at an age drawn from its rate. Where that is more than it has links, each link gets one draw instead.
"""

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import age_at
from epitau.stochastic.kernels.layout import SHORT_OF, Setting, Workspace
from epitau.stochastic.kernels.links import (
    Groups,
    Links,
    Stubs,
    fetch_target,
    links_of,
    pick,
    target_of,
    weight_of,
)
from epitau.stochastic.kernels.passes import ContactTable, attempt
from epitau.stochastic.kernels.poisson import poisson
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.queues import write
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.stochastic.kernels.thinning import (
    acceptance,
    set_boost,
    try_link,
)
from epitau.support.compiling import implements, inline

_ROWS_BETWEEN_LAYERS = 67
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
    tries = 0
    for index in range(first, end):
        case = work.cases[index]
        if case.hazard > case.links:
            attempts = _try_each_link(contacts, setting, work, run_key, index, attempts)
        else:
            kind = case.links + _ROWS_BETWEEN_LAYERS * case.layer
            # A case without tries is overwritten by the next.
            work.firsts[min(tries, len(work.tries) - 1)] = index + 1
            tries += poisson(work.poisson, kind, derive(case.key, streams.COUNT), case.hazard)
    if tries >= len(work.tries):
        work.state[SHORT_OF] = layout.TRIES
        return attempts
    work.firsts[tries] = owner = number = 0
    for at in range(tries):
        mark, work.firsts[at] = work.firsts[at], 0
        owner, number = max(owner, mark - 1), (number + 1) * (mark == 0)
        entry, case = work.tries[at], work.cases[owner]
        key = derive(case.key, streams.ATTEMPT + number)
        link = pick(contacts, setting, case, key)
        entry.case, entry.key, entry.link, entry.time = owner, key, link, case.start
        fetch_target(contacts, link)
    for at in range(tries):
        person = work.tries[at].person = target_of(contacts, run_key, work.tries[at].link)
        prefetch(work.reached, person)
    hopeful = 0
    for at in range(tries):
        stands = work.reached[work.tries[at].person] > work.tries[at].time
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
