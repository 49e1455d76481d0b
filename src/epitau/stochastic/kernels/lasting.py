"""Attempts along lasting links.

A case with summed weight s and exposure B makes Poisson(s·B) attempts, each on a link chosen by weight and
at an age drawn from its rate. Where that is more than it has links, each link gets one draw instead.
"""

import math
from typing import Any

from epitau.compiling import implements, inline
from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import acceptance, age_at, first_arrival, set_boost
from epitau.stochastic.kernels.layout import SHORT_OF, Setting, Workspace
from epitau.stochastic.kernels.links import Groups, Links, Stubs, links_of, pick, target_of, weight_of
from epitau.stochastic.kernels.queues import append_attempt
from epitau.stochastic.kernels.spread import attempt
from epitau.stochastic.kernels.streams import Key, derive, uniform

_TRIES_AT_ONCE = 1024
_LARGEST_MEAN = 64.0
_AGE, _THINNING = 2, 3


@implements(attempt, Links, Stubs, Groups)
def _attempt(
    contacts: Any, setting: Setting, work: Workspace, run_key: Key, first: int, end: int, attempts: int
) -> tuple[int, int]:
    # Short loops, each with one scattered read, let the processor overlap those reads.
    for index in range(first, end):
        case = work.cases[index]
        case.first, case.links, strength, heaviest = links_of(contacts, setting, case.person)
        set_boost(setting, work, case, heaviest)
        case.hazard = strength * case.exposure * case.boost
    tries, index = 0, first
    while index < end and tries < _TRIES_AT_ONCE:
        if work.cases[index].hazard > work.cases[index].links:
            attempts = _try_each_link(contacts, setting, work, run_key, index, attempts)
        else:
            tries = _add_tries(work, index, tries)
        index += 1
    for at in range(tries):
        entry = work.tries[at]
        entry.link = pick(contacts, setting, work.cases[entry.case], entry.key)
    for at in range(tries):
        work.tries[at].person = target_of(contacts, run_key, work.tries[at].link)
    hopeful = 0
    for at in range(tries):
        entry = work.tries[at]
        is_open = work.reached[entry.person] > work.cases[entry.case].start
        work.tries[hopeful] = entry
        hopeful += is_open
    return index, _time_tries(contacts, setting, work, run_key, hopeful, attempts)


@inline
def _add_tries(work: Workspace, index: int, tries: int) -> int:
    """Append a Poisson number of tries. It is drawn by inversion, so a higher rate only adds tries."""
    case, count, part = work.cases[index], 0, 0
    left = case.hazard
    while left > 0:
        mean = min(left, _LARGEST_MEAN)
        u = uniform(derive(case.key, streams.COUNT), part) * math.exp(mean)
        # The first terms are compared without branching, because such a branch cannot be predicted.
        second = mean * mean / 2
        term, total, drawn = second * mean / 3, 1 + mean + second, 3
        count += (u > 1) + (u > 1 + mean) + (u > total)
        total += term
        while u > total and term > 1e-17 * total:
            drawn, count = drawn + 1, count + 1
            term *= mean / drawn
            total += term
        left, part = left - mean, part + 1
    if tries + count + 3 > len(work.tries):
        work.state[SHORT_OF] = layout.TRIES
        return tries
    key = derive(case.key, streams.ATTEMPT)
    for number in range(max(count, 3)):
        entry = work.tries[tries + number]
        entry.key, entry.case = derive(key, number), index
    return tries + count


@inline
def _time_tries(
    contacts: Any, setting: Setting, work: Workspace, run_key: Key, tries: int, attempts: int
) -> int:
    rules = setting.rules
    for at in range(tries):
        entry = work.tries[at]
        case = work.cases[entry.case]
        age, density = age_at(setting.profile, case, uniform(entry.key, _AGE))
        time = case.start + age
        counts = (time < work.reached[entry.person]) & (time <= rules.horizon)
        if rules.discrete or rules.intervened:
            chance = 0.0
            if rules.discrete:
                chance = weight_of(contacts, setting, case.person, entry.link) * case.exposure / case.stretch
            accepted = acceptance(setting, run_key, case, entry.person, age, chance * density)
            counts &= uniform(entry.key, _THINNING) < accepted
        append_attempt(work, attempts, time, entry.person, entry.case)
        attempts = min(attempts + counts, len(work.attempts))
    return attempts


@inline
def _try_each_link(
    contacts: Any, setting: Setting, work: Workspace, run_key: Key, index: int, attempts: int
) -> int:
    case = work.cases[index]
    key = derive(case.key, streams.ATTEMPT)
    for link in range(case.first, case.first + case.links):
        target = target_of(contacts, run_key, link)
        if work.reached[target] > case.start:
            weight = weight_of(contacts, setting, case.person, link)
            time = first_arrival(setting, run_key, case, target, weight, (0.0, 1.0), derive(key, link))
            if time < work.reached[target] and time <= setting.rules.horizon:
                attempts = append_attempt(work, attempts, time, target, index)
    return attempts
