"""Files that R wrote, by the script beside them."""

from pathlib import Path

import numpy as np
import pytest

import epitau as et

FOLDER = Path(__file__).with_name("from_r")
MATRIX = [[2, 1.5, 3.95], [0.6, 7, 7.9], [0.3, 1.5, 8]]
PEOPLE = [600, 1500, 7900]
ADJACENCY = [[0, 0.5, 2, 0], [0.5, 0, 3, 0], [2, 3, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("matrix*")), ids=lambda path: path.name)
def test_contact_matrices(path):
    matrix = et.read_matrix(path, PEOPLE)
    assert matrix.matrix.tolist() == MATRIX
    assert "bare" in path.name or matrix.groups == ("[0,5)", "[5,18)", "18+")


def test_the_parts_of_a_list():
    survey = et.read_matrix(FOLDER / "survey.rds", FOLDER / "survey.rds")
    assert (survey.matrix.tolist(), survey.population.tolist()) == (MATRIX, PEOPLE)
    path = FOLDER / "settings.rda"
    with pytest.raises(et.InputError, match=r"holds 'settings\$home', 'settings\$work', 'people'"):
        et.read_matrix(path, PEOPLE)
    both = et.read_matrix(path, path, sheet=["home", "work"], population_sheet="people")
    assert (both.settings, both.population.tolist()) == (("home", "work"), PEOPLE)
    np.testing.assert_allclose(both.matrix, MATRIX)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("adjacency*")), ids=lambda path: path.name)
def test_adjacency_matrices(path):
    network = et.read_network(path)
    assert (network.to_scipy().toarray().tolist(), network.directed) == (ADJACENCY, False)
    assert network.nodes.tolist() == (list("1234") if path.suffix == ".mtx" else ["ann", "bo", "7 up", "Zoë"])


@pytest.mark.parametrize("name", ["links.rds", "links_numbered.txt"])
def test_lists_of_links(name):
    network = et.read_network(FOLDER / name)
    assert network.nodes.tolist() == ["1", "2", "3"]
    assert network.to_scipy().toarray().tolist() == [row[:3] for row in ADJACENCY[:3]]


def test_times_factors_dates_and_vectors():
    records = et.read_temporal(FOLDER / "records.rds", repeat=False)
    assert (records.nodes.tolist(), records.span * 24) == (["a", "b", "c"], pytest.approx(3))
    town = et.read_people(FOLDER / "people.rds", layers=["home", "class"])
    assert [repr(layer) for layer in town.layers.values()] == [
        "Clusters(4 people, 2 clusters of up to 2)",
        "Clusters(4 people, 1 cluster of up to 3)",
    ]
    assert et.read_schedule(FOLDER / "schedule.rds", start="2020-02-28").times == (2, 9)
    with pytest.raises(et.InputError, match="first_day"):
        et.read_profile(FOLDER / "interval.rds", values="mass_after")
    profile = et.read_profile(FOLDER / "interval.rds", values="mass_after", first_day=0)
    assert profile.rate([0.5, 1.5, 2.5]).tolist() == pytest.approx([0, 0.3, 0.4])
