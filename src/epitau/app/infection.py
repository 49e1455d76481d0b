"""One infection: the profile, and the part of it that testing and isolation cut off."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import epitau as et
from epitau.app.hearing import heard

Floats = NDArray[np.float64]

_POINTS = 240
_STEPS = 120
_FAINT = 1e-6


@dataclass(frozen=True)
class Infection:
    """Shares of a person's transmission per day, over `ages`.

    Attributes:
        left: What isolation leaves of `whole`, if there is any and the solver can tell.
        cut: The share of all transmission that it cuts off.
    """

    ages: Floats
    whole: Floats
    left: Floats | None = None
    cut: float | None = None
    remark: str = ""


def shape_of(profile: et.profiles.Profile, ages: Floats) -> Floats:
    return np.asarray(profile.rate(ages) / (profile.exposure or 1), float)


def infection_of(model: et.Model) -> Infection:
    """The mean profile until nearly all transmission is over."""
    profile = model.profile
    wide = np.linspace(0, 8 * profile.mean_duration, 4 * _POINTS)[1:]
    passed = np.cumsum(profile.rate(wide))
    end = 1.1 * wide[np.searchsorted(passed, 0.998 * passed[-1])]
    ages = np.linspace(0, end, _POINTS + 1)[1:]
    whole = shape_of(profile, ages)

    kinds = et.interventions
    rules = [
        replace(rule, start=0, end=None) if isinstance(rule, kinds.Screening) else rule
        for rule in model.interventions
        if isinstance(rule, kinds.Screening | kinds.SymptomIsolation)
    ]
    if not (rules and profile.exposure):
        return Infection(ages, whole)
    try:
        with heard():
            # Where hardly anyone passes it on, new infections on day t are those that the index cases
            # cause at age t. So the solver tells how much isolation leaves at each age.
            free = et.Model(profile, et.contacts.FullyMixed(), r0=_FAINT)
            held = free.replace(interventions=rules)
            step = end / _STEPS
            without, within = (
                et.solve(each, initial=0.5, days=end, every=step, step=step)["incidence"].values[1:]
                for each in (free, held)
            )
            r = et.analyze(held).r_effective
    except et.InputError:
        return Infection(
            ages, whole, remark="Only simulation can follow this isolation, so it is not shaded."
        )
    middles, is_felt = (np.arange(len(without)) + 0.5) * step, without > 0
    escaping = np.interp(ages, middles[is_felt], np.clip(within[is_felt] / without[is_felt], 0, 1))
    is_traced = any(isinstance(rule, kinds.Tracing) for rule in model.interventions)
    remark = "Tracing cuts off more, which is not shaded." * is_traced
    return Infection(ages, whole, whole * escaping, None if r is None else 1 - r / _FAINT, remark)
