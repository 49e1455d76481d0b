"""A model and settings, made ready for a kernel."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epitau.contacts.activity import ActivityStructure
from epitau.contacts.layered import layers_of
from epitau.contacts.structure import Structure
from epitau.contacts.temporal import RecordStructure
from epitau.model import Model, parts_of
from epitau.stochastic import activity_table, layer_tables  # noqa: F401  (they register with contacts_table)
from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.layers import Layered
from epitau.stochastic.kernels.links import Groups
from epitau.stochastic.kernels.ordered.control import Control
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.records import columns
from epitau.stochastic.measures import control_table, highest_level, measures_table, timetable
from epitau.stochastic.settings import Settings, why_order_is_needed
from epitau.stochastic.structures import contacts_table
from epitau.stochastic.tables import cached, outcomes_table, plain, profile_table
from epitau.support.checks import Ints


class Plan(NamedTuple):
    contacts: ContactTable
    setting: layout.Setting
    control: Control | None
    """None for the fast loop."""
    size: int
    groups: int
    keeps_people: bool
    timetable_for: Callable[[int], layout.Timetable]
    """The timetable that holds for a number of output times."""


def prepare(model: Model, settings: Settings) -> Plan:
    parts, step, output = parts_of(model), settings.step, settings.output
    structure, courses, effects = parts.structure, parts.shape, parts.effects
    is_timed = any(
        isinstance(layer.structure, ActivityStructure | RecordStructure) for layer in layers_of(structure)
    )
    timed_step = step if is_timed else None
    table = cached(structure, timed_step, lambda: contacts_table(structure, timed_step))
    group = cached(structure, "groups", lambda: _group_of_people(structure, table))
    size, groups = (
        int(table.starts[-1]) if isinstance(table, Groups) else structure.size,
        len(structure.group_sizes),
    )
    profile = cached(
        courses, (step, settings.sampling), lambda: profile_table(courses, step, settings.sampling)
    )
    ordered = why_order_is_needed(model, output.keep) is not None
    end = math.inf if output.days is None else output.days / (step or 1)
    width = _bucket_width(profile, courses.weights * model.scale * structure.radius, size, step)
    rules = layout.Rules(
        seed=settings.seed,
        scale=float(model.scale),
        horizon=end if step is None or output.days is None else float(math.floor(end + 1e-9)),
        end=end,
        outputs_per_time=(step or 1) / output.every,
        buckets_per_time=1 / width,
        highest_level=highest_level(parts),
        layers=len(table.layers) if isinstance(table, Layered) else 0,
        outcome_channel=layout.CHANNELS if ordered else layout.FIRST_INFECTIONS,
        discrete=step is not None,
        tests_on_steps=settings.sampling == "start",
        intervened=bool(effects.protections or effects.changes or (effects.all and not ordered)),
        ordered=ordered,
        units_are_groups=isinstance(table, Groups),
        keeps_cases=bool({"tau", "tree"}.intersection(output.keep)),
    )
    first_timetable = timetable(parts, step, output.days or 0)

    def timetable_for(outputs: int) -> layout.Timetable:
        is_complete = output.days or not any(change.period for change in effects.changes)
        return first_timetable if is_complete else timetable(parts, step, outputs * output.every)

    needs_more = (
        rules.discrete
        or rules.intervened
        or ordered
        or rules.keeps_cases
        or "people" in output.keep
        or parts.outcomes
        or len(first_timetable.parts)
        or np.isfinite(courses.dispersions).any()
    )
    setting = (layout.Setting if needs_more else layout.PlainSetting)(
        rules,
        profile,
        measures_table(parts, step),
        first_timetable,
        outcomes_table(parts.outcomes, groups, step),
        group,
        *_pools(settings, group, size),
    )
    control = control_table(parts, size, counts_costs="costs" in output.keep) if ordered else None
    return Plan(table, setting, control, size, groups, "people" in output.keep, timetable_for)


def _group_of_people(structure: Structure, table: ContactTable) -> Ints:
    if len(structure.group_sizes) == 1:
        return np.empty(0, np.int16)
    by_unit: Ints = plain(structure.group_of_unit, np.int16)
    return np.repeat(by_unit, np.diff(table.starts)) if isinstance(table, Groups) else by_unit


def _pools(settings: Settings, group: Ints, size: int) -> tuple[Ints, Ints]:
    counts, people = settings.index_cases, settings.seeding.people
    if people is not None:
        return np.array([[0, len(people), len(people)]]), plain(people, np.int64)
    if len(counts) == 1:
        return np.array([[0, size, min(counts[0], size)]]), np.empty(0, np.int64)
    sizes = np.bincount(group, minlength=len(counts))
    pools = np.stack([np.cumsum(sizes) - sizes, sizes, np.minimum(counts, sizes)], axis=1)
    return pools, np.argsort(group, kind="stable")


def _bucket_width(profile: layout.Profile, strengths: Any, size: int, step: float | None) -> float:
    """About the age by which a case has made 0.1 attempts. It affects speed only, never results."""
    courses, pieces = columns(profile.courses), columns(profile.pieces)
    masses = np.repeat(strengths * courses["exposure"], courses["pieces"] + 1)[:-1] * np.diff(pieces["share"])
    typical = float(np.median(courses["duration"]))
    widths = typical * np.geomspace(1e-3, 0.5, 20)
    ages, lengths = pieces["age"][:-1], np.diff(pieces["age"])
    real = (lengths > 0) & (ages < widths[-1])
    attempts = np.clip((widths[:, None] - ages[real]) / lengths[real], 0, 1) @ masses[real]
    width = float(widths[max(int(np.searchsorted(attempts, 0.1)) - 1, 0)])
    # Among many people it is narrower, so that the cases of one bucket stay in the processor's cache.
    width *= min(max(math.sqrt(100_000 / size), 0.25), 1)
    width = max(width, float(courses["duration"].max()) / 10_000)
    return width if step is None else max(round(width), 1)
