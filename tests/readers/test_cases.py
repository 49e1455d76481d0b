import warnings

import numpy as np
import pandas as pd
import pytest

import epitau as et


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "cases.csv").write_text(text.replace("|", "\n"))
        return et.read_cases(tmp_path / "cases.csv", **options)

    return read


def rows(counts):
    table = counts.to_pandas()
    return [
        f"{str(start)[:10]} {str(end)[:10]} {count:g}" for start, end, count in table.itertuples(index=False)
    ]


DAYS = ["2024-02-28 2024-02-28 5", "2024-02-29 2024-02-29 1200", "2024-03-01 2024-03-01 3"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,cases,deaths|2024-02-28,5,0|2024-02-29,1200,1|2024-03-01,3,0", {}),
        ('Onset,Sick|01/03/2024,3|29/02/2024,"1,200"|28/02/2024,5', {}),
        ("2024-02-28,5|2024-02-29,1200|2024-03-01,3", {}),
        ("date,positive|20240228,5|20240229,1200|20240301,3", {}),
        ("year,month,day,cases|2024,2,28,5|2024,2,29,1200|2024,3,1,3", {}),
        ("date,n|2024-02-28T00:00+09:00,5|2024-02-29T00:00+09:00,1200|2024-03-01T00:00+09:00,3", {}),
        ("place,2/28/24,2/29/24,3/1/24|A,5,1200,3|B,1,1,1", {"where": {"place": "A"}}),
        ("place,2/28/24,2/29/24,3/1/24|A,4,1199,2|B,1,1,1", {"add_up": True}),
        ("date,cases|2024-02-28,5|2024-02-29,200|2024-02-29,1000|2024-03-01,3", {"add_up": True}),
        (
            "date,land,age,cases|2024-02-28,A,old,5|2024-02-29,A,old,200|2024-02-29,A,young,1000|"
            "2024-03-01,A,young,3|2024-03-01,B,old,9",
            {"where": {"land": "A"}, "absent": "zero"},
        ),
    ],
)
def test_layouts_of_daily_counts(read, text, options):
    assert rows(read(text, **options)) == DAYS


def test_a_dataframe_keeps_its_local_dates():
    dates = pd.date_range("2024-02-28", periods=3, tz="Asia/Tokyo")
    assert rows(et.read_cases(pd.DataFrame({"date": dates, "cases": [5, 1200, 3]}))) == DAYS
    assert rows(et.read_cases(pd.DataFrame({"cases": [5, 1200, 3]}, dates))) == DAYS


ISO = ["2020-12-21 2020-12-27 9", "2020-12-28 2021-01-03 4", "2021-01-04 2021-01-10 7"]
MMWR = ["2020-12-20 2020-12-26 9", "2020-12-27 2021-01-02 4", "2021-01-03 2021-01-09 7"]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("week,cases|2020-W52,9|2020-W53,4|2021-W01,7", {}, ISO),
        ("year,week,cases|2020,52,9|2020,53,4|2021,1,7", {"weeks": "iso"}, ISO),
        ("MMWR year,MMWR week,cases|2020,52,9|2020,53,4|2021,1,7", {}, MMWR),
        ("epiweek,cases|202052,9|202053,4|202101,7", {"weeks": "mmwr"}, MMWR),
        ("week_start,cases|2020-12-21,9|2020-12-28,4|2021-01-04,7", {}, ISO),
        ("week ending,cases|2020-12-26,9|2021-01-02,4|2021-01-09,7", {}, MMWR),
        ("date,cases|2020-12-27,9|2021-01-03,4|2021-01-10,7", {"weeks": "iso"}, ISO),
        ("date,cases|2020-12-20,9|2020-12-27,4|2021-01-03,7", {"dated_by": "start"}, MMWR),
        ("start,end,count|2020-12-21,2020-12-27,9|2020-12-28,2021-01-03,4|2021-01-04,2021-01-10,7", {}, ISO),
        ("week,cases|1,9|2,4", {}, ["1 7 9", "8 14 4"]),
        ("month,cases|2024-01,9|2024-02,4", {}, ["2024-01-01 2024-01-31 9", "2024-02-01 2024-02-29 4"]),
    ],
)
def test_weeks_and_months(read, text, options, expected):
    assert rows(read(text, **options)) == expected


def test_a_week_53_tells_the_calendar_and_a_guess_warns(read):
    assert rows(read("year,week,cases|2014,52,9|2014,53,4|2015,1,7"))[1] == "2014-12-28 2015-01-03 4"
    with pytest.warns(et.InputWarning, match="taken as ISO weeks"):
        read("year,week,cases|2022,5,9|2022,6,4")
    with pytest.warns(et.InputWarning, match="dated_by"):
        assert rows(read("date,cases|2020-12-21,9|2020-12-28,4|2021-01-04,7")) == ISO


def test_what_absent_dates_mean_is_the_users_to_say(read):
    text = "day,cases|1,5|2,|3,2|6,9|7,1"
    with pytest.warns(et.InputWarning, match="2 days are absent"):
        assert rows(read(text)) == ["1 1 5", "2 2 nan", "3 3 2", "6 6 9", "7 7 1"]
    assert rows(read(text, absent="zero"))[3:6] == ["4 4 0", "5 5 0", "6 6 9"]
    assert rows(read(text, absent="next"))[3] == "4 6 9"
    assert rows(read("day,cases|1,5|4,2|6,9", absent="next")) == ["<NA> 1 5", "2 4 2", "5 6 9"]


def test_running_totals_of_places_that_start_at_different_times(read):
    text = "day,town,cumulative|1,A,2|2,A,5|3,A,6|4,A,9|2,B,1|4,B,4"
    assert rows(read(text, add_up=True)) == ["<NA> 1 2", "2 2 4", "3 3 1", "4 4 6"]


def test_a_line_list_is_counted_by_day_and_reports_rows_without_a_date(read):
    with pytest.warns(et.InputWarning, match="1 of 4 cases have no date .* line 3"):
        counts = read("id,onset,age|a,2024-03-03,31|b,,7|c,2024-03-01,50|d,2024-03-03,2")
    assert counts.to_pandas()["count"].tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("day,cases|1,1|2,3|3,3|4,8|5,20", {}, "may be running totals"),
        ("day,cases|1,9|2,3|3,8|4,1", {"cumulative": True}, "not running totals"),
        ("day,cases|1,5|2,-3|3,1", {}, "line 3.*is negative"),
        ("day,cases|1,5|2,2.5|3,1", {}, "line 3.*not a whole number"),
        ("day,cases|1,5|2,<5|3,1", {}, "line 3"),
        ("day,cases|1,5|2,3|2,3|3,1", {}, "day 2 is repeated, on line 3 and line 4"),
        ("day,cases|1,5|4,2|6,9", {}, "absent='next'"),
        ("date,cases|01/02/2024,5|02/02/2024,3|03/02/2024,4", {}, "day or the month first"),
        ("day,town,sick|1,A,5|1,B,2|2,A,1|2,B,2", {}, "several series, by column 2"),
        ("day,sex,cases|1,all,5|1,f,2|2,all,1|2,f,1", {"add_up": True}, "count cases twice"),
        (
            "day,land,kind,n|1,A,cases,5|1,A,deaths,2|2,A,cases,1|2,A,deaths,1",
            {"where": {"land": "A"}},
            "several",
        ),
        ("day,ill,dead|1,5,0|2,3,1|3,4,0", {}, "the count could be in"),
        ("day,cases|1,5|2,3|3,4", {"dated_by": "end"}, "Leave out dated_by"),
        ("year,week,cases|2021,52,9|2021,53,4", {}, "line 3.*is no ISO week"),
    ],
)
def test_what_a_file_cannot_say_is_asked_for(read, text, options, message):
    with pytest.raises(et.InputError, match=message), warnings.catch_warnings(action="ignore"):
        read(text, **options)


def ebola(country):
    return "../incidence/ebola_west_africa_2014.csv", {
        "columns": {"count": f"{country}_Cases"},
        "cumulative": True,
    }


def jhu(country):
    return "jhu_confirmed_global_2020-10.csv", {"where": {"Country/Region": country}, "cumulative": True}


@pytest.mark.filterwarnings("ignore:.*(running total falls|days are absent)")
@pytest.mark.parametrize(
    ("name", "options", "length", "total"),
    [
        ("pyrenew_daily_hospital_admissions.csv", {}, 126, 24_175),
        ("pyrenew_weekly_hospital_admissions.csv", {}, 18, 26_149),
        ("gostic2020_seir.csv", {"columns": {"count": "obs_incidence"}}, 299, 512_513),
        ("epiestim_flu2009_incidence.csv", {}, 32, 129),
        ("epiestim_flu1918_incidence.csv", {}, 92, 6_202),
        ("epinow2_example_confirmed.csv", {}, 130, 240_581),
        (*jhu("Italy"), 283, 647_674),
        ("nyt_us_states_2020-05.csv", {"where": {"state": "New York"}, "cumulative": True}, None, 316_446),
        ("cdc_ilinet_national.csv", {}, 1_168, 12_080_531),
        ("switzerland_covid_daily_2020.csv", {}, 293, 229_222),
        ("zika_girardot_2015.csv", {}, 93, 1_936),
        ("hagelloch_1861_linelist.csv", {"columns": {"date": "date_of_prodrome"}}, 87, 188),
        ("../incidence/boarding_school_flu_1978.txt", {"columns": {"count": "B"}}, 14, 1_540),
        ("../incidence/boarding_school_flu_1978.txt", {"columns": {"date": "day", "count": "C"}}, 14, 924),
        (*ebola("Guinea"), None, 607),
        (*ebola("SierraLeone"), None, 910),
        (*ebola("Liberia"), None, 1_082),
        (*ebola("Nigeria"), None, 16),
        (*ebola("Total"), None, 2_615),
    ],
)
def test_published_files(data, name, options, length, total):
    counts = et.read_cases(data / "counts" / name, **options)
    table = counts.to_pandas()
    assert counts.total == table["count"].sum() == total
    assert length in (None, len(table))


def test_the_traps_of_published_files(data):
    folder = data / "counts"
    weekly = et.read_cases(folder / "cdc_ilinet_national.csv").to_pandas()
    assert weekly["count"].isna().sum() == 95
    assert (weekly.start[0], np.ptp(np.diff(weekly.start))) == (pd.Timestamp("1997-09-28"), np.timedelta64(0))
    assert (
        rows(et.read_cases(folder / "pyrenew_weekly_hospital_admissions.csv"))[0]
        == "2023-11-05 2023-11-11 341"
    )
    with pytest.warns(et.InputWarning, match="by 148 on 2020-06-19"):
        et.read_cases(folder / jhu("Italy")[0], **jhu("Italy")[1])
    with warnings.catch_warnings(action="ignore"):
        china = et.read_cases(folder / jhu("China")[0], **jhu("China")[1])
    plain = pd.read_csv(folder / jhu("China")[0])
    assert china.total == plain[plain["Country/Region"] == "China"].iloc[:, -1].sum()
    for name, options, message in [
        ("nyt_us_states_2020-05.csv", {"where": {"state": "New York"}}, "running totals"),
        (ebola("Guinea")[0], {"columns": {"count": "Guinea_Cases"}}, "running totals"),
        (jhu("Italy")[0], {}, "where={'Country/Region'"),
        ("hagelloch_1861_linelist.csv", {}, "the date could be in"),
        ("pyrenew_daily_infections.csv", {}, "not a whole number"),
    ]:
        with pytest.raises(et.InputError, match=message):
            et.read_cases(folder / name, **options)


def test_a_row_of_totals_below_counts_with_a_gap_is_left_out(read):
    days = "date,cases|2024-02-28,5|2024-02-29,|2024-03-01,3|2024-03-02,9"
    with_total = rows(read(days + "|Total,17"))
    assert with_total == rows(read(days))
    assert with_total[-1] == "2024-03-02 2024-03-02 9"
