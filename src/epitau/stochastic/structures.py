"""Contact structures as the tables that kernels read. `step` is None for the exact method."""

import math
from functools import singledispatch

import numpy as np

from epitau.contacts.configuration import DegreeStructure
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.network import LinkStructure
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.stochastic.kernels import lasting  # noqa: F401  (registers its attempts with the event loop)
from epitau.stochastic.kernels.links import Groups, Links, Stubs
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.recorded import Diary, Meeting
from epitau.stochastic.kernels.records import dtype_of, table_of
from epitau.stochastic.tables import alias_table, plain
from epitau.support import limits
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError

_MOST_STUBS_LISTED = 2**27
_LOG2_STUBS_PER_ENTRY = 4


@singledispatch
def contacts_table(structure: Structure, step: float | None) -> ContactTable:
    raise InputError(f"{type(structure).__name__} cannot be simulated. Use a structure from et.contacts.")


@contacts_table.register
def groups_table(structure: GroupStructure, step: float | None) -> Groups:
    people, made = structure.whole_population(), structure.contacts_made()
    made = made * (people > 0)
    weights = made / np.maximum(people, 1)
    choice = alias_table(made.ravel(), np.arange(len(made) + 1) * len(made))
    return Groups(
        np.append(0, np.cumsum(people)), plain(weights), choice, made.sum(axis=1), weights.max(axis=1)
    )


@contacts_table.register
def _(structure: LinkStructure, step: float | None) -> Links:
    starts, targets, weights = structure.adjacency
    rows, nothing = (plain(starts, np.int32), plain(targets, np.int32)), np.empty(0)
    if weights is None:
        return Links(*rows, nothing, alias_table(nothing, [0]), nothing, nothing)
    limits.fits_in_memory("The table of weights", 16 * len(weights), "Use fewer links, or no weights.")
    choice = alias_table(weights, starts)
    return Links(*rows, plain(weights), choice, plain(structure.connectedness), row_maxima(weights, starts))


@contacts_table.register
def _(structure: DegreeStructure, step: float | None) -> Stubs:
    stubs = int(structure.connectedness.sum())
    shift = 0 if stubs <= _MOST_STUBS_LISTED else _LOG2_STUBS_PER_ENTRY
    starts = structure.stub_starts(bytes_per_stub=4 / 2**shift)
    entries = np.diff((starts + (2**shift - 1)) >> shift)  # those whose stubs lie in each person's stretch
    owner = np.repeat(np.arange(structure.size, dtype=np.int32), entries)
    side = max(math.isqrt(stubs - 1) + 1, 8)
    # A small square needs more rounds before it is well shuffled.
    return Stubs(starts, owner, shift, stubs, side, 6 if side >= 128 else 16)


@contacts_table.register
def _(structure: RecordStructure, step: float | None) -> Diary:
    return diary_table(structure, step, structure.size)


def diary_table(
    structure: RecordStructure,
    step: float | None,
    size: int,
    positions: Ints | None = None,
    factor: float = 1,
) -> Diary:
    """The records among `size` people, of whom the structure has those at `positions`, times a weight."""
    first, second, start, end = structure.meetings
    weight: Floats = np.ones(len(start))
    period = structure.span
    if step is not None:
        pair, start, end, weight = _in_steps(
            first.astype(np.int64) * structure.size + second, start / step, end / step
        )
        first, second = np.divmod(pair, structure.size)
        period = float(math.ceil(period / step - 1e-9))
        if structure.period is not None:
            period = whole_steps(
                structure.period / step, f"step={step:g} and the period of {structure.period:g}"
            )
    if positions is not None:
        first, second = positions[first], positions[second]
    person, weight = np.concatenate([first, second]), weight * factor
    order = np.lexsort((np.tile(start, 2), person))
    person, own = person[order], order % len(start)
    starts = np.searchsorted(person, np.arange(size + 1))
    meetings = np.empty(len(order), dtype_of(Meeting))
    meetings["end"], meetings["weight"] = end[own], weight[own]
    meetings["target"] = np.concatenate([second, first])[order]
    # One running maximum serves everyone if each person's times are shifted past the last one's.
    shift = person * (period + 1)
    latest_end = np.maximum.accumulate(end[own] + shift) - shift + 4 * np.spacing(shift[-1] + period)
    time_before = np.append(0, np.cumsum(((end - start) * weight)[own]))
    heaviest = row_maxima(weight[own], starts)
    return Diary(
        starts,
        start[own],
        latest_end,
        time_before,
        table_of(Meeting, meetings),
        heaviest,
        period,
        structure.period is not None,
    )


def whole_steps(ratio: float, what: str) -> float:
    if round(ratio) < 1 or abs(ratio - round(ratio)) > 1e-6:
        raise InputError(
            f"{what} days do not fit a whole number of times. Change step, or use method='exact'."
        )
    return float(round(ratio))


def _in_steps(pair: Ints, start: Floats, end: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Contacts that fill whole steps, weighted by the share of the step for which the pair is in contact."""
    start, end = (np.where(np.abs(x - np.rint(x)) < 1e-9, np.rint(x), x) for x in (start, end))
    first_whole, last_whole = np.ceil(start), np.floor(end)
    head, tail = (
        np.minimum(first_whole, end) - start,
        np.where(last_whole >= first_whole, end - last_whole, 0),
    )
    parts = np.concatenate([head, tail])
    pairs, steps = np.tile(pair, 2)[parts > 0], np.concatenate([first_whole - 1, last_whole])[parts > 0]
    order = np.lexsort((steps, pairs))
    pairs, steps = pairs[order], steps[order]
    is_new = (np.diff(pairs, prepend=-1) != 0) | (np.diff(steps, prepend=-1) != 0)
    shares = np.bincount(np.cumsum(is_new) - 1, parts[parts > 0][order])
    whole = last_whole > first_whole
    return (
        np.concatenate([pairs[is_new], pair[whole]]),
        np.concatenate([steps[is_new], first_whole[whole]]),
        np.concatenate([steps[is_new] + 1, last_whole[whole]]),
        np.concatenate([shares, np.ones(whole.sum())]),
    )


def row_maxima(values: Floats, starts: Ints) -> Floats:
    maxima, filled = np.zeros(len(starts) - 1), np.diff(starts) > 0
    maxima[filled] = np.maximum.reduceat(values, starts[:-1][filled])
    return maxima
