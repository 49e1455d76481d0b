"""Clusters and layers as the one table that kernels read."""

from collections.abc import Sequence

import numpy as np

from epitau.contacts.adjacency import Adjacency
from epitau.contacts.clusters import ClusterStructure
from epitau.contacts.layered import Layer, LayerStructure, layers_of
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.stochastic.kernels import layers as kinds
from epitau.stochastic.kernels.layout import Alias
from epitau.stochastic.kernels.recorded import Diary, Meeting
from epitau.stochastic.kernels.records import Table, dtype_of, joined_tables, table_of
from epitau.stochastic.structures import contacts_table, diary_table, groups_table, row_maxima
from epitau.stochastic.tables import alias_table, plain
from epitau.support import limits
from epitau.support.checks import Floats, Ints

_TOO_LARGE = "Use fewer people, layers or links."


@contacts_table.register(ClusterStructure)
@contacts_table.register(LayerStructure)
def layered_table(structure: Structure, step: float | None) -> kinds.Layered:
    builder = _Builder(structure, step)
    rows = [builder.add(layer) for layer in layers_of(structure)]
    return builder.finish(rows)


Row = tuple[int, float, int, int, int, float, bool]
"""The fields of a kernel's `Layer`."""


class _Builder:
    def __init__(self, structure: Structure, step: float | None) -> None:
        self._structure, self._step, self._size = structure, step, structure.size
        layers = layers_of(structure)
        spanned = [
            layer.structure
            for layer in layers
            if isinstance(layer.structure, ClusterStructure | LinkStructure)
        ]
        entries = sum(len(s.adjacency.targets) if isinstance(s, LinkStructure) else s.size for s in spanned)
        entries += self._size * any(layer.is_matrix for layer in layers)
        limits.at_most("people and links in all layers", self._size + entries, 2**31 - 1, _TOO_LARGE)
        limits.fits_in_memory("The layers", (8 * len(spanned) + 32) * self._size + 4 * entries, _TOO_LARGE)
        self._spans = np.zeros((self._size, len(spanned)), dtype_of(kinds.Span))
        self._targets = np.empty(entries, np.int32)
        self._columns = self._filled = 0
        self._group_starts: Ints = np.empty(0, np.int64)
        self._weights: list[Floats] = []
        self._choices: list[Table[Alias]] = []
        self._strengths: list[Floats] = []
        self._heaviest: list[Floats] = []
        self._diaries: list[Diary] = []

    def add(self, layer: Layer) -> Row:
        own, by_link, by_person = (
            layer.structure,
            sum(map(len, self._weights)),
            sum(map(len, self._strengths)),
        )
        column = self._columns
        if isinstance(own, RecordStructure):
            diary = diary_table(own, self._step, self._size, layer.positions, layer.weight)
            self._diaries.append(diary)
            return kinds.RECORDS, layer.weight, len(self._diaries) - 1, 0, 0, diary.period, diary.repeats
        if isinstance(own, ClusterStructure):
            kind = self._add_clusters(own, layer.positions)
        elif isinstance(own, LinkStructure):
            by_link -= self._size + self._filled
            kind = self._add_links(layer, own.adjacency, own.connectedness)
        else:
            assert isinstance(own, GroupStructure)
            kind = self._add_matrix(own) if layer.is_matrix else kinds.EVERYONE
        return kind, layer.weight, column, by_link, by_person, 0.0, False

    def _add_targets(self, people: Ints, positions: Ints | None) -> int:
        """Return the link to the first."""
        first, self._filled = self._filled, self._filled + len(people)
        self._targets[first : self._filled] = people if positions is None else positions[people]
        return self._size + first

    def _add_spans(self, first: Ints, links: Ints, positions: Ints | None) -> None:
        spans, rows = self._spans[:, self._columns], slice(None) if positions is None else positions
        spans["first"][rows], spans["links"][rows] = first, links
        self._columns += 1

    def _add_clusters(self, clusters: ClusterStructure, positions: Ints | None) -> int:
        sizes, cluster_of = clusters.sizes, clusters.cluster_of
        first = self._add_targets(_sorted_by(cluster_of)[clusters.size - int(sizes.sum()) :], positions)
        # The entry after the last serves those who are in no cluster.
        starts = np.append(first + np.cumsum(sizes) - sizes, first).astype(np.int32)
        links = np.append(np.where(sizes > 1, sizes, 0), 0).astype(np.int32)
        self._add_spans(starts[cluster_of], links[cluster_of], positions)
        by_size = clusters.pair_weight(np.arange(sizes.max() + 1))
        by_size[0] = 0
        self._strengths.append(by_size)
        self._heaviest.append(by_size)
        return kinds.CLUSTERS

    def _add_links(self, layer: Layer, adjacency: Adjacency, strength: Floats) -> int:
        starts, targets, weights = adjacency
        first = self._add_targets(targets, layer.positions)
        self._add_spans(first + starts[:-1], np.diff(starts), layer.positions)
        if weights is None:
            return kinds.PLAIN_LINKS
        limits.fits_in_memory("The table of weights", 48 * len(weights), "Use fewer links, or no weights.")
        self._weights.append(weights)
        self._choices.append(alias_table(weights, starts))
        self._strengths.append(layer.for_everyone(strength, self._structure.people))
        self._heaviest.append(layer.for_everyone(row_maxima(weights, starts), self._structure.people))
        return kinds.WEIGHTED_LINKS

    def _add_matrix(self, matrix: GroupStructure) -> int:
        table = groups_table(matrix, None)
        if not len(self._group_starts):
            self._group_starts = (
                self._add_targets(_sorted_by(self._structure.group_of_unit), None) + table.starts
            )
        self._weights.append(table.weights.ravel())
        self._choices.append(table.choice)
        self._strengths.append(table.strength)
        self._heaviest.append(table.heaviest)
        return kinds.MATRIX

    def finish(self, rows: list[Row]) -> kinds.Layered:
        return kinds.Layered(
            size=self._size,
            layers=table_of(kinds.Layer, rows),
            spans=table_of(kinds.Span, self._spans),
            columns=self._columns,
            targets=self._targets,
            group_starts=plain(self._group_starts, np.int64),
            weights=_joined(self._weights),
            choice=joined_tables(Alias, self._choices),
            strength=_joined(self._strengths),
            heaviest=_joined(self._heaviest),
            diary=_joined_diaries(self._diaries),
        )


def _sorted_by(codes: Ints) -> Ints:
    """People in order of their codes, and then of their own numbers. It is faster than a stable argsort."""
    keys = codes.astype(np.int64)
    keys <<= 32
    keys |= np.arange(len(codes), dtype=np.uint32)
    keys.sort()
    return keys.astype(np.int32)


def _joined(arrays: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *arrays])


def _joined_diaries(diaries: Sequence[Diary]) -> Diary:
    """Each diary's `starts` and `heaviest` take one entry more than there are people."""
    starts: list[Ints] = [np.empty(0, np.int64)]
    time_before, meetings = [np.zeros(1)], 0
    for diary in diaries:
        starts.append(diary.starts + meetings)
        time_before.append(diary.time_before[1:] + time_before[-1][-1])
        meetings += len(diary.meetings)
    return Diary(
        np.concatenate(starts),
        _joined([diary.begins for diary in diaries]),
        _joined([diary.latest_end for diary in diaries]),
        np.concatenate(time_before),
        joined_tables(Meeting, [diary.meetings for diary in diaries]),
        _joined([np.append(diary.heaviest, 0.0) for diary in diaries]),
        0.0,
        False,
    )
