"""The activity model by the discrete scheme.

Each step's links are all drawn, used and forgotten. Within a longer step of theirs, infections chain.
"""

import math

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.activity import key_of_link
from epitau.stochastic.kernels.all_links import SUSCEPTIBLE, AllLinks, draw_links
from epitau.stochastic.kernels.infection import NEVER, begin, share_by
from epitau.stochastic.kernels.layout import SHORT_OF, Setting, Workspace
from epitau.stochastic.kernels.ledger import (
    add_case,
    add_index_cases,
    finish_run,
    must_stop,
    note_infected,
    record,
)
from epitau.stochastic.kernels.passes import start_pass
from epitau.stochastic.kernels.queues import heap_pop, heap_push
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive, key_of_run
from epitau.stochastic.kernels.thinning import (
    boost_of,
    level,
    next_arrival,
)
from epitau.support.checks import Ints
from epitau.support.compiling import inline, kernel


@kernel("the discrete scheme for the activity model")
def spread_in_steps(contacts: AllLinks, setting: Setting, work: Workspace, runs: Ints) -> int:
    """Simulate the runs, and return how many were finished before a buffer proved too small."""
    rules = setting.rules
    # Where the steps of the discrete scheme are those of the links, infections within one cannot chain.
    in_lockstep = contacts.step == 1
    for row in range(len(runs)):
        run_key = key_of_run(rules.seed, runs[row])
        cases = add_index_cases(setting, work, run_key)
        begun = step = last_step = tries = idle = waiting = 0
        while not must_stop(work):
            if begun < cases:
                for index in range(begun, cases):
                    case = work.cases[index]
                    begin(setting, derive(run_key, case.person), case)
                    case.boost = boost_of(setting, work, case, min(contacts.step, 1.0))
                    until = case.start + setting.profile.courses[case.course].infectious_until * case.stretch
                    steps = min(math.ceil(until / contacts.step - 1e-9), SUSCEPTIBLE - 1)
                    contacts.until[case.person], contacts.case[case.person] = steps, index
                    last_step = max(last_step, steps)
                    note_infected(work, case.person)
                    record(setting, work, row, runs[row], case, case.key)
                begun = cases
                if idle:
                    tries = _follow_chain(contacts, work, work.cases[cases - 1].person)
            elif tries and in_lockstep:
                cases, tries = _try_in_lockstep(contacts, setting, work, run_key, step - 1, tries, cases), 0
            elif tries:
                waiting, tries = _try_links(contacts, setting, work, run_key, step - 1, tries, waiting), 0
            elif waiting:
                waiting -= 1
                time, person, source = heap_pop(work.heap, waiting)
                if work.reached[person] == NEVER:
                    cases = add_case(work, cases, time, person, source)
            else:
                for at in range(idle):
                    contacts.chain[work.attempts[at].person] = contacts.chain[work.attempts[at].source] = -1
                if step >= last_step or step * contacts.step >= rules.horizon or cases == len(contacts.until):
                    break
                tries, idle = draw_links(contacts, work, run_key, step, not in_lockstep)
                step, idle = step + 1, idle if tries else 0
                _chain_idle_links(contacts, work, idle)
        if must_stop(work):
            return row
        for index in range(cases):
            contacts.until[work.cases[index].person] = SUSCEPTIBLE
        finish_run(work)
    return len(runs)


@inline
def _chain_idle_links(contacts: AllLinks, work: Workspace, idle: int) -> None:
    """Thread each link onto the chains of both ends. The queue, otherwise unused here, holds the chains."""
    if 2 * idle > len(work.queue):
        work.state[SHORT_OF] = layout.QUEUE
        return
    for at in range(idle):
        first, second = work.attempts[at].source, work.attempts[at].person
        there, back = work.queue[2 * at], work.queue[2 * at + 1]
        there.person, there.source = second, contacts.chain[first]
        back.person, back.source = first, contacts.chain[second]
        contacts.chain[first], contacts.chain[second] = 2 * at, 2 * at + 1


@inline
def _follow_chain(contacts: AllLinks, work: Workspace, person: int) -> int:
    """Put the links of someone who was infected within this step in `tries`."""
    tries, link = 0, contacts.chain[person]
    while link >= 0:
        if tries == len(work.tries):
            work.state[SHORT_OF] = layout.TRIES
            break
        work.tries[tries].link, work.tries[tries].person = person, work.queue[link].person
        tries += work.reached[work.queue[link].person] == NEVER
        link = work.queue[link].source
    return tries


@inline
def _try_in_lockstep(
    contacts: AllLinks, setting: Setting, work: Workspace, run_key: Key, step: int, tries: int, cases: int
) -> int:
    """One trial for each link. Among those that succeed on one person, the luckiest is the infector."""
    for at in range(tries):
        entry = work.tries[at]
        case = work.cases[contacts.case[entry.link]]
        course, age = setting.profile.courses[case.course], step - int(case.start)
        chance = (
            case.exposure
            / case.stretch
            * setting.profile.pieces[course.first + min(age, course.pieces - 1)].rate
        )
        chance *= level(setting, run_key, case, entry.person, age + 0.5)
        u = as_uniform(key_of_link(case.key, step, entry.person, len(contacts.until)))
        entry.time, entry.stands = step + 1 - (chance - u) / chance / 2, u < chance
    hits = 0
    for at in range(tries):
        stands = work.tries[at].stands
        work.tries[hits] = work.tries[at]
        hits += stands
    for at in range(hits):
        entry = work.tries[at]
        work.reached[entry.person] = min(work.reached[entry.person], entry.time)
    for at in range(hits):
        entry = work.tries[at]
        if work.reached[entry.person] == entry.time:
            cases = add_case(work, cases, entry.time, entry.person, entry.link)
            work.reached[entry.person] = step  # A twin of this link must not count again.
    return cases


@inline
def _try_links(
    contacts: AllLinks, setting: Setting, work: Workspace, run_key: Key, step: int, tries: int, waiting: int
) -> int:
    # A link shorter than a step of the discrete scheme is one trial with that part of the step's chance.
    is_short = contacts.step < 1
    weight, opens = contacts.step if is_short else 1.0, step * contacts.step
    closes = opens + contacts.step
    if is_short:
        opens = math.floor(opens + 1e-9)
        closes = opens + 1
    for at in range(tries):
        source, target = work.tries[at].link, work.tries[at].person
        case = work.cases[contacts.case[source]]
        shares = (
            share_by(setting.profile, case, opens - case.start)[0],
            share_by(setting.profile, case, closes - case.start)[0],
        )
        own_key = case.key
        for tier in range(math.ceil(setting.rules.highest_level)):
            if tier:
                start_pass(case, 0, tier)
                case.boost = boost_of(setting, work, case, min(contacts.step, 1.0))
            key = key_of_link(case.key, step, target, len(contacts.until))
            time = next_arrival(setting, run_key, case, target, weight, shares, key)[0]
            if time < NEVER and time <= setting.rules.horizon:
                waiting = heap_push(work, waiting, time, target, source)
        if case.tier:
            case.key, case.tier = own_key, 0
            case.boost = boost_of(setting, work, case, min(contacts.step, 1.0))
    return waiting
