"""A short cut for the scalings that take a search on a network, which can last a second for each model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from epitau.fitting.parameters.priors import Prior
from epitau.model import SCALINGS, Model, parts_of
from epitau.scenarios.scenario import Scenario
from epitau.studies.varying import Source
from epitau.support.checks import Floats

_SEARCHED = ("r0_network", "r0_index")
# The error before the last doubling of the nodes, which about squares it.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Rescaling:
    """States a point by its exposure: a fixed one, or the value of `key` times an interpolated ratio."""

    exposure: float = 0
    key: str | None = None
    ends: tuple[float, float] = (0, 0)
    log_ratio: Any = None

    def __call__(self, point: dict[str, Any]) -> dict[str, Any]:
        if self.key is None:
            return point | {"exposure": self.exposure}
        if not self.ends[0] <= (value := point[self.key]) <= self.ends[1]:
            return point
        others = {key: item for key, item in point.items() if key != self.key}
        return others | {"exposure": value * float(np.exp(self.log_ratio(value)))}


def rescaling_for(source: Any, maker: Source, priors: list[Prior]) -> Rescaling | None:
    """The short cut, where the profile and the contacts are known to be the same at every point."""
    model = source.model if isinstance(source, Scenario) else source
    if not isinstance(model, Model) or any(p.key.startswith(("profile", "contacts")) for p in priors):
        return None
    scalings = [prior for prior in priors if prior.key in SCALINGS]
    if not scalings:
        is_searched = parts_of(model).scaling.keys() & _SEARCHED
        return Rescaling(model.scale * model.profile.exposure) if is_searched else None
    if (key := scalings[0].key) not in _SEARCHED:
        return None
    low, high = scalings[0].extremes()

    def log_ratios(values: Floats) -> Floats:
        scales = [maker.make({key: float(value)})[0].scale for value in values]
        return np.asarray(np.log(np.array(scales) * model.profile.exposure / values))

    def chebyshev_nodes(pieces: int) -> Floats:
        return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, pieces + 1))) / 2)

    if low <= 0:
        return None
    nodes = chebyshev_nodes(4)
    known = log_ratios(nodes)
    for pieces in (8, 16, 32, 64):
        between = chebyshev_nodes(pieces)[1::2]
        found = log_ratios(between)
        error = np.abs(Chebyshev.fit(nodes, known, len(nodes) - 1)(between) - found).max()
        nodes, known = np.append(nodes, between), np.append(known, found)
        if error < _TOLERANCE:
            return Rescaling(key=key, ends=(low, high), log_ratio=Chebyshev.fit(nodes, known, len(nodes) - 1))
    return None
