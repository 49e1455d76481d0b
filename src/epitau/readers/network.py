"""Networks from lists of links."""

import ast
import dataclasses
import re
from typing import Any, Unpack

import numpy as np

from epitau.contacts import Network
from epitau.contacts.network import network_from_codes
from epitau.readers.graph_formats import graph_format, read_graph
from epitau.support.checks import flag, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted
from epitau.tables.cells import is_number, to_number
from epitau.tables.labels import encode_people, ever_equal, find_groups, overlap
from epitau.tables.opening import open_source, read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import GROUPS, PAIR, Roles, note_roles, spare_columns
from epitau.tables.table import Column, Table

_ROLES = {**PAIR, "weight": "(edge|link)?weights?|w", **GROUPS}
_LIKE_A_WEIGHT = re.compile(
    r"n|value|strength|freq(uency)?|.*(count|duration|contacts|weight|minutes|seconds).*"
)
_UNLIKE_A_WEIGHT = re.compile(
    r"t|day|week|month|year|step|start|end|id|.*(time|date|dist|met(re|er)s|rssi).*"
)
_EARLIEST_UNIX_TIME = 1e8


@reader
def read_network(
    path: Any,
    *,
    weight: bool | str | int | None = None,
    directed: bool | None = None,
    **shared: Unpack[Shared],
) -> Network:
    """Read a network from a table with a row for each link, or from GraphML, GEXF or GML.

    Labels in a file are text, and come back as they were written. Without weights a pair is one link
    however often it is listed. With weights, repeated rows add up, unless every link is listed in both
    directions with equal weight. The result's `notes` say what was understood.

    The roles of columns are source, target, weight, source_group and target_group.

    Args:
        path: A file or a DataFrame.
        weight: The column or edge attribute with each link's units of contact. By default it is the one
            called "weight", or else a third column of numbers. False ignores weights; True demands them.
        directed: Whether links transmit only from source to target. By default a table is undirected,
            and a graph file is what it says.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("links.csv").write_text("from,to,weight\\n007,NA,2\\nNA,x,0.5\\n")
        >>> network = et.read_network("links.csv")
        >>> network, network.nodes.tolist()
        (Network(3 people, 2 weighted links), ['007', 'NA', 'x'])
    """
    if not (weight is None or isinstance(weight, str | int)):
        raise InputError(f"weight must be True, False or the name of a column, not {shown(weight)}.")
    directed = None if directed is None else flag("directed", directed)
    options = Options.checked(shared)
    account, roles = Account(), Roles(_ROLES, options.columns)
    opened = open_source(path, account, options.sheet)
    if kind := graph_format(opened.content):
        options.refuse(f"{opened.name} is {kind}, not a table")
        return account.attach(read_graph(opened.name, opened.content, kind, weight, directed, account))
    if "weight" in roles.given and weight not in (None, True):
        raise InputError("The weight is set by both weight and columns. Leave one out.")
    if not (weight is None or isinstance(weight, bool)):
        roles.given["weight"] = weight

    table = read_table(opened, account, roles, options)
    table = _with_attribute_as_column(table, weight)
    found = _find_columns(table, roles, weight)
    note_roles(table, found)
    if directed is None:
        _warn_if_declared_directed(table, opened.content)
    codes, labels = encode_people(table, [found["source"], found["target"]])
    weights = table.numbers(found["weight"]) if "weight" in found else None
    groups = None
    if GROUPS.keys() <= found.keys():
        groups = find_groups(table, [found[role] for role in GROUPS], codes, labels, certain=True)
    rows = counted(len(table), "row")
    table.note(
        f"{rows} name {len(labels):,} people, and links were taken as {'' if directed else 'un'}directed."
    )
    del table, opened  # building the network takes the most memory
    return account.attach(network_from_codes(codes[0], codes[1], labels, weights, bool(directed), groups))


def _find_columns(table: Table, roles: Roles, weight: object) -> dict[str, int]:
    found = roles.assign(table)
    missing = [role for role in PAIR if role not in found]
    spare = spare_columns(table, found)
    if len(spare) < len(missing) or (len(missing) == 1 and (len(spare) > 1 or roles.in_order)):
        raise table.error(
            f"no column was found for the {missing[-1]} of each link, in {counted(table.width, 'column')}. "
            "Give a row for each link, and say which columns hold its ends, as in columns=['source', "
            "'target']."
        )
    if len(missing) == 2:
        _check_is_edge_list(table, spare)
    for role, column in zip(missing, spare, strict=False):
        if table.kind(column) == "date" and table.names:
            raise table.cell_error(0, column, f"is a date, not the {role} of a link. Name that in columns.")
        found[role] = column
    if weight is False:
        found.pop("weight", None)
    elif "weight" not in found:
        third = None if roles.in_order else _find_weight(table, spare[len(missing) :], bool(weight))
        if third is not None:
            found["weight"] = third
        elif weight:
            raise table.error("there is no column of weights. Add one, or leave out weight=True.")
    return found


def _check_is_edge_list(table: Table, spare: list[int]) -> None:
    """Refuse tables of other kinds, whose first two columns would make a plausible network."""
    fix = "If the first two columns do hold people, say so with columns={'source': 1, 'target': 2}."
    if _is_adjacency_matrix(table):
        raise table.error(f"this looks like a square matrix, which Network.from_scipy takes. {fix}")
    if len(spare) < 3:
        if not table.names and len(table) > 2 and _is_lone_pair_of_words(table):
            pair = " and ".join(shown(column.values[0]) for column in table.columns)
            table.warn(
                f"{pair} were taken as people. Pass header=True if they name the columns, or else False."
            )
        return
    first, second, third = spare[:3]
    kinds = [table.kind(column) for column in spare[:3]]
    before, after = overlap(table, first, second), overlap(table, second, third)
    if kinds[0] != "text" and kinds[1] == "text":
        suspect = sure = kinds[2] == "text"
    else:
        # Small whole weights overlap with labels too, but then a weight soon equals its target.
        least = before if len(table) >= 1000 else 2 * before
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


def _is_adjacency_matrix(table: Table) -> bool:
    size, columns = len(table), table.columns
    if table.width == size + 1 and table.names and set(map(str, table.names[1:])) == set(table.texts(0)):
        columns = columns[1:]
    if len(columns) != size or size < 3:
        return False
    diagonal = [to_number(column.values[row]) for row, column in enumerate(columns)]
    return not any(diagonal) or (size > 4 and not np.isnan(diagonal).any())


def _is_lone_pair_of_words(table: Table) -> bool:
    """Whether the first row could be a header: nobody in it is named again, though others are."""
    if table.header is not None or not table.is_file or any(c.values.dtype != object for c in table.columns):
        return False
    first = {column.values[0] for column in table.columns}
    others = [cell for column in table.columns for cell in column.values[1:].tolist()]
    if any(map(is_number, first)) or not first.isdisjoint(others):
        return False
    return len(set(others[:10_000])) < 0.75 * len(others[:10_000])


def _find_weight(table: Table, spare: list[int], demanded: bool) -> int | None:
    fix = "Choose the column with weight=, or pass weight=False."
    numeric = [c for c in spare if table.kind(c) != "date" and any(map(is_number, table.sample(c)))]
    if not table.names:
        further = [c for c in numeric if c != spare[0] and not _holds_unix_times(table, c)]
        if further:
            table.warn(f"{table.title(further[0])} holds numbers, and was ignored. List the columns to use.")
        numeric = [column for column in spare[:1] if column in numeric]
    likely = [column for column in numeric if _LIKE_A_WEIGHT.fullmatch(table.key(column))]
    possible = likely or [column for column in numeric if not _UNLIKE_A_WEIGHT.fullmatch(table.key(column))]
    if len(possible) > 1:
        raise table.error(f"{' and '.join(map(table.title, possible[:4]))} could each be the weight. {fix}")
    if not possible:
        if numeric:
            table.warn(f"{table.title(numeric[0])} does not look like a weight, and was ignored. {fix}")
        return None
    column = possible[0]
    if not (likely or demanded):
        if _holds_unix_times(table, column):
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


def _holds_unix_times(table: Table, column: int) -> bool:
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
