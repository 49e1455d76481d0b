"""One model through every engine that can take it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

import epitau as et
from epitau.cli.request import Request, settled, usual_runs, warn_if_unscaled
from epitau.model import parts_of
from epitau.scenarios import keys
from epitau.scenarios.scenario import Scenario, settings_of
from epitau.stochastic import settings as simulator
from epitau.stochastic.plan import prepare
from epitau.stochastic.worker import Worker
from epitau.support.errors import InputError, Refusal, about, held_warnings, warn

if TYPE_CHECKING:
    import xarray as xr

    from epitau.report.findings import Findings

Result = TypeVar("Result")

_MOST_PEOPLE_UNASKED = 10_000_000
_MOST_AGES_OF_WAVE = 400


def run_all(request: Request, where: dict[str, Any]) -> tuple[Scenario, "Findings", dict[str, str]]:
    """The scenario as it was run, what was found, and the reason of each engine that refused."""
    scenario = _with_runs(request, request.scenario(), is_placed=any(where.values()))
    refusals: dict[str, str] = {}

    def unless_refused(engine: str, call: Callable[[], Result]) -> Result | None:
        try:
            return call()
        except Refusal as refusal:
            refusals[engine] = str(refusal)
            return None

    # The simulation's settings are checked before any long work.
    settings = unless_refused("simulate", lambda: _checked(scenario)) if _is_simulated(scenario) else None
    warn_if_unscaled(scenario)
    has_spare_core = "client" not in where and where["workers"] != 1
    with _head_start(scenario, settings if has_spare_core else None):
        analysis = et.analyze(scenario.model)
        solution = unless_refused("solve", lambda: _solved(scenario))
        from epitau.report.findings import Findings  # It brings Matplotlib, which is slow to load.
    simulation = unless_refused("simulate", lambda: scenario.simulate(**where)) if settings else None
    if solution is None and simulation is None:
        hint = [] if _is_simulated(scenario) else ["Ask for a simulation with --runs."]
        raise InputError(" ".join([*refusals.values(), *hint]))
    for engine, reason in refusals.items():
        warn(
            f"There is no {'solution' if engine == 'solve' else 'simulation'}, but the run went on. {reason}"
        )
    return scenario, Findings(scenario.model, analysis, solution, simulation), refusals


def _head_start(scenario: Scenario, settings: simulator.Settings | None) -> AbstractContextManager[None]:
    """If the simulator has yet to be compiled, another process does that meanwhile."""
    if settings is not None:
        with suppress(InputError):  # The simulation will raise it again.
            return Worker(prepare(scenario.model, settings), 2, np.zeros(1, np.int64)).compiling_aside()
    return nullcontext()


def _is_simulated(scenario: Scenario) -> bool:
    runs = settings_of(scenario, "simulate").get("runs")
    return runs != 0 or runs is False


def _with_runs(request: Request, scenario: Scenario, *, is_placed: bool) -> Scenario:
    """Settle the runs, the seed and what is kept."""
    size = scenario.model.contacts.size
    if size > _MOST_PEOPLE_UNASKED and "runs" not in settings_of(scenario, "simulate"):
        warn(f"With {size:,} people each run is slow, so there is no simulation. Ask for one with --runs.")
        return scenario.replace({"simulate.runs": 0})
    if not _is_simulated(scenario):
        others = [f"simulate.{key}" for key in keys.OWN_SETTINGS["simulate"] if key != "runs"]
        request.refuse_unused("a run without simulations", others)
        if is_placed:
            raise InputError("--workers and --scheduler are for simulations, and runs is 0. Leave them out.")
        return scenario
    return _with_costs(settled(scenario, runs=usual_runs(scenario)))


def _with_costs(scenario: Scenario) -> Scenario:
    """Keep the costs of measures that have any, or say why they cannot be counted."""
    settings = settings_of(scenario, "simulate")
    keep = settings.get("keep", [])
    keep = keep if isinstance(keep, list) else [keep]
    if "costs" in keep or not parts_of(scenario.model).effects.detections:
        return scenario
    days, method = settings.get("days"), settings.get("method", "exact")
    if reason := simulator.why_costs_are_unknown(scenario.model, days, method):
        warn(f"The costs of the measures are left out. {reason}")
        return scenario
    return scenario.replace({"simulate.keep": [*keep, "costs"]})


def _checked(scenario: Scenario) -> simulator.Settings:
    try:
        return simulator.Settings.checked(scenario.model, **settings_of(scenario, "simulate"))
    except InputError as error:
        if scenario.model.contacts.size > _MOST_PEOPLE_UNASKED:
            error.add_note("--runs 0 solves without simulating.")
        raise


def _solved(scenario: Scenario) -> "xr.Dataset":
    """The solution, with the travelling wave for the page where the method has one and it is small."""
    settings, model = settings_of(scenario, "solve"), scenario.model
    every = settings.get("every", 1)
    is_small = isinstance(every, int | float) and model.profile.mean_duration < _MOST_AGES_OF_WAVE * every
    if "keep" not in settings and is_small and model.immunity is None:
        with suppress(InputError):
            return scenario.solve(keep=["tau"])
    with about("The model cannot be solved:"):
        return scenario.solve()


def classic_solution(scenario: Scenario) -> "xr.Dataset | None":
    """The solution of classic SIR, with the scenario's settings."""
    from epitau.report import classic_sir

    if (model := classic_sir(scenario.model)) is not None:
        # The page can do without this curve, and its warnings would be taken for those of the user's model.
        with suppress(InputError), held_warnings():
            settings = {key: value for key, value in settings_of(scenario, "solve").items() if key != "keep"}
            return et.solve(model, **settings)
    return None
