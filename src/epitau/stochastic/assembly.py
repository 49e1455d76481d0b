"""Counts from the kernels as a labelled result."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from epitau import results
from epitau.contacts.matrix import GroupStructure
from epitau.model import Model, Parts, parts_of
from epitau.stochastic import kept
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.records import columns, joined_tables
from epitau.stochastic.settings import Settings, curves_per_run
from epitau.stochastic.worker import Batch
from epitau.support.checks import Floats, Ints
from epitau.support.errors import warn

Tally = list[Batch]


def assemble(model: Model, settings: Settings, tallies: Iterable[Tally]) -> xr.Dataset:
    """The result of all the settings' runs, from their tallies in order."""
    batches = [batch for tally in tallies for batch in tally]
    parts, output, runs = parts_of(model), settings.output, settings.runs
    structure = parts.structure
    length = output.count(output.days) if output.days else max(batch.counts.shape[-1] for batch in batches)
    results.check_size(len(runs) * length * curves_per_run(model))
    times = output.times(length)
    sizes = structure.whole_population() if isinstance(structure, GroupStructure) else structure.group_sizes
    counts, done = np.zeros((batches[0].counts.shape[1], len(runs), len(sizes), length), np.int32), 0
    for batch in batches:
        counts[:, done : done + len(batch.counts), :, : batch.counts.shape[-1]] = batch.counts.swapaxes(0, 1)
        done += len(batch.counts)
    total, size = (
        counts[:, :, 0] if len(sizes) == 1 else counts.sum(axis=2, dtype=np.int32),
        float(sizes.sum()),
    )
    overall = _shares(parts, total, np.array([size]), times)
    overall |= _totals(parts, settings, total, np.concatenate([batch.totals for batch in batches]), size)
    by_group = _shares(parts, counts, np.maximum(sizes, 1)[:, None], times) if structure.groups else None

    by_tau = None
    extra: dict[str, Any] = {}
    if "tau" in output.keep or "tree" in output.keep:
        cases = columns(joined_tables(layout.Kept, (batch.cases for batch in batches)))
        row = np.repeat(np.arange(len(runs)), total[layout.INFECTIONS].sum(axis=1))
        if "tau" in output.keep:
            by_tau = kept.by_tau(cases, row, settings, times, size)
        if "tree" in output.keep:
            order = np.lexsort((cases["person"], cases["source"] >= 0, cases["start"], row))
            extra |= kept.tree(model, settings, cases[order])
    if "people" in output.keep:
        sums = sum(batch.by_person for batch in batches if batch.by_person is not None)
        extra |= kept.by_person(structure, np.asarray(sums), len(runs))
    if any(batch.capped for batch in batches):
        warn(
            f"With step={settings.step:g} some chances of transmission are above 1 and were capped, so R0 is "
            "no longer met. Use a shorter step, or method='exact'."
        )
    last_seen = times[overall["infected"].any(axis=0)].max(initial=0)
    structure.warn_if_outlasted(float(last_seen), "Nobody meets anybody in them after that.")
    attrs = results.provenance([model], "simulate", settings.described())
    attrs |= {"seed": settings.seed, "index_cases": int(total[layout.INFECTIONS, 0, 0])}
    return results.dataset(model, times, overall, by_group, attrs, by_tau=by_tau, runs=runs, extra=extra)


def _shares(parts: Parts, counts: Ints, size: NDArray[Any], times: Floats) -> dict[str, Floats]:
    """`counts` is by channel, run, perhaps group, and time. `size` has an axis of length 1 for time."""
    kind = np.int32 if parts.immunity is None else np.int64
    ever, recovered = np.cumsum(counts[: layout.RECOVERIES + 1], axis=-1, dtype=kind)
    infected, incidence = ever - recovered, counts[layout.INFECTIONS] / size
    incidence[..., 0] = 0
    sizes = {"final_size": (ever[..., -1:] / size)[..., 0]}
    if parts.immunity is not None:
        sizes = {
            "final_size": (counts[layout.FIRST_INFECTIONS] / size)[..., 0].copy(),
            "infections": sizes["final_size"],
        }
        waned = np.cumsum(counts[layout.WANED], axis=-1, dtype=kind)
        ever, recovered = ever - waned, recovered - waned
    peak = infected.argmax(axis=-1)
    infected_share, susceptible = infected / size, ever / size
    return {
        "susceptible": np.subtract(1, susceptible, out=susceptible),
        "infected": infected_share,
        "recovered": recovered / size,
        "incidence": incidence,
        **sizes,
        "peak_time": times[peak],
        "peak_prevalence": np.take_along_axis(infected_share, peak[..., None], axis=-1)[..., 0],
        **_outcomes(parts, counts, size),
    }


def _outcomes(parts: Parts, counts: Ints, size: NDArray[Any]) -> dict[str, Floats]:
    if not parts.outcomes:
        return {}
    own = counts[-2 * len(parts.outcomes) :]
    starts, ends = own[::2], own[1::2]
    staying = np.cumsum(starts - ends, axis=-1)
    staying[[rule.stay is None for rule in parts.outcomes]] = 0
    return {
        "outcome_incidence": np.moveaxis(starts / size, 0, -2),
        "outcome_occupancy": np.moveaxis(staying / size, 0, -2),
        "outcome_total": np.moveaxis((starts.sum(axis=-1, keepdims=True) / size)[..., 0], 0, -1),
    }


def _totals(parts: Parts, settings: Settings, counts: Ints, totals: Floats, size: float) -> dict[str, Floats]:
    """What is counted only for the whole population."""
    found: dict[str, Floats] = {}
    if parts.structure.settings:
        found["infections_by_layer"] = totals[:, layout.FIRST_LAYER :]
    if parts.imports:
        found["imported"] = totals[:, layout.IMPORTS]
    if "costs" in settings.output.keep:
        found["tests"] = totals[:, layout.TESTS]
        found["isolation_days"] = totals[:, layout.ISOLATION_DAYS]
        # Days that isolation took over were taken off again, which can leave a rounding error.
        found["quarantine_days"] = np.maximum(totals[:, layout.QUARANTINE_DAYS], 0)
        found["isolated"] = np.cumsum(counts[layout.ISOLATED], axis=-1, dtype=float)
        found["quarantined"] = np.cumsum(counts[layout.QUARANTINED], axis=-1, dtype=float)
    return {name: values / size for name, values in found.items()}
