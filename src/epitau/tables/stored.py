"""Arrays and tables in the formats of other programs. Nothing is ever unpickled."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from epitau.support import limits
from epitau.support.errors import InputError
from epitau.tables.account import Account, listed
from epitau.tables.files import check_size, is_numpy_archive, to_utf8
from epitau.tables.workbook import find_sheet

_SIGNATURES = {
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Feather": rb"ARROW1\0|FEA1\0|\xff\xff\xff\xff",
    "NumPy": rb"\x93NUMPY",
    "R": rb"(RD[XAB][23]\r?\n)?([XB]\n\0*[\2\3]\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
    "Matrix Market": rb"(?i)(\xef\xbb\xbf)?\s*%{1,2} ?MatrixMarket",
    "a pickle": rb"\x80[\2-\5](\x95|[c\]}(])",
}
_BYTES_PER_CELL = 32
_BYTES_PER_PERSON = 100
# Arrow writes the full length of a compressed buffer in front of its LZ4 or Zstandard frame.
_COMPRESSED_BUFFER = re.compile(rb"\0\0(?:\x04\x22\x4d\x18|\x28\xb5\x2f\xfd)")


@dataclass(frozen=True)
class Sparse:
    """A sparse matrix, with the labels of its rows and columns if it has them."""

    matrix: Any
    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    first: int = 0
    """The number of the first row, in the program that wrote it."""


def stored_format(content: bytes) -> str | None:
    """The name of the format, if it is one of those read here."""
    if is_numpy_archive(content):
        return "NumPy"
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, content[:200])), None)


def extra(module: str, subject: str) -> Any:
    """Import a package that is installed only on request."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{subject} needs the package {module}. Install it with pip install "epitau[formats]".'
        ) from None


def load(
    name: str, content: bytes, kind: str, sheet: object, usual: str, account: Account
) -> tuple[str, Any]:
    """The name for messages, and a DataFrame, an array or a `Sparse`.

    Of several objects it is the one that `sheet` names, or else the only one whose name matches `usual`.
    """
    if kind == "a pickle":
        raise InputError(f"{name} is a pickle, and loading one can run any code. Save it as Parquet or CSV.")
    with _as_input_error(name, kind):
        if kind == "R":
            from epitau.tables.r_objects import r_objects

            objects = r_objects(name, content)
        else:
            objects = _LOADERS[kind](name, content)
    if not objects:
        raise InputError(f"{name} holds no table, matrix or vector. Save the data as one of those.")
    account.note(f"{name}: read as a file of {kind}.")
    if list(objects) == [""]:
        if sheet is not None:
            raise InputError(f"{name} holds a single table. Leave out sheet.")
        return name, objects[""]
    if sheet is not None:
        titles = [title for title in objects if title.rpartition("$")[2] == sheet and sheet not in objects]
        titles = titles or [find_sheet(list(objects), sheet, name)]
    else:
        titles = [t for t in objects if re.fullmatch(usual, t.rpartition("$")[2])] or list(objects)
    if len(titles) > 1:
        raise InputError(f"{name} holds {listed(titles, 20)}. Choose one, as in sheet={titles[0]!r}.")
    return f"{name}, object {titles[0]!r}" if len(objects) > 1 else name, objects[titles[0]]


def dense(name: str, sparse: Sparse) -> Any:
    """A sparse matrix as a table."""
    import pandas as pd

    limits.at_most(f"columns in {name}", max(sparse.matrix.shape), limits.GROUPS, "Use read_network.")
    return pd.DataFrame(sparse.matrix.toarray(), index=sparse.rows, columns=sparse.columns)


def check_cells(name: str, cells: float) -> None:
    """A few bytes can stand for any number of cells."""
    limits.fits_in_memory(
        f"Reading {name}", _BYTES_PER_CELL * cells, "Keep only the rows and columns that you need."
    )


def checked_sparse(name: str, matrix: Any) -> Any:
    """SciPy trusts the indices of a compressed matrix, and would crash on damaged ones."""
    _check_side(name, max(matrix.shape))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{name} is not a matrix of real numbers. Save it as one.")
    return matrix.tocoo()


def _check_side(name: str, side: int) -> None:
    limits.at_most(f"rows in {name}", side, limits.PEOPLE, "Check the size that the file states.")
    limits.fits_in_memory(f"Reading {name}", _BYTES_PER_PERSON * side, "Check the size that it states.")


@contextmanager
def _as_input_error(name: str, kind: str) -> Iterator[None]:
    """The libraries raise nearly every kind of error for damaged bytes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:120].rstrip(".") or "it is damaged"
        raise InputError(
            f"{name} cannot be read as a file of {kind} ({cause}). Save it again, or as CSV."
        ) from None


def _parquet(name: str, content: bytes) -> dict[str, Any]:
    arrow = extra("pyarrow", f"{name} is a Parquet file, which")
    parquet = import_module("pyarrow.parquet")
    about = parquet.read_metadata(arrow.BufferReader(content))
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    check_size(name, sum(group.total_byte_size for group in groups))
    check_cells(name, max(about.num_rows, sum(group.num_rows for group in groups)) * about.num_columns)
    # One long text can be repeated in every row at no cost in the file, so texts stay shared.
    texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
    file = parquet.ParquetFile(arrow.BufferReader(content), read_dictionary=texts)
    return {"": _from_arrow(name, file.read(use_threads=False))}


def _feather(name: str, content: bytes) -> dict[str, Any]:
    arrow = extra("pyarrow", f"{name} is a Feather file, which")
    starts = (found.start() - 6 for found in _COMPRESSED_BUFFER.finditer(content))
    check_size(name, sum(int.from_bytes(content[at : at + 6], "little") for at in starts if at % 8 == 0))
    if content.startswith(b"\xff"):
        table = import_module("pyarrow.ipc").open_stream(content).read_all()
    else:
        table = import_module("pyarrow.feather").read_table(arrow.BufferReader(content), use_threads=False)
    return {"": _from_arrow(name, table)}


def _from_arrow(name: str, table: Any) -> Any:
    check_cells(name, table.num_rows * table.num_columns)
    table.validate(full=True)
    return table.to_pandas(use_threads=False)


def _numpy(name: str, content: bytes) -> dict[str, Any]:
    if not content.startswith(b"PK"):
        return {"": _array(name, content)}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        arrays = {n.removesuffix(".npy"): _array(name, archive.read(n)) for n in archive.namelist()}
    if arrays.keys() >= {"format", "shape", "data"}:
        from scipy import sparse

        return {"": Sparse(checked_sparse(name, sparse.load_npz(io.BytesIO(content))))}
    arrays = {title: array for title, array in arrays.items() if array.ndim}
    if len(arrays) > 1 and {array.ndim for array in arrays.values()} == {1}:
        import pandas as pd

        if len({len(array) for array in arrays.values()}) == 1:
            return {"": pd.DataFrame(arrays)}
    return arrays


def _array(name: str, content: bytes) -> Any:
    stream, npy = io.BytesIO(content), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        raise InputError(
            f"{name} holds Python objects, and loading those can run any code. Save numbers or text."
        )
    if np.prod(shape, dtype=float) * max(kind.itemsize, 1) > len(content):
        raise ValueError("it is cut short")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _matrix_market(name: str, content: bytes) -> dict[str, Any]:
    from scipy.io import mminfo, mmread

    # Some collections write the banner with one %, which SciPy refuses.
    content = re.sub(rb"(?i)^\s*%+ ?MatrixMarket", b"%%MatrixMarket", to_utf8(content, name), count=1)
    content = content.rstrip() + b"\n"
    rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(content))
    if (entries if layout == "coordinate" else rows * columns) > 2 * len(content):
        raise ValueError("it is cut short")
    _check_side(name, max(rows, columns))
    # SciPy passes over whatever else a line holds, such as the weight after a pattern, or half a number.
    cell = {"pattern": rb"", "integer": rb"[-+]?\d+"}.get(field, rb"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
    line = rb"[ \t]*(?:" + (rb"\d+[ \t]+\d+[ \t]*" if layout == "coordinate" else b"") + cell + rb")?[ \t]*$"
    size_line = re.search(rb"(?m)^[ \t]*\d.*", content)
    start = size_line.end() if size_line else 0
    if odd := re.compile(rb"(?m)\n(?!" + line + rb")").search(content, start):
        number = content.count(b"\n", 0, odd.end()) + 1
        raise ValueError(f"line {number} is no entry of a {field} matrix")
    matrix = mmread(io.BytesIO(content))
    return {"": matrix if isinstance(matrix, np.ndarray) else Sparse(checked_sparse(name, matrix), first=1)}


_LOADERS = {"Parquet": _parquet, "Feather": _feather, "NumPy": _numpy, "Matrix Market": _matrix_market}
