"""What `optimize` looks for: the variable to make small, and the limits on others."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.model import Model
from epitau.results import COSTS
from epitau.studies.stacking import Answer, Variable
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError, suggestion

DAYS_LOST = "days_lost"


@dataclass(frozen=True)
class Goal:
    """Each name is that of a variable with one value in a run, or "variable.label" for a part of one."""

    minimize: str
    limits: dict[str, float]

    @classmethod
    def checked(cls, minimize: Any, limits: Any) -> "Goal":
        if not isinstance(minimize, str):
            raise InputError(
                f"minimize must name one variable, such as 'final_size', not {checks.shown(minimize)}."
            )
        if not isinstance(limits, Mapping | None):
            raise InputError(f"limits must be a mapping such as {{'tests': 10}}, not {checks.shown(limits)}.")
        return cls(minimize, dict(_flat(limits or {})))

    @property
    def names(self) -> list[str]:
        return [self.minimize, *self.limits]

    @property
    def needs_costs(self) -> bool:
        return bool({*COSTS, DAYS_LOST} & set(self.names))

    def values(self, answer: Answer, model: Model) -> Floats:
        """A row for each run, or one if there are none, and a column for each of `names`."""
        scalars = dict(_scalars(answer, model))
        scalars.setdefault("infections", scalars["final_size"])
        for name in self.names:
            if name not in scalars:
                parts = [each for each in scalars if each.startswith(f"{name}.")]
                advice = f"Name a part of it, such as {parts[0]!r}." if parts else suggestion(name, scalars)
                raise InputError(f"{name!r} is not a single number of a run. {advice}")
            if not np.isfinite(scalars[name]).all():
                raise InputError(f"{name} has no value here. Leave this point out, or use another variable.")
        return np.column_stack([scalars[name] for name in self.names]).astype(float)


def with_days_lost(answer: Answer) -> Answer:
    """The answer with the sum of the days in isolation and in quarantine, if it has costs."""
    if "isolation_days" not in answer.variables:
        return answer
    isolation, quarantine = (answer.variables[name] for name in ("isolation_days", "quarantine_days"))
    attrs = isolation.attrs | {"long_name": "days in isolation or in quarantine"}
    lost = Variable(isolation.dims, isolation.values + quarantine.values, attrs)
    return Answer(answer.variables | {DAYS_LOST: lost}, answer.warnings)


def _flat(limits: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """TOML reads a dotted name as nested tables."""
    for key, value in limits.items():
        name = f"{prefix}{key}"
        if isinstance(value, Mapping) and value:
            yield from _flat(value, f"{name}.")
        elif isinstance(value, float) and value == math.inf:
            yield name, value
        else:
            least = {} if name == "growth_rate" else {"least": 0}
            yield name, checks.number(f"The limit on {name}", value, **least)


def _scalars(answer: Answer, model: Model) -> Iterator[tuple[str, Floats]]:
    labels: dict[str, Any] = {
        dim: answer.variables[dim].values for dim in ("layer", "outcome") if dim in answer.variables
    }
    labels |= {"group": np.array([str(group) for group in model.contacts.groups or ()])}
    for name, (dims, values, _) in answer.variables.items():
        others = [dim for dim in dims if dim != "run"]
        if name in dims:
            continue
        if not others:
            yield name, np.atleast_1d(values)
        elif len(others) == 1 and others[0] in labels:
            for label, part in zip(
                labels[others[0]], np.moveaxis(values, dims.index(others[0]), 0), strict=True
            ):
                yield f"{name}.{label}", np.atleast_1d(part)
