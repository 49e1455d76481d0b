"""The checked points of a grid, which `sweep` and `optimize` both start from."""

import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from epitau.model import Model
from epitau.results import provenance
from epitau.running.blocks import check_place
from epitau.studies.checkpoint import Checkpoint
from epitau.studies.evaluation import (
    Case,
    can_count_costs,
    checked_settings,
    default_settings,
    engine_keep,
    keeps_curves,
)
from epitau.studies.grid import Axis, axes_of
from epitau.studies.varying import Source, source_of
from epitau.support import checks
from epitau.support.errors import InputError, about
from epitau.support.paths import FilePath


@dataclass(frozen=True)
class Points:
    """A case for each point, in the order of the result.

    Attributes:
        labels: The labels along each axis, by its key.
        fixed: The settings that all points share.
        place: The keywords `workers` and `client`.
    """

    cases: list[Case]
    labels: dict[str, list[Any]]
    engine: str
    keep: list[str]
    fixed: dict[str, Any]
    description: str
    store: Checkpoint | None
    place: dict[str, Any]

    @classmethod
    def checked(
        cls,
        source: Any,
        grid: Any,
        engine: str,
        keep: list[str],
        settings: Mapping[str, Any],
        *,
        checkpoint: FilePath | None,
        workers: int | None,
        client: Any,
        usual_runs: int = 1,
    ) -> "Points":
        axes = axes_of(grid)
        maker = source_of(source, [axis.key for axis in axes], engine)
        given = checked_settings(engine, settings)
        _check_nothing_is_ignored(engine, maker, given, keep)
        if kept := engine_keep(keep, engine):
            given["keep"] = kept
        check_place(workers, client)
        store = None if checkpoint is None else Checkpoint(checkpoint)
        defaults = default_settings(engine)
        if engine == "simulate":
            seeds = (given.get("seed"), maker.settings.get("seed"), store and store.seed)
            given["seed"] = checks.seed(next((value for value in seeds if value is not None), None))
            defaults["runs"] = usual_runs
        common = defaults | maker.settings | given
        fixed = {name: value for name, value in common.items() if name not in maker.setting_of.values()}
        labels = {axis.key: axis.labels for axis in axes}
        place = {"workers": workers, "client": client}
        return cls(
            _cases(maker, axes, defaults, given), labels, engine, keep, fixed, maker.description, store, place
        )

    def with_any_costs(self) -> "Points":
        """These points, keeping their costs if there are any and they can be counted."""
        if self.engine != "simulate" or not can_count_costs(self.cases):
            return self
        keep = sorted({*self.keep, "costs"})
        kept = {"keep": engine_keep(keep, self.engine)}
        cases = [case._replace(settings=case.settings | kept) for case in self.cases]
        return replace(self, cases=cases, keep=keep)

    @property
    def seed(self) -> int | None:
        return self.fixed.get("seed")

    @property
    def models(self) -> list[Model]:
        return [case.model for case in self.cases]

    @property
    def ended(self) -> list[bool]:
        """Whether each point runs until its outbreak ends."""
        return [case.settings.get("days") is None for case in self.cases]

    def attrs(self) -> dict[str, Any]:
        """The attributes of a result over this grid."""
        attrs = provenance(self.models, self.engine, self.fixed | {"keep": self.keep}, self.description)
        attrs["sweep"] = json.dumps(list(self.labels))
        return attrs | ({} if self.seed is None else {"seed": self.seed})


def _check_nothing_is_ignored(
    engine: str, source: Source, settings: Mapping[str, Any], keep: list[str]
) -> None:
    for key, name in source.setting_of.items():
        if name in ("runs", "seed", "keep") or (name == "every" and keeps_curves(keep)):
            raise InputError(f"{key} must be the same at every point. Take it out of the grid.")
        if name in settings:
            raise InputError(f"{name} is both in the grid and given for all points. Leave one out.")
    if keep and engine == "analyze":
        raise InputError("analyze has no curves or costs to keep. Leave keep out, or use another engine.")


def _cases(source: Source, axes: list[Axis], defaults: dict[str, Any], given: dict[str, Any]) -> list[Case]:
    """Every point, in the order of the result. Points that differ only in a setting share their model."""
    cases = []
    made: dict[tuple[int, ...], tuple[Model, dict[str, Any]]] = {}
    for positions in itertools.product(*(range(len(axis.values)) for axis in axes)):
        chosen = list(zip(axes, positions, strict=True))
        subject = "At " + ", ".join(f"{axis.key}={checks.shown(axis.labels[at])}" for axis, at in chosen)
        point = {axis.key: axis.values[at] for axis, at in chosen}
        swept = {name: point.pop(key) for key, name in source.setting_of.items()}
        identity = tuple(at for axis, at in chosen if axis.key in point)
        if identity not in made:
            with about(f"{subject}:"):
                made[identity] = source.make(point)
        model, own = made[identity]
        cases.append(Case(subject, model, defaults | own | given | swept))
    return cases
