"""The ordered event loop.

A case draws all of its attempts when it begins, with the numbers that the fast loop would use. Whether an
attempt infects is settled only when it arrives, by the states of both people at that moment. So the two
loops give the same run for as long as nothing happens that only this one can follow.
"""

import math

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.ahead import fetch_links, fetch_place
from epitau.stochastic.kernels.infection import NEVER, begin, group_of
from epitau.stochastic.kernels.layout import (
    IMPORTED,
    INDEX_CASE,
    STEP,
    Case,
    Setting,
    Workspace,
)
from epitau.stochastic.kernels.ledger import (
    add_index_cases,
    end_of,
    finish_run,
    must_stop,
    note_infected,
    record,
    tally,
)
from epitau.stochastic.kernels.ordered.activity import forget_links, start_links
from epitau.stochastic.kernels.ordered.agenda import clear_agenda, has_more, person_ahead, plan, take_next
from epitau.stochastic.kernels.ordered.control import (
    ATTEMPT,
    DETECTION,
    IMPORT,
    NEW_LINKS,
    SEEDING,
    TRACE,
    Control,
    forget_people,
    touch,
)
from epitau.stochastic.kernels.ordered.detection import detect, plan_detections, start_screenings, take_test
from epitau.stochastic.kernels.ordered.holds import leak_of
from epitau.stochastic.kernels.ordered.tracing import trace
from epitau.stochastic.kernels.passes import ContactTable, attempt_all
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, draw, key_of_run, uniform
from epitau.stochastic.kernels.thinning import key_of_encounter, setting_of_encounter, unprotected
from epitau.support.checks import Ints
from epitau.support.compiling import inline, kernel


@kernel("the ordered simulator for these contacts")
def spread_in_order(
    contacts: ContactTable, setting: Setting, work: Workspace, control: Control, runs: Ints
) -> int:
    """Simulate the runs, and return how many were finished before a buffer proved too small."""
    for row in range(len(runs)):
        run_key, imports = key_of_run(setting.rules.seed, runs[row]), 0
        _start_run(contacts, setting, work, control, row, run_key)
        while has_more(setting, work, control) and not must_stop(work):
            time, person, source, kind, which = take_next(work, control)
            soon, sooner = person_ahead(work, control, 5), person_ahead(work, control, 2)
            prefetch(control.people, soon)
            prefetch(control.unreachable, soon)
            fetch_place(contacts, soon)
            fetch_links(contacts, sooner)
            if kind == IMPORT:
                imports += 1
                _plan_import(setting, work, control, run_key, imports, time)
            if kind <= NEW_LINKS:
                if kind == ATTEMPT and len(setting.timetable.parts):
                    which = setting_of_encounter(setting, run_key, source, person, time)
                if kind <= IMPORT and not _infects(setting, control, run_key, source, person, which, time):
                    continue
                case, state = work.cases[0], touch(work, control, person)
                if kind != NEW_LINKS:
                    state.start = time
                    state.infections += 1
                    state.traced <<= 1
                case.person, case.source, case.reached = person, source, state.start
                begin(setting, _key_of_infection(run_key, person, state.infections), case)
                if kind != NEW_LINKS:
                    _infect(setting, work, control, row, runs[row], case, which)
                    plan_detections(setting, work, control, run_key, case)
                if control.link_step:
                    _enter_step(
                        setting,
                        work,
                        control,
                        case,
                        source if kind == NEW_LINKS else int(time / control.link_step),
                    )
                _plan_attempts(contacts, setting, work, control, run_key, person)
            elif kind == DETECTION:
                detect(setting, work, control, row, run_key, person, (which, int(source)), time)
            elif kind == TRACE:
                trace(contacts, setting, work, control, row, run_key, person, (which, int(source)), time)
            else:
                take_test(setting, work, control, run_key, person, which, source, time)
        if must_stop(work):
            return row
        forget_people(work, control)
        forget_links(contacts, work)
        finish_run(work)
    return len(runs)


@inline
def _start_run(
    contacts: ContactTable, setting: Setting, work: Workspace, control: Control, row: int, run_key: Key
) -> None:
    clear_agenda(work)
    cases = add_index_cases(setting, work, run_key)
    start_links(contacts, work, run_key, cases)
    for index in range(cases):
        person = work.cases[index].person
        work.reached[person] = NEVER
        plan(setting, work, control, 0.0, person, (SEEDING, 0, INDEX_CASE))
    if control.imports_per_time:
        _plan_import(setting, work, control, run_key, 0, 0.0)
    start_screenings(setting, work, control, row, run_key)


@inline
def _plan_import(
    setting: Setting, work: Workspace, control: Control, run_key: Key, number: int, time: float
) -> None:
    """Attempts from outside come as one Poisson process, each on someone picked at random."""
    key, outside = derive(derive(run_key, streams.IMPORTS), number), control.leaks.shape[1] - 1
    time -= math.log(uniform(key, 0)) / control.imports_per_time
    plan(
        setting, work, control, time, int(uniform(key, 1) * len(control.people)), (IMPORT, outside, IMPORTED)
    )


@inline
def _infects(
    setting: Setting, control: Control, run_key: Key, source: int, person: int, layer: int, time: float
) -> bool:
    if time < control.unreachable[person]:
        return False
    left = 1.0
    if len(control.holds):
        left = leak_of(control, person, layer, time) * (
            leak_of(control, source, layer, time) if source >= 0 else 1
        )
    if source < 0:  # Other attempts met the vaccines when they were drawn.
        left *= unprotected(setting, run_key, person, time)
    return left >= 1 or (left > 0 and uniform(key_of_encounter(run_key, person, time), 1) < left)


@inline
def _key_of_infection(run_key: Key, person: int, number: int) -> Key:
    key = derive(run_key, person)
    return key if number == 1 else derive(derive(key, streams.REINFECTION), number)


@inline
def _infect(
    setting: Setting, work: Workspace, control: Control, row: int, run: int, case: Case, layer: int
) -> None:
    """Count an infection, and settle until when the person cannot have another."""
    state = control.people[case.person]
    state.recovery, state.course, immune_until = end_of(setting, case), case.course, NEVER
    record(setting, work, row, run, case, case.key)
    if state.infections == 1:
        note_infected(work, case.person)
    if len(control.immunity_quantiles):
        group = group_of(setting, case.person)
        immune_until = state.recovery + draw(
            control.immunity_quantiles, 0, uniform(case.key, streams.IMMUNITY)
        )
        work.counts[row, layout.FIRST_INFECTIONS, group, 0] += state.infections == 1
        tally(setting, work, (row, layout.WANED, group), immune_until, 1)
    else:
        work.reached[case.person] = case.start  # so that no attempt is drawn on them again
    control.unreachable[case.person] = immune_until
    if case.source == IMPORTED:
        work.totals[row, layout.IMPORTS] += 1
    elif case.source >= 0:
        work.totals[row, layout.FIRST_LAYER + layer] += 1


@inline
def _plan_attempts(
    contacts: ContactTable, setting: Setting, work: Workspace, control: Control, run_key: Key, source: int
) -> None:
    for index in range(attempt_all(contacts, setting, work, run_key, 0, 1, 0)):
        event = work.attempts[index]
        if event.time >= control.unreachable[event.person]:
            layer = int(work.attempt_layers[index]) if setting.rules.layers else 0
            plan(setting, work, control, event.time, event.person, (ATTEMPT, layer, source))


@inline
def _enter_step(setting: Setting, work: Workspace, control: Control, case: Case, step: int) -> None:
    """Where links last one step, a case makes the attempts of this one, and comes back for the next."""
    work.state[STEP] = step
    following = (step + 1) * control.link_step
    if following < case.start + setting.profile.courses[case.course].infectious_until * case.stretch:
        plan(setting, work, control, following, case.person, (NEW_LINKS, 0, step + 1))
