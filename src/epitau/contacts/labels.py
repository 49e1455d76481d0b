"""People's labels and groups, as integer codes."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support import checks, limits
from epitau.support.checks import Ints
from epitau.support.errors import InputError
from epitau.support.provenance import digest

Labels = NDArray[Any]


@dataclass(frozen=True, eq=False)
class People:
    """Who there is. Without labels, people are numbered from 0."""

    size: int
    labels: Labels | None = None
    groups: tuple[Hashable, ...] | None = None
    group_codes: Ints | None = None
    """Each person's position in `groups`, where people are told apart."""

    @classmethod
    def named(cls, labels: Labels, groups: Mapping[Any, Hashable] | None = None) -> "People":
        """People with these labels, and the groups that a user gave them."""
        limits.at_most("people", len(labels), limits.PEOPLE, "Use a ContactMatrix or a ConfigurationModel.")
        labels = labels.view()
        labels.flags.writeable = False
        if groups is None:
            return cls(len(labels), labels)
        if not hasattr(groups, "keys"):
            raise InputError(f"groups must map each node to its group, not be {checks.shown(groups)}.")
        codes: dict[Hashable, int] = {}
        try:
            by_person = [codes.setdefault(groups[label], len(codes)) for label in labels.tolist()]
        except KeyError as missing:
            raise InputError(
                f"groups has no entry for the node {missing}. Give every node a group."
            ) from None
        limits.at_most("groups", len(codes), limits.GROUPS, "Merge groups.")
        return cls(len(labels), labels, tuple(codes), np.array(by_person, dtype=np.int16))

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.labels, self.groups, self.group_codes)


def as_labels(name: str, values: Any) -> Labels:
    """An array that holds each label as it is: NumPy alone would turn [1, "a"] into text."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of node labels, not {checks.shown(values)}.")
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray):
        if values.ndim != 1:
            raise InputError(f"{name} must be a list of node labels, but has shape {values.shape}.")
        return values if values.dtype.kind in "iu" else values.astype(object)
    items = [checks.native(item) for item in values]
    if checks.are_integers(items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def encode(source: Any, target: Any, nodes: Any = None) -> tuple[Ints, Ints, Labels]:
    """Codes for both ends of each link, and the labels they index. Integers are sorted, others are not."""
    ends = as_labels("source", source), as_labels("target", target)
    if len(ends[0]) != len(ends[1]):
        raise InputError(
            f"source has {len(ends[0])} entries and target {len(ends[1])}. Give one pair per link."
        )
    listed = np.empty(0, dtype=np.int64) if nodes is None else as_labels("nodes", nodes)
    parts = [part for part in (listed, *ends) if len(part)]
    if parts and nodes is None and all(part.dtype.kind in "iu" for part in parts):
        lowest, highest = min(int(part.min()) for part in parts), max(int(part.max()) for part in parts)
        if lowest >= 0 and highest < min(8 * len(ends[0]) + 1024, 2**31):
            return _encode_small_integers(*ends, highest)
    codes, labels = _factorize(parts, sort=nodes is None)
    if nodes is not None and len(labels) > (known := codes[: len(listed)].max(initial=-1) + 1):
        raise InputError(f"The link end {checks.shown(labels[known])} is not in nodes. Add it there.")
    first, second = np.split(codes[len(listed) :], 2)
    return first, second, labels


def _encode_small_integers(source: Ints, target: Ints, highest: int) -> tuple[Ints, Ints, Labels]:
    """A look-up table needs far less memory than hashing."""
    present = np.zeros(highest + 1, dtype=bool)
    present[source] = present[target] = True
    if present.all():
        return source, target, np.arange(highest + 1)
    code = np.cumsum(present, dtype=np.int32) - 1
    return code[source], code[target], np.flatnonzero(present)


def _factorize(parts: list[Labels], *, sort: bool) -> tuple[Ints, Labels]:
    import pandas as pd

    integers = all(part.dtype.kind == "i" for part in parts)
    joined = np.concatenate(
        [np.empty(0, dtype=np.int64), *(p if integers else p.astype(object) for p in parts)]
    )
    try:
        codes, labels = pd.factorize(joined, sort=sort and integers)
    except TypeError as error:
        raise InputError(f"Node labels must be hashable, such as text, numbers or tuples: {error}.") from None
    if (codes < 0).any():
        raise InputError(f"A node label is {joined[codes.argmin()]!r}. Give every link both of its ends.")
    return codes, np.asarray(labels)
