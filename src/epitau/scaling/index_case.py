"""How many people a random index case infects if nobody else passes the infection on."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.layered import Layer, layers_of
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.profiles.courses import Courses
from epitau.profiles.quadrature import Measure
from epitau.scaling.activations import on_activations
from epitau.scaling.pairs import LastingPairs
from epitau.scaling.timed_doses import Diary, sampled_doses
from epitau.support.checks import Floats, Ints

CasesAtScale = Callable[[float], float]

_latest: WeakKeyDictionary[Structure, tuple[Courses, CasesAtScale]] = WeakKeyDictionary()
_link_weights: WeakKeyDictionary[Structure, Measure] = WeakKeyDictionary()


def index_cases(structure: Structure, courses: Courses) -> CasesAtScale:
    """`r0_index` as a function of the factor on the rates.

    The last one of each structure is kept, because sweeps and fits ask for it again and again.
    """
    if courses.exposure == 0:
        return lambda scale: 0.0
    known = _latest.get(structure)
    if known is None or known[0] is not courses:
        known = _latest[structure] = courses, _worked_out(structure, courses)
    return known[1]


def _worked_out(structure: Structure, courses: Courses) -> CasesAtScale:
    if isinstance(structure, DegreeStructure):
        return _on_links(Measure(np.ones(1), structure.connectedness.mean(keepdims=True)), courses)
    if isinstance(structure, ActivityStructure):
        return on_activations(structure, courses.with_fixed_durations())
    layers = [layer for layer in layers_of(structure) if layer.weight > 0]
    mixed = courses.exposure * sum(
        layer.weight * float(np.average(own.connectedness, weights=own.population))
        for layer in layers
        if isinstance(own := layer.structure, GroupStructure)
    )
    parts: list[CasesAtScale] = [lambda scale: scale * mixed]
    if not structure.is_well_mixed:
        if structure not in _link_weights:
            _link_weights[structure] = LastingPairs(layers, structure.size).weights()
        parts.append(_on_links(_link_weights[structure], courses))
    if any(isinstance(layer.structure, RecordStructure) for layer in layers):
        parts.append(_added_by_records(layers, structure.size, courses.with_fixed_durations()))
    return lambda scale: float(sum(part(scale) for part in parts))


def _on_links(links: Measure, courses: Courses) -> CasesAtScale:
    weights, counts = links.values[links.values > 0], links.weights[links.values > 0]
    return lambda scale: float(counts @ courses.transmissibility(scale * weights))


def _added_by_records(layers: Sequence[Layer], size: int, courses: Courses) -> CasesAtScale:
    """The cases among pairs that meet, less those that their lasting links would have caused anyway."""
    first, second, diaries = _diaries(layers, size)
    timed, course, weight = sampled_doses(diaries, len(first), courses)
    lasting = LastingPairs(layers, size)
    forth, back = lasting.weight_between(first, second), lasting.weight_between(second, first)
    directions = [(forth, 2)] if np.array_equal(forth, back) else [(forth, 1), (back, 1)]
    terms = []
    for shape, (link, count) in product(np.unique(courses.dispersions).tolist(), directions):
        chosen = (courses.dispersions == shape)[course] & (timed > 0)
        steady, shares = (link[:, None] * courses.totals[course])[chosen], weight[chosen] * (count / size)
        terms.append((1, shape, Measure(steady + timed[chosen], shares).compacted()))
        terms.append((-1, shape, Measure(steady[steady > 0], shares[steady > 0]).compacted()))
    return lambda scale: sum(
        sign * float(doses.weights @ _chance(scale * doses.values, shape)) for sign, shape, doses in terms
    )


def _diaries(layers: Sequence[Layer], size: int) -> tuple[Ints, Ints, list[Diary]]:
    """The two people of each pair that meets in any records, and each layer's meetings by pair."""
    records = [(layer, own) for layer in layers if isinstance(own := layer.structure, RecordStructure)]
    keys = []
    for layer, own in records:
        ends = np.array(own.meetings[:2], dtype=np.int64)
        ends = ends if layer.positions is None else layer.positions[ends].astype(np.int64)
        keys.append(ends.min(axis=0) * size + ends.max(axis=0))
    pairs = np.unique(np.concatenate(keys))
    diaries = [
        Diary(
            np.searchsorted(pairs, key),
            own.meetings.start,
            own.meetings.end,
            own.period,
            own.span,
            layer.weight,
        )
        for key, (layer, own) in zip(keys, records, strict=True)
    ]
    return pairs // size, pairs % size, diaries


def _chance(dose: Floats, dispersion: float) -> Floats:
    """The chance that a dose infects, where it is multiplied by a gamma factor of this shape."""
    return -np.expm1(-dose if math.isinf(dispersion) else -dispersion * np.log1p(dose / dispersion))
