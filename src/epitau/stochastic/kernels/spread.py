"""The fast event loop.

Time is cut into buckets. All cases of a bucket make their attempts together, in any order, which lets
memory reads overlap. The few attempts that land inside the same bucket are then taken in order of time.
If one reaches a case earlier than was thought, that case is made again and its old attempts are void. The
outcome is that of a strict event queue, whatever the width of a bucket.
"""

from epitau.stochastic.kernels.ahead import fetch_place
from epitau.stochastic.kernels.infection import begin
from epitau.stochastic.kernels.layout import FIRST_LAYER, INFECTED, PlainSetting, Setting, Workspace
from epitau.stochastic.kernels.ledger import (
    add_case,
    add_index_cases,
    count_infection,
    find_outputs,
    finish_run,
    must_stop,
    note_outputs,
    record_details,
)
from epitau.stochastic.kernels.passes import ContactTable, attempt_all
from epitau.stochastic.kernels.queues import claim_place, heap_pop, heap_push, open_bucket, write
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, key_of_run
from epitau.stochastic.kernels.thinning import setting_of_encounter
from epitau.support.checks import Ints
from epitau.support.compiling import inline, kernel, left_out_for

_CASES_AT_ONCE = 128


@kernel("the simulator for these contacts")
def spread(contacts: ContactTable, setting: Setting, work: Workspace, runs: Ints) -> int:
    """Simulate the runs, and return how many were finished before a buffer proved too small."""
    for row in range(len(runs)):
        run_key = key_of_run(setting.rules.seed, runs[row])
        cases, bucket, last_bucket = add_index_cases(setting, work, run_key), 0, 0
        while True:
            if cases:
                cases, attempts = _settle(contacts, setting, work, run_key, bucket, cases)
                _count_cases(setting, work, row, runs[row], run_key, cases)
                last_bucket = max(last_bucket, _commit(setting, work, attempts))
            if must_stop(work):
                return row
            bucket += 1
            if bucket > last_bucket:
                break
            cases = open_bucket(work, bucket)
        finish_run(work)
    return len(runs)


@inline
def _settle(
    contacts: ContactTable, setting: Setting, work: Workspace, run_key: Key, bucket: int, cases: int
) -> tuple[int, int]:
    """Find every infection of a bucket. Return the numbers of its cases and of their attempts."""
    done = attempts = waiting = 0
    while not must_stop(work):
        if done < cases:
            end, known = min(cases, done + _CASES_AT_ONCE), attempts
            for index in range(done, end):
                fetch_place(contacts, work.cases[index].person)
                begin(setting, derive(run_key, work.cases[index].person), work.cases[index])
            done, attempts = end, attempt_all(contacts, setting, work, run_key, done, end, attempts)
            for index in range(known, attempts):
                event = work.attempts[index]
                own_bucket = work.attempt_buckets[index] = int(event.time * setting.rules.buckets_per_time)
                if own_bucket <= bucket:
                    waiting = heap_push(work, waiting, event.time, event.person, index)
        elif waiting:
            waiting -= 1
            time, person, index = heap_pop(work.heap, waiting)
            source = work.cases[work.attempts[index].source]
            if time < work.reached[person] and work.reached[source.person] == source.reached:
                cases = add_case(work, cases, time, person, source.person)
                if setting.rules.layers:
                    work.route[person] = work.attempt_layers[index]
        else:
            return cases, attempts
    return 0, 0


@inline
def _commit(setting: Setting, work: Workspace, attempts: int) -> int:
    """Queue the attempts that still come first, and return the last bucket used."""
    last_bucket = 0
    for index in range(attempts):
        event = work.attempts[index]
        source = work.cases[event.source]
        if source.stands and event.time < work.reached[event.person]:
            work.reached[event.person] = event.time
            if setting.rules.layers:
                work.route[event.person] = work.attempt_layers[index]
            bucket = work.attempt_buckets[index]
            write(work.queue, claim_place(work, bucket), event.time, event.person, source.person)
            last_bucket = max(last_bucket, bucket)
    return last_bucket


@inline
def _count_cases(setting: Setting, work: Workspace, row: int, run: int, run_key: Key, cases: int) -> None:
    """Count the cases of a bucket that nothing has overtaken."""
    for index in range(cases):
        case = work.cases[index]
        case.stands = work.reached[case.person] == case.reached
        find_outputs(setting, case)
    infected, outputs = work.state[INFECTED], 0
    for index in range(cases):
        case = work.cases[index]
        if case.stands:
            work.infected[infected] = case.person
            infected += 1
            outputs = max(outputs, count_infection(setting, work, row, case))
    work.state[INFECTED] = infected
    note_outputs(work, outputs)
    _keep_details(setting, work, row, run, run_key, cases)
    for index in range(cases if setting.rules.layers else 0):
        case = work.cases[index]
        if case.stands and case.source >= 0:
            work.totals[row, FIRST_LAYER + work.route[case.person]] += 1


@left_out_for(PlainSetting)
def _keep_details(setting: Setting, work: Workspace, row: int, run: int, run_key: Key, cases: int) -> None:
    has_details = setting.rules.keeps_cases or len(setting.aftermath.outcomes) > 0 or len(work.caused) > 0
    for index in range(cases if has_details else 0):
        case = work.cases[index]
        if case.stands:
            record_details(setting, work, row, run, case, derive(run_key, case.person))
    for index in range(cases if len(setting.timetable.parts) else 0):
        case = work.cases[index]
        if case.stands and case.source >= 0:
            layer = setting_of_encounter(setting, run_key, case.source, case.person, case.reached)
            work.totals[row, FIRST_LAYER + layer] += 1
