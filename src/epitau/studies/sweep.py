"""One engine over a grid of parameters."""

import itertools
import json
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from epitau.model import Model
from epitau.results import provenance
from epitau.running.blocks import check_place
from epitau.scenarios.scenario import Scenario, values_of
from epitau.studies.checkpoint import Checkpoint
from epitau.studies.evaluation import (
    ENGINES,
    Case,
    check_room_for,
    checked_keep,
    checked_settings,
    default_settings,
    evaluate,
    runs_in,
)
from epitau.studies.grid import Axis, axes_of, grid_of
from epitau.studies.identity import Identity
from epitau.studies.stacking import Answer, check_room, stack
from epitau.studies.varying import Source, source_of
from epitau.support import checks
from epitau.support.errors import InputError, about, warn_once_each
from epitau.support.paths import FilePath
from epitau.support.progress import progress

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    source: Model | Scenario | Callable[..., Model],
    grid: Mapping[str, Any] | None = None,
    *,
    engine: str | None = None,
    keep: Any = None,
    checkpoint: FilePath | None = None,
    workers: int | None = None,
    client: Any = None,
    **settings: Any,
) -> "xr.Dataset":
    """Simulate, solve or analyze a model at every point of a grid.

    One seed serves all points, so their runs are paired. Each point is exactly what the engine gives alone.

    Args:
        source: A Model, whose grid keys are its arguments; a Scenario, whose grid keys are dotted, such as
            "profile.peak"; or a function that takes the grid's keys and returns a Model.
        grid: For each key, a list of values or a mapping from labels to values. A key may also be a
            setting of the engine, such as `initial`. By default, the [sweep] table of the Scenario.
        engine: "simulate", "solve" or "analyze". By default that of the Scenario, or else "simulate".
        keep: "curves" adds the results over time, and "tau" adds those and `infected_by_tau`.
        checkpoint: A folder that keeps each finished point. The same call goes on from there, and a call
            with other models, settings or data is refused.
        workers: The number of threads for simulations. By default, one for each core.
        client: A `dask.distributed.Client` to run on, in place of threads.
        **settings: Keywords of the engine, such as `initial`, `runs` and `seed`.

    Returns:
        A Dataset with a dimension for each grid key, then those of the engine. It holds `final_size`,
        `peak_time` (days) and `peak_prevalence`, also by group; or the fields of `analyze`, with NaN
        for None.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed())
        >>> result = et.sweep(model, {"r0": [1.5, 2, 3]}, runs=100, seed=1)
        >>> result.final_size.mean("run").round(1).values
        array([0.6, 0.8, 0.9])
    """
    table = values_of(source).get("sweep", {}) if isinstance(source, Scenario) else {}
    engine = checks.choice("engine", table.get("engine", "simulate") if engine is None else engine, ENGINES)
    keep = checked_keep(table.get("keep", ()) if keep is None else keep, ("curves", "tau"))
    axes = axes_of(grid_of(table) if grid is None and isinstance(source, Scenario) else grid)
    maker = source_of(source, [axis.key for axis in axes], engine)
    settings = checked_settings(engine, settings) | ({"keep": ["tau"]} if "tau" in keep else {})
    _check_nothing_is_ignored(engine, maker, settings, keep, workers)
    check_place(workers, client)

    store = None if checkpoint is None else Checkpoint(checkpoint)
    seed = None
    if engine == "simulate":
        given = (settings.get("seed"), maker.settings.get("seed"), store and store.seed)
        seed = settings["seed"] = checks.seed(next((value for value in given if value is not None), None))
    common = default_settings(engine) | maker.settings | settings
    count = runs_in(common)
    cases = _cases(maker, axes, default_settings(engine), settings)
    check_room_for(cases, curves=bool(keep))
    labels = {axis.key: axis.labels for axis in axes}

    answers: dict[int, Answer] = {}
    if store is not None:
        store.claim(Identity(cases, engine, keep, labels), seed)
        answers = {at: kept for at in range(len(cases)) if (kept := store.load(at)) is not None}
    left = {at: case for at, case in enumerate(cases) if at not in answers}
    with progress("Sweeping", count * len(cases)) as advance:
        advance(count * len(answers))
        size = sum(answer.nbytes for answer in answers.values())
        finished = evaluate(left, engine, curves=bool(keep), workers=workers, client=client, advance=advance)
        with closing(finished):
            for at, answer in finished:
                if store is not None:
                    store.save(at, answer)
                answers[at] = answer
                size += answer.nbytes
                check_room(2 * size)  # Stacking makes a copy.

    ordered, models = [answers[at] for at in range(len(cases))], [case.model for case in cases]
    warn_once_each((case.subject, answer.warnings) for case, answer in zip(cases, ordered, strict=True))
    result = stack(ordered, models, [case.settings.get("days") is None for case in cases], labels)
    fixed = {name: value for name, value in common.items() if name not in maker.setting_of.values()}
    result.attrs = provenance(models, engine, fixed | {"keep": keep}, maker.description)
    result.attrs |= {"sweep": json.dumps(list(labels))} | ({} if seed is None else {"seed": seed})
    return result


def _check_nothing_is_ignored(
    engine: str, source: Source, settings: Mapping[str, Any], keep: list[str], workers: int | None
) -> None:
    for key, name in source.setting_of.items():
        if name in ("runs", "seed", "keep") or (name == "every" and keep):
            raise InputError(f"{key} must be the same at every point. Take it out of the grid.")
        if name in settings:
            raise InputError(f"{name} is both in the grid and given for all points. Leave one out.")
    if workers is not None and engine != "simulate":
        raise InputError(f"workers is for simulations, and the engine is {engine}. Leave it out.")
    if keep and engine == "analyze":
        raise InputError("analyze has no curves to keep. Leave keep out, or use the engine solve.")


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
