"""The people in each group, matched or summed to the groups of a matrix."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.readers import ages
from epitau.readers.population_rows import only_groups
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.opening import is_frame

# The usual widths of age bands, by the numbers of bands that they give.
_USUAL_WIDTHS = {10: range(7, 12), 5: range(14, 22), 1: range(60, 122)}
_OLD_AGE = 60


@dataclass(frozen=True)
class Population:
    """Counts of people, with labels if the source has them."""

    name: str
    labels: list[str] | None
    counts: Floats


def is_table(source: object) -> bool:
    """Whether a population is a file or a DataFrame, and not plain values."""
    return isinstance(source, str | os.PathLike) or is_frame(source)


def from_values(source: Any) -> Population:
    """A population given as a list, or as a mapping or Series by group."""
    if hasattr(source, "items"):
        pairs = list(source.items())
        labels, source = [str(label) for label, _ in pairs], [count for _, count in pairs]
        return Population("population", labels, checks.amounts("population", source))
    if not isinstance(source, Iterable):
        raise InputError(f"population must be a file, a DataFrame, a mapping or a list, not {shown(source)}.")
    return Population("population", None, checks.amounts("population", source))


def match(
    population: Population, groups: list[str] | None, size: int, account: Account
) -> tuple[list[str] | None, Floats]:
    """The names of the matrix's `size` groups, which are `groups` if it has labels, and their people."""
    if population.labels and len(set(population.labels)) == len(population.labels):
        by_label = dict(zip(population.labels, population.counts.tolist(), strict=True))
        kept = only_groups(population.name, by_label, groups, size, account)
        population = Population(population.name, list(kept), np.array(list(kept.values())))
    name, labels, counts = population.name, population.labels, population.counts
    if not len(counts):
        raise InputError(f"{name} lists no group. Give the people in each.")
    if labels and groups and (order := ages.order_of(groups, labels)):
        account.note(f"{name}: matched the {size} groups by their labels.")
        return groups, counts[order]
    if groups and ages.are_positions(groups):
        groups = None
    if len(counts) == size and (labels is None or groups is None or ages.are_positions(labels)):
        return _in_order(population, groups, account)
    if labels is None and len(counts) > max(size, _OLD_AGE):
        account.warn(
            f"{name}: its {len(counts)} counts have no labels, and were taken as the ages 0, 1, 2, ..."
        )
        labels = [str(age) for age in range(len(counts))]
    found = ages.bands(labels) if labels else None
    if found and groups is None:
        groups = _guess_groups(name, found, size, account)
    wanted = ages.bands(groups) if groups else None
    if not (found and wanted and labels and groups):
        raise InputError(
            f"{name} has {counted(len(counts), 'group')}{f' ({listed(labels)})' if labels else ''}, "
            "and the matrix "
            f"has {size}{f' ({listed(groups)})' if groups else ''}. Give both the same groups, or label both "
            "with ages so that the population can be summed; groups= labels the matrix."
        )
    return groups, _summed(Population(name, labels, counts), found, groups, wanted, account)


def _in_order(
    population: Population, groups: list[str] | None, account: Account
) -> tuple[list[str] | None, Floats]:
    name, labels, counts = population.name, population.labels, population.counts
    found = ages.bands(labels) if labels else None
    if (
        labels
        and found
        and (order := np.argsort([b.first for b in found]).tolist()) != list(range(len(found)))
    ):
        account.warn(
            f"{name}: its groups are not in order of age. They were sorted, as the matrix's were taken to be."
        )
        labels, counts = [labels[at] for at in order], counts[order]
    account.note(f"{name}: its {len(counts)} groups were matched to the rows of the matrix in order.")
    if groups is None and labels and ages.are_positions(labels) and len(labels) < _OLD_AGE:
        account.note(f"{name}: {labels[0]} to {labels[-1]} only number the groups; groups= names them.")
    return groups or labels, counts


def _guess_groups(name: str, found: list[ages.Band], size: int, account: Account) -> list[str] | None:
    width = next((width for width, sizes in _USUAL_WIDTHS.items() if size in sizes), None)
    known = {band.first for band in found}
    if width is None or len(found) < size or max(known) <= width * (size - 2):
        return None
    firsts = [min(width * position, max(known)) for position in range(size)]
    if not known.issuperset(firsts):
        return None
    names = ages.band_names(firsts)
    account.warn(
        f"The matrix has no labels, so its {size} groups were guessed to be the ages "
        f"{', '.join(names[:2])}, ..., "
        f"{', '.join(names[-2:])}. Confirm or correct that with groups=, such as groups={firsts}."
    )
    return names


def _summed(
    population: Population,
    found: list[ages.Band],
    groups: list[str],
    wanted: list[ages.Band],
    account: Account,
) -> Floats:
    name, labels = population.name, population.labels or []
    label_of = dict(zip([*found, *wanted], [*labels, *groups], strict=True))
    for owner, bands in ((name, found), ("The matrix", wanted)):
        if pair := ages.first_break(bands):
            raise InputError(
                f"{owner} has the ages {label_of[pair[0]]!r} and then {label_of[pair[1]]!r}. "
                "Give bands that neither overlap nor leave a gap."
            )
    firsts, edges = np.array([band.first for band in found]), sorted(band.first for band in wanted)
    if split := [edge for edge in edges if edge not in firsts]:
        raise InputError(
            f"The matrix has a group that starts at age {split[0]}, but no group of {name} does: it has "
            f"{listed(labels, 20)}. Give a population by single years or by the matrix's groups."
        )
    _check_bare_ages(name, found, account)
    oldest = max(wanted, key=lambda band: band.first)
    if oldest.last is not None and (beyond := firsts > oldest.last).any():
        account.warn(
            f"{name}: {population.counts[beyond].sum():,.0f} people older than the last group, "
            f"{label_of[oldest]!r}, were added to it."
        )
    if (young := firsts < edges[0]).any():
        account.warn(
            f"{name}: left out {population.counts[young].sum():,.0f} people under {edges[0]}, "
            "the first group's age."
        )
    sums = np.bincount(np.searchsorted(edges, firsts, side="right"), population.counts, len(edges) + 1)
    account.note(
        f"{name}: summed {len(found)} age groups to the matrix's {len(edges)}, "
        f"the last from age {edges[-1]} up."
    )
    return np.array([sums[edges.index(band.first) + 1] for band in wanted])


def _check_bare_ages(name: str, found: list[ages.Band], account: Account) -> None:
    """Bare numbers may be an index, and single years may have lost a row."""
    bare = sorted(band.first for band in found if band.last is None)
    if len(bare) == len(found) and ages.are_positions(bare) and len(bare) < _OLD_AGE:
        account.warn(
            f"{name}: {bare[0]} to {bare[-1]} were taken as ages in years, "
            "though they may only number groups."
        )
    steps = np.diff(bare)
    if len(steps) > 10 and np.median(steps) == 1 and (steps > 1).any():
        account.warn(
            f"{name}: it lists single years, but has no row for age {bare[int((steps > 1).argmax())] + 1}."
        )
