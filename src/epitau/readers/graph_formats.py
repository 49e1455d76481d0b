"""Networks from GraphML, GEXF and GML, through NetworkX."""

import io
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from epitau.contacts import Network
from epitau.contacts.network import network_from_codes
from epitau.support import limits
from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import to_number
from epitau.tables.files import to_utf8

_SIGNATURES = {
    "GraphML": rb"(?s)\W*<.*<graphml\b|\W*<graphml\b",
    "GEXF": rb"(?s)\W*<.*<gexf\b|\W*<gexf\b",
    "GML": rb"(?m)(?s:.*?)^[ \t]*graph\s*\[",
}
_MEMORY_PER_BYTE = 30


def graph_format(content: bytes) -> str | None:
    """The name of the graph format that the content is in, if any."""
    head = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, head)), None)


def read_graph(
    name: str, content: bytes, kind: str, weight: object, directed: bool | None, account: Account
) -> Network:
    """The network in a graph file, with its nodes in the order of the file."""
    limits.fits_in_memory(f"Reading {name}", _MEMORY_PER_BYTE * len(content), "Save it as a list of links.")
    graph = _parse(name, content, kind)
    if kind != "GML":
        _check_nothing_is_lost(name, content, graph)
    if directed and not graph.is_directed():
        raise InputError(f"{name} is undirected, so its links have no source. Leave out directed=True.")
    directed = graph.is_directed() if directed is None else directed
    edges = list(graph.edges(data=True))
    account.note(
        f"{name}: read {counted(len(graph), 'node')} and {counted(len(edges), 'edge')} as {kind}, "
        f"and links were taken as {'' if directed else 'un'}directed."
    )
    code = {node: position for position, node in enumerate(graph)}
    source, target = (np.array([code[edge[end]] for edge in edges], dtype=np.int32) for end in (0, 1))
    weights = None if weight is False else _weights(name, graph, edges, kind, weight, account)
    return network_from_codes(source, target, _labels(name, graph, kind), weights, directed)


def _parse(name: str, content: bytes, kind: str) -> Any:
    import networkx as nx

    text = to_utf8(content, name).decode() if kind == "GML" else ""
    try:
        if kind != "GML":
            return (nx.read_graphml if kind == "GraphML" else nx.read_gexf)(io.BytesIO(content))
        # NetworkX refuses a repeated edge unless the graph is declared to have some.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
        return nx.parse_gml(
            re.sub(r"(?m)^[ \t]*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1), label=None
        )
    except (
        nx.NetworkXException,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as e:
        raise InputError(f"{name} is not valid {kind}: {e}. Export it again.") from None


def _check_nothing_is_lost(name: str, content: bytes, graph: Any) -> None:
    """NetworkX passes over nested nodes, later graphs, and parallel edges with one id, without a word."""
    root = ElementTree.fromstring(content)
    for node in root.iterfind(".//{*}node"):
        if node.find(".//{*}node") is not None:
            raise InputError(
                f"{name} has nodes inside the node {shown(node.get('id'))}. "
                "Ungroup them, so that each node is one person."
            )
    if (graphs := len(root.findall("{*}graph"))) > 1:
        raise InputError(f"{name} holds {graphs} graphs. Save the one that you want in a file of its own.")
    written = root.findall(".//{*}edge")
    mutual = sum(
        edge.get("type") == "mutual" and edge.get("source") != edge.get("target") for edge in written
    )
    if (lost := len(written) + mutual * graph.is_directed() - graph.number_of_edges()) > 0:
        raise InputError(
            f"{name}: {counted(lost, 'edge')} would be lost, as edges between the same two nodes share an id "
            "or key. Give each its own."
        )


def _labels(name: str, graph: Any, kind: str) -> Any:
    """GML numbers its nodes, and names them in labels. The other formats name them in ids."""
    labels = [
        str(data.get("label", node) if kind == "GML" else node) for node, data in graph.nodes(data=True)
    ]
    if len(set(labels)) < len(labels):
        labels = list(map(str, graph))
    if len(set(labels)) < len(labels):
        raise InputError(f"{name} has two nodes with the same id. Give each its own.")
    return np.array(labels, dtype=object)


def _weights(
    name: str, graph: Any, edges: list[Any], kind: str, weight: object, account: Account
) -> list[float] | None:
    defaults = graph.graph.get("edge_default", {})
    defaults = defaults if isinstance(defaults, dict) else {}
    present = sorted({attribute for *_, data in edges for attribute in data} | set(defaults))
    usual = [
        attribute for wanted in ("weight", "value") for attribute in present if attribute.lower() == wanted
    ]
    attribute = weight if isinstance(weight, str) else next(iter(usual), None)
    if attribute not in present or type(weight) is int:
        if weight is not None:
            raise InputError(
                f"{name} has no edge attribute {shown(attribute if weight is True else weight)} to use as "
                "the weight. "
                f"It has: {listed(present) or 'none'}."
            )
        account.note(f"{name}: links have no weights" + (f"; ignored {listed(present)}." if present else "."))
        return None
    account.note(f"{name}: took the attribute {attribute!r} as weight.")
    default = defaults.get(attribute, 1 if kind == "GEXF" and attribute == "weight" else None)
    weights = [to_number(data.get(attribute, default)) for *_, data in edges]
    for (source, target, data), value in zip(edges, weights, strict=True):
        if not 0 <= value < np.inf:
            raise InputError(
                f"{name}: the {attribute} of the edge from {source!r} to {target!r} is "
                f"{shown(data[attribute]) if attribute in data else 'missing'}. "
                "Give it a finite number of 0 or more, or pass weight=False."
            )
    return weights
