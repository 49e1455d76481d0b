"""Typed records for kernels. Each is declared as a class, from which its NumPy type follows."""

from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, cast, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

Key = np.uint64
"""See `streams`."""
Int32 = Annotated[int, "i4"]
Index = Annotated[int, "u4"]
"""Numba adds two of these as unsigned 64-bit numbers, which turn into floats beside signed ones."""
Int16 = Annotated[int, "i2"]

Record = TypeVar("Record")


def dtype_of(record: type) -> np.dtype[np.void]:
    """The structured type with the fields that a class declares."""
    return _dtype(record)


@cache
def _dtype(record: type) -> np.dtype[np.void]:
    hints: dict[str, Any] = get_type_hints(record, include_extras=True)
    return np.dtype([(name, (get_args(hint) or (hint,))[-1]) for name, hint in hints.items()], align=True)


class Table(Protocol[Record]):
    """A NumPy array of records, as a kernel sees it."""

    def __len__(self) -> int: ...

    def __getitem__(self, at: Any) -> Record: ...

    def __setitem__(self, at: Any, record: Record) -> None: ...


def table_of(record: type[Record], rows: Any) -> Table[Record]:
    """An array of records, from a list of tuples or from an array that holds their bytes."""
    kind = dtype_of(record)
    return cast(Table[Record], rows.view(kind) if isinstance(rows, np.ndarray) else np.array(rows, kind))


def empty_table(record: type[Record], length: int) -> Table[Record]:
    """An array of records that are all zero. Its memory is taken only as it is used."""
    return cast(Table[Record], np.zeros(length, dtype_of(record)))


def joined_tables(record: type[Record], tables: Iterable[Table[Record]]) -> Table[Record]:
    """One after another. They are joined as bytes, which is faster and keeps their padding."""
    parts = [columns(table).view(np.uint8) for table in tables]
    return table_of(record, np.concatenate([np.empty(0, np.uint8), *parts]))


def columns(table: Table[Any]) -> NDArray[Any]:
    """A table as NumPy sees it, for work on whole fields."""
    return np.asarray(table)
