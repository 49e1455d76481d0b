"""The epidemic curve of an infinitely large population."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from epitau import results
from epitau.deterministic.classes import edge_based, mean_field
from epitau.deterministic.history import History
from epitau.deterministic.renewal import Problem
from epitau.deterministic.stages import staged, survival
from epitau.model import Model, checked_model, parts_of
from epitau.profiles.curve import SAMPLINGS
from epitau.seeding import Seeding
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError, warn

_TOLERANCE = 2.5e-5
_TOLERANCE_OF_STAGES = 2e-6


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
    contacts = checked_model(model).contacts
    structure, courses = parts_of(model).structure, parts_of(model).courses
    checks.choice("method", method, ("continuum", "stages", "edge"))
    output, seeding = results.Output.checked(days, every, keep, ("tau",)), Seeding.checked(initial, contacts)
    settings = {"initial": seeding.given, "method": method, **vars(output)}
    if method == "stages":
        results.refuse_ignored(method, step=(step, None))
        stages = _checked_stages(model, stages)
        courses = staged(courses, stages, checks.choice("sampling", sampling, SAMPLINGS))
        settings |= {"stages": stages, "sampling": sampling}
    else:
        results.refuse_ignored(method, stages=(stages, 100), sampling=(sampling, "mean"))
        settings["step"] = step
    sizes = structure.group_sizes / structure.group_sizes.sum()
    results.check_size(4 * (len(sizes) + 1) * output.count(output.days or 0))

    classes = (edge_based if method == "edge" else mean_field)(model, seeding)
    problem = Problem(model, courses, classes, method == "edge", output.days)
    if step is None:
        tolerance = _TOLERANCE_OF_STAGES if method == "stages" else _TOLERANCE
        incidence, step = _refine(problem, output.every, sizes, tolerance)
    else:
        incidence = problem.integrate(step := checks.number("step", step, above=0))
    staying = survival(parts_of(model).courses, stages if method == "stages" else None)
    points = (len(incidence) * step + staying.duration) / min(step, output.every)
    limits.fits_in_memory("The solution", 80 * points * len(sizes), "Raise every or step, or lower days.")
    seeded = np.asarray(np.bincount(classes.group, classes.share * classes.seeded, len(sizes)), dtype=float)
    history = History(incidence, step, seeded, staying, output.every)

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


def _checked_stages(model: Model, stages: int) -> int:
    for effect in parts_of(model).effects.detections:
        raise InputError(
            f"method='stages' has no age of infection for {effect.source}. Use method='continuum'."
        )
    stages = checks.whole("stages", stages, least=1)
    limits.at_most("stages", stages, limits.STAGES, "Use method='continuum', which is their limit.")
    return stages


def _refine(problem: Problem, every: float, sizes: Floats, tolerance: float) -> tuple[Floats, float]:
    """Shorten the step until doubling it shows an error within the tolerance, in every group."""
    courses = problem.courses
    scales = [problem.model.profile.mean_duration]
    if growth := courses.growth_rate(parts_of(problem.model).structure.radius):
        scales += [courses.generation_time, 1 / abs(growth)] if growth > 0 else [courses.generation_time]
    wanted = min(*scales, problem.days or math.inf) * math.sqrt(tolerance) * 4
    coarse: Floats = np.empty(0)
    coarse_step = math.nan
    for attempt in range(5):
        step = wanted if wanted > every else every / math.ceil(every / wanted - 1e-9)
        if not math.isclose(coarse_step, 2 * step):
            coarse = problem.integrate(2 * step)
        fine = problem.integrate(step)
        first, second = np.cumsum(fine, axis=0)[1::2], np.cumsum(coarse, axis=0)
        shared = min(len(first), len(second))
        error = (np.abs(first[:shared] - second[:shared]) / np.where(sizes > 0, sizes, 1)).max(initial=0) / 3
        if error <= tolerance:
            break
        if attempt == 4:
            warn(f"With a step of {step:.2g} days the error is still about {error:.1e}. Give a shorter step.")
        coarse, coarse_step, wanted = fine, step, step * min(0.5, 0.9 * math.sqrt(tolerance / error))
    return fine, step
