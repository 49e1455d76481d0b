"""A whole study as plain values: a model, and how to solve, simulate, sweep and compare it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epitau.model import Model
from epitau.scenarios import keys, toml
from epitau.scenarios.builder import Builder
from epitau.scenarios.toml import Table
from epitau.support.checks import shown
from epitau.support.errors import InputError, about
from epitau.support.paths import FilePath, as_path
from epitau.support.provenance import Immutable
from epitau.tables.files import read_text

if TYPE_CHECKING:
    import xarray as xr

_BASELINE = "baseline"


class Scenario(Immutable):
    """A model and its settings, as the values of a scenario file. See also `read_scenario`.

    Args:
        values: What the file would hold.
        folder: Where relative paths start.

    Attributes:
        model: The model.
        title: The scenario's title, or "".

    Examples:
        >>> values = {"format": 1, "profile": "measles", "contacts": {"type": "FullyMixed"}, "r0": 15}
        >>> study = et.Scenario(values)
        >>> study.model
        Model(preset('measles'), FullyMixed(size=10000), r0=15)
    """

    model: Model
    title: str
    _values: Table
    _folder: Path
    _builder: Builder

    def __init__(self, values: Mapping[str, Any], folder: FilePath = ".") -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"values must be a mapping, not {shown(values)}. For a file use read_scenario.")
        self._define(toml.plain(values), as_path(folder).absolute(), None)

    def _define(self, values: Table, folder: Path, builder: Builder | None) -> None:
        keys.check_layout(values)
        data_folder = folder / os.path.expanduser(values.get("folder", ""))
        if builder is None or builder.folder != data_folder:
            builder = Builder(data_folder)
        self._set(model=builder.model(values), title=values.get("title", ""))
        self._set(_values=values, _folder=folder, _builder=builder)

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A scenario with some values changed. Files are not read again unless their options change.

        Args:
            changes: New values by dotted key, such as "profile.peak" or "interventions.0.every". None
                removes a key. A new scaling takes the place of the old one.

        Examples:
            >>> study = et.Scenario({"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}})
            >>> study.replace({"contacts.size": 500, "r0": 2}).model
            Model(preset('sars'), FullyMixed(size=500), r0=2)
        """
        if not isinstance(changes, Mapping):
            raise InputError(f"changes must be a mapping such as {{'r0': 2}}, not {shown(changes)}.")
        twin = Scenario.__new__(Scenario)
        twin._define(keys.changed(self._values, changes), self._folder, self._builder)
        return twin

    @property
    def variants(self) -> dict[str, "Scenario"]:
        """The scenario itself as "baseline", then each of its variants. An empty variant renames the first.

        Examples:
            >>> values = {"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}, "r0": 2}
            >>> list(et.Scenario({**values, "variants": {"worse": {"r0": 3}}}).variants)
            ['baseline', 'worse']
        """
        tables = self._values.get("variants", {})
        first = next((name for name, table in tables.items() if table == {}), _BASELINE)
        variants = {}
        for name, table in ({first: {}} | tables).items():
            with about(f"[variants.{name}]"):
                if not isinstance(table, dict) or table.keys() & {"format", *keys.STUDIES}:
                    raise InputError("A variant must be a table that changes the model or its settings.")
                variants[name] = self.replace({"variants": None, **keys.as_changes(self._values, table)})
        return variants

    def solve(self, **settings: Any) -> "xr.Dataset":
        """Call `et.solve` with the scenario's settings. Those given here take their place.

        Examples:
            >>> values = {"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}, "r0": 3}
            >>> study = et.Scenario(values)
            >>> round(float(study.solve().final_size), 2)
            0.94
        """
        from epitau.deterministic.solve import solve

        return solve(self.model, **settings_of(self, "solve") | settings)

    def simulate(self, **settings: Any) -> "xr.Dataset":
        """Call `et.simulate` with the scenario's settings. Those given here take their place.

        Examples:
            >>> values = {"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}, "r0": 3}
            >>> study = et.Scenario(values)
            >>> study.simulate(runs=20, seed=1).sizes["run"]
            20
        """
        from epitau.running.simulate import simulate

        return simulate(self.model, **settings_of(self, "simulate") | settings)

    def to_toml(self, folder: FilePath | None = None) -> str:
        """The text of a scenario file. Given the `folder` that it will be kept in, its paths work from there.

        Examples:
            >>> study = et.Scenario({"format": 1, "profile": "sars", "contacts": {"type": "FullyMixed"}})
            >>> print(study.to_toml())
            format = 1
            profile = "sars"
            <BLANKLINE>
            [contacts]
            type = "FullyMixed"
        """
        values = dict(self._values)
        if folder is not None and self._names_files:
            values["folder"] = _route(as_path(folder).resolve(), self._builder.folder.resolve())
        return toml.write({key: values[key] for key in keys.TOP_KEYS if key in values})

    def __repr__(self) -> str:
        return f"Scenario({f'{self.title!r}, ' if self.title else ''}{self.model!r})"

    @property
    def _names_files(self) -> bool:
        return '"read_' in toml.inline(self._values).lower()


def values_of(scenario: Scenario) -> Mapping[str, Any]:
    """What the scenario's file would hold."""
    return scenario._values


def settings_of(scenario: Scenario, engine: str) -> Table:
    """The scenario's keywords for "solve", "simulate" or "analyze"."""
    if engine == "analyze":
        return {}
    values = values_of(scenario)
    shared = {key: values[key] for key in keys.SHARED_SETTINGS if key in values}
    return shared | dict(values.get(engine, {}))


def _route(start: Path, end: Path) -> str:
    """A relative path, which survives moving both folders together, unless they only share the root."""
    with suppress(ValueError):  # on different drives
        if Path(os.path.commonpath([start, end])) != Path(end.anchor):
            return Path(os.path.relpath(end, start)).as_posix()
    return end.as_posix()


def read_values(path: FilePath) -> Table:
    """What a scenario file holds, unchecked."""
    text, _ = read_text(path)
    with about(f"{as_path(path).name}:"):
        values: Table = toml.plain(toml.parse(text))
    return values


def read_scenario(path: FilePath) -> Scenario:
    """Read a scenario file, and the data files that it names. Nothing in it is run as code.

    Args:
        path: A TOML file with `format = 1`. Paths in it are relative to the file.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("study.toml").write_text('''
        ... format = 1
        ... r0 = 3
        ... profile = { type = "Gamma", peak = 4, duration = 21 }
        ... contacts = { type = "FullyMixed", size = 500 }
        ... ''')
        >>> et.read_scenario("study.toml").model
        Model(Gamma(peak=4, duration=21, shape=2), FullyMixed(size=500), r0=3)
    """
    values, path = read_values(path), as_path(path)
    with about(f"{path.name}:"):
        return Scenario(values, path.parent)
