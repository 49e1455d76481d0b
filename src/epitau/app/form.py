"""From the positions of the controls to the values of a scenario."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass

from epitau.app import answers, catalogue
from epitau.app.controls import Menu, Part, Problem, Table
from epitau.app.opening import Opening

ANYWHERE = "page"
"""The place of a message that belongs to no one control."""


@dataclass(frozen=True)
class Form:
    """The controls at one moment.

    Attributes:
        positions: What the browser sent, which may be anything.
        files: The path of each upload within the visit's folder. It never comes from the browser.
    """

    opening: Opening
    positions: Mapping[str, str]
    files: Mapping[str, str]

    def chosen(self, menu: Menu) -> Part:
        for part in menu.parts:
            if part.name == self.positions.get(menu.name):
                return part
        raise Problem(menu.name, "Choose one from the list.")

    @property
    def measures(self) -> list[Part]:
        return [part for part in self.opening.measures if self.positions.get(part.name)]

    def table(self, part: Part, start: Table | None = None) -> Table:
        """The part's table, or `start`, with what its controls say."""
        table = copy.deepcopy(part.table if start is None else start)
        for knob in part.knobs:
            try:
                value = knob.read(self.positions.get(part.control(knob.key), ""))
            except ValueError as error:
                raise Problem(part.control(knob.key), str(error)) from None
            *steps, last = knob.key.split(".")
            holder = table
            for step in steps:
                holder = holder.setdefault(step, {})
            holder[last] = value
            if value is None:
                del holder[last]
        for file in part.files:
            if (name := part.control(file.key)) in self.files:
                table[file.key] = self.files[name]
            elif file.is_needed:
                raise Problem(name, "Choose a file, or drop it on the box.")
        if part.files:
            try:
                table |= answers.parse(part.name, self.positions.get(part.control("answers"), ""))
            except ValueError as error:
                raise Problem(part.control("answers"), str(error)) from None
        return table

    def values(self) -> Table:
        """What the scenario file would hold."""
        opening = self.opening
        return self.table(catalogue.RUNS, opening.rest) | {
            "profile": self.table(opening.profile.shared, self.table(self.chosen(opening.profile))),
            "contacts": self.table(self.chosen(opening.contacts)),
            "interventions": [self.table(part) for part in self.measures],
            **self.table(self.chosen(opening.strength)),
            **self.table(self.chosen(opening.start)),
        }

    def problem(self, message: str) -> Problem:
        """The library's message, placed beside the control that it is about."""
        opening = self.opening
        tables = {f"interventions.{at}": part for at, part in enumerate(self.measures)}
        tables |= {"profile": self.chosen(opening.profile), "contacts": self.chosen(opening.contacts)}
        if message.startswith(("profile.with_dispersion", "k must")):
            return Problem(opening.profile.shared.control("with_dispersion"), message)
        if found := re.match(r"\[(profile|contacts|interventions\.\d+)[^\]]*\] ", message):
            return beside(tables[found[1]], message[found.end() :])
        for part in (self.chosen(opening.strength), self.chosen(opening.start), catalogue.RUNS):
            if (problem := beside(part, message)).place != part.name:
                return problem
        for part in self.measures:
            if re.match(rf"{part.table['type']}\b", message, re.IGNORECASE):
                return Problem(part.name, message)
        for part in (self.chosen(opening.strength), self.chosen(opening.start)):
            if any(re.search(rf"\b{knob.key}\b", message) for knob in part.knobs):
                return Problem(part.control(part.knobs[0].key), message)
        return Problem(ANYWHERE, message)


def beside(part: Part, message: str) -> Problem:
    """A message beside the knob whose name it begins with, or else beside the part."""
    for knob in part.knobs:
        if re.match(rf"{knob.key.rpartition('.')[2]}\b", message):
            return Problem(part.control(knob.key), message)
    return Problem(part.name, message)
