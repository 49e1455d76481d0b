"""The work of `epitau estimate`."""

import dataclasses
import inspect
import json
import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import epitau as et
from epitau.cli.commands.estimate import EstimateFlags
from epitau.cli.flags import OutFlags
from epitau.cli.folder import Writer, output_folder, write_all, write_text
from epitau.cli.request import Request
from epitau.cli.terminal import quoted, show
from epitau.counts import Counts
from epitau.fitting.estimate import estimate_r
from epitau.fitting.growth import weights
from epitau.fitting.growth.made_up import made_up_counts
from epitau.profiles.presets import PRESETS
from epitau.readers.cases import read_cases
from epitau.report.growth import Verdict, growth_page
from epitau.storage.writing import write_csv
from epitau.support import checks
from epitau.support.durations import duration
from epitau.support.errors import InputError, about, suggestion

FILES = ("estimate.nc", "estimate.csv", "report.html")

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_NO_DELAY = "None was given, so R is dated by the day of the count, and shows changes late."


def estimate(
    path: Path | None,
    flags: EstimateFlags,
    reading: list[str],
    warnings: list[str],
    output: OutFlags,
    *,
    as_json: bool,
) -> None:
    flags = _settled(path, flags, reading)
    generation, delay = _generation(flags), _duration("--delay", flags.delay or "0")
    with output_folder(output.out, FILES, overwrite=output.overwrite) as folder:
        if path is None:
            counts = made_up_counts(weights.generation_weights(generation), weights.delay_weights(delay))
        else:
            counts = _read(path, reading)
        result = estimate_r(counts, generation, delay=delay, **_options(flags))
        verdict = Verdict.of(result)
        inputs = [
            (
                "Generation time",
                _described(weights.generation_weights(generation)),
                getattr(generation, "notes", ()),
            ),
            ("Delay", _described(weights.delay_weights(delay)) if flags.delay else _NO_DELAY, ()),
        ]
        notes = [note for note in json.loads(result.attrs["notes"]) if note not in warnings]
        understood = [
            repr(counts),
            *(f"  {note}" for note in notes),
            *(f"{name}: {text}" for name, text, _ in inputs),
        ]
        show(*understood, "", f"{verdict.title()}.", *verdict.sentences(), "", aside=as_json)
        page = growth_page(result, inputs=inputs, warnings=warnings, repeat=_repeat(path, flags, reading))
        writers: dict[str, Writer] = {
            "estimate.nc": partial(et.save, result),
            "estimate.csv": partial(write_csv, _by_day(result)),
            "report.html": partial(write_text, page),
        }
        show(write_all(folder, writers, FILES, overwrite=output.overwrite), aside=as_json)
    if as_json:
        row = json.loads(_by_day(result).iloc[verdict.day].to_json())
        print(json.dumps({"trend": verdict.trend(), **row, "warnings": warnings}, indent=2))


def _settled(path: Path | None, flags: EstimateFlags, reading: list[str]) -> EstimateFlags:
    """The flags with the seed written down, and with the disease of the made-up series."""
    flags = dataclasses.replace(flags, seed=checks.seed(flags.seed))
    if path is not None:
        return flags
    if reading:
        raise InputError("--set gives options for reading a file, and there is none. Give a file of cases.")
    return dataclasses.replace(
        flags,
        profile=flags.profile or (None if flags.generation else "covid19"),
        delay=flags.delay or (None if flags.method == "cori" else "7,3.5"),
    )


def _generation(flags: EstimateFlags) -> Any:
    if (flags.profile is None) == (flags.generation is None):
        raise InputError(
            "R depends on the generation time. Give either --profile, with a file or one of "
            f"{', '.join(PRESETS)}, or --generation with its mean and SD in days, such as 5,2."
        )
    if flags.profile is None:
        return _duration("--generation", flags.generation or "")
    if flags.profile.lower() in PRESETS:
        return et.profiles.preset(flags.profile)
    if not os.path.exists(flags.profile):
        raise InputError(
            f"--profile {flags.profile} is neither a preset nor a file. {suggestion(flags.profile, PRESETS)}"
        )
    return et.read_profile(flags.profile)


def _numbers(flag: str, text: str, example: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers with commas between, such as {example}, not {text!r}."
        ) from None


def _duration(flag: str, text: str) -> Any:
    numbers = _numbers(flag, text, "7,3.5")
    if len(numbers) > 2:
        raise InputError(f"{flag} takes a mean and an SD in days, such as 7,3.5, not {text!r}.")
    with about(f"{flag}:"):
        return duration(numbers[0], numbers[1] if len(numbers) > 1 else 0)


def _described(daily: checks.Floats) -> str:
    mean = weights.mean_days(daily)
    spread = np.sqrt(daily @ (np.arange(len(daily)) - mean) ** 2)
    return f"mean {mean:.1f} days and SD {spread:.1f}, in whole days"


def _read(path: Path, reading: list[str]) -> Counts:
    options: dict[str, Any] = {}
    known = list(inspect.signature(read_cases).parameters)[1:]
    for key, value in Request(None, reading).changes.items():
        name, dot, inner = key.partition(".")
        checks.choice("A key of --set", name, known)
        if name in options and not (dot and isinstance(options[name], dict)):
            raise InputError(f"{name} is given twice on the command line. Leave one out.")
        options[name] = options.get(name, {}) | {inner: value} if dot else value
    try:
        return read_cases(path, **options)
    except InputError as error:
        if example := re.search(
            rf"\b({'|'.join(known)})=(?:\{{'(.+?)': (.+?)\}}|(\w+|'.+?'|\".+?\"))", str(error)
        ):
            name, inner, value = example[1], example[2], (example[3] or example[4]).strip("'\"")
            value = value.lower() if value in ("True", "False") else value
            vars(error)["example"] = f"{name}.{inner}={value}" if inner else f"{name}={value}"
        raise


def _options(flags: EstimateFlags) -> dict[str, Any]:
    options = {name: getattr(flags, name) for name in ("forecast", "method", "window", "draws", "seed")}
    options["changes"] = [int(day) if re.fullmatch(r"-?\d{1,6}", day) else day for day in flags.change or ()]
    if flags.completeness is not None:
        options["completeness"] = _numbers("--completeness", flags.completeness, "0.9,0.7,0.4")
    return {name: value for name, value in options.items() if value is not None}


def _repeat(path: Path | None, flags: EstimateFlags, reading: list[str]) -> str:
    words: list[object] = ["epitau", "estimate", *([path] if path else [])]
    for name, given in {**dataclasses.asdict(flags), "set": reading}.items():
        for value in given if isinstance(given, list) else [given]:
            words += [] if value is None else [f"--{name}", value]
    return quoted(*words)


def _by_day(result: xr.Dataset) -> pd.DataFrame:
    time = result["time"].values
    columns = {"date": time.astype("datetime64[D]").astype(str)} if time.dtype.kind == "M" else {"day": time}
    columns["observed"] = pd.array(result["observed"].values, "Int64")
    columns |= {
        name: result[name].values for name in ("period_days", "uncertain", "r_mean") if name in result
    }
    columns["chance_growing"] = (result["r"].values > 1).mean(axis=0)
    for name in ("r", "growth_rate", "infections", "predicted"):
        if name in result:
            levels = np.quantile(result[name].values, list(_QUANTILES.values()), axis=0)
            columns |= {f"{name}_{label}": level for label, level in zip(_QUANTILES, levels, strict=True)}
    return pd.DataFrame(columns)
