"""Every column is used or named, and what was read must make sense."""

import ast
import re

import pytest

import epitau as et

RING = [(n, (n + 1) % 12) for n in range(12)]


def table(header, more):
    return "\n".join([header, *(f"{a},{b},{more(a)}" for a, b in RING)])


@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("from,to,country", lambda a: "GB"),
        ("from,to,remarks", lambda a: "xy"[a % 2]),
        ("from,to,story", lambda a: f"they met at gate {a}"),
        ("from,to,weight,edge_id", lambda a: f"1,{7 * a}"),
    ],
)
def test_columns_that_plainly_do_not_matter(write, header, more):
    assert et.read_network(write(table(header, more))).links == 12


def test_the_advice_on_an_ignored_column_silences_it(write):
    path = write(table("from,to,weight,met", lambda a: f"2,{'yes' if a % 3 else 'no'}"))
    with pytest.warns(et.InputWarning, match=r"\('met'\) was ignored") as caught:
        et.read_network(path)
    columns = ast.literal_eval(re.search(r"columns=(\{.*\})", str(caught[0].message))[1])
    assert et.read_network(path, columns=columns).to_scipy().sum() == 48
    assert et.read_network(path, where={"met": "yes"}).links == 8
    assert et.read_network(path, leave_out={"met": "yes"}).links == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("person,place\n" + "".join(f"{n},{100 + n % 4}\n" for n in range(12)), "nobody is in both"),
        ("".join(f"{n},{'mf'[n % 2]}\n" for n in range(12)), "two stars"),
        ("".join(f"{a},{b}\n{a},999\n" for a, b in RING), "'999' counted as a person, in 12 rows"),
        ("".join(f"p{a},p{b}\np{a},unknown\n" for a, b in RING), "'unknown' counted as a person"),
        ("student,grade\n" + "".join(f"{n},{n % 4 + 1}\n" for n in range(1, 41)), "a few stars"),
        ("".join(f"{a + 1},{b + 1}\n{a + 1},0\n" for a, b in RING), "'0' counted as a person"),
        ("id,contact_1,contact_2\n1,2,3\n2,1,0\n3,4,0\n4,1,2\n", "'0' has no row"),
        ("ego,first,second\na,b,c\nb,c,\nc,d,a\nd,,\n", "line 1 was taken as a header"),
        ("1 1 2\n2 1 3\n3 2 3\n4 3 4\n", "after a time or an index"),
        ("0,10,20,30\n10,0,1,1\n20,1,0,0\n30,1,0,0\n", "were taken as labels"),
        ("01,02\n1,3\n2,3\n", "'01' and '1' are written differently"),
        ("from,to\nAnn Lee,b\nAnn  Lee,c\n", "count as two people"),
        ('from,to\na,"b; c"\nb,c\n', "looks like a list"),
        ("A,B,C,who,age\n0,1,1,a,30\n1,0,0,b,41\n1,0,0,c,7\n", "'age'.* was ignored"),
        ("Ward three\nname,friend1,friend2\na,b,c\nb,c\nc,d,a\nd\n", "taken as a title"),
        ("Ward three\na,b,c\nb,c\nc,d,a\nd\n", "If it is a title"),
        (",a,b,c\na,0,1,1\nb,0,0,1\nc,0,0,0\n", "one half of the matrix is all 0"),
    ],
)
def test_a_result_that_makes_no_sense_is_doubted(write, text, message):
    with pytest.warns(et.InputWarning, match=message):
        et.read_network(write(text))


@pytest.mark.parametrize(
    ("text", "nodes", "links"),
    [
        ("-2,-1\n-1,0\n0,1\n1,2\n-3,-2\n", "-1 -2 -3 0 1 2", 5),
        ("".join(f"0,{n}\n" for n in range(1, 9)), "0 1 2 3 4 5 6 7 8", 8),
        ("Zo\u00eb,b\nZoe\u0308,c\n", "Zo\u00eb b c", 2),
        (",a,b,c\na,,,\nb,1,,\nc,0,1,\n", "a b c", 2),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,FALSE\nc,FALSE,FALSE,FALSE\n", "a b c", 1),
        (",a,b,c,Total\na,0,1,1,2\nb,1,0,0,1\nc,1,0,0,1\nTotal,2,1,1,4\n", "a b c", 2),
        ("a: b c d\nb: c\nc: a d\nd:\n", "a b c d", 5),
        ("person,contacts\na,b,c,d\nb,c\nc,a,d\nd\n", "a b c d", 5),
        ("p1,p2\np2,p3\np3,p4\n", "p1 p2 p3 p4", 3),
        ("0,5,7,9,3\n5,0,2,0,0\n7,2,0,0,0\n9,0,0,0,0\n3,0,0,0,0\n", "0 1 2 3 4", 5),
        ("id,p1,p2,p3\np1,0,1,1\np2,1,0,0\np3,1,0,0\n", "p1 p2 p3", 2),
        ("V1,V2,V3\n0,1,1\n1,0,0\n1,0,0\n", "1 2 3", 2),
        ('"","V1","V2","V3"\n"1",0,1,1\n"2",1,0,0\n"3",1,0,0\n', "1 2 3", 2),
        ("p1,p2,p3,p4\n0,1,1,0\n1,0,0,0\n1,0,0,0\n0,0,0,0\n", "p1 p2 p3 p4", 2),
        ("# monday\n1 2\n1 3\n# tuesday\n2 3\n", "1 2 3", 3),
        ('*Vertices 4\n1 "a b"\n*Edgeslist\n1 2 3\n', "a_b 2 3 4", 2),
    ],
)
def test_odd_layouts_that_are_sound(write, text, nodes, links):
    network = et.read_network(write(text))
    assert ([node.replace(" ", "_") for node in network.nodes], network.links) == (nodes.split(), links)
    assert not network.directed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("household,member1,member2\nP,1,2\nP,2,3\nQ,1,2\nQ,2,4\n", r"\['household', 'member1'\]"),
        (
            "home,member,contact_home,contact_member\nP,1,P,2\nQ,1,Q,2\n",
            r"\['contact_home', 'contact_member'\]",
        ),
        (",e1,e2\na,1,0\nb,0,1\nc,1,1\nd,0,0\n", "two stars"),
        ("8 8 3\n2 1 0.5\n3 1 2\n4 2 1\n", "Matrix Market"),
    ],
)
def test_a_guess_with_a_serious_rival_is_a_question(write, text, message):
    with pytest.raises(et.InputError, match=message):
        et.read_network(write(text))


def test_an_adjacency_list_that_could_be_links_with_a_missing_weight(write):
    path = write("1 2 3\n2 3\n3 4 5\n")
    with pytest.raises(et.InputError, match=r"columns=\['source', 'targets'\]"):
        et.read_network(path)
    assert et.read_network(path, columns=["source", "targets"]).links == 5


def test_member_numbers_that_repeat_in_each_household(write):
    path = write("time,hh1,id1,hh2,id2\n20,P,1,P,2\n40,Q,1,Q,2\n")
    with pytest.raises(et.InputError, match=r"'source': \['hh1', 'id1'\]"):
        et.read_temporal(path)
    assert et.read_temporal(path, columns={"source": ["hh1", "id1"], "target": ["hh2", "id2"]}).size == 4


def test_margins_of_a_contact_matrix(write):
    text = ",0-4,5+,Everyone\n0-4,1,2,3\n5+,2,5,7\nEveryone,3,7,10\n"
    assert et.read_matrix(write(text), {"0-4": 5, "5+": 5, "Everyone": 10}).matrix.tolist() == [
        [1, 2],
        [2, 5],
    ]


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="all" attr.name="weight" attr.type="double"><default>3</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b" directed="1"/><edge source="b" target="c"><data key="w">2</data></edge>
</graph></graphml>"""
GEXF = """<gexf xmlns="{}"><graph defaultedgetype="directed">
<nodes><node id="a"/><node id="b"/><node id="c"/></nodes>
<edges><edge id="1" source="a" target="b" weight="3"/>
<edge id="2" source="b" target="c" weight="2" type="mutual"/>
</edges></graph></gexf>"""


@pytest.mark.parametrize(
    "text",
    [
        GRAPHML,
        GEXF.format("http://www.gexf.net/1.3"),
        GEXF.format("http://gexf.net/1.2"),
        "*Vertices 3\n*Arcs\n1 2 3\n*Edges\n2 3 2\n",
    ],
)
def test_graph_files_with_both_kinds_of_link(write, text):
    assert et.read_network(write(text)).to_scipy().toarray().tolist() == [[0, 3, 0], [0, 0, 2], [0, 2, 0]]
