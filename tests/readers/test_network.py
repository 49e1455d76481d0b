import hashlib

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import epitau as et
from epitau.support.provenance import checksums_of
from epitau.tables import text as text_tables


def links(network):
    entries, nodes = network.to_scipy().todok(), network.nodes
    return {
        (nodes[i], nodes[j]): w for (i, j), w in entries.items() if network.directed or nodes[i] < nodes[j]
    }


WEIGHTED = {("1", "2"): 0.5, ("1", "3"): 1200, ("2", "3"): 2}
PLAIN = dict.fromkeys(WEIGHTED, 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n1 3\n3 2\n2 3\n", PLAIN),
        ("left,right\n1,2\n1,3\n2,3", PLAIN),
        ("1\t2\n1 3\n2\t3\n", PLAIN),
        ("1 2 {}\n1 3 {}\n2 3 {}\n", PLAIN),
        ("1 2 # kin\n1 3\n2 3 # at work\n", PLAIN),
        ("1 2 kin\n1 3 kin\n2 3 kin\n", PLAIN),
        ("% sym\n% 3 3\n1 2\n\n# more\n1 3\n2 3\n", PLAIN),
        ("from,to\n1,2\nfrom,to\n1,3\n2,3\n", PLAIN),
        ("  1   2  0,5\n  1\t3  1200\n  2   3  2\n", WEIGHTED),
        ("1 2 {'weight': 0.5, 'k': 'a b'}\n1 3 {'weight': 1200}\n2 3 {'weight': 2}\n", WEIGHTED),
        ("1;2;0,5\n1;3;1.200\n2;3;2\n", WEIGHTED),
        ('1,2,0.5\n1,3,"1,200"\n2,3,2\n', WEIGHTED),
        ("sep=|\n1|2|0.5\n1|3|1200\n2|3|2\n", WEIGHTED),
        ("WEIGHT,year,To,From\n0.5,2020,2,1\n1200,2020,3,1\n2,2020,3,2\n", WEIGHTED),
        ("#weight source target\n0.5 1 2\n1200 1 3\n2 2 3\n", WEIGHTED),
        (",0,1,2\n0,1,2,0.5\n1,1,3,1200\n2,2,3,2\n", WEIGHTED),
        ('"V1" "V2" "V3"\n"1" 1 2 0.5\n"2" 1 3 1200\n"3" 2 3 2\n', WEIGHTED),
        ("Ward 3,,,\nExported:,2024-01-31,,\n,,,\ni,j,n,\n1,2,0.5,\n1,3,1200,\n2,3,2,\n,,,\n", WEIGHTED),
        ("i,j,w\n1,2,0.5\n1,3,1200\n2,3,2\nTotal,8,1202.5\n", WEIGHTED),
        ("1,2,0.25\n2,1,0.25\n1,3,1200\n2,3,2\n", WEIGHTED),
        ("1,2,0.5\n2,1,0.5\n1,3,1200\n3,1,1200\n2,3,2\n3,2,2\n", WEIGHTED),
        ("1 2 2\n1 3 3\n", {("1", "2"): 2, ("1", "3"): 3}),
        ("a,b,1\nb,c,1\nsum,t,2\n", {("a", "b"): 1, ("b", "c"): 1, ("sum", "t"): 2}),
        ("i j\nj k\n", {("i", "j"): 1, ("j", "k"): 1}),
        ("Ann Lee,Bob Ray\nBob Ray,Cy Orr\n", {("Ann Lee", "Bob Ray"): 1, ("Bob Ray", "Cy Orr"): 1}),
        ("#a #b\n#b c\n", {("#a", "#b"): 1, ("#b", "c"): 1}),
        ("from,to\n#1,%2\nNA,null\n", {("#1", "%2"): 1, ("NA", "null"): 1}),
        ("007,7\n1e3,1.50\n", {("007", "7"): 1, ("1.50", "1e3"): 1}),
        ("9007199254740993,9007199254740992\n", {("9007199254740992", "9007199254740993"): 1}),
    ],
)
@pytest.mark.parametrize("bulk_from", [0, text_tables.BULK_FROM])
def test_forms_of_edge_list(write, monkeypatch, text, expected, bulk_from):
    monkeypatch.setattr(text_tables, "BULK_FROM", bulk_from)
    assert links(et.read_network(write(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# c\nfrom,to,w\na,b,1\n\nb,c,n/a\n", r"f\.csv, line 5, column 3 \('w'\): 'n/a' is not a finite"),
        ("a,b,oops\nb,c,1\nc,a,2\n", "line 1, column 3: 'oops'"),
        ("1,2,\n2,3,1\n1,3,4\n", "line 1, column 3: an empty cell"),
        ("a,b,1\nb,c,-2\n", "line 2, column 3: '?-2'? is negative"),
        (",5,1\n1,3,1\n2,3,4\n", "line 1, column 1: an empty cell names nobody"),
        ("a,b\nb,\nc,d\n", "line 2, column 2: an empty cell names nobody"),
        ("1 2 1\n2 3\n3 4 1\n", "line 2: '2 3' has 2 cells"),
        ("from,to,w\na,b,1,5\nb,c,2,5\n", "line 2: .* has 4 cells"),
        ('a,b,x\nb,c,"y\nc,d,z\n', "line 2: a quote"),
        ("a;b;1,200\nb;c;2\n", "could be 1200 or 1.2"),
        ("a\tb\t1,5\nb\tc\t2.5\n", "is not a finite number"),
        ("from,to,count,duration\na,b,1,2\n", "could each be the weight"),
        ("1 2 1247652139\n2 3 1247652159\n", "looks like a time"),
        ("20 a b\n40 b c\n", "read_temporal"),
        ("".join(f"{n},{50 + n % 3},{51 + n % 3}\n" for n in range(30)), "after a time or an index"),
        ("0,1,2\n3,0,1\n1,2,0\n", "square matrix or three links"),
        ("to,w,date\nb,1,2020-03-01\n", "is a date, not the source"),
        ("%%MatrixMarket matrix\n3 3 1\n1 2 1\n", "Matrix Market"),
        ("from,to\n", "no rows of data"),
        pytest.param("1," * 30_000, "cells in line 1 .* past the limit", id="one long line"),
        ("", "no rows of data"),
        ("a\nb\n", "no column was found"),
        (b"Zo\xc3\xab,b\nZo\xeb,c\n", "line 2 has a letter that is not"),
    ],
)
@pytest.mark.parametrize("bulk_from", [0, text_tables.BULK_FROM])
def test_mistakes_are_named(write, monkeypatch, text, message, bulk_from):
    monkeypatch.setattr(text_tables, "BULK_FROM", bulk_from)
    with pytest.raises(et.InputError, match=message):
        et.read_network(write(text))


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        ("left,right\na,b\nb,c\nc,a\n", "'left' and 'right' were taken as people", 4),
        ("from,to,distance\na,b,3\n", "does not look like a weight", 1),
        ("from,to,score\na,b,3\n", "was taken as the weight", 1),
        ("a,b\n#a,c\n", "taken as data, not as a comment", 2),
        ("a,b\n# a,c\n", "taken as a comment", 1),
        ("Ward 3,first floor\nfrom,to\na,b\n", "taken as a title", 1),
        ("0,5,7\n1,5,8\n2,7,8\n", "after a time or an index", 3),
        ("1,2,1,5\n2,3,2,6\n", "column 4 was ignored", 2),
        ("1 2 kin\n1 3 kin\n2 3 work\n", "column 3 was ignored", 3),
        ("from,to,year\n1,2,2020\n2,3,2021\n", "does not look like a weight", 2),
        ("4\n1 2\n2 3\n", "taken as a title", 2),
        ("a,b,1\nb,c,1\nSource: the survey\n", "taken as a footer", 2),
        ("Ann,b\nANN,c\n", "count as two people", 2),
        ("".join(f"{n},{n + 1}\n" for n in range(30)) + "NA,3\n", "'NA' counted as people", 31),
        ("% asym unweighted\n1 2\n", "calls its links directed", 1),
    ],
)
def test_doubts_are_warned_of_and_noted(write, text, message, count):
    with pytest.warns(et.InputWarning, match=message):
        network = et.read_network(write(text))
    assert network.links == count
    assert any(message in note for note in network.notes)


def test_options(write):
    path = write("day;b;a;x;y\n1;p;q;1,200;7\n2;q;r;3;8\n")
    ends = {"source": "A", "target": 2}
    assert links(et.read_network(path, columns=ends, weight="y", directed=True)) == {
        ("q", "p"): 7,
        ("r", "q"): 8,
    }
    assert links(et.read_network(path, columns=ends, weight=False, where={"day": 2})) == {("q", "r"): 1}
    in_order = ["", "source", "target", "weight"]
    assert links(et.read_network(path, columns=in_order, decimal=",")) == {("p", "q"): 1.2, ("q", "r"): 3}
    assert et.read_network(write("left,right\na,b\n"), header=True).size == 2
    assert et.read_network(write("from,to\na,b\n"), header=False).size == 4
    with pytest.raises(et.InputError, match="no column of weights"):
        et.read_network(write("a,b\n"), weight=True)


def test_groups_and_checksum(write):
    text = b"i,j,role_i,role_j\na,b,nurse,patient\nc,b,nurse,patient\n"
    network = et.read_network(write(text))
    assert network.groups == ("nurse", "patient")
    assert checksums_of(network) == {"f.csv": hashlib.sha256(text).hexdigest()}
    with pytest.raises(et.InputError, match="'a', who is also in"):
        et.read_network(write(text + b"a,c,doctor,nurse\n"))


def test_dataframes_keep_their_labels():
    frame = pd.DataFrame({"weight": [2.0, 3.0], "to": [1, 2], "from": [0, 1]}, index=[10, 20])
    assert links(et.read_network(frame)) == {(0, 1): 2, (1, 2): 3}
    assert et.read_network(pd.DataFrame([[(0, 1), "a"], ["a", 7]])).nodes.tolist() == [(0, 1), "a", 7]
    with pytest.raises(et.InputError, match=r"row 20, column 2 \('to'\)"):
        et.read_network(frame.assign(to=[1, None]))


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Links"], [], ["from", "to", "weight"], [1, "007", 1.234], [1, 2.0, 3]):
        book.active.append([None, *row])
    book.save(path := tmp_path / "f.xlsx")
    assert links(et.read_network(path)) == {("007", "1"): 1.234, ("1", "2"): 3}
    second = book.create_sheet("Day 2")
    second.append(["a", "b", 1])
    second.append(["b", "c", "x"])
    book.save(path)
    with pytest.raises(et.InputError, match="has the sheets 'Sheet', 'Day 2'"):
        et.read_network(path)
    with pytest.raises(et.InputError, match="sheet 'Day 2', line 2, column 3: 'x'"):
        et.read_network(path, sheet="day 2")
    assert et.read_network(path, sheet=1).size == 3
    second["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(et.InputError, match="stray cells"):
        et.read_network(path)


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph>{}</graph></graphml>'
GEXF = '<gexf xmlns="http://www.gexf.net/1.2draft"><graph defaultedgetype="directed">{}</graph></gexf>'
PAIR, EDGE = '<node id="a"/><node id="b"/>', '<edge id="e" source="a" target="b"/>'
MUTUAL = '<edge id="m" type="mutual" source="a" target="b"/>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GRAPHML.format(f'<node id="class"><graph>{PAIR}{EDGE}</graph></node>'), "inside the node 'class'"),
        (GEXF.format(f'<nodes><node id="class"><nodes>{PAIR}</nodes></node></nodes>'), "inside the node"),
        (GRAPHML.format(f"{PAIR}{EDGE}</graph><graph>{PAIR}"), "holds 2 graphs"),
        (GRAPHML.format(PAIR + EDGE + EDGE), "1 edge would be lost"),
        (GEXF.format(f"<nodes>{PAIR}</nodes><edges>{MUTUAL}{EDGE}{EDGE}</edges>"), "1 edge would be lost"),
    ],
)
def test_no_part_of_a_graph_file_is_dropped(write, content, cause):
    with pytest.raises(et.InputError, match=cause):
        et.read_network(write(content))


def test_mutual_and_commented_edges_are_not_taken_for_losses(write):
    content = GEXF.format(f"<nodes>{PAIR}</nodes><edges>{MUTUAL}<!-- {EDGE} --></edges>")
    assert links(et.read_network(write(content))) == {("a", "b"): 1, ("b", "a"): 1}


@pytest.mark.parametrize("writer", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_graph_files(tmp_path, writer):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([("007", "Zoë", 1.5), ("007", "Zoë", 1.0), ("Zoë", "NA", 2.0)], hours=4.0)
    graph.add_node("alone")
    writer(graph, path := tmp_path / "graph")
    network = et.read_network(path)
    assert network.nodes.tolist() == ["007", "Zoë", "NA", "alone"]
    assert links(network) == {("007", "Zoë"): 2.5, ("Zoë", "NA"): 2}
    assert links(et.read_network(path, weight="hours", directed=False)) == {
        ("007", "Zoë"): 8,
        ("NA", "Zoë"): 4,
    }
    with pytest.raises(et.InputError, match="no edge attribute 'days'"):
        et.read_network(path, weight="days")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(et.InputError, match="is not valid G"):
        et.read_network(path)


@pytest.mark.parametrize(
    ("name", "size", "count", "ratio", "weight"),
    [
        ("salathe_high_school_weighted.txt", 788, 118_291, 335.7605, 2_140_058),
        ("konect_out.sociopatterns-infectious", 410, 2_765, 18.7157, 17_298),
        ("snap_ca-GrQc.txt", 5_242, 14_484, 16.8704, 14_484),
    ],
)
def test_real_networks(data, name, size, count, ratio, weight):
    network = et.read_network(data / "networks" / name)
    assert (network.size, network.links, network.to_scipy().sum() / 2) == (size, count, weight)
    degrees = et.read_network(data / "networks" / name, weight=False).to_scipy().sum(axis=1)
    assert (degrees**2).sum() / degrees.sum() == pytest.approx(ratio, abs=1e-4)


@pytest.mark.parametrize("name", ["haslemere_proximity.csv", "sociopatterns_hospital_lyon.dat.gz"])
def test_real_timed_records_are_not_taken_for_links(data, name):
    with pytest.raises(et.InputError, match="read_temporal"):
        et.read_network(data / "temporal" / name)
