"""The activity model by the exact method, in its fast loop.

An active person's links are shared by all who might infect them, so they cannot be drawn case by case.
`seating` reveals them step by step; within a step, infections follow each other in order.
"""

import math

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.infection import NEVER, begin, share_by
from epitau.stochastic.kernels.layout import INDEX_CASE, INFECTED, Case, Setting, Workspace
from epitau.stochastic.kernels.ledger import (
    add_index_cases,
    finish_run,
    must_stop,
    note_infected,
    record,
)
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.queues import heap_pop, heap_push
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.seating import clear_seats, keep_seat, open_step, seat_index_cases, take_seat
from epitau.stochastic.kernels.streams import as_uniform, derive, key_of_run
from epitau.stochastic.kernels.thinning import next_arrival
from epitau.support.checks import Ints
from epitau.support.compiling import inline, kernel


@kernel("the simulator for the activity model")
def spread_by_activity(contacts: Activities, setting: Setting, work: Workspace, runs: Ints) -> int:
    """Simulate the runs, and return how many were finished before a buffer proved too small."""
    now, size = contacts.now[0], len(contacts.seat_of)
    for row in range(len(runs)):
        run_key, waiting = key_of_run(setting.rules.seed, runs[row]), 0
        seat_index_cases(contacts, work, run_key, add_index_cases(setting, work, run_key))
        for seat in range(now.seated):
            _infect(contacts, setting, work, row, runs[row], run_key, seat, (0.0, INDEX_CASE))
        while not must_stop(work):
            if waiting:
                waiting -= 1
                time, person, source = heap_pop(work.heap, waiting)
                if not contacts.spent[person]:
                    seat, links = now.seated, take_seat(contacts, work, person)
                    _infect(contacts, setting, work, row, runs[row], run_key, seat, (time, source))
                    if links:
                        waiting = _try_new_case(contacts, setting, work, run_key, seat, links, waiting)
            elif now.seated and work.state[INFECTED] < size:
                if (now.number + 1) * contacts.step >= setting.rules.horizon:
                    break
                links = open_step(contacts, work, run_key, now.number + 1)
                for tier in range(math.ceil(setting.rules.highest_level)):
                    waiting = _try_all(contacts, setting, work, run_key, links, tier, waiting)
            else:
                break
        if must_stop(work):
            return row
        clear_seats(contacts, work)
        finish_run(work)
    return len(runs)


@inline
def key_of_link(case_key: Key, step: int, target: int, size: int) -> Key:
    """It names the pair, so two people who chose each other have one link."""
    return derive(case_key, streams.ATTEMPT + step * size + target)


@inline
def shares_in_step(contacts: Activities, setting: Setting, case: Case) -> tuple[float, float]:
    """The shares of a case's exposure that have passed when the present step opens and closes."""
    opens = contacts.now[0].number * contacts.step
    return (
        share_by(setting.profile, case, opens - case.start)[0] if opens > case.start else 0.0,
        share_by(setting.profile, case, opens + contacts.step - case.start)[0],
    )


@inline
def _infect(
    contacts: Activities,
    setting: Setting,
    work: Workspace,
    row: int,
    run: int,
    run_key: Key,
    seat: int,
    arrival: tuple[float, int],
) -> None:
    """Begin and count the infection of a seat's person. `arrival` is its time and source."""
    case, person = contacts.spells[seat], contacts.person_at[seat]
    (case.reached, case.source), case.person, case.boost = arrival, person, 1.0
    begin(setting, derive(run_key, person), case)
    # No link has a higher hazard than this in any step.
    case.hazard = case.exposure / case.stretch * setting.profile.courses[case.course].peak * contacts.step
    contacts.spent[person] = True
    keep_seat(contacts, setting, case, seat)
    note_infected(work, person)
    record(setting, work, row, run, case, case.key)


@inline
def _key_in_tier(contacts: Activities, case: Case, tier: int, target: int) -> Key:
    """The key that a link has in one of its case's `passes`."""
    key = case.key
    for _ in range(tier):
        key = derive(key, streams.NEXT_PASS)
    return key_of_link(key, contacts.now[0].number, target, len(contacts.seat_of))


@inline
def _try_new_case(
    contacts: Activities, setting: Setting, work: Workspace, run_key: Key, seat: int, links: int, waiting: int
) -> int:
    """Put the first arrival on each of its links in the heap, and return the heap's new size."""
    case = contacts.spells[seat]
    shares = shares_in_step(contacts, setting, case)
    for tier in range(math.ceil(setting.rules.highest_level)):
        case.tier = tier
        for at in range(links):
            target = contacts.links[at].person
            key = _key_in_tier(contacts, case, tier, target)
            time = next_arrival(setting, run_key, case, target, 1.0, shares, key)[0]
            if time < NEVER and time <= setting.rules.horizon:
                waiting = heap_push(work, waiting, time, target, case.person)
    return waiting


@inline
def _start_trials(contacts: Activities, links: int, tier: int) -> None:
    for at in range(links):
        link, trial = contacts.links[at], contacts.trials[at]
        case = contacts.spells[link.seat]
        trial.seat, trial.person, trial.hazard = link.seat, link.person, case.hazard
        trial.key = _key_in_tier(contacts, case, tier, link.person)
        prefetch(contacts.spells, link.seat)


@inline
def _sift(contacts: Activities, trials: int) -> int:
    """Drop the trials that `next_arrival` would refuse at once, and return how many are left."""
    left = 0
    for at in range(trials):
        stands = as_uniform(contacts.trials[at].key) < contacts.trials[at].hazard
        contacts.trials[left] = contacts.trials[at]
        left += stands
    return left


@inline
def _try_all(
    contacts: Activities,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    links: int,
    tier: int,
    waiting: int,
) -> int:
    """As `_try_new_case` for many cases, in short loops whose slow reads a processor can overlap."""
    _start_trials(contacts, links, tier)
    trials = _sift(contacts, links)
    for at in range(trials):
        trial = contacts.trials[at]
        case = contacts.spells[trial.seat]
        trial.opens, trial.closes = shares_in_step(contacts, setting, case)
        trial.hazard = case.exposure * (trial.closes - trial.opens)
    trials = _sift(contacts, trials)
    for at in range(trials):
        trial = contacts.trials[at]
        case, shares = contacts.spells[trial.seat], (trial.opens, trial.closes)
        case.tier = tier
        trial.time = next_arrival(setting, run_key, case, trial.person, 1.0, shares, trial.key)[0]
    for at in range(trials):
        trial = contacts.trials[at]
        if trial.time < NEVER and trial.time <= setting.rules.horizon:
            waiting = heap_push(work, waiting, trial.time, trial.person, contacts.spells[trial.seat].person)
            prefetch(contacts.seat_of, trial.person)
            prefetch(contacts.row_of, trial.person)
    return waiting
