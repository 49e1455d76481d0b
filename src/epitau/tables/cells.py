"""What the text of a cell can be: a name, a number in some convention, or a date."""

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence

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
    r"((grand|sub|row|col|column)?totals?|sum|all|overall)"
    r"(ages?|agegroups|persons|people|population|settings|locations|contacts|usualresidents|categoriesage)?"
    r"|(ins)?gesamt|zusammen|summe|ensemble|tous|totaal|totale|totalt|ialt|yhteensä|ogółem|razem|celkem|todos"
    r"|всего|итого|合计|总计|合計|総数"
)
_ERROR = re.compile(r"#N/A|#(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#NAME\?")
PACKED_NAMES = re.compile(r"\w+(,\w+)+\\\w+")
"""A header such as Eurostat's, which names several dimensions in one cell."""
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?=[ T,]|$)"
    r"|\d{1,2}[ -](?!day)[A-Za-z]{3,9}[ -]\d{2,4}\b|[A-Za-z]{3,9} \d{1,2},? \d{4}\b(?! [A-Za-z]{5})"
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


def is_error(cell: object) -> bool:
    """Whether a cell holds what a spreadsheet shows for a formula that failed."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def numbered_stem(names: Sequence[object]) -> str | None:
    """What names such as friend1, friend2, friend3 share, if they count up from 0 or 1."""
    parts = [re.fullmatch(r"(\D+)(\d{1,4})", key(name)) for name in names]
    found = [(part[1], int(part[2])) for part in parts if part]
    if len(found) < max(len(names), 2) or found[0][1] > 1:
        return None
    stem, first = found[0]
    return stem if found == [(stem, first + at) for at in range(len(found))] else None
