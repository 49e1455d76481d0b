"""SciPy's distributions of the old style and the new, behind one set of methods."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from epitau.support.checks import Floats, is_distribution, is_new_style, shown
from epitau.support.errors import InputError

_NEGLECTED_TAIL = 1e-13
_LOG2_MOST_ATOMS = 20


class Atoms(NamedTuple):
    """The values of a discrete distribution in increasing order, and their chances."""

    values: Floats
    weights: Floats


class Distribution:
    """A SciPy distribution of either style, with the methods of a frozen one of the old style.

    Args:
        name: What the user calls it, for messages.
        given: The distribution, of one variable and with valid parameters.
    """

    def __init__(self, name: str, given: Any) -> None:
        if not is_distribution(given):
            raise InputError(
                f"{name} must be a SciPy distribution such as scipy.stats.gamma(2, scale=3), "
                f"not {shown(given)}."
            )
        self._is_new = is_new_style(given)
        self._scipy = given if self._is_new or hasattr(given, "dist") else given.freeze()
        lowest = self._scipy.support()[0]
        if np.ndim(lowest):
            raise InputError(f"{name}={shown(given)} has arrays as parameters. Give one number for each.")
        if np.isnan(lowest):
            raise InputError(f"{name}={shown(given)} has invalid parameters. See SciPy's page on its family.")

    @property
    def is_discrete(self) -> bool:
        """Whether it takes separate values, and so has no density."""
        if self._is_new:  # All have a `pmf`, and SciPy does not export the base class.
            return any(kind.__name__ == "DiscreteDistribution" for kind in type(self._scipy).__mro__)
        return hasattr(self._scipy.dist, "pmf")

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        lowest, highest = self._scipy.support()
        return float(lowest), float(highest)

    def mean(self) -> float:
        """The mean."""
        return float(self._scipy.mean())

    def std(self) -> float:
        """The standard deviation."""
        return float(self._scipy.standard_deviation() if self._is_new else self._scipy.std())

    def cdf(self, x: Any) -> Floats:
        """The chance of `x` or less."""
        return _floats(self._scipy.cdf(self._on_steps(x)))

    def sf(self, x: Any) -> Floats:
        """The chance of more than `x`."""
        return _floats(self._scipy.ccdf(self._on_steps(x)) if self._is_new else self._scipy.sf(x))

    def ppf(self, u: Any) -> Floats:
        """The least value whose `cdf` reaches `u`."""
        return self._within_support(self._scipy.icdf(_floats(u)) if self._is_new else self._scipy.ppf(u))

    def isf(self, u: Any) -> Floats:
        """The least value whose `sf` is down to `u`."""
        return self._within_support(self._scipy.iccdf(_floats(u)) if self._is_new else self._scipy.isf(u))

    def pdf(self, x: Any) -> Floats:
        """The density of a continuous distribution."""
        return _floats(self._scipy.pdf(_floats(x)))

    def logpdf(self, x: Any) -> Floats:
        """The logarithm of the density of a continuous distribution."""
        return _floats(self._scipy.logpdf(_floats(x)))

    def rvs(self, size: int | tuple[int, ...], random_state: np.random.Generator) -> Floats:
        """Random draws."""
        return self.ppf(random_state.random(size))

    @cached_property
    def atoms(self) -> Atoms | None:
        """The values and their chances, or None if it is continuous or has over a million likely values."""
        if not self.is_discrete:
            return None
        lowest = self.support()[0]
        if not self._is_new and hasattr(family := self._scipy.dist, "xk"):
            values, weights = family.xk + (lowest - family.xk[0]), family.pk
        else:
            counts = (2**power for power in range(4, _LOG2_MOST_ATOMS + 1))
            if not any(self.sf(lowest + count - 0.5) <= _NEGLECTED_TAIL for count in counts):
                return None
            steps = np.arange(float(self.isf(_NEGLECTED_TAIL)) - lowest + 0.5)
            values, weights = lowest + steps, self._chances_of_steps(steps)
        taken = weights > 0
        return Atoms(_floats(values[taken]), weights[taken] / weights[taken].sum())

    def _chances_of_steps(self, steps: Floats) -> Floats:
        lowest = self.support()[0]
        if lowest.is_integer():
            return _floats(self._scipy.pmf(lowest + steps))
        # After a fractional shift, rounding can make `pmf` miss a value.
        return -np.diff(self.sf(lowest + steps + 0.5), prepend=1.0)

    def _on_steps(self, x: Any) -> Floats:
        # The new style interpolates some discrete distributions between their values.
        return np.floor(_floats(x)) if self._is_new and self.is_discrete else _floats(x)

    def _within_support(self, values: Any) -> Floats:
        # The old style puts the quantile 0 of a discrete distribution one below its least value.
        return _floats(np.clip(values, *self.support()))


def _floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)
