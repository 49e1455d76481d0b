"""The people in each group, from a table as statistical offices publish them: long or wide, by sex or not."""

import dataclasses
import re
from collections.abc import Collection, Sequence

import numpy as np

from epitau.readers import ages
from epitau.readers.census_parts import SEX, Cells, added_up, find_parts, is_sex, with_sections
from epitau.readers.population import Population
from epitau.readers.population_rows import is_catch_all
from epitau.support.checks import Floats
from epitau.tables.account import counted, listed
from epitau.tables.cells import is_error, is_number, is_total, key, to_number
from epitau.tables.roles import Roles, account_for_columns, handle, spare_columns, warn_of_ignored
from epitau.tables.table import Column, Table

_SCALED = "(in)?(thousands?|millions?|000s?)?"
ROLES = {
    "group": "(age)?(group|grp|band|class|range)s?(name|label)?|ages?(years|andsex)?|loweragelimit|label",
    "population": f"(total)?(pop|population|people|persons)(size|count|total)?{_SCALED}"
    "|count|n|number|size|value|total|bothsexes|observation|obsvalue",
    "sex": "sex|gender|sexe|sexo|geschlecht|(sex|gender)(name|label)",
}
_DESCRIBES = re.compile(r".*(year|time|period|date|code|id|index|order|start|span|flag|status|notes?)|sumlev")
_STATISTIC = re.compile(r"(?i)\b(median|mean|average|ratio)\b")
_THOUSAND = r"thousands?|thous\b|tausend|milliers|millions?|(?<![\d,.])(1[ ,.]?|['’])?000s?(?![\d]|[ ,.]\d)"
# A title has more words, and can mention thousands for other reasons.
_IN_A_NAME = re.compile(rf"(?i){_THOUSAND}|[ _(\[]k[)\]]?$|^THS(_PER)?$")
_IN_A_TITLE = re.compile(
    rf"(?i)(\bin |[(\[x×] ?|^)({_THOUSAND})|\b(thousands|millions) of (people|persons|inhab)"
)
_SHARE = re.compile(r"(?i)percent|share|proportion|fraction|%")


def with_header(table: Table, roles: Roles) -> Table:
    """A header can be numbers: ages above a row of counts, or years beside "age"."""
    top = [column.values[0] for column in table.columns]
    if table.names or len(table) < 2:
        return table
    numbers = [to_number(cell) for cell in top if is_number(cell)]
    are_ages = len(numbers) > 2 and numbers[0] == 0 and numbers == sorted(set(numbers)) and numbers[-1] < 125
    is_header = (len(table) == 2 < table.width and ages.bands(top)) or (are_ages and not is_number(top[0]))
    is_named = roles.is_name(str(top[0])) and not is_total(top[0])
    return table.with_first_row_as_header() if is_header or is_named else table


def from_table(
    table: Table, roles: Roles, groups: Sequence[str] | None, to_add: Collection[int]
) -> Population:
    """The population for a matrix with these `groups`. The rows that differ in `to_add` are added up."""
    found = roles.assign(table, ["group", "sex"])
    across = {} if "population" in roles.given else _groups_across(table, found, groups)
    if across:
        return _from_wide(table, found, across, to_add)
    found = roles.assign(table, list(ROLES))
    sexes = [c for c in range(table.width) if SEX.fullmatch(table.key(c)) and table.kind(c) == "number"]
    _complete_columns(table, found, sexes)
    columns = [found["population"]] if "population" in found else sexes
    if "population" not in found:
        table.note(f"added {' and '.join(map(table.title, sexes))}.")
    if "group" not in found:
        account_for_columns(table, found, roles, harmless=sexes)
        return Population(table.name, None, _counts(table, columns).sum(axis=1))
    table = _without_remarks(table, found["group"], columns[0])
    labels = [ages.tidy(text) for text in table.texts(found["group"])]
    table.refuse(np.array(labels) == "", found["group"], "names no group. Fill it in, or delete the row.")
    labels, sections = with_sections(labels) if "sex" not in found else (labels, {})
    parts = find_parts(table, found, labels, sections, [*columns, *sexes], to_add)
    counts = _counts(table, columns).sum(axis=1)
    harmless = [c for c in spare_columns(table, found) if _is_harmless(table, c, sexes, counts)]
    account_for_columns(table, found, roles, harmless=[*harmless, *columns])
    return added_up(table, Cells(labels, counts, parts, np.arange(len(table)), found["group"]))


def _complete_columns(table: Table, found: dict[str, int], sexes: list[int]) -> None:
    spare = [column for column in spare_columns(table, found) if column not in sexes]
    if "sex" not in found and (named := [c for c in spare if is_sex(table, c)]):
        found["sex"] = max(named, key=lambda column: table.kind(column) == "text")
        spare.remove(found["sex"])
    if "population" not in found and len(sexes) != 2:
        numeric = [c for c in spare + sexes if table.kind(c) == "number" and c not in table.settled]
        if "group" not in found and len(numeric) == len(spare) == 2:
            numeric = numeric[1:]
        likely = [c for c in numeric if not _DESCRIBES.fullmatch(table.key(c)) and not table.is_constant(c)]
        if len(numeric := likely or numeric) != 1:
            among = f" Choose among {', '.join(map(table.title, numeric[:8]))}," if numeric else " Say so,"
            example = handle(table, numeric[-1]) if numeric else 2
            raise table.error(
                f"which column counts the people?{among} as in columns={{'population': {example!r}}}."
            )
        found["population"] = numeric[0]
        if numeric[0] in sexes:
            table.warn(
                f"{table.title(numeric[0])} was taken as the whole population, though it is of one sex."
            )
    if "group" not in found:
        unused = [c for c in range(table.width) if c not in (*found.values(), *sexes)]
        varied = [
            (
                table.kind(c) == "text" and ages.are_ages(table.sample(c)),
                len(set(table.texts(c))),
                c in spare,
                -c,
            )
            for c in unused
        ]
        if varied and max(varied)[1] > 1:
            found["group"] = -max(varied)[-1]


def _groups_across(
    table: Table, found: dict[str, int], groups: Sequence[str] | None
) -> dict[int, tuple[str, str]]:
    """The group and the sex of each column, if the groups stand side by side."""
    if "group" in found:
        return {}
    numeric = [c for c in spare_columns(table, found) if c not in table.settled and table.kind(c) == "number"]
    if not table.names:
        return dict.fromkeys(numeric, ("", "")) if len(table) == 1 < len(numeric) else {}
    names = {column: str(table.names[column]) for column in numeric}
    known = set(map(ages.identity, groups or ()))
    across = {c: (name, "") for c, name in names.items() if ages.band(name) or ages.identity(name) in known}
    if len(across) < 2:
        across = {column: split for column, name in names.items() if (split := ages.with_sex(name))}
    if len(across) > 1 and not _is_long_without_names(table, across):
        if any(sex for _, sex in across.values()):
            return across
        others = {c: (name, "") for c, name in names.items() if is_total(name) or is_catch_all(name)}
        return dict(sorted((others | across).items()))
    others = {c: (name, "") for c, name in names.items() if not _DESCRIBES.fullmatch(table.key(c))}
    return others if len(table) == 1 < len(others) else {}


def _is_long_without_names(table: Table, across: dict[int, tuple[str, str]]) -> bool:
    """pandas numbers the columns of a frame that has no names, and those numbers are no ages."""
    return len(table) > 1 and [label for label, _ in across.values()] == ["0", "1"]


def _from_wide(
    table: Table, found: dict[str, int], across: dict[int, tuple[str, str]], to_add: Collection[int]
) -> Population:
    spare = [column for column in spare_columns(table, found) if column not in across]
    if "sex" not in found and (named := [column for column in spare if is_sex(table, column)]):
        found["sex"] = named[0]
    parts = find_parts(table, found, [""] * len(table), {}, list(across), to_add)
    counts = _counts(table, list(across))
    table.note(f"took the {len(across)} columns from {table.title(min(across))} on as groups.")
    table.show(dict.fromkeys(across, "group") | {column: role for role, column in found.items()})
    ignored = [
        column
        for column in spare
        if column not in (*table.settled, *found.values())
        and table.kind(column) == "number"
        and not (_DESCRIBES.fullmatch(table.key(column)) or is_total(table.key(column)))
    ]
    warn_of_ignored(table, ignored, "If people are counted there, label the column with their ages.")
    if not table.names:
        return Population(table.name, None, counts[0])
    labels, sexes = (list(side) * len(table) for side in zip(*across.values(), strict=True))
    rows = np.repeat(np.arange(len(table)), len(across))
    parts = {name: [values[row] for row in rows] for name, values in parts.items()}
    return added_up(
        table, Cells(labels, counts.ravel(), parts | ({"sex": sexes} if any(sexes) else {}), rows, None)
    )


def _without_remarks(table: Table, group: int, count: int) -> Table:
    """Among the ages stand headings, footnotes and the median age, and Eurostat's ":" for no figure."""
    labels, cells = table.texts(group), table.texts(count)
    if not ages.are_ages([label for label, cell in zip(labels, cells, strict=True) if is_number(cell)]):
        return table
    # The heading of a section for one sex is needed, even if it has no figure of its own.
    headings = np.array([bool(SEX.fullmatch(key(label))) for label in labels]) & (np.array(cells) == "")
    remarks = np.array(list(map(_is_remark, labels, cells))) & ~headings
    if remarks.any():
        examples = listed(dict.fromkeys(np.array(labels)[remarks].tolist()), 3)
        table.note(f"left out {counted(int(remarks.sum()), 'row')} with no count of people: {examples}.")
    if headings.any():
        table.columns[count] = Column(np.where(headings, "0", table.columns[count].written()))
    return table.take(~remarks)


def _is_remark(label: str, cell: str) -> bool:
    if cell == ":" or _STATISTIC.search(label):
        return True
    return not (is_number(cell) or is_error(cell) or ages.band(label))


def _counts(table: Table, columns: list[int]) -> Floats:
    """The cells as people, though the table may count in thousands."""
    units = [
        str(table.columns[c].values[0])
        for c in range(table.width)
        if re.match("unit|scal|measure", table.key(c)) and table.is_constant(c)
    ]
    names = [
        str(name) for c, name in enumerate(table.names or []) if c in columns or table.kind(c) != "number"
    ]
    texts = [(_IN_A_NAME, text) for text in names + units] + [(_IN_A_TITLE, text) for text in table.remarks]
    signs = (pattern.search(text) for pattern, text in texts if not re.search(r"(?i)\bround|\bper\b", text))
    said = next(filter(None, signs), None)
    if table.names and _SHARE.search(str(table.names[columns[0]])):
        table.warn(f"{table.title(columns[0])} seems to hold shares, but was taken as numbers of people.")
    # The UN's World Population Prospects say so only in their documentation.
    is_un = {"agegrp", "popmale", "popfemale"} <= {table.key(c) for c in range(table.width)}
    if not (said or is_un):
        return _whole_people(table, columns)
    counts = table.block(columns)
    if not said:
        table.warn("it has the columns of the UN's World Population Prospects, so it was taken as thousands.")
        return counts * 1000
    unit = "millions" if "million" in said[0].lower() else "thousands"
    table.note(f"its counts were taken as {unit} of people, as it says in {said.string.strip()[:80]!r}.")
    return np.asarray(np.round(counts * (1e6 if unit == "millions" else 1e3), 6))


def _whole_people(table: Table, columns: list[int]) -> Floats:
    """Nobody counts people to three decimals with a comma, unless the file is in that style throughout."""
    cells = [text for column in columns for text in table.texts(column)]
    is_grouped = all(re.fullmatch(r"\d+|[1-9]\d{0,2}(,\d{3})+", cell) for cell in cells)
    if is_grouped and table.decimal is None and not table.may_group_by_points:
        return dataclasses.replace(table, decimal=".").block(columns)
    return dataclasses.replace(table, may_group_by_points=True).block(columns)


def _is_harmless(table: Table, column: int, sexes: list[int], counts: Floats) -> bool:
    """Whether a column only describes the rows, or repeats their counts by sex or as shares."""
    if table.kind(column) != "number" or _DESCRIBES.fullmatch(table.key(column)):
        return True
    together = sexes if column in sexes else [column]
    values = np.array([[to_number(cell) for cell in table.columns[c].values.tolist()] for c in together]).sum(
        axis=0
    )
    if not (values.sum() > 0 and counts.sum() > 0):
        return column in sexes
    return bool(
        np.allclose(values / values.sum(), counts / counts.sum(), atol=2e-3 / np.sqrt(len(counts)), rtol=0.01)
    )
