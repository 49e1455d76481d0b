"""Networks from tables with a row for each link."""

import ast
import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.readers.links import Links
from epitau.readers.pair_checks import check_pairs, settle_pairs
from epitau.readers.stand_ins import without_codes
from epitau.support.checks import shown
from epitau.tables.account import counted
from epitau.tables.cells import is_error, is_number, to_number
from epitau.tables.labels import encode_people, ever_equal, find_groups, overlap
from epitau.tables.roles import GROUPS, PAIR, Roles, account_for_columns, spare_columns
from epitau.tables.table import Column, Table

_LIKE_A_WEIGHT = re.compile(
    r"n|value|strength|freq(uency)?|.*(count|duration|contacts|weight|minutes|seconds).*"
)
_UNLIKE_A_WEIGHT = re.compile(
    r"t|day|week|month|year|step|start|end|id|.*(time|date|dist|met(re|er)s|rssi).*"
)
_EARLIEST_UNIX_TIME = 1e8


def from_rows(table: Table, roles: Roles, weight: object, directed: bool | None, content: bytes) -> Links:
    """The links in a table, of which `content` is the start of the file."""
    table = _with_attribute_as_column(table, weight)
    found = roles.assign(table)
    settle_pairs(table, found, roles)
    is_guess = not PAIR.keys() <= found.keys()
    harmless = _complete_columns(table, found, roles, weight)
    account_for_columns(table, found, roles, harmless=harmless, advice="Every row counts as a link.")
    if directed is None:
        _warn_if_declared_directed(table, content)
    codes, labels = encode_people(table, [found["source"], found["target"]])
    codes, labels, real = without_codes(table, codes, labels)
    if real is not None:
        table, codes = table.take(real), [part[real] for part in codes]
    else:
        check_pairs(table, found, roles, codes, is_guess=is_guess)
    _warn_of_lists_in_cells(table, found["target"], labels)
    weights = table.numbers(found["weight"]) if "weight" in found else None
    groups = None
    if GROUPS.keys() <= found.keys():
        groups = find_groups(table, [found[role] for role in GROUPS], codes, labels, certain=True)
    table.note(
        f"{counted(len(table), 'row')} name {len(labels):,} people, "
        f"and links were taken as {'' if directed else 'un'}directed."
    )
    return Links(codes[0], codes[1], labels, weights, bool(directed), groups)


def _complete_columns(table: Table, found: dict[str, int], roles: Roles, weight: object) -> list[int]:
    """Add the columns that have no telling name to `found`, and give those that need no further word."""
    missing = [role for role in PAIR if role not in found]
    spare = spare_columns(table, found)
    if len(spare) < len(missing) or (len(missing) == 1 and (len(spare) > 1 or roles.in_order)):
        raise table.error(
            f"no column was found for the {missing[-1]} of each link, in {counted(table.width, 'column')}. "
            "Give a row for each link, and say which columns hold its ends, as in columns=['source', "
            "'target']."
        )
    if len(missing) == 2:
        check_is_edge_list(table, spare)
    for role, column in zip(missing, spare, strict=False):
        if table.kind(column) == "date" and table.names:
            raise table.cell_error(0, column, f"is a date, not the {role} of a link. Name that in columns.")
        found[role] = column
    spare = spare[len(missing) :]
    numeric = [c for c in spare if table.kind(c) != "date" and any(map(_may_be_number, table.sample(c)))]
    # KONECT's files have a weight and then a time.
    harmless = [c for c in numeric if not table.names and holds_unix_times(table, c)]
    if weight is False:
        harmless += [*numeric, *([found.pop("weight")] if "weight" in found else [])]
        harmless += [column for column in spare if str(table.columns[column].values[0]).startswith("{")]
    elif "weight" not in found:
        third = None if roles.in_order else _find_weight(table, spare, numeric, bool(weight), harmless)
        if third is not None:
            found["weight"] = third
        elif weight:
            raise table.error("there is no column of weights. Add one, or leave out weight=True.")
    return harmless


def _may_be_number(cell: object) -> bool:
    return is_number(cell) or is_error(cell)


def check_is_edge_list(table: Table, spare: list[int]) -> None:
    """Refuse tables of other kinds, whose first two columns would make a plausible network."""
    fix = "If the first two columns do hold people, say so with columns={'source': 1, 'target': 2}."
    if not table.names and len(table) > 2 and _is_lone_row_of_words(table):
        pair = " and ".join(shown(table.columns[column].values[0]) for column in spare[:2])
        table.warn(f"{pair} were taken as people. Pass header=True if they name the columns, or else False.")
    if len(spare) < 3:
        return
    first, second, third = spare[:3]
    kinds = [table.kind(column) for column in spare[:3]]
    before, after = overlap(table, first, second), overlap(table, second, third)
    if kinds[0] != "text" and kinds[1] == "text":
        suspect = sure = kinds[2] == "text"
    else:
        # Small whole weights overlap with labels too, but then a weight soon equals its target.
        least = before if len(table) >= 1000 else 2 * before
        # The numbers of the rows soon equal a label too.
        least = 0 if table.is_counter(first) and ever_equal(table, first, second) else least
        suspect = after > max(least, 0.3) and not ever_equal(table, second, third)
        sure = len(table) >= 20
    if suspect:
        doubt = (
            f"the people seem to be in {table.title(second)} and {table.title(third)}, after a time or "
            f"an index. Use read_temporal, or pass columns=['', 'source', 'target']. {fix}"
        )
        if sure:
            raise table.error(doubt)
        table.warn(doubt)


def _is_lone_row_of_words(table: Table) -> bool:
    """Whether the first row could be a header: nobody in it is named again, though others are."""
    if table.header is not None or not table.is_file or any(c.values.dtype != object for c in table.columns):
        return False
    first = {column.values[0] for column in table.columns}
    if any(map(is_number, first)):
        return False
    others = [cell for column in table.columns for cell in column.values[1:].tolist()]
    if not first.isdisjoint(others):
        return False
    return len(set(others[:10_000])) < 0.75 * len(others[:10_000])


def _find_weight(
    table: Table, spare: list[int], numeric: list[int], demanded: bool, named: list[int]
) -> int | None:
    """The column of weights among the `numeric` ones. Adds those of which it warns to `named`."""
    fix = "Choose the column with weight=, or pass weight=False."
    if not table.names:
        numeric = [column for column in spare[:1] if column in numeric]
    likely = [column for column in numeric if _LIKE_A_WEIGHT.fullmatch(table.key(column))]
    numeric = [c for c in numeric if c in likely or c not in table.settled or len(numeric) == 1]
    possible = likely or [column for column in numeric if not _UNLIKE_A_WEIGHT.fullmatch(table.key(column))]
    if len(possible) > 1:
        raise table.error(f"{' and '.join(map(table.title, possible[:4]))} could each be the weight. {fix}")
    if not possible:
        if numeric:
            table.warn(f"{table.title(numeric[0])} does not look like a weight, and was ignored. {fix}")
            named.append(numeric[0])
        return None
    column = possible[0]
    if not (likely or demanded):
        if holds_unix_times(table, column):
            raise table.cell_error(
                0, column, f"looks like a time, not a weight. Use read_temporal. Or: {fix}"
            )
        if table.key(column) and not table.key(column).strip("vx").isdigit():
            table.warn(f"{table.title(column)} was taken as the weight. {fix}")
    if all(to_number(cell) == 1 for cell in table.sample(column)) and (table.numbers(column) == 1).all():
        table.note(
            "every weight is 1, so a pair's weight is the number of its rows; weight=False makes it 1."
        )
    return column


def holds_unix_times(table: Table, column: int) -> bool:
    """Whether all numbers are as large as the seconds since 1970."""
    return all(to_number(cell) > _EARLIEST_UNIX_TIME for cell in table.sample(column))


def _with_attribute_as_column(table: Table, weight: object) -> Table:
    """NetworkX writes a link as `1 2 {'weight': 3}`."""
    if table.width != 3 or not str(table.columns[2].values[0]).startswith("{") or weight is False:
        return table
    name, texts, values = weight if isinstance(weight, str) else "weight", table.texts(2), {}
    for text in dict.fromkeys(texts):
        try:
            values[text] = str(ast.literal_eval(text).get(name, ""))
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise table.cell_error(texts.index(text), 2, "is not a dictionary of plain values.") from None
    if not any(values.values()):
        return table
    column = Column(np.array([values[text] for text in texts], dtype=object))
    return dataclasses.replace(table, names=[*PAIR, name], columns=[*table.columns[:2], column])


def _warn_if_declared_directed(table: Table, content: bytes) -> None:
    """KONECT says so in its first line, and Gephi in a column."""
    in_column = any(table.key(c) == "type" and "Directed" in table.sample(c) for c in range(table.width))
    if in_column or content.startswith(b"% asym"):
        table.warn(
            "the file calls its links directed, but they were taken both ways. Pass directed=True or False."
        )


def _warn_of_lists_in_cells(table: Table, column: int, labels: NDArray[Any]) -> None:
    """A survey can put everyone whom a person named in one cell."""
    split = {str(cell): re.split(r"\s*[;,|]\s*", str(cell).strip("[]")) for cell in table.sample(column)}
    lists = {cell: parts for cell, parts in split.items() if len(parts) > 1}
    known = set(map(str, labels.tolist())) if lists else set()
    if cell := next((cell for cell, parts in lists.items() if known.issuperset(parts)), None):
        table.warn(f"{cell!r} counted as one person, but looks like a list. Give each contact its own cell.")
