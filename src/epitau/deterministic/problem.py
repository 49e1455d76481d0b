"""A model and the solver's settings, checked and ready to be integrated at any step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau import results
from epitau.deterministic.classes import Classes, edge_based, mean_field
from epitau.deterministic.stages import staged, survival
from epitau.model import Model, checked_model, parts_of
from epitau.profiles.courses import Courses
from epitau.profiles.curve import SAMPLINGS, Curve
from epitau.seeding import Seeding
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError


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
        seeding = Seeding.checked(initial, model.contacts)
        if method == "stages":
            count = _checked_stages(model, stages)
            courses = staged(courses, count, checks.choice("sampling", sampling, SAMPLINGS))
        else:
            results.refuse_ignored(method, stages=(stages, 100), sampling=(sampling, "mean"))
        classes = (edge_based if method == "edge" else mean_field)(model, seeding)
        return cls(model, seeding, courses, classes, method == "edge", count, days)

    @property
    def sizes(self) -> Floats:
        """Each group's share of the population."""
        people = parts_of(self.model).structure.group_sizes
        return np.asarray(people / people.sum())

    @property
    def seeded(self) -> Floats:
        """Each group's index cases, as a share of the population."""
        classes = self.classes
        return np.asarray(np.bincount(classes.group, classes.share * classes.seeded, len(self.sizes)), float)

    def survival(self) -> Curve:
        """The share still infected at each age."""
        return survival(parts_of(self.model).shape, self.stages)


def _checked_stages(model: Model, stages: int) -> int:
    for effect in parts_of(model).effects.detections:
        raise InputError(
            f"method='stages' has no age of infection for {effect.source}. Use method='continuum'."
        )
    stages = checks.whole("stages", stages, least=1)
    limits.at_most("stages", stages, limits.STAGES, "Use method='continuum', which is their limit.")
    return stages
