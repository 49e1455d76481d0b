"""What a sweep varies: a model, a scenario, or a function that makes models."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from epitau.model import Model
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.studies.evaluation import default_settings
from epitau.support import checks
from epitau.support.errors import InputError, suggestion

Point = Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """Makes the model for the values of one point.

    Attributes:
        make: Takes the values whose keys are not in `setting_of`.
        setting_of: The engine's keyword for each grid key that is one.
        settings: The source's own keywords for the engine.
    """

    description: str
    make: Callable[[Point], tuple[Model, dict[str, Any]]]
    setting_of: dict[str, str]
    settings: dict[str, Any] = field(default_factory=dict)


def source_of(source: Any, grid_keys: Collection[str], engine: str) -> Source:
    """Check that each grid key means something for this source and this engine."""
    if isinstance(source, Scenario):
        return _from_scenario(source, grid_keys, engine)
    settings = default_settings(engine)
    if isinstance(source, Model):
        for key in grid_keys:
            if key not in (valid := (*keys.MODEL_KEYS, *settings)):
                raise InputError(
                    f"{key!r} is not an argument of Model or of {engine}. {suggestion(key, valid)} "
                    "To vary anything else, sweep a Scenario or a function that returns a Model."
                )
        setting_of = {key: key for key in grid_keys if key in settings}
        return Source(repr(source), lambda point: (source.replace(**point), {}), setting_of)
    if not callable(source):
        raise InputError(
            f"source must be a Model, a Scenario or a function that makes one, not {checks.shown(source)}."
        )
    return _from_function(source, grid_keys, settings)


def _from_scenario(scenario: Scenario, grid_keys: Collection[str], engine: str) -> Source:
    shared = () if engine == "analyze" else keys.SHARED_SETTINGS
    names = {key: key for key in shared} | {
        f"{engine}.{key}": key for key in keys.OWN_SETTINGS.get(engine, ())
    }
    for key in grid_keys:
        if key not in names and key.partition(".")[0] not in (*keys.MODEL_KEYS, *shared):
            advice = suggestion(key, (*keys.MODEL_KEYS, *names))
            raise InputError(f"{key!r} is not a value of the scenario that {engine} uses. {advice}")

    def own_settings(each: Scenario) -> dict[str, Any]:
        return {name: value for name, value in settings_of(each, engine).items() if name != "keep"}

    def make(point: Point) -> tuple[Model, dict[str, Any]]:
        changed = scenario.replace(point)
        return changed.model, own_settings(changed)

    setting_of = {key: names[key] for key in grid_keys if key in names}
    return Source(repr(scenario.model), make, setting_of, own_settings(scenario))


def _from_function(function: Any, grid_keys: Collection[str], settings: Collection[str]) -> Source:
    name, signature = getattr(function, "__name__", "The function"), inspect.signature(function)
    setting_of = {key: key for key in grid_keys if key in settings and key not in signature.parameters}
    try:
        signature.bind(**{key: None for key in grid_keys if key not in setting_of})
    except TypeError as error:
        raise InputError(
            f"{name}{signature} does not fit the grid: {error}. Give it the grid's keys."
        ) from None

    def make(point: Point) -> tuple[Model, dict[str, Any]]:
        if not isinstance(model := function(**point), Model):
            raise InputError(f"{name} must return a Model, but gave {checks.shown(model)}.")
        return model, {}

    return Source(f"{name}{signature}", make, setting_of)
