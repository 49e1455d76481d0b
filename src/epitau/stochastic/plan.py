"""A model and settings, made ready for a kernel."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.contacts.matrix import GroupStructure
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.model import Model, parts_of
from epitau.stochastic.kernels import layout
from epitau.stochastic.settings import Settings
from epitau.stochastic.structures import contacts_table
from epitau.stochastic.tables import measures_table, plain, profile_table
from epitau.support.checks import Ints

Table = TypeVar("Table")

_tables: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()
_MOST_TABLES_EACH = 4


class Plan(NamedTuple):
    contacts: Any
    setting: layout.Setting
    size: int
    groups: int


def prepare(model: Model, settings: Settings) -> Plan:
    structure, step, output, courses = (
        parts_of(model).structure,
        settings.step,
        settings.output,
        parts_of(model).shape,
    )
    timed_step = step if isinstance(structure, ActivityStructure | RecordStructure) else None
    table = _cached(structure, timed_step, lambda: contacts_table(structure, timed_step))
    group = _cached(structure, "groups", lambda: _group_of_people(structure, table))
    size = int(table.starts[-1]) if isinstance(structure, GroupStructure) else structure.size
    profile = _cached(
        courses, (step, settings.sampling), lambda: profile_table(courses, step, settings.sampling)
    )
    horizon = math.inf if output.days is None else output.days
    rules = layout.Rules(
        seed=settings.seed,
        scale=float(model.scale),
        horizon=horizon if step is None or output.days is None else float(math.floor(horizon / step + 1e-9)),
        outputs_per_time=(step or 1) / output.every,
        buckets_per_time=1 / _bucket_width(profile, courses.weights * model.scale * structure.radius, step),
        discrete=step is not None,
        tests_on_steps=settings.sampling == "start",
        intervened=bool(model.interventions),
        units_are_groups=isinstance(structure, GroupStructure),
        keeps_cases=bool(output.keep),
    )
    setting = layout.Setting(
        rules, profile, measures_table(model, step), group, *_pools(settings, group, size)
    )
    return Plan(table, setting, size, len(structure.group_sizes))


def _cached(owner: object, key: Hashable, make: Callable[[], Table]) -> Table:
    """Tables live as long as what they were made from. Two threads may both make one, which is harmless."""
    tables = _tables.setdefault(owner, {})
    table: Table | None = tables.get(key)
    if table is None:
        if len(tables) >= _MOST_TABLES_EACH:
            tables.clear()
        table = tables[key] = make()
    return table


def _group_of_people(structure: Structure, table: Any) -> Ints:
    if len(structure.group_sizes) == 1:
        return np.empty(0, np.int16)
    by_unit: Ints = plain(structure.group_of_unit, np.int16)
    return np.repeat(by_unit, np.diff(table.starts)) if isinstance(structure, GroupStructure) else by_unit


def _pools(settings: Settings, group: Ints, size: int) -> tuple[Ints, Ints]:
    counts, people = settings.index_cases, settings.seeding.people
    if people is not None:
        return np.array([[0, len(people), len(people)]]), plain(people, np.int64)
    if len(counts) == 1:
        return np.array([[0, size, min(counts[0], size)]]), np.empty(0, np.int64)
    sizes = np.bincount(group, minlength=len(counts))
    pools = np.stack([np.cumsum(sizes) - sizes, sizes, np.minimum(counts, sizes)], axis=1)
    return pools, np.argsort(group, kind="stable")


def _bucket_width(profile: layout.Profile, strengths: Any, step: float | None) -> float:
    """About the age by which a case has made 0.1 attempts. It affects speed only, never results."""
    courses, pieces = profile.courses, profile.pieces
    masses = np.repeat(strengths * courses["exposure"], courses["pieces"] + 1)[:-1] * np.diff(pieces["share"])
    typical = float(np.median(courses["duration"]))
    widths = typical * np.geomspace(1e-3, 0.5, 20)
    ages, lengths = pieces["age"][:-1], np.diff(pieces["age"])
    real = (lengths > 0) & (ages < widths[-1])
    attempts = np.clip((widths[:, None] - ages[real]) / lengths[real], 0, 1) @ masses[real]
    width = float(widths[max(int(np.searchsorted(attempts, 0.1)) - 1, 0)])
    width = max(width, float(courses["duration"].max()) / 10_000)
    return width if step is None else max(round(width), 1)
