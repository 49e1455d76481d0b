"""One layer of clusters with full mixing, which can be solved exactly.

The model is that of Ball, Mollison and Scalia-Tomba (1997). Its usual triangular system loses all digits
in large clusters, so this follows infection backwards: it counts the people from whom a chain leads to a
given one. Each joins that set on their own, with a chance that depends only on how large it is so far.
"""

import math

import numpy as np
from scipy import special

from epitau.contacts.clusters import ClusterStructure
from epitau.contacts.layered import layers_of
from epitau.contacts.structure import Structure
from epitau.profiles.courses import Courses
from epitau.support.checks import Floats
from epitau.support.errors import InputError

_MOST_SUMMED_SIZES = 50_000
_NEGLIGIBLE = 1e-17
_LEAST_PROBABILITY = 1e-8


class Households:
    """Clusters by size, and the mixing between them.

    Attributes:
        r_household: The mean number of households that an infected household infects.
    """

    def __init__(
        self, sizes: list[int], shares: Floats, pairs: Floats, mixing: float, courses: Courses
    ) -> None:
        """`shares` are of people, `pairs` is a link's weight at each size, and `mixing` that of mixing."""
        if sum(sizes) > _MOST_SUMMED_SIZES:
            raise InputError(
                f"The clusters have {len(sizes):,} different sizes of up to {max(sizes):,}, which is too "
                "much for the exact theory of households. Use r0_index, and simulate."
            )
        self._sizes, self._shares, self._pairs = sizes, shares, pairs
        self._mixing, self._courses = mixing, courses
        outbreaks = [1 + mean_joining(chances[1:]) for chances in self._chances(0)]
        self.r_household = mixing * courses.exposure * float(shares @ outbreaks)

    @classmethod
    def of(cls, structure: Structure, courses: Courses) -> "Households | None":
        """None unless the contacts are one layer of clusters and full mixing."""
        layers = layers_of(structure)
        mixing = [layer for layer in layers if layer.structure.is_well_mixed and not layer.is_matrix]
        others = [layer for layer in layers if layer not in mixing and layer.weight > 0]
        if (
            not mixing
            or len(others) != 1
            or not isinstance(clusters := others[0].structure, ClusterStructure)
        ):
            return None
        people = np.bincount(clusters.sizes, clusters.sizes)
        people[1] += structure.size - people.sum()
        sizes = np.flatnonzero(people)
        pairs, outside = others[0].weight * clusters.pair_weight(sizes), sum(layer.weight for layer in mixing)
        return cls(sizes.tolist(), people[sizes] / structure.size, pairs, outside, courses)

    def outbreak_probability(self) -> float:
        """The chance of a major outbreak from one random index case."""
        from scipy.optimize import brentq

        def excess(survival: float) -> float:
            # A case starts a lasting chain if it reaches someone who does so by mixing.
            starters = [mean_joining(chances) for chances in self._chances(self._mixing * survival)]
            return float(self._shares @ np.divide(starters, self._sizes)) / survival - 1

        if self.r_household <= 1 or excess(_LEAST_PROBABILITY) <= 0:
            return 0.0
        return 1.0 if excess(1) >= 0 else float(brentq(excess, _LEAST_PROBABILITY, 1, xtol=1e-10))

    def _chances(self, outside: float) -> list[Floats]:
        """By size, the chance of infecting any of 0, 1, ... housemates or a link of the weight `outside`."""
        weights = np.concatenate(
            [
                outside + pair * np.arange(size + 1)
                for size, pair in zip(self._sizes, self._pairs, strict=True)
            ]
        )
        chances = np.zeros(len(weights))
        chances[weights > 0] = self._courses.transmissibility(weights[weights > 0])
        return np.split(np.minimum(chances, 1), np.cumsum(np.add(self._sizes, 1))[:-1])


def mean_joining(chances: Floats) -> float:
    """The mean number who join a set, if each has done so with the chance `chances[k]` once k have.

    There are len(chances) - 1 people. Were their number Poisson, those who join at each step would be
    independent, so a step is a convolution. No term is negative, and so no digits are lost.
    """
    people = len(chances) - 1
    if people == 0:
        return 0.0
    log_factorial, expected = (
        special.gammaln(np.arange(people + 1) + 1),
        people * np.maximum.accumulate(chances),
    )

    def poisson(first: int, count: int, mean: float) -> Floats:
        counts = np.arange(first, first + count)
        return np.asarray(np.exp(special.xlogy(counts, mean) - mean - log_factorial[counts]))

    all_there = poisson(people, 1, people)[0]
    state, lowest, so_far, mean = np.ones(1), 0, 0.0, 0.0
    while True:
        # At least `lowest` have joined, so the set cannot stop short of that.
        joined, step, so_far = lowest, expected[lowest] - so_far, expected[lowest]
        reach = 9 * math.sqrt(step) + 16
        fewest, most = max(int(step - reach), 0), min(int(step + reach), people - lowest)
        if most < fewest:
            return mean
        lowest += fewest
        state = np.convolve(state, poisson(fewest, most - fewest + 1, step))[: people - lowest + 1]
        rest = poisson(people - lowest - len(state) + 1, len(state), people - so_far)[::-1]
        chance = state * rest / all_there
        if lowest == joined:
            mean += joined * float(chance[0])
            chance[0] = 0
        if not len(going_on := np.flatnonzero(chance > _NEGLIGIBLE)):
            return mean
        state, lowest = state[going_on[0] : going_on[-1] + 1], lowest + int(going_on[0])
