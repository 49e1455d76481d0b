"""The results of many cases as plain arrays, and their stacking into one Dataset."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitau.contacts.labels import as_labels
from epitau.model import Model, parts_of
from epitau.support import limits
from epitau.support.errors import warn

if TYPE_CHECKING:
    import xarray as xr

_NUMBERED = ("run", "time", "tau")
_NAMED = ("layer", "outcome")
_OF_THE_MODEL = ("group", "node")
_PASSING = ("incidence", "outcome_incidence", "outcome_occupancy", "isolated", "quarantined")
"""The curves that are 0 once an outbreak has ended. The others keep their last value."""


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


class Answer(NamedTuple):
    """What is kept of one result. Labels of groups and people may be any objects, so the model keeps them."""

    variables: dict[str, Variable]
    warnings: list[str]

    @classmethod
    def of(cls, result: "xr.Dataset", warnings: list[str], *, curves: bool) -> "Answer":
        kept = {}
        for name, variable in result.variables.items():
            dims = tuple(map(str, variable.dims))
            if name not in _OF_THE_MODEL and (curves or not {"time", "tau"} & set(dims)):
                # A view would keep the curves in memory.
                values = variable.values if curves else variable.values.copy()
                values = values.astype(str) if name in _NAMED else values
                kept[str(name)] = Variable(dims, values, dict(variable.attrs))
        return cls(kept | _peaks_of_outcomes(result), warnings)

    @property
    def nbytes(self) -> int:
        return sum(variable.values.nbytes for variable in self.variables.values())


def _peaks_of_outcomes(result: "xr.Dataset") -> dict[str, Variable]:
    if "outcome_incidence" not in result:
        return {}
    new, staying = (result[f"outcome_{name}"].transpose(..., "time") for name in ("incidence", "occupancy"))
    dims, most = tuple(map(str, new.dims[:-1])), staying.values.max(axis=-1)
    at = np.where(most > 0, staying.values.argmax(axis=-1), new.values.argmax(axis=-1))
    share = {"units": new.attrs["units"]}
    return {
        "outcome_peak_occupancy": Variable(dims, most, share | {"long_name": "highest occupancy"}),
        "outcome_peak_incidence": Variable(
            dims, new.values.max(axis=-1), share | {"long_name": "highest incidence"}
        ),
        "outcome_peak_time": Variable(
            dims,
            result["time"].values[at],
            {"units": "day", "long_name": "time of the highest occupancy, or without a stay, incidence"},
        ),
    }


def check_room(size: float) -> None:
    limits.fits_in_memory(
        "The results", size, "Use fewer runs or points, or raise `every`.", limit=limits.RESULT_BYTES
    )


def joined(answers: Sequence[Answer], ended: bool) -> Answer:
    """One answer from several that hold other runs of one scenario. Means over the runs stay means."""
    first = answers[0].variables
    axes: dict[str, Any] = {dim: _union(dim, answers) for dim in ("time", "tau") if dim in first}
    counts = [len(answer.variables["run"].values) for answer in answers]
    variables = {}
    for name, (dims, values, attrs) in first.items():
        if name in axes or name in _NAMED:
            variables[name] = Variable(dims, axes.get(name, values), attrs)
            continue
        parts = [_padded(answer, name, axes, ended) for answer in answers]
        if "run" in dims:
            whole = np.concatenate(parts, axis=dims.index("run"))
        else:
            whole = np.average(parts, axis=0, weights=counts)
        variables[name] = Variable(dims, np.asarray(whole), attrs)
    return Answer(variables, [message for answer in answers for message in answer.warnings])


def stack(
    answers: Sequence[Answer],
    models: Sequence[Model],
    ended: Sequence[bool],
    labels: Mapping[str, list[Any]],
) -> "xr.Dataset":
    """One Dataset with the dimensions in `labels` in front, the last of them changing fastest.

    `ended` says which outbreaks were followed to their end. After it their states hold and their
    incidence is 0. Whatever else an answer lacks is NaN, but absent layers and imports infect nobody.
    """
    import xarray as xr

    answers = _with_infections(answers)
    kinds = {name: variable for answer in answers for name, variable in answer.variables.items()}
    used = {dim for variable in kinds.values() for dim in variable.dims}
    axes = {dim: _union(dim, answers) for dim in (*_NUMBERED, *_NAMED) if dim in used}
    own = axes | _shared_labels(models, used)
    named = {dim: f"{dim}_result" if dim in labels else dim for dim in own}
    coords: dict[str, Any] = {key: (key, np.array(values)) for key, values in labels.items()}
    coords |= {
        named[dim]: (named[dim], v, kinds[dim].attrs if dim in kinds else {}) for dim, v in own.items()
    }
    shapes = {
        name: [len(own[dim]) for dim in variable.dims]
        for name, variable in kinds.items()
        if name not in axes and set(variable.dims) <= own.keys()
    }
    check_room(8 * len(answers) * sum(np.prod(shape, dtype=float) for shape in shapes.values()))
    data = {}
    for name, shape in shapes.items():
        dims, example, attrs = kinds[name]
        is_whole = all(name in answer.variables for answer in answers) and not set(dims) & set(_NAMED)
        values = np.empty((len(answers), *shape), dtype=example.dtype if is_whole else float)
        for at, answer in enumerate(answers):
            if name not in answer.variables:
                values[at] = 0 if name == "imported" else np.nan
                continue
            values[at] = _aligned(_padded(answer, name, axes, ended[at]), answer, dims, axes)
            if "node" in dims:
                values[at] = values[at].take(_order_of_people(models[at], models[0]), dims.index("node"))
        grid_shape = [len(entries) for entries in labels.values()]
        variable = ((*labels, *(named[dim] for dim in dims)), values.reshape(*grid_shape, *shape), attrs)
        if name not in labels:
            data[name] = variable
        elif not _repeats_its_axis(variable[1], labels, name):
            data[f"{name}_result"] = variable
    return xr.Dataset(data, coords)


def _with_infections(answers: Sequence[Answer]) -> Sequence[Answer]:
    """Where people can be infected twice in some models, the others have as many infections as infected."""
    names = {name for answer in answers for name in answer.variables}
    filled = []
    for variables, warnings in answers:
        lacking = {
            f"infections{suffix}": variables[f"final_size{suffix}"]
            for suffix in ("", "_by_group")
            if f"infections{suffix}" in names - variables.keys() and f"final_size{suffix}" in variables
        }
        meanings = {
            name: next(a.variables[name].attrs for a in answers if name in a.variables) for name in lacking
        }
        added = {name: variable._replace(attrs=meanings[name]) for name, variable in lacking.items()}
        filled.append(Answer(variables | added, warnings))
    return filled


def _shared_labels(models: Sequence[Model], used: set[str]) -> dict[str, Any]:
    """The labels of groups and people, where all models have the same."""
    shared = {}
    if len({model.contacts.groups for model in models}) > 1:
        warn("The models have different groups, so results by group are left out.")
    elif "group" in used:
        shared["group"] = as_labels("groups", models[0].contacts.groups)
    if "node" in used:
        one_of_each = {model.contacts: model for model in models}.values()
        if all(_order_of_people(model, models[0]) is not None for model in one_of_each):
            shared["node"] = parts_of(models[0]).structure.labels
        else:
            warn("The models have different people, so results by person are left out.")
    return shared


def _order_of_people(model: Model, first: Model) -> Any:
    """Where each person of `first` is in `model`, or None if they are not the same people."""
    import pandas as pd

    own, wanted = (parts_of(each).structure.labels for each in (model, first))
    if model.contacts is first.contacts:
        return np.arange(len(own))
    order = pd.Index(own, tupleize_cols=False).get_indexer(pd.Index(wanted, tupleize_cols=False))
    return order if len(own) == len(wanted) and order.min() >= 0 else None


def _union(dim: str, answers: Sequence[Answer]) -> NDArray[Any]:
    """The values that any answer has on an axis. Names keep their order, as do runs, which all share."""
    each = [answer.variables[dim].values for answer in answers if dim in answer.variables]
    if dim in _NAMED:
        return np.array(list(dict.fromkeys(np.concatenate(each).tolist())))
    return each[0] if dim == "run" else np.unique(np.concatenate(each))


def _aligned(
    values: NDArray[Any], answer: Answer, dims: tuple[str, ...], axes: Mapping[str, NDArray[Any]]
) -> NDArray[Any]:
    """The values with a place for every layer or outcome that any model has."""
    for dim in set(_NAMED) & set(dims):
        wanted, along = axes[dim].tolist(), np.moveaxis(values, dims.index(dim), 0)
        wide = np.full((len(wanted), *along.shape[1:]), 0.0 if dim == "layer" else np.nan)
        wide[[wanted.index(name) for name in answer.variables[dim].values.tolist()]] = along
        values = np.moveaxis(wide, 0, dims.index(dim))
    return values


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
        if dim == "tau" or (ended and name.removesuffix("_by_group") in _PASSING):
            along[later] *= 0  # NaN stays NaN
    return values


def _repeats_its_axis(values: NDArray[Any], labels: Mapping[str, list[Any]], name: str) -> bool:
    """Whether a result such as `r0` only gives back the values that were swept under its name."""
    swept = np.array(labels[name])
    along = np.moveaxis(values, list(labels).index(name), -1)
    return swept.dtype.kind in "iuf" and bool(np.allclose(along, swept, rtol=1e-6, atol=1e-9))
