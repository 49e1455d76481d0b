"""The scenarios of a comparison, checked against each other and turned into cases."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from epitau.model import Model
from epitau.results import as_json
from epitau.running.blocks import check_place
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.studies.draws import Carrier, Draws, model_of
from epitau.studies.evaluation import (
    KEPT_BY_ENGINES,
    Case,
    can_count_costs,
    checked_keep,
    checked_settings,
    default_settings,
    engine_keep,
    runs_in,
)
from epitau.support import checks
from epitau.support.errors import InputError, about

RUNS = 200
_SAME_FOR_ALL = ("runs", "seed", "days", "every")


class Entry(NamedTuple):
    """One scenario.

    Attributes:
        whole: Its settings, and its model: with a fit, that of the median draws.
        parts: The cases whose runs make it up: itself, or one for each draw.
    """

    whole: Case
    parts: list[Case]


class Comparison(NamedTuple):
    """The checked arguments of `compare`."""

    entries: dict[str, Entry]
    baseline: str
    engine: str
    draws: Draws | None
    place: dict[str, Any]

    @classmethod
    def checked(
        cls,
        scenarios: Any,
        baseline: str | None,
        fitted: Any,
        engine: str,
        keep: Any,
        settings: Mapping[str, Any],
        workers: int | None = None,
        client: Any = None,
    ) -> "Comparison":
        check_place(workers, client)
        engine = checks.choice("engine", engine, ("simulate", "solve"))
        draws = None if fitted is None else Draws.of(fitted, engine)
        given = {"runs": settings["runs"]} if draws and engine == "solve" and "runs" in settings else {}
        given |= checked_settings(engine, {name: v for name, v in settings.items() if name not in given})
        named = _checked_scenarios(scenarios, is_fitted=draws is not None)
        given["keep"] = engine_keep(checked_keep(keep, KEPT_BY_ENGINES), engine) or _kept_by(named, engine)
        baseline = checks.choice("baseline", next(iter(named)) if baseline is None else baseline, named)
        entries = (
            _as_fitted(named, engine, given, draws, baseline) if draws else _as_stated(named, engine, given)
        )
        common = entries[baseline].whole.settings
        if "runs" in common and (count := runs_in(common)) < 2:
            raise InputError(f"An interval needs at least 2 runs, not {count}. Give more.")
        return cls(entries, baseline, engine, draws, {"workers": workers, "client": client})

    @property
    def models(self) -> dict[str, Model]:
        return {name: entry.whole.model for name, entry in self.entries.items()}

    def with_any_costs(self) -> "Comparison":
        """This comparison, keeping its costs if there are any and they can be counted."""
        if self.engine != "simulate" or not can_count_costs(entry.whole for entry in self.entries.values()):
            return self

        def counted(case: Case) -> Case:
            return case._replace(settings=case.settings | {"keep": sorted({*case.settings["keep"], "costs"})})

        entries = {
            name: Entry(counted(whole), list(map(counted, parts)))
            for name, (whole, parts) in self.entries.items()
        }
        return self._replace(entries=entries)


def _checked_scenarios(scenarios: Any, *, is_fitted: bool) -> Mapping[str, Any]:
    named = scenarios.variants if isinstance(scenarios, Scenario) else scenarios
    if not isinstance(named, Mapping) or len(named) < 2:
        raise InputError(
            "A comparison needs at least two scenarios. Give them by name, or give a scenario a variant "
            "under a heading such as [variants.weekly]."
        )
    for name, entry in named.items():
        if not isinstance(name, str) or not (
            isinstance(entry, Model | Scenario) or (is_fitted and callable(entry))
        ):
            raise InputError(
                f"scenarios must map text to a Model or a Scenario, not {name!r} to {checks.shown(entry)}."
            )
    return named


def _kept_by(scenarios: Mapping[str, Any], engine: str) -> list[str]:
    """The costs and people that any Scenario keeps."""
    own = [
        settings_of(each, engine).get("keep", ()) for each in scenarios.values() if isinstance(each, Scenario)
    ]
    return [
        name for name in ("costs", "people") if engine == "simulate" and any(name in keep for keep in own)
    ]


def _as_stated(scenarios: Mapping[str, Any], engine: str, given: dict[str, Any]) -> dict[str, Entry]:
    defaults = default_settings(engine) | ({"runs": RUNS} if engine == "simulate" else {})
    cases = {
        name: Case(f"In {name!r}", model_of(entry), defaults | _own_settings(entry, engine) | given)
        for name, entry in scenarios.items()
    }
    return {name: Entry(case, [case]) for name, case in _paired(cases).items()}


def _as_fitted(
    scenarios: Mapping[str, Any], engine: str, given: dict[str, Any], draws: Draws, baseline: str
) -> dict[str, Entry]:
    """Run i of each scenario takes draw i. For the solver too, `runs` is the number of draws."""
    for name in draws.of_engine.keys() & given.keys():
        raise InputError(f"{name} was fitted, so each run takes it from its draw. Leave it out.")
    carrier = Carrier(scenarios, draws, baseline, engine)
    usual, cases = _own_settings(scenarios[carrier.reference], engine), {}
    defaults = default_settings(engine) | {"runs": min(RUNS, draws.count)}
    apart: dict[str, set[str]] = {}
    for name, model in carrier.models(draws.middle()).items():
        own = _own_settings(scenarios[name], engine)
        # A setting by which a scenario differs from the fitted one is part of what is compared.
        apart[name] = {key for key in own if as_json(own[key]) != as_json(usual.get(key, defaults[key]))}
        carried = {key: value for key, value in draws.settings.items() if key not in apart[name]}
        method = given.get("method", (own | carried).get("method"))
        if method != draws.settings.get("method", defaults["method"]):  # Its step would not suit another.
            carried = {key: value for key, value in carried.items() if key == "initial"}
        cases[name] = Case(f"In {name!r}", model, defaults | own | carried | given)
    cases = _paired(cases)

    entries = {name: Entry(case, []) for name, case in cases.items()}
    for run in _run_numbers(cases[baseline].settings, draws.count):
        for name, model in carrier.models(draws.point(run)).items():
            drawn = {
                key: values[run].item() for key, values in draws.of_engine.items() if key not in apart[name]
            }
            settings = cases[name].settings | drawn | {"runs": [run]}
            if engine != "simulate":
                del settings["runs"]
            entries[name].parts.append(Case(cases[name].subject, model, settings))
    for name, case in cases.items():
        case.settings.update(dict.fromkeys(draws.of_engine.keys() - apart[name], "fitted"))
    return entries


def _run_numbers(settings: Mapping[str, Any], draws: int) -> list[int]:
    count, runs = runs_in(settings), settings["runs"]
    numbers = (
        [checks.whole("Each run number", run) for run in runs]
        if isinstance(runs, Collection)
        else range(count)
    )
    if len(set(numbers[: draws + 1])) < min(count, draws + 1) or not count:
        raise InputError(f"runs={checks.shown(runs)} must be a count, or a list of distinct run numbers.")
    if count > draws or max(numbers) >= draws:
        raise InputError(
            f"Run i takes draw i, and the fit has only {draws:,} draws for runs={checks.shown(runs)}. "
            "Lower runs, or fit with more draws."
        )
    return list(numbers)


def _own_settings(entry: Any, engine: str) -> dict[str, Any]:
    own = settings_of(entry, engine) if isinstance(entry, Scenario) else {}
    return {name: value for name, value in own.items() if name != "keep"}


def _paired(cases: dict[str, Case]) -> dict[str, Case]:
    """The cases with one seed, once they are known to be comparable."""
    first, *others = cases.values()
    for case in others:
        with about(f"{case.subject}:"):
            _check_comparable(case, first, next(iter(cases)))
    seeded = {"seed": checks.seed(first.settings["seed"])} if "seed" in first.settings else {}
    return {name: case._replace(settings=case.settings | seeded) for name, case in cases.items()}


def _check_comparable(case: Case, first: Case, name: str) -> None:
    size, expected = case.model.contacts.size, first.model.contacts.size
    if size != expected:
        raise InputError(
            f"there are {size:,} people, and {name!r} has {expected:,}. Give all the same population."
        )
    for key in _SAME_FOR_ALL:
        if key in first.settings and not np.array_equal(case.settings[key], first.settings[key]):
            raise InputError(
                f"{key} is {checks.shown(case.settings[key])}, and {name!r} has "
                f"{checks.shown(first.settings[key])}. Give one {key} for all."
            )
