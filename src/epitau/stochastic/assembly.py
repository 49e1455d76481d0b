"""Counts from the kernels as a labelled result."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from epitau import results
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.temporal import RecordStructure
from epitau.model import Model, parts_of
from epitau.stochastic.kernels.layout import Records
from epitau.stochastic.plan import prepare
from epitau.stochastic.settings import Settings, curves_per_run
from epitau.stochastic.worker import Batch
from epitau.support.checks import Floats, Ints
from epitau.support.errors import warn

Tally = list[Batch]


def assemble(model: Model, settings: Settings, tallies: Iterable[Tally]) -> xr.Dataset:
    """The result of all the settings' runs, from their tallies in order."""
    batches = [batch for tally in tallies for batch in tally]
    structure, output, runs = parts_of(model).structure, settings.output, settings.runs
    length = output.count(output.days) if output.days else max(batch.counts.shape[-1] for batch in batches)
    results.check_size(len(runs) * length * curves_per_run(model))
    times = output.times(length)
    sizes = structure.whole_population() if isinstance(structure, GroupStructure) else structure.group_sizes
    counts, done = np.zeros((2, len(runs), len(sizes), length), np.int32), 0
    for batch in batches:
        counts[:, done : done + len(batch.counts), :, : batch.counts.shape[-1]] = batch.counts.swapaxes(0, 1)
        done += len(batch.counts)
    total = counts[:, :, 0] if len(sizes) == 1 else counts.sum(axis=2, dtype=np.int32)
    overall = _shares(total, sizes.sum(), times)
    by_group = _shares(counts, np.maximum(sizes, 1)[:, None], times) if structure.groups else None

    by_tau = tree = None
    if output.keep:
        cases = np.concatenate([batch.cases.view(np.uint8) for batch in batches]).view(batches[0].cases.dtype)
        row = np.repeat(np.arange(len(runs)), total[0].sum(axis=1))
        if "tau" in output.keep:
            by_tau = _by_tau(cases, row, settings, times, float(sizes.sum()))
        if "tree" in output.keep:
            tree = _tree(
                model,
                settings,
                cases[np.lexsort((cases["person"], cases["source"] >= 0, cases["start"], row))],
            )
    if any(batch.capped for batch in batches):
        warn(
            f"With step={settings.step:g} some chances of transmission are above 1 and were capped, so R0 is "
            "no longer met. Use a shorter step, or method='exact'."
        )
    if isinstance(structure, RecordStructure) and structure.period is None:
        last_seen = times[overall["infected"].any(axis=0)][-1]
        structure.warn_if_outlasted(last_seen, "Nobody meets anybody after that.")
    attrs = results.provenance([model], "simulate", settings.described())
    attrs |= {"seed": settings.seed, "index_cases": int(total[0, 0, 0])}
    return results.dataset(model, times, overall, by_group, attrs, by_tau=by_tau, runs=runs, extra=tree)


def _shares(counts: Ints, size: Any, times: Floats) -> dict[str, Floats]:
    ever, recovered = np.cumsum(counts, axis=-1, dtype=np.int32)
    infected, incidence = ever - recovered, counts[0] / size
    incidence[..., 0] = 0
    peak = infected.argmax(axis=-1)
    infected_share, susceptible = infected / size, ever / size
    final_size = susceptible[..., -1].copy()
    return {
        "susceptible": np.subtract(1, susceptible, out=susceptible),
        "infected": infected_share,
        "recovered": recovered / size,
        "incidence": incidence,
        "final_size": final_size,
        "peak_time": times[peak],
        "peak_prevalence": np.take_along_axis(infected_share, peak[..., None], axis=-1)[..., 0],
    }


def _by_tau(
    cases: Records, row: Ints, settings: Settings, times: Floats, size: float
) -> tuple[Floats, Floats]:
    """Someone first counted at output c is in bin b at output c + b, for as long as they are infected."""
    output, unit, runs = settings.output, settings.step or 1, len(settings.runs)
    start, end = (cases[name] * (unit / output.every) for name in ("start", "end"))
    cohort = np.maximum(np.ceil(start - 1e-9), cases["source"] >= 0).astype(np.int64)
    stay = np.minimum(np.maximum(np.ceil(end - 1e-9), 1).astype(np.int64), len(times)) - cohort
    width = max(int(stay.max()), 1)
    results.check_size(3 * runs * len(times) * width)
    shape = (runs, len(times), width + 1)
    leaving = np.bincount(np.ravel_multi_index((row, cohort, stay), shape), minlength=np.prod(shape)).reshape(
        shape
    )
    staying = np.cumsum(leaving[:, :, :0:-1], axis=2)[:, :, ::-1]
    table = np.zeros((runs, len(times), width))
    for age in range(width):
        table[:, age:, age] = staying[:, : len(times) - age, age]
    if output.days is not None:  # The last output time need not be on the grid.
        now = output.days / output.every
        ill = end > now + 1e-9
        ages = np.clip(np.floor(now - start[ill] + 1e-9).astype(np.int64), 0, width - 1)
        table[:, -1] = np.bincount(row[ill] * width + ages, minlength=runs * width).reshape(runs, width)
    return np.arange(width) * output.every, table / size


def _tree(model: Model, settings: Settings, cases: Records) -> dict[str, Any]:
    structure, unit = parts_of(model).structure, settings.step or 1
    strength, labels, person = structure.connectedness, structure.labels, cases["person"]
    if isinstance(structure, GroupStructure):
        groups = prepare(model, settings).contacts
        labels = np.arange(groups.starts[-1])
        strength = np.repeat(groups.strength, np.diff(groups.starts))
    columns = {
        "run": (cases["run"], "run in which the infection happened"),
        "time": (cases["start"] * unit, "day of infection"),
        "node": (person, "position in `node` of the person infected"),
        "source": (cases["source"], "position in `node` of the infector, or -1 for an index case"),
        "recovery": (cases["end"] * unit, "day of recovery, which may be after the run's end"),
        "contacts": (strength[person], "the person's mean number or summed weight of contacts"),
        "exposure": (cases["exposure"], "the integral of the person's rate, before interventions"),
    }
    tree = {
        f"tree_{name}": ("infection", np.array(v), {"long_name": text}) for name, (v, text) in columns.items()
    }
    return {**tree, "node": ("node", labels)}
