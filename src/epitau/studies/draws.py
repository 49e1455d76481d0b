"""Carry the draws of a fit into the scenarios of a comparison, and keep what sets those apart."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.model import SCALINGS, Model, parts_of
from epitau.scenarios.scenario import Scenario, values_of
from epitau.studies.varying import Point, source_of
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError, about
from epitau.support.provenance import stated

_OF_THE_ENGINE = ("method", "stages", "sampling", "step")


@dataclass(frozen=True)
class Draws:
    """What a comparison takes from the result of `fit`.

    Attributes:
        of_model: The draws of each parameter of the model, by key.
        of_engine: The draws of each setting of the engine.
        settings: The fit's fixed settings that hold for the engine of the comparison.
        problems: What the fit found wrong with itself.
        model: The description of the model that was fitted.
    """

    count: int
    of_model: dict[str, Floats]
    of_engine: dict[str, Floats]
    settings: dict[str, Any]
    problems: list[str]
    model: str

    @classmethod
    def of(cls, fitted: Any, engine: str) -> "Draws":
        attrs = getattr(fitted, "attrs", {})
        if "parameters" not in attrs or "draw" not in getattr(fitted, "dims", ()):
            raise InputError(
                f"fitted must be the result of a fit, with its draws, not {_described(fitted)}. "
                "Make one with fit, or open a stored one with load."
            )
        of_model = {}
        for key in json.loads(attrs["parameters"]):
            if key not in getattr(fitted, "data_vars", ()):
                raise InputError(f"fitted lacks the draws of {key}. Give the whole result of the fit.")
            if key != "reported":  # It describes the counting, not the epidemic.
                of_model[key] = fitted[key].values
        of_engine = {"initial": of_model.pop("initial")} if "initial" in of_model else {}
        carried = ("initial", *(_OF_THE_ENGINE if attrs.get("engine") == engine else ()))
        own = json.loads(attrs.get("settings", "{}"))
        settings = {name: own[name] for name in carried if name in own}
        problems, model = json.loads(attrs.get("warnings", "[]")), attrs.get("model", "")
        return cls(fitted.sizes["draw"], of_model, of_engine, settings, problems, model)

    def point(self, draw: int) -> dict[str, Any]:
        return {key: values[draw].item() for key, values in self.of_model.items()}

    def middle(self) -> dict[str, Any]:
        """The median of each parameter of the model."""
        return {key: np.sort(values)[self.count // 2].item() for key, values in self.of_model.items()}


def _described(value: Any) -> str:
    return f"this {type(value).__name__}" if hasattr(value, "dims") else checks.shown(value)


def model_of(entry: Model | Scenario) -> Model:
    return entry.model if isinstance(entry, Scenario) else entry


class Carrier:
    """Makes the model of each scenario for one draw.

    The reference is the scenario that was fitted, and takes the draw as it is. Another takes a value where it
    states the same as the reference, and keeps its own where it does not. If it is scaled differently, its
    rates keep their ratio to those of the reference.
    """

    def __init__(self, entries: Mapping[str, Any], draws: Draws, baseline: str, engine: str) -> None:
        self._entries, keys = entries, list(draws.of_model)
        self._are_functions = all(map(callable, entries.values()))
        if not self._are_functions and any(map(callable, entries.values())):
            raise InputError("Some scenarios are functions and some are not. Give all as one kind.")
        self.reference = baseline
        if not self._are_functions:
            alike = (name for name in (baseline, *entries) if repr(model_of(entries[name])) == draws.model)
            self.reference = next(alike, baseline)
        self._makers, self._places = {}, {}
        for name, entry in entries.items():
            with about(f"In {name!r}:"):
                self._check_keys(entry, keys)
                self._makers[name] = source_of(entry, keys, engine).make
        for name, entry in entries.items():
            places = {key: self._place(key, entry) for key in keys if key not in SCALINGS}
            self._places[name] = {key: place for key, place in places.items() if place is not None}

    def models(self, point: Point) -> dict[str, Model]:
        if self._are_functions:
            return {name: self._made(name, point) for name in self._entries}
        fitted = self._made(self.reference, point)
        return {
            name: fitted if name == self.reference else self._carried(name, point, fitted)
            for name in self._entries
        }

    def _made(self, name: str, point: Point) -> Model:
        with about(f"In {name!r}, with the fitted values:"):
            is_as_given = not point and not self._are_functions
            return model_of(self._entries[name]) if is_as_given else self._makers[name](point)[0]

    def _carried(self, name: str, point: Point, fitted: Model) -> Model:
        own, reference = model_of(self._entries[name]), model_of(self._entries[self.reference])
        changes = {place: point[key] for key, place in self._places[name].items()}
        scaling = parts_of(reference).scaling
        if not parts_of(fitted).scaling:
            return self._made(name, changes)
        if scaling and parts_of(own).scaling == scaling:
            return self._made(name, changes | parts_of(fitted).scaling)
        if not parts_of(reference).courses.exposure:
            raise InputError(
                f"{self.reference!r} infects nobody, so the strength of {name!r} has no ratio to it that the "
                "fitted values could keep. Give it a strength above 0."
            )
        model = self._made(name, changes)
        if type(own.profile) is type(reference.profile):
            exposure = fitted.scale * own.scale / reference.scale * parts_of(model).shape.exposure
        else:  # The rates of two kinds of profile do not compare, but their integrals do.
            before, after, unfitted = (parts_of(each).courses.exposure for each in (reference, fitted, own))
            exposure = unfitted * after / before
        return model.replace(exposure=exposure)

    @staticmethod
    def _check_keys(entry: Any, keys: list[str]) -> None:
        for key in keys:
            if isinstance(entry, Model) and "." in key:
                raise InputError(f"{key} was fitted, and only a Scenario has such a key. Compare Scenarios.")

    def _place(self, key: str, entry: Any) -> str | None:
        """The key under which a scenario takes a fitted value, or None if it keeps a value of its own."""
        reference = self._entries[self.reference]
        if self._are_functions or entry is reference:
            return key
        if "." not in key:
            own, usual = (stated(getattr(model_of(each), key)) for each in (entry, reference))
            return key if own == usual else None
        ours, theirs = values_of(entry), values_of(reference)
        steps = key.split(".")
        own_steps = list(steps)
        if steps[0] == "interventions":  # A variant may list the same measure in another position.
            measure, measures = _part(theirs, steps[:2]), ours.get("interventions", [])
            if _part(ours, steps[:2]) != measure and measure in measures:
                own_steps[1] = str(measures.index(measure))
        for depth in range(1, len(steps)):
            if _kind(_part(ours, own_steps[:depth])) != _kind(_part(theirs, steps[:depth])):
                return None
        return ".".join(own_steps) if _part(ours, own_steps) == _part(theirs, steps) else None


def _part(values: Any, steps: list[str]) -> Any:
    for step in steps:
        parts = {str(at): item for at, item in enumerate(values)} if isinstance(values, list) else values
        values = parts.get(step) if isinstance(parts, Mapping) else None
    return values


def _kind(part: Any) -> Any:
    """What a part of a scenario is, whatever its arguments are. A profile may be only a preset's name."""
    if isinstance(part, str):
        return "preset", part.lower()
    if isinstance(part, Mapping):
        return str(part.get("type")).lower(), str(part.get("name")).lower()
    return type(part)
