"""Match the people of several layers by their labels."""

from collections.abc import Hashable, Mapping

import numpy as np

from epitau.contacts.labels import Labels, People
from epitau.contacts.structure import Structure
from epitau.support import checks, limits
from epitau.support.checks import Ints
from epitau.support.errors import InputError

Positions = dict[str, Ints | None]
"""By layer, where its people stand among all. None if it has them all, in the same order."""


def match_people(layers: Mapping[str, Structure]) -> tuple[People, Positions]:
    """Everyone in any of the layers, in order of their first appearance."""
    numbered = {name: layer.size for name, layer in layers.items() if layer.people.labels is None}
    if len(set(numbered.values())) > 1:
        counts = " and ".join(f"{name!r} has {size:,} people" for name, size in numbered.items())
        raise InputError(
            f"The layers disagree about who the people are: {counts}, and they have no nodes to match "
            "them by. Give each a label, or None, for every person; or give nodes."
        )
    first, *others = layers.values()
    if all(_same_labels(first, other) for other in others):
        size, labels = first.size, first.people.labels
        positions: Positions = dict.fromkeys(layers)
    else:
        labels, positions = _union(layers)
        size = len(labels)
    return People(size, labels, *_groups(layers, positions, size, labels)), positions


def _same_labels(first: Structure, second: Structure) -> bool:
    if first.people.labels is None and second.people.labels is None:
        return True
    return first.size == second.size and bool((first.labels == second.labels).all())


def _union(layers: Mapping[str, Structure]) -> tuple[Labels, Positions]:
    import pandas as pd

    each = [layer.labels for layer in layers.values()]
    are_integers = all(labels.dtype.kind == "i" for labels in each)
    codes, everyone = pd.factorize(
        np.concatenate([own if are_integers else own.astype(object) for own in each])
    )
    parts = dict(zip(layers, np.split(codes, np.cumsum([len(own) for own in each])[:-1]), strict=True))
    if not are_integers:
        _refuse_twins(everyone)
    _refuse_strangers(parts, everyone)
    positions: Positions = {
        name: None if np.array_equal(part, np.arange(len(everyone))) else part.astype(np.int32)
        for name, part in parts.items()
    }
    labels = People.named(np.asarray(everyone)).labels
    assert labels is not None
    return labels, positions


def _refuse_twins(everyone: Labels) -> None:
    as_text = {str(label) for label in everyone if not isinstance(label, str)}
    if twins := sorted(as_text.intersection(everyone)):
        raise InputError(
            f"The layers disagree about who the people are: they hold both {twins[0]} and the text "
            f"{twins[0]!r}. Labels from a file are text, so give the other layers text as nodes too."
        )


def _refuse_strangers(parts: Mapping[str, Ints], everyone: Labels) -> None:
    """A layer that shares nobody with the rest most likely spells its labels differently."""
    first, *apart = parts
    known = np.zeros(len(everyone), dtype=bool)
    known[parts[first]] = True
    while joining := [name for name in apart if known[parts[name]].any()]:
        for name in joining:
            known[parts[name]] = True
            apart.remove(name)
    if apart:
        one, other = (checks.shown(everyone[parts[name][0]]) for name in (first, apart[0]))
        raise InputError(
            f"The layers disagree about who the people are: {first!r} has labels such as {one}, "
            f"{apart[0]!r} has labels such as {other}, and they share nobody. Use the same labels. "
            "If they really are different people, list everyone in the nodes of one layer."
        )


def _groups(
    layers: Mapping[str, Structure], positions: Positions, size: int, labels: Labels | None
) -> tuple[tuple[Hashable, ...] | None, Ints | None]:
    def person(at: int) -> str:
        return checks.shown(at if labels is None else labels[at])

    names: dict[Hashable, int] = {}
    codes = np.full(size, -1, np.int16)
    for name, layer in layers.items():
        if layer.groups is None:
            continue
        renamed = [names.setdefault(group, len(names)) for group in layer.groups]
        limits.at_most("groups", len(names), limits.GROUPS, "Merge groups.")
        own, where = np.array(renamed, np.int16)[layer.group_of_unit], positions[name]
        earlier = codes if where is None else codes[where]
        if (clash := (earlier >= 0) & (earlier != own)).any():
            at, listed = int(clash.argmax()), list(names)
            raise InputError(
                f"The layers disagree about {person(at if where is None else where[at])}, who is in the "
                f"group {listed[earlier[at]]!r} and, in {name!r}, in {listed[own[at]]!r}. "
                "Give groups in one layer only."
            )
        codes[slice(None) if where is None else where] = own
    if not names:
        return None, None
    if codes.min() < 0:
        raise InputError(
            f"{person(int(codes.argmin()))} is in no layer that has groups, and so has none. "
            "List everyone in the layer that gives the groups."
        )
    return tuple(names), codes
