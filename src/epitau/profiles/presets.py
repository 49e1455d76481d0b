"""Published generation times and serial intervals, as profiles."""

import math
from typing import NamedTuple

from epitau.profiles.base import Profile, courses_of, described
from epitau.profiles.tabulated import from_distribution
from epitau.support import checks
from epitau.support.provenance import with_source


class _Preset(NamedTuple):
    family: str
    shape: float
    scale: float
    shift: float
    is_serial_interval: bool
    source: str


def _weibull_generation_time(shape: float, scale: float, source: str) -> _Preset:
    return _Preset("weibull_min", shape, scale, 0, False, source)


def _gamma_serial_interval(mean: float, sd: float, source: str, shift: float = 0) -> _Preset:
    return _Preset("gamma", ((mean - shift) / sd) ** 2, sd**2 / (mean - shift), shift, True, source)


def _assumed_by_epiestim(mean: float, sd: float, data_set: str, reference: str) -> _Preset:
    source = f"the R package EpiEstim, which assumes it for its data set {data_set} and refers to {reference}"
    return _gamma_serial_interval(mean, sd, source, shift=1)


PRESETS = {
    "covid19": _weibull_generation_time(2.826, 5.665, "Ferretti et al., Science 368:eabb6936 (2020)"),
    "influenza": _weibull_generation_time(2.36, 3.18, "Lessler et al. (2009), doi:10.1056/NEJMoa0906089"),
    "measles": _assumed_by_epiestim(14.9, 3.9, "Measles1861", "Groendyke et al., Scand J Stat 38:600 (2011)"),
    "sars": _assumed_by_epiestim(8.4, 3.8, "SARS2003", "Lipsitch et al., Science 300:1966 (2003)"),
    "smallpox": _assumed_by_epiestim(
        22.4, 6.1, "Smallpox1972", "Riley and Ferguson, PNAS 103:12637 (2006), among others"
    ),
    "ebola": _gamma_serial_interval(14.2, 9.6, "NEJM (2015), doi:10.1056/NEJMc1414992"),
    "mers": _gamma_serial_interval(
        12.6, 2.8, "Cowling et al. (2015), doi:10.2807/1560-7917.es2015.20.25.21163"
    ),
    "mpox": _gamma_serial_interval(8.5, 5.0, "Madewell et al. (2022), doi:10.1101/2022.10.26.22281516"),
}


def preset(name: str) -> Profile:
    """A published distribution of generation times, or of serial intervals where none is known.

    The profile's `notes` say which it is, and cite the source. A preset has a shape but no R0, so give
    the model one. People recover on the first whole day by which 99.99% of transmission is over.

    Args:
        name: covid19, influenza, measles, sars, smallpox, ebola, mers or mpox.

    Examples:
        >>> et.profiles.preset("covid19").notes[0]
        'covid19: generation time with mean 5.0 days, from Ferretti et al., Science 368:eabb6936 (2020).'
    """
    from scipy import stats

    name = checks.choice("preset", name.lower() if isinstance(name, str) else name, PRESETS)
    entry = PRESETS[name]
    distribution = getattr(stats, entry.family)(entry.shape, loc=entry.shift, scale=entry.scale)
    duration = math.ceil(distribution.isf(1e-4))
    kind = "serial interval (a stand-in for the generation time)" if entry.is_serial_interval else ""
    notes = [
        f"{name}: {kind or 'generation time'} with mean {distribution.mean():.1f} days, from {entry.source}.",
        f"People count as infected for {duration} days, by when 99.99% of transmission is over.",
    ]
    courses = courses_of(from_distribution(distribution, duration))
    return with_source(described(f"preset({name!r})", courses, ["preset", name], cut_off=True), notes)
