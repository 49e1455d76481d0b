"""Layers. Clusters, networks and mixing all become stretches of one list of targets."""

from typing import NamedTuple

from epitau.stochastic.kernels.infection import group_of
from epitau.stochastic.kernels.lasting import attempt_on_links
from epitau.stochastic.kernels.layout import Alias, Case, Setting, Workspace
from epitau.stochastic.kernels.links import fetch_target, links_of, pick, target_of, weight_of
from epitau.stochastic.kernels.passes import attempt
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.recorded import Diary, attempt_on_records
from epitau.stochastic.kernels.records import Int32, Key, Table
from epitau.stochastic.kernels.streams import as_uniform, choose, uniform
from epitau.support.checks import Floats, Ints
from epitau.support.compiling import implements, inline

CLUSTERS, PLAIN_LINKS, WEIGHTED_LINKS, EVERYONE, MATRIX, RECORDS = range(6)


class Layer:
    """Where one layer's data are in the tables of `Layered`."""

    kind: int
    weight: float
    column: int
    """Its column of `spans`, or for records its turn in `diary`."""
    by_link: int
    """What to add to a link, or to a pair of groups, to find it in `weights` and `choice`."""
    by_person: int
    """What to add to a person, a group or a cluster's size, to find it in `strength` and `heaviest`."""
    period: float
    repeats: int


class Span:
    first: Int32
    links: Int32


class Layered(NamedTuple):
    """A link below `size` is the person of that number. Any other is `size` plus a place in `targets`.

    A person's span in a cluster is the whole cluster. Attempts on themselves do nothing.
    """

    size: int
    layers: Table[Layer]
    spans: Table[Span]
    """By person and column."""
    columns: int
    targets: Ints
    group_starts: Ints
    """The links to each group, if a layer is a matrix."""
    weights: Floats
    choice: Table[Alias]
    strength: Floats
    heaviest: Floats
    diary: Diary
    """All layers of records, one after another."""


@inline
def diary_of(contacts: Layered, layer: Layer) -> Diary:
    whole, skipped = contacts.diary, layer.column * (contacts.size + 1)
    return Diary(
        whole.starts[skipped:],
        whole.begins,
        whole.latest_end,
        whole.time_before,
        whole.meetings,
        whole.heaviest[skipped:],
        layer.period,
        layer.repeats != 0,
    )


@implements(attempt, Layered)
def _attempt(
    contacts: Layered, setting: Setting, work: Workspace, run_key: Key, first: int, end: int, attempts: int
) -> int:
    layer = contacts.layers[work.cases[first].layer]
    if layer.kind == RECORDS:
        return attempt_on_records(diary_of(contacts, layer), setting, work, run_key, first, end, attempts)
    return attempt_on_links(contacts, setting, work, run_key, first, end, attempts)


@implements(links_of, Layered)
def _links(contacts: Layered, setting: Setting, case: Case) -> tuple[int, int, float, float]:
    layer = contacts.layers[case.layer]
    if layer.kind == EVERYONE:
        return 0, contacts.size, layer.weight, layer.weight / contacts.size
    if layer.kind == MATRIX:
        first, links = int(contacts.group_starts[0]), contacts.size
        at = layer.by_person + group_of(setting, case.person)
    else:
        span = contacts.spans[case.person, layer.column]
        first, links, at = span.first, span.links, layer.by_person + case.person
        if layer.kind != WEIGHTED_LINKS:
            weight = layer.weight * (
                contacts.heaviest[layer.by_person + links] if layer.kind == CLUSTERS else 1
            )
            return first, links, links * weight, weight
    return first, links, layer.weight * contacts.strength[at], layer.weight * contacts.heaviest[at]


@implements(pick, Layered)
def _pick(contacts: Layered, setting: Setting, case: Case, key: Key) -> int:
    layer, u = contacts.layers[case.layer], as_uniform(key)
    if layer.kind == WEIGHTED_LINKS:
        return case.first + choose(contacts.choice, layer.by_link + case.first, case.links, u)
    if layer.kind == MATRIX:
        starts, groups = contacts.group_starts, len(contacts.group_starts) - 1
        row = layer.by_link + group_of(setting, case.person) * groups
        group = choose(contacts.choice, row, groups, uniform(key, 1))
        return int(starts[group] + int(u * (starts[group + 1] - starts[group])))
    return case.first + int(u * case.links)


@implements(fetch_target, Layered)
def _fetch_target(contacts: Layered, link: int) -> None:
    prefetch(contacts.targets, max(link - contacts.size, 0))


@implements(target_of, Layered)
def _target(contacts: Layered, run_key: Key, link: int) -> int:
    return link if link < contacts.size else int(contacts.targets[link - contacts.size])


@inline
def weight_in_layer(contacts: Layered, setting: Setting, case: Case, link: int) -> float:
    """The weight of a link, before that of its layer."""
    layer = contacts.layers[case.layer]
    if layer.kind == CLUSTERS:
        return float(contacts.heaviest[layer.by_person + case.links])
    if layer.kind == WEIGHTED_LINKS:
        return float(contacts.weights[layer.by_link + link])
    if layer.kind == MATRIX:
        row = group_of(setting, case.person) * (len(contacts.group_starts) - 1)
        group = group_of(setting, contacts.targets[link - contacts.size])
        return float(contacts.weights[layer.by_link + row + group])
    return 1 / contacts.size if layer.kind == EVERYONE else 1.0


@implements(weight_of, Layered)
def _weight(contacts: Layered, setting: Setting, case: Case, link: int) -> float:
    return contacts.layers[case.layer].weight * weight_in_layer(contacts, setting, case, link)
