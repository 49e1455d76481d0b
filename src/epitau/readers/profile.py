"""Infectiousness profiles from tables."""

import dataclasses
import re
from typing import Any, Unpack

import numpy as np

from epitau.profiles import Tabulated
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.tables.account import Account
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles, account_for_columns, is_index, spare_columns
from epitau.tables.table import Column, Table
from epitau.tables.times import DAY, seconds, spoken, unit_in_name

_RATE = "(transmission|infection)?rate(perday)?|beta|β|infectiousness|infectivity|hazard|density|pdf"
_MASS = "mass|pmf|prob(ability)?|p|share|weight|proportion|fraction"
ROLES = {
    "time": "(tau|τ|t|time|days?|hours?|lag)(in)?(days|hours|d|h)?((since|after|post|from|of).*)?"
    "|ageofinfection|dpi",
    "start": "start|from|lower",
    "end": "end|to|upper",
    "value": f"{_RATE}|{_MASS}|value",
}
# How far before its time a row's step begins, in steps.
_SHIFTS = {"mass_before": 1.0, "mass_around": 0.5, "mass_after": 0.0}
_MEANINGS = {
    "rate": "the rate at that time",
    "mass_before": "the mass of the step that ends then",
    "mass_around": "the mass of the step centred then",
    "mass_after": "the mass of the step that starts then",
    "mass": "the mass between its start and its end",
}


@reader
def read_profile(
    path: Any,
    *,
    values: str | None = None,
    duration: float | None = None,
    time_unit: str | None = None,
    first_day: float | None = None,
    **shared: Unpack[Shared],
) -> Tabulated:
    """Read a profile from a table of times since infection and values.

    The roles of columns are time, value, start and end.

    Args:
        path: A file or a DataFrame.
        values: What the row for day d holds. "rate": the rate at τ = d, joined by straight lines.
            "mass_before": the mass from d - 1 to d. "mass_after": from d to d + 1. "mass_around": from
            d - ½ to d + ½. It can be left out if the column is called rate, beta, infectiousness or
            density. Rows with a start and an end hold a "rate" or a "mass".
        duration: Days from infection to recovery, to cut off a long tail. By default the infection ends
            where the table does.
        time_unit: What 1 stands for in the times, such as "hours"; rates are then per that unit too. By
            default it is the unit in the column's name, or else days.
        first_day: For values without a column of times, such as a vector from R: the time of the first row.
            Each further row is one later, whatever numbers the rows have.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("interval.csv").write_text("day,share\\n1,0.2\\n2,0.5\\n3,0.3\\n")
        >>> profile = et.read_profile("interval.csv", values="mass_before")
        >>> profile.rate([0.5, 1.5, 2.5]).round(6).tolist()
        [0.2, 0.5, 0.3]
    """
    duration = None if duration is None else checks.number("duration", duration, above=0)
    unit = None if time_unit is None else seconds("time_unit", time_unit)
    first_day = None if first_day is None else checks.number("first_day", first_day, least=0)
    options = Options.checked(shared)
    account, roles = Account(), Roles(ROLES, options.columns)
    table = read_table(path, account, roles, options)
    table, found = (
        _counted_from(table, roles, first_day)
        if first_day is not None
        else (table, _find_columns(table, roles))
    )
    account_for_columns(table, found, roles)
    first = found["time" if "time" in found else "start"]
    if re.search("onset|symptom|peak", table.key(first)) and not roles.given:
        raise table.error(
            f"{table.title(first)} does not count from infection. Shift the times so that it does."
        )
    unit = unit or unit_in_name(table, first) or DAY
    times = table.numbers(first, signed=True)
    table.refuse(
        times < 0, first, "is before the infection. Count from infection, not from symptoms or the peak."
    )
    table.refuse(times > 1e9, first, "is too long after the infection. Count from infection.")
    table = table.take(order := np.argsort(times, kind="stable"))
    times, amounts = times[order], table.numbers(found["value"])
    table.refuse(
        np.diff(times, prepend=-1) < 1e-9, first, "is listed twice. Keep one row, or choose with where=."
    )
    if not amounts.any():
        raise table.error(f"every value in {table.title(found['value'])} is 0. Give some a positive value.")
    if (
        len(amounts) > 3
        and (np.diff(amounts) >= 0).all()
        and amounts[0] < 0.5
        and abs(amounts[-1] - 1) < 0.02
    ):
        table.warn(
            f"{table.title(found['value'])} only rises, to 1. If it is cumulative, give its differences."
        )

    meaning = _meaning(table, found, values, times, amounts)
    if first_day is None and is_index(table, first) and not roles.given:
        _check_row_numbers(table, times, amounts, meaning)
    table.note(f"each row holds {_MEANINGS[meaning]}, with times in units of {spoken(unit)}.")
    if "time" not in found:
        times, amounts = _steps_between(table, found, times, amounts, meaning)
    elif meaning != "rate":
        times, amounts = _steps_of_mass(table, found, times, amounts, meaning)
    elif len(times) < 2:
        raise table.error("one rate is not a curve. Give at least two rows; the last ends the infection.")
    elif times[0] > 0 and amounts[0] > 0:
        table.note(f"the rate is zero before the first time, {times[0]:g}.")
    times, rates = times * (unit / DAY), amounts / (unit / DAY)
    return account.attach(_profile(table, times, rates, duration))


def _find_columns(table: Table, roles: Roles) -> dict[str, int]:
    found = roles.assign(table)
    has_ends = found.keys() >= {"start", "end"}
    found = {role: c for role, c in found.items() if role == "value" or (role == "time") != has_ends}
    needed = ["value"] if has_ends else ["time", "value"]
    missing = [role for role in needed if role not in found]
    spare = [column for column in spare_columns(table, found) if table.kind(column) == "number"]
    if "time" in missing and (table.width == 1 or (len(table) == 1 and table.width > 2)):
        raise table.error("it has no column of times. Say on which day its values begin, as in first_day=0.")
    if len(spare) < len(missing) and "time" in missing and 0 not in (*spare, *found.values()):
        spare.insert(0, 0)
        table.note("the first column has no name, and was taken as the time since infection.")
    if missing and (len(spare) != len(missing) or roles.in_order):
        raise table.error(
            "a column of times since infection and one of values are needed. "
            "Say which they are, as in columns={'time': 1, 'value': 2}."
        )
    return found | dict(zip(missing, spare, strict=False))


def _counted_from(table: Table, roles: Roles, first_day: float) -> tuple[Table, dict[str, int]]:
    """The table with a column of times added. Its values can stand in one column or in one row."""
    if len(table) == 1 and table.width > 2 and not table.names:
        row = Column(table.block(range(table.width))[0])
        table = dataclasses.replace(table, columns=[row], lines=[table.lines[0]] * table.width)
    found = roles.assign(table)
    numeric = [column for column in spare_columns(table, found) if table.kind(column) == "number"]
    if found.keys() - {"value"} or (not found and len(numeric) != 1):
        raise table.error(
            "first_day is for one column of values without times. Leave it out, or choose the column, "
            "as in columns=['', 'value']."
        )
    times = Column(first_day + np.arange(len(table)))
    names = table.names and [*table.names, "row"]
    timed = dataclasses.replace(table, names=names, columns=[*table.columns, times])
    return timed, {"value": found["value"] if found else numeric[0], "time": table.width}


def _check_row_numbers(table: Table, times: Floats, amounts: Floats, meaning: str) -> None:
    """R numbers rows from 1, whatever day they begin with. But no mass lies in the step before day 0."""
    if times[0] == 1 and (meaning != "mass_before" or amounts[0] == 0):
        table.warn(
            "the numbers of the rows were taken as times, so the first row is day 1. Pass first_day=0 if it "
            "is day 0, or else first_day=1."
        )


def _meaning(table: Table, found: dict[str, int], given: str | None, times: Floats, amounts: Floats) -> str:
    valid = ["rate", *_SHIFTS] if "time" in found else ["rate", "mass"]
    name, title = table.key(found["value"]), table.title(found["value"])
    if given is not None and not (given == "mass" and "time" in found):
        return checks.choice("values", given, valid)
    if given is None and re.fullmatch(_RATE, name):
        return "rate"
    if "time" not in found:
        if re.fullmatch(_MASS, name):
            return "mass"
        raise table.error(f'say whether {title} holds rates or masses, with values="rate" or values="mass".')
    mean, step = (
        np.average(times, weights=amounts),
        np.diff(times).min(initial=np.inf) if len(times) > 1 else 1,
    )
    choices = [
        f'"{word}" for {_MEANINGS[word]} (mean {mean + (0.5 - _SHIFTS[word]) * step:.3g})' for word in _SHIFTS
    ]
    raise table.error(
        f"the file does not say what {title} holds for each time, and the choice shifts the curve. "
        f'Pass values="rate" for {_MEANINGS["rate"]}, {", ".join(choices[:2])}, or {choices[2]}.'
    )


def _steps_of_mass(
    table: Table, found: dict[str, int], times: Floats, masses: Floats, meaning: str
) -> tuple[Floats, Floats]:
    step = float(np.diff(times).min()) if len(times) > 1 else 1.0
    uneven = np.append(False, np.diff(times) > 1.01 * step)
    table.refuse(
        uneven, found["time"], f"is more than {step:g} after the row before. Add the rows between, with 0."
    )
    edges = np.maximum(np.append(times, times[-1] + step) - _SHIFTS[meaning] * step, 0)
    if edges[1] < 1e-9:
        if masses[0]:
            raise table.cell_error(0, found["value"], 'would fall before the infection. Is it "mass_after"?')
        edges, masses = edges[1:], masses[1:]
    return edges, masses / np.diff(edges)


def _steps_between(
    table: Table, found: dict[str, int], starts: Floats, amounts: Floats, meaning: str
) -> tuple[Floats, Floats]:
    ends = table.numbers(found["end"])
    table.refuse(ends < starts + 1e-9, found["end"], "is not after the start. Correct it.")
    table.refuse(
        np.append(False, starts[1:] != ends[:-1]), found["start"], "is not where the row before ends."
    )
    return np.append(starts, ends[-1]), amounts / (ends - starts) if meaning == "mass" else amounts


def _profile(table: Table, times: Floats, rates: Floats, duration: float | None) -> Tabulated:
    """`rates` has one value fewer than `times` if they are steps."""
    stepwise = len(rates) < len(times)
    interpolation = "step" if stepwise else "linear"
    whole = Tabulated(times, rates, interpolation)
    if duration is None:
        masses = np.diff(times) * (rates if stepwise else (rates[1:] + rates[:-1]) / 2)
        nearly = times[1:][np.argmax(np.cumsum(masses) >= 0.999 * masses.sum())]
        tail = f", though 99.9% of the exposure is over by day {nearly:g}; duration= ends it sooner"
        table.note(
            f"people count as infected until day {times[-1]:g}{tail if nearly < times[-1] / 2 else ''}."
        )
        return whole
    if not times[0] < duration <= times[-1]:
        raise table.error(
            f"duration is {duration:g}, outside the table's {times[0]:g} to {times[-1]:g} days."
        )
    kept = int(np.searchsorted(times, duration))
    last = np.empty(0) if stepwise else np.interp([duration], times, rates)
    cut = Tabulated(np.append(times[:kept], duration), np.append(rates[:kept], last), interpolation)
    lost = 1 - cut.exposure / whole.exposure
    (table.warn if lost > 0.01 else table.note)(
        f"recovery on day {duration:g} cuts off {lost:.2%} of the exposure."
    )
    return cut
