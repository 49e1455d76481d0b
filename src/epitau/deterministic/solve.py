"""The epidemic curve of an infinitely large population."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from epitau import results
from epitau.deterministic.history import History
from epitau.deterministic.problem import Problem
from epitau.deterministic.refining import refine
from epitau.deterministic.renewal import integrate
from epitau.model import Model, parts_of
from epitau.support import checks, limits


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
            from groups to shares or counts.
        days: How long to run, or None to run until the outbreak ends.
        method: "continuum"; "stages" for Landry's chain of compartments; or "edge" for the edge-based
            equations of Karrer and Newman (2010), exact on a large configuration network.
        stages: The number of stages, for "stages".
        sampling: Whether a stage has the "mean" rate, or that at its "start" or "end".
        step: The time step in days, for "continuum" and "edge". By default it is shortened until the
            estimated error in any share is below 1e-4.
        every: Days between output times.
        keep: ["tau"] adds `infected_by_tau`, the travelling wave.

    Returns:
        Shares of the population: `susceptible`, `infected`, `recovered` and `incidence` over `time`, and
        `final_size`, `peak_time` and `peak_prevalence`; each also `_by_group` where there are groups.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(peak=4, duration=21), et.contacts.FullyMixed(), r0=3)
        >>> curve = et.solve(model, initial=0.01)
        >>> round(float(curve.peak_time), 1), round(float(curve.final_size), 4)
        (33.1, 0.9412)
    """
    output = results.Output.checked(days, every, keep, ("tau",))
    problem = Problem.checked(model, output.days, initial, method, stages, sampling)
    contacts, structure, seeding, sizes = (
        model.contacts,
        parts_of(model).structure,
        problem.seeding,
        problem.sizes,
    )
    settings = {"initial": seeding.given, "method": method, **vars(output)}
    if method == "stages":
        results.refuse_ignored(method, step=(step, None))
        settings |= {"stages": problem.stages, "sampling": sampling}
    else:
        settings["step"] = step
    results.check_size(4 * (len(sizes) + 1) * output.count(output.days or 0))

    if step is None:
        incidence, step = refine(problem, output.every)
    else:
        incidence = integrate(problem, step := checks.number("step", step, above=0))
    staying = problem.survival()
    points = (len(incidence) * step + staying.duration) / min(step, output.every)
    limits.fits_in_memory("The solution", 80 * points * len(sizes), "Raise every or step, or lower days.")
    history = History(incidence, step, problem.seeded, staying, output.every)

    times = output.times(output.count(output.days or history.end()))
    tau_bins = history.tau_bins(len(times)) if output.keep else 0
    results.check_size(len(times) * (4 * (len(sizes) + 1) + tau_bins))
    structure.warn_if_outlasted(min(times[-1], history.end()), "solve goes on with their average.")
    attrs = results.provenance([model], "solve", settings)
    return results.dataset(
        model,
        times,
        history.at(times, None),
        history.at(times, sizes) if contacts.groups else None,
        attrs | {"index_cases": float(seeding.counts.sum()), "solver_step": step},
        by_tau=(np.arange(tau_bins) * output.every, history.by_tau(times)) if output.keep else None,
    )
