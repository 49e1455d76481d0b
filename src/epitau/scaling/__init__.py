"""The factor on a profile's rates that gives a model the strength that was asked for."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.contacts.structure import Structure
from epitau.profiles.courses import Courses
from epitau.scaling.index_case import index_cases
from epitau.support import checks
from epitau.support.errors import InputError

_MOST_DOSE = 1e10
"""Beyond this mean dose to all contacts, the least infectious people whom the quadrature resolves matter."""
_NEAR_CEILING = 1e-12


def scale_for(courses: Courses, contacts: Contacts, name: str, value: float) -> float:
    """The factor on the rates that gives the quantity `name` this value."""
    bounds = {"growth_rate": {}, "doubling_time": {"above": 0.0}}.get(name, {"least": 0.0})
    value = checks.number(name, value, **bounds)
    if name == "r0_network":
        return _scale_to_network(courses, contacts, value)
    if name == "r0_index":
        structure = structure_of(contacts)
        return _scale_that_gives(name, value, index_cases(structure, courses), courses, structure)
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
    structure = structure_of(contacts)
    if structure.network_radius(lambda weights: np.ones(len(weights))) is None:
        raise InputError(
            f"r0_network needs a Network or ConfigurationModel, not {contacts!r}. Use r0_index or r0."
        )

    def radius(scale: float) -> float:
        return structure.network_radius(lambda weights: courses.transmissibility(weights * scale)) or 0.0

    return _scale_that_gives("r0_network", target, radius, courses, structure)


def _scale_that_gives(
    name: str, target: float, reached: Callable[[float], float], courses: Courses, structure: Structure
) -> float:
    """Invert a number that grows with the scale, and levels off as contacts become sure to transmit."""
    from scipy.optimize import brentq

    if target == 0:
        return 0.0
    _check_infectious(courses, name, target)

    @cache
    def excess(log_scale: float) -> float:
        return reached(math.exp(log_scale)) - target

    contacts = float(np.average(structure.connectedness, weights=structure.people_in_unit))
    highest = math.log(_MOST_DOSE / (contacts * courses.exposure))
    if excess(highest) <= _NEAR_CEILING * target:
        raise InputError(
            f"{name}={target:g} is out of reach: even with rates so high that nearly every contact "
            f"transmits, it would be {excess(highest) + target:.4g}. Lower it."
        )
    # Checkpoints of epitau 0.1 are matched by ten digits of the scale, which depend on these very steps.
    low = min(math.log(target / (max(structure.radius, 1e-9) * courses.exposure)), highest - 1)
    high, stride = low + 1, 1.0
    while excess(high) < 0:
        low, high, stride = high, min(high + stride, highest), 2 * stride
    while excess(low) > 0:
        low, high, stride = low - stride, low, 2 * stride
    return math.exp(brentq(excess, low, high, xtol=1e-10))
