"""Periods of whole days with their counts, and how dated values become such periods."""

import datetime
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support import checks
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError, warn

_LONGEST_SPAN = 100_000
_LARGEST_COUNT = 1e15


@dataclass(frozen=True, eq=False)
class Periods:
    """Periods in order, none overlapping. With dates, a day is its number since 1 January 1970."""

    first: Ints
    last: Ints
    """The last day of each period, which belongs to it."""
    count: Floats
    """Whole numbers, and NaN where unobserved."""
    dated: bool
    opening: tuple[int, float] | None = None
    """The day and value of a first running total, which covers an unknown time."""

    @classmethod
    def checked(
        cls, first: Ints, last: Ints, count: Floats, dated: bool, opening: tuple[int, float] | None = None
    ) -> "Periods":
        """Put periods in order, and refuse those that repeat or overlap."""
        periods = cls(first, last, count, dated, opening).select(np.argsort(last, kind="stable"))
        first, last, name = periods.first, periods.last, periods.name
        if (backward := first > last).any():
            at = backward.argmax()
            raise InputError(f"A period starts on {name(first[at])}, after its end on {name(last[at])}.")
        if (repeated := first[1:] <= last[:-1]).any():
            raise InputError(
                f"There is more than one count for {name(last[repeated.argmax()])}. Remove the repeated "
                "date, or add up its counts."
            )
        if last[-1] - first[0] > _LONGEST_SPAN:
            raise InputError(
                f"The counts run from {name(first[0])} to {name(last[-1])}, which is more than "
                f"{_LONGEST_SPAN:,} days. Correct the dates."
            )
        return periods

    def select(self, which: Any) -> "Periods":
        """Some of the periods, by a mask or by their places."""
        return replace(self, first=self.first[which], last=self.last[which], count=self.count[which])

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    def sums(self, daily: Floats, first_day: int) -> Floats:
        """The sum over each period of daily values, whose last axis starts on `first_day`."""
        if (self.first == self.last).all():
            return daily.take(self.last - first_day, axis=-1)
        padded = np.concatenate([daily, np.zeros((*daily.shape[:-1], 1))], axis=-1)
        edges = np.column_stack([self.first, self.last + 1]).ravel() - first_day
        return np.add.reduceat(padded, edges, axis=-1)[..., ::2]

    def labels(self, days: Ints) -> NDArray[Any]:
        """Days as users know them: dates, or day numbers."""
        if not self.dated:
            return days
        dates = days.astype("datetime64[D]")
        # Nanoseconds are what every version of xarray stores, but reach only from 1678 to 2262.
        return dates.astype("datetime64[ns]" if np.abs(days).max(initial=0) < 106_000 else "datetime64[s]")

    def name(self, day: Any) -> str:
        """A day, for messages."""
        return day_name(day, self.dated)

    def describe(self) -> str:
        lengths = set(self.lengths.tolist())
        unit = "day" if lengths == {1} else "week" if lengths == {7} else "period"
        span = f"from {self.name(self.first[0])} to {self.name(self.last[-1])}"
        return f"{len(self.count):,} {unit}{'s' if len(self.count) > 1 else ''} {span}"


def day_name(day: Any, dated: bool) -> str:
    return str(np.datetime64(int(day), "D")) if dated else f"day {int(day)}"


def weekdays(days: Ints) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (days + 3) % 7


def whole_days(labels: Any, name: str = "The counts' index") -> tuple[Ints, bool]:
    """Dates or day numbers as whole numbers, and whether they were dates."""
    import pandas as pd

    index = pd.Index(list(labels) if getattr(labels, "dtype", None) == np.dtype(object) else labels)
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{name} has several levels. Keep only that of the dates.")
    if index.hasnans:
        raise InputError(f"{name} has a missing date or day, at place {index.isna().argmax()}. Fill it in.")
    if index.dtype.kind in "iuf":
        values = index.to_numpy(float)
        if (bad := ~(np.abs(values) < 1e9) | (np.abs(values % 1 - 0.5) < 0.5 - 1e-6)).any():
            raise InputError(f"{name} has {values[bad][0]:g}, which is not a whole day. Count by whole days.")
        return np.round(values).astype(np.int64), False
    if not isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex([_as_date(label, name) for label in index])
    return index.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64), True


def _as_date(label: Any, name: str) -> Any:
    if isinstance(label, datetime.date | np.datetime64):
        return label
    try:
        return datetime.datetime.fromisoformat(label)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} has {checks.shown(label)}, which is neither a day number nor a date. Write dates like "
            "2024-03-31, or convert them with pandas.to_datetime."
        ) from None


def checked_counts(values: Any, days: Ints, dated: bool) -> Floats:
    """Whole numbers of 0 or more, with NaN where one is missing."""
    import pandas as pd

    series = pd.Series(values)
    if series.dtype.kind not in "iuf":
        for day, value, is_missing in zip(days, series, series.isna(), strict=True):
            if not is_missing and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
                raise InputError(
                    f"The count of {day_name(day, dated)} is {checks.shown(value)}. Give a whole number, "
                    "or None where it is unknown."
                )
    counts = np.asarray(series.to_numpy(float, na_value=np.nan))
    rounded = np.round(counts)
    bounded = np.clip(counts, -1, _LARGEST_COUNT)
    # Shares times a population come back a little off.
    is_fraction = np.abs(bounded - np.round(bounded)) > np.clip(2e-7 * bounded, 1e-6, 0.02)
    for is_bad, fault in (
        (rounded < 0, "negative. Take a correction from the days before it, or leave the count out"),
        (counts > _LARGEST_COUNT, "too large. Correct it"),
        (is_fraction, "not a whole number. Give the numbers of cases, not rates, shares or averages"),
    ):
        if is_bad.any():
            at = is_bad.argmax()
            raise InputError(
                f"The count of {day_name(days[at], dated)} is {counts[at]:.12g}, which is {fault}."
            )
    return np.asarray(np.abs(rounded))


def tell(notes: list[str], message: str) -> None:
    """Warn, and keep the warning among the notes."""
    notes.append(message)
    warn(message)


def from_running_totals(totals: Periods, notes: list[str]) -> Periods:
    """The rise from each running total to the next. A fall is taken from the days before it."""
    totals = totals.select(~np.isnan(totals.count))
    if len(totals.count) < 2:
        raise InputError("Running totals need at least two values, since only their rises are counts.")
    days, rises = totals.last, np.diff(totals.count)
    revised = np.minimum.accumulate(totals.count[::-1])[::-1]
    notes.append(
        f"The running totals were differenced. The first, {revised[0]:,.0f} on {totals.name(days[0])}, "
        "covers an unknown time, so it counts in the total but is not fitted."
    )
    if falls := int((rises < 0).sum()):
        tell(
            notes,
            f"The running total falls {'once,' if falls == 1 else f'{falls} times, at most'} by "
            f"{-rises.min():,.0f} on {totals.name(days[rises.argmin() + 1])}. A fall is a revision: it was "
            "taken from the days before, and the total is kept.",
        )
    return Periods(days[:-1] + 1, days[1:], np.diff(revised), totals.dated, (int(days[0]), float(revised[0])))


def from_spacing(points: Periods, notes: list[str], *, dated_by: str, fix: str) -> Periods:
    """Days, months or other equal periods, as the spacing of the dates shows.

    `dated_by` is "start" or "end", and `fix` says what to do about uneven dates.
    """
    if (months := as_months(points)) is not None:
        notes.append("Each count is that of a calendar month.")
        return months
    if (step := regular_step(points.last)) is None:
        gaps = np.diff(points.last)
        raise InputError(
            f"The dates are {gaps.min()} to {gaps.max()} days apart, so it is unclear whether a count is "
            f"that of one day or of all days since the date before. {fix}"
        )
    if step > 1:
        notes.append(f"Each count covers the {step} days that {dated_by} on its date.")
    first = points.last if dated_by == "start" else points.last - step + 1
    return replace(points, first=first, last=first + step - 1)


def tell_of_absent_days(periods: Periods, notes: list[str], fix: str) -> None:
    absent = periods.first[1:] - periods.last[:-1] - 1
    if absent.any():
        tell(
            notes,
            f"{absent.sum():,} {'day is' if absent.sum() == 1 else 'days are'} absent, from "
            f"{periods.name(periods.last[(absent > 0).argmax()] + 1)} on, and taken as unobserved, not as "
            f"zero. {fix}",
        )


def is_evenly_spaced(points: Periods) -> bool:
    """Whether the dates are a week or some other time apart, so that each could start or end its period."""
    return as_months(points) is None and (regular_step(points.last) or 1) > 1


def regular_step(days: Ints) -> int | None:
    """The days between most dates, if all the others are whole multiples of it apart."""
    gaps = np.diff(days)
    if not len(gaps):
        return 1
    step = int(gaps.min())
    return step if not (gaps % step).any() and (gaps == step).mean() >= 0.5 else None


def as_months(points: Periods) -> Periods | None:
    """Calendar months, if every date is the first of one, or every date the last."""
    if not points.dated or len(points.last) < 3:
        return None
    months = points.last.astype("datetime64[D]").astype("datetime64[M]")
    first = months.astype("datetime64[D]").astype(np.int64)
    last = (months + 1).astype("datetime64[D]").astype(np.int64) - 1
    is_monthly = (points.last == first).all() or (points.last == last).all()
    if is_monthly and regular_step(months.astype(np.int64)) == 1:
        return replace(points, first=first, last=last)
    return None
