"""The Scenario that the page shows, with its baseline as a variant."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import epitau as et
from epitau.app import catalogue
from epitau.app.controls import Problem, Table
from epitau.app.form import Form
from epitau.app.hearing import heard

NOW, PINNED, UNCHECKED = "now", "pinned", "no measures"

_SCALINGS = [knob.key for part in catalogue.STRENGTH.parts for knob in part.knobs]
_PINNED_KEYS = ("profile", "contacts", "interventions", "initial", *_SCALINGS)
_PLAIN = {"format": 1, "profile": {"type": "Constant", "duration": 5}, "contacts": {"type": "FullyMixed"}}
_MOST_KEPT = 12


@dataclass(frozen=True)
class Understood:
    """What the library made of a profile, of contacts or of counts."""

    description: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass
class Study:
    """A scenario, and the name of the variant that it is compared with, if any."""

    values: Table
    scenario: et.Scenario
    baseline_name: str | None = None
    baseline: et.Scenario | None = None
    warnings: list[str] = field(default_factory=list)

    def as_pin(self) -> Table:
        """The variant that turns any later scenario of the page back into this one."""
        pin = {key: self.values[key] for key in _PINNED_KEYS if key in self.values}
        is_scaled = any(key in pin for key in _SCALINGS)
        return pin if is_scaled else pin | {"exposure": self.scenario.model.profile.exposure}

    @property
    def baseline_key(self) -> str:
        """Equal for two studies whose baselines give the same runs."""
        if self.baseline is None:
            return ""
        return self.baseline.to_toml()


class Studies:
    """Makes one study after another. Files are read again only when their options change."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._forget()

    def _forget(self) -> None:
        # Scenarios that come from one another by `replace` share all that they have read and drawn.
        self._root = et.Scenario(_PLAIN, self._folder)
        self._understood: dict[str, Understood] = {}
        self._contacts: set[str] = set()

    def make(self, form: Form, pin: Table | None, understood: dict[str, Understood]) -> Study:
        """The study, or a Problem. Either way, `understood` gets what was read, by the name of its part."""
        try:
            for menu in (form.opening.profile, form.opening.contacts):
                part = form.chosen(menu)
                understood[part.name] = self._understand(menu.name, form.table(part))
            study = self._study(form.values(), pin)
        except et.InputError as error:
            raise form.problem(str(error)) from None
        study.warnings[:0] = [warning for each in understood.values() for warning in each.warnings]
        return study

    def _understand(self, key: str, table: Table) -> Understood:
        text = json.dumps(table)
        if key == "contacts" and text not in self._contacts:
            if len(self._contacts) >= _MOST_KEPT:  # A dragged slider would fill the memory with networks.
                self._forget()
            self._contacts.add(text)
        if text not in self._understood:
            with heard() as warnings:
                made = getattr(self._root.replace({key: table}).model, key)
            notes = tuple(note for note in made.notes if note not in warnings)
            self._understood[text] = Understood(repr(made), notes, tuple(warnings))
        return self._understood[text]

    def _study(self, values: Table, pin: Table | None) -> Study:
        name = PINNED if pin else UNCHECKED if values["interventions"] else None
        variant = pin or {"interventions": []}
        if name:
            values = values | {"variants": {NOW: {}, name: variant}}
        with heard() as warnings:
            values = _with_costs(values, [*values["interventions"], *variant["interventions"]], warnings)
            study = Study(values, self._root.replace(values), name, warnings=warnings)
        if not any(key in values for key in _SCALINGS):
            warnings.append("Nothing scales the profile, so its values are rates per contact and per day.")
        if name:
            try:
                with heard():  # They were given when it was the scenario on the screen.
                    study.baseline = study.scenario.variants[name]
            except et.InputError as error:
                raise Problem("pin", f"The pinned baseline no longer works. Unpin it. {error}") from None
        return study


def _with_costs(values: Table, measures: list[Table], warnings: list[str]) -> Table:
    """Keep the costs of measures that have any, where the simulator can count them."""
    kinds = [str(table["type"]).lower() for table in measures]
    settings = values["simulate"]
    keep = settings.get("keep", [])
    keep = keep if isinstance(keep, list) else [keep]
    if "costs" in keep or not {"screening", "symptomisolation"} & set(kinds):
        return values
    is_endless = any(kind == "screening" and "end" not in t for kind, t in zip(kinds, measures, strict=True))
    if settings.get("method", "exact") != "exact":
        warnings.append("Costs are left out, because only the exact method counts them.")
    elif is_endless and "days" not in values:
        warnings.append("Costs are left out, because testing never ends. Say how many days to follow it for.")
    else:
        return values | {"simulate": settings | {"keep": [*keep, "costs"]}}
    return values
