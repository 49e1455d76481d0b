"""The epidemic curve of an infinitely large population."""

from collections.abc import Collection, Iterable
from typing import Any

import xarray as xr

from epitau import results
from epitau.deterministic.problem import Problem
from epitau.deterministic.recording import Recording, values_per_time
from epitau.deterministic.refining import Solution, refine
from epitau.model import Model, parts_of
from epitau.support import checks
from epitau.support.errors import Refusal


def solve(
    model: Model,
    *,
    initial: Any = 0.01,
    days: float | None = None,
    method: str = "continuum",
    stages: int = 100,
    sampling: str = "mean",
    step: float | None = None,
    every: float = 1,
    keep: Iterable[str] = (),
) -> xr.Dataset:
    """The deterministic epidemic: ∂I/∂t = -∂I/∂τ, with Iᵢ(t, 0) = Sᵢ Σⱼ Pᵢⱼ ∫ β(τ) Iⱼ(t, τ) dτ.

    On a network this is the mean field, which usually overstates spread; "edge" and `simulate` do not.

    Args:
        model: The model.
        initial: The index cases: a share below 1, a whole count, a list of node labels, or a mapping
            from groups to shares or counts. With `imports` it may be 0.
        days: How long to run, or None to run until the outbreak and its outcomes are over. A model with
            `immunity` or `imports` needs it.
        method: "continuum"; "stages" for Landry's chain of compartments; or "edge" for the edge-based
            equations of Karrer and Newman (2010), exact on a large configuration network.
        stages: The number of stages, for "stages".
        sampling: Whether a stage has the "mean" rate, or that at its "start" or "end".
        step: The time step in days, for "continuum" and "edge". By default it is shortened until the
            estimated error in any share is below 1e-4, or with `immunity` that much for each year.
        every: Days between output times.
        keep: ["tau"] adds `infected_by_tau`, the travelling wave.

    Returns:
        Shares of the population: `susceptible`, `infected`, `recovered` and `incidence` over `time`, and
        `final_size`, `peak_time` and `peak_prevalence`; each also `_by_group` where there are groups.
        Where the model has them, also `outcome_incidence`, `outcome_occupancy` and `outcome_total`,
        `infections_by_layer`, `imported` and, with `immunity`, all `infections`.

    Raises:
        InputError: For tracing, false positives and whatever else only `simulate` can do exactly.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(peak=4, duration=21), et.contacts.FullyMixed(), r0=3)
        >>> curve = et.solve(model, initial=0.01)
        >>> round(float(curve.peak_time), 1), round(float(curve.final_size), 4)
        (33.1, 0.9412)
    """
    for word in ("costs", "people", "tree"):
        if word in ([keep] if isinstance(keep, str) else keep if isinstance(keep, Collection) else ()):
            raise Refusal(f"solve follows no individuals, so it cannot keep {word!r}. Use simulate.")
    output = results.Output.checked(days, every, keep, ("tau",))
    problem = Problem.checked(model, output.days, initial, method, stages, sampling)
    settings = {"initial": problem.seeding.given, "method": method, **vars(output)}
    if method == "stages":
        results.refuse_ignored(method, step=(step, None))
        settings |= {"stages": problem.stages, "sampling": sampling}
    else:
        settings["step"] = step
    results.check_size(values_per_time(problem) * output.count(output.days or 0))

    if step is None:
        solution = refine(problem, output.every)
    else:
        solution = Solution.of(problem, checks.number("step", step, above=0))
    recording = Recording(problem, solution, output)
    recording.regrowth.report()
    parts_of(model).structure.warn_if_outlasted(recording.infected_until, "solve goes on with their average.")
    attrs = results.provenance([model], "solve", settings)
    attrs |= {"index_cases": float(problem.seeding.counts.sum()), "solver_step": solution.integration.step}
    return results.dataset(
        model, recording.times, recording.overall(), recording.by_group(), attrs, by_tau=recording.by_tau()
    )
