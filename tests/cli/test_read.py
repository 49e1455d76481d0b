import tomllib
from pathlib import Path

import pytest

import epitau as et

FILES = {
    "network": ("from,to,weight\na,b,2\nb,c,1\n", "", "Network(3 people, 2 weighted links)"),
    "temporal": ("20 a b\n40 a b\n60 b c\n" * 8, "", "TemporalNetwork(3 people"),
    "matrix": (
        ",0-4,5-9,10+\n0-4,2,1,1\n5-9,1,2,1\n10+,1,1,3\n",
        "--set population=[5,5,5]",
        "3 groups, 15 people",
    ),
    "people": ("id,household,role\n1,a,child\n2,a,adult\n3,b,adult\n", "", "2 clusters of up to 2"),
    "profile": ("day,share\n1,0.4\n2,0.6\n", "--set values=mass_before", "Tabulated"),
    "viral_load": ("id,tau,log10\nA,1,0\nA,4,9\nA,8,0\n", "", "ViralLoad"),
    "schedule": ("day,level\n0,1\n5,0.25\n", "", "0.25 to 1"),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_printed_lines_read_the_file_in_a_scenario(epitau, kind):
    text, options, total = FILES[kind]
    Path("f.txt").write_text(text)
    output = epitau(f"read f.txt {options}").stdout
    lines = output.rpartition("folder:")[2]
    assert total in output
    assert f'type = "read_{kind}"' in lines
    rest = {"profile": 'profile = "covid19"', "contacts": 'contacts = { type = "FullyMixed" }'}
    top = [line for key, line in rest.items() if key not in tomllib.loads(lines)]
    Path("s.toml").write_text("\n".join(["format = 1", "r0 = 2", *top, lines]))
    assert et.analyze(et.read_scenario("s.toml").model).r0 == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("date,cases\n2020-03-01,4\n2020-03-02,9\n2020-03-03,2\n", ["total 15", "epitau estimate f.csv"]),
        ("sex,age,n\nm,0-4,3\nf,0-4,4\nm,5+,9\nf,5+,9\n", ["People   25", 'population = "f.csv"']),
        ("2,1,1\n1,2,1\n1,1,3.5\n", ["4 to 5.5", "population in place of FILE"]),
    ],
)
def test_files_that_are_no_part_of_a_model_alone(epitau, text, expected):
    Path("f.csv").write_text(text)
    output = epitau("read f.csv").stdout
    assert all(part in output for part in expected)


def test_roles_stand_above_the_columns_and_what_is_left_out_is_said(epitau):
    Path("f.csv").write_text("kind,to,from\nkin,b,a\nwork,c,b\nkin,a,c\n")
    result = epitau("read f.csv --set leave_out.kind=work")
    assert ["Role", "used", "target", "source"] in [line.split() for line in result.stdout.splitlines()]
    assert "Left out 1 row with 'work'" in result.stdout


def test_a_question_comes_after_the_first_rows_with_the_flag_that_answers_it(epitau):
    Path("f.csv").write_text("step,i,j\n1,ann,bo\n2,ann,bo\n")
    result = epitau("read f.csv", code=2)
    assert "ann" in result.stdout
    assert "--set time_unit=" in result.stderr
    assert "2 people, 1 link" in epitau("read f.csv --as network --set weight=false").stdout
    assert "Did you mean 'time_unit'" in epitau("read f.csv --set timeunit=s", code=2).stderr


def test_named_ages_are_the_groups_of_a_list_of_people(epitau):
    Path("named.csv").write_text("id,household,age\n1,a,child\n2,a,adult\n3,b,adult\n")
    Path("years.csv").write_text("id,household,age\n1,a,7\n2,a,41\n3,b,38\n")
    assert 'group = "age"' in epitau("read named.csv").stdout
    assert "group =" not in epitau("read years.csv").stdout
