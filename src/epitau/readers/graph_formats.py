"""Networks from graph files, and from the graphs of NetworkX and igraph."""

import re
from typing import Any

import numpy as np

from epitau.contacts.graphs import as_networkx
from epitau.readers.graph_texts import parse_text
from epitau.readers.graph_xml import parse_xml
from epitau.readers.links import Links
from epitau.support import limits
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import to_number

XML = ("GraphML", "GEXF")
_SIGNATURES = {
    "GraphML": rb"(?s)\W*<.*<graphml\b|\W*<graphml\b",
    "GEXF": rb"(?s)\W*<.*<gexf\b|\W*<gexf\b",
    "GML": rb"(?m)(?s:.*?)^[ \t]*graph\s*\[",
}
_MEMORY_PER_BYTE = 30
_BARE_EXPONENT = re.compile(r'("[^"]*")|(?<![\w.])(\d+)(?=[eE][-+]?\d)')


def graph_format(content: bytes) -> str | None:
    """The name of the graph format that the content is in, if any."""
    head = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, head)), None)


def read_graph(
    name: str, content: bytes, kind: str, weight: object, directed: bool | None, account: Account
) -> Links:
    """The links in a graph file, with its nodes in the order of the file. Text other than XML is UTF-8."""
    limits.fits_in_memory(f"Reading {name}", _MEMORY_PER_BYTE * len(content), "Save it as a list of links.")
    graph = _parse(name, content, kind, account)
    if kind not in (*_SIGNATURES, "Pajek"):  # the others do not say whether links are directed
        directed = bool(directed)
    return _links(name, graph, _labels(name, graph, kind), kind, weight, directed, account)


def from_graph(graph: Any, weight: object, directed: bool | None, account: Account) -> Links:
    """The links of a graph in memory, whose nodes keep their types."""
    graph = as_networkx(graph, "path")
    labels = np.fromiter(graph, dtype=object, count=len(graph))
    return _links("The graph", graph, labels, "a graph", weight, directed, account)


def _links(
    name: str, graph: Any, labels: Any, kind: str, weight: object, directed: bool | None, account: Account
) -> Links:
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
    return Links(source, target, labels, weights, directed)


def _parse(name: str, content: bytes, kind: str, account: Account) -> Any:
    import networkx as nx

    try:
        if kind in XML:
            return parse_xml(name, content, kind, account)
        if kind != "GML":
            return parse_text(name, content.decode(), kind)
        # NetworkX reads 1e-05 as 1, and refuses a repeated edge unless the graph is declared to have some.
        text = _BARE_EXPONENT.sub(lambda found: found[1] or f"{found[2]}.0", content.decode())
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
        return nx.parse_gml(
            re.sub(r"(?m)^[ \t]*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1), label=None
        )
    except InputError:
        raise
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


def _labels(name: str, graph: Any, kind: str) -> Any:
    """GML and Pajek number their nodes, and name them in labels. The other formats name them in ids."""
    labels = [
        str(data.get("label", node) if kind in ("GML", "Pajek") else node)
        for node, data in graph.nodes(data=True)
    ]
    if len(set(labels)) < len(labels):
        labels = list(map(str, graph))
    if len(set(labels)) < len(labels):
        raise InputError(f"{name} has two nodes with the same id. Give each its own.")
    return np.array(labels, dtype=object)


def _weights(
    name: str, graph: Any, edges: list[Any], kind: str, weight: object, account: Account
) -> Floats | None:
    defaults = graph.graph.get("edge_default", {})
    defaults = defaults if isinstance(defaults, dict) else {}
    present = sorted(a for a in {*defaults, *(a for *_, data in edges for a in data)} if isinstance(a, str))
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
        if numeric := [attribute for attribute in present if _could_be_weight(attribute, edges)]:
            account.warn(
                f"{name}: the edge attribute {numeric[0]!r} holds numbers, and was ignored. "
                f"Pass weight={numeric[0]!r} to use it, or else weight=False."
            )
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
    return np.array(weights)


def _could_be_weight(attribute: str, edges: list[Any]) -> bool:
    values = [data[attribute] for *_, data in edges if attribute in data]
    are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return are_numbers and len(set(values)) > 1 and not re.search(r"(?i)(\b|_)(id|key)$", attribute)
