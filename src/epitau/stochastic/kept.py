"""What is kept of single infections and single people, as the variables of a result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau import results
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.structure import Structure
from epitau.model import Model, parts_of
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.links import Groups
from epitau.stochastic.plan import prepare
from epitau.stochastic.settings import Settings
from epitau.support.checks import Floats, Ints


def by_tau(
    cases: NDArray[Any], row: Ints, settings: Settings, times: Floats, size: float
) -> tuple[Floats, Floats]:
    """Someone first counted at output c is in bin b at output c + b, for as long as they are infected."""
    output, unit, runs = settings.output, settings.step or 1, len(settings.runs)
    start, end = (cases[name] * (unit / output.every) for name in ("start", "end"))
    cohort = np.maximum(np.ceil(start - 1e-9), cases["source"] != layout.INDEX_CASE).astype(np.int64)
    stay = np.minimum(np.maximum(np.ceil(end - 1e-9), 1).astype(np.int64), len(times)) - cohort
    width = int(stay.max(initial=1))
    results.check_size(3 * runs * len(times) * width)
    shape = (runs, len(times), width + 1)
    leaving = np.bincount(np.ravel_multi_index((row, cohort, stay), shape), minlength=np.prod(shape)).reshape(
        shape
    )
    staying = np.cumsum(leaving[:, :, :0:-1], axis=2)[:, :, ::-1]
    table = np.zeros((runs, len(times), width))
    for age in range(width):
        table[:, age:, age] = staying[:, : len(times) - age, age]
    if output.days is not None:  # The last output time need not be on the grid.
        now = output.days / output.every
        ill = end > now + 1e-9
        ages = np.clip(np.floor(now - start[ill] + 1e-9).astype(np.int64), 0, width - 1)
        table[:, -1] = np.bincount(row[ill] * width + ages, minlength=runs * width).reshape(runs, width)
    return np.arange(width) * output.every, table / size


def tree(model: Model, settings: Settings, cases: NDArray[Any]) -> dict[str, Any]:
    structure, unit = parts_of(model).structure, settings.step or 1
    strength, person = structure.connectedness, cases["person"]
    if isinstance(groups := prepare(model, settings).contacts, Groups):
        strength = np.repeat(groups.strength, np.diff(groups.starts))
    described = {
        "run": (cases["run"], "run in which the infection happened"),
        "time": (cases["start"] * unit, "day of infection"),
        "node": (person, "position in `node` of the person infected"),
        "source": (
            cases["source"],
            "position in `node` of the infector, -1 for an index case, -2 for an imported one",
        ),
        "recovery": (cases["end"] * unit, "day of recovery, which may be after the run's end"),
        "contacts": (strength[person], "the person's mean number or summed weight of contacts"),
        "exposure": (cases["exposure"], "the integral of the person's rate, before interventions"),
    }
    variables: dict[str, Any] = {
        f"tree_{name}": ("infection", np.array(v), {"long_name": text})
        for name, (v, text) in described.items()
    }
    return variables | {"node": ("node", labels_of(structure))}


def by_person(structure: Structure, sums: Ints, runs: int) -> dict[str, Any]:
    chance, cases = sums / runs
    return {
        "chance_infected": (
            "node",
            chance,
            {"long_name": "share of the runs in which the person is infected"},
        ),
        "mean_secondary_cases": (
            "node",
            cases,
            {"long_name": "people infected by the person, over all runs"},
        ),
        "node": ("node", labels_of(structure)),
    }


def labels_of(structure: Structure) -> NDArray[Any]:
    """Groups are simulated as whole people, whose number may differ from the sum of their sizes."""
    return (
        np.arange(structure.whole_population().sum())
        if isinstance(structure, GroupStructure)
        else structure.labels
    )
