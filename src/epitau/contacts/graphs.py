"""Graphs of other libraries."""

from typing import Any

from epitau.support import checks
from epitau.support.errors import InputError


def as_networkx(graph: Any, name: str = "graph") -> Any:
    """A NetworkX graph as it is, or an igraph graph as one. Its people are its vertices' names, if any."""
    if hasattr(graph, "adj") and hasattr(graph, "is_directed"):
        return graph
    if not (hasattr(graph, "vs") and hasattr(graph, "get_edgelist")):
        raise InputError(f"{name} must be a NetworkX or igraph graph, not {checks.shown(graph)}.")
    import networkx as nx

    labels = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if None in labels or len(set(labels)) < len(labels):
        raise InputError(
            f"The vertices of {name} have missing or repeated names. Give each its own, or none."
        )
    converted = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    converted.add_nodes_from(labels)
    for edge in graph.es:
        given = {key: value for key, value in edge.attributes().items() if value is not None}
        converted.add_edges_from([(labels[edge.source], labels[edge.target], None, given)])
    return converted
