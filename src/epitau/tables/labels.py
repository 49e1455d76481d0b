"""Columns of labels as integer codes, with each label kept as it was written."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Ints, shown
from epitau.tables.account import listed
from epitau.tables.cells import is_error, is_missing
from epitau.tables.table import Table

_SAMPLE = 20_000
_PIECE = 2**16
_NO_LABEL = "names nobody. Fill it in, or delete the row."


def encode_people(table: Table, columns: Sequence[int]) -> tuple[list[Ints], NDArray[Any]]:
    """Codes for each column, and the labels that they index.

    Labels from a file are text, and are sorted, so that the order of the rows does not matter.
    """
    parts = [table.columns[column].written() for column in columns]
    if all(part.dtype.kind == "i" for part in parts):
        codes, numbers = _encode_integers(parts)
        if not table.is_file:
            return codes, numbers.astype(object)
        return codes, np.fromiter(map(repr, numbers.tolist()), dtype=object, count=len(numbers))
    return _encode_objects(table, columns, parts)


def _encode_integers(parts: list[NDArray[Any]]) -> tuple[list[Ints], NDArray[Any]]:
    import pandas as pd

    low, high = min(int(part.min()) for part in parts), max(int(part.max()) for part in parts)
    if low < 0 or high > min(8 * len(parts[0]) + 1000, 2**31 - 2):
        codes, numbers = pd.factorize(np.concatenate(parts), sort=True)
        return np.split(codes, len(parts)), numbers
    present = np.zeros(high + 1, dtype=bool)
    for part in parts:
        # In pieces, as NumPy first copies an index to 64 bits.
        for start in range(0, len(part), _PIECE):
            present[part[start : start + _PIECE].astype(np.intp)] = True
    numbers = np.flatnonzero(present)
    if len(numbers) == high - low + 1:
        return [(part - low if low else part).astype(np.int32, copy=False) for part in parts], numbers
    code_of = np.cumsum(present, dtype=np.int32) - np.int32(1)
    return [code_of[part] for part in parts], numbers


def _encode_objects(
    table: Table, columns: Sequence[int], parts: list[NDArray[Any]]
) -> tuple[list[Ints], NDArray[Any]]:
    import pandas as pd

    if table.is_file:
        parts = [part if part.dtype == object else part.astype(str) for part in parts]
    try:
        codes, labels = pd.factorize(np.concatenate(parts, dtype=object))
    except TypeError as error:
        raise table.error(f"a label is not usable ({error}). Use text, numbers or tuples.") from None
    codes, labels = _with_twins_merged(table, codes, labels)
    names = labels.tolist()
    all_text = set(map(type, names)) == {str}
    faults = {-1: _NO_LABEL} | ({names.index(""): _NO_LABEL} if "" in names else {})
    together = "".join(names) if all_text else ""
    if "#" in together:
        broken_cell = "is an error of the spreadsheet. Correct it or delete the row."
        faults |= {code: broken_cell for code, name in enumerate(names) if is_error(name)}
    if table.is_file and "\n" in together:
        broken = next(code for code, name in enumerate(names) if "\n" in name)
        faults[broken] = "runs over several lines. Check its quotes."
    for code, problem in faults.items():
        for column, part in zip(columns, np.split(codes, len(parts)), strict=True):
            table.refuse(part == code, column, problem)
    if all_text:
        _warn_of_odd_labels(table, names)
        _warn_of_lost_zeros(table, names)
        order = _sorted_order(names)
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(len(order))
        codes, labels = rank[codes], labels[order]
    return list(np.split(codes, len(parts))), labels


def plain_label(label: object) -> object:
    """What the ways to store one label share: 7, 7.0 and "7", or é as one sign and as two."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label)
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label) if isinstance(label, int | np.integer) and not isinstance(label, bool) else label


def _with_twins_merged(table: Table, codes: Ints, labels: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
    import pandas as pd

    names = labels.tolist()
    is_mixed = set(map(type, names)) != {str}
    if not is_mixed and unicodedata.is_normalized("NFC", " ".join(names)):
        return codes, labels
    plain = [re.sub(r"^(-?\d+)\.0$", r"\1", n) if is_mixed and isinstance(n, str) else n for n in names]
    merged, forms = pd.factorize(np.fromiter(map(plain_label, plain), dtype=object, count=len(names)))
    if len(forms) == len(names):
        return codes, labels
    firsts = np.unique(merged, return_index=True)[1]
    twin = int(np.flatnonzero(firsts[merged] != np.arange(len(names)))[0])
    (table.warn if is_mixed else table.note)(
        f"labels such as {names[firsts[merged[twin]]]!a} and {names[twin]!a} differ only in how they are "
        "stored, and were taken as one person."
    )
    return np.where(codes < 0, codes, merged[codes]), labels[firsts] if is_mixed else forms


def _sorted_order(names: list[str]) -> list[int]:
    """Whole numbers by size, and anything else by its characters."""
    order = sorted(range(len(names)), key=names.__getitem__)
    if all(map(str.isdigit, names)):
        order.sort(key=list(map(len, names)).__getitem__)
    return order


def _warn_of_odd_labels(table: Table, names: list[str]) -> None:
    words = list(filterfalse(str.isdigit, names))
    if 0 < len(words) <= len(names) / 20:
        table.warn(f"nearly all labels are whole numbers, but {listed(words)} counted as people too.")
    if words and (twins := spelling_twins(names)):
        table.warn(f"{twins[0]!a} and {twins[1]!a} are written differently, so they count as two people.")


def spelling_twins(names: list[str]) -> tuple[str, str] | None:
    """Two names that differ only in case, in spaces or in a trailing ".0"."""
    original = "\0".join(names) + "\0"
    together = unicodedata.normalize("NFKC", original).casefold()
    if " " in together:
        together = re.sub(r" ?\0 ?", "\0", re.sub(r"[\s_]+", " ", together)).lstrip()
    together = together.replace(".0\0", "\0").replace(".\0", "\0")
    if together == original or len(forms := together.split("\0")[:-1]) != len(names):
        return None
    written: dict[str, str] = {}
    for name, form in zip(names, forms, strict=True):
        if (twin := written.setdefault(form, name)) != name and not is_missing(name):
            return twin, name
    return None


def _warn_of_lost_zeros(table: Table, names: list[str]) -> None:
    """A spreadsheet makes 7 of 007. One such pair can be meant, but hardly several."""
    padded = [name for name in names if name[0] == "0" and name != "0"]
    known = set(names) if padded else set()
    if len(twins := [name for name in padded if name.lstrip("0") in known]) > 1:
        table.warn(
            f"{twins[0]!r} and {twins[0].lstrip('0')!r} are written differently, so they count as two people."
        )


def overlap(table: Table, first: int, second: int) -> float:
    """The share of the values of two columns that are in both. It is high for the two ends of links."""
    one, other = (set(map(str, table.sample(column, _SAMPLE))) for column in (first, second))
    return len(one & other) / len(one | other)


def ever_equal(table: Table, first: int, second: int) -> bool:
    """Whether two columns agree in some row, as the two ends of links seldom do."""
    one, other = (map(str, table.sample(column, _SAMPLE)) for column in (first, second))
    return any(a == b for a, b in zip(one, other, strict=True))


def find_groups(
    table: Table, columns: Sequence[int], codes: Sequence[Ints], labels: NDArray[Any], *, certain: bool
) -> dict[Any, str] | None:
    """Each person's group, from a column beside each column of people.

    Someone who is in none of the rows is in the group "unknown". If some person has two groups, the
    columns are something else: an error if they were `certain`.
    """
    import pandas as pd

    groups, names = pd.factorize(np.array([text for c in columns for text in table.texts(c)], dtype=object))
    people = np.concatenate(codes)
    group_of = np.full(len(labels), -1, dtype=groups.dtype)
    group_of[people] = groups
    bad = (group_of[people] != groups) | (names == "")[groups]
    if not bad.any():
        return dict(zip(labels.tolist(), np.append(names, "unknown")[group_of].tolist(), strict=True))
    if not certain:
        return None
    at = int(bad.argmax())
    person, other = shown(labels[people[at]]), names[group_of[people[at]]]
    problem = (
        f"is the group of {person}, who is also in {other!r}." if names[groups[at]] else "names no group."
    )
    raise table.cell_error(
        at % len(table), columns[at // len(table)], f"{problem} Give each person one group."
    )
