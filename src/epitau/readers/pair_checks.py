"""Whether two columns really are the two people of each row, in a list of links or of timed contacts."""

import re
from collections.abc import Sequence

import numpy as np

from epitau.support.checks import Ints
from epitau.tables.account import listed
from epitau.tables.labels import ever_equal, overlap, plain_label
from epitau.tables.roles import PAIR, Roles, handle, spare_columns
from epitau.tables.table import Table

_SAMPLE, _FEW_PAIRS = 2000, 16
_SIDES = (
    ("1", "2"),
    ("a", "b"),
    ("i", "j"),
    ("from", "to"),
    ("source", "target"),
    ("ego", "alter"),
    ("x", "y"),
    ("", "contact"),
)
_NO_STEM = re.compile(r"(v|x|col|column|var)?\d*")
_HOME = re.compile(r"(h|hh|house|household|home|fam|family)(id|no|nr|number)?")
_LISTED = "If the columns do hold people, say so with columns={columns}."


def settle_pairs(table: Table, found: dict[str, int], roles: Roles) -> None:
    """Find the people among columns that come in pairs, such as h1, m1, h2, m2, and add them to `found`.

    If it takes two cells to tell people apart, as with a household and a member, the user must confirm that.
    """
    if PAIR.keys() & roles.given.keys() or roles.in_order or len(PAIR.keys() & found.keys()) == 1:
        return
    spare = spare_columns(table, found)
    pairs = _paired_columns(table, spare)
    if "source" in found:
        ends = found["source"], found["target"]
        homes = [pair for stem, pair in pairs.items() if _HOME.fullmatch(stem)]
        if homes and not _determines(table, ends, homes[0]):
            raise _ask_for_labels(table, homes[0], ends)
    elif len(pairs) > 1:
        one, other, *_ = pairs.values()
        if not (_determines(table, one, other) or _determines(table, other, one)):
            if any(map(_HOME.fullmatch, pairs)) or one[1] > other[0]:
                raise _ask_for_labels(table, one, other)
        else:
            found |= dict(zip(PAIR, one if _determines(table, one, other) else other, strict=True))
    elif pairs and len(spare) > 2 and not overlap(table, *spare[:2]):
        (pair,) = pairs.values()
        if overlap(table, *pair) and not _determines(table, spare[:2], pair):
            found |= dict(zip(PAIR, pair, strict=True))
    for home in (c for c in spare if "source" in found and _HOME.fullmatch(table.key(c))):
        if _numbers_members(table, home, found["source"]):
            raise _ask_for_labels(table, (home, home), (found["source"], found["target"]))


def _numbers_members(table: Table, home: int, person: int) -> bool:
    """Whether the same few labels come up in one household after another."""
    homes, people = ([str(cell).casefold() for cell in table.sample(c, _SAMPLE)] for c in (home, person))
    if home in table.settled or set(homes) <= {"0", "1", "yes", "no", "true", "false"}:
        return False
    return len(set(zip(homes, people, strict=True))) >= 1.5 * len(set(people)) and len(set(people)) <= 30


def _paired_columns(table: Table, columns: list[int]) -> dict[str, tuple[int, int]]:
    by_key = {table.key(column): column for column in columns}
    pairs = {}
    for name, column in by_key.items():
        for first, second in _SIDES:
            for stem, twin in (
                (name.removesuffix(first), name.removesuffix(first) + second),
                (name.removeprefix(first), second + name.removeprefix(first)),
            ):
                if twin in by_key and (stem != name or not first) and not _NO_STEM.fullmatch(stem):
                    pairs[stem] = column, by_key[twin]
    return pairs


def _determines(table: Table, first: Sequence[int], second: Sequence[int]) -> bool:
    """Whether each value in one pair of columns always goes with the same value in the other."""
    one, other = ([str(v) for c in pair for v in table.sample(c, 10 * _SAMPLE)] for pair in (first, second))
    return len(set(zip(one, other, strict=True))) == len(set(one))


def _ask_for_labels(table: Table, one: Sequence[int], other: Sequence[int]) -> Exception:
    both = {role: [handle(table, one[at]), handle(table, other[at])] for at, role in enumerate(PAIR)}
    return table.error(
        f"a person seems to be known by {table.title(one[0])} and {table.title(other[0])} together. "
        f"If so, pass columns={both}. If one of them is enough, give that one."
    )


def check_pairs(
    table: Table, found: dict[str, int], roles: Roles, codes: Sequence[Ints], *, is_guess: bool
) -> None:
    """Doubt columns that give what no contacts look like, unless the user has chosen them."""
    if PAIR.keys() <= roles.given.keys():
        return
    rows, columns = len(table), [found[role] for role in PAIR]
    both = " and ".join(map(table.title, columns))
    advice = _LISTED.format(columns={role: handle(table, column) for role, column in found.items()})
    sides = [np.unique(part[:: max(1, rows // (10 * _SAMPLE))]) for part in codes]
    sizes = sorted(map(len, sides))
    few = columns[int(len(sides[1]) == sizes[0])]
    values = (
        sorted({str(plain_label(cell)) for cell in table.sample(few, 10 * _SAMPLE)}) if sizes[0] < 10 else []
    )
    is_flag = values == ["0", "1"] and "time" not in found and is_guess
    is_flag = is_flag and (sizes[1] > 5 or (sizes[1] <= 2 < rows and ever_equal(table, *columns)))
    is_trait = sizes[1] == rows and (
        (len(values) == 2 and rows > 5) or (is_guess and 2 < len(values) <= rows / 5)
    )
    if is_flag or is_trait:
        doubt = (
            f"{table.title(few)} holds only {listed(values)}, so these would be "
            f"{'two' if len(values) == 2 else 'a few'} stars. It looks like a trait of people, not a list "
            f"of contacts. {advice}"
        )
        if is_flag:
            raise table.error(doubt)
        table.warn(doubt)
        return
    are_couples = sizes == [rows, rows] and (not is_guess or not table.names)
    if sizes[0] < 2 or rows < (4 if is_guess else 10) or are_couples or np.isin(sides[0], sides[1]).any():
        return
    if _could_be_chance(table, columns):
        return
    is_source = np.zeros(max(int(part.max()) for part in codes) + 1, dtype=bool)
    is_source[codes[0]] = True
    if not is_source[codes[1]].any():
        table.warn(
            f"nobody is in both {both}, so one of them may hold something else, such as households or "
            f"places. {advice}"
        )


def _could_be_chance(table: Table, columns: list[int]) -> bool:
    """A few pairs whose labels have one form often have nobody on both sides."""
    cells = [[str(cell) for cell in table.sample(column, _SAMPLE)] for column in columns]
    one, other = ({re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "0", cell)) for cell in side} for side in cells)
    return len(set(zip(*cells, strict=True))) < _FEW_PAIRS and not one.isdisjoint(other)
