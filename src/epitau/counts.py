"""Counts of cases, each of which belongs to a period of whole days."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.periods import (
    Periods,
    checked_counts,
    from_running_totals,
    from_spacing,
    is_evenly_spaced,
    tell,
    tell_of_absent_days,
    whole_days,
)
from epitau.support import checks
from epitau.support.errors import InputError
from epitau.support.provenance import Sourced

if TYPE_CHECKING:
    import pandas as pd

_KINDS = "the result of et.read_cases, a pandas Series by date or by day number, or a list from day 0"


class Counts(Sourced):
    """Counts of cases, each for a period of whole days. `read_cases` makes them from a file.

    Args:
        counts: A pandas Series by date or by day number, a list from day 0, or a DataFrame with the
            columns start, end and count, whose periods include both ends. A missing count is
            unobserved. In a Series with a value every few days, each covers the days up to its label.
        cumulative: Whether the values are running totals, which are then differenced.

    Examples:
        >>> et.Counts([2, 5, None, 14], cumulative=True).to_pandas()
           start  end  count
        0   <NA>    0      2
        1      1    1      3
        2      2    3      9
    """

    _periods: Periods

    def __init__(self, counts: Any, *, cumulative: bool = False) -> None:
        notes: list[str] = []
        self._set(
            _periods=_as_periods(counts, checks.flag("cumulative", cumulative), notes), notes=tuple(notes)
        )

    @property
    def total(self) -> int:
        """The sum of all counts, with a first cumulative value."""
        return int(
            np.nansum(self._periods.count) + (self._periods.opening[1] if self._periods.opening else 0)
        )

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each period, with its first day (start), its last day (end) and its count.

        An unobserved count is NaN. A first cumulative value has no start.

        Examples:
            >>> et.Counts([2, 5, 9]).to_pandas()["count"].tolist()
            [2, 5, 9]
        """
        import pandas as pd

        periods = self._periods
        first, last, count = periods.first, periods.last, periods.count
        if periods.opening:
            day, value = periods.opening
            first, last, count = np.r_[day, first], np.r_[day, last], np.r_[value, count]
        start = pd.Series(periods.labels(first))
        if periods.opening:
            start = (start if periods.dated else start.astype("Int64")).mask(start.index == 0)
        whole = count if np.isnan(count).any() else count.astype(np.int64)
        return pd.DataFrame({"start": start, "end": periods.labels(last), "count": whole})

    def __repr__(self) -> str:
        return f"Counts({self._periods.describe()}, total {self.total:,})"


def counts_from(periods: Periods) -> Counts:
    """Counts of periods that are already checked."""
    counts = Counts.__new__(Counts)
    counts._set(_periods=periods)
    return counts


def periods_of(counts: Counts) -> Periods:
    """All periods, the unobserved ones too."""
    return counts._periods


def as_counts(counts: Any, *, prevalence: bool = False) -> Counts:
    """Whatever users pass as counts. With `prevalence`, each value of a Series is that of one day."""
    if isinstance(counts, Counts):
        if prevalence and counts._periods.opening:
            raise InputError(
                "These counts were differenced from running totals, so they are not numbers infected at "
                "one time. Read them with cumulative=False, or compare them with incidence."
            )
        return counts
    return counts_from(_as_periods(counts, False, [], single_days=True)) if prevalence else Counts(counts)


def observed_periods(counts: Counts, *, least: int) -> Periods:
    """The periods that have a count, of which there must be `least`, and not all of them zero."""
    periods = counts._periods.select(~np.isnan(counts._periods.count))
    if len(periods.count) < least:
        raise InputError(
            f"There are too few days of counts: {len(periods.count)} can be used, and at least {least} are "
            "needed. Give a longer series."
        )
    if not periods.count.any():
        raise InputError("All counts are zero, so there is nothing to learn from. Give a series with cases.")
    return periods


def _as_periods(counts: Any, cumulative: bool, notes: list[str], *, single_days: bool = False) -> Periods:
    import pandas as pd

    if isinstance(counts, Counts):
        counts = counts.to_pandas()
    if isinstance(counts, pd.DataFrame):
        return _from_frame(counts, cumulative)
    series = _as_series(counts)
    if isinstance(series.index, pd.PeriodIndex) and not cumulative:
        ends = {"start": series.index.start_time, "end": series.index.end_time}
        return _from_frame(pd.DataFrame({**ends, "count": series.to_numpy()}), cumulative)
    index = series.index.end_time if isinstance(series.index, pd.PeriodIndex) else series.index
    days, dated = whole_days(index)
    points = Periods.checked(days, days, checked_counts(series, days, dated), dated)
    if cumulative:
        return from_running_totals(points, notes)
    if single_days:
        return points
    seen = points.count[~np.isnan(points.count)]
    if len(seen) >= 10 and (np.diff(seen) >= 0).all() and seen[-1] > seen[0]:
        notes.append(
            "The counts never fall. If they are running totals, give et.Counts(..., cumulative=True)."
        )
    fix = "To say otherwise, give a DataFrame with the columns start, end and count."
    is_pandas_week = isinstance(getattr(index, "freq", None), pd.offsets.Week)  # labelled by its last day
    if dated and is_evenly_spaced(points) and not is_pandas_week:
        tell(notes, f"Each date was taken as the last day of its period. {fix}")
    periods = from_spacing(
        points, notes, dated_by="end", fix="Give a DataFrame with the columns start, end and count."
    )
    tell_of_absent_days(periods, notes, "If they had no cases, fill them in with 0.")
    return periods


def _as_series(counts: Any) -> "pd.Series":
    import pandas as pd

    if hasattr(counts, "to_series") and getattr(counts, "ndim", 0) == 1 and hasattr(counts, "dims"):
        counts = counts.to_series()
    if isinstance(counts, list | tuple | range | Mapping) or getattr(counts, "ndim", 0) == 1:
        counts = pd.Series(counts)
    if not isinstance(counts, pd.Series):
        raise InputError(f"counts must be {_KINDS}, not {checks.shown(counts)}.")
    if counts.empty:
        raise InputError(f"There are no counts. Give {_KINDS}.")
    return counts


def _from_frame(frame: "pd.DataFrame", cumulative: bool) -> Periods:
    if not {"start", "end", "count"} <= set(frame.columns) or frame.empty:
        raise InputError(
            "A DataFrame of counts needs rows, and the columns start, end and count. Or give one column as "
            "a Series by date, such as frame.set_index('date')['cases']."
        )
    if cumulative:
        raise InputError("Running totals have no periods. With cumulative=True, give a Series by date.")
    last, dated = whole_days(frame["end"])
    count = checked_counts(frame["count"], last, dated)
    opening = None
    if frame["start"].isna().iloc[0] and len(frame) > 1 and last[0] < last[1:].min() and count[0] >= 0:
        opening = (int(last[0]), float(count[0]))
        frame, last, count = frame.iloc[1:], last[1:], count[1:]
    first, start_is_dated = whole_days(frame["start"])
    if start_is_dated != dated:
        raise InputError("start and end must both be dates, or both be day numbers.")
    return Periods.checked(first, last, count, dated, opening)
