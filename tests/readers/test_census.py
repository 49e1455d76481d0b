"""Populations in the layouts of statistical offices. All values are invented."""

import ast
import re

import numpy as np
import openpyxl
import pytest

import epitau as et

pytestmark = pytest.mark.filterwarnings("ignore:The matrix is not reciprocal")

MEN = 1000 + 10 * np.arange(91)
WOMEN = 1100 + 7 * np.arange(91)
BOTH = MEN + WOMEN
SEXES = {"T": BOTH, "M": MEN, "F": WOMEN}
EXPECTED = [BOTH[:5].sum(), BOTH[5:20].sum(), BOTH[20:].sum()]
BANDS = [(f"{a} to {a + 4} years", a, a + 5) for a in range(5, 85, 5)]
BANDS = [("Under 5 years", 0, 5), *BANDS, ("85 years and over", 85, 91)]
SUMMARIES = [("Under 18 years", 0, 18), ("Under 5 years", 0, 5), ("65 years and over", 65, 91)]


@pytest.fixture
def read(write):
    matrix = write(",0-4,5-19,20+\n0-4,2,1,3\n5-19,1,7,7\n20+,1,2,8\n", "matrix.csv")

    def read(people, separator=",", **options):
        if isinstance(people, list):
            people = write("\n".join(separator.join(map(str, row)) for row in people))
        return et.read_matrix(matrix, people, **options).population.tolist()

    return read


def follow(read, rows, option, **options):
    """Read a table that needs an answer, and give the one that the question suggests."""
    with pytest.raises(et.InputError) as caught:
        read(rows, **options)
    return ast.literal_eval(re.search(rf"{option}=(\{{.*?\}})", str(caught.value))[1])


def test_the_us_estimates_with_codes_for_totals(read):
    rows = [["SEX", "AGE", "ESTIMATESBASE2020", "POPESTIMATE2020", "POPESTIMATE2021"]]
    for sex, counts in enumerate(SEXES.values()):
        rows += [[sex, age, n - 5, n - 3, n] for age, n in [*enumerate(counts), (999, counts.sum())]]
    assert read(rows, columns=follow(read, rows, "columns")) == EXPECTED


@pytest.mark.parametrize(
    "code", ["MF", "9", "People", "BTSX", "Total - Sex", "Insgesamt", "Both sexes combined", "?"]
)
def test_any_code_for_both_sexes(read, code):
    rows = [
        [age, sex, n]
        for sex, counts in zip((code, 1, 2), SEXES.values(), strict=True)
        for age, n in enumerate(counts)
    ]
    assert read([["age", "sex", "population"], *rows]) == EXPECTED


def test_a_few_of_another_sex_are_added(read):
    rows = [[age, sex, n] for age in range(91) for sex, n in (("male", 500), ("female", 499), ("other", 1))]
    assert read([["age", "kind", "n"], *rows]) == [5000, 15_000, 71_000]


def test_the_us_workbook_with_sections_and_summaries(read, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Annual Estimates of the Resident Population for Selected Age Groups by Sex"])
    sheet.append(["Age and Sex", "April 1, 2020 Estimates Base", "Population Estimate (as of July 1)"])
    sheet.append([None, None, 2020, 2021, 2022, 2023])
    for cells in ("A1:F1", "A2:A3", "B2:B3", "C2:F2"):
        sheet.merge_cells(cells)
    for title, counts in zip(("Total", "Male", "Female"), SEXES.values(), strict=True):
        for label, first, end in [(title, 0, 91), *((f".{b}", a, z) for b, a, z in BANDS + SUMMARIES)]:
            sheet.append([label, 1, 2, 3, 4, int(counts[first:end].sum())])
        sheet.append([".Median age (years)", *[38.9] * 5])
    sheet.append(["Note: The estimates are developed from a base, and are rounded."])
    sheet.append(["Source: an office"])
    book.save(path := tmp_path / "us.xlsx")
    assert read(path, columns={"population": 2023}) == EXPECTED


@pytest.mark.parametrize("by_sex", ["rows", "columns"])
def test_the_ons_estimates(read, by_sex):
    labels = [*range(90), "90+"]
    rows = [["Persons by single year of age and sex"], ["This worksheet contains one table."], []]
    if by_sex == "rows":
        rows.append(["Code", "Name", "Sex", "All ages", *labels])
        rows += [
            [c, n, s, f * x.sum(), *f * x]
            for c, n, f in (("E1", "North", 1), ("E2", "South", 3))
            for s, x in (("Males", MEN), ("Females", WOMEN))
        ]
    else:
        rows.append(["Code", "Name", "Total", *(f"{sex}{age}" for sex in "FM" for age in range(91))])
        rows += [
            [c, n, f * BOTH.sum(), *f * WOMEN, *f * MEN]
            for c, n, f in (("E1", "North", 1), ("E2", "South", 3))
        ]
    assert read(rows, population_where=follow(read, rows, "population_where")) == EXPECTED
    assert read(rows, population_where={"Name": ["North", "South"]}) == [4 * n for n in EXPECTED]


def test_the_ons_census(read):
    rows = [
        [
            "Area Code",
            "Area",
            "Age (18 categories) Code",
            "Age (18 categories)",
            "Sex (2 categories) Code",
            "Sex (2 categories)",
            "Observation",
        ]
    ]
    for at, (label, first, end) in enumerate([("4 years and under", 0, 5), *BANDS[1:]], 1):
        rows += [
            ["E1", "North", at, f"Aged {label}", *sex, x[first:end].sum()]
            for sex, x in (((1, "Female"), WOMEN), ((2, "Male"), MEN))
        ]
    assert read(rows) == EXPECTED


def eurostat():
    labels = ["Y_LT1", *(f"Y{age}" for age in range(1, 90)), "Y_OPEN", "TOTAL", "UNK", "Y90", "Y91"]
    for geo, factor in (("AT", 1), ("BE", 2)):
        for sex, counts in SEXES.items():
            values = [*factor * counts, factor * counts.sum(), 0, ":", ":"]
            yield from sorted((label, sex, geo, value) for label, value in zip(labels, values, strict=True))


def test_eurostat(read):
    packed = [
        [f"A,NR,{age},{sex},{geo}", ": ", f"{n} p" if n != ":" else ": "] for age, sex, geo, n in eurostat()
    ]
    packed.insert(0, ["freq,unit,age,sex,geo\\TIME_PERIOD", "2022 ", "2023 "])
    assert read(packed, "\t", where={"geo": "AT"}, columns={"population": "2023"}) == EXPECTED
    long = [["A", "NR", age, sex, geo, 2023, n, ""] for age, sex, geo, n in eurostat() if n != ":"]
    long.insert(0, ["freq", "unit", "age", "sex", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"])
    assert read(long, population_where=follow(read, long, "population_where")) == EXPECTED


def test_the_un_in_thousands(read):
    names = [*(f"{first}-{end - 1}" for _, first, end in BANDS[:-1]), "85+"]
    men, women = ([x[first:end].sum() / 1000 for _, first, end in BANDS] for x in (MEN, WOMEN))
    wide = [
        ["Population by five-year age group (thousands)"],
        ["Index", "Region", "Location code", "Year", *names],
    ]
    wide += [[at, "Aland", 248, 2020 + at, *np.round(at * np.add(men, women), 3)] for at in (1, 2)]
    assert read(wide, where={"Year": 2021}) == pytest.approx(EXPECTED)
    long = [
        [
            "LocID",
            "Location",
            "Time",
            "MidPeriod",
            "AgeGrp",
            "AgeGrpStart",
            "AgeGrpSpan",
            "PopMale",
            "PopFemale",
            "PopTotal",
        ]
    ]
    long += [
        [248, "Aland", 2021, 2021.5, name, 5 * at, 5, men[at], women[at], round(men[at] + women[at], 3)]
        for at, name in enumerate(names)
    ]
    with pytest.warns(et.InputWarning, match="as thousands"):
        assert read(long) == pytest.approx(EXPECTED)


ROWS = [["age", "people"], ["0-4", 10], ["5-19", 20], ["20+", 70]]


@pytest.mark.parametrize("title", ["Rounded to the nearest thousand", "Births per 1,000 in the year 2000"])
def test_a_title_that_only_mentions_thousands(read, title):
    assert read([[f'"{title}"'], *ROWS]) == [10, 20, 70]


@pytest.mark.parametrize(
    "name", ["pop_k", "PopulationThousands", "Pop. (thous.)", "People ('000)", "In 1 000s"]
)
def test_thousands_in_the_name_or_a_footnote(read, name):
    assert read([["age", name], *ROWS[1:]]) == [10_000, 20_000, 70_000]
    assert read([*ROWS, ["Note: figures are in thousands"]]) == [10_000, 20_000, 70_000]


def test_sections_for_each_sex_below_one_grand_total(read):
    rows = [["label", "estimate"], ["Total:", 200], ["Male:", 100], *ROWS[1:], ["Female:", 100], *ROWS[1:]]
    assert read(rows) == [20, 40, 140]


def test_commas_in_a_count_of_people(read):
    assert read([*ROWS[:3], ["20+", '"7,900"']]) == [10, 20, 7900]


@pytest.mark.parametrize("label", ["Gesamt", "Everybody", "999", "-1"])
def test_a_total_under_any_name(read, label):
    assert read([*ROWS, [label, 100]]) == [10, 20, 70]


@pytest.mark.parametrize("label", ["UNK", "Not stated", "999"])
def test_people_of_unknown_age_are_left_out_with_a_warning(read, label):
    with pytest.warns(et.InputWarning, match="left out the 3 people"):
        assert read([*ROWS, [label, 3]]) == [10, 20, 70]
    assert read([*ROWS, [label, 3]], leave_out={"age": label}) == [10, 20, 70]


@pytest.mark.parametrize(
    ("extra", "message"),
    [(["Oct-14", 5], "'Oct-14' is not an age"), (["0-19", 45], "45 people aged '0-19', but 30")],
)
def test_a_row_that_does_not_fit_is_named(read, extra, message):
    with pytest.raises(et.InputError, match=message):
        read([*ROWS, extra])


def test_another_count_beside_the_population_is_named(read):
    with pytest.warns(et.InputWarning, match="'visitors'.* was ignored"):
        read([[*row, more] for row, more in zip(ROWS, ["visitors", 5, 1, 2], strict=True)])


def test_rows_can_be_chosen_for_the_population_alone(write):
    matrix = write("year,age,0-4,5+\n2008,0-4,1,2\n2008,5+,2,1\n2020,0-4,3,4\n2020,5+,4,3\n", "m.csv")
    people = write("year,age,n\n2008,0-4,1\n2008,5+,1\n2024,0-4,9\n2024,5+,9\n")
    both = et.read_matrix(matrix, people, where={"year": 2020}, population_where={"year": 2024})
    assert (both.matrix.tolist(), both.size) == ([[3, 4], [4, 3]], 18)
