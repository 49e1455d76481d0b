import numpy as np
import pandas as pd
import pytest

import epitau as et
from epitau.support.provenance import checksums_of

MATRIX = [[8, 6], [2, 5.5]]
GROUPS = ("0-17", "18+")
WIDE = "age,0-17,18+\n0-17,8,6\n18+,2,5.5\n"
PEOPLE = {"0-17": 2500, "18+": 7500}
STACKED = "country,setting,age,0-17,18+\n" + "".join(
    f"{country},{setting},0-17,{8 * f},{6 * f}\n{country},{setting},18+,{2 * f},{5.5 * f}\n"
    for country, setting, f in [("A", "home", 0.25), ("A", "school", 0.75), ("A", "all", 1), ("B", "home", 9)]
)


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix.matrix)).max()


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "8,6\n2,5.5\n",
        "8 6\n2 5,5\n",
        "0-17,18+\n8,6\n2,5.5\n",
        "0-17,8,6\n18+,2,5.5\n",
        ",18+,0-17\n0-17,6,8\n18+,5.5,2\n",
        "0,1\n8,6\n2,5.5\n",
        ",0,1\n0,8,6\n1,2,5.5\n",
        '"","V1","V2"\n"1",8,6\n"2",2,5.5\n',
        '"X0.17" "X18."\n"0-17" 8 6\n"18+" 2 5.5\n',
        "Mean contacts;;\n;;\n;0-17;18+\n0-17;8;6\n18+;2;5,5\n",
        ",Age of contact,\nAge,0-17,18+\n0-17,8,6\n18+,2,5.5\n",
        "age,0-17,18+,Total\n0-17,8,6,14\n18+,2,5.5,7.5\nTotal,10,11.5,21.5\n",
        "contacts,contact_age,participant_age\n5.5,18+,18+\n2,0-17,18+\n6,18+,0-17\n8,0-17,0-17\n",
        "0-17,0-17,8\n0-17,18+,6\n18+,0-17,2\n18+,18+,5.5\n",
        "age.group,contact.age.group,value\n0-17,0-17,8\n18+,0-17,2\n0-17,18+,6\n18+,18+,5.5\n",
    ],
)
def test_forms_of_matrix(write, text):
    matrix = et.read_matrix(write(text), PEOPLE)
    assert (matrix.matrix.tolist(), matrix.groups, matrix.population.tolist()) == (
        MATRIX,
        GROUPS,
        [2500, 7500],
    )


@pytest.mark.parametrize("text", ["age,0,18\n0,8,6\n18,2,5.5\n", "0,18\n8,6\n2,5.5\n", "0,8,6\n18,2,5.5\n"])
def test_labels_that_are_lower_bounds(write, text):
    matrix = et.read_matrix(write(text), {"0-4": 500, "5-17": 2000, "18+": 7500})
    assert (matrix.matrix.tolist(), matrix.population.tolist()) == (MATRIX, [2500, 7500])


@pytest.mark.parametrize(
    "text",
    [
        "2500\n7500\n",
        "people\n2500\n7500\n",
        "2500,7500\n",
        "Age,2020\n0-17,2500\n18+,7500\n",
        "18+,0-17\n7500,2500\n",
        "18 and over,7500\n0 to 17 years,2500\n",
        "0.000,2500.0000\n1.000,7500.0000\n",
        "population,age\n500,under 5\n2000,5-17\n6000,18–64\n1500,65+\n10000,All ages\n",
        'age,n\n"[0,5)",500\n"[5,18)",2000\n"[18,Inf)",7500\n',
        "lower.age.limit,population\n0,500\n5,2000\n18,6000\n65,1500\n",
        "Age,M,F\n0-17,1200,1300\n18+,3500,4000\n",
        "age,male,female,total\n0-17,1200,1300,2500\n18+,3500,4000,7500\n",
        "sex,age,count\nf,0-17,1300\nm,0-17,1200\nf,18+,4000\nm,18+,3500\n",
        "sex,age,count\nf,0-17,1300\nboth,0-17,2500\nf,18+,4000\nboth,18+,7500\n",
        ",year,age,population\n0,2020,0-17,2 500\n1,2020,18+,7 500\n",
    ],
)
def test_forms_of_population(write, text):
    assert et.read_matrix(write(WIDE), write(text, "p.csv")).population.tolist() == [2500, 7500]


def test_dataframes_and_series():
    frame = pd.DataFrame(MATRIX, index=GROUPS, columns=GROUPS)
    people = pd.Series(PEOPLE).iloc[::-1]
    for table in (frame, frame.iloc[:, ::-1], frame.reset_index(), frame.stack().reset_index()):
        for population in (people, people.to_frame("n"), people.reset_index()):
            matrix = et.read_matrix(table, population)
            assert (matrix.matrix.tolist(), matrix.population.tolist()) == (MATRIX, [2500, 7500])
    assert et.read_matrix(pd.DataFrame(MATRIX), [2500, 7500]).matrix.tolist() == MATRIX


def test_settings_stay_apart_and_a_total_is_not_added(write):
    matrix = et.read_matrix(write(STACKED), PEOPLE, where={"country": "a"})
    assert (matrix.settings, matrix.matrix.tolist()) == (("home", "school"), MATRIX)


def test_settings_from_files_are_weighted_and_aligned(write):
    files = {"home": write(WIDE, "a/m.csv"), "work": write(",18+,0-17\n18+,1,0\n0-17,0,0\n", "b/m.csv")}
    matrix = et.read_matrix(files, PEOPLE, weights={"home": 2, "work": 3})
    assert matrix.matrix.tolist() == [[16, 12], [4, 14]]
    assert list(checksums_of(matrix)) == ["m.csv", "b/m.csv"]


def test_settings_from_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "m.xlsx") as book:
        for name in ("home", "work"):
            pd.DataFrame(np.divide(MATRIX, 2), index=GROUPS, columns=GROUPS).to_excel(book, sheet_name=name)
        pd.Series(PEOPLE).to_excel(book, sheet_name="people")
    matrix = et.read_matrix(path, path, sheet=["home", "work"], population_sheet="people")
    assert (matrix.settings, matrix.matrix.tolist(), matrix.size) == (("home", "work"), MATRIX, 10_000)


def test_transposing_and_enforcing_reciprocity(write):
    path = write("8,2\n6,5.5\n")
    with pytest.warns(et.InputWarning, match="transpose fits"):
        et.read_matrix(path, PEOPLE)
    assert et.read_matrix(path, PEOPLE, transpose=True).matrix.tolist() == MATRIX
    # 2 × 2,500 and 6 × 7,500 contacts average to 25,000.
    with pytest.warns(et.InputWarning, match="transpose fits.*transpose=True"):
        even = et.read_matrix(path, PEOPLE, reciprocal=True)
    np.testing.assert_allclose(even.matrix, [[8, 10], [10 / 3, 5.5]])


@pytest.mark.parametrize(
    ("text", "people", "options", "message"),
    [
        ("1,2,3\n4,5,6\n7,8,9\n1,2,3\n4,1,1\n", PEOPLE, {}, "5 rows and 3 columns"),
        ("1,2,3\n4,5,6\n", PEOPLE, {}, "2 rows and 3 columns"),
        ("1,2\n3,4\n5,6\n", PEOPLE, {}, "3 rows and 2 columns"),
        ("8,6\n2,x\n", PEOPLE, {}, "line 2, column 2: 'x'"),
        ("age,0-17,18+\n0-17,8,\n18+,2,5\n", PEOPLE, {}, r"line 2, column 3 \('18\+'\): an empty cell"),
        (",a,b\na,1,2\nc,2,1\n", [1, 1], {}, "differ in the labels 'b', 'c'"),
        ("i,j,value\na,a,1\na,a,2\n", [1], {}, "line 3.*repeats a pair"),
        (WIDE, [1, 2, 3], {}, "has 3 groups, and the matrix has 2"),
        (WIDE, {"young": 1, "old": 3}, {}, "Give both the same groups"),
        (WIDE, {"0-19": 1, "20+": 3}, {}, "starts at age 18"),
        (WIDE, {"0-4": 1, "10-17": 1, "18+": 3}, {}, "'0-4' and then '10-17'"),
        (WIDE, "age,n\n0-17,2.500\n18+,7.500\n", {}, "could be 2.5 or 2500"),
        (WIDE, "year,age,n\n1,0-17,1\n1,18+,3\n2,0-17,1\n2,18+,3\n", {}, "line 4.*listed twice"),
        (WIDE, PEOPLE, {"groups": ["18+", "0-17"]}, "cannot reorder"),
        (WIDE, PEOPLE, {"weights": {"home": 2}}, "needs a matrix for each setting"),
        (STACKED, PEOPLE, {}, "where={'country': 'A'}"),
        (STACKED, PEOPLE, {"where": {"contry": "A"}}, "Did you mean 'country'"),
        (STACKED, PEOPLE, {"where": {"country": "C"}}, "no row has 'C'"),
        (STACKED, PEOPLE, {"where": {"country": "A", "setting": ["home", "all"]}}, "not the sum"),
        (STACKED, PEOPLE, {"where": {"country": "A"}, "weights": {"home": 1}}, "no factor for 'school'"),
    ],
)
def test_mistakes_are_named(write, text, people, options, message):
    with pytest.raises(et.InputError, match=message):
        et.read_matrix(write(text), write(people, "p.csv") if isinstance(people, str) else people, **options)


@pytest.mark.parametrize(
    ("text", "people", "message"),
    [
        (WIDE.replace("18+", "18-64"), {"0-17": 2500, "18-64": 7000, "65+": 500}, "500 people older"),
        (WIDE.replace("0-17", "5-17"), {"0-4": 9, "5-17": 2500, "18+": 7500}, "left out 9 people under 5"),
        (WIDE, PEOPLE | {"Total": 12_000}, "not the sum"),
        ("8,6\n2,5.5\n", {"18+": 7500, "0-17": 2500}, "They were sorted"),
        (WIDE.replace("age", "contact_age"), PEOPLE, "transpose=True"),
        ("from,to,contacts\na,a,8\na,b,6\nb,a,2\n", [2500, 7500], "1 of the 4 pairs"),
        (",0-1,2+\n0-1,8,6\n2+,2,5\n", {0: 500, 1: 2000, 2: 7500}, "may only number groups"),
    ],
)
def test_doubts_are_warned_of(write, text, people, message):
    with pytest.warns(et.InputWarning, match=message):
        assert et.read_matrix(write(text), people).population.tolist() == [2500, 7500]


@pytest.mark.parametrize(("size", "rho"), [(18, 14.122099), (85, 14.263230)])
def test_the_us_matrices(data, size, rho):
    us = et.read_matrix(
        *(data / f"matrices/mistry2021_us_{part}_{size}.csv" for part in ("overall", "population"))
    )
    assert (radius(us), us.size) == (pytest.approx(rho, abs=1e-6), 516_874)
    assert np.average(us.matrix.sum(axis=1), weights=us.population) == pytest.approx(12.6172, abs=1e-4)


def test_the_us_layers_and_single_years(data):
    folder, weights = data / "matrices", {"household": 4.11, "school": 11.41, "work": 8.07, "community": 2.79}
    files = {setting: folder / f"mistry2021_us_{setting}_18.csv" for setting in weights}
    with pytest.warns(et.InputWarning, match=r"guessed .* 80-83, 84\+"):
        us = et.read_matrix(files, folder / "mistry2021_us_population_85.csv", weights=weights)
    overall, people = (
        np.loadtxt(folder / f"mistry2021_us_{p}_18.csv", delimiter=",") for p in ("overall", "population")
    )
    np.testing.assert_allclose(us.matrix, overall, atol=0.002)
    np.testing.assert_array_equal(us.population, people[:, 1])
    with pytest.warns(et.InputWarning, match="shares, not contacts"):
        et.read_matrix(files, people[:, 1])


@pytest.mark.filterwarnings("ignore:The matrix is not reciprocal")
def test_the_uk_matrices(data):
    folder = data / "matrices"
    prem, people = folder / "prem2021_uk_all_16.csv", folder / "uk_population_by_year_of_age.csv"
    with pytest.warns(et.InputWarning, match=r"guessed .* 70-74, 75\+"):
        guessed = et.read_matrix(prem, people)
    stated = et.read_matrix(prem, people, groups=range(0, 80, 5))
    polymod = et.read_matrix(
        folder / "polymod_8_countries_by_setting_15.csv", people, where={"country": "GB"}
    )
    for uk, rho, mean in [
        (guessed, 14.38089, 11.9775),
        (stated, 14.38089, 11.9775),
        (polymod, 12.2123, 10.8638),
    ]:
        assert (radius(uk), uk.size) == (pytest.approx(rho, abs=1e-4), 68_923_043)
        assert np.average(uk.matrix.sum(axis=1), weights=uk.population) == pytest.approx(mean, abs=1e-4)
    with pytest.raises(et.InputError, match="has 18 groups"):
        et.read_matrix(prem, folder / "mistry2021_us_population_18.csv")
