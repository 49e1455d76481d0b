"""Which tests have a result, and which of those are negative."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_error, is_missing, is_number
from epitau.tables.table import Table

_LAST_CYCLE = 40


def likely_code(table: Table, column: int, is_ct: bool) -> str | None:
    """What seems to stand for a negative test, as the user would type it."""
    cells = table.columns[column].values.tolist()
    if words := [cell for cell in cells if not is_number(cell) and not is_missing(cell)]:
        return shown(words[0])
    values = table.take(np.array([is_number(cell) for cell in cells])).numbers(column, signed=True).tolist()
    extreme = (max if is_ct else min)(values, default=0)
    is_common = values.count(extreme) >= max(2, len(values) / 20)
    return f"{extreme:.5g}" if extreme and (is_common or (is_ct and extreme >= _LAST_CYCLE)) else None


def negative_codes(negative: Any) -> tuple[set[str], list[float]]:
    """The words and the numbers in the user's `negative`."""
    codes = list(negative) if isinstance(negative, list | tuple) else [] if negative is None else [negative]
    numbers = [checks.number("negative, unless it is a word,", c) for c in codes if not isinstance(c, str)]
    return {code.casefold() for code in codes if isinstance(code, str)}, numbers


def results(
    table: Table, column: int, is_ct: bool, words: set[str], numbers: list[float]
) -> tuple[Table, NDArray[np.bool_]]:
    """The rows that have a result, and which of them are negative."""
    texts = table.texts(column)
    negative = np.array([text.casefold() in words for text in texts])
    missing = np.array([is_missing(text) and "inf" not in text.lower() for text in texts]) & ~negative
    broken = np.array(list(map(is_error, texts))) & missing
    table.refuse(broken, column, "is an error of the spreadsheet. Correct it, or leave the cell empty.")
    if missing.all():
        raise table.error(f"{table.title(column)} holds no results. Choose another with columns=.")
    if missing.any():
        table.warn(
            f"left out {counted(int(missing.sum()), 'row')} with no result, "
            f"first {table.line(int(missing.argmax()))}. "
            f"If these are negative tests, add {texts[missing.argmax()]!r} to negative."
        )
        table, negative = table.take(~missing), negative[~missing]
    values = table.take(~negative).numbers(column, signed=True)
    # The code may have been typed with fewer digits than the file has. A Ct or a load of 0 is no measurement.
    beyond = (values <= 0) | np.isin(values, numbers)
    if limits := [number for number in numbers if number > 0] or numbers:
        limit = min(limits)
        beyond |= values >= limit if is_ct and limit > 0 else values <= limit + 0.005
    if numbers or (words and is_ct):
        has_matched = beyond.any() or negative.any()
        _check_codes(table, [*numbers, *sorted(words)], values[~beyond], is_ct, has_matched=has_matched)
    negative[~negative] = beyond
    table.note(f"{int(negative.sum()):,} of {counted(len(table), 'test')} are negative.")
    return table, negative


def _check_codes(table: Table, codes: list[Any], positives: Floats, is_ct: bool, *, has_matched: Any) -> None:
    """A code that is typed wrongly makes every negative test a weak positive."""
    if not len(positives):
        return
    weakest = positives.max() if is_ct else positives.min()
    count = int((positives == weakest).sum())
    is_pile = is_ct and weakest >= _LAST_CYCLE - 5 and count >= max(2 + has_matched, len(positives) / 4)
    if is_pile or not (has_matched or isinstance(codes[0], str)):
        how = "matched no test" if not has_matched else f"leaves {count:,} tests with one weak result"
        table.warn(
            f"the code {listed(codes)} in negative {how}. The weakest result is {weakest:.5g}, in "
            f"{counted(count, 'test')}. If that stands for a negative test, pass negative={weakest:.5g}."
        )
