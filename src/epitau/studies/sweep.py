"""One engine over a grid of parameters."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from epitau.model import Model, parts_of
from epitau.scenarios.scenario import Scenario, values_of
from epitau.studies.evaluation import (
    ENGINES,
    KEPT_BY_ENGINES,
    check_room_for,
    checked_keep,
    evaluate,
    is_outdated,
    keeps_curves,
    runs_in,
)
from epitau.studies.grid import grid_of
from epitau.studies.identity import Identity
from epitau.studies.points import Points
from epitau.studies.stacking import Answer, check_room, stack
from epitau.support import checks
from epitau.support.errors import warn, warn_once_each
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
        keep: "curves" adds the results over time, and "tau" adds those and `infected_by_tau`. "costs"
            and "people" are those of `simulate`.
        checkpoint: A folder that keeps each finished point. The same call goes on from there, and a call
            with other models, settings or data is refused.
        workers: The number of cores to use, by default all. Results are the same for any number.
        client: A `dask.distributed.Client` to run on, in place of threads.
        **settings: Keywords of the engine, such as `initial`, `runs` and `seed`.

    Returns:
        A Dataset with a dimension for each grid key, then those of the engine. It holds `final_size`,
        `peak_time` (days) and `peak_prevalence`, also by group, with the totals and peaks of any outcomes;
        or the fields of `analyze`, with NaN for None.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed())
        >>> result = et.sweep(model, {"r0": [1.5, 2, 3]}, runs=100, seed=1)
        >>> result.final_size.mean("run").round(1).values
        array([0.6, 0.8, 0.9])
    """
    return sweep_of(points_to_sweep(source, grid, engine, keep, checkpoint, workers, client, settings))


def points_to_sweep(
    source: Any,
    grid: Any = None,
    engine: str | None = None,
    keep: Any = None,
    checkpoint: FilePath | None = None,
    workers: int | None = None,
    client: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> Points:
    """Check the arguments of `sweep`, and make its models."""
    table = values_of(source).get("sweep", {}) if isinstance(source, Scenario) else {}
    engine = checks.choice("engine", table.get("engine", "simulate") if engine is None else engine, ENGINES)
    keep = checked_keep(table.get("keep", ()) if keep is None else keep, ("curves", *KEPT_BY_ENGINES))
    grid = grid_of(table) if grid is None and isinstance(source, Scenario) else grid
    return Points.checked(
        source, grid, engine, keep, settings or {}, checkpoint=checkpoint, workers=workers, client=client
    )


def sweep_of(points: Points) -> "xr.Dataset":
    engine, keep = points.engine, points.keep
    cases, store, count, curves = points.cases, points.store, runs_in(points.fixed), keeps_curves(keep)
    check_room_for(cases, curves=curves)

    answers: dict[int, Answer] = {}
    if store is not None:
        store.claim(Identity(cases, engine, keep, points.labels), points.seed)
        answers = {at: kept for at in range(len(cases)) if (kept := store.load(at)) is not None}
        answers = {at: kept for at, kept in answers.items() if not is_outdated(kept, engine)}
        _warn_of_missing_layers(answers, points)
    left = {at: case for at, case in enumerate(cases) if at not in answers}
    with progress("Sweeping", count * len(cases)) as advance:
        advance(count * len(answers))
        size = sum(answer.nbytes for answer in answers.values())
        finished = evaluate(left, engine, curves=curves, advance=advance, **points.place)
        with closing(finished):
            for at, answer in finished:
                if store is not None:
                    store.save(at, answer)
                answers[at] = answer
                size += answer.nbytes
                check_room(2 * size)  # Stacking makes a copy.

    ordered = [answers[at] for at in range(len(cases))]
    warn_once_each((case.subject, answer.warnings) for case, answer in zip(cases, ordered, strict=True))
    return stack(ordered, points.models, points.ended, points.labels).assign_attrs(points.attrs())


def _warn_of_missing_layers(stored: Mapping[int, Answer], points: Points) -> None:
    layered = [at for at in stored if parts_of(points.cases[at].model).structure.settings]
    lacking = sum("infections_by_layer" not in stored[at].variables for at in layered)
    if lacking and points.engine != "analyze":
        warn(
            f"The checkpoint is from a release that did not count infections_by_layer, so {lacking:,} points "
            "lack it. To have it everywhere, sweep into another folder."
        )
