"""Profiles from a table, a function or a distribution."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from epitau.profiles.base import Profile, described
from epitau.profiles.courses import Course
from epitau.profiles.curve import Curve
from epitau.profiles.pieces import fit
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.distributions import Distribution
from epitau.support.errors import InputError, warn
from epitau.support.provenance import with_source


class Tabulated(Profile):
    """Rates at given times. The rate is zero before the first time, and the infection ends at the last.

    Args:
        times: Increasing days since infection.
        rates: Rates per day.
        interpolation: "linear" joins the points. With "step" each rate holds until the next time, so give
            one time more than there are rates.

    Examples:
        >>> et.profiles.Tabulated([0, 2, 6], [0, 1, 0]).exposure
        3.0
        >>> et.profiles.Tabulated([0, 2, 6], [0, 1], interpolation="step").exposure
        4.0
    """

    def __init__(self, times: Any, rates: Any, interpolation: str = "linear") -> None:
        stepwise = checks.choice("interpolation", interpolation, ("linear", "step")) == "step"
        times, rates = increasing_days("times", times), checks.amounts("rates", rates)
        if len(rates) != len(times) and not (stepwise and len(rates) == len(times) - 1):
            wanted = "one time more than there are rates" if stepwise else "one rate for each time"
            raise InputError(f"There are {len(times)} times and {len(rates)} rates. Give {wanted}.")
        if stepwise and len(rates) == len(times) and rates[-1] not in (0, rates[-2]):
            warn(
                f"The last rate, {rates[-1]:g}, has no effect: the infection ends at the last time, "
                f"{times[-1]:g}. Add the time at which that step ends."
            )
        left = rates[: len(times) - 1]
        curve = Curve.from_zero(times, left, left if stepwise else rates[1:])
        self._define(
            f"Tabulated({len(rates)} rates over {times[-1]:g} days, {interpolation})",
            Course(curve),
            ["Tabulated", times, rates, interpolation],
        )


def increasing_days(name: str, values: Any) -> Floats:
    """At least two days since infection, in strictly increasing order."""
    times = checks.amounts(name, values)
    if len(times) < 2:
        raise InputError(f"{name} has {len(times)} value(s). Give at least two; the last ends the infection.")
    if (stalled := np.diff(times) <= 0).any():
        at = int(stalled.argmax())
        raise InputError(
            f"{name} must increase, but {times[at + 1]:g} follows {times[at]:g}. Sort it and remove repeats."
        )
    return times


def from_function(f: Callable[[Any], Any], duration: float) -> Profile:
    """The profile whose rate per day is `f(τ)`, until recovery after `duration` days.

    `f` may jump, and may be unbounded at τ = 0 if its integral is finite. It is tabulated at once, so
    the profile can be pickled. A spike narrower than 1/5,000 of the duration can be missed.

    Examples:
        >>> round(et.profiles.from_function(lambda tau: 1 if tau > 2 else 0, duration=7).exposure, 6)
        5.0
    """
    duration = checks.number("duration", duration, above=0)
    if not callable(f):
        raise InputError(f"f must be a function of τ, not {shown(f)}. For a table use Tabulated.")

    def rate(tau: Floats) -> Floats:
        values = [f(point) for point in tau.ravel().tolist()]
        try:
            rates = np.array(values, dtype=float).reshape(tau.shape)
        except (TypeError, ValueError):
            raise InputError(f"f must return one real number, but gave {shown(values[0])}.") from None
        if (bad := ~(np.isfinite(rates) & (rates >= 0))).any():
            raise InputError(f"f({tau[bad][0]:g}) is {rates[bad][0]:g}. Rates must be finite and 0 or more.")
        return rates

    curve = fit(rate, np.linspace(0, duration, 513))
    name = getattr(f, "__name__", type(f).__name__)
    # A function is known only by its values, whose last digits may differ between libraries.
    values = [f"{value:.6e}" for value in rate((np.arange(8192) + 0.5) * duration / 8192)]
    description = f"from_function({name}, duration={duration:g})"
    return described(description, Course(curve), ["from_function", values, duration])


def from_distribution(scipy_frozen: Any, duration: float | None = None) -> Profile:
    """The profile whose rate is the density of a distribution of generation times, in days.

    Args:
        scipy_frozen: A continuous SciPy distribution, of the old style (frozen) or the new.
        duration: Days from infection to recovery. By default it is where the distribution ends, or has
            one millionth left. People count as infected until then, so set it if prevalence matters.

    Examples:
        >>> from scipy.stats import weibull_min
        >>> profile = et.profiles.from_distribution(weibull_min(2.826, scale=5.665))
        >>> round(et.analyze(et.Model(profile, et.contacts.FullyMixed(), growth_rate=0.14)).r0, 3)
        1.955
    """
    name = shown(scipy_frozen)
    distribution = (
        Distribution("scipy_frozen", scipy_frozen) if checks.is_distribution(scipy_frozen) else None
    )
    if distribution is None or distribution.is_discrete:
        raise InputError(
            f"{name} is not a frozen continuous SciPy distribution such as "
            "scipy.stats.gamma(2, scale=3). For masses by day use Tabulated with interpolation='step'."
        )
    if (negative := float(distribution.cdf(0))) > 1e-6:
        raise InputError(
            f"{name} puts {negative:.2%} before τ = 0. Give a distribution of days since infection."
        )
    arguments, cut_off = ["from_distribution", scipy_frozen, duration], duration is None
    first, last = distribution.support()
    if duration is None:
        duration = last if math.isfinite(last) else float(distribution.isf(1e-6))
    duration = checks.number("duration", duration, above=0)
    knots = np.union1d(np.linspace(0, duration, 65), np.clip([first, last], 0, duration))
    curve = fit(lambda tau: np.minimum(distribution.pdf(tau), 1e300), knots, cumulative=distribution.cdf)
    description = f"from_distribution({name}, duration={duration:.4g})"
    profile = described(description, Course(curve), arguments, cut_off=cut_off)
    lost = float(distribution.sf(duration))
    return with_source(
        profile, [f"Recovery on day {duration:g} cuts off {lost:.2%} of {name}."] * (lost > 1e-3)
    )
