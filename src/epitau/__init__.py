"""Epidemics in which infectiousness changes over the course of an infection.

State a model once, then ask it three ways: `analyze`, `solve` and `simulate`. Time is in days.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from epitau.support.errors import InputError, InputWarning
from epitau.version import VERSION as __version__

# Names load on first use, so that `import epitau` and `--help` do not wait for NumPy and its kin.
_HOMES = {
    "Model": "model",
    "Analysis": "theory.analysis",
    "analyze": "theory.analysis",
    "next_generation_matrix": "theory.next_generation",
    "offspring": "theory.offspring",
    "tree_to_networkx": "theory.trees",
    "tree_to_pandas": "theory.trees",
    "solve": "deterministic.solve",
    "simulate": "running.simulate",
    "sweep": "studies.sweep",
    "compare": "studies.compare",
    "Scenario": "scenarios.scenario",
    "read_scenario": "scenarios.scenario",
    "read_matrix": "readers.matrix",
    "read_network": "readers.network",
    "read_profile": "readers.profile",
    "read_temporal": "readers.temporal",
    "read_viral_load": "readers.viral_load",
    "read_cases": "readers.cases",
    "read_people": "readers.people",
    "read_schedule": "readers.schedule",
    "Counts": "counts",
    "estimate_r": "fitting.estimate",
    "fit": "fitting.fit",
    "optimize": "studies.optimize",
    "duration": "support.durations",
    "major_outbreaks": "theory.major",
    "Outcome": "outcomes",
    "load": "storage.saving",
    "save": "storage.saving",
}
_MODULES = ("contacts", "interventions", "plot", "profiles")

__all__ = [
    "Analysis", "Counts", "InputError", "InputWarning", "Model", "Outcome", "Scenario", "__version__",
    "analyze", "compare", "contacts", "duration", "estimate_r", "fit", "interventions", "load",
    "major_outbreaks", "next_generation_matrix", "offspring", "optimize", "plot", "profiles",
    "read_cases", "read_matrix", "read_network", "read_people", "read_profile", "read_scenario",
    "read_schedule", "read_temporal", "read_viral_load", "save", "simulate", "solve", "sweep",
    "tree_to_networkx", "tree_to_pandas",
]  # fmt: skip

if _TYPE_CHECKING:
    from epitau import contacts, interventions, plot, profiles
    from epitau.counts import Counts
    from epitau.deterministic.solve import solve
    from epitau.fitting.estimate import estimate_r
    from epitau.fitting.fit import fit
    from epitau.model import Model
    from epitau.outcomes import Outcome
    from epitau.readers.cases import read_cases
    from epitau.readers.matrix import read_matrix
    from epitau.readers.network import read_network
    from epitau.readers.people import read_people
    from epitau.readers.profile import read_profile
    from epitau.readers.schedule import read_schedule
    from epitau.readers.temporal import read_temporal
    from epitau.readers.viral_load import read_viral_load
    from epitau.running.simulate import simulate
    from epitau.scenarios.scenario import Scenario, read_scenario
    from epitau.storage.saving import load, save
    from epitau.studies.compare import compare
    from epitau.studies.optimize import optimize
    from epitau.studies.sweep import sweep
    from epitau.support.durations import duration
    from epitau.theory.analysis import Analysis, analyze
    from epitau.theory.major import major_outbreaks
    from epitau.theory.next_generation import next_generation_matrix
    from epitau.theory.offspring import offspring
    from epitau.theory.trees import tree_to_networkx, tree_to_pandas
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"epitau.{name}")
        if name in _HOMES:
            return getattr(_import_module(f"epitau.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'epitau' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
