"""One lopsided network, written by the field's libraries in each of their layouts, comes back equal."""

import gzip
import io
import pickle
import sys
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import scipy.io
from scipy import sparse

import epitau as et
from epitau.support import limits

NAMES = ["ann", "bo", "cy", "di", "ed", "flo", "gus", "hal", "ivy", "jo"]


def graph_of(*, directed, weighted, names=True):
    graph = nx.gnm_random_graph(9, 16, seed=3, directed=directed)
    graph.add_node(9)
    for at, (*_, data) in enumerate(graph.edges(data=True)):
        data.update({"weight": (at + 1) / 4} if weighted else {})
    return nx.relabel_nodes(graph, dict(enumerate(NAMES))) if names else graph


def assert_same(network, graph, labels=None, *, keeps_isolated=True):
    labels = [str(node) for node in (graph if labels is None else labels)]
    position = {str(node): at for at, node in enumerate(network.nodes)}
    size = len(graph) - (not keeps_isolated)
    order = [position[label] for label in labels[:size]]
    assert (network.size, network.directed) == (size, graph.is_directed())
    np.testing.assert_array_equal(
        network.to_scipy().toarray()[np.ix_(order, order)], nx.to_numpy_array(graph)[:size, :size]
    )


def in_igraph(graph):
    converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    converted.vs["name"] = list(map(str, graph))
    return converted


def save(write):
    def to_path(graph, path):
        with path.open("wb") as stream:
            write(stream, graph)

    return to_path


frame, array, rows = nx.to_pandas_adjacency, nx.to_numpy_array, nx.to_scipy_sparse_array
FROM_0, FROM_1 = range(10), range(1, 11)
MATRICES = {
    "csv": (lambda g, p: frame(g).to_csv(p), None),
    "csv without row labels": (lambda g, p: frame(g).to_csv(p, index=False), None),
    "csv without header": (lambda g, p: frame(g).to_csv(p, header=False), None),
    "csv in another order": (lambda g, p: frame(g).iloc[:, ::-1].to_csv(p, sep=";", decimal=","), None),
    "csv with blanks": (lambda g, p: frame(g, nonedge=np.nan).to_csv(p), None),
    "csv numbered": (lambda g, p: pd.DataFrame(array(g)).to_csv(p), FROM_0),
    "csv with numbered header": (lambda g, p: pd.DataFrame(array(g)).to_csv(p, index=False), FROM_0),
    "xlsx": (save(lambda s, g: frame(g).to_excel(s, engine="openpyxl")), None),
    "parquet": (lambda g, p: frame(g).to_parquet(p), None),
    "savetxt": (lambda g, p: np.savetxt(p, array(g)), FROM_0),
    "npy": (save(lambda s, g: np.save(s, array(g))), FROM_0),
    "npz": (save(lambda s, g: np.savez_compressed(s, links=array(g))), FROM_0),
    "sparse npz": (save(lambda s, g: sparse.save_npz(s, rows(g))), FROM_0),
    "mtx": (save(lambda s, g: scipy.io.mmwrite(s, rows(g))), FROM_1),
    "dense mtx": (save(lambda s, g: scipy.io.mmwrite(s, array(g))), FROM_0),
    "pajek": (nx.write_pajek, None),
    "igraph pajek": (lambda g, p: in_igraph(g).write_pajek(str(p)), "either"),
    "igraph adjacency": (
        lambda g, p: in_igraph(g).write_adjacency(str(p), attribute="weight" if nx.is_weighted(g) else None),
        FROM_0,
    ),
}


@pytest.mark.parametrize("layout", MATRICES)
@pytest.mark.parametrize(("directed", "weighted"), [(False, False), (True, True), (False, True)])
def test_layouts_that_say_whether_links_are_directed(tmp_path, layout, directed, weighted):
    graph, (write, labels) = graph_of(directed=directed, weighted=weighted), MATRICES[layout]
    write(graph, tmp_path / "f")
    network = et.read_network(tmp_path / "f")
    assert_same(network, graph, network.nodes if labels == "either" else labels)


def padded(graph):
    return pd.DataFrame([dict(enumerate(map(str, [node, *graph[node]]))) for node in graph])


def named(graph):
    table = padded(graph)
    return table.set_axis(["name", *(f"Friend {n}" for n in table.columns[1:])], axis=1)


LISTS = {
    "adjlist": nx.write_adjlist,
    "adjlist with commas": lambda g, p: nx.write_adjlist(g, p, delimiter=","),
    "bare": lambda g, p: p.write_text("\n".join(nx.generate_adjlist(g))),
    "multiline": nx.write_multiline_adjlist,
    "padded": lambda g, p: padded(g).to_csv(p, index=False, header=False),
    "named": lambda g, p: named(g).to_csv(p, index=False, na_rep="NA"),
    "named xlsx": save(lambda s, g: named(g).to_excel(s, engine="openpyxl")),
    "lgl": lambda g, p: in_igraph(g).write_lgl(str(p), weights=None),
}


@pytest.mark.parametrize("layout", LISTS)
@pytest.mark.parametrize(("directed", "names"), [(False, False), (True, True), (False, True)])
def test_adjacency_lists(tmp_path, layout, directed, names):
    graph = graph_of(directed=directed, weighted=False, names=names)
    LISTS[layout](graph, tmp_path / "f")
    assert_same(et.read_network(tmp_path / "f", directed=directed or None), graph)


edges = nx.to_pandas_edgelist
TABLES = {
    "parquet": lambda g, p: edges(g).to_parquet(p),
    "feather": lambda g, p: edges(g).to_feather(p),
    "polars parquet": lambda g, p: polars.from_pandas(edges(g)).write_parquet(p),
    "polars ipc": lambda g, p: polars.from_pandas(edges(g)).write_ipc(p, compression="zstd"),
    "polars stream": lambda g, p: polars.from_pandas(edges(g)).write_ipc_stream(p),
    "npy": save(lambda s, g: np.save(s, edges(g).to_numpy(dtype=float))),
    "npy of records": save(lambda s, g: np.save(s, edges(g).to_records(index=False))),
    "npz of columns": save(lambda s, g: np.savez(s, **edges(g))),
    "ncol": lambda g, p: in_igraph(g).write_ncol(str(p)),
}


@pytest.mark.parametrize("layout", TABLES)
def test_lists_of_links(tmp_path, layout):
    graph = graph_of(directed=False, weighted=True, names=False)
    TABLES[layout](graph, tmp_path / "f")
    assert_same(et.read_network(tmp_path / "f"), graph, keeps_isolated=False)


@pytest.mark.parametrize("directed", [False, True])
def test_what_is_in_memory(directed):
    graph = graph_of(directed=directed, weighted=True)
    for source in (graph, in_igraph(graph), frame(graph)):
        assert_same(et.read_network(source), graph)
    for source in (array(graph), rows(graph)):
        assert_same(et.read_network(source), graph, FROM_0)
    for source in (polars.from_pandas(edges(graph)), pyarrow.table(edges(graph))):
        assert_same(et.read_network(source, directed=directed), graph, keeps_isolated=False)


@pytest.mark.parametrize("layout", ["parquet", "feather", "npy", "sparse npz", "mtx", "pajek", "rds", "rda"])
def test_damaged_bytes_give_an_input_error_and_nothing_else(tmp_path, layout):
    path, rng = tmp_path / "f", np.random.default_rng(1)
    if layout in ("rds", "rda"):
        name = "adjacency_sparse.rds" if layout == "rds" else "settings.rda"
        content = gzip.decompress((Path(__file__).with_name("from_r") / name).read_bytes())
    else:
        (TABLES.get(layout) or MATRICES[layout][0])(graph_of(directed=True, weighted=True, names=False), path)
        content = path.read_bytes()
    refused = 0
    for trial in range(40):
        damaged = bytearray(content[: rng.integers(12, len(content))] if trial % 4 == 0 else content)
        damaged[rng.integers(8, len(damaged))] = rng.integers(256)
        path.write_bytes(damaged)
        with warnings.catch_warnings(action="ignore", category=et.InputWarning):
            try:
                et.read_network(path)
            except et.InputError:
                refused += 1
    assert refused >= 8


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(write):
    objects, archive = io.BytesIO(), io.BytesIO()
    np.save(objects, np.array([Trap()]))
    np.savez(archive, links=np.array([Trap()]))
    for content in (pickle.dumps(Trap()), objects.getvalue(), archive.getvalue()):
        with pytest.raises(et.InputError, match="can run any code"):
            et.read_network(write(content))


def test_packed_formats_keep_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    table = pd.DataFrame({"source": np.zeros(200_000), "target": np.ones(200_000)})
    table.to_feather(tmp_path / "a")
    table.to_parquet(tmp_path / "b", use_dictionary=False)
    np.savez_compressed(tmp_path / "c.npz", table.to_numpy())
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 2**20
        with pytest.raises(et.InputError, match="limit of 1 MiB"):
            et.read_network(path)


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 1\n1 2\n",
        "%%MatrixMarket matrix array real general\n900000 900000\n1\n",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 2 0.5\n",
        "*Vertices 900000000000\n*Edges\n1 2\n",
    ],
)
def test_a_size_or_form_that_a_file_only_claims(write, text):
    with pytest.raises(et.InputError, match=r"limit|cut short|no entry"):
        et.read_network(write(text))


def test_a_missing_package_names_the_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(et.InputError, match=r"epitau\[formats\]"):
        et.read_network(write(b"PAR1\x15\0"))
