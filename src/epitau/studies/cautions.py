"""When a difference between scenarios is not what it seems: the checks behind the warnings of a study."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from epitau.interventions.effects import Change
from epitau.model import Model, parts_of
from epitau.studies.stacking import Answer
from epitau.support.checks import Floats

_MOST_LEFT_UNSAID = 0.01
_LEAST_RESCALING = 1e-3
# benchmarks/intervals.py measures the coverage on either side of these lines.
_FEW_RUNS = 10
_HELD_BY_FEW = 0.9


def undone_by_scaling(models: Mapping[str, Model]) -> Iterator[tuple[str, str]]:
    """Each model whose scaling makes up for how it differs from an earlier one, by name, and what to say."""
    first_with: dict[tuple[str, float], str] = {}
    for name, model in models.items():
        for scaling in parts_of(model).scaling.items():
            earlier = first_with.setdefault(scaling, name)
            other = models[earlier]
            if math.isclose(model.scale, other.scale, rel_tol=_LEAST_RESCALING):
                continue
            parts, other_parts = parts_of(model), parts_of(other)
            differing = ["profile"] * (parts.shape.fingerprint != other_parts.shape.fingerprint)
            differing += ["contacts"] * (parts.structure.fingerprint != other_parts.structure.fingerprint)
            message = (
                f"It differs from {earlier} in its {' and '.join(differing)} but is scaled to the same "
                f"{scaling[0]}. That multiplies its rates by {model.scale / other.scale:.3g}, and undoes any "
                "difference in strength. To compare them at the same rates, scale it by "
                f"exposure={other.scale * parts.shape.exposure:.6g} instead, or use an intervention."
            )
            yield name, message


def is_endless(model: Model) -> bool:
    return parts_of(model).immunity is not None or parts_of(model).imports > 0


def still_to_come(answer: Answer, model: Model) -> Floats:
    """For each run, a generous guess at the share of people who would be infected after its last day.

    It is 0 where the outbreak has no end to wait for.
    """
    infected, susceptible = (
        np.atleast_1d(answer.variables[name].values[..., -1]) for name in ("infected", "susceptible")
    )
    if is_endless(model):
        return np.zeros(len(infected))
    parts = parts_of(model)
    busiest = math.prod(max(1, *change.levels) for change in parts.effects.changes)
    # Measures may end, so each case is taken to cause as many more as it would without them.
    caused = parts.structure.radius * parts.courses.exposure * busiest * susceptible
    chains = infected * caused / np.maximum(1 - caused, 1e-12)
    return np.asarray(np.where(infected * model.contacts.size >= 0.5, np.minimum(chains, susceptible), 0))


def cut_short(to_come: Floats, infected: float, days: float) -> list[str]:
    """What to say if the infections after `days` may matter beside the share `infected` before it."""
    if to_come.mean() <= _MOST_LEFT_UNSAID * infected:
        return []
    runs = f" in {np.count_nonzero(to_come):,} of {len(to_come):,} runs" * (len(to_come) > 1)
    return [
        f"The outbreak is still going at days={days:g}{runs}, so infections that count as averted may only "
        "be delayed. Raise days, or leave it out to run to the end."
    ]


def catching_up(baseline: Floats, scenario: Floats, model: Model, days: float) -> list[str]:
    """What to say if an endless outbreak may make up for what was averted. The curves are mean incidence."""
    tenth, least = max(len(scenario) // 10, 1), _MOST_LEFT_UNSAID * baseline.sum()
    averted, latest = (baseline - scenario)[:-tenth].sum(), scenario[-tenth:].sum()
    if averted <= least:
        return []
    if any(_is_lifted_later(change, days) for change in parts_of(model).effects.changes):
        cause = "contacts return after that"
    elif latest - baseline[-tenth:].sum() > max(0.1 * averted, least):
        cause = "the number averted is falling"
    elif latest - 1.3 * scenario[-2 * tenth : -tenth].sum() > least / 10:
        cause = "new infections are rising"
    else:
        return []
    return [
        f"The outbreak is still going at days={days:g} and {cause}, so infections that count as averted "
        "may only be delayed. Raise days."
    ]


def _is_lifted_later(change: Change, days: float) -> bool:
    is_in_force = change.period is None and change.times[0] < days <= change.times[-1]
    return is_in_force and change.levels[-1] > min(change.levels)


def outcomes_to_come(names: list[str], incidence: Floats, days: float) -> list[str]:
    """What to say if outcomes, whose mean incidence is in these rows, go on after the infections."""
    latest = incidence[:, -max(incidence.shape[1] // 20, 1) :].sum(axis=1)
    going = np.array(names)[latest > _MOST_LEFT_UNSAID * incidence.sum(axis=1)].tolist()
    return [
        f"The outcome {name!r} is still going on at days={days:g}, so those that count as averted may only "
        "be delayed. Raise days, or leave it out to run to the end."
        for name in going
    ]


def rests_on_few_runs(name: str, baseline: Floats, scenario: Floats) -> list[str]:
    """What to say if the t interval of the difference between these paired sizes is not to be trusted."""
    difference, runs = baseline - scenario, len(baseline)
    squares = np.sort((difference - np.median(difference)) ** 2)[::-1].cumsum()
    holding = int(np.searchsorted(squares, _HELD_BY_FEW * squares[-1])) + 1
    if squares[-1] > 1e-24 and holding <= min(_FEW_RUNS, runs // 10):
        cause = f"most of the spread comes from {holding} of the {runs:,}"
    elif runs * difference.var() < _gap(baseline) ** 2 / 2:
        cause = (
            "some outbreaks die out early, and one more that did so in only one scenario would outweigh "
            f"the spread in all {runs:,}"
        )
    else:
        return []
    return [
        f"The interval of {name} rests on a few runs: {cause}. It may be far too narrow. "
        "Give more runs, or more index cases."
    ]


def _gap(sizes: Floats) -> float:
    """The distance between minor and major outbreaks, or 0 if the sizes do not fall into two such kinds."""
    ordered = np.sort(sizes)
    at = int(np.diff(ordered).argmax())
    return float(ordered[at + 1] - ordered[at]) if ordered[at + 1] > 3 * ordered[at] else 0.0
