"""The start of an outbreak as a branching process."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.layered import LayerStructure
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import spectral_radius
from epitau.model import Model, parts_of
from epitau.profiles.quadrature import Measure, joined
from epitau.support.checks import Floats
from epitau.theory.fixed_points import iterate_from_above, newton_from_above

_STRETCH = 1.5


@dataclass(frozen=True)
class Cases:
    """Kinds of cases, by their contacts. Each infects by independent trials with chances p."""

    shares: Floats
    sums: Callable[[float], tuple[Floats, Floats]]
    """For a person's exposure, Σp and Σp² of each kind. The second is zero for Poisson cases."""
    exposures: Measure

    def moments(self) -> tuple[float, float, float, float]:
        """The mean, and the variance that comes from contacts, from infectiousness and from chance."""
        by_kind, by_exposure, second, squares = np.zeros(len(self.shares)), [], 0.0, 0.0
        for exposure, weight in zip(*self.exposures, strict=True):
            expected, squared = self.sums(exposure)
            by_kind += weight * expected
            by_exposure.append(self.shares @ expected)
            second += weight * (self.shares @ expected**2)
            squares += weight * (self.shares @ squared)
        mean = float(self.shares @ by_kind)
        contacts = float(self.shares @ (by_kind - mean) ** 2)
        infectiousness = float(self.exposures.weights @ (np.array(by_exposure) - mean) ** 2)
        # What the two cause only together is split evenly.
        joint = max(second - mean**2 - contacts - infectiousness, 0) / 2
        return mean, float(contacts + joint), float(infectiousness + joint), float(mean - squares)


def dispersion(mean: float, variance: float) -> float | None:
    if mean == 0:
        return None
    return math.inf if abs(variance - mean) <= 1e-12 * max(mean, mean**2) else mean**2 / (variance - mean)


class Branching(ABC):
    """Who infects how many while nearly everyone is susceptible."""

    r0_network: float | None = None

    @abstractmethod
    def cases(self, *, index: bool, coarse: bool = False) -> Cases | None:
        """Random index cases, or else the early cases that follow if chains can go on.

        `coarse` asks only for what gives the moments.
        """

    @abstractmethod
    def outbreak_probability(self) -> float:
        """The chance that the process survives from one random index case."""

    def dispersion(self) -> float | None:
        if (cases := self.cases(index=False, coarse=True)) is None:
            return None
        mean, *parts = cases.moments()
        return dispersion(mean, sum(parts))


def branching_process(model: Model) -> Branching | None:
    """None for clusters, and for contacts that change over time."""
    structure = parts_of(model).structure
    if isinstance(structure, LayerStructure) and structure.is_well_mixed:
        mixing = structure.mixing()
        structure = GroupStructure(mixing.receive @ mixing.send, mixing.share * structure.size, {})
    if isinstance(structure, GroupStructure):
        return _Groups(model, structure)
    if isinstance(structure, DegreeStructure):
        return _Degrees(model, structure)
    return _Links(model, structure) if isinstance(structure, LinkStructure) else None


def can_return_along_links(model: Model) -> bool:
    """Whether someone can be infected again by the same contact, which no process here allows for."""
    return parts_of(model).immunity is not None and not parts_of(model).structure.is_well_mixed


class _Groups(Branching):
    def __init__(self, model: Model, structure: GroupStructure) -> None:
        self.exposures, self.made = parts_of(model).courses.exposures, structure.contacts_made()
        self.shares = structure.population / structure.population.sum()
        self.r0 = structure.radius * parts_of(model).courses.exposure

    def cases(self, *, index: bool, coarse: bool = False) -> Cases | None:
        shares, made = self.shares, self.made.sum(axis=1)
        if not index:
            # Inverse iteration from the population, which also settles ties between separate blocks.
            radius = spectral_radius(self.made)
            if radius == 0:
                return None
            resolvent = np.linalg.inv((1 + 1e-9) * np.eye(len(made)) - self.made.T / radius)
            shares = np.abs(resolvent @ (resolvent @ shares))
        return Cases(shares / shares.sum(), lambda exposure: (exposure * made, 0 * made), self.exposures)

    def outbreak_probability(self) -> float:
        if self.r0 <= 1 + 1e-12:
            return 0.0
        values, weights = self.exposures

        def step(survival: Floats) -> tuple[Floats, Floats]:
            lasting = np.outer(self.made @ survival, values)
            return -np.expm1(-lasting) @ weights, (np.exp(-lasting) @ (weights * values))[:, None] * self.made

        return float(self.shares @ newton_from_above(step, np.ones(len(self.shares))))


def _binomial_cases(trials: Floats, shares: Floats, weight: float, exposures: Measure) -> Cases:
    distinct, kind = np.unique(trials, return_inverse=True)

    def sums(exposure: float) -> tuple[Floats, Floats]:
        chance = -math.expm1(-weight * exposure)
        return distinct * chance, distinct * chance**2

    return Cases(np.bincount(kind, shares) / shares.sum(), sums, exposures)


class _Degrees(Branching):
    def __init__(self, model: Model, structure: DegreeStructure) -> None:
        self.exposures = parts_of(model).courses.exposures
        self.degrees, self.people = np.unique(structure.connectedness, return_counts=True)
        self.r0_network = structure.network_radius(parts_of(model).courses.transmissibility)

    def cases(self, *, index: bool, coarse: bool = False) -> Cases:
        if index:
            return _binomial_cases(self.degrees, self.people * 1.0, 1, self.exposures)
        return _binomial_cases(np.maximum(self.degrees - 1, 0), self.people * self.degrees, 1, self.exposures)

    def outbreak_probability(self) -> float:
        if (self.r0_network or 0) <= 1 + 1e-12:
            return 0.0
        chance, weights = np.minimum(-np.expm1(-self.exposures.values), 1 - 1e-15), self.exposures.weights
        onward, stubs = (
            np.maximum(self.degrees - 1, 0),
            self.people * self.degrees / (self.people @ self.degrees),
        )

        def step(survival: Floats) -> tuple[Floats, Floats]:
            logs = np.outer(onward, np.log1p(-chance * survival))
            slope = (stubs * onward) @ np.exp(logs) @ (weights * chance / (1 - chance * survival))
            return np.array([stubs @ -np.expm1(logs) @ weights]), np.array([[slope]])

        logs = np.outer(self.degrees, np.log1p(-chance * newton_from_above(step, np.ones(1))))
        return float(self.people @ -np.expm1(logs) @ weights / self.people.sum())


class _Links(Branching):
    """Message passing on the network itself, which is exact only without short loops."""

    def __init__(self, model: Model, structure: LinkStructure) -> None:
        self.arcs, self.courses = structure.arcs, parts_of(model).courses
        self.radius, self.flow = self.arcs.leading(self.courses.transmissibility)
        self.r0_network = self.radius

    def cases(self, *, index: bool, coarse: bool = False) -> Cases | None:
        arcs, exposures = self.arcs, self.courses.exposures
        if not index and self.radius == 0:
            return None
        shares = np.full(arcs.size, 1 / arcs.size) if index else self._arrivals()

        def total(by_arc: Floats) -> Floats:
            return np.maximum(arcs.by_source(by_arc) if index else arcs.onward(by_arc), 0)

        if arcs.weight.min() == arcs.weight.max():
            return _binomial_cases(total(np.ones(len(arcs.weight))), shares, arcs.weight[0], exposures)

        def sums(exposure: float) -> tuple[Floats, Floats]:
            chance = -np.expm1(-arcs.weight * exposure)
            return total(chance), total(chance**2)

        return Cases(shares, sums, self._few_exposures if coarse else self._fine_exposures())

    @cached_property
    def _few_exposures(self) -> Measure:
        strengths = self.arcs.by_source(self.arcs.weight)
        return self.courses.exposures.for_links(float(self.arcs.weight.min()), float(strengths.max()))

    def _fine_exposures(self) -> Measure:
        """Exposures so close together that their binomials overlap, even for the best connected."""
        arcs = self.arcs
        values, weights = self.courses.exposures.capped(float(arcs.weight.min()))
        strengths = arcs.by_source(arcs.weight)
        position = np.log1p(values * strengths.max())
        for person in (strengths.argmax(), np.bincount(arcs.source).argmax()):
            own = arcs.weight[arcs.source == person]
            share = np.array([-np.expm1(-value * own).mean() for value in values])
            position += math.sqrt(len(own)) * np.arcsin(np.sqrt(share))
        # A unit of position is about one standard deviation of their number of cases.
        stretch = np.floor(position / _STRETCH)
        parts = (Measure(values[stretch == at], weights[stretch == at]) for at in np.unique(stretch))
        return joined(part.gauss(3, 1 / strengths.max()) for part in parts)

    def _arrivals(self) -> Floats:
        """The share of early infections by each arc, including those that lead away from the loops."""
        chance, flow = self.courses.transmissibility(self.arcs.weight) / self.radius, self.flow
        outside = flow == 0
        for _ in range(1000 if outside.any() else 0):
            flow, earlier = np.where(outside, chance * np.maximum(self.arcs.arriving(flow), 0), flow), flow
            if flow.sum() - earlier.sum() <= 1e-10 * flow.sum():
                break
        return flow / float(flow.sum())

    def outbreak_probability(self) -> float:
        if self.radius <= 1 + 1e-9:
            return 0.0
        arcs, (values, weights) = self.arcs, self._few_exposures
        distinct, kind = np.unique(arcs.weight, return_inverse=True)
        chances = [np.minimum(-np.expm1(-distinct * value), 1 - 1e-12) for value in values]

        def survives(survival: Floats, total: Callable[[Floats], Floats]) -> Floats:
            terms = zip(weights, chances, strict=True)
            return np.asarray(
                np.maximum(sum(-w * np.expm1(total(np.log1p(-p[kind] * survival))) for w, p in terms), 0)
            )

        by_arc = iterate_from_above(
            lambda survival: np.minimum(survives(survival, arcs.onward), 1), len(arcs.weight)
        )
        return float(survives(by_arc, arcs.by_source).mean())
