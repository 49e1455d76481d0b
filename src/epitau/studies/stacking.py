"""The results of many cases as plain arrays, and their stacking into one Dataset."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.labels import as_labels
from epitau.model import Model
from epitau.support import limits
from epitau.support.errors import warn

if TYPE_CHECKING:
    import xarray as xr

_AXES = ("run", "time", "tau")


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


class Answer(NamedTuple):
    """What is kept of one result. Group labels are not: they may be any objects, and the model has them."""

    variables: dict[str, Variable]
    warnings: list[str]

    @classmethod
    def of(cls, result: "xr.Dataset", warnings: list[str], *, curves: bool) -> "Answer":
        kept = {}
        for name, variable in result.variables.items():
            dims = tuple(map(str, variable.dims))
            if name != "group" and (curves or not {"time", "tau"} & set(dims)):
                # A view would keep the curves in memory.
                values = variable.values if curves else variable.values.copy()
                kept[str(name)] = Variable(dims, values, dict(variable.attrs))
        return cls(kept, warnings)

    @property
    def nbytes(self) -> int:
        return sum(variable.values.nbytes for variable in self.variables.values())


def check_room(size: float) -> None:
    limits.fits_in_memory(
        "The results", size, "Use fewer runs or points, or raise `every`.", limit=limits.RESULT_BYTES
    )


def stack(
    answers: Sequence[Answer],
    models: Sequence[Model],
    ended: Sequence[bool],
    labels: Mapping[str, list[Any]],
) -> "xr.Dataset":
    """One Dataset with the dimensions in `labels` in front, the last of them changing fastest.

    `ended` says which outbreaks were followed to their end. After it their states hold and their
    incidence is 0. Any other time that an answer lacks is NaN.
    """
    import xarray as xr

    first = answers[0].variables
    coords: dict[str, Any] = {key: (key, np.array(values)) for key, values in labels.items()}
    axes = {dim: _union(dim, answers) for dim in _AXES if dim in first}
    coords |= {dim: (dim, values, first[dim].attrs) for dim, values in axes.items()}
    sizes = {dim: len(values) for dim, values in axes.items()}
    if len({model.contacts.groups for model in models}) > 1:
        warn("The models have different groups, so results by group are left out.")
    elif any("group" in variable.dims for variable in first.values()):
        coords["group"] = ("group", as_labels("groups", models[0].contacts.groups))
        sizes["group"] = len(coords["group"][1])
    shapes = {
        name: [sizes[dim] for dim in variable.dims]
        for name, variable in first.items()
        if name not in axes and set(variable.dims) <= sizes.keys()
        if all(name in answer.variables for answer in answers)
    }
    check_room(
        len(answers) * sum(first[n].values.itemsize * np.prod(s, dtype=float) for n, s in shapes.items())
    )
    data = {}
    for name, shape in shapes.items():
        values = np.empty((len(answers), *shape), dtype=first[name].values.dtype)
        for at, answer in enumerate(answers):
            values[at] = _padded(answer, name, axes, ended[at])
        grid_shape = [len(entries) for entries in labels.values()]
        variable = ((*labels, *first[name].dims), values.reshape(*grid_shape, *shape), first[name].attrs)
        if name not in labels:
            data[name] = variable
        elif not _repeats_its_axis(variable[1], labels, name):
            data[f"{name}_result"] = variable
    return xr.Dataset(data, coords)


def _union(dim: str, answers: Sequence[Answer]) -> NDArray[Any]:
    """The values that any answer has on an axis. Runs are the same for all, and keep their order."""
    each = [answer.variables[dim].values for answer in answers]
    return each[0] if dim == "run" else np.unique(np.concatenate(each))


def _padded(answer: Answer, name: str, axes: Mapping[str, NDArray[Any]], ended: bool) -> NDArray[Any]:
    dims, values, _ = answer.variables[name]
    for dim in {"time", "tau"} & set(dims):
        own, wanted = answer.variables[dim].values, axes[dim]
        if len(own) == len(wanted):
            continue
        nearest = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
        values = values.take(nearest, axis=dims.index(dim))
        along = np.moveaxis(values, dims.index(dim), 0)
        later = wanted > own[-1]
        along[(own[nearest] != wanted) & ~(later & (ended or dim == "tau"))] = np.nan
        if dim == "tau" or (ended and name.startswith("incidence")):
            along[later] *= 0  # NaN stays NaN
    return values


def _repeats_its_axis(values: NDArray[Any], labels: Mapping[str, list[Any]], name: str) -> bool:
    """Whether a result such as `r0` only gives back the values that were swept under its name."""
    swept = np.array(labels[name])
    along = np.moveaxis(values, list(labels).index(name), -1)
    return swept.dtype.kind in "iuf" and bool(np.allclose(along, swept, rtol=1e-6, atol=1e-9))
