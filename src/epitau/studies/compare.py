"""Named scenarios on paired random streams, and the infections that each averts."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.model import Model, parts_of
from epitau.results import as_json, provenance
from epitau.scenarios.scenario import Scenario
from epitau.studies import cautions
from epitau.studies.averted import add_averted, counted_by
from epitau.studies.entries import Comparison, Entry
from epitau.studies.evaluation import (
    check_room_for,
    evaluate,
    runs_in,
)
from epitau.studies.stacking import Answer, Variable, check_room, joined, stack
from epitau.support.checks import Floats
from epitau.support.errors import held_warnings, warn, warn_once_each
from epitau.support.progress import progress
from epitau.theory.analysis import r_effective

if TYPE_CHECKING:
    import xarray as xr


def compare(
    scenarios: Mapping[str, Model | Scenario | Callable[..., Model]] | Scenario,
    *,
    baseline: str | None = None,
    fitted: "xr.Dataset | None" = None,
    engine: str = "simulate",
    keep: Any = (),
    workers: int | None = None,
    client: Any = None,
    **settings: Any,
) -> "xr.Dataset":
    """Simulate scenarios with one seed, and count the infections that each averts against a baseline.

    Run i of each scenario has the same index cases and the same luck. That narrows the interval, which is
    Student's t interval for the mean difference. It measures only the error from a finite number of runs.

    Args:
        scenarios: Models or Scenarios of one population by name, or a Scenario with variants. With
            `fitted`, they may be functions that take the fitted parameters and return a Model.
        baseline: The name of the scenario to compare with. By default, the first.
        fitted: The result of `fit`. Run i of every scenario then takes draw i, and the fit's `initial`.
            A scenario keeps whatever sets it apart from the one that was fitted.
        engine: "simulate", or "solve", which has runs only if it has draws.
        keep: "tau", "costs" or "people", as in `simulate`. By default, the last two if a Scenario
            keeps them.
        workers: The number of cores to use, by default all. Results are the same for any number.
        client: A `dask.distributed.Client` to run on, in place of threads.
        **settings: Keywords of the engine, such as `initial`, `runs` (by default 200) and `seed`. They take
            the place of a Scenario's own.

    Returns:
        The variables of the engine with a `scenario` dimension in front; `averted`, the baseline's
        infections minus the scenario's in each run, per person in the population; its mean `averted_mean`,
        with the 95% interval from `averted_low` to `averted_high`; and `r_effective`. With `fitted`, the
        middle 95% of runs lie between `averted_spread_low` and `averted_spread_high`. With outcomes,
        `outcome_averted` has the same parts.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(), r0=3)
        >>> halved = model.replace(interventions=[et.interventions.ContactReduction(by=0.5)])
        >>> result = et.compare({"nothing": model, "halved": halved}, runs=50, seed=1)
        >>> result.averted_mean.round(1).values
        array([0. , 0.3])
    """
    return compared(Comparison.checked(scenarios, baseline, fitted, engine, keep, settings, workers, client))


def compared(comparison: Comparison) -> "xr.Dataset":
    entries, baseline, engine, draws, place = comparison
    common, models = entries[baseline].whole.settings, comparison.models
    check_room_for([part for entry in entries.values() for part in entry.parts], curves=True)
    for problem in draws.problems if draws else ():
        warn(f"The fit is in doubt, and so is this comparison. {problem}")
    warn_once_each(_undone(models, baseline))
    reproduction = _reproductive_numbers(entries)

    answers = _answers(entries, engine, place)
    ended = [common["days"] is None] * len(entries)
    result = stack(list(answers.values()), list(models.values()), ended, {"scenario": list(entries)})
    add_averted(result, baseline, with_spread=draws is not None)
    result["r_effective"] = ("scenario", np.array(reproduction, dtype=float))  # None becomes NaN
    for key, values in (draws.of_model | draws.of_engine).items() if draws else ():
        result[f"{key}_drawn" if key in result.variables else key] = ("run", values[result["run"].values])
    warn_once_each(
        (entry.whole.subject, [*answers[name].warnings, *_doubts(name, baseline, entries, answers, result)])
        for name, entry in entries.items()
    )
    description = "; ".join(f"{name}: {model!r}" for name, model in models.items())
    result.attrs = provenance(list(models.values()), engine, _recorded(entries, common), description)
    result.attrs |= ({"seed": common["seed"]} if "seed" in common else {}) | {"baseline": baseline}
    result.attrs |= {"fitted": as_json([*draws.of_model, *draws.of_engine])} if draws else {}
    return result.assign_attrs(_index_cases(result) if engine == "simulate" else {})


def _index_cases(result: "xr.Dataset") -> dict[str, int]:
    """The number of index cases, by which major outbreaks are told from minor, if all runs share it."""
    counts = np.unique(np.rint(result["infected"].isel(time=0).values * result.attrs["population"]))
    return {"index_cases": int(counts[0])} if len(counts) == 1 else {}


def _reproductive_numbers(entries: Mapping[str, Entry]) -> list[float | None]:
    """Only `r_effective`: the rest of the analysis can take far longer on a network than the runs do."""
    numbers: list[float | None] = []
    held = {}
    for case, _ in entries.values():
        with held_warnings() as held[case.subject]:
            numbers.append(r_effective(case.model))
    warn_once_each(held.items())
    return numbers


def _undone(models: Mapping[str, Model], baseline: str) -> list[tuple[str, list[str]]]:
    by_subject = {repr(name): models[name] for name in (baseline, *models)}
    return [(f"In {name}", [message]) for name, message in cautions.undone_by_scaling(by_subject)]


def _answers(entries: Mapping[str, Entry], engine: str, place: dict[str, Any]) -> dict[str, Answer]:
    work = dict(enumerate(part for entry in entries.values() for part in entry.parts))
    done: dict[int, Answer] = {}
    size = 0
    with progress("Comparing", sum(runs_in(case.settings) for case in work.values())) as advance:
        finished = evaluate(work, engine, curves=True, advance=advance, **place)
        with closing(finished):
            for at, answer in finished:
                done[at] = answer
                size += answer.nbytes
                check_room(size)
    answers, position = {}, iter(work)
    for name, (whole, parts) in entries.items():
        own = [done.pop(next(position)) for _ in parts]
        if engine == "solve" and "runs" in whole.settings:
            runs = whole.settings["runs"]
            own = list(map(_as_run, own, range(runs) if np.ndim(runs) == 0 else runs))
        answers[name] = joined(own, whole.settings["days"] is None) if len(own) > 1 else own[0]
    return answers


def _as_run(solution: Answer, number: int) -> Answer:
    variables = {
        name: each if each.dims == (name,) else Variable(("run", *each.dims), each.values[None], each.attrs)
        for name, each in solution.variables.items()
    }
    return Answer(variables | {"run": Variable(("run",), np.array([number]), {})}, solution.warnings)


def _doubts(
    name: str,
    baseline: str,
    entries: Mapping[str, Entry],
    answers: Mapping[str, Answer],
    result: "xr.Dataset",
) -> list[str]:
    """The reasons not to take what a scenario averts at face value."""
    case, usual = entries[name].whole, entries[baseline].whole
    infections, doubts = result[counted_by(result)], []
    if (days := case.settings["days"]) is not None:
        most = float(_mean(infections).max())
        doubts += cautions.cut_short(cautions.still_to_come(answers[name], case.model), most, days)
        if cautions.is_endless(case.model):
            usual_new, own_new = _mean(result["incidence"].sel(scenario=[baseline, name]))
            doubts += cautions.catching_up(usual_new, own_new, case.model, days)
        elif case.model.outcomes and not doubts:
            names = list(case.model.outcomes)
            new = _mean(result["outcome_incidence"].sel(scenario=name, outcome=names))
            doubts += cautions.outcomes_to_come(names, new, days)
    is_the_same = parts_of(case.model).statement == parts_of(usual.model).statement
    if "run" in infections.dims and not (is_the_same and as_json(case.settings) == as_json(usual.settings)):
        doubts += cautions.rests_on_few_runs("averted", *infections.sel(scenario=[baseline, name]).values)
    return doubts


def _mean(values: "xr.DataArray") -> Floats:
    return (values.mean("run") if "run" in values.dims else values).values


def _recorded(entries: Mapping[str, Entry], common: dict[str, Any]) -> dict[str, Any]:
    """The baseline's settings, and those of other scenarios where they differ."""
    differing = {}
    for name, entry in entries.items():
        own = {key: v for key, v in entry.whole.settings.items() if as_json(v) != as_json(common[key])}
        if own:
            differing[name] = own
    return common | ({"by_scenario": differing} if differing else {})
