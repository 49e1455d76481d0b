"""Ask one engine about many models: the work behind `sweep` and `compare`."""

import copy
import dataclasses
import inspect
import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epitau.deterministic.solve import solve
from epitau.model import Model, parts_of
from epitau.results import CURVES, SUMMARIES, Output
from epitau.running.blocks import run_ensembles
from epitau.running.simulate import simulate
from epitau.running.team import Team
from epitau.stochastic.ensemble import Settings, assemble
from epitau.stochastic.settings import why_costs_are_unknown
from epitau.studies.stacking import Answer, Variable, check_room
from epitau.support import checks
from epitau.support.errors import InputError, about, held_warnings, suggestion
from epitau.theory.analysis import Analysis, analyze

ENGINES: dict[str, Callable[..., Any]] = {"simulate": simulate, "solve": solve, "analyze": analyze}
KEPT_BY_ENGINES = ("tau", "costs", "people")

Finished = Generator[tuple[int, Answer], None, None]


class Case(NamedTuple):
    """A model, the engine's keywords for it, and what messages call it."""

    subject: str
    model: Model
    settings: dict[str, Any]


def default_settings(engine: str) -> dict[str, Any]:
    """The keywords of an engine that can change its result."""
    parameters = inspect.signature(ENGINES[engine]).parameters
    return {name: p.default for name, p in parameters.items() if name not in ("model", "workers", "client")}


def checked_settings(engine: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The given keywords, with any that could be read only once turned into lists."""
    valid = default_settings(engine)
    for name in settings:
        if name not in valid:
            advice = suggestion(name, valid) if valid else "Leave it out."
            raise InputError(f"{engine} has no setting {name!r}. {advice}")
    return {name: list(value) if hasattr(value, "__next__") else value for name, value in settings.items()}


def checked_keep(keep: Any, valid: tuple[str, ...]) -> list[str]:
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    if "tree" in names:
        raise InputError(
            "Trees cannot be stacked. To see one, replay its run with simulate and the same seed."
        )
    return sorted({checks.choice("keep", name, valid) for name in names})


def engine_keep(keep: list[str], engine: str) -> list[str]:
    """The part of a study's `keep` that the engine has to be asked for."""
    for name in keep:
        if name in ("costs", "people") and engine != "simulate":
            raise InputError(f"{engine} cannot count {name}. Use the engine simulate.")
    return [name for name in keep if name in KEPT_BY_ENGINES]


def keeps_curves(keep: list[str]) -> bool:
    return "curves" in keep or "tau" in keep


def runs_in(settings: Mapping[str, Any]) -> int:
    runs = settings.get("runs", 1)
    return len(runs) if isinstance(runs, Sized) else checks.whole("runs", runs, least=1)


def check_room_for(cases: Iterable[Case], *, curves: bool) -> None:
    """Refuse at once results that would be too large even if each outbreak ended with its index cases."""
    values = 0
    for subject, model, settings in cases:
        each = len(SUMMARIES)
        if curves:
            with about(f"{subject}:"):
                output = Output.checked(settings["days"], settings["every"], (), ())
                each += len(CURVES) * output.count(output.days or model.profile.mean_duration)
        values += each * runs_in(settings) * (1 + len(model.contacts.groups or ()))
    check_room(8 * values)


def is_outdated(answer: Answer, engine: str) -> bool:
    """Whether a stored analysis is from a release that had fewer fields. It is quick to make again."""
    return engine == "analyze" and any(f.name not in answer.variables for f in dataclasses.fields(Analysis))


def can_count_costs(cases: Iterable[Case]) -> bool:
    """Whether some of these simulations test or isolate, and all can say at what cost."""
    cases = list(cases)
    return any(parts_of(case.model).effects.detections for case in cases) and not any(
        why_costs_are_unknown(model, settings["days"], settings["method"]) for _, model, settings in cases
    )


def evaluate(
    cases: Mapping[int, Case],
    engine: str,
    *,
    curves: bool,
    workers: int | None,
    client: Any,
    advance: Callable[[int], None],
) -> Finished:
    """Yield each case's key and answer as it finishes. `advance` counts runs, or else cases."""
    if engine == "simulate":
        yield from _simulated(cases, curves, workers, client, advance)
        return
    keys = list(cases)
    answer_at = partial(_computed, engine=engine, curves=curves)
    with Team(cases, workers, client, lazy=True) as team, closing(team.finished(answer_at, keys)) as finished:
        for position, answer in finished:
            advance(1)
            yield keys[position], answer


def _simulated(
    cases: Mapping[int, Case], curves: bool, workers: int | None, client: Any, advance: Callable[[int], None]
) -> Finished:
    ensembles, early = {}, {}
    for key, case in cases.items():
        with about(f"{case.subject}:"), held_warnings() as early[key]:
            ensembles[key] = case.model, Settings.checked(case.model, **case.settings)
    with closing(run_ensembles(ensembles, workers, client, advance)) as finished:
        for key, tallies in finished:
            with about(f"{cases[key].subject}:"), held_warnings() as late:
                result = assemble(*ensembles[key], tallies)
            yield key, Answer.of(result, [*early[key], *late], curves=curves)


def _computed(cases: Mapping[int, Case], key: int, *, engine: str, curves: bool) -> Answer:
    case = cases[key]
    with about(f"{case.subject}:"), held_warnings() as warnings:
        # On a copy, so that the tables which a model caches are not kept for every point of a grid.
        result = ENGINES[engine](copy.copy(case.model), **case.settings)
    if engine == "solve":
        return Answer.of(result, warnings, curves=curves)
    values = {
        name: math.nan if value is None else value for name, value in dataclasses.asdict(result).items()
    }
    return Answer(
        {name: Variable((), np.array(float(value)), {}) for name, value in values.items()}, warnings
    )
