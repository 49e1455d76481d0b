"""The data that kernels read and write."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats, Ints

Records = NDArray[Any]


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


ALIAS = _record(threshold="f8", other="i8")
"""Walker's alias method: keep this slot with the chance `threshold`, or else take the `other`."""

PIECE = _record(age="f8", share="f8", rate="f8", slope="f8")
"""A straight piece of a rate that integrates to 1, with the `share` that comes before it."""

COURSE = _record(
    first="i8", pieces="i8", exposure="f8", duration="f8", infectious_until="f8", peak="f8",
    dispersion="f8", memoryless="i8",
)  # fmt: skip
GUIDES_PER_PIECE = 4


class Profile(NamedTuple):
    """The guides name a piece at or before the one that holds a given share or age."""

    courses: Records
    choice: Records
    pieces: Records
    guide_by_share: Ints
    guide_by_age: Ints


SCREENING = _record(every="f8", delay="f8", sensitivity="f8", participation="f8", start="f8")
VACCINE = _record(efficacy="f8", leaky="i8")


class Measures(NamedTuple):
    """Interventions."""

    screenings: Records
    windows: Floats
    """By screening, course and window, the ages between which a test can detect."""
    isolating: Floats
    """The share who follow each rule of isolation on symptoms."""
    onsets: Floats
    """By rule and course; NaN where it is drawn from `onset_quantiles`."""
    onset_quantiles: Floats
    vaccines: Records
    coverage: Floats
    """By vaccine and unit."""
    changes: Floats
    levels: Floats
    """By period from each of `changes` on, the share of contacts left from group to group, or overall."""


class Rules(NamedTuple):
    """Plain settings of a run."""

    seed: int
    scale: float
    horizon: float
    outputs_per_time: float
    buckets_per_time: float
    discrete: bool
    tests_on_steps: bool
    intervened: bool
    units_are_groups: bool
    keeps_cases: bool


class Setting(NamedTuple):
    """Everything about a run but its contacts."""

    rules: Rules
    profile: Profile
    measures: Measures
    group: Ints
    """Each person's group; empty if there is only one."""
    pools: Ints
    """Rows of (first, size, count): index cases are drawn from these stretches of `pool_members`."""
    pool_members: Ints
    """Empty where it would be 0, 1, 2, ..."""


CASE = _record(
    reached="f8", start="f8", exposure="f8", stretch="f8", isolated="f8", boost="f8", hazard="f8",
    key="u8", person="i4", source="i4", course="i4", first="i4", links="i4", tries="i4", stands="i4",
)  # fmt: skip
"""An infection being worked on. It was `reached` at a time that the discrete scheme rounds up to `start`."""

EVENT = _record(time="f8", person="i4", source="i4")
TRY = _record(key="u8", time="f8", link="i4", person="i4", case="i4", stands="i4")
KEPT = _record(run="i8", start="f8", end="f8", exposure="f8", person="i4", source="i4")

BLOCK = 32

# Entries of Workspace.state. SHORT_OF holds the position in Workspace of a buffer that was too small.
SHORT_OF, INFECTED, KEPT_ROWS, OUTPUTS_USED, CAPPED, FREE_BLOCK, NEW_BLOCK, STATE_SIZE = range(8)


class Workspace(NamedTuple):
    """One thread's buffers. A run leaves them as it found them, so its cost does not grow with the people."""

    state: Ints
    reached: Floats
    """The earliest known time of each person's infection."""
    infected: Ints
    cases: Records
    tries: Records
    attempts: Records
    heap: Records
    queue: Records
    next_block: Ints
    buckets: Ints
    kept: Records
    counts: Ints
    """By run, infections or recoveries, group and output time."""
    halt: Ints


CASES, TRIES, ATTEMPTS, HEAP, QUEUE, BUCKETS, KEPT_CASES, COUNTS, HALT = (
    Workspace._fields.index(name)
    for name in ("cases", "tries", "attempts", "heap", "queue", "buckets", "kept", "counts", "halt")
)
