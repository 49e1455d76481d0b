"""Make profiles, contacts and interventions from the tables of a scenario.

A table's `type` picks a public class or function, and its other keys are their arguments.
"""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from epitau.contacts import Contacts, power_law
from epitau.interventions import Intervention
from epitau.model import SCALINGS, Model
from epitau.outcomes import Outcome
from epitau.profiles import Profile
from epitau.scenarios.keys import advice_on_key
from epitau.scenarios.makers import Maker, makers_of
from epitau.scenarios.table_errors import TableError
from epitau.scenarios.toml import Table, inline
from epitau.support import checks
from epitau.support.durations import duration
from epitau.support.errors import InputError, suggestion

DISTRIBUTIONS = ("beta", "expon", "gamma", "lognorm", "triang", "truncnorm", "uniform", "weibull_min")

_PROFILE_METHODS = ("above", "with_dispersion")
_FILE_ARGUMENTS = ("path", "population", "people")
_DISTRIBUTED_ARGUMENTS = ("peak", "duration", "shape", "onset", "scipy_frozen", "delay", "stay", "immunity")
_MOST_KEPT = 256
_LONG_RUN = ("immunity", "imports")


class Builder:
    """Makes models from scenario values. Equal tables give the same object, so a file is read once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._made: dict[str, Any] = {}

    def model(self, values: Table) -> Model:
        for key, example in (("profile", '"Gamma"'), ("contacts", '"FullyMixed"')):
            if key not in values:
                raise InputError(f"The scenario has no [{key}]. Add one, with a type such as {example}.")
        listed = values.get("interventions", [])
        if not isinstance(listed, list):
            raise InputError(
                "interventions must be a list. Head each with [[interventions]], in two brackets."
            )
        measures = [self._make(f"interventions.{at}", item, Intervention) for at, item in enumerate(listed)]
        profile, contacts = (
            self._profile("profile", values["profile"]),
            self._contacts("contacts", values["contacts"]),
        )
        scaling = {name: values[name] for name in SCALINGS if name in values}
        outcomes = {
            name: self._outcome(f"outcomes.{name}", t) for name, t in values.get("outcomes", {}).items()
        }
        long_run = {key: self._argument(key, "Model", key, values[key]) for key in _LONG_RUN if key in values}
        return Model(profile, contacts, interventions=measures, outcomes=outcomes, **scaling, **long_run)

    def _outcome(self, where: str, table: Any) -> Any:
        if not isinstance(table, dict):
            raise InputError(
                f"{where} must be a table such as {{ chance = 0.02 }}, not {checks.shown(table)}."
            )
        return self._called(where, "Outcome", Outcome, table)

    def _once(self, key: list[Any], make: Callable[[], Any]) -> Any:
        """Keep what was used most recently, since a fit makes thousands of models."""
        made = self._made.pop(text := inline(key), None)
        self._made[text] = made = make() if made is None else made
        for stale in list(self._made)[:-_MOST_KEPT]:
            self._made.pop(stale, None)
        return made

    def _profile(self, where: str, table: Any) -> Any:
        table = {"type": "preset", "name": table} if isinstance(table, str) else table
        profile = self._make(where, table, Profile, extras=_PROFILE_METHODS)

        def adjusted() -> Any:
            result = profile
            for method in _PROFILE_METHODS:
                if method in table:
                    result = getattr(result, method)(checks.number(f"{where}.{method}", table[method]))
            return result

        return self._once(["adjusted", table], adjusted)

    def _contacts(self, where: str, table: Any) -> Any:
        is_random = hasattr(_maker(where, table, Contacts)[1], "sample")
        contacts = self._make(where, table, Contacts, extras=("sample",) if is_random else ())
        if "sample" not in table:
            return contacts
        return self._once(
            ["sample", table], lambda: _draw(f"{where}.sample", contacts.sample, table["sample"])
        )

    def _make(self, where: str, table: Any, kind: type, extras: tuple[str, ...] = ()) -> Any:
        name, maker = _maker(where, table, kind)
        given = {key: value for key, value in table.items() if key not in ("type", *extras)}
        return self._called(where, name, maker, given, extras)

    def _called(self, where: str, name: str, maker: Maker, given: Table, extras: tuple[str, ...] = ()) -> Any:
        def make() -> Any:
            _check_keys(where, name, maker, given, extras)
            arguments = {key: self._argument(f"{where}.{key}", name, key, v) for key, v in given.items()}
            return _call(where, maker, arguments)

        return self._once([name, given], make)

    def _argument(self, where: str, maker: str, key: str, value: Any) -> Any:
        if maker.startswith("read_"):
            return self._located(value) if key in _FILE_ARGUMENTS else value
        if key == "profiles" and isinstance(value, list):
            return [self._profile(f"{where}.{at}", table) for at, table in enumerate(value)]
        if key in ("degrees", "activities") and isinstance(value, dict):
            _type(where, value, ("power_law",))
            return _draw(where, power_law, {k: v for k, v in value.items() if k != "type"})
        if key == "layers" and isinstance(value, dict):
            return {name: self._contacts(f"{where}.{name}", table) for name, table in value.items()}
        if key in _DISTRIBUTED_ARGUMENTS and isinstance(value, dict):
            return distribution_of(where, value)
        return value

    def _located(self, value: Any) -> Any:
        """Paths as seen from the scenario: one, one beside its options, or one for each setting."""
        if isinstance(value, str) and value:
            return self.folder / os.path.expanduser(value)
        if isinstance(value, dict):
            files = ["path"] if "path" in value else value
            return value | {key: self._located(value[key]) for key in files}
        return value


def _maker(where: str, table: Any, kind: type) -> tuple[str, Maker]:
    wanted, passed = str(table.get("type") if isinstance(table, dict) else "").lower(), {}
    for name, maker in makers_of(kind):
        passed[name] = maker
        if name.lower() == wanted:
            break
    name = _type(where, table, passed)
    return name, passed[name]


def _type(where: str, table: Any, names: Any) -> str:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table with a type, not {checks.shown(table)}.")
    if "type" not in table:
        raise InputError(f"[{where}] has no type. Choose from {', '.join(names)}.")
    for name in names:
        if str(table["type"]).lower() == name.lower():
            return str(name)
    raise InputError(
        f"{where}.type cannot be {checks.shown(table['type'])}. {suggestion(table['type'], names)}"
    )


def _check_keys(where: str, name: str, maker: Any, given: Table, extras: tuple[str, ...] = ()) -> None:
    parameters = inspect.signature(maker).parameters
    needed = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
    _check_names(where, name, given, [*parameters, *extras], needed)
    if "seed" in parameters and "seed" not in given:
        raise InputError(f"{where} has no seed. Add one, such as seed = 1, so that the draw can be repeated.")


def _check_names(where: str, name: str, given: Table, valid: list[str], needed: list[str]) -> None:
    for key in given:
        if key not in valid:
            raise InputError(f"[{where}] has no key {key!r} for {name}. {advice_on_key(key, valid)}")
    if missing := [f"{where}.{key}" for key in needed if key not in given]:
        raise InputError(f"{name} needs {' and '.join(missing)}.")


def _call(where: str, maker: Any, arguments: Table) -> Any:
    try:
        return maker(**arguments)
    except InputError as error:
        offered = [
            name for name, p in inspect.signature(maker).parameters.items() if p.default is not p.empty
        ]
        raise TableError.of(
            where, str(error), offered if maker.__name__.startswith("read_") else []
        ) from None
    except (TypeError, ValueError, OverflowError) as error:
        # TOML can put a table or a list where no Python caller would.
        keys = ", ".join(arguments)
        raise InputError(f"[{where}] A value is of the wrong kind ({error}). Check {keys}.") from error


def _draw(where: str, maker: Any, given: Any) -> Any:
    """Call something random with the values of a table."""
    if not isinstance(given, dict):
        raise InputError(f"{where} must be a table such as {{ seed = 1 }}, not {checks.shown(given)}.")
    _check_keys(where, maker.__name__, maker, given)
    return _call(where, maker, given)


def distribution_of(where: str, table: Table) -> Any:
    """The SciPy distribution that a table with a `type` describes."""
    from scipy import stats

    name = _type(where, table, (*DISTRIBUTIONS, "duration"))
    given = {key: value for key, value in table.items() if key != "type"}
    if name == "duration":
        _check_keys(where, name, duration, given)
        return _call(where, duration, given)
    family = getattr(stats, name)
    shapes = family.shapes.split(", ") if family.shapes else []
    _check_names(where, name, given, [*shapes, "loc", "scale"], shapes)
    frozen = family(**{key: checks.number(f"{where}.{key}", value) for key, value in given.items()})
    if not frozen.support()[0] < frozen.support()[1]:
        raise InputError(f"{where} is {checks.shown(frozen)}, which is not valid. See scipy.stats.{name}.")
    return frozen
