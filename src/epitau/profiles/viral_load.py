"""Profiles that follow each person's viral load."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from epitau.profiles.base import Profile
from epitau.profiles.courses import HIGHEST_LOAD, Course, Courses
from epitau.profiles.curve import Curve
from epitau.profiles.quadrature import even_points
from epitau.profiles.tabulated import increasing_days
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_TAKE_OFF_LOAD = 3.0
_LAST_DAY = 28.0


class ViralLoad(Profile):
    """A rate that follows each person's log10 viral load V(τ), and is zero while V is below `threshold`.

    Without `trajectories`, loads rise and fall as in Larremore et al., Sci Adv 7:eabd5393 (2021).

    Args:
        trajectories: For each person, a pair of days since infection and log10 loads. The points are
            joined by straight lines, and the infection ends at the last. See also `read_viral_load`.
        link: The rate above the threshold: "log" is V - threshold, "linear" is 10^(V - threshold),
            "constant" is 1, and "saturating" is 1 / (1 + 10^(half_saturation - V)).
        threshold: The log10 load at which a person becomes infectious.
        half_saturation: The log10 load at which the saturating link reaches one half.
        symptomatic: In the rise-and-fall model, the share who get symptoms; by default 0.35. Their load
            falls more slowly. They isolate only under `SymptomIsolation`.

    Examples:
        >>> profile = et.profiles.ViralLoad({"A": ([0, 3, 9], [0, 9, 3])})
        >>> round(profile.exposure, 6)
        6.0
    """

    _people: tuple[Hashable, ...]

    def __init__(
        self,
        trajectories: Mapping[Any, tuple[Any, Any]] | None = None,
        *,
        link: str = "log",
        threshold: float = 6,
        half_saturation: float | None = None,
        symptomatic: float | None = None,
    ) -> None:
        to_rate = _Link.checked(link, threshold, half_saturation)
        if trajectories is None:
            symptomatic = 0.35 if symptomatic is None else checks.share("symptomatic", symptomatic)
            courses, origin = _rise_and_fall(to_rate, symptomatic), f"symptomatic={symptomatic:g}"
            note = "Viral loads follow the model of Larremore et al., Sci Adv 7:eabd5393 (2021)."
            self._set(_people=tuple(range(len(courses))), notes=(note,))
        elif symptomatic is not None:
            raise InputError(
                "symptomatic belongs to the rise-and-fall model. Leave it out with trajectories."
            )
        else:
            courses, origin = _measured(to_rate, trajectories), f"{len(trajectories)} trajectories"
            self._set(_people=tuple(trajectories))
        half = "" if half_saturation is None else f", half_saturation={half_saturation:g}"
        loads = trajectories and [np.array(list(pair), dtype=float) for pair in trajectories.values()]
        arguments = ["ViralLoad", loads, link, threshold, half_saturation, symptomatic]
        self._define(f"ViralLoad({origin}, link={link!r}, threshold={threshold:g}{half})", courses, arguments)

    @property
    def trajectories(self) -> "pd.DataFrame":
        """The corners of every trajectory: `person`, `tau` in days, `log10_load`, and the person's `share`.

        Examples:
            >>> et.profiles.ViralLoad({"A": ([0, 3, 9], [0, 9, 3])}).trajectories.log10_load.tolist()
            [0.0, 9.0, 3.0]
        """
        import pandas as pd

        rows = []
        for person, (course, share) in zip(self._people, self._courses, strict=True):
            assert course.load is not None
            ends = course.load.corners.tolist()
            rows += [(person, tau, load, share) for tau, load in dict.fromkeys(map(tuple, ends))]
        return pd.DataFrame(rows, columns=["person", "tau", "log10_load", "share"])


@dataclass(frozen=True)
class _Link:
    """The rate as a function of the log10 load above a threshold."""

    rate: Callable[[Floats], Floats]
    threshold: float
    is_straight: bool

    @classmethod
    def checked(cls, name: str, threshold: float, half_saturation: Any) -> "_Link":
        level = checks.number("threshold", threshold, least=0)
        if level > HIGHEST_LOAD:
            raise InputError(f"threshold is a log10 load, so {level:g} is too high. Write 6 for a million.")
        links: dict[str, Callable[[Floats], Floats]] = {
            "log": lambda load: np.maximum(load - level, 0),
            "linear": lambda load: 10 ** (load - level),
            "constant": np.ones_like,
            "saturating": lambda load: special.expit(math.log(10) * (load - half_saturation)),
        }
        if (checks.choice("link", name, links) == "saturating") != (half_saturation is not None):
            raise InputError("link='saturating' and half_saturation (a log10 load) go together. Give both.")
        if half_saturation is not None:
            checks.number("half_saturation", half_saturation, least=0)
        return cls(links[name], level, name in ("log", "constant"))

    def course(self, load: Curve, onset: float | None = None) -> Course:
        levels = self.threshold + (np.zeros(1) if self.is_straight else np.arange(0, HIGHEST_LOAD, 0.1))
        parts = load.split(load.crossings(levels))
        middle = (parts.left + parts.right) / 2
        left, right = self.rate(parts.left), self.rate(parts.right)
        simpson = np.diff(parts.knots) * (left + 4 * self.rate(middle) + right) / 6
        infectious = (middle >= self.threshold) & (middle > 0)
        return Course(
            Curve.with_masses(parts.knots, left, right, simpson * infectious), load=load, onset=onset
        )

    def integral(self, load: Floats) -> Floats:
        """The integral of the rate over loads, from the threshold up to each load."""
        grid = np.linspace(self.threshold, HIGHEST_LOAD + 1, 100_001)
        rates = self.rate(grid)
        return Curve.from_zero(grid, rates[:-1], rates[1:]).cumulative(load)


def _measured(link: _Link, trajectories: Mapping[Any, tuple[Any, Any]]) -> Courses:
    if not isinstance(trajectories, Mapping) or not trajectories:
        raise InputError("trajectories must map at least one person to a pair (days, log10 loads).")
    members = []
    for person, pair in trajectories.items():
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"The trajectory of {person!r} must be a pair (days, log10 loads).")
        days = increasing_days(f"The days of {person!r}", pair[0])
        loads = checks.amounts(f"The loads of {person!r}", pair[1])
        if len(loads) != len(days):
            raise InputError(
                f"{person!r} has {len(days)} days and {len(loads)} loads. Give one for each day."
            )
        if loads.max() > HIGHEST_LOAD:
            raise InputError(
                f"{person!r} has a log10 load of {loads.max():g}. Convert Ct or counts to log10."
            )
        members.append(link.course(Curve.from_zero(days, loads[:-1], loads[1:])))
    return Courses(tuple(members), np.full(len(members), 1 / len(members)))


def _rise_and_fall(link: _Link, symptomatic: float) -> Courses:
    members, weights, exposure = [], [], 0.0
    for has_symptoms, share in ((False, 1 - symptomatic), (True, symptomatic)):
        if share == 0:
            continue
        for take_off, peak, end, height, last, onset in _corners(has_symptoms, 10).T:
            loads = np.array([_TAKE_OFF_LOAD, height, last])
            load = Curve.from_zero(np.array([take_off, peak, end]), loads[:-1], loads[1:])
            members.append(link.course(load, float(onset)))
            weights.append(share / 2**10)
        take_off, peak, end, height, last, _ = _corners(has_symptoms, 17)
        at_start, at_peak, at_end = link.integral(
            np.stack([np.full_like(last, _TAKE_OFF_LOAD), height, last])
        )
        rising = (at_peak - at_start) * (peak - take_off) / (height - _TAKE_OFF_LOAD)
        falling = (at_peak - at_end) * (end - peak) / (height - last)
        exposure += share * float((rising + falling).mean())
    courses = Courses(tuple(members), np.array(weights))
    return courses.scaled(exposure / courses.exposure) if courses.exposure else courses


def _corners(has_symptoms: bool, log2_count: int) -> Floats:
    """Rows of take-off, peak and end times, peak and final loads, and onset, for evenly spread people."""
    u = even_points(5, log2_count)
    height = 7 + 4 * u[0]
    take_off = 2.5 + u[3]
    peak = take_off + 0.5 + special.gammaincinv(1.5, u[2] * special.gammainc(1.5, 2.5))
    until_symptoms = 3 * u[4] * has_symptoms
    fall_per_day = (height - 6) / (until_symptoms + 4 + 5 * u[1])
    end = np.minimum(peak + height / fall_per_day, _LAST_DAY)
    last = np.maximum(height - fall_per_day * (end - peak), 0)
    onset = peak + until_symptoms if has_symptoms else np.full_like(peak, math.inf)
    return np.stack([take_off, peak, end, height, last, onset])
