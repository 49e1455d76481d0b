"""The activity model as the table that its kernel reads. `step` is None for the exact method."""

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.structures import contacts_table, whole_steps


@contacts_table.register
def _(structure: ActivityStructure, step: float | None) -> Activities:
    order = np.argsort(-structure.activities, kind="stable")[: np.count_nonzero(structure.activities)]
    chance = np.minimum(structure.activities[order] * structure.step, 1)
    with np.errstate(divide="ignore"):
        gap = 1 / np.log1p(-chance)
    length = structure.step / (step or 1)
    if step is not None:
        ratio = whole_steps(
            max(length, 1 / length), f"step={step:g} and the activity model's {structure.step:g}"
        )
        length = ratio if length >= 1 else 1 / ratio
    return Activities(order.astype(np.int32), chance, gap, structure.m, float(length))
