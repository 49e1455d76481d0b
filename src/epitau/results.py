"""The shape that `solve` and `simulate` give their results."""

import json
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau.contacts.labels import as_labels
from epitau.model import Model, parts_of
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError
from epitau.support.provenance import checksums_of
from epitau.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    import xarray as xr

_SHARE, _EACH, _DAYS_EACH = "share of the population", "per person", "day per person"
# Each name with its meaning, its units, and the dimensions that follow run and group.
_VARIABLES = {
    "susceptible": ("neither infected nor recovered", _SHARE, "time"),
    "infected": ("infected now", _SHARE, "time"),
    "recovered": ("recovered", _SHARE, "time"),
    "incidence": ("newly infected since the previous output time", _SHARE, "time"),
    "final_size": ("ever infected, index cases included", _SHARE, ""),
    "peak_time": ("time of the highest prevalence", "day", ""),
    "peak_prevalence": ("highest prevalence", _SHARE, ""),
    "infections": ("all infections, index cases and reinfections included", _EACH, ""),
    "imported": ("infections from outside", _EACH, ""),
    "infections_by_layer": ("infections in each layer, without index and imported cases", _EACH, "layer"),
    "outcome_incidence": ("new outcomes since the previous output time", _SHARE, "outcome time"),
    "outcome_occupancy": ("within the stay of an outcome now", _SHARE, "outcome time"),
    "outcome_total": ("all outcomes", _SHARE, "outcome"),
    "tests": ("tests used", _EACH, ""),
    "isolation_days": ("days in isolation", _DAYS_EACH, ""),
    "quarantine_days": ("days in quarantine and not in isolation", _DAYS_EACH, ""),
    "isolated": ("in isolation now", _SHARE, "time"),
    "quarantined": ("in quarantine and not in isolation now", _SHARE, "time"),
    "infected_by_tau": ("infected now, by time since infection", _SHARE, "time tau"),
    "time": ("time since the start", "day", "time"),
    "tau": ("time since infection, at the start of each bin", "day", "tau"),
}
CURVES = ("susceptible", "infected", "recovered", "incidence")
SUMMARIES = ("final_size", "peak_time", "peak_prevalence")
COSTS = ("tests", "isolation_days", "quarantine_days")


@dataclass(frozen=True)
class Output:
    """When a result is recorded, and what it keeps."""

    days: float | None
    every: float
    keep: tuple[str, ...]

    @classmethod
    def checked(cls, days: Any, every: Any, keep: Any, keepable: Collection[str]) -> "Output":
        words = keep if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
        output = cls(
            None if days is None else checks.number("days", days, above=0),
            checks.number("every", every, above=0),
            tuple(sorted({checks.choice("keep", word, keepable) for word in words})),
        )
        limits.at_most("days between outputs", output.every, 1e6, "Lower every.")
        output.count(output.days or 0)
        return output

    def count(self, end: float) -> int:
        """The number of output times that reach `end`."""
        limits.at_most("output times", end / self.every, limits.OUTPUT_TIMES, "Raise every, or lower days.")
        return math.ceil(end / self.every - 1e-9) + 1

    def times(self, count: int) -> Floats:
        """The output times. The last one is `days`, where that is given."""
        times = np.arange(count) * self.every
        if self.days is not None:
            times[-1] = self.days
        return times


def check_it_ends(model: Model, days: float | None) -> None:
    """Refuse to follow an outbreak to its end if it need not have one."""
    if days is None and (model.immunity is not None or model.imports):
        cause = "imports" if model.immunity is None else "immunity that wanes"
        raise InputError(f"With {cause} the infections may never end. Give days.")


def check_size(values: float) -> None:
    """Refuse a result with too many numbers."""
    fix = "Raise every, or lower runs or days, or keep less."
    limits.fits_in_memory("The result", 8 * values, fix, limit=limits.RESULT_BYTES)


def refuse_ignored(method: str, **arguments: tuple[Any, Any]) -> None:
    """Refuse any of these (value, default) pairs that was changed, since the method has no use for it."""
    for name, (value, default) in arguments.items():
        if isinstance(value, bool) or not np.array_equal(value, default):
            raise InputError(
                f"method={method!r} would ignore {name}={checks.shown(value)}. "
                f"Leave {name} out, or choose a method that uses it."
            )


def provenance(
    models: Sequence[Model], engine: str, settings: Mapping[str, Any], description: str | None = None
) -> dict[str, Any]:
    """The attributes that say how a result was made. By default it is described by its first model."""
    sizes = {model.contacts.size for model in models}
    inputs = dict.fromkeys(part for model in models for part in (model.profile, model.contacts))
    return {
        "epitau_version": VERSION,
        "format_version": FORMAT_VERSION,
        "engine": engine,
        "model": repr(models[0]) if description is None else description,
        **({"population": sizes.pop()} if len(sizes) == 1 else {}),
        "settings": as_json(settings),
        "checksums": json.dumps(checksums_of(*inputs)),
    }


def as_json(value: Any) -> str:
    """JSON of settings, whose labels may be any objects."""

    def storable(item: Any) -> Any:
        if isinstance(item, np.generic | np.ndarray):
            item = item.tolist()
        if item is None or isinstance(item, str | int | float):
            return item
        if hasattr(item, "items"):
            return {str(key): storable(part) for key, part in item.items()}
        if isinstance(item, set | frozenset):
            return sorted(map(storable, item), key=repr)
        return [storable(part) for part in item] if isinstance(item, Iterable) else repr(item)

    return json.dumps(storable(value))


def dataset(
    model: Model,
    times: Floats,
    overall: Mapping[str, Any],
    by_group: Mapping[str, Any] | None,
    attrs: Mapping[str, Any],
    *,
    by_tau: tuple[Floats, Floats] | None = None,
    runs: Any = None,
    extra: Mapping[str, Any] | None = None,
) -> "xr.Dataset":
    """Label the arrays, whose axes are (run, group, layer or outcome, time) less those that do not apply."""
    import xarray as xr

    lead = () if runs is None else ("run",)
    coords: dict[str, Any] = {"time": ("time", times, _meaning("time"))}
    variables: dict[str, Any] = {}
    for suffix, dims, arrays in (("", lead, overall), ("_by_group", (*lead, "group"), by_group or {})):
        for name, values in arrays.items():
            meaning = _meaning(name)
            if suffix and meaning["units"] == _SHARE:
                meaning["units"] = "share of the group"
            variables[name + suffix] = ((*dims, *_VARIABLES[name][2].split()), values, meaning)
    if runs is not None:
        coords["run"] = runs
    if by_group:
        coords["group"] = ("group", as_labels("groups", model.contacts.groups))
    if "infections_by_layer" in overall:
        coords["layer"] = ("layer", list(parts_of(model).structure.settings))
    if "outcome_total" in overall:
        coords["outcome"] = ("outcome", list(model.outcomes))
    if by_tau is not None:
        coords["tau"] = ("tau", by_tau[0], _meaning("tau"))
        variables["infected_by_tau"] = ((*lead, "time", "tau"), by_tau[1], _meaning("infected_by_tau"))
    return xr.Dataset({**variables, **(extra or {})}, coords, attrs)


def _meaning(name: str) -> dict[str, str]:
    # "day" and not "days", which some versions of xarray turn into a timedelta on reading.
    return dict(zip(("long_name", "units"), _VARIABLES[name][:2], strict=True))
