"""Where a table keeps its cases: a row for each date, a column for each date, or a row for each case."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from epitau.readers.cases_dates import WEEK_NAME, Days, holds_dates, is_blank, read_days
from epitau.support.checks import Floats, shown
from epitau.tables.account import counted
from epitau.tables.cells import is_date
from epitau.tables.roles import Roles, account_for_columns, spare_columns
from epitau.tables.table import Column, Table

ROLES = {
    "date": r"(.*date|date.*|.*onset|datum|fecha|data|days?|time|t|.*(week|wk|woche|semaine|semana).*|month)",
    "count": r".*(cases|casos|casi|f(ä|ae)lle|incidence|infections|admi(ts|ssions)|confirm(ed)?|positives?)"
    r"(new|daily|weekly|total|cum|cumulative)?|(case)?counts?|cas|ilitotal|i|n|value|new|total|cumulative",
}
STARTS = re.compile(r".*(start|begin|commenc|first).*|from|weekof")
ENDS = re.compile(r".*(end|last|until).*|to")
_OF_A_PERSON = re.compile(r".*id|(case|patient)(no|nr|num|number)?|age.*|sex|gender")
_NOT_A_COUNT = re.compile(r"fips|lat.*|lon.*|pop.*|.*year|month|day|weekday|dow|.*code|zip")
_SEEN = re.compile(r"totalpatients|(total)?(specimens|tests|tested)")
_THOUSANDS = re.compile(r"[^,]*|[1-9]\d{0,2}(,\d{3})+")


@dataclass(frozen=True)
class Entries:
    """A value for each day and series. NaN is a blank."""

    days: Days
    values: Floats
    rows: Table
    """The row of each value."""
    labels: list[int]
    """The columns that may tell several series apart."""
    date_name: str = ""
    count_name: str = ""
    is_line_list: bool = False


def entries_of(table: Table, roles: Roles, date_format: str | None, weeks: str | None) -> Entries:
    if len(dated := _dates_among(table.names or [])) >= 3 and not roles.given:
        return _wide(table, dated, date_format, weeks)

    found = roles.assign(table, only=list(roles.given)) if roles.given else {}
    if "date" not in found:
        table, dates = _find_dates(table, found)
        found |= dates
    if "count" not in found and (count := _find_count(table, roles, found)) is not None:
        found["count"] = count
    # Other columns cannot change what the counts mean, unless they split them into several series.
    account_for_columns(table, found, roles, harmless=range(table.width))
    if "count" not in found:
        return _line_list(table, found["date"], date_format, weeks)
    if "date" in found:
        table = table.take(~(is_blank(table, found["date"]) & is_blank(table, found["count"])))
        if not len(table):
            raise table.error("it has neither dates nor counts in those columns. Choose others.")
        table.refuse(
            is_blank(table, found["date"]), found["date"], "is no date. Fill it in, or delete the row."
        )
        days = read_days(table, found["date"], date_format, weeks)
    else:
        table.note("there are no dates, so the rows were taken as days 0, 1, 2 and so on.")
        days = Days(np.arange(len(table)), np.arange(len(table)), False)
    if "end" in found:
        days = dataclasses.replace(days, last=read_days(table, found["end"], date_format, weeks).last)
    values = _numbers(table, found["count"])
    if (is_empty := np.isnan(values)).any():
        first = table.line(is_empty.argmax())
        table.note(
            f"no number stands in {counted(int(is_empty.sum()), 'count')}, from {first} on. That is not zero."
        )
    values = _unless_nobody_was_seen(table, values)
    date_name, count_name = (table.key(found[role]) if role in found else "" for role in ("date", "count"))
    return Entries(days, values, table, spare_columns(table, found), date_name, count_name)


def _dates_among(names: Iterable[object]) -> list[int]:
    texts = [str(name).removeprefix("X") for name in names]  # R puts an X before names like these.
    return [
        column for column, text in enumerate(texts) if is_date(text) or re.fullmatch(r"\d{4}-?W\d\d?", text)
    ]


def _wide(table: Table, dated: list[int], date_format: str | None, weeks: str | None) -> Entries:
    names = np.array([str((table.names or [])[column]).removeprefix("X") for column in dated], dtype=object)
    header = dataclasses.replace(
        table, names=["header"], columns=[Column(names)], lines=np.ones(len(names), int)
    )
    days = read_days(header, 0, date_format, weeks)
    table.note(f"took {counted(len(dated), 'column')} named by dates as the counts.")
    days = dataclasses.replace(days, first=days.first.repeat(len(table)), last=days.last.repeat(len(table)))
    values = np.concatenate([_numbers(table, column) for column in dated])
    labels = [column for column in range(table.width) if column not in dated]
    return Entries(days, values, table.take(np.tile(np.arange(len(table)), len(dated))), labels)


def _find_dates(table: Table, found: dict[str, int]) -> tuple[Table, dict[str, int]]:
    """Real dates come before years with weeks, and those before day numbers."""
    free = [column for column in range(table.width) if column not in found.values()]

    def named(pattern: str | re.Pattern[str], among: Sequence[int] = free) -> list[int]:
        return [column for column in among if re.fullmatch(pattern, table.key(column))]

    dates = [column for column in free if holds_dates(table, column)]
    if len(dates) == 2 and named(STARTS, dates[:1]) and named(ENDS, dates[1:]):
        return table, {"date": dates[0], "end": dates[1]}
    years = named(r"(iso|mmwr|epi)?(year|yr|jahr|annee|ano)")
    for parts in ((years, named("month"), named("day")), (years, named(WEEK_NAME)), (years, named("month"))):
        if not dates and all(len(part) == 1 for part in parts):
            return _joined(table, [part[0] for part in parts]), {"date": table.width}
    if not dates and table.names is None and table.width == 2 and 0 in free:
        dates = [0]
    dates = dates or named(ROLES["date"]) or named("days?[a-z]+")
    changing = [column for column in dates if len(set(table.sample(column))) > 1] or dates
    dates = named("date", changing) or [c for c in changing if table.kind(c) == "date"] or changing
    if len(dates) > 1:
        raise _choice(table, "date", dates)
    if not dates and len(spare_columns(table, {})) > 1:
        raise table.error("no column holds dates or day numbers. Name it, as in columns={'date': 1}.")
    return table, {"date": dates[0]} if dates else {}


def _joined(table: Table, parts: list[int]) -> Table:
    cells = zip(*map(table.texts, parts), strict=True)
    column = Column(np.array(["-".join(row) if all(row) else "" for row in cells], dtype=object))
    names = table.names or []
    joined = "-".join(str(names[part]) for part in parts)
    return dataclasses.replace(table, names=[*names, joined], columns=[*table.columns, column])


def _find_count(table: Table, roles: Roles, found: dict[str, int]) -> int | None:
    """None for a line list."""
    spare = spare_columns(table, found)
    filled = {column: table.take(~is_blank(table, column)) for column in spare}
    numeric = [column for column in spare if len(filled[column]) and filled[column].kind(column) == "number"]
    if named := [column for column in numeric if re.fullmatch(ROLES["count"], table.key(column))]:
        if len(named) > 1:
            raise _choice(table, "count", named)
        return named[0]
    if "date" not in found:
        return spare[0] if spare else 0
    for column in spare:  # Its bad cells are then pointed out.
        if re.fullmatch(r"(new|daily)?(cases|counts?)", table.key(column)):
            return column
    personal = [column for column in range(table.width) if _OF_A_PERSON.fullmatch(table.key(column))]
    numeric = [c for c in numeric if c not in personal and not _NOT_A_COUNT.fullmatch(table.key(c))]
    numeric = [c for c in numeric if not re.fullmatch(ROLES["date"], table.key(c))]
    if not numeric:
        if len(set(table.texts(found["date"]))) == len(table) > 3 and not personal:
            table.warn(
                "no date has more than one row. If this is not a list of cases, its counts are missing."
            )
        return None
    rows_a_date = np.unique(table.texts(found["date"]), return_counts=True)[1]
    is_panel = np.mean(rows_a_date == np.median(rows_a_date)) > 0.8
    has_case_numbers = any(len(set(table.texts(column))) == len(table) for column in personal)
    if not is_panel and (has_case_numbers or "date" in roles.given):
        return None
    if len(numeric) == 1 and is_panel:
        return numeric[0]
    raise _choice(
        table, "count", numeric, "" if is_panel else " If each row is one case, name only the date."
    )


def _choice(table: Table, role: str, columns: list[int], more: str = "") -> Exception:
    titles = ", ".join(map(table.title, columns[:8])) + (", ..." if len(columns) > 8 else "")
    example = shown(table.names[columns[0]]) if table.names and table.names[columns[0]] else columns[0] + 1
    return table.error(
        f"the {role} could be in {titles}. Choose, as in columns={{{role!r}: {example}}}.{more}"
    )


def _numbers(table: Table, column: int) -> Floats:
    values, is_filled = np.full(len(table), np.nan), ~is_blank(table, column)
    if not is_filled.any():
        return values
    table = table.take(is_filled)
    if (
        table.decimal is None
        and not table.may_group_by_points
        and all(map(_THOUSANDS.fullmatch, table.texts(column)))
    ):
        table = dataclasses.replace(table, decimal=".")  # Counts are whole, so 1,234 is above a thousand.
    values[is_filled] = numbers = table.numbers(column, signed=True)
    table.refuse(
        numbers < 0, column, "is negative. Take a correction from the days before, or leave the cell empty."
    )
    table.refuse(
        np.abs(numbers - np.round(numbers)) > 1e-6,
        column,
        "is not a whole number. Give numbers of cases, not rates or averages. If the point marks thousands, "
        'give decimal=",".',
    )
    return np.round(values)


def _unless_nobody_was_seen(table: Table, values: Floats) -> Floats:
    for column in range(table.width):
        if _SEEN.fullmatch(table.key(column)):
            is_unseen = (values == 0) & np.isin(table.texts(column), ("0", "0.0"))
            if is_unseen.any():
                table.note(
                    f"{counted(int(is_unseen.sum()), 'count')} of 0 with 0 in {table.title(column)} "
                    "were taken as unobserved."
                )
                values = np.where(is_unseen, np.nan, values)
    return values


def _line_list(table: Table, column: int, date_format: str | None, weeks: str | None) -> Entries:
    is_undated = is_blank(table, column)
    if is_undated.all():
        raise table.error(f"{table.title(column)} is empty. Choose another date.")
    if is_undated.any():
        table.warn(
            f"{is_undated.sum():,} of {counted(len(table), 'case')} have no date in {table.title(column)}, "
            f"the first on {table.line(is_undated.argmax())}. They are not counted."
        )
        table = table.take(~is_undated)
    days = read_days(table, column, date_format, weeks, round_up=True)
    table.note(
        "there is no column of counts, so each row was counted as one case, and a day without rows as 0."
    )
    return Entries(days, np.ones(len(table)), table, [], is_line_list=True)
