"""The doses that an infected person gives to those whom they meet in timed records.

A dose is the integral of the rate over a pair's meetings. It depends on the pair, on the course and on the
time of infection. Each pair gets evenly spread times and courses, and the mean dose is then made exact.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from epitau.profiles.courses import Courses
from epitau.profiles.curve import Curve
from epitau.support.checks import Floats, Ints

_EVALUATIONS = 2**22
_MOST_SAMPLES = 2**17
_TABLE_ENTRIES = 2**20
_MOST_REPEATS = 4096
_GOLDEN = (math.sqrt(5) - 1) / 2


class Diary(NamedTuple):
    """Meetings of numbered pairs, whose hazard is multiplied by `weight`."""

    pair: Ints
    start: Floats
    end: Floats
    period: float | None
    span: float
    weight: float


class Doses(NamedTuple):
    """Samples in columns, with a row for each pair. The weights of a row add up to about 1."""

    dose: Floats
    course: Ints
    weight: Floats


def sampled_doses(diaries: Sequence[Diary], pairs: int, courses: Courses) -> Doses:
    """Doses from infections spread evenly over the records. No course may be memoryless."""
    meetings = sum(len(diary.pair) for diary in diaries)
    count = int(np.clip(_EVALUATIONS // meetings, 4, _MOST_SAMPLES))
    span = _common_span(diaries)
    offsets = (0.5 + np.arange(pairs) * math.sqrt(2)) % 1
    infected_at = (np.arange(count) + offsets[:, None]) * (span / count)
    course, weight = _spread_courses(courses, pairs, count)
    dose, wanted = np.zeros((pairs, count)), 0.0
    for diary in diaries:
        delivered = _Delivered(courses, diary)
        wanted += diary.weight * _summed_mean_dose(diary, courses, span)
        rows = max(2**18 // count, 1)
        for first in range(0, len(diary.pair), rows):
            block = slice(first, first + rows)
            pair, start, end = diary.pair[block], diary.start[block], diary.end[block]
            at, own = infected_at[pair], course[pair]
            given = delivered(end[:, None] - at, own) - delivered(start[:, None] - at, own)
            np.add.at(dose, pair, diary.weight * np.maximum(given, 0))
    found = float((dose * weight).sum())
    return Doses(dose * (wanted / found if found else 0), course, weight)


def _common_span(diaries: Sequence[Diary]) -> float:
    """The days that the records cover. If all repeat, it is the time after which they do so together."""
    longest = max(diary.span for diary in diaries)
    if any(diary.period is None for diary in diaries):
        return longest
    ratios = (Fraction(longest / diary.span).limit_denominator(100) for diary in diaries)
    return longest * math.lcm(*(ratio.denominator for ratio in ratios))


def _spread_courses(courses: Courses, pairs: int, count: int) -> tuple[Ints, Floats]:
    if len(courses) == 1:
        return np.broadcast_to(0, (pairs, count)), np.broadcast_to(1 / count, (pairs, count))
    # Rare courses that are very infectious get more than their share of samples, with less weight each.
    favour = (1 + courses.totals / courses.exposure) / 2
    order = np.argsort(courses.totals)
    points = (0.5 + np.arange(pairs * count).reshape(pairs, count) * _GOLDEN) % 1
    course = order[np.searchsorted(np.cumsum((courses.weights * favour)[order])[:-1], points)]
    weight = 1 / favour[course]
    return course, weight * (pairs / weight.sum())


class _Delivered:
    """The integral of each course's rate up to an age. If records repeat, the rate is wrapped round them."""

    def __init__(self, courses: Courses, diary: Diary) -> None:
        self.period, self.steps = diary.period, int(np.clip(_TABLE_ENTRIES // len(courses), 256, 2**15))
        self.lengths = np.minimum(courses.durations, diary.span)
        curves = (course.curve for course in courses.members)
        self.table = np.array([self._row(*pair) for pair in zip(curves, self.lengths, strict=True)])

    def _row(self, curve: Curve, length: float) -> Floats:
        ages = np.linspace(0, length, self.steps + 1)
        repeats = math.ceil(curve.duration / length) if self.period else 1
        if repeats > _MOST_REPEATS:
            return np.linspace(0, curve.total, self.steps + 1)
        fewer = np.linspace(0, length, max(self.steps // repeats, 16) + 1)
        wrapped = curve.cumulative(fewer + length * np.arange(repeats)[:, None]).sum(axis=0)
        return np.asarray(np.interp(ages, fewer, wrapped - wrapped[0]))

    def __call__(self, age: Floats, course: Ints) -> Floats:
        whole_periods: Floats | float = 0.0
        if self.period:
            turns = np.floor(age / self.period)
            age, whole_periods = age - turns * self.period, turns * self.table[course, -1]
        position = np.clip(age / self.lengths[course], 0, 1) * self.steps
        step = np.minimum(position.astype(np.intp), self.steps - 1)
        before, after = self.table[course, step], self.table[course, step + 1]
        return np.asarray(whole_periods + (before + (after - before) * (position - step)))


def _summed_mean_dose(diary: Diary, courses: Courses, span: float) -> float:
    if diary.period:
        return courses.exposure * float((diary.end - diary.start).sum()) / diary.period
    # A moment of contact on day s gets all that is given up to the age s, from some time of infection.
    last = min(float(courses.durations.max()), diary.span)
    ages = np.linspace(0, last, int(np.clip(_TABLE_ENTRIES // len(courses), 1024, 2**15)))
    given = np.sum([weight * course.curve.cumulative(ages) for course, weight in courses], axis=0)
    ages, given = np.append(ages, diary.span + 1), np.append(given, given[-1])
    by_day = Curve(ages, given[:-1], given[1:])
    return float((by_day.cumulative(diary.end) - by_day.cumulative(diary.start)).sum()) / span
