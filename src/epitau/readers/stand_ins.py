"""Labels such as -1, 999 and "unknown", which stand for nobody and would be the best-connected people."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Ints, shown
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_missing
from epitau.tables.labels import plain_label
from epitau.tables.table import Table

_SAMPLE = 2000
_NEGATIVE = re.compile(r"-\d{1,5}(\.0)?")
_STAND_IN = re.compile(
    r"9{2,}[789]?|8{3,}|255|32767|65535|2147483647|4294967295|0|unknown|unk|missing|other|nobody|outside|external"
)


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
    # A 0 that only ever answers, and in many of the rows, is how a form says "nobody".
    for code in (code for code, text in texts.items() if text == "0" and code not in odd):
        is_answer = codes[1][::step] == code
        if 1 / 3 < is_answer.mean() < 0.9 and is_answer.sum() > 3 and not (codes[0] == code).any():
            odd.append(code)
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
        f"{listed(labels[negative].tolist())} seemed to stand for an empty scan or an outsider, "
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
