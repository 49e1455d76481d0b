"""Layouts of public files that once gave a plausible wrong answer. All values are invented."""

import ast
import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitau as et

MATRIX = [[2, 1.5, 3.95], [0.6, 7, 7.9], [0.3, 1.5, 8]]
PEOPLE = [600, 1500, 7900]
CT = {"ct_to_load": [14, -0.25]}


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("pitfalls"))


def advice(message, option):
    """The value that a message suggests for an option."""
    return ast.literal_eval(re.search(rf"{option}=(\{{.*?\}}|[-\d]+|True)", str(message))[1])


@pytest.mark.filterwarnings("ignore:The matrix is not reciprocal")
@pytest.mark.parametrize(
    ("name", "where", "people"),
    [
        ("age_999.csv", None, [600, 1495, 7900]),
        ("sex_0.csv", None, PEOPLE),
        ("thousands.csv", None, [600_000, 1_500_000, 7_900_000]),
        ("wide_census.csv", {"Name": "Area1"}, [505, 1313, 7373]),
        ("wide_year.csv", {"Country": "Aland"}, PEOPLE),
        ("census_sex.csv", None, PEOPLE),
        ("age_label.csv", None, [500, 1300, 1250]),
    ],
)
def test_populations(name, where, people):
    assert et.read_matrix("matrix.csv", name, where=where).population.tolist() == people


@pytest.mark.parametrize("name", ["write_table.txt", "printed.txt"])
def test_matrices_from_r(name):
    assert et.read_matrix(name, PEOPLE).matrix.tolist() == MATRIX


def test_a_repair_does_not_hide_a_swap():
    with pytest.warns(et.InputWarning, match="transpose fits") as caught:
        et.read_matrix("swapped.csv", PEOPLE, reciprocal=True)
    mended = et.read_matrix(
        "swapped.csv", PEOPLE, reciprocal=True, transpose=advice(caught[0].message, "transpose")
    )
    np.testing.assert_allclose(mended.matrix, MATRIX)


def test_a_column_without_a_row_is_named():
    with pytest.warns(et.InputWarning, match=r"'visitors'.* was ignored"):
        et.read_matrix("extra_column.csv", {"pupils": 90, "staff": 10})


def test_a_total_of_the_settings_is_left_out_under_any_name(write):
    assert et.read_matrix("all_contacts.csv", [50, 50]).matrix.tolist() == [[8, 2], [2, 6]]
    path = write(Path("all_contacts.csv").read_text().replace("all_contacts", "combined"))
    with pytest.warns(et.InputWarning, match="'combined' is the sum"):
        assert et.read_matrix(path, [50, 50]).matrix.tolist() == [[8, 2], [2, 6]]


@pytest.mark.parametrize(
    ("name", "options", "nodes", "links"),
    [
        ("r_adjacency.csv", {"weight": False}, "1 2 3 4", 4),
        ("id_corner.csv", {}, "1 2 3 4", 4),
        ("named_contacts.csv", {}, "ann bo cy di ed", 8),
        ("graph.lgl", {}, "ann bo cy di", 4),
        ("r_row_numbers.txt", {}, "1 2 3 4", 4),
        ("one_percent.mtx", {}, "1 2 3 4 5 6 7 8", 4),
        ("pattern_one_percent.mtx", {}, "1 2 3 4 5", 4),
        ("dynamic.gexf", {}, "a b", 1),
    ],
)
def test_networks(name, options, nodes, links):
    network = et.read_network(name, **options)
    assert (network.nodes.tolist(), network.links, network.directed) == (nodes.split(), links, False)


def test_a_person_known_by_household_and_member():
    with pytest.raises(et.InputError, match="together") as caught:
        et.read_network("household_member.csv")
    network = et.read_network("household_member.csv", columns=advice(caught.value, "columns"))
    assert network.nodes.tolist() == ["P-1", "P-2", "P-3", "Q-1", "Q-2", "Q-4"]
    assert network.to_scipy().sum(axis=1).tolist() == [100, 80, 60, 100, 100, 40]


def test_a_table_of_traits_is_no_network():
    with pytest.raises(et.InputError, match="two stars"):
        et.read_network("node_table.csv")


def test_a_number_and_its_text_are_one_person():
    with pytest.warns(et.InputWarning, match="one person"):
        network = et.read_network(pd.DataFrame({"source": [1, 2, 3], "target": ["2", "3", "1"]}))
    assert (network.nodes.tolist(), network.links) == ([1, 2, 3], 3)


def test_an_exponent_in_gml():
    assert et.read_network("exponent.gml").to_scipy().data.min() == 1e-05


@pytest.mark.parametrize(
    ("options", "contacts"), [({"columns": ["time", "source", "target", ""]}, 2), ({"min_signal": -80}, 1)]
)
def test_codes_of_a_bluetooth_scan(options, contacts):
    with pytest.warns(et.InputWarning, match="'-1', '-2' seemed to stand for"):
        records = et.read_temporal("bluetooth.csv", time_unit="s", **options)
    assert records.nodes.tolist() == ["3", "4", "5", "6"]
    assert f"4 people, {contacts} contact" in repr(records)


def test_a_negative_distance_points_to_the_signal():
    with pytest.raises(et.InputError, match="min_signal=-80"):
        et.read_temporal("bluetooth.csv", max_distance=-80)


@pytest.mark.parametrize(
    ("name", "options", "seconds"),
    [
        ("networkdynamic.csv", {"time_unit": "days"}, 5 * 86400),
        ("timedelta.csv", {}, 3600),
        ("ns.csv", {"time_unit": "ns"}, 40),
        ("ms_duration.csv", {"columns": ["start", "source", "target", "duration"], "duration_unit": "s"}, 60),
    ],
)
def test_lengths_of_records(name, options, seconds):
    assert et.read_temporal(name, repeat=False, **options).span * 86400 == pytest.approx(seconds)


def test_a_bare_duration_beside_milliseconds_is_doubted():
    with pytest.warns(et.InputWarning, match="duration_unit"):
        et.read_temporal("ms_duration.csv", columns=["start", "source", "target", "duration"])


def test_a_zone_on_one_side_only():
    times = pd.to_datetime(["2022-06-01 09:00", "2022-06-01 10:00"])
    frame = pd.DataFrame(
        {"i": ["a"], "j": ["b"], "start": times[:1].tz_localize("Europe/Berlin"), "end": times[1:]}
    )
    with pytest.raises(et.InputError, match=r"'end'.* has no time zone"):
        et.read_temporal(frame)


def test_arrow_dates():
    dates = pd.Series([datetime.date(2022, 1, 1), datetime.date(2022, 1, 2)], dtype="date32[pyarrow]")
    records = et.read_temporal(pd.DataFrame({"i": ["a", "b"], "j": ["b", "c"], "date": dates}))
    assert (records.size, records.period) == (3, 2)


def test_the_row_numbers_of_a_vector():
    with pytest.warns(et.InputWarning, match="first_day=0"):
        et.read_profile("r_vector.csv", values="mass_around")
    profile = et.read_profile("r_vector.csv", values="mass_around", first_day=0)
    assert profile.rate([0.2, 1, 2, 3]).tolist() == pytest.approx([0, 0.3, 0.4, 0.3])


def peaks(profile):
    return profile.trajectories.groupby("person").log10_load.max().tolist()


def test_two_infections_of_one_person():
    assert peaks(et.read_viral_load("two_infections.csv", infection_day=-4, negative=40, **CT)) == [10, 7]


def test_two_kinds_of_sample(write):
    path = write(Path("two_infections.csv").read_text().replace("InfectionEvent", "sample_type"))
    with pytest.warns(et.InputWarning) as caught:
        et.read_viral_load(path, infection_day=-4, negative=40, **CT)
    message = next(warning.message for warning in caught if "averaged" in str(warning.message))
    for option, expected in (("where", [10]), ("columns", [10, 7])):
        chosen = {option: advice(message, option)}
        assert peaks(et.read_viral_load(path, infection_day=-4, negative=40, **CT, **chosen)) == expected


def test_a_code_for_negatives_that_matches_nothing():
    with pytest.warns(et.InputWarning, match="matched no test.*negative=47"):
        et.read_viral_load("code_47.csv", infection_day=0, negative=48, **CT)
    assert et.read_viral_load("code_47.csv", infection_day=0, negative=[47, 48], **CT).mean_duration == 6
