"""The activity model, step by step.

An active person's links are shared by all who might infect them, so they cannot be drawn case by case.
Each step's links are drawn, used and forgotten; within a step, infections follow each other in order.
"""

import math
from typing import NamedTuple

import numpy as np

from epitau.checks import Floats, Ints
from epitau.compiling import inline, kernel
from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import NEVER, begin, first_arrival, set_boost, share_by
from epitau.stochastic.kernels.layout import SHORT_OF, STAMP, Records, Setting, Workspace
from epitau.stochastic.kernels.ledger import add_case, add_index_cases, clear, must_stop, record
from epitau.stochastic.kernels.queues import heap_pop, heap_push
from epitau.stochastic.kernels.streams import Key, derive, key_of_run, uniform

PERSON = np.dtype([("until", "f8"), ("stamp", "i8"), ("case", "i4"), ("link", "i4")])
"""`until` is the end of infectiousness, and infinite for the susceptible. `link` starts a chain, or is -1."""


class Activities(NamedTuple):
    """People in order of falling activity, with their chance in a step and 1 / log(1 - chance)."""

    order: Ints
    chance: Floats
    gap: Floats
    m: int
    step: float
    people: Records
    """This one is written to, so each thread has its own."""


@kernel("the simulator for the activity model")
def spread_by_activity(contacts: Activities, setting: Setting, work: Workspace, runs: Ints) -> int:
    """Simulate the runs, and return how many were finished before a buffer proved too small."""
    people, rules = contacts.people, setting.rules
    # On whole steps of the discrete scheme nobody is infected and infectious within one step.
    has_chains = not (rules.discrete and contacts.step == 1)
    for row in range(len(runs)):
        run_key = key_of_run(rules.seed, runs[row])
        cases = add_index_cases(setting, work, run_key)
        begun = step = tries = idle = waiting = 0
        infectious_until = 0.0
        while not must_stop(work):
            if begun < cases:
                case = work.cases[begun]
                begin(setting, run_key, case)
                set_boost(setting, work, case, min(contacts.step, 1.0))
                record(setting, work, row, runs[row], case)
                until = case.start + setting.profile.courses[case.course].infectious_until * case.stretch
                people[case.person].until, people[case.person].case = until, begun
                infectious_until, begun = max(infectious_until, until), begun + 1
                if idle:
                    tries = _follow_chain(people, work, case.person)
            elif tries:
                waiting, tries = _try_links(contacts, setting, work, run_key, step - 1, tries, waiting), 0
            elif waiting:
                waiting -= 1
                time, person, source = heap_pop(work.heap, waiting)
                if work.reached[person] == NEVER:
                    cases = add_case(work, cases, time, person, source)
            else:
                for at in range(idle):
                    people[work.attempts[at].person].link = people[work.attempts[at].source].link = -1
                if step * contacts.step >= min(infectious_until, rules.horizon) or cases == len(people):
                    break
                tries, idle = _draw_links(contacts, work, run_key, step)
                step, idle = step + 1, idle if has_chains and tries else 0
                _chain_idle_links(people, work, idle)
        if must_stop(work):
            return row
        for index in range(cases):
            people[work.cases[index].person].until = NEVER
        clear(work)
    return len(runs)


@inline
def _draw_links(contacts: Activities, work: Workspace, run_key: Key, step: int) -> tuple[int, int]:
    """Put this step's links with one infectious end in `tries`, and those with none infected in `attempts`."""
    people, now, others = contacts.people, step * contacts.step, len(contacts.people) - 1
    key = derive(derive(run_key, streams.ACTIVATIONS), step)
    tries = idle = at = 0
    while at < len(contacts.order):
        # Skip ahead at the highest chance that is left, then thin (Miller and Hagberg 2011).
        own_key, bound = derive(key, at), contacts.chance[at]
        at += int(min(math.log(uniform(own_key, 0)) * contacts.gap[at], 2.0**40)) + 1
        if at > len(contacts.order) or uniform(own_key, 1) * bound >= contacts.chance[at - 1]:
            continue
        active = contacts.order[at - 1]
        until = people[active].until
        if until <= now:
            continue
        if max(tries, idle) + contacts.m > min(len(work.tries), len(work.attempts)):
            work.state[SHORT_OF] = layout.TRIES if len(work.tries) < len(work.attempts) else layout.ATTEMPTS
            return 0, 0
        stamp = work.state[STAMP] = work.state[STAMP] + 1
        for highest in range(others - contacts.m, others):  # Floyd's algorithm
            other = int(uniform(own_key, 2 + highest) * (highest + 1))
            other += other >= active
            if people[other].stamp == stamp:
                other = highest + (highest >= active)
            people[other].stamp = stamp
            theirs, entry, spare = people[other].until, work.tries[tries], work.attempts[idle]
            if until == NEVER:
                entry.link, entry.person, spare.source, spare.person = other, active, other, active
                tries, idle = tries + ((now < theirs) & (theirs < NEVER)), idle + (theirs == NEVER)
            else:
                entry.link, entry.person = active, other
                tries += theirs == NEVER
    return tries, idle


@inline
def _chain_idle_links(people: Records, work: Workspace, idle: int) -> None:
    """Thread each link onto the chains of both ends. The queue, otherwise unused here, holds the chains."""
    if 2 * idle > len(work.queue):
        work.state[SHORT_OF] = layout.QUEUE
        return
    for at in range(idle):
        first, second = work.attempts[at].source, work.attempts[at].person
        there, back = work.queue[2 * at], work.queue[2 * at + 1]
        there.person, there.source, back.person, back.source = (
            second,
            people[first].link,
            first,
            people[second].link,
        )
        people[first].link, people[second].link = 2 * at, 2 * at + 1


@inline
def _follow_chain(people: Records, work: Workspace, person: int) -> int:
    """Put the links of someone who was infected within this step in `tries`."""
    tries, link = 0, people[person].link
    while link >= 0:
        if tries == len(work.tries):
            work.state[SHORT_OF] = layout.TRIES
            break
        work.tries[tries].link, work.tries[tries].person = person, work.queue[link].person
        tries += work.reached[work.queue[link].person] == NEVER
        link = work.queue[link].source
    return tries


@inline
def _try_links(
    contacts: Activities, setting: Setting, work: Workspace, run_key: Key, step: int, tries: int, waiting: int
) -> int:
    # A link shorter than a step of the discrete scheme is one trial with that part of the step's chance.
    is_short = setting.rules.discrete and contacts.step < 1
    weight, opens = contacts.step if is_short else 1.0, step * contacts.step
    closes = opens + contacts.step
    if is_short:
        opens = math.floor(opens + 1e-9)
        closes = opens + 1
    for at in range(tries):
        source, target = work.tries[at].link, work.tries[at].person
        case = work.cases[contacts.people[source].case]
        shares = (
            share_by(setting.profile, case, opens - case.start)[0],
            share_by(setting.profile, case, closes - case.start)[0],
        )
        # The key names the pair, so two people who chose each other have one link.
        key = derive(case.key, streams.ATTEMPT + step * len(contacts.people) + target)
        time = first_arrival(setting, run_key, case, target, weight, shares, key)
        if time < NEVER and time <= setting.rules.horizon:
            waiting = heap_push(work, waiting, time, target, source)
    return waiting
