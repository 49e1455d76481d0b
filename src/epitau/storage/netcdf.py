"""Translate a Dataset to what NetCDF can hold, and back.

What fits is stored as it is. One JSON attribute, the layout, says how to restore the rest.
"""

import json
import re
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import are_integers, shown
from epitau.support.errors import InputError
from epitau.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    import xarray as xr

_LAYOUT = "epitau_layout"
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.+-]{0,200}")
_UNSTORABLE_TEXT = re.compile("[\0\ud800-\udfff]")
# HDF5 and xarray give these attributes a meaning of their own.
_RESERVED = {_LAYOUT, "CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "coordinates", "dtype", "bounds"}
_RESERVED |= {"missing_value", "scale_factor", "add_offset"}
_UNREAD = {*_RESERVED, "_FillValue"}
_CONTAINERS: dict[str, Any] = {"tuple": tuple, "list": list, "frozenset": frozenset}


def encode(result: "xr.Dataset") -> "xr.Dataset":
    """A Dataset of numbers and text under plain names, sharing its numeric arrays with `result`."""
    import xarray as xr

    for name, index in result.indexes.items():
        if index.nlevels > 1:
            raise InputError(f"The stacked dimension {name!r} cannot be stored. Call .unstack() first.")
    names = _plain_names([*result.variables, *result.dims])
    variables, described = {}, {}
    for name, variable in result.variables.items():
        values, form = _encode_values(np.asarray(variable.values), name)
        attrs, other_attrs = _split_attrs(variable.attrs)
        variables[names[name]] = xr.Variable([names[dim] for dim in variable.dims], values, attrs)
        described[names[name]] = {"form": form, "dtype": variable.values.dtype.str, "attrs": other_attrs}
    attrs, other_attrs = _split_attrs(result.attrs)
    stamps = {"epitau_version": VERSION, "format_version": FORMAT_VERSION}
    coords = [names[name] for name in result.coords]
    layout = {
        "names": {plain: _to_json(name, "a name") for name, plain in names.items() if plain != name},
        "coords": coords,
        "variables": described,
        "attrs": other_attrs,
        "added": [key for key in stamps if key not in attrs],
    }
    return xr.Dataset(variables, attrs={**stamps, **attrs, _LAYOUT: json.dumps(layout)}).set_coords(coords)


def decode(stored: "xr.Dataset") -> "xr.Dataset":
    """The Dataset that `encode` was given."""
    import xarray as xr

    if _LAYOUT not in stored.attrs:  # written with Dataset.to_netcdf
        return xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
    layout = json.loads(stored.attrs[_LAYOUT])
    names = {plain: _from_json(name) for plain, name in layout["names"].items()}
    data: dict[Hashable, Any] = {}
    coords: dict[Hashable, Any] = {}
    # Another program may have added, dropped or changed variables since, and it leaves the layout as it was.
    ours = {
        plain: described
        for plain, described in layout["variables"].items()
        if plain in stored.variables and _is_as_stored(stored.variables[plain], described)
    }
    others = xr.decode_cf(stored.drop_vars(ours))
    holders = [stored.attrs, *(variable.attrs for variable in stored.variables.values())]
    named = {name for holder in holders for name in str(holder.get("coordinates", "")).split()}
    for plain in (*ours, *others.variables):
        if plain in ours:
            variable, described = stored.variables[plain], ours[plain]
            values = _decode_values(variable.values, described["form"], np.dtype(described["dtype"]))
            own_attrs = _join_attrs(variable.attrs, described["attrs"])
        else:
            variable = others.variables[plain]
            values, own_attrs = variable.values, variable.attrs
        is_coord = plain in layout["coords"] or plain in named or plain in stored.dims
        (coords if is_coord else data)[names.get(plain, plain)] = xr.Variable(
            [names.get(dim, dim) for dim in variable.dims], values, own_attrs, fastpath=True
        )
    attrs = {key: value for key, value in stored.attrs.items() if key not in layout["added"]}
    return xr.Dataset(data, coords, _join_attrs(attrs, layout["attrs"]))


def _is_as_stored(variable: "xr.Variable", described: Mapping[str, Any]) -> bool:
    """Whether a variable still has the type and the coding that `encode` gave it."""
    dtype, found = np.dtype(described["dtype"]), variable.dtype
    has_fill = str(variable.attrs.get("_FillValue", "nan")) != "nan"
    if has_fill or variable.attrs.keys() & {"scale_factor", "add_offset", "calendar", "dtype"}:
        return False
    if described["form"] == "json" or dtype.kind in "OU":
        holds_integers = described["form"] == "plain" and dtype.kind == "O" and found == np.int64
        return found.kind in "OU" or holds_integers or not variable.size
    return bool(
        found == {"b": np.int8, "m": np.int64, "M": np.int64}.get(dtype.kind, dtype.newbyteorder("="))
    )


def _plain_names(names: list[Hashable]) -> dict[Hashable, str]:
    plain: dict[Hashable, str] = {n: n for n in names if isinstance(n, str) and _PLAIN_NAME.fullmatch(n)}
    for name in names:
        if name not in plain:
            stand_in = "x_" + re.sub(r"[^A-Za-z0-9]", "_", str(name))[:100]
            while stand_in in plain.values():
                stand_in += "_"
            plain[name] = stand_in
    return plain


def _encode_values(values: NDArray[Any], name: Hashable) -> tuple[NDArray[Any], str]:
    kind = values.dtype.kind
    if kind in "iu" or (kind == "f" and values.itemsize in (4, 8)):
        return values, "plain"
    if kind == "b":
        return values.view(np.int8), "plain"
    if kind in "mM":
        return values.view(np.int64), "plain"
    if kind not in "OU":
        raise InputError(f"{name!r} has the type {values.dtype}, which cannot be stored. Convert or drop it.")
    cells = values.ravel().tolist()
    types = set(map(type, cells))
    if are_integers(cells):
        return np.array(cells, dtype=np.int64).reshape(values.shape), "plain"
    if types == {str} and not _UNSTORABLE_TEXT.search("".join(cells)):
        return values.astype(object), "plain"
    texts = [json.dumps(_to_json(cell, repr(name))) for cell in cells]
    return np.array(texts, dtype=object).reshape(values.shape), "json"


def _decode_values(values: NDArray[Any], form: str, dtype: np.dtype[Any]) -> NDArray[Any]:
    if form == "json":
        cells = (_from_json(json.loads(text)) for text in values.ravel())
        values = np.fromiter(cells, dtype=object, count=values.size).reshape(values.shape)
    return values.astype(dtype, copy=False)


def _split_attrs(attrs: Mapping[Any, Any]) -> tuple[dict[str, Any], list[Any]]:
    """Those that NetCDF keeps exactly, and the others as JSON."""
    plain, others = {}, []
    for key, value in attrs.items():
        if isinstance(value, np.integer | np.floating | np.str_):
            value = value.item()
        fits = (
            type(value) is float
            or are_integers([value])
            or (type(value) is str and value and not _UNSTORABLE_TEXT.search(value))
        )
        if fits and isinstance(key, str) and _PLAIN_NAME.fullmatch(key) and key not in _RESERVED:
            plain[key] = value
        else:
            others.append(_to_json((key, value), f"The attribute {key!r}"))
    return plain, others


def _join_attrs(stored: Mapping[Any, Any], others: list[Any]) -> dict[Any, Any]:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in stored.items() if k not in _UNREAD}
    return plain | dict(map(_from_json, others))


def _to_json(value: Any, owner: str) -> Any:
    if isinstance(value, np.generic) and value.dtype.kind in "biufUS":
        value = value.item()
    if value is None or type(value) in (str, bool, int, float):
        return value
    if type(value) in _CONTAINERS.values():
        return {type(value).__name__: [_to_json(item, owner) for item in value]}
    if type(value) is dict:
        return {"dict": [_to_json(item, owner) for item in value.items()]}
    if type(value) is bytes:
        return {"bytes": value.hex()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"array": value.tolist()}
    raise InputError(
        f"{owner} holds {shown(value)}, a {type(value).__name__}, which cannot be stored without pickle. "
        "Replace it with text, a number or a tuple of these."
    )


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "bytes":
        return bytes.fromhex(content)
    if kind == "array":
        return np.array(content)
    return (dict if kind == "dict" else _CONTAINERS[kind])(map(_from_json, content))
