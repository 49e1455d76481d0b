"""Symptoms and tests. Only tests that would be positive become happenings."""

import math

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.infection import NEVER, age_at_positive_test, age_at_symptoms, screening_of
from epitau.stochastic.kernels.layout import Case, Setting, Workspace
from epitau.stochastic.kernels.ordered.agenda import plan
from epitau.stochastic.kernels.ordered.control import (
    DETECTION,
    FALSE_TEST,
    NO_INFECTION,
    TRACE,
    TRUE_TEST,
    Control,
    Person,
)
from epitau.stochastic.kernels.ordered.holds import ROUNDING, isolate, tests_by
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.support.compiling import inline


@inline
def start_screenings(setting: Setting, work: Workspace, control: Control, row: int, run_key: Key) -> None:
    """Count every test that falls due, and plan each person's first false positive."""
    for index in range(len(setting.measures.screenings)):
        rule = setting.measures.screenings[index]
        for person in range(len(control.people) if control.counts_costs or rule.specificity < 1 else 0):
            key, first_test = screening_of(setting, derive(run_key, person), index)
            if control.counts_costs:
                work.totals[row, layout.TESTS] += tests_by(setting, rule, first_test, NEVER)
            if rule.specificity < 1 and first_test < NEVER:
                _plan_false_test(setting, work, control, person, index, key, first_test, 0)


@inline
def _plan_false_test(
    setting: Setting,
    work: Workspace,
    control: Control,
    person: int,
    index: int,
    key: Key,
    first_test: float,
    test: int,
) -> None:
    """From the test of this number on, the first that is positive if there is nothing to detect."""
    rule = setting.measures.screenings[index]
    negatives = math.log(uniform(derive(key, -1), test)) / math.log(rule.specificity)
    time = first_test + (test + math.floor(min(negatives, 2.0**50))) * rule.every
    if time < rule.end:
        plan(setting, work, control, time, person, (FALSE_TEST, index, NO_INFECTION))


@inline
def _plan_true_test(
    setting: Setting, work: Workspace, control: Control, run_key: Key, person: int, index: int, after: float
) -> None:
    state = control.people[person]
    ages = max(after, state.isolated) - state.start, state.recovery - state.start
    age = age_at_positive_test(setting, derive(run_key, person), index, state.course, state.start, ages)
    plan(setting, work, control, state.start + age, person, (TRUE_TEST, index, int(state.infections)))


@inline
def plan_detections(setting: Setting, work: Workspace, control: Control, run_key: Key, case: Case) -> None:
    """For an infection that has just begun."""
    state = control.people[case.person]
    for index in range(len(setting.measures.isolating)):
        time = case.start + age_at_symptoms(setting, case, index)
        if time < state.recovery:
            plan(setting, work, control, time, case.person, (DETECTION, index, int(state.infections)))
    for index in range(len(setting.measures.screenings)):
        _plan_true_test(setting, work, control, run_key, case.person, index, case.start)


@inline
def take_test(
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    person: int,
    index: int,
    infection: int,
    time: float,
) -> None:
    """A test that is positive unless the person is away in isolation, or its premise has failed."""
    state, rule = control.people[person], setting.measures.screenings[index]
    hold = len(setting.measures.isolating) + index
    if time >= state.isolated and (
        infection != NO_INFECTION or not _is_detectable(setting, state, index, time)
    ):
        plan(setting, work, control, time + control.holds[hold].wait, person, (DETECTION, hold, infection))
    if infection != NO_INFECTION:
        _plan_true_test(setting, work, control, run_key, person, index, time + rule.every / 2)
    else:
        key, first_test = screening_of(setting, derive(run_key, person), index)
        following = math.floor((time - first_test) / rule.every + 1.5)
        _plan_false_test(setting, work, control, person, index, key, first_test, following)


@inline
def _is_detectable(setting: Setting, state: Person, index: int, time: float) -> bool:
    windows, age = setting.measures.windows, time - state.start
    found = False
    for window in range(windows.shape[2] if time < state.recovery else 0):
        found |= windows[index, state.course, window, 0] <= age < windows[index, state.course, window, 1]
    return found


@inline
def detect(
    setting: Setting,
    work: Workspace,
    control: Control,
    row: int,
    run_key: Key,
    person: int,
    cause: tuple[int, int],
    time: float,
) -> None:
    """Start an isolation, and set off tracing. `cause` is the hold, and the number of the infection."""
    state, (hold, infection) = control.people[person], cause
    end = time + control.holds[hold].days
    if end == NEVER:
        end = state.recovery if infection == state.infections else time
    if end <= time or time + ROUNDING < control.held_until[person, hold]:
        return
    isolate(setting, work, control, row, run_key, person, hold, (time, end))
    # A result can arrive after the person's next infection has been detected.
    bit = 0 if infection == NO_INFECTION else 1 << min(state.infections - infection, 63)
    if not state.traced & bit:
        state.traced |= bit
        state.detections += 1
        first_hold = len(control.holds) - len(control.traces)
        for index in range(len(control.traces)):
            reached = time + control.holds[first_hold + index].wait
            plan(setting, work, control, reached, person, (TRACE, index, int(state.detections)))
