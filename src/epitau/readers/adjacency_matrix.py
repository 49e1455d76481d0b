"""Networks from square matrices, whose entry (i, j) is the weight with which i infects j."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from epitau.readers.ages import are_positions
from epitau.readers.links import Links
from epitau.support.checks import shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import is_missing, is_number, is_total, numbered_stem, to_number
from epitau.tables.labels import plain_label
from epitau.tables.roles import PAIR, Roles, is_index, says_something, spare_columns, warn_of_ignored
from epitau.tables.stored import Sparse
from epitau.tables.table import Column, Table

_AS_LINKS = "If the first two columns hold people, say so with columns={'source': 1, 'target': 2}."


@dataclasses.dataclass(frozen=True)
class Square:
    """The cells of a matrix, with its columns in the order of its rows."""

    table: Table
    columns: list[int]
    labels: list[Any]


def find_square(table: Table, roles: Roles) -> Square | None:
    """The matrix in a table, if it is one and the user has not said otherwise."""
    if roles.given or not 2 <= len(table) <= table.width + 1:
        return None
    if not table.names and table.is_text and table.header is None:
        table = _with_header(table) or table
    if table.names and is_total(table.names[-1]) and is_total(table.columns[0].values[-1]):
        table = table.take(slice(-1))
        table.note("left out the last row and column, as totals.")
    square = _by_labels(table) if table.names else None
    has_ends = all(roles.candidates(table, role) for role in PAIR)
    if (
        square is None
        and has_ends
        and len(table) < 5
        and not numbered_stem((table.names or [])[-len(table) :])
    ):
        return None
    if square is None and table.width == len(table) + 1:
        square = _by_position(table, list(range(1, table.width)))
    elif square is None and table.width == len(table):
        square = _without_row_labels(table)
    if square:
        table.show(dict.fromkeys(square.columns, "links"))
    return square


def _by_labels(table: Table) -> Square | None:
    """A column that lists the names of other columns."""
    names = table.names or []
    for side in sorted(range(table.width), key=lambda column: table.kind(column) != "text")[:4]:
        down = table.columns[side].written().tolist()
        for spelling in (plain_label, _as_r_writes):
            position = {spelling(name): column for column, name in enumerate(names) if column != side}
            columns = [position.get(spelling(label), -1) for label in down]
            if -1 in columns or len(set(columns)) < len(down) or len(position) < len(names) - 1:
                continue
            # pandas numbers the rows and the columns of a few links, too.
            is_doubtful = are_positions(down) and not _has_form_of_matrix(table, columns)
            if is_doubtful or not all(_holds_numbers(table, column) for column in columns):
                return None
            spare = [
                c for c in spare_columns(table, {"": side}) if c not in columns and not is_total(names[c])
            ]
            spare = [c for c in spare if table.kind(c) == "number" or says_something(table, c)]
            warn_of_ignored(table, [c for c in spare if c not in table.settled], "No row has such a label.")
            return Square(table, columns, down)
    return None


def _with_header(table: Table) -> Table | None:
    """A header of numbers shows only by the shape of the table."""
    top, side = [str(column.written()[0]) for column in table.columns], table.texts(0)[1:]
    if len(table) == table.width:
        if len(set(side)) < len(side) or (sorted(top[1:]) != sorted(side) and top != [*side, ""]):
            return None
        headed = table.with_first_row_as_header()
        if not is_number(top[0]) or top[-1] == "":
            return headed if len(side) > 1 else None
        # The first row of a bare symmetric matrix is its first column too.
        inner = {cell for column in range(1, table.width) for cell in headed.texts(column)}
        if len(side) < 3 or not (inner <= {"0", "1"} or are_positions(side)):
            return None
        table.warn("the first row and column were taken as labels. Pass header=False if they are weights.")
        return headed
    if len(table) == table.width + 1 > 3 and len(set(top)) == len(top):
        headed = table.with_first_row_as_header()
        is_label = all(map(str.isdigit, top)) and (are_positions(top) or len(top) > 4)
        return headed if is_label and _has_form_of_matrix(headed, list(range(table.width))) else None
    return None


def _by_position(table: Table, columns: list[int]) -> Square | None:
    down = table.columns[0].written().tolist()
    if len(set(map(str, down))) < len(down) or not all(_holds_numbers(table, c) for c in columns):
        return None
    if not table.names:
        is_matrix = len(down) > 2 and _has_form_of_matrix(table, columns, is_strict=len(down) < 5)
        return Square(table, columns, down) if is_matrix else None
    across = [table.names[column] for column in columns]
    if len(down) < 3 or not (_has_form_of_matrix(table, columns) or len(down) > 4):
        return None
    if are_positions(across):
        return Square(table, columns, down)
    if is_index(table, 0) and are_positions(down):
        return Square(table, columns, across)
    odd = sorted(set(map(str, down)) ^ set(map(str, across)))
    raise table.error(
        f"this looks like a square matrix, but its rows and columns differ in the labels {listed(odd)}. "
        f"Give both the same people. {_AS_LINKS}"
    )


def _as_r_writes(label: object) -> str:
    """R makes the column X1.a of the person 1-a, and headers are put in capitals."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", str(plain_label(label)))).casefold()


def _without_row_labels(table: Table) -> Square | None:
    columns = list(range(table.width))
    if len(table) < 3 or not all(_holds_numbers(table, c) for c in columns):
        return None
    if not _has_form_of_matrix(table, columns):
        return None
    if len(table) == 3 and not _has_form_of_matrix(table, columns, is_strict=True):
        raise table.error(
            "this could be a square matrix or three links with weights. If it is a matrix, label its rows "
            f"and columns. {_AS_LINKS}"
        )
    labels: list[Any] = [str(at) if table.is_file else at for at in columns]
    if table.names:
        is_numbered = are_positions(table.names)
        labels = [str(name).lstrip("VX") for name in table.names] if is_numbered else table.names
    return Square(table, columns, labels)


def _holds_numbers(table: Table, column: int) -> bool:
    cells = [_as_number(cell) for cell in table.sample(column, 20)]
    return 2 * sum(is_number(cell) or cell == "" for cell in cells) > len(cells)


def _as_number(cell: Any) -> Any:
    """R and pandas write a matrix of truth values in words."""
    text = str(cell).casefold()
    return int(text == "true") if text in ("true", "false") else "" if is_missing(cell) else cell


def _has_form_of_matrix(table: Table, columns: list[int], *, is_strict: bool = False) -> bool:
    """A few links with weights and times can be a square of numbers too, but not with these patterns."""
    if len(columns) > 4 and not is_strict:
        return True
    corner = [[_as_number(cell) or 0 for cell in table.columns[c].values[:50].tolist()] for c in columns[:50]]
    values = np.array([[to_number(cell) for cell in column] for column in corner])
    is_hollow, is_symmetric = not values.diagonal().any(), np.array_equal(values, values.T)
    if np.isin(values, (0, 1)).all() or (is_symmetric and (is_hollow or len(columns) > 3)):
        return True
    return is_hollow and not is_strict


def from_square(square: Square, weight: object, directed: bool | None) -> Links:
    """The links of a matrix in a table. Its diagonal, and one half of it, can be empty."""
    table, size = square.table, len(square.columns)
    columns, empty = list(table.columns), np.zeros((size, size), dtype=bool)
    for at, column in enumerate(square.columns):
        cells = table.columns[column].values
        if cells.dtype == object:
            known = {cell: _as_number(cell) if not str(cell).startswith("#") else cell for cell in set(cells)}
            cells = np.array([known[cell] for cell in cells.tolist()], dtype=object)
        empty[:, at] = (cells == "") if cells.dtype == object else cells != cells
        columns[column] = Column(np.where(empty[:, at], 0, cells))
    values = dataclasses.replace(table, columns=columns).block(square.columns)
    np.fill_diagonal(empty, False)
    above = np.triu(np.ones_like(empty), 1)
    if any(np.array_equal(empty, half) for half in (above, above.T)):
        table.note("one half of the matrix is empty, and was taken to mirror the other.")
        values = values + values.T
    elif empty.any():
        row, at = np.argwhere(empty)[0]
        are_blank = all(table.columns[square.columns[j]].values[i] == "" for i, j in np.argwhere(empty)[:200])
        is_shorthand = are_blank and not ((values == 0) & ~empty & (above | above.T)).any()
        if not is_shorthand:
            raise table.cell_error(row, square.columns[at], "is not a number. Write 0 for no link.")
        table.note("empty cells were taken as no link.")
    return _links(table.name, sparse.coo_array(values), square.labels, weight, directed, table.account)


def from_sparse(
    name: str, stored: Sparse, is_file: bool, weight: object, directed: bool | None, account: Account
) -> Links:
    """The links of a sparse matrix. Without labels, people are numbered as its format numbers them."""
    matrix = sparse.coo_array(stored.matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has the shape {matrix.shape}. Give a square matrix, with a row per person.")
    labels: Sequence[Any] | None = stored.rows or stored.columns
    if stored.rows and stored.columns and stored.rows != stored.columns:
        if sorted(map(str, stored.rows)) != sorted(map(str, stored.columns)):
            raise InputError(f"{name} has other labels on its rows than on its columns. Give both the same.")
        row_of = {label: at for at, label in enumerate(stored.rows)}
        moved = np.array([row_of[label] for label in stored.columns])
        matrix = sparse.coo_array((matrix.data, (matrix.row, moved[matrix.col])), matrix.shape)
    if labels is None:
        numbers = range(stored.first, stored.first + matrix.shape[0])
        labels = list(map(str, numbers)) if is_file else numbers
    if (bad := ~(np.isfinite(matrix.data) & (matrix.data >= 0))).any():
        at = bad.argmax()
        raise InputError(
            f"{name}: the entry from {shown(labels[matrix.row[at]])} to {shown(labels[matrix.col[at]])} is "
            f"{shown(matrix.data[at])}. Give it a finite number of 0 or more."
        )
    return _links(name, matrix, labels, weight, directed, account)


def _links(
    name: str, matrix: Any, labels: Sequence[Any], weight: object, directed: bool | None, account: Account
) -> Links:
    if not (weight is None or isinstance(weight, bool)):
        raise InputError(f"{name} is a square matrix, whose entries are the weights. Leave out weight.")
    if len(set(labels)) < len(labels) or "" in labels or None in labels:
        raise InputError(f"{name} has labels that are empty or repeated. Give each person their own.")
    is_binary = bool(np.isin(matrix.data, (0, 1)).all())
    rows = sparse.csr_array(matrix, dtype=float)
    rows.eliminate_zeros()
    # What was computed can be symmetric only up to rounding.
    is_symmetric = not rows.nnz or abs(rows - rows.T).max() <= 1e-12 * rows.max()
    if directed is None:
        directed = not is_symmetric
        if directed and not (sparse.triu(rows, 1).nnz and sparse.tril(rows, -1).nnz):
            account.warn(
                f"{name}: one half of the matrix is all 0, so its links were taken to run one way, from row "
                "to column. Pass directed=False if they run both ways, or else directed=True."
            )
    links = (sparse.triu(rows) if is_symmetric and not directed else rows).tocoo()
    how = "from row to column" if directed else "as undirected"
    account.note(
        f"{name}: read a square matrix of {counted(len(labels), 'person', 'people')}, with links {how}."
    )
    is_plain = weight is False or (is_binary and not weight and links.data.max(initial=1) == 1)
    people = np.fromiter(labels, dtype=object, count=len(labels))
    return Links(links.row, links.col, people, None if is_plain else links.data, directed)
