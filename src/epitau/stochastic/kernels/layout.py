"""The data that kernels read and write."""

from typing import NamedTuple

from epitau.stochastic.kernels.records import (
    Index,
    Int16,
    Int32,
    Key,
    Table,
)
from epitau.support.checks import Floats, Ints


class Alias:
    """Walker's alias method: keep this slot with the chance `threshold`, or else take the `other`."""

    threshold: float
    other: int


class Piece:
    """A straight piece of a rate that integrates to 1, with the `share` that comes before it."""

    age: float
    share: float
    rate: float
    slope: float


class Course:
    first: int
    pieces: int
    exposure: float
    duration: float
    infectious_until: float
    peak: float
    dispersion: float
    memoryless: int


GUIDES_PER_PIECE = 4


class Profile(NamedTuple):
    """The guides name a piece at or before the one that holds a given share or age."""

    courses: Table[Course]
    choice: Table[Alias]
    pieces: Table[Piece]
    guide_by_share: Ints
    guide_by_age: Ints


class Screening:
    every: float
    delay: float
    sensitivity: float
    specificity: float
    participation: float
    start: float
    end: float


class Vaccine:
    """`row` is its row in `Measures.dose_days`, or -1 if the same days hold for all units."""

    efficacy: float
    leaky: int
    first_day: float
    last_day: float
    row: int


class Measures(NamedTuple):
    """Interventions."""

    screenings: Table[Screening]
    windows: Floats
    """By screening, course and window, the ages between which a test can detect."""
    isolating: Floats
    """The share who follow each rule of isolation on symptoms."""
    onsets: Floats
    """By rule and course; NaN where it is drawn from `onset_quantiles`."""
    onset_quantiles: Floats
    vaccines: Table[Vaccine]
    coverage: Floats
    """By vaccine and unit."""
    dose_days: Floats
    """By row and unit, the days of the first and the last dose."""


class Timetable(NamedTuple):
    """How much contact there is."""

    changes: Floats
    levels: Floats
    """By period from each of `changes` on, and by layer."""
    parts: Floats
    """For a matrix with settings: from group to group, each setting's share. Otherwise empty."""


class Outcome:
    position: int
    after: int
    has_stay: int


class Aftermath(NamedTuple):
    """Outcomes, each listed after the one that it follows. The tables are by their `position`."""

    outcomes: Table[Outcome]
    chances: Floats
    delay_quantiles: Floats
    stay_quantiles: Floats


class Rules(NamedTuple):
    """Plain settings of a run."""

    seed: int
    scale: float
    horizon: float
    """The last time at which anyone can be infected."""
    end: float
    """The last time that is recorded, which in the discrete scheme may lie within a step."""
    outputs_per_time: float
    buckets_per_time: float
    highest_level: float
    """Of contact, and at least 1."""
    layers: int
    """The number of layers that are tried one by one, or 0 for other contacts."""
    outcome_channel: int
    discrete: bool
    tests_on_steps: bool
    intervened: bool
    ordered: bool
    units_are_groups: bool
    keeps_cases: bool


class Setting(NamedTuple):
    """Everything about a run but its contacts."""

    rules: Rules
    profile: Profile
    measures: Measures
    timetable: Timetable
    aftermath: Aftermath
    group: Ints
    """Each person's group; empty if there is only one."""
    pools: Ints
    """Rows of (first, size, count): index cases are drawn from these stretches of `pool_members`."""
    pool_members: Ints
    """Empty where it would be 0, 1, 2, ..."""


class PlainSetting(Setting):
    """An exact run in the fast loop, without measures, dispersion, outcomes or a matrix of settings.

    It keeps nothing by case or person. It is a type of its own so that the code for all those is left out.
    """


class Case:
    """An infection being worked on. It was `reached` at a time that the discrete scheme rounds up to `start`.

    `layer` and `tier` say which of its passes is being made.
    """

    reached: float
    start: float
    exposure: float
    stretch: float
    isolated: float
    boost: float
    hazard: float
    key: Key
    person: Index
    source: Int32
    course: Index
    first: Index
    links: Int32
    tries: Int32
    first_output: Index
    last_output: Index
    recovers: Int16
    stands: Int16
    layer: Int16
    tier: Int16


INDEX_CASE, IMPORTED = -1, -2
"""What stands in place of a source."""


class Event:
    time: float
    person: Index
    source: Int32


class Try:
    key: Key
    time: float
    share: float
    age: float
    link: Index
    person: Index
    case: Index
    piece: Index
    stands: Int32


class Kept:
    run: int
    start: float
    end: float
    exposure: float
    person: Int32
    source: Int32


BLOCK = 32
POISSON_ROWS, POISSON_TERMS = 256, 7  # `poisson` searches the terms in three halvings

# Entries of Workspace.state. SHORT_OF holds the position in Workspace of a buffer that was too small.
SHORT_OF, INFECTED, KEPT_ROWS, OUTPUTS_USED, CAPPED, FREE_BLOCK, NEW_BLOCK = range(7)
KEPT_WHEN_FINISHED, OUTPUTS_WHEN_FINISHED = 7, 8  # as they stood after the last whole run
# For the ordered loop.
BUCKET, LAST_BUCKET, NEXT_DUE, DUE, WAITING, TOUCHED, STEP, CHAINED, STATE_SIZE = range(9, 18)

# Channels of Workspace.counts. The fast loop has only the first two. Each outcome adds its starts and ends.
INFECTIONS, RECOVERIES, FIRST_INFECTIONS, WANED, ISOLATED, QUARANTINED, CHANNELS = range(7)
# Columns of Workspace.totals. Each layer adds its infections.
IMPORTS, TESTS, ISOLATION_DAYS, QUARANTINE_DAYS, FIRST_LAYER = range(5)


class Workspace(NamedTuple):
    """One thread's buffers. A run leaves them as it found them, so its cost does not grow with the people."""

    state: Ints
    reached: Floats
    """The earliest known time of each person's infection."""
    infected: Ints
    cases: Table[Case]
    tries: Table[Try]
    attempts: Table[Event]
    heap: Table[Event]
    queue: Table[Event]
    next_block: Ints
    buckets: Ints
    kept: Table[Kept]
    counts: Ints
    """By run, channel, group and output time."""
    totals: Floats
    """By run and column."""
    firsts: Ints
    """For each try that is a case's first, one more than the case. All are 0 between uses."""
    poisson: Floats
    """Rows of a mean and its first cumulative chances, as they were last used."""
    attempt_buckets: Ints
    attempt_layers: Ints
    route: Ints
    """The layer of each person's earliest known infection. Both are empty without layers."""
    outcome_times: Floats
    caused: Ints
    """Each person's secondary cases in this run. Empty unless results by person are kept."""
    by_person: Ints
    """Over all finished runs: the runs in which each person was infected, and their secondary cases."""
    halt: Ints


CASES, TRIES, ATTEMPTS, HEAP, QUEUE, BUCKETS, KEPT_CASES, COUNTS, HALT = (
    Workspace._fields.index(name)
    for name in ("cases", "tries", "attempts", "heap", "queue", "buckets", "kept", "counts", "halt")
)
