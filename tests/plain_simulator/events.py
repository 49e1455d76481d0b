"""Every rule of the model as one queue of events.

Each link carries a Poisson process that is thinned, every test is carried out, and whether something works
is decided when it happens, from the state of the people then. It is compiled only so that tests can afford
enough runs to see an error of a few percent. `t` is always the `Tables`, and `s` the `State`.
"""

import heapq
import random
from typing import Any, NamedTuple

import numba
import numpy as np

from plain_simulator.drawing import (
    activate,
    are_together,
    compiled,
    duration,
    pair_stubs,
    time_together,
    value_at,
)
from plain_simulator.tables import ACTIVE, RECORDED, STUB
from plain_simulator.world import NEVER

INDEX_CASE, OUTSIDE = -1, -2
# Events at one moment happen in this order.
DETECTION, REACHED, TEST, ATTEMPT, LOOK = range(5)
PERSON = np.dtype(
    [("course", "i8")]
    + [
        (name, "f8")
        for name in ("infected", "recovers", "immune_until", "counted_until", "coverage", "reluctance")
    ]
)


class State(NamedTuple):
    """One run. An event is (day, kind, person, rule or layer, source, day of the infection it belongs to)."""

    queue: Any
    found: Any
    """The infections that have set off tracing, as a person and a day."""
    people: Any
    away_until: Any
    """By person and rule."""
    protected_from: Any
    linked: Any
    costs: Any
    """Tests, days in isolation and days in quarantine."""


@compiled
def away_until(t, s, person):
    """When a person's isolation ends, and when their quarantine does."""
    isolated = quarantined = 0.0
    for rule in range(len(t.leak)):
        if rule < len(t.isolation):
            isolated = max(isolated, s.away_until[person, rule])
        else:
            quarantined = max(quarantined, s.away_until[person, rule])
    return isolated, quarantined


@compiled
def count_days(t, s, person, now):
    since, (isolated, quarantined) = s.people[person].counted_until, away_until(t, s, person)
    released = max(min(isolated, now), since)
    s.costs[1] += released - since
    s.costs[2] += max(min(quarantined, now) - released, 0)
    s.people[person].counted_until = now


@compiled
def leak(t, s, person, layer, now):
    left = 1.0
    for rule in range(len(t.leak)):
        if now < s.away_until[person, rule]:
            left = min(left, t.leak[rule, layer])
    return left


@compiled
def chance_of_attempt(t, s, person, layer, source, now):
    if now < s.people[person].immune_until:
        return 0.0
    left = leak(t, s, person, layer, now)
    for at in range(len(t.vaccines)):
        if now >= s.protected_from[person, at]:
            left *= 1 - t.vaccines[at].efficacy if t.vaccines[at].leaky else 0.0
    if source == OUTSIDE:
        return left
    for at in range(len(t.changes)):
        if t.changes[at].layer < 0 or t.changes[at].layer == layer:
            level = 1.0
            for step in range(t.change_times.shape[1]):
                if t.change_times[at, step] <= now % t.changes[at].period:
                    level = t.change_levels[at, step]
            left *= level
    return left * leak(t, s, source, layer, now) / t.highest_level


@compiled
def infect(t, s, person, now):
    number, chance, own = 0, random.random(), s.people[person]
    while chance > t.courses[number].share:
        number, chance = number + 1, chance - t.courses[number].share
    course = t.courses[number]
    own.infected, own.recovers = now, now + duration(course.days, course.days_shape)
    own.immune_until = own.recovers + duration(t.immunity[0], t.immunity[1])
    own.course = number
    for rule in range(len(t.symptoms)):
        if random.random() < t.symptoms[rule].share:
            onset = duration(t.symptoms[rule].onset, t.symptoms[rule].onset_shape)
            if now + onset < own.recovers:
                heapq.heappush(s.queue, (now + onset, DETECTION, person, rule, 0, now))
    highest = course.highest * duration(1.0, course.dispersion) * t.highest_level
    for at in range(t.first_link[person], t.first_link[person + 1]):
        link, day = t.links[at], now
        while link.weight * highest > 0:
            day += random.expovariate(link.weight * highest)
            if day >= min(own.recovers, t.days):
                break
            if link.kind == RECORDED and not are_together(t.meetings, link, day):
                continue
            if link.kind == ACTIVE and not s.linked[int(day / t.activity_step), person, link.target]:
                continue
            if random.random() * course.highest < value_at(t.ages, t.rates, number, day - now):
                heapq.heappush(s.queue, (day, ATTEMPT, link.target, link.layer, person, now))


@compiled
def detect(t, s, person, rule, infection, now):
    """`infection` is the day on which the infection that was found began, or -1 for a false alarm."""
    own, length = s.people[person], t.isolation[rule]
    is_ill = infection == own.infected and now < own.recovers
    if now < s.away_until[person, rule] or (length == NEVER and not is_ill):
        return
    count_days(t, s, person, now)
    s.away_until[person, rule] = own.recovers if length == NEVER else now + length
    if infection < 0 or (person, infection) not in s.found:
        s.found.append((person, infection))
        for at in range(len(t.tracings)):
            trace(t, s, person, at, now)


@compiled
def trace(t, s, person, at, now):
    """A pair that is linked in several layers gets one draw, with the highest coverage."""
    tracing = t.tracings[at]
    for number in range(t.first_link[person], t.first_link[person + 1]):
        link = t.links[number]
        amount, other = link.closeness, s.people[link.target]
        if link.kind == RECORDED:
            amount = time_together(t.meetings, link, now - tracing.lookback, now)
        if amount > 0 and amount >= tracing.min_weight and link.target != person:
            other.coverage = max(other.coverage, t.coverage[at, link.layer])
    for number in range(t.first_link[person], t.first_link[person + 1]):
        contact = t.links[number].target
        if random.random() < s.people[contact].coverage:
            heapq.heappush(s.queue, (now + tracing.delay, REACHED, contact, at, 0, 0.0))
        s.people[contact].coverage = 0


@compiled
def screen(t, s, person, at, now):
    screening, own = t.screenings[at], s.people[person]
    if now >= screening.end:
        return
    heapq.heappush(s.queue, (now + screening.every, TEST, person, at, 0, 0.0))
    if now < away_until(t, s, person)[0]:
        return
    s.costs[0] += 1
    shows = now < own.recovers
    if shows and screening.limit > -NEVER:
        shows = value_at(t.ages, t.loads, own.course, now - own.infected) > screening.limit
    if random.random() < (screening.sensitivity if shows else 1 - screening.specificity):
        infection = own.infected if shows else -1.0
        heapq.heappush(
            s.queue, (now + screening.delay, DETECTION, person, len(t.symptoms) + at, 0, infection)
        )


@compiled
def begin(t, costs):
    size, outside = len(t.first_link) - 1, t.leak.shape[1] - 1
    if t.links[0].kind == STUB:
        pair_stubs(t.links)
    s = State(
        [(t.times[0], LOOK, 0, 0, 0, 0.0)],
        [(-1, 0.0)],
        np.zeros(size, PERSON),
        np.zeros((size, len(t.leak))),
        np.full((size, len(t.vaccines)), NEVER),
        activate(t.activities, t.activity_links, t.activity_step, t.days),
        costs,
    )
    for at in range(1, len(t.times)):
        heapq.heappush(s.queue, (t.times[at], LOOK, 0, at, 0, 0.0))
    for person in range(size):
        for at in range(len(t.screenings)):
            if random.random() < t.screenings[at].participation:
                # With few binary digits, a test that falls due as isolation starts or ends does so exactly.
                first = (
                    t.screenings[at].start + (random.getrandbits(24) + 0.5) / 2**24 * t.screenings[at].every
                )
                heapq.heappush(s.queue, (first, TEST, person, at, 0, 0.0))
        s.people[person].reluctance = random.random()
        for at in range(len(t.vaccines)):
            vaccine, places = t.vaccines[at], t.queue_places[at, person]
            place = places[0] + random.random() * (places[1] - places[0])
            if place < places[2] and (vaccine.leaky or random.random() < vaccine.efficacy):
                s.protected_from[person, at] = (
                    vaccine.start + (vaccine.end - vaccine.start) * place / places[2]
                )
        day = random.expovariate(t.imports) if t.imports else NEVER
        while day < t.days:
            heapq.heappush(s.queue, (day, ATTEMPT, person, outside, OUTSIDE, 0.0))
            day += random.expovariate(t.imports)
    return s


@numba.njit
def run_many(t, index_cases, seed):
    """The infections, the costs of each run, and its numbers of isolated and quarantined at each time.

    An infection is a run, person, source and layer, and the days of infection, recovery and waning.
    """
    random.seed(seed)
    runs = len(index_cases)
    costs, away, rows = np.zeros((runs, 3)), np.zeros((runs, 2, len(t.times))), []
    for run in range(runs):
        s, last_recovery = begin(t, costs[run]), 0.0
        for at in range(index_cases.shape[1]):
            heapq.heappush(s.queue, (0.0, ATTEMPT, index_cases[run, at], 0, INDEX_CASE, 0.0))
        while len(s.queue) and s.queue[0][0] <= t.days:
            now, kind, person, which, source, infection = heapq.heappop(s.queue)
            if kind == ATTEMPT:
                if source == INDEX_CASE or random.random() < chance_of_attempt(
                    t, s, person, which, source, now
                ):
                    infect(t, s, person, now)
                    own = s.people[person]
                    last_recovery = max(last_recovery, own.recovers)
                    rows.append((run, person, source, which, now, own.recovers, own.immune_until))
            elif kind == TEST:
                if min(t.days, t.screenings[which].end) < NEVER or now < last_recovery:
                    screen(t, s, person, which, now)
            elif kind == DETECTION:
                detect(t, s, person, which, infection, now)
            elif kind == REACHED and s.people[person].reluctance < t.tracings[which].adherence:
                count_days(t, s, person, now)
                s.away_until[person, len(t.isolation) + which] = now + t.tracings[which].quarantine
            elif kind == LOOK:
                for person in range(len(s.people)):
                    isolated, quarantined = away_until(t, s, person)
                    away[run, 0, which] += now < isolated
                    away[run, 1, which] += isolated <= now < quarantined
        for person in range(len(s.people)):
            count_days(t, s, person, t.days)
    who, when = np.empty((4, len(rows)), np.int64), np.empty((3, len(rows)))
    for at, row in enumerate(rows):
        who[0, at], who[1, at], who[2, at], who[3, at], when[0, at], when[1, at], when[2, at] = row
    return who, when, costs, away
