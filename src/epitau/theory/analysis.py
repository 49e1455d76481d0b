"""The numbers that sum up a model."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from epitau.model import Model, checked_model, parts_of
from epitau.scaling.index_case import index_cases
from epitau.support.errors import InputError, warn
from epitau.theory.branching import branching_process, can_return_along_links
from epitau.theory.effective import r_effective as r_effective
from epitau.theory.households import Households
from epitau.theory.mean_field import endemic_prevalence, final_size

_EXPLANATIONS = {
    "r0": "secondary cases, in the mean field",
    "mixing_radius": "ρ(P)",
    "exposure": "B, the mean integral of the rate",
    "growth_rate": "per day",
    "doubling_time": "days",
    "generation_time": "days",
    "final_size": "share ever infected in a major outbreak, in the mean field",
    "herd_immunity_threshold": "share to immunise at random, in the mean field",
    "endemic_prevalence": "share infected at the equilibrium, in the mean field",
    "r0_index": "secondary cases of a random index case, on any contacts",
    "r_household": "households that an infected household infects",
    "r0_network": "secondary cases, when nobody infects a neighbour twice",
    "outbreak_probability": "from one random index case",
    "dispersion": "k; small and positive means superspreading",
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
            It is None where imports or reinfection keep infections going; `solve` gives it by a day.
        herd_immunity_threshold: 1 - 1/R0, or 0 below the threshold.
        r0_network: The reproductive number on lasting links.
        outbreak_probability: The chance of a major outbreak from one random index case. It and
            `dispersion` are None where people can be infected again along lasting links.
        dispersion: mean² / (variance - mean) of an early case's secondary cases. It is infinite for a
            Poisson distribution, and negative for a narrower one.
        r_effective: `r0` at the start of an outbreak with all interventions in force at once. It is None
            with tracing or false positives, for which there is no formula; simulate those.
        r0_index: The mean number whom a random index case infects if nobody else passes the infection on.
            It makes no assumption about loops or timing.
        r_household: The mean number of households that an infected household infects, for one layer of
            `Clusters` with full mixing. Like `r0_network`, it counts nobody twice.
        endemic_prevalence: With `immunity`, the mean-field share infected at the equilibrium. An epidemic
            may swing about it for good.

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
    final_size: float | None
    herd_immunity_threshold: float
    r0_network: float | None
    outbreak_probability: float | None
    dispersion: float | None
    r_effective: float | None
    r0_index: float | None = None
    r_household: float | None = None
    endemic_prevalence: float | None = None

    def __str__(self) -> str:
        values = {name: getattr(self, name) for name in _EXPLANATIONS}
        rows = [f"{name:<24} {v:<9.4g} {_EXPLANATIONS[name]}" for name, v in values.items() if v is not None]
        if self.r_effective is None:
            rows.append(
                f"{'r_effective':<24} {'unknown':<9} no formula allows for these interventions; simulate"
            )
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
    parts = parts_of(checked_model(model))
    courses, radius = parts.courses, parts.structure.radius
    r0 = parts.scaling.get("r0", radius * courses.exposure)
    growth_rate = courses.growth_rate(radius)
    grows = growth_rate is not None and growth_rate > 0
    early = _early_chains(model)
    return Analysis(
        r0=r0,
        mixing_radius=radius,
        exposure=courses.exposure,
        growth_rate=growth_rate,
        doubling_time=math.log(2) / growth_rate if growth_rate and grows else None,
        generation_time=parts.shape.generation_time if parts.shape.exposure else None,
        final_size=final_size(model, grows=grows),
        herd_immunity_threshold=1 - 1 / r0 if grows else 0.0,
        r0_network=early.r0_network,
        outbreak_probability=early.outbreak_probability,
        dispersion=early.dispersion,
        r_effective=r_effective(model) if model.interventions else r0,
        r0_index=index_cases(parts.structure, parts.shape)(model.scale),
        r_household=early.r_household,
        endemic_prevalence=endemic_prevalence(model, grows=grows),
    )


class _EarlyChains(NamedTuple):
    r0_network: float | None = None
    r_household: float | None = None
    outbreak_probability: float | None = None
    dispersion: float | None = None


def _early_chains(model: Model) -> _EarlyChains:
    """The values that come from a branching process, where the contacts have one."""
    parts = parts_of(model)
    try:
        households = Households.of(parts.structure, parts.courses)
    except InputError as reason:
        warn(f"r_household and outbreak_probability are left out. {reason}")
        return _EarlyChains()
    try:
        process = branching_process(model)
    except InputError as reason:
        warn(f"r0_network, outbreak_probability and dispersion are left out. {reason}")
        return _EarlyChains()
    early = _EarlyChains(
        process.r0_network if process else None, households.r_household if households else None
    )
    if can_return_along_links(model):
        return early
    if process:
        return early._replace(
            outbreak_probability=process.outbreak_probability(), dispersion=process.dispersion()
        )
    return early._replace(outbreak_probability=households.outbreak_probability() if households else None)
