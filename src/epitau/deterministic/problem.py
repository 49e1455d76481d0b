"""A model and the solver's settings, checked and ready to be integrated at any step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epitau import results
from epitau.deterministic.classes import Classes, edge_based, mean_field
from epitau.deterministic.lags import still_waiting
from epitau.deterministic.stages import staged, survival
from epitau.interventions.effects import Tests
from epitau.interventions.escape import why_not_exact
from epitau.model import Model, checked_model, parts_of
from epitau.profiles.courses import Courses
from epitau.profiles.curve import SAMPLINGS, Curve
from epitau.seeding import Seeding
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.durations import Duration
from epitau.support.errors import Refusal


@dataclass(frozen=True)
class Problem:
    """Everything but the step."""

    model: Model
    seeding: Seeding
    courses: Courses
    classes: Classes
    by_links: bool
    stages: int | None
    days: float | None

    @classmethod
    def checked(
        cls,
        model: Model,
        days: float | None,
        initial: Any = 0.01,
        method: str = "continuum",
        stages: int = 100,
        sampling: str = "mean",
    ) -> "Problem":
        courses, count = parts_of(checked_model(model)).courses, None
        checks.choice("method", method, ("continuum", "stages", "edge"))
        _refuse_what_needs_individuals(model)
        results.check_it_ends(model, days)
        seeding = Seeding.checked(initial, model.contacts, may_be_nobody=model.imports > 0)
        if method == "stages":
            count = _checked_stages(model, stages)
            courses = staged(courses, count, checks.choice("sampling", sampling, SAMPLINGS))
        else:
            results.refuse_ignored(method, stages=(stages, 100), sampling=(sampling, "mean"))
        classes = (edge_based if method == "edge" else mean_field)(model, seeding)
        return cls(model, seeding, courses, classes, method == "edge", count, days)

    @cached_property
    def sizes(self) -> Floats:
        """Each group's share of the population."""
        people = parts_of(self.model).structure.group_sizes
        return np.asarray(people / people.sum())

    @cached_property
    def seeded(self) -> Floats:
        """Each group's index cases, as a share of the population."""
        classes = self.classes
        return np.asarray(np.bincount(classes.group, classes.share * classes.seeded, len(self.sizes)), float)

    @cached_property
    def survival(self) -> Curve:
        """The share still infected at each age."""
        return survival(parts_of(self.model).shape, self.stages)

    @property
    def is_endless(self) -> bool:
        return self.model.immunity is not None or self.model.imports > 0

    def out_of_reach(self, step: float) -> Curve | None:
        """The share who are infected or immune at each age, or None if immunity lasts for good."""
        immunity = parts_of(self.model).immunity
        return None if immunity is None else self.waiting_for([self.survival, immunity], step)

    def waiting_for(self, lengths: Sequence[Duration | Curve], step: float) -> Curve:
        """The chance that the sum of the lengths exceeds each age that the run can reach."""
        return still_waiting(lengths, step, None if self.days is None else self.days + 4 * step)


def _refuse_what_needs_individuals(model: Model) -> None:
    parts = parts_of(model)
    if reason := why_not_exact(parts.shape, parts.effects):
        raise Refusal(f"solve cannot model {reason}. Use simulate.")
    for rule in parts.effects.detections:
        if parts.immunity is None or rule.hold.days is None:
            continue
        if (
            rule.hold.days + (rule.delay if isinstance(rule, Tests) else 0)
            > parts.immunity.ppf(np.zeros(1))[0]
        ):
            raise Refusal(
                f"solve cannot model {rule.source} with immunity={parts.immunity!r}, since people may be "
                "susceptible again while they are isolated. Use simulate."
            )


def _checked_stages(model: Model, stages: int) -> int:
    for effect in parts_of(model).effects.detections:
        raise Refusal(f"method='stages' has no age of infection for {effect.source}. Use method='continuum'.")
    stages = checks.whole("stages", stages, least=1)
    limits.at_most("stages", stages, limits.STAGES, "Use method='continuum', which is their limit.")
    return stages
