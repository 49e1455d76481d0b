"""Random networks with given degrees."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.adjacency import Adjacency
from epitau.contacts.base import Contacts, no_contacts
from epitau.contacts.labels import People
from epitau.contacts.network import Network, network_from_adjacency
from epitau.contacts.structure import Mixing, Structure, Transmissibility
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError
from epitau.support.provenance import digest, with_source

_CHUNK = 1 << 22


class DegreeStructure(Structure):
    """Stubs that are paired at random. `connectedness` holds the degrees."""

    def __init__(self, degrees: Floats) -> None:
        super().__init__(People(len(degrees)), float(degrees @ degrees / degrees.sum()), degrees)

    def stub_starts(self, bytes_per_stub: float) -> NDArray[np.int32]:
        """Where each person's stubs start, if there is room for this much memory for each stub."""
        needed = bytes_per_stub * self.connectedness.sum() + 16 * self.size
        limits.fits_in_memory("The network", needed, "Use fewer people or lower degrees.")
        starts = np.zeros(self.size + 1, np.int32)
        np.cumsum(self.connectedness.astype(np.int32), out=starts[1:])
        return starts

    @cached_property
    def heaviest_contact(self) -> float:
        return 1.0

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.connectedness)

    def mixing(self, distinctions: Sequence[NDArray[Any]] = ()) -> Mixing:
        degrees = self.connectedness
        return self.mixing_of_people([degrees], [degrees / degrees.mean()], distinctions)

    def network_radius(self, transmissibility: Transmissibility) -> float | None:
        return float(transmissibility(np.ones(1))[0]) * (self.radius - 1)


class ConfigurationModel(Contacts):
    """A network whose links are made by pairing stubs at random, anew for each run.

    Repeated links count separately, and self-links do nothing. If the degrees add up to an odd number,
    one stub stays unpaired.

    Args:
        degrees: The number of links of each person.

    Examples:
        >>> et.contacts.ConfigurationModel([3] * 100)
        ConfigurationModel(100 people, mean degree 3)
    """

    _structure: DegreeStructure

    def __init__(self, degrees: Any) -> None:
        values = checks.amounts("degrees", degrees)
        if (broken := values != np.floor(values)).any():
            raise InputError(f"degrees[{broken.argmax()}] is {values[broken][0]:g}. Give whole numbers.")
        if values.sum() < 2:
            raise no_contacts(f"the degrees add up to {values.sum():g}, and a link needs two stubs")
        limits.at_most("people", len(values), limits.PEOPLE, "A sample of the degrees gives the same shares.")
        limits.at_most("links", values.sum() / 2, limits.LINKS, "Use fewer people or lower degrees.")
        self._define(DegreeStructure(values))
        if values.sum() % 2:
            self._set(notes=("The degrees add up to an odd number, so one stub stays unpaired.",))

    @property
    def degrees(self) -> NDArray[np.int64]:
        """The number of links of each person."""
        return self._structure.connectedness.astype(np.int64)

    def sample(self, seed: int | None = None) -> Network:
        """One draw of the network, whose nodes are 0, 1, 2, ...

        Examples:
            >>> et.contacts.ConfigurationModel([1] * 100).sample(seed=1)
            Network(100 people, 50 links)
        """
        seed = checks.seed(seed)
        starts = self._structure.stub_starts(bytes_per_stub=12)
        owner = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(starts))
        order = np.arange(len(owner), dtype=np.int32)
        np.random.default_rng(seed).shuffle(order)
        targets = owner.copy()
        pairs = order[: len(order) // 2 * 2].reshape(-1, 2)
        for at in range(0, len(pairs), _CHUNK):
            targets[pairs[at : at + _CHUNK]] = owner[pairs[at : at + _CHUNK, ::-1]]
        del order, pairs
        looped = np.flatnonzero(targets == owner)
        del owner
        starts = (starts - np.searchsorted(looped, starts)).astype(np.int32)
        adjacency = Adjacency(starts, np.delete(targets, looped), None)
        network = network_from_adjacency(adjacency, People.named(np.arange(self.size)), directed=False)
        return with_source(network, [f"One draw of {self!r}, with seed {seed}."])

    def __repr__(self) -> str:
        mean = self._structure.connectedness.mean()
        return f"ConfigurationModel({self.size:,} people, mean degree {mean:.4g})"


def power_law(size: int, exponent: float, low: float, high: float, seed: int | None = None) -> NDArray[Any]:
    """Draw `size` values with p(x) ∝ x^(-exponent) from `low` to `high`, both included.

    If both bounds are integers, so are the values, which suits degrees. Otherwise they are continuous,
    which suits activities.

    Examples:
        >>> degrees = et.contacts.power_law(10_000, 3, 10, 1000, seed=1)
        >>> int(degrees.min()), et.contacts.power_law(5, 3, 0.01, 1).dtype.name
        (10, 'float64')
    """
    size = checks.whole("size", size, least=1)
    limits.at_most("people", size, limits.PEOPLE, "Draw fewer.")
    limits.fits_in_memory("The values", 24 * size, "Draw fewer.")
    exponent = checks.number("exponent (3 means x^-3)", exponent, least=0)
    checks.number("high", high, least=checks.number("low", low, above=0))
    uniform = np.random.default_rng(checks.seed(seed)).random(size)
    if isinstance(low, int | np.integer) and isinstance(high, int | np.integer):
        limits.at_most("possible values", high - low, 50_000_000, "Lower `high`.")
        running = np.cumsum((np.arange(low, high + 1) / low) ** -exponent)
        return np.asarray(low + np.searchsorted(running, uniform * running[-1]))
    power, span = 1 - exponent, np.log(high / low)
    logs = uniform * span if power == 0 else np.log1p(uniform * np.expm1(power * span)) / power
    return np.asarray(np.minimum(low * np.exp(logs), high))
