"""Lengths of time, the same for all or drawn for each person."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.distributions import Atoms, Distribution
from epitau.support.errors import InputError

_FAMILIES = ("gamma", "lognormal", "weibull")
_RELATIVE_SPREADS = (1e-4, 100)


def duration(mean: float, sd: float, family: str = "gamma") -> Any:
    """A distribution of days, from the mean and the standard deviation that papers give.

    Args:
        mean: The mean, in days.
        sd: The standard deviation, in days.
        family: "gamma", "lognormal" or "weibull".

    Returns:
        A frozen SciPy distribution. With an `sd` of 0 it is the plain number of days.

    Examples:
        >>> incubation = et.duration(5.5, 2.4, family="lognormal")
        >>> print(f"{incubation.mean():.1f} {incubation.std():.1f} {incubation.ppf(0.95):.1f}")
        5.5 2.4 10.0
    """
    from scipy import optimize, special, stats

    family = checks.choice("family", family.lower() if isinstance(family, str) else family, _FAMILIES)
    sd = checks.number("sd", sd, least=0)
    if sd == 0:
        return checks.number("mean", mean, least=0)
    mean = checks.number("mean", mean, above=0)
    narrowest, widest = _RELATIVE_SPREADS
    if not narrowest <= sd / mean <= widest:
        raise InputError(
            f"sd={sd:g} must be from {narrowest:g} to {widest:g} times mean={mean:g}. "
            "Give both in days, or sd=0 for a fixed time."
        )
    if family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    log_ratio = math.log1p((sd / mean) ** 2)  # log(E[X²] / E[X]²)
    if family == "lognormal":
        return stats.lognorm(math.sqrt(log_ratio), scale=mean * math.exp(-log_ratio / 2))
    power = optimize.brentq(
        lambda x: special.gammaln(1 + 2 * x) - 2 * special.gammaln(1 + x) - log_ratio, 1e-5, 20, xtol=1e-15
    )
    return stats.weibull_min(1 / power, scale=mean / math.gamma(1 + power))


@dataclass(frozen=True, eq=False, repr=False)
class Duration:
    """A number of days or a distribution of them, behind one interface. Make one with `checked`.

    Attributes:
        given: What the user gave, with a number as a float.
        mean: The mean, which is finite.
        atoms: The values and their chances if it is fixed or discrete, and else None.
    """

    given: Any
    mean: float
    atoms: Atoms | None
    _distribution: Distribution | None

    @classmethod
    def checked(cls, name: str, value: Any) -> "Duration":
        """The duration that a user gave as the argument `name`."""
        if isinstance(value, Duration):
            return value
        if not checks.is_distribution(value):
            try:
                days = checks.number(name, value, least=0)
            except InputError:
                raise InputError(
                    f"{name} must be a finite number of 0 or more days, or a distribution such as "
                    f"et.duration(mean=5, sd=2), not {shown(value)}."
                ) from None
            return cls(days, days, Atoms(np.array([days]), np.ones(1)), None)
        distribution = Distribution(name, value)
        if distribution.support()[0] < 0:
            raise InputError(
                f"{name}={shown(value)} can be negative. Use a distribution of days that cannot, "
                "such as et.duration(mean=5, sd=2)."
            )
        if not math.isfinite(mean := distribution.mean()):
            raise InputError(f"{name}={shown(value)} has no finite mean. Use one with a lighter tail.")
        return cls(value, mean, distribution.atoms, distribution)

    def __repr__(self) -> str:
        return shown(self.given)

    @property
    def fixed(self) -> float | None:
        """The number of days if it is the same for all, and else None."""
        return float(self.atoms.values[0]) if self.atoms and len(self.atoms.values) == 1 else None

    def cdf(self, t: Any) -> Floats:
        """The chance of lasting `t` days or less."""
        if self.atoms is None:
            return self._continuous.cdf(t)
        return np.asarray(np.append(0.0, self._reached)[np.searchsorted(self.atoms.values, t, side="right")])

    def sf(self, t: Any) -> Floats:
        """The chance of lasting more than `t` days."""
        return self._continuous.sf(t) if self.atoms is None else np.asarray(1 - self.cdf(t))

    def ppf(self, u: Any) -> Floats:
        """The least number of days whose `cdf` reaches `u`."""
        if self.atoms is None:
            return self._continuous.ppf(u)
        return np.asarray(self.atoms.values[np.searchsorted(self._reached, u)])

    @property
    def _continuous(self) -> Distribution:
        assert self._distribution is not None
        return self._distribution

    @property
    def _reached(self) -> Floats:
        assert self.atoms is not None
        return np.append(np.minimum(np.cumsum(self.atoms.weights[:-1]), 1), 1.0)
