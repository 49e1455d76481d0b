"""The factor on a profile's rates that gives a model the strength that was asked for."""

import math
from functools import cache

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError


def scale_for(courses: Courses, contacts: Contacts, name: str, value: float) -> float:
    """The factor on the rates that gives the quantity `name` this value."""
    bounds = {"growth_rate": {}, "doubling_time": {"above": 0.0}}.get(name, {"least": 0.0})
    value = checks.number(name, value, **bounds)
    if name == "r0_network":
        return _scale_to_network(courses, contacts, value)
    if value == 0 and name in ("r0", "exposure"):
        return 0.0
    _check_infectious(courses, name, value)
    if name == "exposure":
        return value / courses.exposure
    if structure_of(contacts).radius == 0:
        raise InputError(
            f"These contacts cannot sustain a chain, so {name}={value:g} is out of reach. Use exposure."
        )
    if name == "r0":
        return value / (structure_of(contacts).radius * courses.exposure)
    rate = value if name == "growth_rate" else math.log(2) / value
    if rate <= courses.fastest_decline:
        raise InputError(
            f"growth_rate={rate:g} is faster than people recover. Stay above {courses.fastest_decline:g}."
        )
    if abs(logarithm := courses.log_transform(rate)) > 200:
        raise InputError(f"{name}={value:g} is out of reach of this profile. Check that its unit is days.")
    return math.exp(-logarithm) / structure_of(contacts).radius


def _check_infectious(courses: Courses, name: str, value: float) -> None:
    if courses.exposure == 0:
        raise InputError(
            f"The profile's rate is zero throughout, so it cannot give {name}={value:g}. "
            "Give some positive rate, or lower the threshold."
        )


def _scale_to_network(courses: Courses, contacts: Contacts, target: float) -> float:
    from scipy.optimize import brentq

    values, shares = courses.exposures
    infectious = float(shares[values > 0].sum())
    ceiling = structure_of(contacts).network_radius(lambda weights: np.full(len(weights), infectious))
    if ceiling is None:
        raise InputError(f"r0_network needs a Network or ConfigurationModel, not {contacts!r}. Use r0.")
    if target == 0:
        return 0.0
    _check_infectious(courses, "r0_network", target)

    @cache
    def excess(log_scale: float) -> float:
        radius = structure_of(contacts).network_radius(
            lambda weights: courses.transmissibility(weights * math.exp(log_scale))
        )
        return (radius or 0.0) - target

    guess = math.log(target / (max(structure_of(contacts).radius, 1e-9) * courses.exposure))
    low, high, stride = guess, guess + 1, 1.0
    while target < ceiling and stride < 100:
        if excess(high) < 0:
            low, high = high, high + stride
        elif excess(low) > 0:
            low, high = low - stride, low
        else:
            return math.exp(brentq(excess, low, high, xtol=1e-10))
        stride *= 2
    raise InputError(
        f"r0_network={target:g} is out of reach: if every link transmitted it would be {ceiling:.4g}. "
        "Lower it."
    )
