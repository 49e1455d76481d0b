"""The inner loop of the renewal scheme."""

import math
from typing import NamedTuple

from epitau.support.checks import Floats, Ints
from epitau.support.compiling import inline, kernel

NEW, FIRST, RETURNED = range(3)
"""The kinds of flow: all infections and, where immunity wanes, first infections and returns to risk."""


class People(NamedTuple):
    """By class: who they are, and the shares that are susceptible and (with waning) never infected."""

    share: Floats
    group: Ints
    seeded: Floats
    imported: Floats
    susceptible: Floats
    never: Floats


class Spread(NamedTuple):
    """Infections become doses, and doses hazards, by P = receive @ send. An empty `send` is the identity.

    `future` holds the dose that past infections will deliver in each step. New infections deliver a row of
    `weights` times what they send, starting within their own step, which makes the step implicit. Each row
    of weights serves an equal run of the rows of `send`. With `by_links` the dose is the chance that a link
    has transmitted.
    """

    weights: Floats
    receive: Floats
    send: Floats
    by_links: bool
    future: Floats
    delivered: Floats


class Returns(NamedTuple):
    """Those who become susceptible again: `due` by class and step, to which infections add with `weights`.

    Index cases return in `pulses` at the starts of steps, since an even flow would misplace a fixed immunity
    by half a step. Without waning all three are empty.
    """

    weights: Floats
    due: Floats
    pulses: Floats


class Vaccines(NamedTuple):
    """Vaccines that are being given, as `Rollout` explains. Without any, both are empty.

    `waiting` is by step (from the one before), vaccine and class, and `weight` by step and class.
    """

    waiting: Floats
    weight: Floats


class Record(NamedTuple):
    """What happened in each step. `infected`, `doses` and `exposed` are left out if they are empty."""

    flows: Floats
    sent: Floats
    infected: Floats
    doses: Floats
    exposed: Floats


@kernel("the solver", fastmath={"contract", "reassoc"})
def advance(
    people: People, spread: Spread, returns: Returns, vaccines: Vaccines, record: Record, scratch: Floats
) -> None:
    """Take one step for each row of `record.flows`. `scratch` must be kept from one call to the next."""
    weights, receive, send = spread.weights, spread.receive, spread.send
    by_links, future, delivered = spread.by_links, spread.future, spread.delivered
    susceptible, (classes, rank) = people.susceptible, receive.shape
    dose, sent, sent_before, own_step = scratch[0], scratch[1], scratch[2], scratch[3]
    forces, fresh, back, spare = scratch[4], scratch[5], scratch[6], scratch[7]
    wanes, vaccinates, alike = len(returns.weights) > 0, len(vaccines.weight) > 0, rank // len(weights)
    counted = spare if vaccinates else fresh
    for r in range(rank):
        own_step[r] = weights[r // alike, 0]
    for step in range(len(record.flows)):
        if vaccinates:
            _vaccinate(people, vaccines.waiting, step)
        if wanes:
            _start_returns(people, returns, vaccines.waiting, step, back)
        for r in range(rank):  # Extrapolation is often so close that one pass is enough.
            sent[r], sent_before[r] = max(2 * sent[r] - sent_before[r], 0.0), sent[r]
        for _ in range(500):
            for r in range(rank):
                dose[r] = future[r, step] + own_step[r] * sent[r]
                if by_links:
                    dose[r] = -math.log1p(-min(dose[r] / max(1 - delivered[r], 1e-300), 1 - 1e-16))
            for c in range(classes):
                force = people.imported[c]
                for r in range(rank):
                    force += receive[c, r] * dose[r]
                forces[c], fresh[c] = force, -susceptible[c] * math.expm1(-force)
                if wanes:
                    caught = _caught_on_arrival(force)
                    fresh[c] = (fresh[c] + caught * back[c]) / (1 - caught * returns.weights[0])
                if vaccinates:
                    counted[c] = vaccines.weight[step, c] * fresh[c]
            moved = total = 0.0
            for r in range(rank):
                value = 0.0 if len(send) else counted[r]
                for c in range(send.shape[1]):
                    value += send[r, c] * counted[c]
                moved += own_step[r] * abs(value - sent[r])
                total += future[r, step] + own_step[r] * value
                sent[r] = value
            if moved <= 2e-8 * total:
                break
        for c in range(classes):
            susceptible[c] -= fresh[c]
            record.flows[step, NEW, people.group[c]] += people.share[c] * counted[c]
        if len(record.doses):
            for r in range(rank):
                record.doses[step, r] = dose[r]
            for c in range(classes):
                record.exposed[step, c] = counted[c] / forces[c] if forces[c] > 0 else 0.0
        if wanes:
            _finish_returns(people, returns, vaccines, record, step, forces, fresh, back)
        for kind in range(len(weights)):
            own = weights[kind]
            for r in range(kind * alike, (kind + 1) * alike):
                row, value = future[r, step:], sent[r]
                record.sent[r, step] = value
                for k in range(len(own)):
                    row[k] += value * own[k]
                delivered[r] += row[0]


@inline
def _caught_on_arrival(force: float) -> float:
    """The chance of infection within a step, for people who become susceptible evenly over it."""
    return force * (0.5 - force / 6) if force < 1e-4 else 1 + math.expm1(-force) / force


@inline
def _start_returns(people: People, returns: Returns, waiting: Floats, step: int, back: Floats) -> None:
    """Let index cases return, and put in `back` the others who will during this step."""
    classes = len(people.share)
    for c in range(classes):
        back[c] = people.seeded[c] * returns.pulses[step]
    _add_unvaccinated(back, classes, waiting, step, -1.0)
    for c in range(classes):
        people.susceptible[c] += back[c]
        back[c] = returns.due[c, step]
    _add_unvaccinated(back, classes, waiting, step, -1.0)


@inline
def _finish_returns(
    people: People,
    returns: Returns,
    vaccines: Vaccines,
    record: Record,
    step: int,
    forces: Floats,
    fresh: Floats,
    back: Floats,
) -> None:
    classes, weights = len(people.share), returns.weights
    for c in range(classes):
        returned, first = back[c] + weights[0] * fresh[c], -people.never[c] * math.expm1(-forces[c])
        people.susceptible[c] = max(people.susceptible[c] + returned, 0.0)
        people.never[c] -= first
        share = people.share[c] * (vaccines.weight[step, c] if len(vaccines.weight) else 1.0)
        record.flows[step, FIRST, people.group[c]] += share * first
        record.flows[step, RETURNED, people.group[c]] += share * returned
    _add_unvaccinated(fresh, classes, vaccines.waiting, step, 1.0)
    for c in range(classes):
        row, value = returns.due[c, step:], fresh[c]
        record.infected[c, step] = value
        for k in range(len(weights)):
            row[k] += value * weights[k]


@inline
def _vaccinate(people: People, waiting: Floats, step: int) -> None:
    size = waiting.shape[2]
    for vaccine in range(waiting.shape[1]):
        for c in range(len(people.share)):
            if (c // size) >> vaccine & 1:
                reached = waiting[step, vaccine, c % size] - waiting[step + 1, vaccine, c % size]
                people.susceptible[c] += reached * people.susceptible[c - (size << vaccine)]
                people.never[c] += reached * people.never[c - (size << vaccine)]


@inline
def _add_unvaccinated(values: Floats, classes: int, waiting: Floats, step: int, sign: float) -> None:
    """Add those who still wait for a vaccine to those who have had it, or take them off again.

    The sum is what a vaccination leaves unchanged, so it is what can be sent into the future.
    """
    size = waiting.shape[2]
    for vaccine in range(waiting.shape[1]):
        for c in range(classes):
            if (c // size) >> vaccine & 1:
                values[c] += sign * waiting[step + 1, vaccine, c % size] * values[c - (size << vaccine)]
