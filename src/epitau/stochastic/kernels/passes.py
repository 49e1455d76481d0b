"""A case's attempts, which both loops draw alike: one pass for each layer, in each tier of contact."""

import math

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.layout import Case, Setting, Workspace
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive
from epitau.support.compiling import inline

ContactTable = tuple[object, ...]
"""The named tuple of one kind of contacts. Only the code for the kind in use is compiled."""


def attempt(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    first: int,
    end: int,
    attempts: int,
) -> int:
    """One pass: append the attempts of cases[first:end] that precede any known. Return the new count."""
    raise NotImplementedError


@inline
def start_pass(case: Case, layer: int, tier: int) -> None:
    """Give a case the stream of its next pass."""
    case.key, case.layer, case.tier = derive(case.key, streams.NEXT_PASS), layer, tier


@inline
def attempt_all(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    first: int,
    end: int,
    attempts: int,
) -> int:
    """Make every pass of cases[first:end], and return the new number of attempts."""
    rules = setting.rules
    for tier in range(math.ceil(rules.highest_level)):
        for layer in range(max(rules.layers, 1)):
            for index in range(first, end if tier or layer else first):
                start_pass(work.cases[index], layer, tier)
            known, attempts = attempts, attempt(contacts, setting, work, run_key, first, end, attempts)
            for index in range(known, attempts if rules.layers else known):
                work.attempt_layers[index] = layer
    return attempts
