"""The population as classes that escape infection alike."""

from dataclasses import dataclass, replace

import numpy as np

from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Mixing
from epitau.model import Model, parts_of
from epitau.seeding import Seeding
from epitau.support.checks import Floats, Ints
from epitau.support.errors import Refusal

_TURNS = 128


@dataclass(frozen=True)
class Classes:
    """Each class is a `part` of a class of the mixing, whose hazard it feels times its `susceptibility`.

    It feels the hazard from outside times `openness`.
    """

    mixing: Mixing
    part: Ints
    susceptibility: Floats
    openness: Floats
    seeded: Floats
    share: Floats
    send: Floats

    @property
    def group(self) -> Ints:
        return self.mixing.group[self.part]


def mean_field(model: Model, seeding: Seeding) -> Classes:
    """Classes that the vaccines given in advance have split. Those given later are left to `Rollout`."""
    structure, protections = parts_of(model).structure, parts_of(model).effects.protections
    seeded = seeding.share_of_units(structure)
    turns = [_turn(vaccine.first_day) for vaccine in protections if not vaccine.is_in_advance]
    mixing = structure.mixing([seeded, *(vaccine.coverage for vaccine in protections), *turns])
    part = np.arange(len(mixing.share))
    fraction, susceptibility = np.ones(len(part)), np.ones(len(part))
    for vaccine in (vaccine for vaccine in protections if vaccine.is_in_advance):
        protected = mixing.class_means(vaccine.coverage)[part] * (1 if vaccine.leaky else vaccine.efficacy)
        left = 1 - vaccine.efficacy if vaccine.leaky else 0
        part = np.tile(part, 2)
        fraction = np.concatenate([fraction * (1 - protected), fraction * protected])
        susceptibility = np.concatenate([susceptibility, susceptibility * left])
    share, send = mixing.share[part] * fraction, mixing.send[:, part] * fraction
    return Classes(
        mixing, part, susceptibility, susceptibility, mixing.class_means(seeded)[part], share, send
    )


def _turn(first_day: Floats) -> Floats:
    """People whose turn for a vaccine comes at about the same time may share a class."""
    return np.asarray((first_day - first_day.min()) / (np.ptp(first_day) or 1) * _TURNS // 1)


def edge_based(model: Model, seeding: Seeding) -> Classes:
    """Each class twice: as it is counted, and as a neighbour sees it, with one link fewer."""
    structure, effects = parts_of(model).structure, parts_of(model).effects
    is_plain = (
        isinstance(structure, LinkStructure)
        and not structure.directed
        and structure.adjacency.weights is None
    )
    if not (is_plain or isinstance(structure, DegreeStructure)):
        raise Refusal(
            f"method='edge' needs a ConfigurationModel, or a Network without weights or directions, not "
            f"{model.contacts!r}. Use method='continuum', or simulate."
        )
    for effect in (*effects.changes, *(vaccine for vaccine in effects.protections if vaccine.leaky)):
        raise Refusal(f"method='edge' cannot model {effect.source}. Use method='continuum', or simulate.")
    for rule in (rule for rule in effects.detections if not rule.hold.is_total):
        raise Refusal(
            f"method='edge' cannot model the finite or leaky isolation of {rule.source}. "
            "Use method='continuum', or simulate."
        )
    if model.immunity is not None:
        raise Refusal(
            "method='edge' needs each link to transmit once, so it cannot model immunity that wanes. "
            "Use method='continuum', or simulate."
        )
    counted = mean_field(model, seeding)
    degree = counted.mixing.receive[counted.part, 0]
    onward = counted.susceptibility * np.maximum(degree - 1, 0) / np.maximum(degree, 1)
    return replace(
        counted,
        part=np.tile(counted.part, 2),
        susceptibility=np.concatenate([counted.susceptibility, onward]),
        openness=np.tile(counted.openness, 2),
        seeded=np.tile(counted.seeded, 2),
        share=np.concatenate([counted.share, 0 * counted.share]),
        send=np.concatenate([0 * counted.send, counted.send / counted.send.sum()], axis=1),
    )
