"""Contacts that were recorded with their times."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.base import Labelled, no_contacts
from epitau.contacts.graphs import as_networkx
from epitau.contacts.labels import Labels, People, as_labels, encode
from epitau.contacts.structure import Mixing, Structure
from epitau.support import checks, limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, warn
from epitau.support.provenance import digest, with_source

_SAME_TIME = 1e-9


class Meetings(NamedTuple):
    """Stretches of contact, with first < second. Those of one pair do not overlap."""

    first: Ints
    second: Ints
    start: Floats
    end: Floats


class RecordStructure(Structure):
    """Timed contacts. `connectedness` is the number of people whom each is with, averaged over the span."""

    def __init__(self, meetings: Meetings, people: People, period: float | None, span: float) -> None:
        shares = (meetings.end - meetings.start) / span
        strength = np.zeros(people.size)
        for ends in (meetings.first, meetings.second):
            strength += np.bincount(ends, shares, people.size)
        super().__init__(people, float(strength @ strength / strength.sum()), strength)
        self.meetings, self.period, self.span = meetings, period, span

    @cached_property
    def heaviest_contact(self) -> float:
        return 1.0

    @cached_property
    def fingerprint(self) -> str:
        return digest(*self.meetings, self.period, self.span, self.people.fingerprint)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        strength = self.connectedness
        return self.mixing_of_people([strength], [strength / strength.mean()], distinctions)

    def warn_if_outlasted(self, infected_until: float, consequence: str) -> None:
        if self.period is None and infected_until > self.span + _SAME_TIME:
            warn(
                f"The outbreak outlasts the contact records, which end on day {self.span:.4g} and do not "
                f"repeat. {consequence} Give a period (repeat=True when reading or sampling), or fewer days."
            )


class TemporalNetwork(Labelled):
    """Pairs of people who are in contact from `start` to `end`. Contacts transmit both ways.

    The epidemic begins at time 0. Overlapping records of one pair count once.

    Args:
        source: One person of each contact, by any hashable label.
        target: The other person.
        start: The day on which each contact begins.
        end: The day on which it ends.
        period: The days after which the records repeat. A whole number keeps the time of day. Without
            it there are no contacts after the last record, and a run that goes on longer says so.
        nodes: All labels, in order, so that people without contacts are kept.
        groups: Each node's group, for results by group.

    Attributes:
        span: The days that the records cover: the period, or else from 0 to the last record's end.

    Examples:
        >>> et.contacts.TemporalNetwork(["a", "b"], ["b", "c"], start=[0, 0.5], end=[0.25, 1], period=1)
        TemporalNetwork(3 people, 2 contacts, repeating every 1 days)
    """

    period: float | None
    span: float
    _structure: RecordStructure

    def __init__(
        self,
        source: Any,
        target: Any,
        start: Any,
        end: Any,
        period: float | None = None,
        *,
        nodes: Any = None,
        groups: Mapping[Any, Hashable] | None = None,
    ) -> None:
        self._set(**vars(records_from_codes(*encode(source, target, nodes), start, end, period, groups)))

    @classmethod
    def from_snapshots(cls, graphs: Iterable[Any], step: float = 1, *, repeat: bool = False) -> Self:
        """Contacts from undirected NetworkX or igraph graphs that last `step` days each.

        Weights are not used. With `repeat`, the first graph follows the last.

        Examples:
            >>> import networkx as nx
            >>> et.contacts.TemporalNetwork.from_snapshots([nx.path_graph(3), nx.empty_graph(3)])
            TemporalNetwork(3 people, 2 contacts over 2 days)
        """
        step = checks.number("step", step, above=0)
        graphs = [as_networkx(graph, f"graphs[{at}]") for at, graph in enumerate(graphs)]
        for at, graph in enumerate(graphs):
            if graph.is_directed():
                raise InputError(f"graphs[{at}] is directed. Give undirected graphs.")
        code = {node: at for at, node in enumerate(dict.fromkeys(node for graph in graphs for node in graph))}
        rows = [(code[i], code[j], at) for at, graph in enumerate(graphs) for i, j in graph.edges()]
        source, target, when = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        span = len(graphs) * step
        period = span if checks.flag("repeat", repeat) else None
        labels = as_labels("nodes", code)
        records = records_from_codes(
            source, target, labels, when * step, (when + 1) * step, period, span=span
        )
        network = cls.__new__(cls)
        network._set(**vars(records))
        return network

    def __repr__(self) -> str:
        length = f" over {self.span:.4g}" if self.period is None else f", repeating every {self.period:g}"
        contacts = len(self._structure.meetings.start)
        return f"TemporalNetwork({self.size:,} people, {contacts:,} contacts{length} days)"


def records_from_codes(
    source: Ints,
    target: Ints,
    labels: Labels,
    start: Any,
    end: Any,
    period: float | None = None,
    groups: Mapping[Any, Hashable] | None = None,
    span: float | None = None,
) -> TemporalNetwork:
    """As `TemporalNetwork`, where the people of each contact are positions in `labels`."""
    limits.at_most("contacts", len(source), limits.LINKS, "Use a shorter stretch of the records.")
    limits.fits_in_memory("The contacts", 130 * len(source), "Use a shorter stretch of the records.")
    start, end = checks.amounts("start", start), checks.amounts("end", end)
    if not len(source) == len(start) == len(end):
        raise InputError(
            f"There are {len(source)} pairs, {len(start)} starts and {len(end)} ends. Give one of each."
        )
    if (backward := end <= start).any():
        at = int(backward.argmax())
        raise InputError(f"Contact {at} starts at {start[at]:g} and ends at {end[at]:g}. It must end later.")
    if not (real := source != target).any():
        raise no_contacts("no record joins two different people")
    if period is not None:
        period = checks.number("period", period, above=0)
        if end.max() > period + _SAME_TIME:
            raise InputError(
                f"A contact ends on day {end.max():g}, after the period of {period:g} days. "
                "Count days from the start of the records, or lengthen the period."
            )
        end = np.minimum(end, period)
    if start.min() > max(30, end.max() - start.min()):
        warn(f"Epidemics begin on day 0, but the first contact is on day {start.min():g}. Subtract that.")
    meetings = _merged(source[real], target[real], start[real], end[real], len(labels))
    span = period or span or float(meetings.end.max())
    network = TemporalNetwork.__new__(TemporalNetwork)
    network._define(RecordStructure(meetings, People.named(as_labels("nodes", labels), groups), period, span))
    network._set(period=period, span=span)
    notes = []
    if loops := len(real) - int(real.sum()):
        notes.append(f"{loops:,} record(s) of a person with themselves were left out.")
    if real.sum() > len(meetings.start):
        notes.append(
            f"{real.sum():,} records touch or overlap to make {len(meetings.start):,} unbroken contacts."
        )
    return with_source(network, notes)


def _merged(source: Ints, target: Ints, start: Floats, end: Floats, size: int) -> Meetings:
    """Join the records of a pair that touch or overlap."""
    pair = np.minimum(source, target).astype(np.int64) * size + np.maximum(source, target)
    # Starts and ends sorted apart still show the gaps: one lies wherever a start follows the end before it.
    by_start = np.lexsort((start, pair))
    pair, start, end = pair[by_start], start[by_start], end[by_start]
    if ((pair[1:] == pair[:-1]) & (end[1:] < end[:-1])).any():
        end = end[np.lexsort((end, pair))]
    opens = np.append(True, (pair[1:] != pair[:-1]) | (start[1:] > end[:-1] + _SAME_TIME))
    first, second = np.divmod(pair[opens], size)
    return Meetings(first.astype(np.int32), second.astype(np.int32), start[opens], end[np.roll(opens, -1)])
