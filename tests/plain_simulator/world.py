"""A model as plain data."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import permutations, product
from typing import Any

import numpy as np

NEVER = math.inf


@dataclass
class Course:
    """Rates, and log10 loads, at ages that are joined by straight lines. The last age is recovery."""

    share: float
    ages: Any
    rates: Any
    loads: Any = None
    memoryless: bool = False
    dispersion: float = NEVER

    @property
    def exposure(self):
        return np.diff(self.ages) @ np.convolve(self.rates, [0.5, 0.5], "valid")


@dataclass
class Layer:
    """One kind of contact. The `data` of each kind are:

    network, directed: rows of (source, target, weight). records: rows of (i, j, start, end), and the period.
    clusters: a label or None for each person, and the size exponent. matrix: P by groups. mixed: nothing.
    configuration: the degrees. activity: the activities, m and the step.
    """

    kind: str
    data: Any = None
    weight: float = 1


@dataclass
class World:
    """A measure is a class's name and its arguments. Durations are days or gamma distributions."""

    groups: list
    """Each person's group."""
    courses: list[Course]
    layers: dict[Any, Layer]
    scale: float = 1
    measures: list = field(default_factory=list)
    outcomes: dict = field(default_factory=dict)
    immunity: Any = None
    imports: float = 0

    @property
    def size(self):
        return len(self.groups)

    @property
    def group_names(self):
        return sorted(set(self.groups))

    @property
    def exposure(self):
        return self.scale * sum(course.share * course.exposure for course in self.courses)

    def rules(self, *kinds):
        return [arguments for kind, arguments in self.measures if kind in kinds]

    def weights(self, layer):
        """The weight from source to target before the layer's own. For records, the share of time."""
        kind, data, weights = layer.kind, layer.data, defaultdict(float)
        everyone, people = range(self.size), Counter(self.groups)
        if kind in ("network", "directed"):
            for i, j, weight in data:
                weights[i, j] += weight
                weights[j, i] += weight * (kind == "network")
        elif kind == "records":
            span = data[1] or max(end for *_, end in data[0])
            for pair, meetings in meetings_of(data[0]).items():
                weights[pair] = sum(end - start for start, end in meetings) / span
        elif kind == "clusters":
            for label in set(data[0]) - {None}:
                members = [person for person in everyone if data[0][person] == label]
                weights |= {pair: (len(members) - 1) ** -data[1] for pair in permutations(members, 2)}
        else:
            code = [self.group_names.index(group) for group in self.groups]
            for i, j in product(everyone, everyone):
                if kind == "matrix":
                    weights[i, j] = data[code[j]][code[i]] / people[self.groups[i]]
                elif kind == "activity":
                    weights[i, j] = data[1] * data[2] * (data[0][i] + data[0][j]) / self.size
                elif kind == "configuration":
                    weights[i, j] = data[i] * data[j] / sum(data)
                else:
                    weights[i, j] = 1 / self.size
        return weights

    def mean_field(self, layer):
        """The dense mixing matrix of a layer, with a row for each person who can be infected."""
        dense = np.zeros((self.size, self.size))
        for (source, target), weight in self.weights(layer).items():
            dense[target, source] = weight * layer.weight
        if layer.kind in ("mixed", "matrix", "activity"):
            return dense
        return np.outer(dense.sum(axis=1), dense.sum(axis=0)) / dense.sum()

    def queue_places(self, vaccine):
        """For each person, the first and last place in the queue, and the place at which doses run out."""
        coverage = vaccine["coverage"]
        if isinstance(coverage, dict):
            return [(0, 1, coverage.get(group, 0)) for group in self.groups]
        if vaccine.get("strategy") != "best_connected":
            return [(0, 1, coverage)] * self.size
        contacts = sum(
            self.mean_field(layer).sum(axis=0 if layer.kind == "directed" else 1)
            for layer in self.layers.values()
        ).round(9)
        return [((contacts > own).mean(), (contacts >= own).mean(), coverage) for own in contacts]

    def chance_of_dose(self, vaccine):
        first, last, doses = np.transpose(self.queue_places(vaccine))
        return np.clip((doses - first) / (last - first), 0, 1)

    def changes(self):
        """Each change of contacts as (setting, period, times, levels)."""
        cuts = [
            (r.get("setting"), NEVER, [r.get("start", 0), r.get("end", NEVER)], [1 - r["by"], 1])
            for r in self.rules("ContactReduction")
        ]
        schedules = self.rules("ContactSchedule")
        return cuts + [(r.get("setting"), r.get("period", NEVER), r["times"], r["levels"]) for r in schedules]


def meetings_of(rows):
    """The unbroken stretches of contact of each ordered pair."""
    stretches = defaultdict(list)
    for i, j, start, end in sorted(rows, key=lambda row: row[2]):
        for own in (stretches[i, j], stretches[j, i]):
            if own and start <= own[-1][1]:
                own[-1][1] = max(own[-1][1], end)
            else:
                own.append([start, end])
    return stretches
