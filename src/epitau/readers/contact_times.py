"""When each record of a contact starts and ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitau.support import checks
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError
from epitau.tables.table import Table
from epitau.tables.times import (
    DAY,
    are_packed_dates,
    date_seconds,
    is_clock,
    length_seconds,
    seconds,
    spoken,
    unit_in_name,
)

_UNIX_SECONDS = (1e8, 1e10)
_SENSOR_STEP = 20.0
_PLAUSIBLE_STEPS = (10, DAY)
_LONGEST_SPAN = 200 * 365 * DAY
_ASK_UNIT = 'Give it, as in time_unit="s" or time_unit="5 min", and steps_per_day= if nights are skipped.'


@dataclass(frozen=True)
class Clock:
    """What the user said about the times. Lengths are in seconds."""

    unit: float | None
    resolution: float | None
    resolution_in_units: bool
    steps_per_day: int | None
    date_format: str | None
    duration_unit: float | None

    @classmethod
    def checked(
        cls, time_unit: Any, resolution: Any, steps_per_day: Any, date_format: Any, duration_unit: Any
    ) -> "Clock":
        unit = None if time_unit is None else seconds("time_unit", time_unit)
        in_units = not isinstance(resolution, str)
        if resolution is not None:
            resolution = (
                checks.number("resolution", resolution, above=0)
                if in_units
                else seconds("resolution", resolution)
            )
        if steps_per_day is not None:
            steps_per_day = checks.whole("steps_per_day", steps_per_day, least=1)
            if unit is None:
                raise InputError('steps_per_day needs the length of a step, as in time_unit="5 min".')
            if steps_per_day * unit > DAY:
                raise InputError(
                    f"{steps_per_day} steps of {spoken(unit)} do not fit in a day. Lower steps_per_day."
                )
        if not isinstance(date_format, str | None):
            raise InputError(
                f'date_format must be text like "%d/%m/%Y %H:%M", not {checks.shown(date_format)}.'
            )
        own_unit = None if duration_unit is None else seconds("duration_unit", duration_unit)
        return cls(unit, resolution, in_units, steps_per_day, date_format, own_unit)

    def intervals(
        self, table: Table, found: Mapping[str, int], codes: Sequence[Ints]
    ) -> tuple[Floats, Floats]:
        """The start and end of each record, in seconds from the first start."""
        columns = {role: found[role] for role in ("time", "start", "end") if role in found}
        is_stamped = len(columns) == 1 and "duration" not in found
        if self.duration_unit and ("duration" not in found or len(columns) > 1):
            raise table.error("no column of durations is used. Leave out duration_unit, or name the column.")
        first = next(iter(columns.values()))
        if self.date_format or table.kind(first) == "date":
            values, unit = self._dates(table, found, list(columns.values())), 1.0
        else:
            values, unit = self._numbers(table, found, list(columns.values()), is_stamped)
        origin = min(float(part.min()) for part in values)
        if (max(float(part.max()) for part in values) - origin) * unit > _LONGEST_SPAN:
            raise table.cell_error(
                int(values[-1].argmax()), first, "is centuries after the first. Check time_unit."
            )
        times = {role: (part - origin) * unit for role, part in zip(columns, values, strict=True)}
        if is_stamped:
            start, end = self._around_stamps(table, times.popitem()[1], unit, codes)
        else:
            start, end = self._from_ends(table, found, times, unit)
        return start - start.min(), end - start.min()

    def _dates(self, table: Table, found: Mapping[str, int], columns: list[int]) -> list[Floats]:
        if self.steps_per_day or (self.unit and "duration" not in found and not self.resolution):
            raise table.error(
                f"{table.title(columns[0])} holds dates, so leave out time_unit and steps_per_day."
            )
        if not is_clock(table, columns[0]):
            return date_seconds(table, columns, self.date_format)
        if "date" not in found:
            table.note("the times have no date, and were taken to lie in one day.")
            return date_seconds(table, columns, self.date_format)
        if self.date_format or table.kind(found["date"]) == "date":
            (day,) = date_seconds(table, [found["date"]], self.date_format)
        else:
            day = DAY * table.numbers(found["date"], signed=True)
        return [day + part for part in date_seconds(table, columns, None)]

    def _numbers(
        self, table: Table, found: Mapping[str, int], columns: list[int], is_stamped: bool
    ) -> tuple[list[Floats], float]:
        values = list(table.block(columns, signed=True).T)
        if np.abs(values).max() > 1e19:
            raise table.cell_error(
                int(np.abs(values).max(axis=0).argmax()), columns[0], "is too large for a time."
            )
        if are_packed_dates(values[0]):
            problem = 'looks like a date. Give its form, as in date_format="%Y%m%d".'
            raise table.cell_error(0, columns[0], problem)
        if "date" in found:
            _check_runs_on(table, found["date"], columns[0], values[0])
        named = {unit for column in columns if (unit := unit_in_name(table, column))}
        if len(named) > 1:
            raise table.error("the start and the end are in different units. Convert one of them.")
        unit = self.unit or (
            named.pop() if named else self._assume_seconds(table, columns[0], values[0], is_stamped)
        )
        table.note(f"times count in units of {spoken(unit)}.")
        if self.steps_per_day is None:
            return values, unit
        if not is_stamped:
            raise table.error("steps_per_day is for records with one time each. Leave it out.")
        table.refuse((values[0] % 1 != 0) | (values[0] < 0), columns[0], "is not the number of a step.")
        first = min(1, int(values[0].min()))
        table.note(
            f"each day has {self.steps_per_day} steps, counted from {first}, and no contacts outside them."
        )
        day, step = np.divmod(values[0] - first, self.steps_per_day)
        return [day * (DAY / unit) + step], unit

    def _assume_seconds(self, table: Table, column: int, values: Floats, is_stamped: bool) -> float:
        if _UNIX_SECONDS[0] < values.min() and values.max() < _UNIX_SECONDS[1]:
            table.note("the times were assumed to be Unix times, in seconds.")
            return 1.0
        given = self.resolution if self.resolution_in_units else None
        step = (given or _step(np.unique(values)) or 0) if is_stamped else 0
        counts_steps = "step" in table.key(column)
        if (
            counts_steps
            or values.max() >= _UNIX_SECONDS[1]
            or not _PLAUSIBLE_STEPS[0] <= step <= _PLAUSIBLE_STEPS[1]
        ):
            raise table.error(
                f"{table.title(column)} runs from {values.min():.12g} to {values.max():.12g}, "
                f"in a unit that the file does not say. {_ASK_UNIT}"
            )
        # Steps of 20 are the mark of the usual sensors. Steps of 15 could as well be minutes.
        (table.note if step == _SENSOR_STEP else table.warn)(
            f"the times, in steps of {step:g}, were assumed to be seconds; time_unit says otherwise."
        )
        return 1.0

    def _around_stamps(
        self, table: Table, times: Floats, unit: float, codes: Sequence[Ints]
    ) -> tuple[Floats, Floats]:
        """All records are equally long, so it changes nothing whether a time marks the start or the end."""
        if self.resolution is not None:
            length = self.resolution * ((self.unit or unit) if self.resolution_in_units else 1)
        elif self.steps_per_day:
            length = unit
        elif step := _step(np.unique(times)):
            length = step
            # Times that were rounded in the file must still touch.
            times = np.round(times / step) * step
            _check_step(table, times, step, codes)
        else:
            raise table.error(
                'the times do not show how long a record lasts. Give that, as in resolution="20 s".'
            )
        source = "as given" if self.resolution else "the step between times"
        table.note(f"each record lasts {spoken(length)}, {source}.")
        return times, times + length

    def _from_ends(
        self, table: Table, found: Mapping[str, int], times: dict[str, Floats], unit: float
    ) -> tuple[Floats, Floats]:
        if self.resolution is not None:
            raise table.error("each record has its own length, so leave out resolution.")
        if len(times) == 2:
            table.refuse(times["end"] < times["start"], found["end"], "is before the start. Correct it.")
            return times["start"], times["end"]
        column = found["duration"]
        if table.kind(column) != "number":
            if self.duration_unit:
                raise table.error(f"{table.title(column)} has its own units. Leave out duration_unit.")
            length = length_seconds(table, column)
            table.refuse(length < 0, column, "is negative. Give a length of 0 or more.")
        else:
            own_unit = self._unit_of_durations(table, column, found[next(iter(times))], unit)
            table.note(f"durations count in units of {spoken(own_unit)}.")
            length = table.numbers(column) * own_unit
        table.refuse(length > _LONGEST_SPAN, column, "is centuries long. Check time_unit.")
        return (
            (times["start"], times["start"] + length)
            if "start" in times
            else (times["end"] - length, times["end"])
        )

    def _unit_of_durations(self, table: Table, column: int, time_column: int, unit: float) -> float:
        if own_unit := self.duration_unit or unit_in_name(table, column):
            return own_unit
        if self.date_format or table.kind(time_column) == "date":
            if self.unit is None:
                raise table.error(f'{table.title(column)} has no unit. Give it, as in duration_unit="min".')
            return self.unit
        # Clocks count in milliseconds and calendars in days, but meetings seldom do.
        if unit < 1 or (unit != 1 and self.unit is None):
            table.warn(
                f"{table.title(column)} was taken to count in units of {spoken(unit)}, as the times do. "
                'Confirm or correct that, as in duration_unit="s".'
            )
        return unit


def _step(distinct: Floats) -> float | None:
    """The spacing of the grid on which sorted times lie, if there is one."""
    gaps = np.diff(distinct)
    if not len(gaps) or gaps.min() < 1e-12 * (distinct[-1] - distinct[0]):
        return None
    if (gaps % 1 == 0).all() and gaps.max() < 2**53:
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    ticks = np.cumsum(np.round(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])))
    step = float((distinct[-1] - distinct[0]) / ticks[-1])
    return step if np.abs(distinct[1:] - distinct[0] - ticks * step).max() < 0.02 * step else None


def _check_step(table: Table, times: Floats, step: float, codes: Sequence[Ints]) -> None:
    """Sensors that keep their own beat share a fine grid, though each record lasts much longer."""
    pair = np.minimum(*codes).astype(np.int64) << 32 | np.maximum(*codes)
    some = pair <= np.partition(pair, at := min(len(pair) - 1, 200_000))[at]
    pair, times = pair[some], times[some]
    order = np.lexsort((times, pair))
    gaps = np.round(np.diff(times[order])[np.diff(pair[order]) == 0] / step)
    gaps = gaps[gaps > 0]
    if len(gaps) >= 20 and (gaps == 1).mean() < 0.05:
        table.warn(
            f"a record was taken to last {spoken(step)}, but those of one pair are typically "
            f"{spoken(float(np.median(gaps)) * step)} apart. Give their length with resolution=."
        )


def _check_runs_on(table: Table, date_column: int, time_column: int, times: Floats) -> None:
    """A column of days can be ignored only if the times do not start again each day."""
    in_order = np.array(table.texts(date_column))[np.argsort(times, kind="stable")]
    if np.count_nonzero(in_order[1:] != in_order[:-1]) >= len(set(in_order.tolist())):
        raise table.error(
            f"the times in {table.title(time_column)} start again with each value of "
            f"{table.title(date_column)}. "
            "Write them as times of day, like 13:05:20, or count them from the start of the records."
        )
