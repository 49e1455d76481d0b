"""Checks of arguments, made once where they enter the package."""

import math
import numbers
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.errors import InputError, suggestion

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]

_HUGE = 1e101  # Beyond this, sums of squares overflow, so it counts as infinite.


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def number(name: str, value: Any, *, above: float | None = None, least: float | None = None) -> float:
    """A finite number, optionally with a lower bound."""
    if (
        _is_real(value)
        and abs(value) < _HUGE
        and (above is None or value > above)
        and (least is None or value >= least)
    ):
        return float(value)
    bound = f" above {above:g}" if above is not None else "" if least is None else f" of {least:g} or more"
    raise InputError(f"{name} must be a finite number{bound}, not {shown(value)}.")


def share(name: str, value: Any) -> float:
    """A number from 0 to 1."""
    if _is_real(value) and 0 <= value <= 1:
        return float(value)
    raise InputError(f"{name} must be a share from 0 to 1, not {shown(value)}. Write 0.5 for 50%.")


def whole(name: str, value: Any, *, least: int = 0) -> int:
    """A whole number with a lower bound."""
    if _is_real(value) and least <= value < math.inf and value == int(value):
        return int(value)
    raise InputError(f"{name} must be a whole number of {least} or more, not {shown(value)}.")


def flag(name: str, value: Any) -> bool:
    """True or False, and nothing that merely counts as true."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {shown(value)}.")


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    """One of a few words."""
    if isinstance(value, str) and value in valid:
        return value
    raise InputError(f"{name} cannot be {shown(value)}. {suggestion(value, valid)}")


def seed(value: Any) -> int:
    """The given seed, or a fresh one that can be recorded."""
    if value is None:
        return int(np.random.default_rng().integers(2**48))
    checked = whole("seed", value)
    if checked >= 2**63:
        raise InputError(f"seed {checked} is too large to store. Use one below 2**63.")
    return checked


def amounts(name: str, values: Any, *, ndim: int = 1, signed: bool = False, own: bool = True) -> Floats:
    """An array of finite numbers, none negative unless `signed`. With `own` it is a read-only copy."""
    kind = "list of numbers" if ndim == 1 else "table of numbers with rows of equal length"
    try:
        if getattr(getattr(values, "dtype", None), "kind", "") in ("c", "m", "M") or np.ma.is_masked(values):
            raise TypeError("complex, masked and date values are not plain numbers")
        array = np.array(values, dtype=np.float64, copy=own or None)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a {kind}: {error}.") from None
    if array.ndim != ndim:
        raise InputError(f"{name} must be a {kind}, but has shape {array.shape}.")
    bad = ~((array < _HUGE) & (array > -_HUGE if signed else array >= 0))
    if bad.any():
        where = np.unravel_index(bad.argmax(), array.shape)
        raise InputError(
            f"{name}[{', '.join(map(str, where))}] is {array[where]:g}. "
            f"Replace it with a finite number{'' if signed else ' of 0 or more'}."
        )
    if own:
        array.flags.writeable = False
    return array


def native(value: Any) -> Any:
    """A NumPy scalar as the Python value that it holds."""
    return value.item() if isinstance(value, np.generic) else value


def are_integers(values: Iterable[object]) -> bool:
    """Whether an array of 64-bit integers would hold these exactly, types and all."""
    return all(type(value) is int and abs(value) < 2**63 for value in values)


def is_distribution(value: object) -> bool:
    """Whether this is a SciPy distribution, of the old style or the new, that needs no more parameters."""
    if isinstance(value, type) or not all(hasattr(value, name) for name in ("cdf", "support")):
        return False
    # A table of values and a histogram are complete without being frozen.
    is_table = hasattr(value, "xk") or type(value).__name__ == "rv_histogram"
    return is_new_style(value) or is_table or (hasattr(value, "ppf") and hasattr(value, "dist"))


def is_new_style(distribution: object) -> bool:
    """Whether a distribution is of the kind that SciPy 1.15 brought, such as `scipy.stats.Normal`."""
    return hasattr(distribution, "icdf") and hasattr(distribution, "ccdf")


def _shown_distribution(value: Any) -> str:
    if is_new_style(value):
        return re.sub(r"(?<=[(\[]) |,? (?=[)\]])", "", " ".join(str(value).split()))
    frozen = value if hasattr(value, "dist") else value.freeze()
    family = frozen.dist
    arguments = [shown(a) for a in frozen.args] + [f"{k}={shown(v)}" for k, v in frozen.kwds.items()]
    if hasattr(family, "xk"):
        table = f"values=({shown(family.xk.tolist())}, {shown(family.pk.tolist())})"
        return f"rv_discrete({', '.join([table, *arguments])})"
    if type(family).__name__ == "rv_histogram":
        return f"rv_histogram(mean={frozen.mean():.6g}, sd={frozen.std():.6g})"
    return f"{family.name}({', '.join(arguments)})"


def shown(value: Any) -> str:
    """A short text for a value, for messages and descriptions."""
    if is_distribution(value):
        return _shown_distribution(value)
    value = native(value)
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
