"""Labels of groups, and the ages that they stand for."""

import itertools
import math
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from epitau.tables.cells import to_number

_AGE = r"(\d{1,3})(?:\.0*)?"
_FILLER = re.compile(
    r"\b(aged?s?|years?|yrs?|y|old|of|from|pop|population)\b|(?<=\d)(years?|yrs?|y)\b|^(aged?s?|y)(?=\d)"
)
_SINGLE = re.compile(_AGE)
_RANGE = re.compile(rf"[\[(]?{_AGE} ?(?:[-–—−, ]|to|and|\.\.) ?{_AGE}([\])])?")
_OPEN = re.compile(
    rf"(?:>=|≥|ge|over) ?{_AGE}"
    rf"|\[?{_AGE} ?(?:\+|plus|-|, ?(?:inf|∞)\)|over|(?:and|or|&) ?(?:over|older|above|more|up))"
)
_UNDER = re.compile(rf"(?:<|under|lt|less than) ?{_AGE}")
_UP_TO = re.compile(rf"(?:<=|≤|le|up to) ?{_AGE}|{_AGE} (?:and|or|&) (?:under|younger|below|less)")
_WITH_SEX = re.compile(r"(?i)(f|m|females?|males?)[ _]*((?![a-z]).+|aged?.+)|(.+?)[ _]+(f|m|females?|males?)")
_ABOVE = re.compile(rf"> ?{_AGE}")


class Band(NamedTuple):
    """Whole years. A bare number has no `last`: it may be a year, a bound or an index."""

    first: int
    last: float | None


def band(label: object) -> Band | None:
    """The ages in a label such as "5-9", "[5,10)", "5 to 9 years", "75+" or "5"."""
    # The US Census Bureau indents its labels with points.
    text = re.sub(r"^\.+(?=.*[a-z])", "", str(label).casefold().replace("_", " "))
    text = re.sub(r"(?<=\d) to under (\d+)$", r",\1)", " ".join(_FILLER.sub("", text).split()))
    if match := _SINGLE.fullmatch(text):
        return Band(int(match[1]), None)
    if match := _RANGE.fullmatch(text):
        first, last = int(match[1]), int(match[2]) - (match[3] == ")")
        return Band(first, last) if first <= last else None
    if match := _OPEN.fullmatch(text):
        return Band(int(match[1] or match[2]), math.inf)
    if match := _UNDER.fullmatch(text):
        return Band(0, int(match[1]) - 1)
    if match := _UP_TO.fullmatch(text):
        return Band(0, int(match[1] or match[2]))
    if match := _ABOVE.fullmatch(text):
        return Band(int(match[1]) + 1, math.inf)
    number = to_number(label)
    return Band(int(number), None) if 0 <= number < 1000 and number.is_integer() else None


def are_ages(labels: Sequence[object]) -> bool:
    """Whether most of the labels are ages."""
    distinct = set(map(str, labels))
    return 2 * sum(band(label) is not None for label in distinct) > max(len(distinct), 2)


def with_sex(name: str) -> tuple[str, str] | None:
    """The ages and the sex in the name of a column, such as "F0" or "male 5-9"."""
    match = _WITH_SEX.fullmatch(name)
    return (label, match[1] or match[4]) if match and band(label := match[2] or match[3]) else None


def bands(labels: Sequence[object]) -> list[Band] | None:
    """The ages of every label, if all are ages and no two start alike."""
    found = [ages for label in labels if (ages := band(label))]
    return found if len({ages.first for ages in found}) == len(labels) else None


def first_break(found: Sequence[Band]) -> tuple[Band, Band] | None:
    """Two bands that overlap or leave a gap. Both 0-4, 5-9 and 0-5, 5-10 run on."""
    for one, following in itertools.pairwise(sorted(found, key=lambda ages: ages.first)):
        if one.last is not None and following.first - one.last not in (0, 1):
            return one, following
    return None


def band_names(firsts: Sequence[int]) -> list[str]:
    """Labels for bands that start at these ages, the last one open-ended."""
    closed = [f"{a}-{b - 1}" if b > a + 1 else str(a) for a, b in itertools.pairwise(firsts)]
    return [*closed, f"{firsts[-1]}+"]


def identity(label: object) -> Hashable:
    """What two labels share if they name one group, however they are spelled."""
    # R turns the column names "0-4" and "75+" into X0.4 and X75.
    mangled = re.fullmatch(r"X(\d+)\.(\d*)", str(label))
    if ages := band(f"{mangled[1]}-{mangled[2]}" if mangled else label):
        return ages
    # Signs such as + and < are kept, as they can be all that tells two groups apart.
    return re.sub(r"[\s_.]", "", str(label).casefold())


def order_of(groups: Sequence[str], labels: Sequence[str]) -> list[int] | None:
    """Where each group stands among the labels, if both name the same groups."""
    for identify in (str, identity):
        position = {identify(label): at for at, label in enumerate(labels)}
        if len(position) == len(labels) == len(groups) and position.keys() == set(map(identify, groups)):
            return [position[identify(group)] for group in groups]
    return None


def are_positions(labels: Sequence[object]) -> bool:
    """Whether labels only count the groups, as 0, 1, 2 or V1, V2, V3 do."""
    numbers = [to_number(re.sub(r"^(?:[VX]|\[,?)(\d+),?\]?$", r"\1", str(label))) for label in labels]
    return numbers[0] in (0, 1) and numbers == [numbers[0] + n for n in range(len(labels))]


def tidy(label: object) -> str:
    """A label as text. Programs that write only floats make 3.000000 of the age 3."""
    text = str(label)
    return (
        str(int(float(text)))
        if re.fullmatch(r"\d{1,3}\.0+|\d\.\d+e\+0[01]", text) and float(text) % 1 == 0
        else text
    )
