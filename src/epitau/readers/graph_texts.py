"""Graphs in the line-based formats of Pajek, LGL and NetworkX.

NetworkX's own reader of Pajek fails on files that name no vertices, as igraph writes them, and takes the
edges of a file that also has arcs for one-way links.
"""

import re
from collections.abc import Iterator
from typing import Any

from epitau.support import limits
from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.cells import is_number
from epitau.tables.text import head_lines

_BYTES_PER_NODE = 600
_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


def text_format(name: str, content: bytes) -> str | None:
    """The name of the format that UTF-8 text is in, if it is one of these."""
    if re.match(rb"(?i)(\s*%.*\n)*\s*\*(vertices|network)\b", content[:4096]):
        return "Pajek"
    if re.match(rb"#.*\n# GMT .*\n(.*\n)*?[^#\n]* \{", content[:4096]):
        return "an adjacency list of several lines"
    return "LGL" if content.startswith(b"# ") and _is_lgl(name, head_lines(content)) else None


def _is_lgl(name: str, lines: list[str]) -> bool:
    """Each "# person" is followed by their contacts, which could as well be a comment above links."""
    rows = [line.split() for line in lines if line.strip()]
    heads = [row[1] for row in rows if row[0] == "#" and len(row) == 2]
    others = [row for row in rows if row[0] != "#"]
    if len(heads) + len(others) < len(rows) or not others or len(set(heads)) < len(heads):
        return False
    if not all(len(row) == 1 or (len(row) == 2 and is_number(row[1])) for row in others):
        return False
    if re.search(r"\.lgl(\.|$)", name):
        return True
    if any(re.search(r"[,;|]", row[0]) for row in others):
        return False
    head = ""
    for row in rows:
        head = row[1] if row[0] == "#" else head
        if row[0] == head:
            return False
    return len(heads) > 1 and not {row[0] for row in others}.isdisjoint(heads)


def parse_text(name: str, text: str, kind: str) -> Any:
    """A NetworkX graph. Only Pajek says which links are directed."""
    import networkx as nx

    lines = text.split("\n")
    if kind == "Pajek":
        return _pajek(name, lines)
    graph = nx.MultiDiGraph()
    if kind != "LGL":
        return nx.parse_multiline_adjlist(iter(filter(None, lines)), create_using=graph)
    for number, words in enumerate(map(str.split, lines), 1):
        if len(words) > 2 or words == ["#"]:
            raise ValueError(f"line {number} is neither '# name' nor a name with a weight")
        if words[:1] == ["#"]:
            graph.add_node(person := words[1])
        elif words:
            graph.add_edge(person, words[0], **({"weight": words[1]} if len(words) > 1 else {}))
    return graph


def _pajek(name: str, lines: list[str]) -> Any:
    import networkx as nx

    graph, section, row, links = nx.MultiDiGraph(), "", 0, []
    for number, line in enumerate(lines, 1):
        words = [bare or quoted.replace('\\"', '"') for quoted, bare in _WORD.findall(line)]
        if not words or line.lstrip().startswith("%"):
            continue
        try:
            if line.lstrip().startswith("*"):
                section, row = words[0][1:].lower(), 0
                if section == "vertices" and not len(graph):
                    size = int(words[1])
                    limits.fits_in_memory(f"Reading {name}", _BYTES_PER_NODE * size, "Check its *Vertices.")
                    graph.add_nodes_from(range(1, size + 1))
                elif section not in _SECTIONS and (section != "network" or len(graph)):
                    raise InputError(
                        f"{name}, line {number}: {shown(line)} is beyond one network. Save it alone."
                    )
            elif section == "vertices":
                graph.nodes[int(words[0])].update({"label": words[1]} if len(words) > 1 else {})
            else:
                row += 1
                for source, target, weight in _pajek_links(section, words, row):
                    if source not in graph or target not in graph:
                        raise ValueError
                    links.append((source, target, {"weight": weight}, section.startswith("edges")))
        except InputError:
            raise
        except (ValueError, LookupError):
            raise ValueError(f"line {number}, {shown(line)}, does not fit its section") from None
    mirror = sorted((b, a, str(data)) for a, b, data, _ in links)
    is_mirrored = section == "matrix" and mirror == sorted((a, b, str(data)) for a, b, data, _ in links)
    if is_mirrored or all(is_mutual for *_, is_mutual in links):
        graph = nx.MultiGraph(graph)
        graph.add_edges_from((a, b, data) for a, b, data, _ in links if a <= b or not is_mirrored)
    else:
        graph.add_edges_from((a, b, data) for a, b, data, _ in links)
        graph.add_edges_from((b, a, data) for a, b, data, is_mutual in links if is_mutual)
    if all(data["weight"] is None for *_, data in graph.edges(data=True)):
        for *_, data in graph.edges(data=True):
            data.clear()
    for *_, data in graph.edges(data=True):
        data.update({"weight": 1} if data.get("weight", 1) is None else {})
    return graph


def _pajek_links(section: str, words: list[str], row: int) -> Iterator[tuple[int, int, float | None]]:
    if section == "matrix":
        yield from ((row, at, float(word)) for at, word in enumerate(words, 1) if float(word))
    elif section in ("edgeslist", "arcslist"):
        yield from ((int(words[0]), int(word), None) for word in words[1:])
    elif section in ("edges", "arcs"):
        has_weight = len(words) > 2 and not words[2].isalpha()
        yield int(words[0]), int(words[1]), float(words[2]) if has_weight else None
    else:
        raise ValueError
