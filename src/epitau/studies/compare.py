"""Named scenarios on paired random streams, and the infections that each averts."""

import math
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from epitau.model import Model
from epitau.results import as_json, provenance
from epitau.running.blocks import check_place
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.studies.evaluation import (
    Case,
    check_room_for,
    checked_keep,
    checked_settings,
    default_settings,
    evaluate,
    runs_in,
)
from epitau.studies.stacking import stack
from epitau.support import checks
from epitau.support.errors import InputError, about, warn_once_each
from epitau.support.progress import progress
from epitau.theory.analysis import r_effective

if TYPE_CHECKING:
    import xarray as xr

RUNS = 200
_SAME_FOR_ALL = ("runs", "seed", "days", "every")


def compare(
    scenarios: Mapping[str, Model | Scenario] | Scenario,
    *,
    baseline: str | None = None,
    keep: Any = (),
    workers: int | None = None,
    client: Any = None,
    **settings: Any,
) -> "xr.Dataset":
    """Simulate scenarios with one seed, and count the infections that each averts against a baseline.

    Run i of each scenario has the same index cases and the same luck. That narrows the interval, which is
    Student's t interval for the mean difference. It measures only the error from a finite number of runs.

    Args:
        scenarios: Models or Scenarios of one population by name, or a Scenario with variants.
        baseline: The name of the scenario to compare with. By default, the first.
        keep: "tau" adds `infected_by_tau`.
        workers: The number of threads. By default, one for each core.
        client: A `dask.distributed.Client` to run on, in place of threads.
        **settings: Keywords of `simulate`, such as `initial`, `runs` (by default 200) and `seed`. They take
            the place of a Scenario's own.

    Returns:
        The variables of `simulate` with a `scenario` dimension in front; `averted`, the baseline's final
        size minus the scenario's in each run, as a share of the population; its mean `averted_mean`, with
        the 95% interval from `averted_low` to `averted_high`; and `r_effective`.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(), r0=3)
        >>> halved = model.replace(interventions=[et.interventions.ContactReduction(by=0.5)])
        >>> result = et.compare({"nothing": model, "halved": halved}, runs=50, seed=1)
        >>> result.averted_mean.round(1).values
        array([0. , 0.3])
    """
    check_place(workers, client)
    given = checked_settings("simulate", settings) | {"keep": checked_keep(keep, ("tau",))}
    named = _cases(scenarios.variants if isinstance(scenarios, Scenario) else scenarios, given)
    baseline = checks.choice("baseline", next(iter(named)) if baseline is None else baseline, named)
    cases, common = list(named.values()), named[baseline].settings
    if (count := runs_in(common)) < 2:
        raise InputError(f"An interval needs at least 2 runs, not {count}. Give more.")
    check_room_for(cases, curves=True)
    # The rest of the analysis can take far longer on a network than the runs do.
    reproduction = [r_effective(case.model) for case in cases]

    with progress("Comparing", count * len(cases)) as advance:
        work = dict(enumerate(cases))
        finished = evaluate(work, "simulate", curves=True, workers=workers, client=client, advance=advance)
        with closing(finished):
            answers = [answer for _, answer in sorted(finished, key=lambda pair: pair[0])]
    warn_once_each((case.subject, answer.warnings) for case, answer in zip(cases, answers, strict=True))

    models = [case.model for case in cases]
    result = stack(answers, models, [common["days"] is None] * len(cases), {"scenario": list(named)})
    _add_averted(result, list(named).index(baseline))
    result["r_effective"] = ("scenario", reproduction)
    description = "; ".join(f"{name}: {case.model!r}" for name, case in named.items())
    result.attrs = provenance(models, "simulate", _recorded(named, common), description)
    result.attrs |= {"seed": common["seed"], "baseline": baseline}
    return result


def _cases(scenarios: Any, given: dict[str, Any]) -> dict[str, Case]:
    if not isinstance(scenarios, Mapping) or len(scenarios) < 2:
        raise InputError(
            "A comparison needs at least two scenarios. Give them by name, or give a scenario a variant "
            "under a heading such as [variants.weekly]."
        )
    defaults = default_settings("simulate") | {"runs": RUNS}
    cases = {}
    for name, entry in scenarios.items():
        if not isinstance(name, str) or not isinstance(entry, Model | Scenario):
            raise InputError(
                f"scenarios must map text to a Model or a Scenario, not {name!r} to {checks.shown(entry)}."
            )
        model, own = (
            (entry, {}) if isinstance(entry, Model) else (entry.model, settings_of(entry, "simulate"))
        )
        cases[name] = Case(f"In {name!r}", model, defaults | own | given)
    first, *others = cases.values()
    for case in others:
        with about(f"{case.subject}:"):
            _check_comparable(case, first, next(iter(cases)))
    seed = checks.seed(first.settings["seed"])
    return {name: case._replace(settings=case.settings | {"seed": seed}) for name, case in cases.items()}


def _check_comparable(case: Case, first: Case, name: str) -> None:
    size, expected = case.model.contacts.size, first.model.contacts.size
    if size != expected:
        raise InputError(
            f"there are {size:,} people, and {name!r} has {expected:,}. Give all the same population."
        )
    for key in _SAME_FOR_ALL:
        if not np.array_equal(case.settings[key], first.settings[key]):
            raise InputError(
                f"{key} is {checks.shown(case.settings[key])}, and {name!r} has "
                f"{checks.shown(first.settings[key])}. Give one {key} for all."
            )


def _add_averted(result: "xr.Dataset", baseline: int) -> None:
    sizes = result["final_size"].values.astype(float)
    averted, runs = sizes[baseline] - sizes, sizes.shape[1]
    mean = averted.mean(axis=1)
    margin = special.stdtrit(runs - 1, 0.975) * averted.std(axis=1, ddof=1) / math.sqrt(runs)
    result["averted"] = (("scenario", "run"), averted)
    for name, values in (("mean", mean), ("low", mean - margin), ("high", mean + margin)):
        result[f"averted_{name}"] = ("scenario", values)


def _recorded(cases: Mapping[str, Case], common: dict[str, Any]) -> dict[str, Any]:
    """The baseline's settings, and those of other scenarios where they differ."""
    differing = {
        name: own
        for name, case in cases.items()
        if (
            own := {
                key: value for key, value in case.settings.items() if as_json(value) != as_json(common[key])
            }
        )
    }
    return common | ({"by_scenario": differing} if differing else {})
