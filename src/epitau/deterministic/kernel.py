"""The inner loop of the renewal scheme."""

import math

from epitau.support.checks import Floats, Ints
from epitau.support.compiling import kernel


@kernel("the solver", fastmath={"contract", "reassoc"})
def advance(
    weights: Floats,
    receive: Floats,
    send: Floats,
    share: Floats,
    group: Ints,
    by_links: bool,
    susceptible: Floats,
    delivered: Floats,
    future: Floats,
    sent: Floats,
    scratch: Floats,
    history: Floats,
    incidence: Floats,
) -> None:
    """Take one step for each row of `incidence`, and add each group's new infections to it.

    `future` holds the dose that past infections will deliver in each step. New infections deliver
    `weights` times what they send, starting within their own step, which makes the step implicit.
    `history` records what was sent. An empty `send` is the identity. With `by_links` the dose is the chance
    that a link has transmitted.
    """
    classes, rank = receive.shape
    dose, fresh, sent_before = scratch[0], scratch[1], scratch[2]
    for step in range(len(incidence)):
        for r in range(rank):  # Extrapolation is often so close that one pass is enough.
            sent[r], sent_before[r] = max(2 * sent[r] - sent_before[r], 0.0), sent[r]
        for _ in range(500):
            for r in range(rank):
                dose[r] = future[r, step] + weights[0] * sent[r]
                if by_links:
                    dose[r] = -math.log1p(-min(dose[r] / max(1 - delivered[r], 1e-300), 1 - 1e-16))
            for c in range(classes):
                force = 0.0
                for r in range(rank):
                    force += receive[c, r] * dose[r]
                fresh[c] = -susceptible[c] * math.expm1(-force)
            moved = total = 0.0
            for r in range(rank):
                value = 0.0 if len(send) else fresh[r]
                for c in range(send.shape[1]):
                    value += send[r, c] * fresh[c]
                moved += weights[0] * abs(value - sent[r])
                total += future[r, step] + weights[0] * value
                sent[r] = value
            if moved <= 2e-8 * total:
                break
        for c in range(classes):
            susceptible[c] -= fresh[c]
            incidence[step, group[c]] += share[c] * fresh[c]
        for r in range(rank):
            row, value = future[r, step:], sent[r]
            history[r, step] = value
            for k in range(len(weights)):
                row[k] += value * weights[k]
            delivered[r] += row[0]
