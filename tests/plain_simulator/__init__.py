"""Plain simulators that share no code and no method with the product.

`simulate` takes a `World` and knows every rule. Those of `by_link` take any function as a rate.
"""

from plain_simulator.by_link import activity, configuration, discrete, exact, lasting, recorded, summary
from plain_simulator.runs import in_steps, simulate
from plain_simulator.world import Course, Layer, World

__all__ = [
    "Course",
    "Layer",
    "World",
    "activity",
    "configuration",
    "discrete",
    "exact",
    "in_steps",
    "lasting",
    "recorded",
    "simulate",
    "summary",
]
