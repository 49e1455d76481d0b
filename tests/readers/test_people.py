import numpy as np
import pandas as pd
import pytest

import epitau as et
from epitau.contacts.base import structure_of

TOWN = "name,home,school,class,age\nAnn,h1,,,adult\n"
TOWN += "Bo,h1,N,1,child\nCy,h2,N,1,child\nDi,h2,S,1,child\nEd,h2,NA,,adult\n"


def members(town, layer):
    cluster = structure_of(town.layers[layer]).cluster_of
    return [town.nodes[cluster == at].tolist() for at in range(cluster.max() + 1)]


def groups(contacts):
    codes = structure_of(contacts).people.group_codes
    return dict(zip(contacts.nodes.tolist(), np.array(contacts.groups)[codes].tolist(), strict=True))


@pytest.mark.parametrize("as_frame", [False, True])
def test_people_in_layers(write, as_frame):
    source = pd.read_csv(write(TOWN)) if as_frame else write(TOWN)
    layers = {"home": "home", "class": ["school", "class"]}
    town = et.read_people(
        source, layers=layers, group="age", weights={"class": 0.5}, size_exponent={"home": 1}
    )
    assert members(town, "home") == [["Ann", "Bo"], ["Cy", "Di", "Ed"]]
    assert members(town, "class") == [["Bo", "Cy"], ["Di"]]
    assert groups(town) == {"Ann": "adult", "Bo": "child", "Cy": "child", "Di": "child", "Ed": "adult"}
    assert structure_of(town).connectedness.tolist() == [1, 1.5, 1.5, 1, 1]


def test_homes_that_are_numbered_from_0_raise_no_doubt(write):
    def doubts(text):
        return [note for note in et.read_people(write(text), layers=["home"]).notes if "no_cluster" in note]

    assert not doubts("id,home\na,0\nb,0\nc,1\nd,1\n")
    assert doubts("id,home\na,0\nb,0\nc,0\nd,1\ne,1\n")


def test_a_code_for_no_cluster(write):
    path = write("home,work\n1,-1\n1,-1\n2,-1\n2,7\n3,7\n")
    with pytest.warns(et.InputWarning, match="no_cluster={'work': '-1'}"):
        et.read_people(path, layers=["home", "work"])
    assert members(et.read_people(path, layers=["home", "work"], no_cluster={"work": -1}), "work") == [[3, 4]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,home\n1,a\n2,a\n1,b\n", {}, r"line 4.*listed twice.*'person': \['home', 'id'\]"),
        (TOWN, {"layers": ["hom"]}, "Did you mean 'home'"),
        (TOWN, {"group": "school"}, "line 2.*names no group"),
        (TOWN, {"size_exponent": {"work": 1}}, "no layer"),
        (TOWN, {"layers": ["name"]}, "layer 'name'.*no two people"),
        (TOWN, {"layers": []}, "layers must list"),
    ],
)
def test_mistakes_are_named(write, text, options, message):
    with pytest.raises(et.InputError, match=message):
        et.read_people(write(text), **{"layers": ["home"]} | options)


def test_hagelloch(data):
    path = data / "counts/hagelloch_1861_linelist.csv"
    town, table = (
        et.read_people(path, layers=["family_ID", "class"], no_cluster={"class": 0}),
        pd.read_csv(path),
    )
    families = table.case_ID.astype(str).groupby(table.family_ID).agg(list).tolist()
    assert sorted(members(town, "family_ID")) == sorted(families)
    assert (town.size, len(families), sorted(map(len, members(town, "class")))) == (188, 69, [30, 68])


EVERYONE = {"1": "nurse", "2": "patient", "3": "patient", "9": "nurse"}


@pytest.mark.parametrize(
    "people",
    [
        "id,role\n9,nurse\n1,nurse\n2,patient\n3,patient\n",
        "1\tnurse\n2\tpatient\n3\tpatient\n9\tnurse\n",
        "job,badge\nnurse,9\nnurse,1\npatient,2\npatient,3\n",
        pd.DataFrame({"id": [1, 2, 3, 9], "status": list(EVERYONE.values())}),
        EVERYONE,
    ],
)
def test_a_table_of_people_gives_groups_and_those_without_contacts(write, people):
    people = write(people, "people.csv") if isinstance(people, str) else people
    network = et.read_network(write("1,2\n2,3\n"), people=people)
    records = et.read_temporal(write("20,1,2\n40,2,3\n"), people=people)
    assert groups(network) == groups(records) == EVERYONE
    assert network.to_scipy().sum(axis=1).tolist() == [1, 2, 1, 0]


def test_the_column_of_groups_is_named_or_chosen(write):
    links, people = write("1,2\n2,3\n"), write("1 a F\n2 a M\n3 b M\n", "people.txt")
    with pytest.warns(et.InputWarning, match="column 3 was ignored"):
        assert et.read_network(links, people=people).groups == ("a", "b")
    assert et.read_network(links, people=people, columns={"group": 3}).groups == ("F", "M")


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ({"1": "a", "2": "a"}, r"no group, for 1 person with contacts \('3'\)"),
        (["p1", "p2"], "none of those"),
    ],
)
def test_people_who_do_not_match(write, people, message):
    with pytest.raises(et.InputError, match=message):
        et.read_network(write("1,2\n2,3\n"), people=people)


NUMBERED = "id,home,school\n1,1,\n2,1,1\n3,2,NA\n4,2,1\n5,2,4\n"


def test_a_row_of_totals_below_a_column_with_gaps_is_no_person(write):
    town = et.read_people(write(NUMBERED + "Total,8,6\n"), layers=["home", "school"])
    assert [len(home) for home in members(town, "home")] == [2, 3]
    plain = et.read_people(write(NUMBERED), layers=["home", "school"])
    assert members(town, "home") == members(plain, "home")


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_last_person_called_total_is_kept_with_a_warning(write, as_frame):
    path = write(NUMBERED + "Total,5,3\n")
    with pytest.warns(et.InputWarning, match="'Total' in line 7|'Total' in row"):
        town = et.read_people(pd.read_csv(path) if as_frame else path, layers=["home", "school"])
    assert town.size == 6
