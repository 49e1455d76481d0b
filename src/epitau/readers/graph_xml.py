"""GraphML and GEXF as their writers vary them, brought to the form that NetworkX reads rightly."""

import io
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted

_NAMESPACES = {"GraphML": "http://graphml.graphdrawing.org/xmlns", "GEXF": "http://www.gexf.net/1.2draft"}


def parse_xml(name: str, content: bytes, kind: str, account: Account) -> Any:
    """A NetworkX graph with all the nodes and edges of the file."""
    import networkx as nx

    root = ElementTree.fromstring(content)
    own = root.tag[: root.tag.rfind("}") + 1]
    for element in root.iter():
        if element.tag.startswith(own) and "}" not in (tag := element.tag[len(own) :]):
            element.tag = f"{{{_NAMESPACES[kind]}}}{tag}"
    _check_is_flat(name, root)
    if kind == "GraphML":
        _mend_graphml(root)
    else:
        _mend_gexf(name, root, account)
    graph = (nx.read_graphml if kind == "GraphML" else nx.read_gexf)(io.BytesIO(ElementTree.tostring(root)))
    # NetworkX passes over parallel edges with one id without a word.
    written = root.findall(".//{*}edge")
    mutual = sum(e.get("type") == "mutual" and e.get("source") != e.get("target") for e in written)
    if (lost := len(written) + mutual * graph.is_directed() - graph.number_of_edges()) > 0:
        raise InputError(
            f"{name}: {counted(lost, 'edge')} would be lost, as edges between the same two nodes share an id "
            "or key. Give each its own."
        )
    return graph


def _check_is_flat(name: str, root: Element) -> None:
    """NetworkX passes over nested nodes and later graphs."""
    for node in root.iterfind(".//{*}node"):
        if node.find(".//{*}node") is not None:
            raise InputError(
                f"{name} has nodes inside the node {shown(node.get('id'))}. "
                "Ungroup them, so that each node is one person."
            )
    if (graphs := len(root.findall("{*}graph"))) > 1:
        raise InputError(f"{name} holds {graphs} graphs. Save the one that you want in a file of its own.")


def _mend_graphml(root: Element) -> None:
    for key in root.iterfind("{*}key"):
        if key.get("for", "all") == "all":
            key.set("for", "edge")
    for graph in root.iterfind("{*}graph"):
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        edges = {
            edge: edge.attrib.pop("directed", usual) in ("true", "1") for edge in graph.findall("{*}edge")
        }
        graph.set("edgedefault", "directed" if any(edges.values()) else "undirected")
        for edge in (edge for edge, is_one_way in edges.items() if not is_one_way and any(edges.values())):
            ends = {"source": edge.get("target", ""), "target": edge.get("source", "")}
            if ends["source"] != ends["target"]:
                ElementTree.SubElement(graph, edge.tag, ends).extend(edge)


def _mend_gexf(name: str, root: Element, account: Account) -> None:
    """Leave out what only serves to draw the graph, and the times, whose forms NetworkX hardly knows."""
    is_timed = False
    for parent in list(root.iter()):
        for child in list(parent):
            tag = child.tag.rpartition("}")[2]
            is_timed |= tag == "spells" or (tag == "edge" and "start" in child.attrib)
            is_empty_default = tag == "default" and not (child.text or "").strip()
            if is_empty_default or tag == "spells" or child.tag.partition("}")[0].endswith("/viz"):
                parent.remove(child)
            for attribute in ("start", "end", "startopen", "endopen", "timeformat", "mode"):
                child.attrib.pop(attribute, None)
    numbers = {
        attribute.get("id")
        for attribute in root.iterfind(".//{*}attributes[@class='edge']/{*}attribute")
        if attribute.get("type") in ("integer", "long", "float", "double")
    }
    if sum(_with_sums(edge, numbers | {"weight"}) for edge in root.findall(".//{*}edge")):
        account.warn(f"{name}: an edge has several values over time for one attribute. They were added up.")
    if is_timed:
        account.note(f"{name}: the times of its edges were left out, so every link is lasting.")


def _with_sums(edge: Element, numbers: set[str | None]) -> bool:
    """Put an edge's values in one list, with one for each attribute. Says whether any were added."""
    lists, was_added = edge.findall("{*}attvalues"), False
    values: dict[str | None, Element] = {}
    for value in (value for part in lists for value in part):
        first = values.setdefault(value.get("for"), value)
        if first is not value and value.get("for") in numbers:
            total = float(first.get("value", "")) + float(value.get("value", ""))
            first.set("value", str(int(total) if total.is_integer() else total))
            was_added = True
    for at, part in enumerate(lists):
        part[:] = [] if at else list(values.values())
    return was_added
