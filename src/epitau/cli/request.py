"""From a scenario file and flags to one Scenario."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from epitau.cli.flags import ModelFlags, RunFlags
from epitau.cli.terminal import quoted
from epitau.model import SCALINGS, parts_of
from epitau.profiles.presets import PRESETS
from epitau.scenarios import keys, toml
from epitau.scenarios.scenario import Scenario, read_values, settings_of
from epitau.support import checks
from epitau.support.errors import InputError, about, suggestion, warn

_PAPER_PROFILE = {"type": "Gamma", "peak": 4, "duration": 21}
_PAPER_R0 = 3
_PAPER_NETWORK = {
    "type": "ConfigurationModel",
    "degrees": {"type": "power_law", "size": 10_000, "exponent": 3, "low": 10, "high": 1000, "seed": 1},
    "sample": {"seed": 1},
}


class Request:
    """What a command was asked for: a scenario file, if any, and changes to it by dotted key.

    Attributes:
        assumed: What was filled in because nothing was said about it, one sentence each.
    """

    def __init__(
        self,
        path: Path | None,
        assignments: Iterable[str] | None,
        *,
        model: ModelFlags | None = None,
        runs: RunFlags | None = None,
    ) -> None:
        self.path = path
        self.changes: dict[str, Any] = {}
        self.assumed: list[str] = []
        for assignment in assignments or ():
            key, _, text = (part.strip() for part in assignment.partition("="))
            if not key or not text:
                raise InputError(f"--set takes KEY=VALUE, such as r0=2.5, not {assignment!r}.")
            self._set(key, _value(text))
        if runs is not None:
            self._set("initial", None if runs.initial is None else _value(runs.initial))
            self._set("simulate.runs", runs.runs)
            self._set("simulate.seed", runs.seed)
        if model is not None:
            self._set("r0", model.r0)
            self._set("r0_index", model.r0_index)
            self._use_files(model)

    def _set(self, key: str, value: Any) -> None:
        if value is None:
            return
        if key in self.changes:
            raise InputError(f"{key} is given twice on the command line. Leave one out.")
        self.changes[key] = value

    def _use_files(self, flags: ModelFlags) -> None:
        """Take the flags that name files. Contacts are read by the reader of their flag's name."""
        population, profile = flags.population, flags.profile
        contacts = {"network": flags.network, "temporal": flags.temporal, "matrix": flags.matrix}
        given = {flag: path for flag, path in contacts.items() if path is not None}
        if len(given) > 1:
            raise InputError(f"--{' and --'.join(given)} each give the contacts. Choose one.")
        if population is not None and "matrix" not in given:
            raise InputError("--population goes with --matrix. Give both.")
        for flag, path in given.items():
            self._set("contacts", {"type": f"read_{flag}", "path": self._from_here(path)})
        if population is not None:
            self._set("contacts.population", self._from_here(population))
        elif "matrix" in given and not any(key.startswith("contacts.population") for key in self.changes):
            raise InputError("--matrix needs --population, a file with the people in each group.")
        if flags.people is not None:
            self._use_people(flags.people, next(iter(given), None))
        if profile is not None:
            self._set("profile", self._profile(profile))

    def _use_people(self, path: str, flag: str | None) -> None:
        """The file goes with a network or records, from a flag or the scenario, or else is the contacts."""
        contacts = {} if self.path is None else read_values(self.path).get("contacts")
        own = contacts.get("type") if isinstance(contacts, dict) else None
        kind = str(self.changes.get("contacts.type", own) if flag is None else f"read_{flag}").lower()
        if kind in ("read_network", "read_temporal"):
            self._set("contacts.people", self._from_here(path))
        elif flag is not None:
            raise InputError(
                "--people goes with --network or --temporal, or alone. A matrix takes --population."
            )
        elif kind == "read_people":
            self._set("contacts.path", self._from_here(path))
        elif any(f"{key}.".startswith("contacts.layers.") for key in self.changes):
            self._set("contacts", {"type": "read_people", "path": self._from_here(path)})
        else:
            example = quoted('contacts.layers=["household", "class"]')
            raise InputError(
                f"--people needs the columns that hold each person's clusters, as in --set {example}. "
                f"To see the columns, run: epitau read {quoted(path)}"
            )

    def _profile(self, text: str) -> dict[str, str]:
        if text.lower() in PRESETS:
            return {"type": "preset", "name": text.lower()}
        if not os.path.exists(text) and Path(text).stem == text:
            raise InputError(f"--profile {text} is neither a preset nor a file. {suggestion(text, PRESETS)}")
        return {"type": "read_profile", "path": self._from_here(text)}

    def _from_here(self, path: str) -> str:
        """A path in a flag starts where the user stands, not at the scenario."""
        if self.path is None and "folder" not in self.changes:
            return path
        return str(Path(os.path.expanduser(path)).absolute())

    def scenario(self) -> Scenario:
        """Read the files and make the model."""
        if self.path is None:
            defaults = self._defaults()
            scenario = Scenario(keys.changed(defaults, self.changes))
            if "r0" in defaults and {"profile", "contacts"} <= defaults.keys():
                self.assumed.append(f"No --r0 was given, so R0 is {_PAPER_R0}.")
            elif "r0" in defaults:
                warn(f"No --r0 was given, so R0 = {_PAPER_R0} was assumed. It does not come from your data.")
            return scenario
        values = keys.changed(read_values(self.path), self.changes)
        with about(f"{self.path.name}{', as changed on the command line' * bool(self.changes)}:"):
            return Scenario(values, Path(os.path.expanduser(self.path)).parent)

    def _defaults(self) -> toml.Table:
        values: toml.Table = {"format": keys.FORMAT}
        if not self.changes.keys() & {"contacts", "contacts.type"}:
            values |= {"title": "Built-in example", "contacts": _PAPER_NETWORK}
            self.assumed.append("No contacts were given, so this is the built-in example network.")
        if not self.changes.keys() & {"profile", "profile.type"}:
            values["profile"] = _PAPER_PROFILE
            self.assumed.append("No --profile was given, so this is the gamma profile of Landry (2021).")
        profile = self.changes.get("profile", _PAPER_PROFILE)
        kind = self.changes.get(
            "profile.type", profile.get("type") if isinstance(profile, dict) else "preset"
        )
        # A table may hold true rates. Everything else that flags can name is only a shape.
        if not self.changes.keys() & set(SCALINGS) and str(kind).lower() not in ("read_profile", "tabulated"):
            values["r0"] = _PAPER_R0
        return values

    def refuse_unused(self, command: str, unused: Iterable[str]) -> None:
        """Refuse changes to keys, or to parts of them, that the command does not look at."""
        for name in unused:
            for key in self.changes:
                if f"{key}.".startswith(f"{name}."):
                    raise InputError(f"{key} would have no effect on {command}. Leave it out.")


def _value(text: str) -> Any:
    """A TOML value, or else the text itself, which saves quoting it for the shell."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        (value,) = toml.parse(f"value = {'0' * (text[:1] == '.' and text[1:].isdecimal())}{text}").values()
        return toml.plain(value)
    except ValueError:
        if text.lstrip().startswith(("[", "{")):
            raise InputError(
                f"{text!r} is not a TOML list or table. Write it like '[1, 2]' or '{{ type = \"Gamma\" }}'."
            ) from None
        return text


def warn_if_unscaled(scenario: Scenario) -> None:
    model = scenario.model
    if not parts_of(model).scaling:
        r0 = parts_of(model).structure.radius * model.profile.exposure
        warn(
            f"Nothing scales the profile, so its values are taken as rates per contact and per day, "
            f"which gives R0 = {r0:.4g}. If it is only a shape, give r0."
        )


def usual_runs(scenario: Scenario) -> int:
    """A number of runs that takes seconds, and whose curves by group take at most tens of megabytes."""
    contacts = scenario.model.contacts
    if contacts.size <= 50_000 and len(contacts.groups or ()) <= 20:
        return 1000
    return 100 if contacts.size <= 1_000_000 else 10


def settled(scenario: Scenario, *, runs: int, seed: int | None = None) -> Scenario:
    """The scenario with its runs and seed written down, so that it can be repeated."""
    own = settings_of(scenario, "simulate")
    return scenario.replace(
        {"simulate.runs": own.get("runs", runs), "simulate.seed": checks.seed(own.get("seed", seed))}
    )
