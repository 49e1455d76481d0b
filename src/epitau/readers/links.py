"""Links between labelled people, on their way from any layout to a `Network`."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from epitau.support.checks import Floats, Ints


@dataclass(frozen=True)
class Links:
    """The ends of each link, as positions in `labels`."""

    source: Ints
    target: Ints
    labels: NDArray[Any]
    weights: Floats | None = None
    directed: bool = False
    groups: dict[Any, str] | None = None
