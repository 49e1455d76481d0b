"""Several series of tests under one person's label: further infections, or kinds of sample."""

import re

import numpy as np

from epitau.support.checks import Floats, Ints
from epitau.tables.account import listed
from epitau.tables.roles import Roles, handle, joined, spare_columns
from epitau.tables.table import Table

_INFECTION = re.compile(r"(infection|episode)(event|episode)?(id|no|nr|num|number|index)?")
_REPLICATE = re.compile(r".*(rep|replicate|well|run|plate)(id|no|nr|number)?")
_MOST_SERIES = 6


def with_one_series_each(table: Table, found: dict[str, int], roles: Roles) -> Table:
    """Tell a person's infections apart, if a column numbers them. The new labels go in `found`."""
    if "person" in roles.given:
        return table
    people = table.texts(found["person"])
    for column in spare_columns(table, found):
        is_varied = len(set(zip(people, table.texts(column), strict=True))) > len(set(people))
        if _INFECTION.fullmatch(table.key(column)) and is_varied:
            table.note(f"each value of {table.title(column)} was taken as an infection of its own.")
            table = joined(table, [found["person"], column])
            found["person"] = table.width - 1
            break
    return table


def check_series(table: Table, found: dict[str, int], people: Ints, days: Floats, loads: Floats) -> None:
    """Tests on one day are averaged, which is wrong if they belong to different series."""
    _, visit, tests = np.unique(
        np.column_stack([people, days]), axis=0, return_inverse=True, return_counts=True
    )
    repeated_days = np.bincount(people, (tests[visit] > 1) / tests[visit])
    all_days = np.bincount(people, 1 / tests[visit])
    rows = ((repeated_days > 1.5) & (2 * repeated_days > all_days))[people]
    if not rows.any():
        return
    for column in spare_columns(table, found):
        values = np.array(table.texts(column))[rows].tolist()
        tells_apart = len(set(zip(visit[rows].tolist(), values, strict=True))) > 1.4 * len(set(visit[rows]))
        if tells_apart and len(set(values)) <= _MOST_SERIES and column not in found.values():
            if _REPLICATE.fullmatch(table.key(column)):
                return
            name, both = handle(table, column), [handle(table, found["person"]), handle(table, column)]
            table.warn(
                f"people have several tests a day, which were averaged, though {table.title(column)} tells "
                f"them apart as {listed(dict.fromkeys(values))}. Choose one with where={{{name!r}: "
                f"{values[0]!r}}}, or make each a trajectory with columns={{'person': {both}}}."
            )
            return
    mean = np.bincount(visit, loads) / tests
    if np.abs(loads - mean[visit])[rows].max() > 1:
        table.warn(
            f"most days of the person in {table.line(rows.argmax())} have several tests, which differ widely "
            "and were averaged. If they are separate infections, give each its own label."
        )
