"""Durations, rates and contacts, for the queue of events."""

import random

import numba
import numpy as np

from plain_simulator.world import NEVER

compiled = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, error_model="numpy")


@compiled
def duration(mean, shape):
    return mean if shape == NEVER else random.gammavariate(shape, mean / shape)


@compiled
def value_at(ages, values, course, age):
    at = 0
    while ages[course, at + 1] <= age:
        at += 1
    share = (age - ages[course, at]) / (ages[course, at + 1] - ages[course, at])
    return (1 - share) * values[course, at] + share * values[course, at + 1]


@compiled
def time_together(meetings, link, since, until):
    """The days that a recorded pair spends together. Nobody met before day 0."""
    total, shift = 0.0, 0.0
    while shift < until:
        for at in range(link.first_meeting, link.last_meeting):
            total += max(min(meetings[at, 1] + shift, until) - max(meetings[at, 0] + shift, since), 0)
        shift += link.period
    return total


@compiled
def are_together(meetings, link, time):
    for at in range(link.first_meeting, link.last_meeting):
        if meetings[at, 0] <= time % link.period < meetings[at, 1]:
            return True
    return False


@compiled
def shuffled(count):
    order = np.arange(count)
    for at in range(count):
        other = at + int(random.random() * (count - at))
        order[at], order[other] = order[other], order[at]
    return order


@compiled
def pair_stubs(links):
    order = shuffled(len(links))
    for at in range(len(links)):
        links[order[at]].target = links[order[min(at ^ 1, len(links) - 1)]].source


@compiled
def activate(activities, count, step, days):
    """Who is linked with whom in each step of the activity model."""
    size = len(activities)
    linked = np.zeros((int(days / step) + 1 if size else 0, size, size), np.bool_)
    for at in range(len(linked)):
        for person in range(size):
            if random.random() < activities[person] * step:
                for drawn in shuffled(size - 1)[:count]:
                    other = drawn + (drawn >= person)
                    linked[at, person, other] = linked[at, other, person] = True
    return linked
