"""Whole models at random, as plain data, with nothing about them round, symmetric or alone.

To add a feature, draw it in `features.py`, pass it on in `products.py` if it is more than a measure, and give
its rule to the plain simulator. Days are multiples of 1/8, so that events which coincide do so exactly.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from epitau import profiles
from plain_simulator import Course, Layer, World

WITH_GROUPS = ("network", "directed", "records", "matrix", "settings", "clusters", "layers")
STRUCTURES = (*WITH_GROUPS, "mixed", "configuration", "activity")


@dataclass
class Drawn:
    """A world, the product's profile for its courses, and the arguments to run it with."""

    structure: str
    world: World
    profile: profiles.Profile
    r0: float
    settings: dict


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, chance=0.5):
        return self.rng.random() < chance

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 3)

    def days(self, low, high):
        return round(8 * self.rng.uniform(low, high)) / 8

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, **arguments):
        """Each argument or its default, so that both are tried."""
        return {name: value for name, value in arguments.items() if self.chance(0.6)}

    def duration(self, low, high):
        mean, shape = self.days(low, high), self.one_of(1, 0.6, 3.5)
        return mean if self.chance() else stats.gamma(shape, scale=mean / shape)

    def by_name(self, names, low, high):
        """A number for all names but one, out of order."""
        return {name: self.number(low, high) for name in self.rng.permutation(list(names))[1:].tolist()}


def _course(dice):
    kind, days = dice.one_of("linear", "step", "gamma", "markov", "constant"), dice.days(2, 7)
    knots = [0, dice.days(0.25, 0.8), dice.days(1, 1.75), days]
    rates = [dice.one_of(0, 0.3), dice.number(1, 2), dice.number(0.1, 1)]
    if kind == "linear":
        profile, course = profiles.Tabulated(knots, [*rates, 0.2]), Course(1, knots, [*rates, 0.2])
    elif kind == "step":
        profile = profiles.Tabulated(knots, rates, "step")
        course = Course(1, np.repeat(knots, 2)[1:-1], np.repeat(rates, 2))
    elif kind == "gamma":
        peak, ages = dice.number(0.8, 2), np.linspace(0, days, 60)
        profile = profiles.Gamma(peak, days, 3)
        course = Course(1, ages, (ages / peak) ** 2 * np.exp(2 * (1 - ages / peak)))
    else:
        profile = (profiles.Markov if kind == "markov" else profiles.Constant)(days)
        course = Course(1, [0, days], [1, 1], memoryless=kind == "markov")
    if dice.chance(0.3):
        course.dispersion = dice.number(0.4, 3)
        profile = profile.with_dispersion(course.dispersion)
    return profile, course


def _profile(dice):
    if dice.chance(0.2):
        # Loads cross the threshold of 4 at a corner, so that rates are straight between the same corners.
        loads = [[0, 4, dice.number(7, 9), 4.5, dice.number(6, 8), 4, 1], [1, 4, dice.number(5, 8), 4, 3]]
        ages = [np.cumsum([0] + [dice.days(0.4, 1.4) for _ in load[1:]]) for load in loads]
        people = list(zip(ages, loads, strict=True))
        courses = [Course(0.5, own, np.maximum(np.subtract(load, 4), 0), load) for own, load in people]
        return profiles.ViralLoad(dict(enumerate(people)), threshold=4), courses
    shares = dice.one_of([1], [0.7, 0.3], [0.15, 0.5, 0.35])
    parts, courses = zip(*(_course(dice) for _ in shares), strict=True)
    for course, share in zip(courses, shares, strict=True):
        course.share = share
    return profiles.Mixture(parts, shares) if len(parts) > 1 else parts[0], list(courses)


def _records(dice, pairs):
    """Long contacts that span short ones, and records of one pair that overlap."""
    span, rows = dice.days(3, 9), []
    for i, j in pairs:
        for _ in range(dice.one_of(1, 2, 3)):
            length = dice.days(0.5 * span, 0.9 * span) if dice.chance(0.15) else dice.days(0.125, 0.6)
            start = dice.days(0, span - length)
            rows.append((i, j, start, start + length))
    return rows, span if dice.chance(0.75) else None


def layer(dice, kind, size):
    pairs = [pair for pair in combinations(range(size), 2) if dice.chance(0.55 if pair[0] < 2 else 0.25)]
    if kind == "directed":
        pairs = [(j, i) if dice.chance(0.3) else (i, j) for i, j in pairs]
        pairs += [(j, i) for i, j in pairs if dice.chance(0.4)]
    if kind in ("network", "directed"):
        weights = dice.one_of([1], [0.25, 1, 2.5], [0.25, 1, 2.5])
        return Layer(kind, [(i, j, dice.one_of(*weights)) for i, j in pairs])
    if kind == "records":
        return Layer(kind, _records(dice, pairs))
    if kind == "clusters":
        labels = dice.rng.permutation(np.array(["a"] * 5 + ["b"] * 3 + ["c"] * 2 + ["d", None, None], object))
        return Layer(kind, (labels[:size].tolist(), dice.one_of(0, 0.5, 1)))
    if kind == "matrix":
        return Layer(
            kind, (3 * dice.rng.random((3, 3)) ** 3).round(3) * (1 - np.eye(3, k=2)) + 0.2 * np.eye(3)
        )
    if kind == "configuration":
        return Layer(kind, [7, 0, *dice.rng.integers(1, 5, size - 2).tolist()])
    if kind == "activity":
        step = dice.one_of(0.5, 1, 2)
        return Layer(kind, ((dice.rng.random(size) ** 2 * 0.6 / step).round(3), dice.one_of(1, 2, 3), step))
    return Layer(kind)


def _layers(dice, structure, size):
    if structure == "settings":
        return {name: layer(dice, "matrix", size) for name in ("school", "home", "work")}
    if structure != "layers":
        return {None: layer(dice, structure, size)}
    others = dice.rng.choice(["clusters", "network", "directed", "records", "mixed", "matrix"], 2).tolist()
    kinds = dice.rng.permutation(
        [dice.one_of("clusters", "clusters", "network", "records"), *others]
    ).tolist()
    layers = {
        name: layer(dice, kind, size) for name, kind in zip(("school", "home", "work"), kinds, strict=True)
    }
    for own in layers.values():
        own.weight = dice.one_of(1, 0.4, 2.5)
    return layers


def setting(dice, world):
    return {"setting": dice.one_of(*world.layers)} if len(world.layers) > 1 and dice.chance(0.7) else {}


def reduction(dice, world):
    period = dice.some(start=dice.days(0.5, 3), end=dice.days(3.5, 8))
    return "ContactReduction", {"by": dice.one_of(0.3, 0.55, 0.9), **period, **setting(dice, world)}


def vaccination(dice, world):
    rule = {"coverage": dice.number(0.2, 0.6), "efficacy": dice.number(0.4, 0.9), "leaky": dice.chance()}
    if dice.chance(0.35):
        rule["strategy"] = "best_connected"
    elif len(world.group_names) > 1 and dice.chance():
        rule["coverage"] = dice.by_name(world.group_names, 0.1, 0.9)
    return "Vaccination", rule


def symptoms(dice, world):
    return "SymptomIsolation", {"onset": dice.duration(0.75, 3), "share": dice.number(0.3, 0.8)}


def screening(dice, world):
    rule = dice.some(
        delay=dice.days(0.25, 1.5),
        sensitivity=dice.number(0.4, 0.9),
        participation=dice.number(0.5, 0.9),
        start=dice.days(0.5, 4),
    )
    if world.courses[0].loads is not None:
        rule["limit"] = dice.one_of(2, 5.5)
    return "Screening", {"every": dice.days(1, 5), **rule}


MEASURES = (reduction, vaccination, symptoms, screening)


def _settings(dice, world, structure):
    starts = [2, dice.rng.choice(world.size, 2, replace=False).tolist(), [0]]
    if len(world.group_names) > 1:
        starts.append({"young": 1, "adult": 2})
    settings = {"initial": dice.one_of(*starts), "every": dice.one_of(1.7, 2, 2.5, math.pi)}
    if structure == "activity" or dice.chance(0.75):
        settings["days"] = dice.one_of(6.3, 12.5, 17.9)
    return settings


def draw(structure, seed, features=()):
    """Each measure comes up to twice. Each of `features` then changes the model as it likes."""
    dice = Dice([seed, *structure.encode()])
    size = dice.one_of(9, 11, 12)
    groups = ["adult"] * (size - 5) + ["old"] * 2 + ["young"] * 3
    if structure not in WITH_GROUPS:
        groups = ["all"] * size
    elif structure not in ("matrix", "settings"):
        groups = dice.rng.permutation(groups).tolist()
    profile, courses = _profile(dice)
    world = World(groups, courses, _layers(dice, structure, size))
    measures = [measure for measure in MEASURES for _ in range(dice.one_of(0, 0, 1, 1, 2))]
    world.measures = [measures[at](dice, world) for at in dice.rng.permutation(len(measures))]
    r0 = dice.number(2, 4) + 0.6 * len(measures)
    radius = np.abs(np.linalg.eigvals(sum(map(world.mean_field, world.layers.values())))).max()
    world.scale = r0 / (radius * world.exposure)
    drawn = Drawn(structure, world, profile, r0, _settings(dice, world, structure))
    for feature in features:
        feature(dice, drawn)
    return drawn


def cases(seeds, structures=STRUCTURES):
    """Runs a test for each structure and seed. Layers can differ in most ways, so they get more seeds."""
    drawn = [(kind, seed) for kind in structures for seed in seeds]
    drawn += [("layers", seed + more) for seed in seeds for more in (100, 200) if "layers" in structures]
    return pytest.mark.parametrize(("structure", "seed"), drawn)
