"""One infection for each person, cut out of their tests."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats, Ints
from epitau.tables.account import counted, listed
from epitau.tables.table import Table

_LONG_GAP = 7


def trajectories(
    table: Table,
    labels: NDArray[Any],
    people: Ints,
    tau: Floats,
    loads: Floats,
    min_positives: int,
    threshold: float,
) -> dict[Hashable, tuple[Floats, Floats]]:
    """Days since infection and log10 loads by person. A load of 0 is a negative test."""
    courses: dict[Hashable, tuple[Floats, Floats]] = {}
    tally: Counter[str] = Counter()
    too_few, late, unfinished, sparse, again = [], [], [], [], []
    order = np.argsort(people, kind="stable")
    for label, rows in zip(
        labels.tolist(), np.split(order, np.cumsum(np.bincount(people))[:-1]), strict=True
    ):
        days, levels = _one_a_day(tau[rows], loads[rows])
        tally["repeats"] += len(rows) - len(days)
        tally["early"] += int(np.count_nonzero(levels[days < 0]))
        tally["before"] += int(np.count_nonzero(days < 0))
        days, levels = days[days >= 0], levels[days >= 0]
        episode = _episode(levels)
        if np.count_nonzero(levels[episode]) < min_positives or days[episode][-1] == 0:
            too_few.append(label)
            tally["dropped"] += len(days)
            continue
        tally["stray"] += int(np.count_nonzero(levels) - np.count_nonzero(levels[episode]))
        if (np.delete(levels, episode) > threshold).any():
            again.append(label)
        tally["outside"] += len(days) - len(days[episode])
        days, levels = days[episode], levels[episode]
        tally["used"] += len(days)
        if levels[0] > 0 and days[0] > 0:
            tally["unseen"] += 1
            if levels[0] > threshold:
                late.append(label)
            days, levels = np.append(0, days), np.append(0, levels)
        if levels[-1] > threshold:
            unfinished.append(label)
        if ((np.diff(days) > _LONG_GAP) & (np.maximum(levels[1:], levels[:-1]) > threshold)).any():
            sparse.append(label)
        courses[label] = days, levels
    if not courses:
        raise table.error(
            f"nobody has {counted(min_positives, 'positive test')} after infection. "
            "Check infection_day and negative."
        )
    _report(table, tally, len(courses))
    for who, fate in (
        (
            too_few,
            f"had fewer than {counted(min_positives, 'positive day')} after infection, and were left out",
        ),
        (again, "were infectious at another time too, which was left out; give each infection its own label"),
        (late, "were already infectious at their first test, so their rise is assumed"),
        (unfinished, "were still infectious at their last test, where their infection is cut short"),
        (sparse, f"went untested for over {_LONG_GAP} days while infectious, which a straight line bridges"),
    ):
        if who:
            table.warn(f"{len(who):,} of {len(labels):,} people ({listed(who, 4)}) {fate}.")
    if not any(levels.max() > threshold for _, levels in courses.values()):
        raise table.error(
            f"no load is above the threshold of {threshold:g}, so nobody is infectious. Lower it."
        )
    return courses


def _one_a_day(days: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """The mean of each day's positive tests: a negative beside a positive has missed the virus."""
    distinct, which = np.unique(days, return_inverse=True)
    return distinct, np.bincount(which, loads) / np.maximum(np.bincount(which, loads > 0), 1)


def _episode(loads: Floats) -> slice:
    """The positives around the highest, up to two negatives in a row, and one negative on either side."""
    positives = np.flatnonzero(loads)
    if not len(positives):
        return slice(0)
    runs = np.split(positives, np.flatnonzero(np.diff(positives) > 2) + 1)
    run = next(run for run in runs if loads.argmax() in run)
    return slice(max(run[0] - 1, 0), run[-1] + 2)


def _report(table: Table, tally: Counter[str], people: int) -> None:
    table.note(
        f"{counted(people, 'trajectory', 'trajectories')} use {counted(tally['used'], 'row')}; "
        f"{tally['repeats']:,} repeat a person's day and were averaged in; "
        f"left out were {tally['before']:,} before "
        f"infection, {tally['outside']:,} outside the run of positives around a person's peak "
        f"({tally['stray']:,} of them positive), and {tally['dropped']:,} of people with too few positives."
    )
    if tally["early"]:
        table.warn(
            f"left out {counted(tally['early'], 'positive test')} from before infection. Check infection_day."
        )
    if tally["unseen"]:
        table.note(
            f"{tally['unseen']:,} people have no negative test between infection and their first positive, "
            "so their load was taken to rise in a straight line from 0 at infection."
        )
