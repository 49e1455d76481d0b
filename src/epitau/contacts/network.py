"""A given, lasting network."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epitau.contacts.adjacency import Adjacency, from_rows
from epitau.contacts.base import Labelled, no_contacts
from epitau.contacts.graphs import as_networkx
from epitau.contacts.labels import Labels, People, as_labels, encode
from epitau.contacts.nonbacktracking import Arcs
from epitau.contacts.structure import Mixing, Structure, Transmissibility
from epitau.support import checks, limits
from epitau.support.checks import Ints
from epitau.support.errors import InputError
from epitau.support.provenance import digest

_MOST_ARCS_FOR_THEORY = 10_000_000


class LinkStructure(Structure):
    """Lasting links. `connectedness` is the summed weight that a person sends, and `received` the reverse."""

    def __init__(self, adjacency: Adjacency, people: People, directed: bool) -> None:
        if not len(adjacency.targets):
            raise no_contacts("no link of positive weight joins two different people")
        sent = adjacency.strengths()
        received = np.bincount(adjacency.targets, adjacency.weights, len(sent)) * 1.0 if directed else sent
        super().__init__(people, float(sent @ received / sent.sum()), sent)
        self.adjacency, self.directed, self.received = adjacency, directed, received
        self.links = len(adjacency.targets) // (1 if directed else 2)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "arcs"}

    @cached_property
    def heaviest_contact(self) -> float:
        return 1.0 if self.adjacency.weights is None else float(self.adjacency.weights.max())

    @cached_property
    def fingerprint(self) -> str:
        return digest(*self.adjacency, self.directed, self.people.fingerprint)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        sent = self.connectedness
        return self.mixing_of_people([self.received], [sent / sent.mean()], distinctions)

    @cached_property
    def arcs(self) -> Arcs:
        if len(self.adjacency.targets) > _MOST_ARCS_FOR_THEORY:
            raise InputError(
                f"Theory for lasting links is limited to {_MOST_ARCS_FOR_THEORY // 2:,} links, and this "
                f"network has {self.links:,}. Use a ConfigurationModel of its degrees for that."
            )
        return Arcs(self.adjacency.to_scipy())

    def network_radius(self, transmissibility: Transmissibility) -> float | None:
        return self.arcs.leading(transmissibility)[0]


class Network(Labelled):
    """People joined by lasting links. A link of weight w transmits with hazard w·β(τ).

    Make one with `from_edges`, `from_networkx`, `from_scipy` or `et.read_network`. Self-links do nothing
    and are left out; their nodes stay. `notes` says what was merged or left out.

    Attributes:
        directed: Whether links transmit only from source to target.

    Examples:
        >>> et.contacts.Network.from_edges(["a", "b"], ["b", "c"])
        Network(3 people, 2 links)
    """

    directed: bool
    _structure: LinkStructure

    def __init__(self) -> None:
        raise InputError("Make a Network with from_edges, from_networkx, from_scipy or et.read_network.")

    @classmethod
    def from_edges(
        cls,
        source: Any,
        target: Any,
        weight: Any = None,
        directed: bool = False,
        *,
        nodes: Any = None,
        groups: Mapping[Any, Hashable] | None = None,
    ) -> Self:
        """A network from the two ends of each link, which may have any hashable labels.

        Without weights a pair is one link however often it is listed. With weights, repeated rows add
        up, unless every link is listed in both directions with equal weight.

        Args:
            source: One end of each link.
            target: The other end.
            weight: The units of contact on each link.
            directed: Whether links transmit only from source to target.
            nodes: All labels, in order, so that people without links are kept.
            groups: Each node's group, for results by group.

        Examples:
            >>> et.contacts.Network.from_edges([1, 2], [2, 3], weight=[0.5, 2], nodes=[1, 2, 3, 4])
            Network(4 people, 2 weighted links)
        """
        return cls._of(*_links(*encode(source, target, nodes), weight, directed, groups))

    @classmethod
    def from_networkx(
        cls, graph: Any, weight: str | None = None, *, groups: Mapping[Any, Hashable] | None = None
    ) -> Self:
        """A network from a NetworkX or igraph graph. `weight` names the edge attribute, if any.

        Examples:
            >>> import networkx as nx
            >>> et.contacts.Network.from_networkx(nx.karate_club_graph(), weight="weight")
            Network(34 people, 78 weighted links)
        """
        graph = as_networkx(graph)
        code = {node: at for at, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        if weight is not None and (bare := next((e for e in edges if weight not in e[2]), None)):
            raise InputError(
                f"The edge {bare[:2]} has no attribute {weight!r}, only {list(bare[2])}. "
                "Name one that all edges have, or leave weight out."
            )
        source, target = (np.array([code[edge[end]] for edge in edges], dtype=np.int32) for end in (0, 1))
        weights = None if weight is None else [edge[2][weight] for edge in edges]
        labels = as_labels("nodes", code)
        return cls._of(*_links(source, target, labels, weights, graph.is_directed(), groups))

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """A network from a square matrix, whose entry (i, j) is the weight with which i infects j.

        It is directed unless the matrix is symmetric. The nodes are 0, 1, 2, ...

        Examples:
            >>> et.contacts.Network.from_scipy([[0, 1], [0, 0]])
            Network(2 people, 1 directed link)
        """
        rows = sparse.csr_array(
            matrix if sparse.issparse(matrix) else checks.amounts("matrix", matrix, ndim=2)
        )
        if rows.shape[0] != rows.shape[-1] or rows.ndim != 2:
            raise InputError(f"matrix has shape {rows.shape}. Give a square one, with a row per person.")
        checks.amounts("The matrix's stored weights", rows.data)
        directed = (rows != rows.T).nnz > 0
        links = (rows if directed else sparse.triu(rows)).tocoo()
        return cls._of(*_links(links.row, links.col, np.arange(rows.shape[0]), links.data, directed, None))

    @classmethod
    def _of(cls, structure: LinkStructure, notes: Sequence[str] = ()) -> Self:
        network = cls.__new__(cls)
        network._define(structure)
        network._set(directed=structure.directed, notes=tuple(notes))
        return network

    @property
    def links(self) -> int:
        """The number of links."""
        return self._structure.links

    def to_scipy(self) -> Any:
        """The sparse matrix whose entry (i, j) is the weight with which `nodes[i]` infects `nodes[j]`.

        Examples:
            >>> et.contacts.Network.from_edges(["a"], ["b"], weight=[3]).to_scipy().toarray()
            array([[0., 3.],
                   [3., 0.]])
        """
        return self._structure.adjacency.to_scipy()

    def __repr__(self) -> str:
        kind = "weighted " * (self._structure.adjacency.weights is not None) + "directed " * self.directed
        return f"Network({self.size:,} people, {self.links:,} {kind}link{'s' * (self.links != 1)})"


def network_from_codes(
    source: Ints,
    target: Ints,
    labels: Labels,
    weight: Any = None,
    directed: bool = False,
    groups: Mapping[Any, Hashable] | None = None,
) -> Network:
    """As `Network.from_edges`, where the ends of each link are positions in `labels`."""
    return Network._of(*_links(source, target, labels, weight, directed, groups))


def network_from_adjacency(adjacency: Adjacency, people: People, *, directed: bool) -> Network:
    return Network._of(LinkStructure(adjacency, people, directed))


def _links(
    source: Ints,
    target: Ints,
    labels: Labels,
    weight: Any,
    directed: bool,
    groups: Mapping[Any, Hashable] | None,
) -> tuple[LinkStructure, list[str]]:
    """The structure, and notes on the rows that did not become a link."""
    directed = checks.flag("directed", directed)
    limits.at_most("links", len(source), limits.LINKS, "Use a ConfigurationModel or a ContactMatrix.")
    needed = len(source) * (20 if weight is None else 64) + 32 * len(labels)
    limits.fits_in_memory("The network", needed, "Use fewer links, or a ConfigurationModel.")
    weights = None if weight is None else checks.amounts("weight", weight, own=False)
    if weights is not None and len(weights) != len(source):
        raise InputError(f"There are {len(source)} links and {len(weights)} weights. Give one for each.")
    adjacency, notes = from_rows(source, target, weights, len(labels), directed)
    return LinkStructure(adjacency, People.named(as_labels("nodes", labels), groups), directed), notes
