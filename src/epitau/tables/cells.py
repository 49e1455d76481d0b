"""What the text of a cell can be: a name, a number in some convention, or a date."""

import math
import numbers
import re
import unicodedata

_MISSING = {
    "",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "nil",
    "nat",
    "-",
    "--",
    "?",
    ".",
    "inf",
    "-inf",
    "infinity",
}
_TOTAL = re.compile(
    r"((grand|sub)?totals?|sum|all|overall)(ages|persons|people|population|settings|locations)?"
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?=[ T,]|$)"
    r"|\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{2,4}\b|[A-Za-z]{3,9} \d{1,2},? \d{4}\b"
)
CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '’\u00a0\u202f\u2009])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+−]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def key(name: object) -> str:
    """A name without case, spaces and punctuation, so that "Person.ID" matches "person id"."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def to_number(cell: object, decimal: str = ".") -> float:
    """The number in a cell, given the decimal mark, or NaN if it holds none."""
    if not isinstance(cell, str):
        try:
            return float(cell) if isinstance(cell, numbers.Number) else math.nan  # type: ignore[arg-type]
        except (TypeError, OverflowError):
            return math.nan
    if not _NUMBERS[decimal].fullmatch(cell := cell.strip()):
        return math.nan
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", cell.replace("−", "-")).replace(",", "."))


def is_number(cell: object) -> bool:
    """Whether a cell is a number with either decimal mark."""
    if isinstance(cell, str):
        return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())
    return not math.isnan(to_number(cell))


def is_date(cell: object) -> bool:
    """Whether a cell looks like a date or a time of day."""
    return not is_number(cell) and bool(_DATE.match(str(cell)) or CLOCK.fullmatch(str(cell)))


def is_missing(cell: object) -> bool:
    """Whether a cell is one of the usual stand-ins for a number that is not there."""
    text = str(cell).casefold()
    return text in _MISSING or bool(re.fullmatch(r"<na>|#n/a|#[a-z/0]+[!?]", text))


def is_total(cell: object) -> bool:
    """Whether a label stands for the sum of the others."""
    return bool(_TOTAL.fullmatch(key(cell)))
