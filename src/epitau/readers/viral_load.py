"""Viral-load trajectories from repeated tests."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from epitau.profiles import ViralLoad
from epitau.profiles.courses import HIGHEST_LOAD
from epitau.readers.viral_episodes import trajectories
from epitau.readers.viral_results import likely_code, negative_codes, results
from epitau.readers.viral_series import check_series, with_one_series_each
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account
from epitau.tables.labels import encode_people
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles, account_for_columns
from epitau.tables.table import Table
from epitau.tables.times import DAY, unit_in_name

ROLES = {
    "person": "(person|patient|subject|participant|individual|case)(id|code)?|id",
    "day": "(days?|t|time|tau|τ|dpi|dateindex|dayindex|testday|studyday)((since|after|post|from).*)?",
    "ct": "(mean)?(ct|cq|cyclethreshold)(mean|value)?",
    "log10_load": "log10.*|.*log10|log(viral)?load|logvl",
    "load": "(viral)?load|vl|copies(perml|ml)?",
}
_MEASURES = ("log10_load", "load", "ct")
_FROM_INFECTION = ("tau", "τ", "dpi")


@reader
def read_viral_load(
    path: Any,
    *,
    infection_day: float | None = None,
    negative: float | str | Sequence[float | str] | None = None,
    ct_to_load: Sequence[float] | None = None,
    min_positives: int = 1,
    link: str = "log",
    threshold: float = 6,
    half_saturation: float | None = None,
    **shared: Unpack[Shared],
) -> ViralLoad:
    """Read a row for each test, with a person, a day, and a Ct value or a viral load.

    Each person's trajectory is the run of positive tests around their highest load, which two negative
    tests in a row end. Negative tests count as a log10 load of 0, and straight lines join the tests.

    The roles of columns are person, day, and ct, log10_load or load.

    Args:
        path: A file or a DataFrame.
        infection_day: The day of infection in the file's count: 0 if days count from infection, or -4 if
            they count from a peak that comes 4 days after it.
        negative: What stands for a negative test: a word, a number such as 40, or a list of these. Any Ct
            above the least number, or load below it, is negative too. An empty list says that no test is.
        ct_to_load: The assay's calibration [a, b], where the log10 load is a + b × Ct. With it, Ct values
            are used even if the file also has loads.
        min_positives: People with fewer days of positive tests are left out.
        link: How the load sets the rate, as in `profiles.ViralLoad`.
        threshold: The log10 load at which a person becomes infectious.
        half_saturation: The log10 load at which the saturating link reaches one half.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("tests.csv").write_text("person,day,ct\\nA,-3,40\\nA,0,20\\nA,6,40\\n")
        >>> profile = et.read_viral_load("tests.csv", infection_day=-4, negative=40, ct_to_load=[14, -0.25])
        >>> profile.trajectories.log10_load.max().item(), profile.mean_duration
        (9.0, 10.0)
    """
    min_positives = checks.whole("min_positives", min_positives, least=1)
    threshold = checks.number("threshold", threshold, least=0)
    calibration = None if ct_to_load is None else _calibration(ct_to_load)
    options = Options.checked(shared)
    account, roles = Account(), Roles(ROLES, options.columns)
    table = read_table(path, account, roles, options)
    found = roles.assign(table)
    measures = [role for role in _MEASURES if role in roles.given] or [
        role for role in _MEASURES if role in found
    ]
    if not found.keys() >= {"person", "day"} or not measures or (calibration and "ct" not in found):
        raise table.error(
            f"a person, a day and {'a Ct value' if calibration else 'a Ct value or a load'} are needed in "
            "each row. "
            "Say which column is which, as in columns={'person': 1, 'day': 2, 'ct': 3}, or with 'log10_load'."
        )
    measure = "ct" if calibration else measures[0]
    _ask(table, found, measure, infection_day, negative, calibration)
    first_day = checks.number("infection_day", 0 if infection_day is None else infection_day)
    words, numbers = negative_codes(negative)
    # No log10 load is as high as a Ct, so the code says which column it is for.
    is_ct_code = measure == "log10_load" and max(numbers, default=0) > HIGHEST_LOAD and "ct" in found
    coded = "ct" if is_ct_code else measure
    table = with_one_series_each(table, found, roles)
    used = {role: found[role] for role in ("person", "day", measure, coded)}
    account_for_columns(table, used, roles, harmless=found.values())

    table, is_negative = results(table, found[coded], coded == "ct", words, numbers)
    loads = np.zeros(len(table))
    if is_negative.all():
        raise table.error(
            f"every test is negative with negative={shown(negative)}. Give it in the unit of the column."
        )
    loads[~is_negative] = _log10_loads(table.take(~is_negative), found[measure], measure, calibration)
    unit = (unit_in_name(table, found["day"]) or DAY) / DAY
    days = table.numbers(found["day"], signed=True)
    table.refuse(
        np.abs(days) > 1e5, found["day"], "is too far from the infection for a day. Count days from it."
    )
    table.note(
        f"infection was taken to be on day {first_day:g} of the file, "
        "and negative tests as a log10 load of 0."
    )
    (people,), labels = encode_people(table, [found["person"]])
    check_series(table, found, people, days, loads)
    courses = trajectories(table, labels, people, days * unit - first_day, loads, min_positives, threshold)
    return account.attach(ViralLoad(courses, link=link, threshold=threshold, half_saturation=half_saturation))


def _calibration(given: Any) -> tuple[float, float]:
    pair = checks.amounts("ct_to_load", given, signed=True)
    if len(pair) != 2 or not pair[0] > 0 > pair[1]:
        raise InputError(
            f"ct_to_load must be [a, b] for a log10 load of a + b × Ct, with b below 0, not {shown(given)}."
        )
    return float(pair[0]), float(pair[1])


def _ask(
    table: Table, found: dict[str, int], measure: str, infection_day: Any, negative: Any, calibration: Any
) -> None:
    """Ask at once for everything that the file cannot say."""
    questions, day = [], table.key(found["day"])
    if (
        infection_day is None
        and day not in _FROM_INFECTION
        and not day.endswith(("infection", "inoculation"))
    ):
        questions.append(
            f"infection_day, the value of {table.title(found['day'])} at infection (0 if days count from "
            "infection; "
            "-4 if they count from a peak 4 days after it)"
        )
    if measure == "ct" and calibration is None:
        questions.append("ct_to_load=[a, b], the assay's calibration, where the log10 load is a + b × Ct")
    if negative is None and (code := likely_code(table, found[measure], measure == "ct")):
        questions.append(
            f"negative, the code of a negative test (it looks like negative={code}; [] if there is none)"
        )
    if questions:
        raise table.error(f"the file does not say all that is needed. Give {'; and '.join(questions)}.")


def _log10_loads(table: Table, column: int, measure: str, calibration: tuple[float, float] | None) -> Floats:
    values = table.numbers(column)
    if calibration:
        table.note(f"log10 loads are {calibration[0]:.6g} - {-calibration[1]:.6g} × Ct.")
        values = calibration[0] + calibration[1] * values
        table.refuse(
            values <= 0, column, "gives no virus by ct_to_load. If it is a negative test, set negative."
        )
    elif measure == "load":
        if values.max() <= HIGHEST_LOAD:
            raise table.error(
                f"{table.title(column)} is at most {values.max():g}, which suggests logarithms. "
                f"If they are to base 10, pass columns={{'log10_load': {column + 1}}}."
            )
        table.note("loads were taken as counts, and turned into log10.")
        values = np.log10(np.maximum(values, 1))
    table.refuse(
        values > HIGHEST_LOAD, column, "is too high for a log10 load. Give its column the role ct or load."
    )
    return values
