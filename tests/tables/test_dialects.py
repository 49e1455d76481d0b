"""Tables written in many dialects come back, by the slow and the fast path alike."""

import contextlib
import csv
import gzip
import io
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epitau as et
from epitau.tables import bulk
from epitau.tables import text as text_tables
from epitau.tables.plain_numbers import parse_numbers

pytestmark = pytest.mark.filterwarnings("ignore::epitau.InputWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=80)

AWKWARD = ["NA", "nan", "null", "True", "007", "7", "+7", "-0", "0", "1.0", "1e3", "#a", "%b", "a#", "9" * 25]
AWKWARD += ["Zoë", "存范", "a b", "a,b", "a;b", 'a"b', "=1+1", "2020-01-01"]
labels = st.sampled_from(AWKWARD) | st.integers(0, 10**9).map(str)


@contextlib.contextmanager
def path_through(is_fast):
    """The fast path, with a short head and small blocks so that little files reach all of it."""
    with (
        mock.patch.object(text_tables, "BULK_FROM", 0 if is_fast else 2**30),
        mock.patch.object(text_tables, "_HEAD_LINES", 6),
        mock.patch.object(bulk, "BLOCK_BYTES", 30),
        mock.patch.object(bulk, "COMPILED_FROM", 0),
    ):
        yield


@st.composite
def files(draw, labels):
    rows = draw(
        st.lists(st.tuples(labels, labels, st.integers(1, 999)).filter(lambda r: r[0] != r[1]), min_size=1)
    )
    separator, newline = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    mark, order = draw(st.sampled_from(".,")), draw(st.permutations(range(3)))
    names = [draw(st.sampled_from([str, str.upper]))(name) for name in ("source", "target", "weight")]
    table = [names, *([a, b, f"{w / 4:g}".replace(".", mark)] for a, b, w in rows)]
    table = [[row[column] for column in order] for row in table]
    if draw(st.booleans()):
        table = [[str(number - 1) if number else "", *row] for number, row in enumerate(table)]
    if draw(st.booleans()):
        table.insert(draw(st.integers(1, len(table))), [])
    text = io.StringIO(newline="")
    text.write(draw(st.sampled_from(["", "# made by hand\n", "Contacts\n\n"])).replace("\n", newline))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(table)
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(content) if draw(st.booleans()) else content, rows


@seeded
@given(file=files(labels) | files(st.integers(0, 30).map(str)), is_fast=st.booleans())
def test_links_come_back_as_written(tmp_path_factory, file, is_fast):
    content, rows = file
    (path := tmp_path_factory.getbasetemp() / "dialect").write_bytes(content)
    expected = Counter()
    for a, b, w in rows:
        expected[a, b] += w / 4
    with path_through(is_fast):
        network = et.read_network(path, directed=True)
    assert {
        (network.nodes[i], network.nodes[j]): w for (i, j), w in network.to_scipy().todok().items()
    } == expected


@pytest.mark.parametrize("late", [*AWKWARD[:15], "00", "123456789", str(2**63), str(2**53 + 1), "-5"])
@pytest.mark.parametrize("separator", [",", " "])
def test_a_label_far_down_a_numeric_file_is_kept(write, late, separator):
    rows = [(str(n), str(n + 1)) for n in range(20)] + [("3", late), ("1", "5")]
    with (
        path_through(is_fast=True),
        mock.patch.object(text_tables, "from_records", side_effect=AssertionError),
    ):
        network = et.read_network(write("".join(separator.join(row) + "\n" for row in rows)))
    assert set(network.nodes) == {label for row in rows for label in row}


def test_the_fast_path_points_at_the_right_line(write):
    text = "# links\nfrom,to,weight\n" + "".join(f"{n},{n + 1},1\n" for n in range(20)) + "3,9,-1\n"
    with path_through(is_fast=True), pytest.raises(et.InputError, match="line 23, column 3"):
        et.read_network(write(text))


def parsed(text, is_whole):
    with ThreadPoolExecutor(1) as pool:
        return parse_numbers(text, [slice(None)], ",", is_whole, pool)


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 10**9 - 1), st.floats(1e-90, 1e90), st.integers(0, 10**12)), min_size=1)
)
def test_the_compiled_parser_reads_what_python_does(rows):
    text = "\n".join(f"{whole},{real!r},{cents / 100:.2f},{real:.25f}" for whole, real, cents in rows)
    wholes, reals, cents = np.array(rows, dtype=object).T
    columns = parsed(text.encode(), [True, False, False, False])
    assert (columns[0].tolist(), columns[2].tolist()) == (wholes.tolist(), (cents / 100).tolist())
    np.testing.assert_allclose(columns[1], reals.astype(float), rtol=1e-15)
    np.testing.assert_allclose(columns[3], reals.astype(float), rtol=1e-15, atol=1e-25)


@pytest.mark.parametrize(
    "text",
    [
        b"02,1",
        b"1234567890,1",
        b"1,",
        b"1,2\n3",
        b"1,2,3\n4",
        b"1;2",
        b"1,-2",
        b"1,2\n",
        b"1.0,2",
        b"1,2e",
        b"1,2e+",
    ],
)
def test_anything_else_is_left_to_pandas(text):
    assert parsed(text, [True, False]) is None


READERS = [
    et.read_network,
    et.read_temporal,
    lambda path: et.read_temporal(path, time_unit="min", max_distance=5),
    lambda path: et.read_matrix(path, [10, 20]),
    lambda path: et.read_matrix(path.with_name("square"), path),
    lambda path: et.read_profile(path, values="mass_before"),
    lambda path: et.read_profile(path, values="rate", duration=1.5),
    lambda path: et.read_viral_load(
        path, infection_day=0, negative=0, columns=["person", "day", "log10_load"]
    ),
]
WORDS = [
    "0",
    "1",
    "2",
    "7",
    "20",
    "-1",
    "0.5",
    "1,5",
    "1e308",
    "1e-320",
    "nan",
    "",
    "a",
    "#",
    '"',
    "{",
    "0-4",
    "5+",
]
WORDS += ["time", "source", "target", "start", "end", "age", "total", "setting", "sex", "2020-01-01", "10:00"]
STARTS = [
    b"",
    b"\xff\xfe",
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    b"<graphml>",
    b"graph [",
]
noise = st.builds(bytes.__add__, st.sampled_from(STARTS), st.binary(max_size=60))
near_tables = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)).encode(),
    st.integers(1, 5).flatmap(
        lambda width: st.lists(
            st.lists(st.sampled_from(WORDS[:5]) | st.sampled_from(WORDS), min_size=width, max_size=width),
            max_size=6,
        )
    ),
    st.sampled_from(", ;\t"),
)


@seeded
@given(content=noise | near_tables, is_fast=st.booleans())
def test_any_bytes_give_a_result_or_an_input_error(tmp_path_factory, content, is_fast):
    (path := tmp_path_factory.getbasetemp() / "noise").write_bytes(content)
    path.with_name("square").write_text("age,0-4,5+\n0-4,1,2\n5+,2,1\n")
    for read in READERS:
        with (
            path_through(is_fast),
            contextlib.suppress(et.InputError),
            warnings.catch_warnings(action="error"),
        ):
            warnings.simplefilter("ignore", et.InputWarning)
            assert read(path).notes
