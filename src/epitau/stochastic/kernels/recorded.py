"""Attempts along recorded contacts.

Attempts are spread evenly over a person's time in contact at their peak rate, and thinned to the rate at
that age. Where that would be more attempts than contacts, each contact gets one draw instead.
"""

import math
from typing import NamedTuple

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.infection import share_by
from epitau.stochastic.kernels.layout import Setting, Workspace
from epitau.stochastic.kernels.passes import attempt
from epitau.stochastic.kernels.queues import append_attempt
from epitau.stochastic.kernels.records import (
    Key,
    Table,
)
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.stochastic.kernels.thinning import (
    acceptance,
    boost_of,
    first_above,
    try_link,
)
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import implements, inline


class Meeting:
    end: float
    weight: float
    target: int


class Diary(NamedTuple):
    """Each person's contacts within one period, in order of their start."""

    starts: Ints
    begins: Floats
    latest_end: Floats
    """Of this contact and the person's earlier ones."""
    time_before: Floats
    """Weighted time in all earlier contacts; one entry longer than the others."""
    meetings: Table[Meeting]
    heaviest: Floats
    period: float
    repeats: bool


@implements(attempt, Diary)
@inline
def attempt_on_records(
    contacts: Diary, setting: Setting, work: Workspace, run_key: Key, first: int, end: int, attempts: int
) -> int:
    for index in range(first, end):
        case = work.cases[index]
        course = setting.profile.courses[case.course]
        case.boost = boost_of(setting, work, case, contacts.heaviest[case.person])
        case.hazard = case.exposure / case.stretch * course.peak * case.boost
        until = case.start + course.infectious_until * case.stretch
        own, own_end = contacts.starts[case.person], contacts.starts[case.person + 1]
        if case.hazard == 0 or own == own_end:
            continue
        cycles = int(min(until, setting.rules.horizon) / contacts.period) + 1 if contacts.repeats else 1
        for cycle in range(int(case.start / contacts.period), cycles):
            offset, low, high = cycle * contacts.period, own, own_end
            if case.start > offset:
                low = first_above(contacts.latest_end, own, own_end, case.start - offset)
            if until < offset + contacts.period:
                high = first_above(contacts.begins, low, own_end, until - offset)
            key, stretch = derive(case.key, streams.ATTEMPT + cycle), (low, high, offset)
            if case.hazard * (contacts.time_before[high] - contacts.time_before[low]) > high - low:
                attempts = _try_each_contact(contacts, setting, work, run_key, index, stretch, key, attempts)
            else:
                attempts = _try_evenly(contacts, setting, work, run_key, index, stretch, key, attempts)
    return attempts


@inline
def _try_evenly(
    contacts: Diary,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    index: int,
    stretch: tuple[int, int, float],
    key: Key,
    attempts: int,
) -> int:
    case, (at, high, offset), drawn = work.cases[index], stretch, 0
    position, peak = contacts.time_before[at], setting.profile.courses[case.course].peak
    while True:
        position -= math.log(uniform(key, drawn)) / case.hazard
        if position >= contacts.time_before[high]:
            return attempts
        at = first_above(contacts.time_before, at, high, position) - 1
        meeting = contacts.meetings[at]
        time = contacts.begins[at] + (position - contacts.time_before[at]) / meeting.weight
        time = offset + min(time, meeting.end)
        if case.start < time < work.reached[meeting.target] and time <= setting.rules.horizon:
            density = share_by(setting.profile, case, time - case.start)[1]
            chance = meeting.weight * case.exposure / case.stretch * density
            accepted = acceptance(setting, run_key, case, meeting.target, time - case.start, chance)
            if uniform(key, drawn + 1) * peak < accepted * density:
                attempts = append_attempt(work, attempts, time, meeting.target, index)
        drawn += 2


@inline
def _try_each_contact(
    contacts: Diary,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    index: int,
    stretch: tuple[int, int, float],
    key: Key,
    attempts: int,
) -> int:
    case, (low, high, offset) = work.cases[index], stretch
    for at in range(low, high):
        meeting, begins = contacts.meetings[at], offset + contacts.begins[at]
        if work.reached[meeting.target] > max(begins, case.start):
            shares = (
                share_by(setting.profile, case, begins - case.start)[0],
                share_by(setting.profile, case, offset + meeting.end - case.start)[0],
            )
            link = meeting.target, meeting.weight
            attempts = try_link(setting, work, run_key, index, link, shares, derive(key, at), attempts)
    return attempts
