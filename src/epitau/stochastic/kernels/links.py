"""Lasting contacts of each kind, behind four questions. Only the kind in use is compiled."""

from typing import NamedTuple

import numpy as np

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.infection import group_of
from epitau.stochastic.kernels.layout import Alias, Case, Setting
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.records import (
    Key,
    Table,
)
from epitau.stochastic.kernels.streams import as_uniform, choose, derive, uniform
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import implements, inline

_32 = np.uint64(32)


class Links(NamedTuple):
    """A given network. The last four are empty if it has no weights."""

    starts: Ints
    targets: Ints
    weights: Floats
    choice: Table[Alias]
    strength: Floats
    heaviest: Floats


class Stubs(NamedTuple):
    """A configuration model, whose stubs are laid out in a `side` by `side` square."""

    starts: Ints
    owner: Ints
    """The owner of every stub or, to save memory, of every 2^`shift`-th."""
    shift: int
    stubs: int
    side: int
    rounds: int


class Groups(NamedTuple):
    """Groups of consecutive people, in which everyone has a link to everyone. A link is its target."""

    starts: Ints
    weights: Floats
    choice: Table[Alias]
    strength: Floats
    heaviest: Floats


def links_of(contacts: ContactTable, setting: Setting, case: Case) -> tuple[int, int, float, float]:
    """In the case's layer, its first link, number of links, summed weight and largest weight."""
    raise NotImplementedError


def pick(contacts: ContactTable, setting: Setting, case: Case, key: Key) -> int:
    """One of the case's links, in proportion to weight. The key itself and its draw 1 are for this."""
    raise NotImplementedError


def target_of(contacts: ContactTable, run_key: Key, link: int) -> int:
    """The person at the other end."""
    raise NotImplementedError


def weight_of(contacts: ContactTable, setting: Setting, case: Case, link: int) -> float:
    """The weight of one of the case's links."""
    raise NotImplementedError


def fetch_target(contacts: ContactTable, link: int) -> None:
    """Prefetch what `target_of` will read, if that is known."""
    raise NotImplementedError


@implements(fetch_target, Links)
def _fetch_network_target(contacts: Links, link: int) -> None:
    prefetch(contacts.targets, link)


@implements(fetch_target, Stubs, Groups)
def _fetch_no_target(contacts: ContactTable, link: int) -> None:
    return None


@implements(links_of, Links)
def _network_links(contacts: Links, setting: Setting, case: Case) -> tuple[int, int, float, float]:
    first = contacts.starts[case.person]
    count = contacts.starts[case.person + 1] - first
    if len(contacts.weights):
        return first, count, contacts.strength[case.person], contacts.heaviest[case.person]
    return first, count, float(count), 1.0


@implements(pick, Links)
def _network_pick(contacts: Links, setting: Setting, case: Case, key: Key) -> int:
    first, u = int(case.first), as_uniform(key)
    return first + (
        choose(contacts.choice, first, case.links, u) if len(contacts.weights) else int(u * case.links)
    )


@implements(target_of, Links)
def _network_target(contacts: Links, run_key: Key, link: int) -> int:
    return int(contacts.targets[link])


@implements(weight_of, Links)
def _network_weight(contacts: Links, setting: Setting, case: Case, link: int) -> float:
    return float(contacts.weights[link]) if len(contacts.weights) else 1.0


@implements(links_of, Stubs)
def _stub_links(contacts: Stubs, setting: Setting, case: Case) -> tuple[int, int, float, float]:
    count = contacts.starts[case.person + 1] - contacts.starts[case.person]
    return contacts.starts[case.person], count, float(count), 1.0


@implements(pick, Stubs)
def _stub_pick(contacts: Stubs, setting: Setting, case: Case, key: Key) -> int:
    return int(case.first + int(as_uniform(key) * case.links))


@implements(target_of, Stubs)
def _stub_target(contacts: Stubs, run_key: Key, link: int) -> int:
    # Neighbours in a shuffled order are paired. The shuffle is computed one stub at a time, never stored.
    key = derive(run_key, streams.PAIRING)
    place = _shuffle(contacts, key, link, 1) ^ 1
    stub = _shuffle(contacts, key, place, -1) if place < contacts.stubs else link
    owner: int = contacts.owner[stub >> contacts.shift]
    while contacts.starts[owner + 1] <= stub:
        owner += 1
    return owner


@inline
def _shuffle(contacts: Stubs, key: Key, stub: int, direction: int) -> int:
    """A keyed permutation or its inverse: a Feistel network on the square, repeated until it hits a stub."""
    side = contacts.side
    moving = stub // side
    fixed = stub - moving * side
    while True:
        for turn in range(contacts.rounds):
            number = turn if direction > 0 else contacts.rounds - 1 - turn
            shift = int(np.int64((derive(key, number * side + fixed) >> _32) * np.uint64(side) >> _32))
            moved = moving + (shift if direction > 0 else side - shift)
            moving, fixed = fixed, moved - side if moved >= side else moved
        moving, fixed = fixed, moving
        if moving * side + fixed < contacts.stubs:
            return moving * side + fixed


@implements(weight_of, Stubs)
def _stub_weight(contacts: Stubs, setting: Setting, case: Case, link: int) -> float:
    return 1.0


@implements(links_of, Groups)
def _group_links(contacts: Groups, setting: Setting, case: Case) -> tuple[int, int, float, float]:
    group = group_of(setting, case.person)
    return 0, contacts.starts[-1], contacts.strength[group], contacts.heaviest[group]


@implements(pick, Groups)
def _group_pick(contacts: Groups, setting: Setting, case: Case, key: Key) -> int:
    group, groups = 0, len(contacts.strength)
    if groups > 1:
        group = choose(contacts.choice, group_of(setting, case.person) * groups, groups, uniform(key, 1))
    first = contacts.starts[group]
    return int(first + int(as_uniform(key) * (contacts.starts[group + 1] - first)))


@implements(target_of, Groups)
def _group_target(contacts: Groups, run_key: Key, link: int) -> int:
    return link


@implements(weight_of, Groups)
def _group_weight(contacts: Groups, setting: Setting, case: Case, link: int) -> float:
    return float(contacts.weights[group_of(setting, case.person), group_of(setting, link)])
