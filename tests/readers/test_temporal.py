import numpy as np
import pandas as pd
import pytest

import epitau as et
from epitau.contacts.base import structure_of


def meetings(network):
    """Each unbroken contact, with its start and end in seconds."""
    return sorted(
        (*sorted(network.nodes[[i, j]]), round(start * 86400, 2), round(end * 86400, 2))
        for i, j, start, end in zip(*structure_of(network).meetings, strict=True)
    )


EXPECTED = [("1", "2", 0, 40), ("2", "3", 80, 100)]
ISO = "2020-03-01T23:59:20,1,2\n2020-03-01T23:59:40,1,2\n2020-03-02T00:00:40,2,3\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("120 1 2\n140 2 1\n200 2 3\n", {}),
        ("200 2 3\n140 1 2\n120 1 2\n140 2 1\n", {}),
        ("1 2 120\n1 2 140\n2 3 200\n", {}),
        ("1 2 1 1247652139\n1 2 1 1247652159\n2 3 1 1247652219\n", {}),
        ("J,Timestamp,I\n2,120,1\n2,140,1\n3,200,2\n", {}),
        ("time_ms,i,j\n0,1,2\n20000,1,2\n80000,2,3\n", {}),
        ("step,i,j\n7,1,2\n8,1,2\n11,2,3\n", {"time_unit": "20 s"}),
        ("t,i,j\n0.0000000,1,2\n0.0002315,1,2\n0.0009259,2,3\n", {"time_unit": "days"}),
        ("t,i,j\n3,1,2\n10,1,2\n23,1,2\n83,2,3\n", {"time_unit": "s", "resolution": 20}),
        (ISO, {}),
        ("20200131235920 1 2\n20200131235940 1 2\n20200201000040 2 3\n", {"date_format": "%Y%m%d%H%M%S"}),
        (ISO, {"resolution": "20 seconds"}),
        ("2020-03-29 01:59:40+01:00,1,2\n2020-03-29 03:00:00+02:00,1,2\n2020-03-29 01:01:00Z,2,3\n", {}),
        ("13/03/2020 23:59:20,1,2\n13/03/2020 23:59:40,1,2\n14/03/2020 00:00:40,2,3\n", {}),
        ("3/13/20 11:59:20 PM,1,2\n3/13/20 11:59:40 PM,1,2\n3/14/20 12:00:40 AM,2,3\n", {}),
        ("31 May 2020 23:59:20,1,2\n31 May 2020 23:59:40,1,2\n1 Jun 2020 00:00:40,2,3\n", {}),
        (
            "01.03.2020 23:59:20,1,2\n01.03.2020 23:59:40,1,2\n02.03.2020 00:00:40,2,3\n",
            {"date_format": "%d.%m.%Y %H:%M:%S"},
        ),
        ("date,time,i,j\n2020-03-01,23:59:20,1,2\n2020-03-01,23:59:40,1,2\n2020-03-02,0:00:40,2,3\n", {}),
        ("day,time,i,j\n1,23:59:20,1,2\n1,23:59:40,1,2\n2,00:00:40,2,3\n", {}),
        ("i,j,start,end\n1,2,5,30\n2,1,20,45\n2,3,85,105\n", {"time_unit": "s"}),
        ("1 2 5 30\n2 1 20 45\n2 3 85 105\n", {"time_unit": "s"}),
        ("i,j,start,duration (s)\n1,2,2020-03-01 10:00:00,40\n2,3,2020-03-01 10:01:20,20\n", {}),
        ("i,j,end_s,duration\n1,2,40,40\n2,3,100,20\n", {}),
        ("20,1,2,3\n40,1,2,4\n60,1,2,5\n100,2,3,0\n", {"max_distance": 4}),
        ("20,1,2,3\n40,1,2,9\n100,2,3,0\n", {"columns": ["time", "source", "target"]}),
    ],
)
def test_forms_of_records(write, text, options):
    assert meetings(et.read_temporal(write(text), **options)) == EXPECTED


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_dataframes_of_dates(zone):
    start = pd.Timestamp("2020-03-01", tz=zone) + pd.to_timedelta([0, 80], unit="s")
    frame = pd.DataFrame({"i": ["1", "2"], "j": ["2", "3"], "start": start})
    length = pd.to_timedelta([40, 20], unit="s")
    assert meetings(et.read_temporal(frame.assign(end=start + length))) == EXPECTED
    assert meetings(et.read_temporal(frame.assign(duration=length))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 a b\n2 a b\n", {}, "unit that the file does not say"),
        ("step i j\n20 a b\n40 a b\n", {}, "unit that the file does not say"),
        ("1247652139000 a b\n1247652159000 a b\n", {}, "unit that the file does not say"),
        ("i,j,start,end\na,b,20,40\n", {}, "unit that the file does not say"),
        ("20 a b\n", {"time_unit": "s"}, "resolution="),
        ("20 a b 3\n40 a b 9\n", {}, "may be a distance.*max_distance.*time_unit.*steps_per_day"),
        ("t,i,j,distance\n20,a,b,3\n", {}, "is a distance"),
        ("20 a b\n40 a b\n", {"max_distance": 3}, "needs a column of distances"),
        ("01/02/2020 10:00,a,b\n02/02/2020 10:00,a,b\n", {}, "line 1.*day or the month first"),
        (ISO + "2020-02-30T10:00:00,1,2\n", {}, "line 4, column 1: '2020-02-30T10:00:00' is not a date"),
        (ISO + "2020-03-02T10:00:00Z,1,2\n", {}, "has no time zone"),
        (ISO, {"time_unit": "min"}, "holds dates"),
        ("20200131 a b\n20200201 a b\n", {"time_unit": "days"}, "looks like a date"),
        ("i,j,start,duration\na,b,2020-01-01 10:00,05:00\n", {}, "hours or minutes"),
        ("day,t,i,j\n1,20,a,b\n1,60,a,b\n2,40,a,b\n2,80,a,b\n", {}, "start again"),
        ("i,j,start,end\na,b,4,2\n", {"time_unit": "h"}, r"line 2, column 4 \('end'\): '2' is before"),
        ("0 a b\n3 a b\n", {"time_unit": "days", "repeat": 5.5}, "spans 6"),
        ("20 a b\n40 a b\n", {"time_unit": "m"}, "time_unit must be a length"),
        ("20 a b\n40 a b\n", {"time_unit": "h", "steps_per_day": 25}, "do not fit in a day"),
    ],
)
def test_what_cannot_be_known_is_asked(write, text, options, message):
    with pytest.raises(et.InputError, match=message):
        et.read_temporal(write(text), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("15 a b\n30 a b\n", "assumed to be seconds"),
        ("t,i,j,rssi\n20,a,b,-60\n40,a,b,-90\n", r"\('rssi'\) was ignored"),
        ("i,j,start_s,end_s\na,b,0,5\nb,c,3,3\n", "1 record of no length, first line 3"),
        (
            "".join(f"{1247652139 + 20 * n + (p == 'b')} a {p}\n" for n in range(20) for p in "bc"),
            "20 seconds apart",
        ),
    ],
)
def test_guesses_that_change_numbers_are_warned_of(write, text, message):
    with pytest.warns(et.InputWarning, match=message):
        et.read_temporal(write(text))


@pytest.mark.parametrize(
    ("last", "repeat", "period"), [(24, True, 1), (25, True, 2), (25, 7, 7), (25, False, None)]
)
def test_records_repeat_after_whole_days(write, last, repeat, period):
    path = write(f"1 a b\n2 a b\n{last} b c\n")
    assert et.read_temporal(path, time_unit="hours", repeat=repeat).period == period


@pytest.mark.parametrize("first", [0, 1])
def test_skipped_nights(write, first):
    path = write("".join(f"{first + step} a b\n" for step in (0, 1, 2)))
    network = et.read_temporal(path, time_unit="h", steps_per_day=2)
    assert meetings(network) == [("a", "b", 0, 7200), ("a", "b", 86400, 90000)]


def test_a_time_that_equals_a_label_by_chance_is_still_a_time(write):
    path = write("".join(f"{20 * n} {n % 25} {100 + n % 7}\n" for n in range(100)))
    with pytest.warns(et.InputWarning, match="column 1 was taken as the time|nobody is in both"):
        assert et.read_temporal(path).size == 25 + 7


def summary(network):
    first, second, start, end = structure_of(network).meetings
    return (
        network.size,
        len(set(zip(first, second, strict=True))),
        round((end - start).sum() * 86400),
        network.period,
    )


def test_the_hospital_ward(data):
    ward = et.read_temporal(data / "temporal/sociopatterns_hospital_lyon.dat.gz")
    assert summary(ward) == (75, 1139, 32_424 * 20, 5)
    assert structure_of(ward).meetings.end.max() * 86400 == pytest.approx(347_640 - 120)
    sizes = dict(zip(ward.groups, np.bincount(structure_of(ward).group_of_unit), strict=True))
    assert sizes == {"PAT": 29, "NUR": 27, "MED": 11, "ADM": 8}


def test_the_exhibition(data):
    network = et.read_temporal(data / "networks/konect_out.sociopatterns-infectious")
    assert summary(network) == (410, 2765, 17_298 * 20, 1)


def test_haslemere(data):
    path = data / "temporal/haslemere_proximity.csv"
    with pytest.raises(et.InputError, match=r"max_distance.*time_unit.*steps_per_day"):
        et.read_temporal(path)
    town = et.read_temporal(path, time_unit="5 min", steps_per_day=192, max_distance=4)
    assert summary(town) == (469, 1262, 17_363 * 300, 3)
    assert len({*structure_of(town).meetings.first, *structure_of(town).meetings.second}) == 412
    assert (structure_of(town).meetings.end % 1).max() == pytest.approx(16 / 24)
