"""The numbers that sum up a model."""

import math
from dataclasses import dataclass

import numpy as np

from epitau.interventions.escape import Escape
from epitau.interventions.timetable import lowest_levels
from epitau.model import Model, checked_model, parts_of
from epitau.scaling.index_case import index_cases
from epitau.support.checks import Floats
from epitau.support.errors import InputError, warn
from epitau.theory.branching import branching_process
from epitau.theory.fixed_points import newton_from_above

_EXPLANATIONS = {
    "r0": "secondary cases, in the mean field",
    "mixing_radius": "ρ(P)",
    "exposure": "B, the mean integral of the rate",
    "growth_rate": "per day",
    "doubling_time": "days",
    "generation_time": "days",
    "final_size": "share ever infected in a major outbreak, in the mean field",
    "herd_immunity_threshold": "share to immunise at random, in the mean field",
    "r0_network": "secondary cases, when nobody infects a neighbour twice",
    "outbreak_probability": "from one random index case",
    "dispersion": "k; small and positive means superspreading",
    "r0_index": "cases that a random index case causes; exact on any contacts",
    "r_effective": "r0 with all interventions in force; no other value includes them",
}


@dataclass(frozen=True)
class Analysis:
    """What `analyze` finds. Only `r_effective` includes interventions. A value that does not apply is None.

    Attributes:
        r0: ρ(P)·B, the mean-field reproductive number.
        mixing_radius: ρ(P), the spectral radius of the mixing matrix.
        exposure: B, the mean integral of the scaled rate.
        growth_rate: The mean-field growth rate per day, negative below the threshold.
        doubling_time: Days, where the outbreak grows.
        generation_time: The mean of τ under the mean rate, in days.
        final_size: The mean-field share ever infected, as the share of index cases tends to zero.
        herd_immunity_threshold: 1 - 1/R0, or 0 below the threshold.
        r0_network: The reproductive number on lasting links.
        outbreak_probability: The chance of a major outbreak from one random index case.
        dispersion: mean² / (variance - mean) of an early case's secondary cases. It is infinite for a
            Poisson distribution, and negative for a narrower one.
        r_effective: `r0` at the start of an outbreak with all interventions in force at once.
        r0_index: The mean number whom a random index case infects if nobody else passes the infection on.
            It makes no assumption about loops or timing.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(), r0=3)
        >>> print(et.analyze(model))
        r0                       3         secondary cases, in the mean field
        ...
    """

    r0: float
    mixing_radius: float
    exposure: float
    growth_rate: float | None
    doubling_time: float | None
    generation_time: float | None
    final_size: float
    herd_immunity_threshold: float
    r0_network: float | None
    outbreak_probability: float | None
    dispersion: float | None
    r_effective: float
    r0_index: float | None = None

    def __str__(self) -> str:
        values = {name: getattr(self, name) for name in _EXPLANATIONS}
        rows = [f"{name:<24} {v:<9.4g} {_EXPLANATIONS[name]}" for name, v in values.items() if v is not None]
        return "\n".join(rows)

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


def analyze(model: Model) -> Analysis:
    """R0 = ρ(P)·B, the growth rate, the final size and the rest, without running the model.

    The growth rate r, per day, solves ρ(P) ∫ E[β(τ)] exp(-rτ) dτ = 1. See `Analysis` for all values.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(peak=4, duration=21), et.contacts.FullyMixed(), r0=3)
        >>> analysis = et.analyze(model)
        >>> round(analysis.growth_rate, 6), round(analysis.final_size, 5)
        (0.190074, 0.94048)
    """
    courses, radius = parts_of(checked_model(model)).courses, parts_of(model).structure.radius
    r0 = parts_of(model).scaling.get("r0", radius * courses.exposure)
    growth_rate = courses.growth_rate(radius)
    grows = growth_rate is not None and growth_rate > 0
    try:
        process = branching_process(model)
    except InputError as reason:
        warn(f"r0_network, outbreak_probability and dispersion are left out. {reason}")
        process = None
    shape = parts_of(model).shape
    return Analysis(
        r0=r0,
        mixing_radius=radius,
        exposure=courses.exposure,
        growth_rate=growth_rate,
        doubling_time=math.log(2) / growth_rate if growth_rate and grows else None,
        generation_time=shape.generation_time if shape.exposure else None,
        final_size=_final_size(model) if grows else 0.0,
        herd_immunity_threshold=1 - 1 / r0 if grows else 0.0,
        r0_network=None if process is None else process.r0_network,
        outbreak_probability=None if process is None else process.outbreak_probability(),
        dispersion=None if process is None else process.dispersion(),
        r_effective=r_effective(model) if model.interventions else r0,
        r0_index=index_cases(parts_of(model).structure, shape)(model.scale),
    )


def _final_size(model: Model) -> float:
    """Solve z = 1 - exp(-B·P·z) in the few dimensions that P has."""
    mixing = parts_of(model).structure.mixing()
    dose = parts_of(model).courses.exposure * mixing.receive

    def step(sent: Floats) -> tuple[Floats, Floats]:
        force = dose @ sent
        return mixing.send @ -np.expm1(-force), (mixing.send * np.exp(-force)) @ dose

    return float(mixing.share @ -np.expm1(-dose @ newton_from_above(step, mixing.send.sum(axis=1))))


def r_effective(model: Model) -> float:
    """The mean-field reproductive number with all interventions in force at once."""
    parts = parts_of(model)
    structure, courses, effects = parts.structure, parts.courses, parts.effects
    exposure = courses.exposure
    if exposure and effects.detections:
        step = courses.generation_time / (2000 if len(courses) < 16 else 60)
        step = max(step, float(courses.durations.max()) / 20_000)
        exposure = float(Escape(courses, effects, step).masses().sum())
    susceptibility = np.ones(len(structure.connectedness))
    for vaccine in effects.protections:
        susceptibility *= 1 - vaccine.efficacy * vaccine.coverage
    left = lowest_levels(effects.changes)
    return exposure * left.overall * structure.reduced_radius(susceptibility, left.by_setting)
