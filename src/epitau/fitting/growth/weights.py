"""Generation times and delays as weights of whole days.

The weight of day s is ∫ f(τ) max(0, 1 - |τ - s|) dτ. That is the chance of s midnights between two
events, the first of which falls at any time of day, and it keeps the mean.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from epitau.model import Model
from epitau.profiles.base import Profile, courses_of
from epitau.profiles.courses import Course
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.durations import Duration
from epitau.support.errors import InputError

_TAIL = 1e-4
_LONGEST = 500
_POINTS_A_DAY = 64


def generation_weights(generation: Any) -> Floats:
    """The weights of a profile or a duration, or the user's own."""
    if isinstance(generation, str | Model):
        instead = f"et.profiles.preset({generation!r})" if isinstance(generation, str) else "model.profile"
        raise InputError(
            f"generation must be a profile, a duration or daily weights. Give {instead}, or "
            "et.duration(mean, sd)."
        )
    weights = (
        _of_profile(generation) if isinstance(generation, Profile) else _weights("generation", generation)
    )
    if weights[1:].sum() < 0.2:
        raise InputError(
            f"generation has {weights[0]:.0%} of its weight on day 0, which is too short for daily counts to "
            "show R. Give the generation time in days."
        )
    return weights


def delay_weights(delay: Any) -> Floats:
    """The weights of a duration, or the user's own."""
    return _weights("delay", delay)


def mean_days(weights: Floats) -> float:
    return float(weights @ np.arange(len(weights)) / weights.sum())


def _weights(name: str, value: Any) -> Floats:
    if isinstance(value, list | tuple | Mapping) or getattr(value, "ndim", 0) > 0:
        return _given(name, value)
    duration = Duration.checked(name, value)
    end = _checked_end(name, float(duration.ppf(1 - _TAIL)))
    if duration.atoms is not None:
        values, chances = duration.atoms
        return _without_tail(_shared_between_days(values[values <= end], chances[values <= end], end))
    times = (np.arange(end * _POINTS_A_DAY) + 0.5) / _POINTS_A_DAY
    outlasting = duration.sf(times).reshape(end, -1).mean(axis=1)
    return _without_tail(np.maximum(-np.diff(outlasting, prepend=1, append=0), 0))


def _given(name: str, value: Any) -> Floats:
    if hasattr(value, "items") and getattr(value, "ndim", 1) == 1:  # by day
        by_day = {checks.whole(f"A day of {name}", day): weight for day, weight in value.items()}
        value = [by_day.get(day, 0) for day in range(_checked_end(name, max(by_day, default=0)))]
    weights = checks.amounts(name, value)
    if abs(weights.sum() - 1) > 0.02:
        raise InputError(
            f"The daily weights of {name} add up to {weights.sum():.4g}, not 1. Divide them by their sum. "
            "For a mean and a standard deviation, give et.duration(mean, sd)."
        )
    weights = np.trim_zeros(weights, "b")
    _checked_end(name, len(weights) - 1)
    return weights


def _of_profile(profile: Profile) -> Floats:
    courses = courses_of(profile)
    if courses.exposure == 0:
        raise InputError("generation is a profile that never transmits. Give one with a rate above 0.")
    longest = max(c.curve.duration * (-math.log(_TAIL) if c.memoryless else 1) for c, _ in courses)
    end = math.ceil(min(longest, 20 * _LONGEST))
    weights = _without_tail(np.sum([share * _of_course(course, end) for course, share in courses], axis=0))
    _checked_end("generation", len(weights) - 1)
    return weights


def _of_course(course: Course, end: int) -> Floats:
    curve = course.curve
    if course.memoryless:
        outlasting = -curve.duration * np.diff(np.exp(-np.arange(end + 1) / curve.duration))
        return np.asarray(-curve.total * np.diff(outlasting, prepend=1, append=0))
    # Between knots and midnights the integrand is quadratic, so two Gauss points are exact.
    edges = np.union1d(np.minimum(curve.knots, end), np.arange(min(curve.duration, end)))
    widths = np.diff(edges)
    times = (edges[:-1] + np.outer(0.5 + np.array([-0.5, 0.5]) / math.sqrt(3), widths)).ravel()
    return _shared_between_days(times, curve.value(times) * np.tile(widths, 2) / 2, end)


def _shared_between_days(times: Floats, masses: Floats, end: int) -> Floats:
    days = np.minimum(times.astype(int), end - 1)
    later = (times - days) * masses
    return np.asarray(
        np.bincount(days, masses - later, end + 1) + np.bincount(days + 1, later, end + 1), float
    )


def _without_tail(weights: Floats) -> Floats:
    """The last ten-thousandth goes to the day before it, since time grows with the square of the length."""
    remaining = np.cumsum(weights[::-1])[::-1] / weights.sum()
    last = int((remaining > _TAIL).sum()) - 1
    return np.append(weights[:last] / weights.sum(), remaining[last])


def _checked_end(name: str, days: float) -> int:
    if days > _LONGEST:
        raise InputError(
            f"{name} reaches {days:,.0f} days, and the limit is {_LONGEST}. Give one with a shorter tail."
        )
    return math.floor(days) + 1
