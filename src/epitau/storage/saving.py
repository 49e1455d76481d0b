"""Results in NetCDF files that any NetCDF program can open, and that `load` restores exactly."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epitau.storage import netcdf
from epitau.storage.writing import write_whole
from epitau.support import limits
from epitau.support.errors import InputError, warn
from epitau.support.paths import FilePath, as_path, unreadable
from epitau.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    import xarray as xr

    from epitau.theory.analysis import Analysis

_ANALYSIS = "epitau_analysis"
# Compression runs at tens of megabytes a second, so it is spent on results that it delays little.
_COMPRESS_UP_TO = 64 * 2**20
_COMPRESS_FROM = 4096


def save(result: "xr.Dataset | Analysis", path: FilePath, *, overwrite: bool = False) -> None:
    """Store a result as a NetCDF file, whole or not at all.

    Args:
        result: What `solve`, `simulate`, `sweep`, `compare` or `analyze` returned, or a part of
            such a Dataset.
        path: The file to write, by custom ending in `.nc`. Missing folders are made.
        overwrite: Whether to replace a file that exists.

    Raises:
        InputError: If the file exists or cannot be written, or if the result holds something that
            cannot be stored without pickle.

    Examples:
        >>> import xarray as xr
        >>> result = xr.Dataset({"infected": ("time", [0.01, 0.03])}, {"time": [0.0, 1.0]})
        >>> et.save(result, "result.nc")
        >>> et.save(result, "result.nc")
        Traceback (most recent call last):
        epitau.support.errors.InputError: result.nc already exists. Choose another name, or pass ...

    """
    stored = netcdf.encode(_as_dataset(result))
    compress = stored.nbytes <= _COMPRESS_UP_TO
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in stored.variables.items():
        if variable.dtype.kind in "iuf":
            encoding[name] = {"_FillValue": None}
            if compress and variable.nbytes >= _COMPRESS_FROM:
                encoding[name] |= {"zlib": True, "complevel": 1, "shuffle": True}
    with write_whole(path, overwrite=overwrite) as draft:
        stored.to_netcdf(draft, engine="h5netcdf", encoding=encoding)


def load(path: FilePath) -> Any:
    """Read back what `save` stored. Nothing in the file is run as code.

    Args:
        path: A file written by `save` or by the command line.

    Returns:
        The `xarray.Dataset` or `Analysis` that was saved, in memory, with the file closed.

    Raises:
        InputError: If the file is not a stored result, is damaged, or has a newer format.

    Examples:
        >>> import xarray as xr
        >>> result = xr.Dataset({"final_size": ("group", [0.7, 0.4])}, {"group": ["007", "NA"]})
        >>> et.save(result, "result.nc")
        >>> et.load("result.nc").identical(result)
        True
    """
    import xarray as xr

    path = as_path(path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        with xr.open_dataset(path, engine="h5netcdf", decode_cf=False) as stored:
            _check_format(path, stored.attrs)
            limits.fits_in_memory(f"Loading {path.name}", stored.nbytes, "Open it with xarray.open_dataset.")
            result = netcdf.decode(stored.load())
        return _as_analysis(result) if _ANALYSIS in result.attrs else result
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path} is not a stored result, or is damaged ({error}).") from None


def _check_format(path: Path, attrs: dict[Any, Any]) -> None:
    if "format_version" not in attrs:
        raise InputError(f"{path} was not written by epitau. Open it with xarray.open_dataset.")
    if attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {attrs['format_version']}, from epitau {attrs.get('epitau_version', '?')}. "
            f"This is epitau {VERSION}, which reads formats up to {FORMAT_VERSION}. Upgrade epitau."
        )


def _as_dataset(result: object) -> "xr.Dataset":
    import xarray as xr

    if isinstance(result, xr.Dataset):
        return result
    if dataclasses.is_dataclass(result):
        from epitau.theory.analysis import Analysis

        if isinstance(result, Analysis):
            values = dataclasses.asdict(result)
            numbers = {name: ((), value) for name, value in values.items() if value is not None}
            return xr.Dataset(numbers, attrs={_ANALYSIS: json.dumps(list(values))})
    fix = " Call .to_dataset() on it first." if isinstance(result, xr.DataArray) else ""
    raise InputError(f"save takes a Dataset or an Analysis, then a path, not a {type(result).__name__}.{fix}")


def _as_analysis(stored: "xr.Dataset") -> "Analysis":
    from epitau.theory.analysis import Analysis

    names = [field.name for field in dataclasses.fields(Analysis)]
    if added := [str(name) for name in stored.variables if name not in names]:
        warn(f"An Analysis has no place for {', '.join(added)}. Read that with xarray.open_dataset.")
    values: dict[str, Any] = {name: stored[name].item() if name in stored else None for name in names}
    return Analysis(**values)
