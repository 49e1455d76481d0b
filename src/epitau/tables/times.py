"""Units of time, and columns of dates."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError
from epitau.tables.cells import CLOCK, key
from epitau.tables.table import Table

DAY = 86_400.0
_UNITS = {
    "ns|nanos|nanoseconds?": 1e-9,
    "us|[µμ]s|micros|microseconds?": 1e-6,
    "ms|msec|millis|milliseconds?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": DAY,
    "weeks?": 7 * DAY,
}
_ZONE = r":\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$"
_NO_ZONE = "has no time zone, though others do. Give all one, or none."
# A workbook shows a length of a day or more as a date in January 1900, unless it is formatted as hours.
_LENGTH = re.compile(r"(?:(\d+) days?,? ?|1900-01-(\d\d)T?)?(?:(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?))?")


def _unit(word: str) -> float | None:
    return next((size for pattern, size in _UNITS.items() if re.fullmatch(pattern, word.lower())), None)


def seconds(option: str, text: object) -> float:
    """The seconds in a length of time such as "5 min" or "hours"."""
    match = (
        re.fullmatch(r"\s*(\d{1,12}(?:\.\d{1,12})?)?\s*([A-Za-zµμ]+)\s*", text)
        if isinstance(text, str)
        else None
    )
    if match and (unit := _unit(match[2])) and (count := float(match[1] or 1)):
        return count * unit
    raise InputError(
        f'{option} must be a length of time such as "20 s", "5 min", "hours" or "days", not {shown(text)}.'
    )


def unit_in_name(table: Table, column: int) -> float | None:
    """The unit, in seconds, that a name such as "time_min" or "Time (hours)" states."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(table.names[column])) if table.names else ""
    words = [] if key(name) in ("s", "h", "d") else re.findall("[A-Za-zµμ]+", name)
    return next((unit for word in words if (unit := _unit(word))), None)


def spoken(length: float) -> str:
    """A number of seconds in the unit that suits it."""
    for size, word in ((DAY, "days"), (3600, "hours"), (60, "minutes")):
        if length >= size:
            return f"{length / size:.4g} {word.removesuffix('s') if length == size else word}"
    return f"{length:.4g} second{'s' * (length != 1)}"


def is_clock(table: Table, column: int) -> bool:
    """Whether a column holds times of day with no date."""
    return bool(CLOCK.fullmatch(str(table.columns[column].values[0])))


def are_packed_dates(values: Floats) -> bool:
    """Whether all are like 20200131, perhaps with the time of day behind."""
    days = values // 10 ** max(len(f"{values[0]:.0f}") - 8, 0)
    if len(f"{values[0]:.0f}") not in (8, 12, 14) or days.min() < 19000101 or days.max() > 21001231:
        return False
    month, day = days // 100 % 100, days % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def iso_seconds(moment: object) -> float:
    """A date that the user gave, such as "2020-03-01", as seconds since 1970, or NaN if it is none."""
    is_iso = re.match(r"\d{4}-\d\d-\d\d", str(moment))
    return float(_parse([str(moment)], "ISO8601")[0]) if is_iso else np.nan


def date_seconds(table: Table, columns: Sequence[int], date_format: str | None) -> list[Floats]:
    """Columns of dates as seconds since 1970, or times of day as seconds since midnight."""
    first = table.columns[columns[0]].values
    if first.dtype.kind in "mM":
        values, zoned = (
            [_from_datetimes(table, c) for c in columns],
            [table.columns[c].zoned for c in columns],
        )
        if any(zoned) and not all(zoned):
            raise table.cell_error(0, columns[zoned.index(False)], _NO_ZONE)
        return values
    import pandas as pd

    codes, texts = pd.factorize(
        np.array([t for column in columns for t in table.texts(column)], dtype=object)
    )

    def locate(distinct: np.intp) -> tuple[int, int]:
        at = int((codes == distinct).argmax())
        return at % len(table), columns[at // len(table)]

    if date_format is None and is_clock(table, columns[0]):
        clocks = map(CLOCK.fullmatch, texts)
        readings = [
            np.array([3600 * int(c[1]) + 60 * int(c[2]) + float(c[3] or 0) if c else np.nan for c in clocks])
        ]
    else:
        readings = [_parse(texts, form) for form in ([date_format] if date_format else _formats(texts[0]))]
    readings.sort(key=lambda values: int(np.isnan(values).sum()))
    fix = 'Give its form, as in date_format="%d/%m/%Y %H:%M".'
    if np.isnan(readings[0]).any():
        raise table.cell_error(
            *locate(np.isnan(readings[0]).argmax()), f"is not a date like the others. {fix}"
        )
    for other in readings[1:]:
        # One day alone reads the same either way, as only differences count.
        shift = other - readings[0]
        if not np.isnan(shift).any() and np.ptp(shift) > 0:
            raise table.cell_error(
                *locate((shift != 0).argmax()), f"could have the day or the month first. {fix}"
            )
    has_zone = np.array([bool(re.search(_ZONE, text)) for text in texts])
    if has_zone.any() and not has_zone.all():
        raise table.cell_error(*locate(has_zone.argmin()), _NO_ZONE)
    return list(np.split(readings[0][codes], len(columns)))


def length_seconds(table: Table, column: int) -> Floats:
    """A column of lengths of time, written like 26:00:00, "1 day, 2:00:00", "P1DT2H" or "90 min"."""
    import pandas as pd

    if table.columns[column].values.dtype.kind == "m":
        return _from_datetimes(table, column)
    codes, texts = pd.factorize(np.array(table.texts(column), dtype=object))
    short = np.array([text.count(":") == 1 for text in texts])
    table.refuse(short[codes], column, "could be hours or minutes. Write it like 00:05:00.")
    lengths = np.array([_length(text) for text in texts])[codes]
    table.refuse(np.isnan(lengths), column, 'is not a length of time. Write it like 01:30:00 or "90 min".')
    return np.asarray(lengths)


def _length(text: str) -> float:
    if text and (clock := _LENGTH.fullmatch(text)):
        return float(np.dot([float(part or 0) for part in clock.groups()], [DAY, DAY, 3600, 60, 1]))
    number = r"(\d+(?:\.\d+)?)"
    if iso := re.fullmatch(
        rf"P(?=.*\d)(?:{number}D)?T?(?:{number}H)?(?:(?<![PD]){number}M)?(?:{number}S)?", text
    ):
        return float(np.dot([float(part or 0) for part in iso.groups()], [DAY, 3600, 60, 1]))
    if not re.fullmatch(rf"(?:{number} ?[A-Za-z]+ ?)+", text):
        return np.nan
    return sum(
        float(count) * (_unit(word) or np.nan) for count, word in re.findall(rf"{number} ?([A-Za-z]+)", text)
    )


def _from_datetimes(table: Table, column: int) -> Floats:
    values = table.columns[column].values
    if values.dtype.kind not in "mM":
        raise table.cell_error(0, column, "is not a date, though the other times are. Convert the column.")
    table.refuse(np.isnat(values), column, "is not a time. Correct it or delete the row.")
    elapsed = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def _formats(example: str) -> list[str]:
    """The forms that a date could have."""
    from pandas.tseries.api import guess_datetime_format

    if re.match(r"\d{4}[-/.]\d", example):
        return ["ISO8601"]
    clock = ""
    if match := re.search(r"([ T,]+)\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AaPp][Mm])?$", example):
        clock = (
            match[1] + ("%I" if match[4] else "%H") + ":%M" + ":%S" * bool(match[2]) + ".%f" * bool(match[3])
        )
        clock += (match[4][:-2] + "%p") if match[4] else ""
    if date := re.fullmatch(
        r"\d{1,2}([-/.])\d{1,2}\1(\d\d|\d{4})", example[: match.start()] if match else example
    ):
        year = "%Y" if len(date[2]) == 4 else "%y"
        return [date[1].join(order) + clock for order in (("%d", "%m", year), ("%m", "%d", year))]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        guess = guess_datetime_format(example) or ""
    # Only a month in letters settles the order. "May" is both its short and its long name.
    named = "%b" in guess.lower()
    return [guess.replace("%B", "%b"), guess.replace("%b", "%B")] if named else ["ISO8601"]


def _parse(texts: Any, form: str) -> Floats:
    import pandas as pd

    # pandas reads "now" and "today" as dates.
    texts = [text if any(map(str.isdigit, text)) else "" for text in texts]
    try:
        dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    except (ValueError, TypeError, re.error) as error:
        raise InputError(f'date_format {shown(form)} is not a form like "%d/%m/%Y %H:%M": {error}.') from None
    return np.asarray((dates.tz_convert(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
