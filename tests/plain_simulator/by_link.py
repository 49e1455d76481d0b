"""The smallest simulators: one infection for each person, along links that are listed one by one.

Contacts are a function from a person to their links, each (other, weight, start, end).
A person's infection is drawn by `course(rng)`, which gives (rate function, its maximum, duration).
"""

import heapq
import math
from collections import defaultdict

import numpy as np


def lasting(edges, directed=False):
    return recorded([(i, j, 0, math.inf, w) for i, j, w in edges], directed=directed)


def recorded(rows, period=None, cycles=1, directed=False):
    """Rows are (i, j, start, end) with an optional weight."""
    links = defaultdict(list)
    for cycle in range(cycles):
        for i, j, start, end, *weight in rows:
            shift = cycle * (period or 0)
            links[i].append((j, *(weight or [1]), start + shift, end + shift))
            if not directed:
                links[j].append((i, *(weight or [1]), start + shift, end + shift))
    return links


def configuration(degrees, rng):
    stubs = rng.permutation(np.repeat(np.arange(len(degrees)), degrees)).tolist()
    return lasting([(i, j, 1) for i, j in zip(stubs[::2], stubs[1::2], strict=False)])


def activity(activities, m, step, steps, rng):
    rows, size = [], len(activities)
    for at in range(steps):
        pairs = set()
        for i in np.flatnonzero(rng.random(size) < np.asarray(activities) * step).tolist():
            others = [j for j in rng.permutation(size).tolist() if j != i][:m]
            pairs |= {(min(i, j), max(i, j)) for j in others}
        rows += [(i, j, at * step, (at + 1) * step) for i, j in pairs]
    return recorded(rows)


def exact(links, course, index_cases, rng, level=lambda source, target, time: 1):
    """Times of infection and recovery by person. Every link is a Poisson process, thinned to its rate."""
    queue, outcome = [(0.0, person) for person in index_cases], {}
    heapq.heapify(queue)
    while queue:
        now, person = heapq.heappop(queue)
        if person in outcome:
            continue
        rate, highest, duration = course(rng)
        outcome[person] = (now, now + duration)
        for other, weight, start, end in links[person]:
            time, end = max(start, now), min(end, now + duration)
            while time < end and other not in outcome and highest > 0:
                time += rng.exponential(1 / (weight * highest))
                if time < end and rng.random() * highest < rate(time - now) * level(person, other, time):
                    heapq.heappush(queue, (time, other))
                    break
    return outcome


def discrete(links, course, index_cases, rng, step, level=lambda source, target, time: 1, by_pair=False):
    """The same in synchronous steps. `course(rng)` gives the exposure of each step.

    With `by_pair`, the records of a pair in one step are one trial.
    """
    infected, outcome, now = dict.fromkeys(index_cases), {}, 0
    fresh = list(index_cases)
    while infected:
        for person in fresh:
            infected[person] = list(course(rng))
            outcome[person] = (now * step, (now + len(infected[person])) * step)
        reached = set()
        for person, exposures in list(infected.items()):
            exposure, present = exposures.pop(0), defaultdict(float)
            for number, (other, weight, start, end) in enumerate(links[person]):
                if start < (now + 1) * step and end > now * step and other not in outcome:
                    share = (min(end, (now + 1) * step) - max(start, now * step)) / step
                    present[other, 0 if by_pair else number] += weight * share
            for (other, _), weight in present.items():
                if rng.random() < weight * exposure * level(person, other, (now + 0.5) * step):
                    reached.add(other)
            if not exposures:
                del infected[person]
        fresh, now = sorted(reached), now + 1
        infected.update(dict.fromkeys(fresh))
    return outcome


def summary(outcome):
    """Size, summed times of infection, and the last recovery."""
    times = np.array(list(outcome.values()))
    return len(times), times[:, 0].sum(), times[:, 1].max()
