"""Tables from what is in memory: DataFrames of pandas and polars, Arrow tables and NumPy arrays."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.errors import InputError
from epitau.tables.account import Account
from epitau.tables.stored import extra
from epitau.tables.table import Column, Table


def is_frame(source: object) -> bool:
    """Whether this is a table in memory, of pandas, polars or Arrow."""
    kind = type(source)
    return hasattr(kind, "columns") and (hasattr(kind, "iloc") or hasattr(kind, "to_pandas"))


def from_memory(
    source: Any, name: str, account: Account, decimal: str | None, *, is_file: bool = False
) -> Table:
    """The table in a frame or an array. If that came from a file, its labels become text."""
    frame = _as_pandas(source, name)
    if frame.empty:
        raise InputError(f"{name if is_file else 'The ' + name} holds no rows of data.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of column names. Flatten them to one.")
    names: list[Any] = list(frame.columns)
    series = [frame.iloc[:, position] for position in range(len(names))]
    index = frame.index
    if _holds_labels(index, names):
        series[:0] = [index.get_level_values(level).to_series() for level in range(index.nlevels)]
        names[:0] = ["" if name is None else name for name in index.names]
    unnamed = names == list(range(len(names)))
    if is_file:
        names, lines = list(map(str, names)), range(1, len(frame) + 1)
    else:
        lines = index.to_numpy() if index.nlevels == 1 else range(len(frame))
    columns = [_column(values, is_file) for values in series]
    return Table(
        name, None if unnamed else names, columns, lines, account, decimal, is_file=is_file, is_text=False
    )


def _as_pandas(source: Any, name: str) -> Any:
    import pandas as pd

    if isinstance(source, np.ndarray):
        if not 1 <= source.ndim <= (1 if source.dtype.names else 2):
            raise InputError(f"{name} has the shape {source.shape}. Give a table of rows and columns.")
        return pd.DataFrame(source.astype(source.dtype.newbyteorder("="), copy=False))
    if hasattr(source, "iloc"):
        return source
    extra("pyarrow", "A table of polars or Arrow")
    return source.to_pandas()


def _holds_labels(index: Any, names: list[Any]) -> bool:
    """An index of integers with no name only numbers the rows, unless it labels a square table."""
    import pandas as pd

    if any(index.names) or index.dtype.kind not in "iu":
        return True
    if len(index) != len(names) or names == list(range(len(names))) == list(index):
        return False
    is_default = isinstance(index, pd.RangeIndex) and index.start == 0
    return set(map(str, index)) == set(map(str, names)) and not is_default


def _column(series: Any, is_file: bool) -> Column:
    import pandas as pd

    if series.dtype.kind in "mM":
        if not isinstance(series.dtype, np.dtype):  # Arrow's types, and times with a zone
            convert = pd.to_datetime if series.dtype.kind == "M" else pd.to_timedelta
            series = (
                series if isinstance(series.dtype, pd.DatetimeTZDtype) else convert(series.astype(object))
            )
        zoned = isinstance(series.dtype, pd.DatetimeTZDtype)
        return Column((series.dt.tz_convert(None) if zoned else series).to_numpy(), zoned=zoned)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind not in "OSU":
        values = series.to_numpy()
        return Column(values, partial(_as_text, values) if is_file and values.dtype.kind == "f" else None)
    values = series.to_numpy(dtype=object, copy=True)
    values[series.isna().to_numpy()] = ""
    if is_file and pd.api.types.infer_dtype(values) != "string":
        values = _as_text(values)
    return Column(values)


def _as_text(values: NDArray[Any]) -> NDArray[Any]:
    """R stores whole numbers as floats, and the person 7 must not become 7.0."""

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return "" if np.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(cell)
        return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)

    return np.fromiter(map(text, values.tolist()), dtype=object, count=len(values))
