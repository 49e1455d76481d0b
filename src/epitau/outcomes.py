"""What an infection can lead to: symptoms, admission, a bed, death."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import group_index
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.durations import Duration
from epitau.support.errors import InputError, suggestion


@dataclass(frozen=True, repr=False)
class Outcome:
    """Something that follows a share of infections. It does not change transmission.

    Give it a name in `Model(outcomes=...)`. The figures below are made up.

    Args:
        chance: The chance for each infection, or a mapping with a chance for every group.
        delay: Days from infection to the outcome: a number, or a distribution such as `et.duration(10, 4)`.
        stay: The days for which the person then counts in `outcome_occupancy`, as a number or a distribution.
        after: The name of another outcome. The chance and the delay then count from that one.

    Examples:
        >>> beds = et.Outcome(0.02, delay=10, stay=et.duration(8, 4))
        >>> model = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(), r0=2, outcomes={"beds": beds})
        >>> round(float(et.solve(model).outcome_total.sel(outcome="beds")), 3)
        0.016
    """

    chance: float | Mapping[Any, float]
    delay: Any = 0
    _: KW_ONLY
    stay: Any = None
    after: str | None = None

    def __post_init__(self) -> None:
        if hasattr(self.chance, "items"):
            chance: Any = {group: checks.share(f"chance[{group!r}]", v) for group, v in self.chance.items()}
        else:
            chance = checks.share("chance", self.chance)
        object.__setattr__(self, "chance", chance)
        object.__setattr__(self, "delay", Duration.checked("delay", self.delay).given)
        if self.stay is not None:
            object.__setattr__(self, "stay", Duration.checked("stay", self.stay).given)
        if self.after is not None and not isinstance(self.after, str):
            raise InputError(f"after must be the name of another outcome, not {checks.shown(self.after)}.")

    def __repr__(self) -> str:
        given = [f"{name}={checks.shown(value)}" for name, value in vars(self).items() if value is not None]
        return f"Outcome({', '.join(given)})"


class OutcomeRule(NamedTuple):
    """What the engines know of an outcome."""

    name: str
    chance: Floats
    """For each group, or one value where there are none."""
    delay: Duration
    stay: Duration | None
    after: int | None
    """The position of the outcome that it follows."""


def checked_outcomes(outcomes: Any, contacts: Contacts) -> dict[str, Outcome]:
    """The outcomes of a model with these contacts."""
    if outcomes is None:
        return {}
    if not isinstance(outcomes, Mapping) or not all(
        isinstance(name, str) and name and isinstance(outcome, Outcome) for name, outcome in outcomes.items()
    ):
        raise InputError(
            "outcomes must map names to Outcomes, such as {'admitted': et.Outcome(0.02, delay=10)}, "
            f"not {checks.shown(outcomes)}."
        )
    for name, outcome in outcomes.items():
        _chances(name, outcome, contacts)
        chain = [name]
        while (earlier := outcomes[chain[-1]].after) is not None:
            if earlier not in outcomes:
                advice = suggestion(earlier, outcomes)
                raise InputError(f"{chain[-1]!r} comes after {earlier!r}, which is no outcome. {advice}")
            if earlier in chain:
                circle = " after ".join(map(repr, [*chain[chain.index(earlier) :], earlier]))
                raise InputError(
                    f"The outcomes follow each other in a circle: {circle}. Leave one after out."
                )
            chain.append(earlier)
    return dict(outcomes)


def rules_of(outcomes: Mapping[str, Outcome], contacts: Contacts) -> list[OutcomeRule]:
    """The outcomes in the order given."""
    return [
        OutcomeRule(
            name,
            _chances(name, outcome, contacts),
            Duration.checked("delay", outcome.delay),
            None if outcome.stay is None else Duration.checked("stay", outcome.stay),
            None if outcome.after is None else list(outcomes).index(outcome.after),
        )
        for name, outcome in outcomes.items()
    ]


def in_order_of_cause(rules: list[OutcomeRule]) -> list[int]:
    """The positions of the rules, with each after the one that it follows."""

    def depth(position: int) -> int:
        earlier = rules[position].after
        return 0 if earlier is None else 1 + depth(earlier)

    return sorted(range(len(rules)), key=depth)


def _chances(name: str, outcome: Outcome, contacts: Contacts) -> Floats:
    groups = contacts.groups or (None,)
    if not isinstance(outcome.chance, Mapping):
        return np.full(len(groups), outcome.chance)
    chances = np.full(len(groups), np.nan)
    for group, chance in outcome.chance.items():
        chances[group_index(contacts, group, f"The chance of {name!r}")] = chance
    if (missing := np.isnan(chances)).any():
        raise InputError(
            f"The outcome {name!r} has no chance for the group {groups[missing.argmax()]!r}. "
            "Give every group one, with 0 where it cannot happen."
        )
    return chances
