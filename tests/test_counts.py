import numpy as np
import pandas as pd
import pytest

import epitau as et
from epitau.counts import as_counts, observed_periods, periods_of


def rows(counts):
    frame = counts.to_pandas()
    return [(str(start)[:10], str(end)[:10], count) for start, end, count in frame.itertuples(index=False)]


def by_date(values, *dates):
    return pd.Series(values, pd.to_datetime(list(dates)))


def test_a_list_starts_on_day_0_and_a_missing_count_is_unobserved():
    counts = et.Counts([3, None, 0, 5])
    assert counts.total == 8
    assert observed_periods(counts, least=3).last.tolist() == [0, 2, 3]


def test_absent_dates_are_not_zeros():
    with pytest.warns(et.InputWarning, match="2 days are absent, from 2024-03-03"):
        counts = et.Counts(by_date([4, 1, 2], "2024-03-05", "2024-03-01", "2024-03-02"))
    assert [row[1:] for row in rows(counts)] == [("2024-03-01", 1), ("2024-03-02", 2), ("2024-03-05", 4)]


def test_weeks_and_months_of_pandas_cover_the_days_that_they_sum():
    daily = pd.Series(np.arange(91), pd.date_range("2024-01-01", periods=91))
    by_period = daily.groupby(daily.index.to_period("W")).sum()
    for summed in (
        daily.resample("W").sum(),
        daily.resample("MS").sum(),
        daily.resample("ME").sum(),
        by_period,
    ):
        periods = periods_of(et.Counts(summed))
        assert periods.sums(daily.to_numpy(), periods.first[0]).tolist() == summed.tolist()
        assert periods.name(periods.first[0]) == "2024-01-01"


def test_weeks_whose_end_is_unknown_warn():
    with pytest.warns(et.InputWarning, match="last day of its period"):
        et.Counts(by_date([5, 9, 2], "2024-03-03", "2024-03-10", "2024-03-17"))


def test_a_fall_in_running_totals_is_taken_from_the_days_before():
    with pytest.warns(et.InputWarning, match="falls once, by 4 on day 3"):
        counts = et.Counts([10, 15, 18, 14, 20], cumulative=True)
    assert counts.total == 20
    assert observed_periods(counts, least=1).count.tolist() == [4, 0, 0, 6]
    assert rows(et.Counts(counts.to_pandas())) == rows(counts)


def test_prevalence_belongs_to_single_days():
    assert periods_of(as_counts(pd.Series([1, 5, 9], [2, 5, 11]), prevalence=True)).first.tolist() == [
        2,
        5,
        11,
    ]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1, -2, 3], "day 1 is -2, which is negative"),
        ([1, 2.5, 3], "not a whole number"),
        ([1, np.inf, 3], "too large"),
        ([1, "2", 3], "Give a whole number"),
        ([0, 0, 0], "All counts are zero"),
        ([1, None, 3], "too few days"),
        ([], "no counts"),
        ("cases.csv", "read_cases"),
        (by_date([1, 2, 3], "2024-03-01", "2024-03-02", "2024-03-02"), "more than one count for 2024-03-02"),
        (pd.Series([1, 2, 3], [0, 0.5, 1]), "not a whole day"),
        (pd.Series([1, 2, 3], ["1/2/24", "2/2/24", "3/2/24"]), "neither a day number nor a date"),
        (pd.Series([1, 2, 3, 4], [0, 3, 5, 9]), "2 to 4 days apart"),
        (pd.DataFrame({"cases": [1, 2, 3]}), "start, end and count"),
    ],
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(et.InputError, match=message):
        observed_periods(as_counts(counts), least=3)
