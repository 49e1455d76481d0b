"""The best point of a grid within limits on its costs, and the frontier of the rest."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.model import Model
from epitau.results import COSTS
from epitau.scenarios.scenario import Scenario, values_of
from epitau.studies import cautions
from epitau.studies.averted import counted_by, mean_and_margin
from epitau.studies.evaluation import ENGINES, KEPT_BY_ENGINES, checked_keep
from epitau.studies.goal import DAYS_LOST, Goal
from epitau.studies.grid import grid_to_optimize
from epitau.studies.identity import Identity
from epitau.studies.points import Points
from epitau.studies.racing import Race, Standing, on_frontier, standing_of
from epitau.studies.search import Search
from epitau.studies.stacking import Answer, stack
from epitau.support import checks
from epitau.support.errors import InputError, warn, warn_once_each
from epitau.support.paths import FilePath
from epitau.support.progress import progress

if TYPE_CHECKING:
    import xarray as xr

RUNS = 200
_ADDED = (
    "within_limits",
    "on_frontier",
    "best",
    "near_best",
    "runs_used",
    "best_mean",
    "best_low",
    "best_high",
)


class _Default(str):
    """A default that gives way to a scenario's value, as the same text from the caller does not."""


_USUAL = _Default("final_size")


def optimize(
    source: Model | Scenario | Callable[..., Model],
    grid: Mapping[str, Any] | None = None,
    *,
    minimize: str = _USUAL,
    limits: Mapping[str, float] | None = None,
    engine: str | None = None,
    keep: Any = None,
    checkpoint: FilePath | None = None,
    workers: int | None = None,
    client: Any = None,
    **settings: Any,
) -> "xr.Dataset":
    """Find the point of a grid with the lowest mean of one variable, within limits on the means of others.

    Every point gets a few paired runs, and only those that may still be the best get more. The winner's
    own runs flatter it, so it is measured again on fresh ones. There is a warning if another point cannot
    be told apart from it, and if no point is within the limits.

    Args:
        source: A Model, a Scenario or a function that returns a Model, as for `sweep`.
        grid: The policies, as for `sweep`. By default, those in the [optimize] table of the Scenario, which
            also gives the defaults of the next four arguments.
        minimize: A variable with one value in each run, by default "final_size". "days_lost" is the sum of
            `isolation_days` and `quarantine_days`. A dot picks one outcome, group or layer, as in
            "outcome_total.admitted".
        limits: The highest mean that is allowed for other such variables, such as {"tests": 10}. Like all
            results, they are per person in the population.
        engine: "simulate", or "solve" or "analyze", which count no costs and go through every point once.
        keep: As for `sweep`. Costs are also kept whenever `minimize` or `limits` names one.
        checkpoint: A folder that keeps the finished runs. The same call goes on from there.
        workers: The number of cores to use, by default all. Results are the same for any number.
        client: A `dask.distributed.Client` to run on, in place of threads.
        **settings: Keywords of the engine. `runs`, by default 200, is the most that a point gets.

    Returns:
        Over the grid, the mean of each variable over the `runs_used` there, and four flags: `within_limits`;
        `best`, true at one point or, if none is within the limits, nowhere; `near_best`, for others that may
        be the best; and `on_frontier`, where no other point is lower in one way and no higher in any, among
        `minimize` and the limited variables (without limits, the costs). `best_mean` is the winner's mean on
        fresh runs, with the 95% interval from `best_low` to `best_high`.

    Examples:
        >>> model = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(1000), r0=3)
        >>> def distancing(by):
        ...     return model.replace(interventions=[et.interventions.ContactReduction(by)])
        >>> found = et.optimize(distancing, {"by": [0, 0.2, 0.4]}, limits={"peak_time": 15}, runs=40, seed=1)
        >>> found.by[found.best].item(), round(float(found.best_mean), 1)
        (0.2, 0.9)
    """
    given = {"grid": grid, "minimize": minimize, "limits": limits, "engine": engine, "keep": keep}
    stated = {name: value for name, value in given.items() if value is not None and value is not _USUAL}
    place = {"checkpoint": checkpoint, "workers": workers, "client": client}
    return optimum_of(*points_and_goal(source, stated, settings, **place))


def points_and_goal(
    source: Any, stated: Mapping[str, Any], settings: Mapping[str, Any], **place: Any
) -> tuple[Points, Goal]:
    """Check the arguments of `optimize`, of which a scenario fills in those that are not stated."""
    values = values_of(source) if isinstance(source, Scenario) else {}
    table = {**values.get("optimize", {}), **stated}
    engine = checks.choice("engine", table.get("engine", "simulate"), ENGINES)
    goal = Goal.checked(table.get("minimize", str(_USUAL)), table.get("limits"))
    keep = checked_keep(table.get("keep", ()), ("curves", *KEPT_BY_ENGINES))
    keep = sorted({*keep, "costs"}) if goal.needs_costs else keep
    grid = grid_to_optimize(values) if values and "grid" not in stated else stated.get("grid")
    return Points.checked(source, grid, engine, keep, settings, usual_runs=RUNS, **place), goal


def optimum_of(points: Points, goal: Goal) -> "xr.Dataset":
    engine, keep = points.engine, points.keep
    for key in points.labels.keys() & {*_ADDED, *goal.names, *((*COSTS, DAYS_LOST) * ("costs" in keep))}:
        raise InputError(f"{key} is both a key of the grid and a result. Give the key another name.")
    runs = checks.whole("runs", points.fixed["runs"], least=2) if engine == "simulate" else 1
    if points.store is not None:
        aim = ["optimize", goal.minimize, goal.limits]
        points.store.claim(Identity(points.cases, engine, keep, points.labels, aim), points.seed)
    names = [_name(points, at) for at in range(len(points.cases))]
    undone = cautions.undone_by_scaling(dict(zip(names, points.models, strict=True)))
    warn_once_each((f"At {name}", [message]) for name, message in undone)

    bounds = np.array(list(goal.limits.values()))
    race = Race(len(points.cases), runs, bounds)
    with progress("Optimizing", max(race.budget + runs, len(points.cases))) as advance:
        search = Search(points, goal, race, advance)
        search.run()
        standing = standing_of(search.tables, bounds)
        winner = None
        if standing.within_limits.any():
            winner = search.afresh(standing.leader) if runs > 1 else search.answers[standing.leader]

    warn_once_each((case.subject, search.answers[at].warnings) for at, case in enumerate(points.cases))
    result = _result(points, goal, search, standing, winner)
    for doubt in _doubts(points, goal, standing, winner, result):
        warn(doubt)
    return result


def _name(points: Points, at: int) -> str:
    return points.cases[at].subject.removeprefix("At ")


def _result(
    points: Points, goal: Goal, search: Search, standing: Standing, winner: Answer | None
) -> "xr.Dataset":
    every = np.arange(len(points.cases))
    result = stack([search.means(at) for at in every.tolist()], points.models, points.ended, points.labels)
    dims, shape = list(points.labels), [len(labels) for labels in points.labels.values()]
    weighed = list(goal.limits) or [name for name in ("tests", DAYS_LOST) if "costs" in points.keep]
    for name, means in zip(goal.names, standing.means.T, strict=True):
        result[name] = (dims, means.reshape(shape), result[name].attrs if name in result else {})
    used = np.array([len(table) for table in search.tables])
    by_point = {
        "within_limits": standing.within_limits,
        "on_frontier": on_frontier(
            np.column_stack([result[n].values.ravel() for n in (goal.minimize, *weighed)])
        ),
        "best": (every == standing.leader) & (winner is not None),
        "near_best": np.isin(every, standing.rivals) & (winner is not None),
        "runs_used": used,
    }
    result = result.assign({name: (dims, values.reshape(shape)) for name, values in by_point.items()})
    fresh = np.full(1, np.nan) if winner is None else winner.variables["goal"].values[:, 0]
    mean, margin = mean_and_margin(fresh) if len(fresh) > 1 else (fresh[0], 0.0)
    result = result.assign(best_mean=mean, best_low=mean - margin, best_high=mean + margin)
    return result.assign_attrs(
        points.attrs(),
        minimize=goal.minimize,
        limits=json.dumps(goal.limits),
        frontier=json.dumps([name for name in weighed if name != goal.minimize]),
        total_runs=int(used.sum()) + len(fresh) * (len(fresh) > 1),
    )


def _doubts(
    points: Points, goal: Goal, standing: Standing, winner: Answer | None, result: "xr.Dataset"
) -> Iterator[str]:
    """The reasons not to take the recommendation at face value."""
    leader, people = _name(points, standing.leader), max(model.contacts.size for model in points.models)
    for (name, limit), highest in zip(goal.limits.items(), standing.means[:, 1:].max(axis=0), strict=True):
        if limit / people < highest < limit / 20 and limit > 1 and not name.endswith("time"):
            yield (
                f"The limit of {limit:g} on {name} is far above the highest mean, {highest:.3g}. Limits are "
                f"per person: if {limit:g} is for all {people:,} people, give {limit / people:.4g}."
            )
    if winner is None:
        over = ", and ".join(
            f"{name} is {mean:.4g} against a limit of {limit:g}"
            for (name, limit), mean in zip(
                goal.limits.items(), standing.means[standing.leader, 1:], strict=True
            )
            if mean > limit
        )
        yield (
            f"Nothing is affordable: no point is within the limits. The nearest is {leader}, where {over}. "
            "Raise the limits, which are per person, or add cheaper policies."
        )
        return
    if rivals := standing.rivals:
        more = f", nor can {len(rivals) - 1} more (see near_best)" * (len(rivals) > 1)
        close = (
            "" if standing.within_limits[rivals[0]] else " It is over a limit, but perhaps only by chance."
        )
        fix = " More runs may part them." * (points.engine == "simulate")
        second = _name(points, rivals[0])
        yield f"The runner-up ({second}) cannot be told apart from the best ({leader}){more}.{close}{fix}"
    fresh = winner.variables["goal"].values
    for (name, limit), mean in zip(goal.limits.items(), fresh[:, 1:].mean(axis=0), strict=True):
        if mean > limit * (1 + 1e-12) and len(fresh) > 1:
            yield (
                f"On fresh runs the best point has {name} of {mean:.4g}, above its limit of {limit:g}, so it "
                "may not be affordable. Give more runs."
            )
    if len(fresh) > 1:
        yield from cautions.rests_on_few_runs("best_mean", fresh[:, 0], np.zeros(len(fresh)))
    if "to_come" in winner.variables:
        days, most = points.cases[standing.leader].settings["days"], float(result[counted_by(result)].max())
        for message in cautions.cut_short(winner.variables["to_come"].values, most, days):
            yield f"At the best point: {message}"
