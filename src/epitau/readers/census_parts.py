"""Several rows for one group of people: sexes to add, totals to leave out, and years to choose from."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epitau.readers import ages
from epitau.readers.population import Population
from epitau.support.checks import Floats, Ints
from epitau.tables.account import listed
from epitau.tables.cells import is_total, key
from epitau.tables.roles import handle
from epitau.tables.table import Table

SEX = re.compile(r"(pop|population)?(f|females?|wom[ae]n|m|males?|m[ae]n)(pop|population)?")
_ONE_SEX = re.compile(rf"{SEX.pattern}|w|h|männlich|weiblich|hommes?|femmes?|hombres|mujeres")
_BOTH_SEXES = re.compile(r"(both|all|total)(sex|sexes|genders)?(combined)?|persons|people|t|mf|btsx")
_OTHER_SEX = re.compile(r"other|divers|diverse|nonbinary|x|unknown|unk|u|notstated")
_TIME = re.compile(r".*(year|time|period|date).*")
_NAMES_A_CHOICE = re.compile(r".*(name|location|country|region|area|geo|year|time|variant).*")

Texts = NDArray[np.str_]
Parts = dict[str, list[str]]
"""For "sex", and by title for other columns whose values are added up, the value in each row."""


@dataclass(frozen=True)
class Cells:
    """Counts of people, each with its group, its parts and its row."""

    labels: list[str]
    counts: Floats
    parts: Parts
    rows: Ints
    group_column: int | None


def is_sex(table: Table, column: int) -> bool:
    """Whether a column holds the sexes: by its words, or as codes under a name such as SexId."""
    words = set(map(key, table.sample(column, 5000)))
    is_named = bool(re.match("sex|gender", table.key(column))) and len(words) > 1
    return (is_named or sum(bool(_ONE_SEX.fullmatch(word)) for word in words) == 2) and len(words) <= 5


def with_sections(labels: list[str]) -> tuple[list[str], Parts]:
    """Some tables list the ages anew below a row for each sex, which is then that sex's total."""
    heads = [bool(_ONE_SEX.fullmatch(key(label)) or key(label) == "bothsexes") for label in labels]
    others = [label for label, is_head in zip(labels, heads, strict=True) if not is_head]
    if sum(heads) < 2 or not ages.are_ages(others) or len(set(labels)) == len(labels):
        return labels, {}
    sexes, sex = [], "both"
    for label, is_head in zip(labels, heads, strict=True):
        sexes.append(sex := label if is_head else sex)
    return ["Total" if is_head else label for label, is_head in zip(labels, heads, strict=True)], {
        "sex": sexes
    }


def find_parts(
    table: Table,
    found: dict[str, int],
    labels: list[str],
    sections: Parts,
    counts: Sequence[int],
    to_add: Collection[int],
) -> Parts:
    """What is added up. If something else tells the rows of a group apart, the user must choose."""
    parts = sections | ({"sex": table.texts(found["sex"])} if "sex" in found else {})
    for column in to_add:
        if column not in found.values() and not _TIME.fullmatch(table.key(column)):
            parts[table.title(column)] = table.texts(column)
    keys = list(zip(labels, *parts.values(), strict=True))
    if len(set(keys)) == len(keys):
        return parts
    is_wide = "group" not in found
    others = [c for c in range(table.width) if c not in (*found.values(), *counts)]
    others.sort(key=lambda c: (not _NAMES_A_CHOICE.fullmatch(table.key(c)), table.kind(c) != "text"))
    choices, longer = {}, keys
    for column in others:
        values = table.texts(column)
        tried = [(*known, value) for known, value in zip(longer, values, strict=True)]
        if len(set(tried)) > len(set(longer)) and (is_wide or 2 * len(set(values)) <= len(values)):
            choices[column], longer = list(dict.fromkeys(values)), tried
    if not choices:
        return parts
    column = next(iter(choices))
    where = {str(handle(table, c)): table.texts(c)[0] for c in choices}
    problem = (
        f"has a population for each of {listed(choices[column], 6)} in {table.title(column)}. Choose one, "
        f"as in population_where={where}, or list there the parts to add up."
    )
    if is_wide:
        raise table.error(f"it {problem}")
    raise table.cell_error(_first_repeat(keys), found["group"], f"is listed twice, as the table {problem}")


def _first_repeat(keys: Sequence[object]) -> int:
    first: dict[object, int] = {}
    return next(at for at, known in enumerate(keys) if first.setdefault(known, at) != at)


def added_up(table: Table, cells: Cells) -> Population:
    """One count for each group."""
    labels, parts = np.array(cells.labels), {name: np.array(values) for name, values in cells.parts.items()}
    keep = _without_repeats(table, cells)
    for name, values in parts.items():
        if (total := _total_among(name, labels[keep], values[keep], cells.counts[keep])) is not None:
            # A table by sex can have the grand total as its only row for both.
            is_complete = 2 * len(set(labels[keep & (values == total)])) > len(set(labels[keep]))
            keep &= (values == total) == is_complete
            used = "used" if is_complete else "left out"
            (table.note if name == "sex" or is_total(total) else table.warn)(
                f"{used} the rows with {total!r} for {name}, as they hold the total of the others."
            )
    for name, values in parts.items():
        _report_added(table, name, labels[keep], values[keep])
    sums: dict[str, float] = {}
    for label, count in zip(labels[keep].tolist(), cells.counts[keep], strict=True):
        sums[label] = sums.get(label, 0) + count
    return Population(table.name, list(sums), np.array(list(sums.values())))


def _without_repeats(table: Table, cells: Cells) -> NDArray[np.bool_]:
    """A summary below the ages can repeat one of them, with the same count."""
    keys = list(zip(cells.labels, *cells.parts.values(), strict=True))
    first: dict[object, int] = {}
    earlier = np.array([first.setdefault(known, at) for at, known in enumerate(keys)])
    is_first = earlier == np.arange(len(keys))
    is_summary = len(first) > 0.8 * len(keys) and ages.are_ages(cells.labels)
    if not is_first.all() and not (is_summary and (cells.counts == cells.counts[earlier]).all()):
        at = int(is_first.argmin())
        problem = "is listed twice. Keep one, or choose rows with population_where=."
        if cells.group_column is None:
            raise table.error(f"the group {cells.labels[at]!r} {problem}")
        raise table.cell_error(int(cells.rows[at]), cells.group_column, problem)
    return np.asarray(is_first)


def _total_among(name: str, labels: Texts, values: Texts, counts: Floats) -> str | None:
    """The value that stands for all the others together: by its name, or else as it is their sum."""
    levels = list(dict.fromkeys(values.tolist()))
    if len(levels) < 2:
        return None
    groups, group = np.unique(labels, return_inverse=True)
    by_level = {level: np.bincount(group, counts * (values == level), len(groups)) for level in levels}
    named = [v for v in levels if is_total(v) or (name == "sex" and _BOTH_SEXES.fullmatch(key(v)))]
    total = max(named or levels, key=lambda level: by_level[level].sum())
    others = np.array([by_level[level] for level in levels if level != total])
    size = by_level[total].sum()
    is_sum = np.abs(others.sum(axis=0) - by_level[total]).sum() <= 0.01 * size
    # Men can be as many as women and a few others together.
    if not named and (not is_sum or others.sum(axis=1).max() > 0.9 * size or _ONE_SEX.fullmatch(key(total))):
        return None
    return str(total)


def _report_added(table: Table, name: str, labels: Texts, values: Texts) -> None:
    levels = list(dict.fromkeys(values.tolist()))
    if len(levels) < 2:
        return
    what = f"the sexes {listed(levels)}" if name == "sex" else f"{listed(levels)} of {name}"
    if len(set(zip(labels, values, strict=True))) < len(set(labels)) * len(levels):
        table.warn(f"some groups lack a row for one of {what}.")
    unknown = [v for v in levels if not (_ONE_SEX.fullmatch(key(v)) or _OTHER_SEX.fullmatch(key(v)))]
    if name == "sex" and unknown and sorted(levels) not in (["0", "1"], ["1", "2"]):
        table.warn(f"added {what}. If one of them is a total, choose it with population_where=.")
    else:
        table.note(f"added {what}.")
