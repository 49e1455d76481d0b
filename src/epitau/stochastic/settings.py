"""The checked arguments of a simulation."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau import results
from epitau.contacts.matrix import GroupStructure
from epitau.model import Model, checked_model, parts_of
from epitau.profiles.curve import SAMPLINGS
from epitau.seeding import Seeding
from epitau.support import checks, limits
from epitau.support.checks import Ints
from epitau.support.errors import InputError, Refusal, warn

KEEPABLE = ("costs", "people", "tau", "tree")


@dataclass(frozen=True)
class Settings:
    """Small enough to send with every task. `step` is None for the exact method."""

    seeding: Seeding
    index_cases: Ints
    output: results.Output
    runs: Ints
    seed: int
    step: float | None
    sampling: str

    @classmethod
    def checked(
        cls,
        model: Model,
        *,
        initial: Any = 0.01,
        days: float | None = None,
        runs: int | Iterable[int] = 1,
        seed: int | None = None,
        method: str = "exact",
        step: float = 1,
        sampling: str = "mean",
        every: float = 1,
        keep: Iterable[str] = (),
    ) -> "Settings":
        contacts = checked_model(model).contacts
        fix = "Use solve, which needs no individuals, or a smaller population."
        limits.at_most("people to simulate", contacts.size, limits.PEOPLE, fix)
        limits.fits_in_memory("The simulation", 24 * contacts.size, fix)
        if isinstance(structure := parts_of(model).structure, GroupStructure):
            structure.whole_population()
        if checks.choice("method", method, ("exact", "discrete")) == "exact":
            results.refuse_ignored(method, step=(step, 1), sampling=(sampling, "mean"))
        length = None if method == "exact" else checks.number("step", step, above=0)
        output = results.Output.checked(days, every, keep, KEEPABLE)
        _check_it_can_be_done(model, output, method)
        if output.every == 1 and method == "exact" and (mean := model.profile.mean_duration) < 1:
            warn(f"Infections last {mean:.2g} days, so daily output misses the peak. Give a smaller every.")
        seeding = Seeding.checked(
            initial, contacts, may_be_nobody=model.imports > 0 or "costs" in output.keep
        )
        outputs = output.count(output.days or model.profile.mean_duration)
        numbers = _run_numbers(runs, values_per_run=outputs * curves_per_run(model))
        sampling = checks.choice("sampling", sampling, SAMPLINGS)
        return cls(seeding, _whole_cases(seeding), output, numbers, checks.seed(seed), length, sampling)

    def described(self) -> dict[str, Any]:
        """The arguments that repeat the simulation."""
        are_first = np.array_equal(self.runs, np.arange(len(self.runs)))
        method = {"method": "discrete", "step": self.step, "sampling": self.sampling}
        return {
            "initial": self.seeding.given,
            "runs": len(self.runs) if are_first else self.runs,
            "seed": self.seed,
            **({"method": "exact"} if self.step is None else method),
            **vars(self.output),
        }


def curves_per_run(model: Model) -> int:
    return (len(results.CURVES) + 2 * len(model.outcomes)) * (1 + len(model.contacts.groups or ()))


def why_order_is_needed(model: Model, keep: Collection[str] = ()) -> str | None:
    """What, if anything, makes a person's fate or the result depend on the order of later events."""
    effects = parts_of(model).effects
    reasons = [rule.source for rule in effects.traces]
    reasons += [rule.source for rule in effects.detections if not rule.hold.is_total]
    reasons += ["immunity that wanes"] * (model.immunity is not None) + ["imports"] * bool(model.imports)
    return next(iter(reasons), "keep=['costs']" if "costs" in keep else None)


def why_costs_are_unknown(model: Model, days: float | None, method: str = "exact") -> str | None:
    """Why `keep=["costs"]` would be refused, if it would."""
    if method != "exact":
        return "Costs are counted only by method='exact'."
    for rule in parts_of(model).effects.tests:
        if days is None and rule.end == math.inf:
            return (
                f"{rule.source} never ends, so its tests cannot be counted: a policy that ends the outbreak "
                "early would seem to test less. Give days, or give the screening an end."
            )
    return None


def _check_it_can_be_done(model: Model, output: results.Output, method: str) -> None:
    results.check_it_ends(model, output.days)
    if method != "exact" and (reason := why_order_is_needed(model, output.keep)):
        raise Refusal(f"method={method!r} cannot follow {reason}. Use method='exact'.")
    if "costs" in output.keep and (reason := why_costs_are_unknown(model, output.days)):
        raise InputError(reason)
    for rule in parts_of(model).effects.tests:
        if rule.specificity < 1 and output.days is None and rule.end == math.inf:
            raise InputError(
                f"The false positives of {rule.source} would never end. Give days, or give it an end."
            )


def _run_numbers(runs: Any, values_per_run: int) -> Ints:
    if isinstance(runs, Iterable) and not isinstance(runs, str):
        numbers = [checks.whole("Each run number", run) for run in runs]
        if not numbers or len(set(numbers)) < len(numbers) or max(numbers) >= 2**63:
            raise InputError(f"runs={checks.shown(runs)} must be a count, or a list of distinct run numbers.")
        results.check_size(len(numbers) * values_per_run)
        return np.array(numbers, dtype=np.int64)
    count = checks.whole("runs", runs, least=1)
    limits.at_most("runs", count, limits.RUNS, "Use fewer.")
    results.check_size(count * values_per_run)
    return np.arange(count)


def _whole_cases(seeding: Seeding) -> Ints:
    counts = np.floor(seeding.counts + 0.5).astype(np.int64)
    if (vanished := (counts == 0) & (seeding.counts > 0)).any():
        share = seeding.counts[vanished][0]
        warn(f"initial={checks.shown(seeding.given)} is only {share:.2g} of a person, so one is infected.")
    return np.asarray(counts + vanished)
