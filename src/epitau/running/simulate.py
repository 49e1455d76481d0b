"""Stochastic simulation, on this machine or on a cluster."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from epitau.model import Model
from epitau.stochastic.ensemble import Settings, assemble, run_block
from epitau.support.progress import progress

if TYPE_CHECKING:
    import xarray as xr


def simulate(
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
    workers: int | None = None,
    client: Any = None,
) -> "xr.Dataset":
    """Simulate outbreaks person by person.

    A run depends only on the model, the settings, the seed and its own number. So results are the same
    for any `workers` or `client`, and two models that are run with one seed are paired.

    Args:
        model: The model.
        initial: The index cases: a share below 1, a whole count, a list of node labels, or a mapping by
            group. They start at τ = 0. With imports there may be none.
        days: The days to simulate. By default each run goes on until its outbreak ends.
        runs: The number of runs, or a list of run numbers to replay.
        seed: The seed. Without one, a fresh seed is drawn and recorded in the result.
        method: "exact" for continuous time, or "discrete" for synchronous steps.
        step: The days in a step of the discrete method.
        sampling: The rate that the discrete method gives a step: its "mean", or that at its "start" or "end".
        every: The days between output times.
        keep: "tau" adds `infected_by_tau`. "tree" adds who infected whom and when. "people" adds each
            person's `chance_infected` and `mean_secondary_cases`, as means over all runs. "costs" adds
            `tests`, `isolation_days` and `quarantine_days` per person, and `isolated` and `quarantined`.
        workers: The number of threads. By default, one for each core that the process may use.
        client: A `dask.distributed.Client` to run on, in place of threads.

    Returns:
        A Dataset with a leading `run` dimension: `susceptible`, `infected`, `recovered` and `incidence`
        over `time`, and `final_size`, `peak_time` (days) and `peak_prevalence`. Values are shares of the
        population. Where it has groups, `*_by_group` gives shares of each group. Layers add
        `infections_by_layer`; outcomes add `outcome_incidence`, `outcome_occupancy` and `outcome_total`;
        immunity that wanes adds `infections`, and imports add `imported`.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(), r0=3)
        >>> runs = et.simulate(model, initial=0.01, runs=100, seed=1)
        >>> round(float(runs.final_size.mean()), 2)
        0.94
    """
    settings = Settings.checked(
        model,
        initial=initial,
        days=days,
        runs=runs,
        seed=seed,
        method=method,
        step=step,
        sampling=sampling,
        every=every,
        keep=keep,
    )
    with progress("Simulating", len(settings.runs)) as advance:
        if client is None:
            tallies = [run_block(model, settings, settings.runs, workers=workers, advance=advance)]
        else:
            from epitau.running.blocks import run_ensembles

            ((_, tallies),) = run_ensembles({0: (model, settings)}, workers, client, advance)
    result = assemble(model, settings, tallies)
    if "tree" in settings.output.keep:
        from epitau.theory.unfinished import tree_attributes

        result.attrs |= tree_attributes(model)
    return result
