"""Profiles given by a formula, whose numbers may be drawn per person."""

import math
from typing import Any

import numpy as np
from scipy import special

from epitau.profiles.base import Profile
from epitau.profiles.courses import Course, Courses
from epitau.profiles.curve import Curve
from epitau.profiles.pieces import fit
from epitau.profiles.quadrature import representative_draws
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.distributions import Distribution
from epitau.support.errors import InputError

_LOG2_COURSES = 10
_LOG2_DRAWS_FOR_MEAN = 18


class Gamma(Profile):
    """β(τ) = (τ/peak)^(shape - 1) · exp((shape - 1)(1 - τ/peak)), which has height 1 at its peak.

    Any of the numbers may be a SciPy distribution, drawn per person.

    Args:
        peak: Days from infection to the highest rate.
        duration: Days from infection to recovery.
        shape: 1 or more. A larger shape gives a narrower peak.

    Examples:
        >>> from scipy.stats import uniform
        >>> et.profiles.Gamma(peak=uniform(2, 4), duration=21)
        Gamma(peak=uniform(2, 4), duration=21, shape=2)
    """

    def __init__(self, peak: Any, duration: Any, shape: Any = 2) -> None:
        _check_parameter("peak", peak)
        _check_parameter("duration", duration)
        if _check_parameter("shape", shape) < 1:
            raise InputError(
                f"shape must be 1 or more, not {shown(shape)}: below 1 the curve has no peak. "
                "For such a rate use from_distribution(scipy.stats.gamma(shape, scale=...))."
            )
        table, weights = _people([peak, duration, shape], _LOG2_COURSES)
        tolerance = 1e-10 if len(weights) == 1 else 2e-5
        members = tuple(Course(_gamma_curve(*column, tolerance=tolerance)) for column in table.T)
        courses = Courses(members, weights)
        if len(weights) > 1:
            many, weights = _people([peak, duration, shape], _LOG2_DRAWS_FOR_MEAN)
            courses = courses.scaled(float(_gamma_cumulative(*many) @ weights) / courses.exposure)
        self._define(
            f"Gamma(peak={shown(peak)}, duration={shown(duration)}, shape={shown(shape)})",
            courses,
            ["Gamma", peak, duration, shape],
        )


class Constant(Profile):
    """A rate of 1 from infection until recovery.

    Args:
        duration: Days from infection to recovery, or a SciPy distribution, drawn per person.

    Examples:
        >>> et.profiles.Constant(duration=7).exposure
        7.0
    """

    def __init__(self, duration: Any) -> None:
        _check_parameter("duration", duration)
        (durations,), weights = _people([duration], _LOG2_COURSES)
        if checks.is_distribution(duration):
            durations = durations * (Distribution("duration", duration).mean() / (durations @ weights))
        members = tuple(Course(Curve.flat(days)) for days in durations)
        self._define(
            f"Constant(duration={shown(duration)})", Courses(members, weights), ["Constant", duration]
        )


class Markov(Profile):
    """Classic SIR: a rate of 1 for an exponentially distributed time.

    Args:
        mean_duration: Mean days from infection to recovery.

    Examples:
        >>> model = et.Model(et.profiles.Markov(mean_duration=10), et.contacts.FullyMixed(), r0=3)
        >>> round(et.analyze(model).growth_rate, 6)
        0.2
    """

    def __init__(self, mean_duration: float) -> None:
        days = checks.number("mean_duration", mean_duration, above=0)
        self._define(
            f"Markov(mean_duration={shown(days)})",
            Course(Curve.flat(days), memoryless=True),
            ["Markov", days],
        )


def _check_parameter(name: str, value: Any) -> float:
    """Check a positive number or distribution, and return the least value that it takes."""
    if not checks.is_distribution(value):
        return checks.number(name, value, above=0)
    distribution = Distribution(name, value)
    lowest = distribution.atoms.values[0] if distribution.atoms else distribution.support()[0]
    if not (lowest >= 0 and distribution.cdf(0) == 0 and math.isfinite(distribution.mean())):
        raise InputError(
            f"{name}={shown(value)} must take only values above 0 and have a finite mean. "
            "Use a distribution such as uniform, gamma, lognorm or truncnorm."
        )
    return float(lowest)


def _people(parameters: list[Any], log2_count: int) -> tuple[Floats, Floats]:
    """Parameter values, one column per kind of person, and the share of each kind."""
    drawn = [Distribution("parameter", value) for value in parameters if checks.is_distribution(value)]
    draws, weights = representative_draws(drawn, log2_count)
    rows = iter(draws)
    table = [next(rows) if checks.is_distribution(v) else np.full(len(weights), float(v)) for v in parameters]
    return np.array(table), weights


def _gamma_cumulative(peak: Any, tau: Any, shape: Any) -> Floats:
    power = np.maximum(shape - 1, 1e-30)
    whole = peak * np.exp(power + special.gammaln(shape) - shape * np.log(power))
    return np.asarray(whole * special.gammainc(shape, power * tau / peak))


def _gamma_curve(peak: float, duration: float, shape: float, *, tolerance: float) -> Curve:
    if shape == 1:
        return Curve.flat(duration)
    curve = fit(
        lambda tau: np.exp((shape - 1) * (np.log(tau / peak) + 1 - tau / peak)),
        np.linspace(0, duration, 33),
        cumulative=lambda tau: _gamma_cumulative(peak, tau, shape),
        tolerance=tolerance,
    )
    # The fit looks just inside each piece, but at infection the rate is exactly zero.
    return Curve.with_masses(curve.knots, np.append(0.0, curve.left[1:]), curve.right, curve.masses)
