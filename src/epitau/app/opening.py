"""Where the controls stand when the page opens: on the example, or on a scenario file."""

import inspect
import os
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import epitau as et
from epitau.app import catalogue
from epitau.app.controls import Knob, Menu, Part, Table

_STUDIES = ("sweep", "variants", "fit", "optimize")
_OWN = "As in the scenario file"


class Opening:
    """The page's menus and measures, fitted to a scenario so that nothing in its model is lost.

    Attributes:
        positions: The value of each control.
        rest: The values of the scenario that have no control. They stay as they are.
        notes: What the user should know about that.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.profile, self.contacts = catalogue.PROFILE, catalogue.CONTACTS
        self.strength, self.start = catalogue.STRENGTH, catalogue.START
        self.measures = list(catalogue.MEASURES)
        self.rest: Table = {"format": 1}
        self.notes: list[str] = []
        self.positions: dict[str, str] = {}
        parts = [*self.measures, catalogue.RUNS, catalogue.REPORTING]
        for menu in (self.profile, self.contacts, self.strength, self.start, catalogue.GENERATION):
            self.positions[menu.name] = menu.parts[0].name
            parts += [*menu.parts, menu.shared]
        for part in parts:
            for knob in part.knobs:
                self.positions[part.control(knob.key)] = "" if knob.start is None else f"{knob.start:g}"
        if path is not None:
            self._open(path)

    def _open(self, path: Path) -> None:
        scenario = et.read_scenario(path)
        values = tomllib.loads(scenario.to_toml())
        folder = path.expanduser().absolute().parent / os.path.expanduser(values.pop("folder", ""))
        values = _with_whole_paths(values, folder)
        if studies := [f"[{name}]" for name in _STUDIES if values.pop(name, None)]:
            self.notes.append(f"The page and its downloads leave out {' and '.join(studies)} of {path.name}.")

        profile = values.pop("profile")
        profile = {"type": "preset", "name": profile} if isinstance(profile, str) else profile
        self._put(self.profile.shared, profile)
        self.profile = self._choose(self.profile, profile, repr(scenario.model.profile))
        self.contacts = self._choose(self.contacts, values.pop("contacts"), repr(scenario.model.contacts))
        self._take_measures(values.pop("interventions", []), scenario.model)

        scaling = next((part for part in self.strength.parts if part.name in values), self.strength.parts[-1])
        self.positions[self.strength.name] = scaling.name
        self._put(scaling, values)
        values.pop(scaling.name, None)
        self._take_start(values.pop("initial", 0.01))

        runs = 1000 if scenario.model.contacts.size <= 50_000 else 100
        values["simulate"] = {"runs": runs, "seed": 1} | values.get("simulate", {})
        self._put(catalogue.RUNS, values)
        self.rest = values
        if kept := [name for name in ("outcomes", "immunity", "imports") if name in values]:
            self.notes.append(f"The model also has {' and '.join(kept)}, as in {path.name}.")

    def _put(self, part: Part, table: Table) -> None:
        for knob in part.knobs:
            self.positions[part.control(knob.key)] = knob.written(_stated(table, knob))

    def _choose(self, menu: Menu, table: Table, description: str) -> Menu:
        part = next((part for part in menu.parts if _fits(part, table)), None)
        part = replace(part, table=table) if part else Part(f"own_{menu.name}", _OWN, table, hint=description)
        self.positions[menu.name] = part.name
        self._put(part, table)
        return replace(
            menu, parts=tuple(({each.name: each for each in menu.parts} | {part.name: part}).values())
        )

    def _take_measures(self, tables: list[Table], model: et.Model) -> None:
        """The file's measures come first and keep their order, on which the random draws depend."""
        taken = []
        for at, (table, measure) in enumerate(zip(tables, model.interventions, strict=True)):
            if part := next((part for part in self.measures if _fits(part, table)), None):
                self.measures.remove(part)
                others = table.keys() - {"type", *(knob.key for knob in part.knobs)}
                hint = f"As in the file: {', '.join(f'{key} = {table[key]}' for key in sorted(others))}."
                part = replace(part, table=table, hint=hint if others else part.hint)
            else:
                part = Part(
                    f"own_{at}", f"{type(measure).__name__}, as in the file", table, hint=repr(measure)
                )
            self.positions[part.name] = "on"
            self._put(part, table)
            taken.append(part)
        self.measures[:0] = taken

    def _take_start(self, initial: Any) -> None:
        count, share = self.start.parts
        if type(initial) in (int, float) and initial <= count.knobs[0].most:
            part = share if 0 < initial < 1 else count
        else:
            part = Part("own_start", _OWN, {"initial": initial}, hint=str(initial))
            self.start = replace(self.start, parts=(count, share, part))
        self.positions[self.start.name] = part.name
        self._put(part, {"initial": initial})


def _fits(part: Part, table: Table) -> bool:
    """Whether the part's controls can show this table."""
    if part.files or any(str(_at(table, key)).lower() != str(v).lower() for key, v in _leaves(part.table)):
        return False
    try:
        return all(knob.read(knob.written(v := _stated(table, knob))) == v for knob in part.knobs)
    except ValueError:
        return False


def _stated(table: Table, knob: Knob) -> Any:
    """The knob's value in the table, or else the library's default."""
    if (value := _at(table, knob.key)) is not None or knob.blank:
        return value
    for module in (et.profiles, et.contacts, et.interventions):
        for name in module.__all__:
            if name.lower() == str(table.get("type")).lower():
                parameter = inspect.signature(getattr(module, name)).parameters.get(knob.key)
                return parameter and parameter.default
    return None


def _at(table: Any, key: str) -> Any:
    for step in key.split("."):
        table = table.get(step) if isinstance(table, dict) else None
    return table


def _leaves(table: Table, above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{above}{key}.")
        else:
            yield above + key, value


def _with_whole_paths(value: Any, folder: Path) -> Any:
    """The values with absolute paths, so that they work beside uploads and wherever they are saved."""

    def located(file: Any) -> Any:
        if isinstance(file, dict):
            return file | {key: located(file[key]) for key in (["path"] if "path" in file else file)}
        return (folder / os.path.expanduser(file)).as_posix() if isinstance(file, str) else file

    if isinstance(value, list):
        return [_with_whole_paths(item, folder) for item in value]
    if not isinstance(value, dict):
        return value
    if str(value.get("type")).lower().startswith("read_"):
        return value | {key: located(value[key]) for key in ("path", "population", "people") if key in value}
    return {key: _with_whole_paths(item, folder) for key, item in value.items()}
