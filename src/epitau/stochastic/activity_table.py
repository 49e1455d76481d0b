"""The activity model as the table that its kernel reads. `step` is None for the exact method."""

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.all_links import AllLinks
from epitau.stochastic.structures import contacts_table, whole_steps


@contacts_table.register
def _(structure: ActivityStructure, step: float | None) -> Activities | AllLinks:
    chance_of = np.minimum(structure.activities * structure.step, 1)
    order = np.argsort(-structure.activities, kind="stable")[: np.count_nonzero(structure.activities)]
    order, chance = order.astype(np.int32), chance_of[order]
    with np.errstate(divide="ignore"):
        if step is None:
            return Activities(order, chance, np.abs(np.log1p(-chance_of)), structure.m, float(structure.step))
        gap = 1 / np.log1p(-chance)
    length = structure.step / step
    ratio = whole_steps(max(length, 1 / length), f"step={step:g} and the activity model's {structure.step:g}")
    return AllLinks(order, chance, gap, structure.m, float(ratio if length >= 1 else 1 / ratio))
