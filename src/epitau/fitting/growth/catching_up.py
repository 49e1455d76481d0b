"""Days on which nothing was reported, and whose cases came with the next report."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from epitau.periods import Periods, tell, weekdays
from epitau.support.checks import Floats

_LONGEST_PAUSE = 6
_NEARBY = 7  # days either side
_UNLIKELY_MEAN = 20  # A true zero among such daily counts needs noise far beyond its prior.


def with_pauses_merged(periods: Periods, reported: Floats, notes: list[str]) -> Periods:
    """Join each pause in reporting to the count that ends it. `reported` is each count's completeness.

    A sum is as true as its parts, so zeros that are wrongly taken for a pause only cost a little precision.
    """
    is_zero = (periods.count == 0) & (periods.lengths == 1)
    edges = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2)
    runs = edges[edges[:, 1] - edges[:, 0] <= _LONGEST_PAUSE]
    if not len(runs):
        return periods
    nearby = _nearby_means(periods) * reported
    is_pause = np.array([nearby[start:stop].min() >= _UNLIKELY_MEAN for start, stop in runs])
    closed = _closed_weekdays(periods, nearby)
    is_pause |= [closed[start:stop].any() for start, stop in runs]

    first, keep = periods.first.copy(), np.ones(len(is_zero), bool)
    merged = []
    for start, stop in runs[is_pause]:
        if stop == len(keep):
            tell(
                notes,
                f"The counts end with zeros from {periods.name(first[start])} on, which look like a pause in "
                "reporting. They were taken as not reported yet.",
            )
            keep[start:] = False
        elif periods.first[stop] - periods.first[start] == stop - start:
            first[stop], keep[start:stop] = first[start], False
            merged.append(start)
    if merged:
        notes.append(
            f"Reporting seems to pause {'once' if len(merged) == 1 else f'{len(merged)} times'}, from "
            f"{periods.name(first[merged[0]])} on. Those days of zero were joined to the next count, which "
            "is compared with the model's sum over them all."
        )
    return replace(periods, first=first).select(keep)


def _nearby_means(periods: Periods) -> Floats:
    """The daily mean in the week before each period or in the week after it, whichever is lower."""
    cases, days = (np.append(0, np.cumsum(values)) for values in (periods.count, periods.lengths))
    places = np.arange(len(periods.count))
    before = np.searchsorted(periods.last, periods.last - _NEARBY)
    after = np.searchsorted(periods.last, periods.last + _NEARBY, side="right")
    means = []
    for start, stop in ((before, places), (places + 1, after)):
        length = days[stop] - days[start]
        means.append(
            np.where(length >= _NEARBY, (cases[stop] - cases[start]) / np.maximum(length, 1), np.nan)
        )
    return np.asarray(np.nan_to_num(np.fmin(*means)))


def _closed_weekdays(periods: Periods, nearby: Floats) -> NDArray[np.bool_]:
    """Which periods are on a weekday that is nearly always zero. This shows pauses among low counts."""
    weekday = weekdays(periods.last)
    cases, expected = (np.bincount(weekday, values, 7) for values in (periods.count, nearby))
    return np.asarray(((expected >= 10) & (cases <= 0.05 * expected))[weekday])
