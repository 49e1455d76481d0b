"""R(t) and the forecast from an uploaded file of cases."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

import epitau as et
from epitau.app import answers, catalogue
from epitau.app.controls import Problem
from epitau.app.form import Form
from epitau.app.hearing import heard
from epitau.app.study import Understood

_SEED = 1


@dataclass(frozen=True)
class Growth:
    """An estimate, and the words after `epitau` that repeat it in the folder of the uploads."""

    estimate: xr.Dataset
    warnings: list[str]
    command: list[str]


def growth_of(form: Form, folder: Path, understood: dict[str, Understood]) -> Growth:
    """The estimate, or a Problem. Either way, `understood` gets what was read."""
    options = form.table(catalogue.CASES, {})
    path, place = options.pop("path"), catalogue.CASES.name
    try:
        with heard() as warnings:
            counts = et.read_cases(folder / path, **options)
        notes = tuple(note for note in counts.notes if note not in warnings)
        understood[place] = Understood(repr(counts), notes, tuple(warnings))

        chosen = form.chosen(catalogue.GENERATION)
        disease, reporting = form.table(chosen), form.table(catalogue.REPORTING)
        place = chosen.name
        if "name" in disease:
            generation, flag = et.profiles.preset(disease["name"]), f"--profile={disease['name']}"
        else:
            generation, flag = et.duration(**disease), f"--generation={disease['mean']},{disease['sd']}"
        place = catalogue.REPORTING.name
        delay = et.duration(reporting["mean"], reporting["sd"])
        place = catalogue.CASES.name
        with heard() as more:
            estimate = et.estimate_r(
                counts, generation, delay=delay, forecast=reporting["forecast"], seed=_SEED
            )
    except et.InputError as error:
        raise Problem(place, str(error)) from None
    command = [
        "estimate",
        path,
        flag,
        f"--delay={reporting['mean']},{reporting['sd']}",
        f"--forecast={reporting['forecast']}",
        f"--seed={_SEED}",
        *(f"--set={name}={answers.as_toml(value)}" for name, value in options.items()),
    ]
    return Growth(estimate, list(dict.fromkeys(warnings + more)), command)
