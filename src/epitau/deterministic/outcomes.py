"""Outcomes as functions of the age of infection, ready to be convolved with incidence."""

from typing import NamedTuple

from epitau.deterministic.lags import between
from epitau.deterministic.problem import Problem
from epitau.model import parts_of
from epitau.outcomes import OutcomeRule
from epitau.profiles.curve import Curve
from epitau.support.checks import Floats


class Timing(NamedTuple):
    """The chance of an outcome in each group and, for those who have it, where they are at each age."""

    chance: Floats
    not_begun: Curve
    not_over: Curve
    staying: Curve | None

    @classmethod
    def of(cls, problem: Problem, rule: OutcomeRule, step: float, *, with_stay: bool = True) -> "Timing":
        chance, delays, link = rule.chance, [rule.delay], rule
        while link.after is not None:
            link = parts_of(problem.model).outcomes[link.after]
            chance, delays = chance * link.chance, [*delays, link.delay]
        not_begun = problem.waiting_for(delays, step)
        if rule.stay is None or not with_stay:
            return cls(chance, not_begun, not_begun, None)
        not_over = problem.waiting_for([*delays, rule.stay], step)
        return cls(chance, not_begun, not_over, between(not_begun, not_over))
