"""The population as classes that escape infection alike."""

from dataclasses import dataclass, replace

import numpy as np

from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Mixing
from epitau.model import Model, parts_of
from epitau.seeding import Seeding
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError


@dataclass(frozen=True)
class Classes:
    """Each class is a `part` of a class of the mixing, whose hazard it feels times its `susceptibility`."""

    mixing: Mixing
    part: Ints
    susceptibility: Floats
    seeded: Floats
    share: Floats
    send: Floats

    @property
    def group(self) -> Ints:
        return self.mixing.group[self.part]


def mean_field(model: Model, seeding: Seeding) -> Classes:
    structure, vaccines = parts_of(model).structure, parts_of(model).effects.protections
    seeded, coverages = seeding.share_of_units(structure), [vaccine.coverage for vaccine in vaccines]
    mixing = structure.mixing([seeded, *coverages])
    part = np.arange(len(mixing.share))
    fraction, susceptibility = np.ones(len(part)), np.ones(len(part))
    for vaccine, coverage in zip(vaccines, coverages, strict=True):
        protected = mixing.class_means(coverage)[part] * (1 if vaccine.leaky else vaccine.efficacy)
        left = 1 - vaccine.efficacy if vaccine.leaky else 0
        part = np.tile(part, 2)
        fraction = np.concatenate([fraction * (1 - protected), fraction * protected])
        susceptibility = np.concatenate([susceptibility, susceptibility * left])
    share, send = mixing.share[part] * fraction, mixing.send[:, part] * fraction
    return Classes(mixing, part, susceptibility, mixing.class_means(seeded)[part], share, send)


def edge_based(model: Model, seeding: Seeding) -> Classes:
    """Each class twice: as it is counted, and as a neighbour sees it, with one link fewer."""
    structure, effects = parts_of(model).structure, parts_of(model).effects
    is_plain = (
        isinstance(structure, LinkStructure)
        and not structure.directed
        and structure.adjacency.weights is None
    )
    if not (is_plain or isinstance(structure, DegreeStructure)):
        raise InputError(
            f"method='edge' needs a ConfigurationModel, or a Network without weights or directions, not "
            f"{model.contacts!r}. Use method='continuum', or simulate."
        )
    for effect in (*effects.changes, *(vaccine for vaccine in effects.protections if vaccine.leaky)):
        raise InputError(f"method='edge' cannot model {effect.source}. Use method='continuum', or simulate.")
    counted = mean_field(model, seeding)
    degree = counted.mixing.receive[counted.part, 0]
    onward = counted.susceptibility * np.maximum(degree - 1, 0) / np.maximum(degree, 1)
    return replace(
        counted,
        part=np.tile(counted.part, 2),
        susceptibility=np.concatenate([counted.susceptibility, onward]),
        seeded=np.tile(counted.seeded, 2),
        share=np.concatenate([counted.share, 0 * counted.share]),
        send=np.concatenate([0 * counted.send, counted.send / counted.send.sum()], axis=1),
    )
