"""What measures do, in the few terms that the engines understand. No engine knows a measure by its class."""

from collections.abc import Iterable
from dataclasses import dataclass

from epitau.support.checks import Floats
from epitau.support.durations import Duration


@dataclass(frozen=True, eq=False)
class Effect:
    source: str
    """The measure, as messages show it."""


@dataclass(frozen=True, eq=False)
class Hold:
    """Isolation or quarantine: a person's hazards are multiplied by a leak, both ways."""

    days: float | None
    """Its length, or None if it lasts until recovery."""
    leak: Floats
    """For each setting, or one value where there are none."""
    leak_outside: float
    """What is left of the hazard from outside."""

    @property
    def is_total(self) -> bool:
        """Whether it stops all transmission for the rest of the infection."""
        return self.days is None and not self.leak.any()


@dataclass(frozen=True, eq=False)
class Tests(Effect):
    """People are tested regularly from `start` until `end`, and held `delay` days after a positive test."""

    every: float
    delay: float
    sensitivity: float
    specificity: float
    participation: float
    start: float
    end: float
    windows: Floats
    """By course, rows of (from, until): the ages at which a test can detect. Spare rows are empty."""
    hold: Hold


@dataclass(frozen=True, eq=False)
class Onsets(Effect):
    """A share of the infected are held from some age of infection."""

    share: float
    ages: Floats | None
    """By course, or None if each person draws theirs from `distribution`."""
    distribution: Duration | None
    hold: Hold


@dataclass(frozen=True, eq=False)
class Trace(Effect):
    """The contacts of someone who is detected are held, `delay` days later."""

    coverage: Floats
    """For each setting, or one value where there are none."""
    delay: float
    min_weight: float
    lookback: float
    adherence: float
    hold: Hold


@dataclass(frozen=True, eq=False)
class Protection(Effect):
    """Some people are harder to infect: all of them a little if it is `leaky`, or else a share wholly."""

    efficacy: float
    leaky: bool
    coverage: Floats
    """The chance that a person of each unit is reached."""
    first_day: Floats
    last_day: Floats
    """Those of a unit who are reached are spread evenly between these days, which may be the same."""

    @property
    def is_in_advance(self) -> bool:
        """Whether everyone is reached by day 0."""
        return not self.last_day.any()


@dataclass(frozen=True, eq=False)
class Change(Effect):
    """The hazard is multiplied by levels[i] from times[i] on, everywhere or in one setting.

    The level is 1 before the first time. With a period, the level on day t is that of t modulo the period.
    """

    times: tuple[float, ...]
    levels: tuple[float, ...]
    setting: str | None
    in_force: float
    """The one level that stands for it in a reproductive number."""
    period: float | None = None


class Effects:
    """All that a model's measures do, by kind and in the order given."""

    def __init__(self, effects: Iterable[Effect]) -> None:
        self.all = tuple(effects)
        self.tests = [effect for effect in self.all if isinstance(effect, Tests)]
        self.onsets = [effect for effect in self.all if isinstance(effect, Onsets)]
        self.traces = [effect for effect in self.all if isinstance(effect, Trace)]
        self.protections = [effect for effect in self.all if isinstance(effect, Protection)]
        self.changes = [effect for effect in self.all if isinstance(effect, Change)]

    @property
    def detections(self) -> list[Tests | Onsets]:
        """Those that depend on the age of an infection."""
        return [effect for effect in self.all if isinstance(effect, Tests | Onsets)]
