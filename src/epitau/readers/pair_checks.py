"""Whether two columns really are the two people of each row, in a list of links or of timed contacts."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Ints, shown
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_missing
from epitau.tables.labels import plain_label
from epitau.tables.roles import PAIR, Roles, handle, spare_columns
from epitau.tables.table import Table

_SAMPLE, _FEW_PAIRS = 2000, 16
_SIDES = (("1", "2"), ("a", "b"), ("i", "j"), ("from", "to"), ("source", "target"), ("ego", "alter"))
_NO_STEM = re.compile(r"(v|x|col|column|var)?\d*")
_HOME = re.compile(r"(h|hh|house|household|home|fam|family)(id|no|nr|number)?")
_NEGATIVE = re.compile(r"-\d{1,5}(\.0)?")
_STAND_IN = re.compile(r"9{2,}[789]?|8{3,}|0|unknown|unk|missing|other|nobody|outside|external")
_LISTED = "If they do hold people, say so with columns={columns}."


def settle_pairs(table: Table, found: dict[str, int], roles: Roles) -> None:
    """Find the people among columns that come in pairs, such as h1, m1, h2, m2, and add them to `found`.

    If it takes two cells to tell people apart, as with a household and a member, the user must confirm that.
    """
    if PAIR.keys() & roles.given.keys() or roles.in_order or len(PAIR.keys() & found.keys()) == 1:
        return
    pairs = _paired_columns(table, spare_columns(table, found))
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


def _paired_columns(table: Table, columns: list[int]) -> dict[str, tuple[int, int]]:
    by_key = {table.key(column): column for column in columns}
    pairs = {}
    for name, column in by_key.items():
        for first, second in _SIDES:
            for stem, twin in (
                (name.removesuffix(first), name.removesuffix(first) + second),
                (name.removeprefix(first), second + name.removeprefix(first)),
            ):
                if twin in by_key and stem != name and not _NO_STEM.fullmatch(stem):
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
    if sizes[0] <= 2 and rows >= 6 and (is_guess or sizes[1] == rows):
        few = columns[int(len(sides[1]) <= 2)]
        values = sorted({str(plain_label(cell)) for cell in table.sample(few, 10 * _SAMPLE)})
        is_flag = values == ["0", "1"] and (sizes[1] <= 2 or sizes[1] > 4)
        if len(values) == 2 and (sizes[1] == rows or (is_flag and "time" not in found)):
            doubt = (
                f"{table.title(few)} holds only {listed(values)}, so these would be two stars. It looks like "
                f"a trait of people, not a list of contacts. {advice.replace('they do', 'the columns do')}"
            )
            if is_guess and is_flag:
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


def without_codes(
    table: Table, codes: Sequence[Ints], labels: NDArray[Any]
) -> tuple[list[Ints], NDArray[Any], NDArray[np.bool_] | None]:
    """Take out labels such as -1 that stand for nobody, and warn of others that may.

    Gives the codes and labels that remain, and which rows are real, or None if all are. In the other rows
    the person who is there stands on both sides.
    """
    step = max(1, len(table) // _SAMPLE)
    seen = np.unique(np.concatenate([part[::step] for part in codes])).tolist()
    texts = {code: str(plain_label(labels[code])).casefold() for code in seen}
    negative = [code for code, text in texts.items() if _NEGATIVE.fullmatch(text)]
    negative = negative if len(negative) <= min(4, len(seen) - 2) else []
    odd = [code for code, text in texts.items() if _is_stand_in(text, texts.values())]
    if not negative and not odd:
        return list(codes), labels, None
    named = [np.bincount(part, minlength=len(labels)) for part in codes]
    total = named[0] + named[1]
    others = np.delete(total, negative + odd)
    for code in odd:
        if total[code] >= max(3, 1.5 * others.max(initial=0)) or (
            len(others) >= 10 and total[code] > 4 * np.median(others) and texts[code] != "0"
        ):
            _warn_of_hub(table, labels[code], total[code])
    if not negative or not len(others):
        return list(codes), labels, None
    is_code = np.isin(np.arange(len(labels)), negative)
    first, second = (is_code[part] for part in codes)
    partners = len(np.unique(np.concatenate([codes[0][second], codes[1][first]])))
    is_hub = total[negative].sum() > (2 * others.max() if first.any() else others.mean())
    if (first & second).any() or partners < 2 or not is_hub:
        if not (first & second).any():
            _warn_of_hub(table, labels[negative[0]], total[negative[0]])
        return list(codes), labels, None
    real = ~(first | second)
    table.warn(
        f"{listed(labels[negative].tolist())} seem to be codes for an empty scan or an outsider, "
        f"so {counted(int((~real).sum()), 'row')} with them gave no contact. If they are people, rename them."
    )
    renumbered = (np.cumsum(~is_code) - 1).astype(np.int32)
    ends = np.where(first, codes[1], codes[0]), np.where(second, codes[0], codes[1])
    return [renumbered[part] for part in ends], labels[~is_code], real


def _is_stand_in(text: str, texts: Iterable[str]) -> bool:
    """Whether a label is a word for nobody, or a round code far from the other numbers."""
    if not (_STAND_IN.fullmatch(text) or is_missing(text)):
        return False
    if not text.isdigit():
        return True
    numbers = [int(other) for other in texts if other != text and re.fullmatch("[0-9]{1,18}", other)]
    if text == "0":
        return min(numbers, default=100) >= 100
    return max(numbers, default=0) < 0.9 * int(text)


def _warn_of_hub(table: Table, label: object, rows: int) -> None:
    table.warn(
        f"{shown(label)} counted as a person, in {counted(int(rows), 'row')}, but looks like a code for "
        "nobody. If it is one, drop its rows with leave_out=."
    )
