"""How many people a random index case infects if nobody else passes the infection on."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.profiles.courses import Courses
from epitau.profiles.quadrature import Measure, gamma_factor, joined
from epitau.scaling.pairs import link_weights
from epitau.scaling.timed_doses import Diary, sampled_doses
from epitau.support.checks import Floats

CasesAtScale = Callable[[float], float]

_latest: WeakKeyDictionary[Structure, tuple[Courses, CasesAtScale]] = WeakKeyDictionary()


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
    if isinstance(structure, GroupStructure):
        contacts = float(structure.population @ structure.connectedness / structure.population.sum())
        return lambda scale: scale * courses.exposure * contacts
    if isinstance(structure, DegreeStructure):
        return _on_links(Measure(np.ones(1), structure.connectedness.mean(keepdims=True)), courses)
    if isinstance(structure, LinkStructure):
        return _on_links(link_weights(structure), courses)
    if isinstance(structure, ActivityStructure):
        return _on_activations(structure, courses.with_fixed_durations())
    assert isinstance(structure, RecordStructure)
    return _on_records(structure, courses.with_fixed_durations())


def _on_links(links: Measure, courses: Courses) -> CasesAtScale:
    return lambda scale: float(links.weights @ courses.transmissibility(scale * links.values))


def _on_records(structure: RecordStructure, courses: Courses) -> CasesAtScale:
    first, second, start, end = structure.meetings
    pairs, pair = np.unique(first.astype(np.int64) * structure.size + second, return_inverse=True)
    diary = Diary(pair, start, end, structure.period, structure.span, 1.0)
    dose, course, weight = sampled_doses([diary], len(pairs), courses)
    by_dispersion = {}
    for shape in np.unique(courses.dispersions).tolist():
        chosen = (courses.dispersions == shape)[course] & (dose > 0)
        by_dispersion[shape] = Measure(dose[chosen], weight[chosen] * (2 / structure.size)).compacted()
    return lambda scale: sum(
        float(doses.weights @ _chance(scale * doses.values, shape)) for shape, doses in by_dispersion.items()
    )


def _chance(dose: Floats, dispersion: float) -> Floats:
    """The chance that a dose infects, where it is multiplied by a gamma factor of this shape."""
    return -np.expm1(-dose if math.isinf(dispersion) else -dispersion * np.log1p(dose / dispersion))


def _on_activations(structure: ActivityStructure, courses: Courses) -> CasesAtScale:
    """A pair escapes with the chance Π(1 - p·c) over the steps, if it meets with p and transmits with c."""
    meeting, others = _meeting_chances(structure), structure.size - 1
    kinds = []
    for shape in np.unique(courses.dispersions).tolist():
        chosen = np.flatnonzero(courses.dispersions == shape)
        parts = [_doses_by_step(courses, at, structure.step) for at in chosen.tolist()]
        course = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
        kinds.append((gamma_factor(shape), joined(parts), course, courses.weights[chosen]))

    def cases(scale: float) -> float:
        total = 0.0
        for factors, (doses, steps), course, shares in kinds:
            if scale == 0 or not len(doses):
                continue
            whole = float(np.bincount(course, doses * steps).max())
            rule = factors.for_links(scale * max(doses.min(), 1e-6 * whole), scale * whole)
            for factor, weight in zip(*rule, strict=True):
                chance = np.minimum(-np.expm1(-scale * factor * doses), 1 - 1e-15)
                for meets, share in zip(*meeting, strict=True):
                    escapes = np.bincount(course, steps * np.log1p(-meets * chance), len(shares))
                    total += weight * share * float(shares @ -np.expm1(escapes))
        return float(others * total)

    return cases


def _doses_by_step(courses: Courses, at: int, step: float) -> Measure:
    """The doses of one course's infectious steps, and how many steps give each."""
    curve = courses.members[at].curve
    doses = np.diff(curve.cumulative(np.arange(math.ceil(curve.duration / step) + 1) * step))
    doses = doses[doses > 0]
    _, alike, count = np.unique(np.round(np.log(doses), 9), return_inverse=True, return_counts=True)
    return Measure(np.bincount(alike, doses) / count, count * 1.0).compacted()


def _meeting_chances(structure: ActivityStructure) -> Measure:
    """The chance that two different people are linked in a step, over all pairs."""
    size = structure.size
    distinct, count = np.unique(structure.activities, return_counts=True)
    picks = np.minimum(distinct * structure.step * structure.m / (size - 1), 1)
    picks, shares = Measure(picks, count / size).compacted().gauss(8, float(picks.max()))
    either = np.add.outer(picks, picks) - np.outer(picks, picks)
    # Nobody is paired with themselves, which can leave a point of the rule with a weight just below zero.
    pairs = (size * np.outer(shares, shares) - np.diag(shares)) / (size - 1)
    upper = np.triu_indices(len(picks))
    return Measure(either[upper], (2 * pairs - np.diag(np.diag(pairs)))[upper])
