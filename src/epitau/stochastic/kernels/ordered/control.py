"""What the ordered loop knows of each person, and the kinds of things that happen to them."""

from typing import NamedTuple

from epitau.stochastic.kernels.layout import TOUCHED, Event, Workspace
from epitau.stochastic.kernels.records import Int16, Int32, Table
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline

# Kinds of happenings. Those up to NEW_LINKS make attempts.
ATTEMPT, IMPORT, SEEDING, NEW_LINKS, TRUE_TEST, FALSE_TEST, DETECTION, TRACE = range(8)
NO_INFECTION = 0
"""Stands for the number of the infection behind a false positive."""


class Happening(Event):
    """`which` is a layer or a rule. `source` is an infector, or a step, or a person's n-th of something."""

    kind: Int16
    which: Int16


class Person:
    """All zero for someone to whom nothing has happened. The first two say when a state ends."""

    isolated: float
    quarantined: float
    start: float
    recovery: float
    traced: int
    """A bit for each of the last 64 infections, the latest lowest: whether it has set off tracing."""
    course: Int32
    infections: Int32
    detections: Int32
    is_touched: Int32


class Hold:
    """Isolation or quarantine by one rule: those on symptoms, then screenings, then tracings."""

    wait: float
    """From a test to its result, or from a detection to the quarantine of contacts."""
    days: float
    """Infinite if it lasts until recovery."""


class Trace:
    min_weight: float
    lookback: float
    adherence: float


class Control(NamedTuple):
    """What only the ordered loop needs. From `later` on it is written to, so each thread has its own."""

    holds: Table[Hold]
    leaks: Floats
    """By hold and layer, with a last column for the hazard from outside."""
    traces: Table[Trace]
    coverage: Floats
    """By trace and layer."""
    immunity_quantiles: Floats
    """One row, or none if immunity lasts."""
    imports_per_time: float
    """Attempts from outside, on the whole population."""
    link_step: float
    """The time for which links last, or 0 if a case makes all of its attempts at once."""
    counts_costs: bool
    has_leaks: bool
    """Without any, it does not matter which quarantine holds a person, so `held_until` omits them."""
    later: Table[Happening]
    """The blocks of the buckets to come."""
    due: Table[Happening]
    """What the open bucket held, in order."""
    slots: Ints
    added: Table[Happening]
    """A heap of what was planned for the open bucket after it was opened."""
    unreachable: Floats
    """Until when each person cannot be infected. It stands apart, as it is read far more than the rest."""
    people: Table[Person]
    held_until: Floats
    """By person and hold."""
    touched: Ints
    time_together: Floats


@inline
def touch(work: Workspace, control: Control, person: int) -> Person:
    """A person's record, to be changed."""
    state = control.people[person]
    if not state.is_touched:
        state.is_touched = 1
        control.touched[work.state[TOUCHED]] = person
        work.state[TOUCHED] += 1
    return state


@inline
def forget_people(work: Workspace, control: Control) -> None:
    for at in range(work.state[TOUCHED]):
        person = control.touched[at]
        state = control.people[person]
        for hold in range(len(control.holds) if control.has_leaks or state.isolated else 0):
            control.held_until[person, hold] = 0.0
        control.unreachable[person] = state.isolated = state.quarantined = state.start = state.recovery = 0.0
        state.infections = state.traced = state.detections = state.is_touched = 0
    work.state[TOUCHED] = 0
