"""The people in each group: read, then matched or summed to the groups of a matrix."""

import dataclasses
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.readers import ages
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import is_total, key
from epitau.tables.opening import is_frame
from epitau.tables.roles import Roles, note_roles, spare_columns
from epitau.tables.table import Table

ROLES = {
    "group": "(age)?(group|grp|band|class|range)s?(name|label)?|ages?(years)?|loweragelimit|label",
    "population": "(total)?(pop|population|people|persons)(size|count|total)?"
    "|count|n|number|size|value|total|bothsexes",
}
_SEX = re.compile(r"(pop|population)?((?P<female>f|females?|women)|m|males?|men)(pop|population)?")
_BOTH_SEXES = re.compile(r"both(sexes)?|persons|t")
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


def from_table(table: Table, roles: Roles) -> Population:
    """A population with a row for each group, or for each group and sex, or all in one row."""
    table = dataclasses.replace(table, may_group_by_points=True)
    top = [column.values[0] for column in table.columns]
    # A header can be numbers: ages above a row of counts, or years beside "age".
    is_header = (len(table) == 2 < table.width and ages.bands(top)) or roles.is_name(str(top[0]))
    if is_header and not table.names and len(table) > 1:
        table = table.with_first_row_as_header()
    found = roles.assign(table, list(ROLES))
    if len(table) == 1 and table.width > 1 and "group" not in found:
        numeric = [c for c in spare_columns(table, {}) if table.kind(c) == "number"]
        labels = [str(table.names[column]) for column in numeric] if table.names else None
        if len(numeric) > 1:
            return Population(table.name, labels, table.block(numeric)[0])
    sexes = [c for c in range(table.width) if _SEX.fullmatch(table.key(c)) and table.kind(c) == "number"]
    sex = next((c for c in range(table.width) if table.key(c) in ("sex", "gender")), None)
    spare = [c for c in spare_columns(table, found) if c not in (*sexes, sex)]
    if "population" not in found and len(sexes) != 2:
        numeric = [column for column in spare + sexes if table.kind(column) == "number"]
        if "group" not in found and len(numeric) == len(spare) == 2:
            numeric = numeric[1:]
        if len(numeric) != 1:
            raise table.error(
                "which column counts the people? Say so, as in columns={'group': 1, 'population': 2}."
            )
        found["population"] = numeric[0]
    if "group" not in found:
        unused = [c for c in range(table.width) if c not in (*found.values(), *sexes, sex)]
        varied = [(len(set(table.texts(c))), c in spare, -c) for c in unused]
        if varied and max(varied)[0] > 1:
            found["group"] = -max(varied)[2]
    if "population" in found:
        note_roles(table, found)
    else:
        table.note(f"added {' and '.join(map(table.title, sexes))}.")
    if sex is not None:
        table = _without_both_sexes(table, sex)
    counts = table.block([found["population"]] if "population" in found else sexes).sum(axis=1)
    if "group" not in found:
        return Population(table.name, None, counts)
    return _by_group(table, found["group"], sex, counts)


def _without_both_sexes(table: Table, sex: int) -> Table:
    both = np.array([is_total(text) or bool(_BOTH_SEXES.fullmatch(key(text))) for text in table.texts(sex)])
    if both.any() and not both.all():
        table.note(
            f"used the {counted(int(both.sum()), 'row')} for both sexes together, and left out the others."
        )
        return table.take(both)
    return table


def _by_group(table: Table, column: int, sex: int | None, counts: Floats) -> Population:
    labels = [ages.tidy(text) for text in table.texts(column)]
    table.refuse(np.array(labels) == "", column, "names no group. Fill it in, or delete the row.")
    sexes = [""] * len(table) if sex is None else table.texts(sex)
    seen: set[tuple[str, str]] = set()
    sums: dict[str, float] = {}
    for row, (label, of_sex) in enumerate(zip(labels, sexes, strict=True)):
        if (label, of_sex) in seen:
            raise table.cell_error(
                row, column, 'is listed twice. Keep one, or choose rows as in where={"year": 2020}.'
            )
        seen.add((label, of_sex))
        sums[label] = sums.get(label, 0) + counts[row]
    if len(sums) < len(labels):
        if len(labels) != len(sums) * len(set(sexes)):
            table.warn(f"some groups lack a row for one of the sexes {listed(dict.fromkeys(sexes))}.")
        table.note(f"added the sexes {listed(dict.fromkeys(sexes))}.")
    return Population(table.name, list(sums), np.array(list(sums.values())))


def match(
    population: Population, groups: list[str] | None, size: int, account: Account
) -> tuple[list[str] | None, Floats]:
    """The names of the matrix's `size` groups, which are `groups` if it has labels, and their people."""
    if groups is None or not any(map(is_total, groups)):
        population = _without_totals(population, account)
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


def _without_totals(population: Population, account: Account) -> Population:
    name, labels, counts = population.name, population.labels, population.counts
    if not labels or not (totals := np.array([is_total(label) for label in labels])).any() or totals.all():
        return population
    stated, actual = counts[totals][0], counts[~totals].sum()
    agrees = math.isclose(stated, actual, rel_tol=1e-3)
    (account.note if agrees else account.warn)(
        f"{name}: left out the row {labels[totals.argmax()]!r} of {stated:,.12g}"
        + ("." if agrees else f", which is not the sum of the others, {actual:,.12g}.")
    )
    return Population(name, [label for label in labels if not is_total(label)], counts[~totals])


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
