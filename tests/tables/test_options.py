"""The options that all readers share, and the cells of workbooks."""

import datetime
import inspect
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest

import epitau as et
from epitau.tables import bulk
from epitau.tables import text as text_tables
from epitau.tables.options import Shared

READERS = [name for name in et.__all__ if name.startswith("read_") and name != "read_scenario"]


@pytest.mark.parametrize("name", READERS)
def test_every_reader_spells_out_the_shared_options(name):
    reader = getattr(et, name)
    assert inspect.signature(reader).parameters.keys() >= Shared.__annotations__.keys()
    assert all(f"{option}: " in reader.__doc__ for option in Shared.__annotations__)
    with pytest.raises(TypeError, match="'colums'"):
        reader("f.csv", colums=[])


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"where": {"weight": {"min": 2}}}, [2, 4]),
        ({"where": {"seen": {"min": "2020-03-02", "max": "2020-03-02"}}}, [2]),
        ({"leave_out": {"to": ["b", "x"], "weight": {"min": 3}}}, [2]),
    ],
)
def test_ranges_and_rows_to_leave_out(write, options, weights):
    path = write(
        "from,to,weight,seen\na,b,1,2020-03-01 10:00\nb,c,2,2020-03-02 18:00\nc,d,4,2020-03-03 00:00\n"
    )
    network = et.read_network(path, columns=["source", "target", "weight"], directed=True, **options)
    assert network.to_scipy().data.tolist() == weights


def test_an_encoding_that_cannot_be_guessed(write):
    path = write("小张,小王\n小王,小谢\n".encode("gbk"))
    assert set(et.read_network(path, encoding="gbk").nodes) == {"小张", "小王", "小谢"}
    for encoding, message in (("utf-8", "not valid utf-8"), ("zlib", "encoding must name one")):
        with pytest.raises(et.InputError, match=message):
            et.read_network(path, encoding=encoding)
    with pytest.raises(et.InputError, match='encoding="gbk"'):
        et.read_network(write("谢,卢\n卢,王\n".encode("gbk")))


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path)
    return path


def test_merged_cells_hold_for_each_of_their_rows(tmp_path):
    frame = pd.DataFrame({"country": ["GB"] * 3 + ["FR"], "from": list("abcd"), "to": list("bcde")})
    frame.set_index(["country", "from"]).to_excel(tmp_path / "f.xlsx")
    assert et.read_network(tmp_path / "f.xlsx", where={"country": "GB"}).links == 3


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([["from", "to"], ["a", "b"], ["#N/A", "#N/A"], ["b", "c"]], "line 3, column 1.*'#N/A'"),
        ([["a", "b", "#REF!"], ["b", "c", "#REF!"]], "line 1, column 3: '#REF!'"),
    ],
)
def test_a_failed_formula_is_named(tmp_path, rows, place):
    with pytest.raises(et.InputError, match=place):
        et.read_network(workbook(tmp_path / "f.xlsx", rows))


@pytest.mark.parametrize(
    "length", [datetime.timedelta(hours=26), "26:00:00", "1 day, 2:00:00", "P1DT2H", "1d 120 min"]
)
def test_durations_of_more_than_a_day(tmp_path, length):
    rows = [["i", "j", "start", "duration"], ["a", "b", datetime.datetime(2022, 5, 2, 9), length]]
    assert et.read_temporal(workbook(tmp_path / "f.xlsx", rows), repeat=False).span * 24 == pytest.approx(26)


@pytest.mark.parametrize("compiled_from", [0, bulk.COMPILED_FROM])
def test_the_fast_path_takes_comments_and_gives_the_same_numbers(write, monkeypatch, compiled_from):
    weights = np.random.default_rng(1).random(900) * 10.0 ** -(np.arange(900) % 30)
    lines = [
        f"{n},{n + 1},{w!r}" if n % 2 else f"{n},{n + 1},{w:.45f}" for n, w in enumerate(weights.tolist())
    ]
    for at, gap in ((3, "# early"), (500, ""), (600, "  % late, with, commas"), (903, "# last")):
        lines.insert(at, gap)
    path = write("\n".join(["from,to,weight", *lines]))
    slow = et.read_network(path, directed=True)
    monkeypatch.setattr(text_tables, "BULK_FROM", 0)
    monkeypatch.setattr(bulk, "COMPILED_FROM", compiled_from)
    with mock.patch.object(text_tables, "from_records", side_effect=AssertionError):
        fast = et.read_network(path, directed=True)
        assert (fast.to_scipy().data.tolist(), fast.notes) == (slow.to_scipy().data.tolist(), slow.notes)
        lines[700] = "1,2,-1"
        with pytest.raises(et.InputError, match="line 702, column 3"):
            et.read_network(write("\n".join(["from,to,weight", *lines])))
