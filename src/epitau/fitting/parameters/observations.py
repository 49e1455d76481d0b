"""Counts, placed on the days of a model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.counts import Counts, as_counts, counts_from, observed_periods, periods_of
from epitau.periods import Periods, whole_days
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError, warn

_LEAST_COUNTS = 3
_MOST_DAYS = 100_000


@dataclass(frozen=True)
class Observations:
    """Every period that is predicted, of which those in `used` are compared with the model.

    Attributes:
        observed: "incidence", "infected" or the name of an outcome.
        day_zero: The day of the counts at whose end the model starts.
    """

    counts: Counts
    periods: Periods
    used: NDArray[np.bool_]
    observed: str
    day_zero: int

    @classmethod
    def checked(cls, given: Any, observed: str, start: Any, days: Any) -> "Observations":
        counts = as_counts(given, prevalence=observed == "infected")
        periods = periods_of(counts)
        day_zero = _day_one(periods, start) - 1
        if observed == "infected":
            periods = replace(periods, first=periods.last)
        if days is not None:
            periods = _extended(periods, day_zero, days)
        first_day = day_zero + (observed != "infected")
        early = periods.last < first_day
        if early.all():
            raise InputError(
                f"The model's day 1 is {periods.name(day_zero + 1)}, and the counts end before that, on "
                f"{periods.name(periods.last[-1])}. Give an earlier start."
            )
        limits.at_most("days to fit", periods.last[-1] - day_zero, _MOST_DAYS, "Give a later start.")
        if left_out := np.nansum(periods.count[early]):
            warn(
                f"{left_out:,.0f} of the cases are counted before the model's day 1, which is "
                f"{periods.name(day_zero + 1) if periods.dated else 'the first with new infections'}, so "
                "they are not fitted: its index cases stand for them. To fit them, give an earlier start."
            )
        observed_periods(counts_from(periods.select(~early)), least=_LEAST_COUNTS)
        return cls(counts, periods, ~early & ~np.isnan(periods.count), observed, day_zero)

    @property
    def days(self) -> int:
        """The model's last day."""
        return int(self.periods.last[-1] - self.day_zero)

    @property
    def values(self) -> Floats:
        """The counts that are fitted."""
        return self.periods.count[self.used]

    def by_period(self, daily: Floats) -> Floats:
        """What is counted in each period, from the model's values on days 0 to `days`."""
        lead = max(self.day_zero - int(self.periods.first[0]), 0)
        padded = np.concatenate([np.zeros((*daily.shape[:-1], lead)), daily], axis=-1)
        return self.periods.sums(padded, self.day_zero - lead)

    def check_population(self, size: float, *, can_recur: bool) -> None:
        """Refuse more cases than there are people to have them."""
        periods, at = self.periods, int(np.nanargmax(self.periods.count))
        if periods.count[at] > size and (self.observed == "infected" or not can_recur):
            found = f"The count of {periods.name(periods.last[at])} is {periods.count[at]:,.0f}"
        elif self.counts.total > size and self.observed != "infected" and not can_recur:
            found = f"The counts add up to {self.counts.total:,}"
        else:
            return
        other = (
            ""
            if self.observed != "incidence"
            else " If they are numbers ill on each day, use observed='infected'."
        )
        raise InputError(
            f"{found}, which is more than the model's population of {size:,.0f}. Give the contacts the size "
            f"of the population that the counts come from.{other}"
        )


def _day_one(periods: Periods, start: Any) -> int:
    if start is None:
        first = periods.opening[0] if periods.opening else periods.first[0]
        return int(first) if periods.dated else 1
    if isinstance(start, bool) or np.ndim(start):
        raise InputError(f"start must be one date or day number, not {checks.shown(start)}.")
    (day,), is_date = whole_days([start], "start")
    if is_date != periods.dated:
        wanted = "a date such as '2024-03-31'" if periods.dated else "a day number"
        raise InputError(
            f"start is {checks.shown(start)}, but the counts have {'' if periods.dated else 'no '}dates. "
            f"Give {wanted}, or leave it out."
        )
    return int(day)


def _extended(periods: Periods, day_zero: int, days: Any) -> Periods:
    """With unobserved periods of the usual length, until the model's day `days`."""
    days, reached = checks.whole("days", days, least=1), int(periods.last[-1])
    limits.at_most("days to fit", days, _MOST_DAYS, "Give fewer.")
    if day_zero + days < reached:
        raise InputError(
            f"days={days} ends before the counts, which reach the model's day {reached - day_zero}. "
            "Leave days out, or shorten the counts."
        )
    length = math.ceil(np.median(periods.lengths))
    first = np.arange(reached + 1, day_zero + days + 1, length)
    return replace(
        periods,
        first=np.append(periods.first, first),
        last=np.append(periods.last, np.minimum(first + length - 1, day_zero + days)),
        count=np.append(periods.count, np.full(len(first), np.nan)),
    )
