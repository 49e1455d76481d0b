"""Networks from tables with a row for each person, followed by everyone whom they meet."""

import dataclasses
import re
from collections import Counter
from contextlib import suppress

import numpy as np

from epitau.readers.links import Links
from epitau.readers.stand_ins import without_codes
from epitau.support.errors import InputError
from epitau.tables.account import counted
from epitau.tables.cells import is_missing, is_number, key, numbered_stem
from epitau.tables.labels import encode_people, plain_label
from epitau.tables.roles import PAIR, Roles, account_for_columns, is_index
from epitau.tables.splitting import find_separator, split_records
from epitau.tables.table import Column, Table
from epitau.tables.text import head_lines

_CONTACT = re.compile(r"(friend|contact|alter|neighbou?r|partner|nominee|nomination|peer|target)s?(id|name)?")


def is_ragged(name: str, content: bytes) -> bool:
    """Whether text is an adjacency list whose rows differ in length, and not a table with a mistake."""
    # NetworkX begins its lists with the time of writing.
    if re.search(r"\.adj(list)?(\.|$)", name) or re.match(rb"#.*\n# GMT ", content[:2000]):
        return True
    lines, rows = head_lines(content), []
    with suppress(InputError):
        records = split_records(lines, find_separator(lines, lambda _: False, ragged=True), name)
        rows = [record.cells[: record.extent] for record in records if not record.marked]
    rows = [[row[0].removesuffix(":"), *row[1:]] for row in rows]
    if len({row[0] for row in rows} - {""}) < len(rows) or any(len(set(row)) < len(row) for row in rows):
        return False
    seen = Counter(cell for row in rows for cell in row)
    # Only the start of a large file is seen, in which few people come up twice.
    is_whole = not lines[-1]
    rows = [
        row
        for row in rows
        if (2 * sum(seen[cell] > 1 for cell in row) >= len(row) or not is_whole)
        and not any(is_number(cell) and not cell.isdigit() for cell in row)
    ]
    lengths = set(map(len, rows))
    if len(lengths) < 2 or max(lengths) < 3 or 2 * len(rows) < len({*seen}) * is_whole / 5:
        return False
    if not is_whole:
        return len(lengths) > 3
    people = {cell for row in rows for cell in row[:2]}
    further = [cell for row in rows for cell in row[2:]]
    are_people = 2 * sum(cell in people for cell in further) > len(further)
    return are_people and (len(lengths) > 2 or 1 in lengths or not any(map(is_number, further)))


def find_lists(table: Table, roles: Roles, *, ragged: bool) -> list[int] | None:
    """The column of people and then those of their contacts, if the table is such a list."""
    if "targets" in roles.given:
        if roles.given.keys() - {"source", "targets"}:
            raise InputError("The role targets goes with source alone, as in columns=['source', 'targets'].")
        found = roles.assign(table, ["source", "targets"])
        source = found.get("source", 0)
        return [source, *(c for c in range(found["targets"], table.width) if c != source)]
    if roles.given:
        return None
    if (
        table.names
        and not all(roles.candidates(table, role) for role in PAIR)
        and (named := _by_names(table))
    ):
        return named
    if ragged:
        return list(range(table.width))
    return (
        list(range(table.width)) if not table.names and table.width > 2 and _are_all_people(table) else None
    )


def _by_names(table: Table) -> list[int] | None:
    """A column of people, and a run of names such as friend1, friend2."""
    stems = [re.sub(r"\d+$", "", table.key(column)) for column in range(table.width)]
    for stem in dict.fromkeys(stems):
        run = [column for column in range(table.width) if stems[column] == stem]
        others = [column for column in range(table.width) if column not in run]
        if not others or not numbered_stem([table.key(column) for column in run]):
            continue
        named = [plain_label(cell) for c in run for cell in table.sample(c) if not is_missing(cell)]
        sets = {c: set(map(plain_label, table.columns[c].values.tolist())) for c in others}
        source = max(others, key=lambda c: (len(sets[c].intersection(named)), not is_index(table, c), -c))
        people = sets[source]
        shared = sum(label in people for label in named) / max(len(named), 1)
        are_contacts = _CONTACT.fullmatch(stem) or (len(run) > 2 and shared > 0.8 and stem not in ("v", "x"))
        if are_contacts and (len(people) == len(table) or shared > 0.3):
            return [source, *run]
    return None


def _are_all_people(table: Table) -> bool:
    """Whether the cells after the second are people too. Numbers are weights, unless all is mutual."""
    top = table.take(slice(2000))
    rows = [
        [cell for cell in row if not is_missing(cell)]
        for row in zip(*map(top.texts, range(top.width)), strict=True)
    ]
    if not all(rows) or len({row[0] for row in rows}) < len(rows):
        return False
    further = [cell for row in rows for cell in row[2:]]
    if any(map(is_number, further)):
        pairs = {(row[0], cell) for row in rows for cell in row[1:]}
        return len(rows) > 4 and all((b, a) in pairs and a != b for a, b in pairs)
    people = {cell for row in rows for cell in row[:2]}
    return 2 * sum(cell in people for cell in further) > len(further)


def from_lists(
    table: Table, columns: list[int], roles: Roles, weight: object, directed: bool | None
) -> Links:
    """A link from the person in the first column to each one in the others."""
    if weight not in (None, False):
        raise table.error("it lists each person's contacts, with no weights. Leave out weight.")
    table = _without_header(table, columns)
    source, others = columns[0], columns[1:]
    account_for_columns(
        table,
        {"source": source} | dict.fromkeys(["targets"], columns[1 % len(columns)]),
        roles,
        harmless=others,
    )
    table.show({source: "source"} | dict.fromkeys(others, "targets"))
    people = table.columns[source].written()
    if table.is_text and all(str(cell).endswith(":") for cell in people.tolist()):
        people = np.array([cell[:-1] for cell in people.tolist()], dtype=object)
    known = set(people.tolist())
    if table.is_text and not table.names and [cell for cell in known if " " in str(cell)] == [people[0]]:
        table.warn(f"{people[0]!r} counted as a person. If it is a title, delete it or put # in front.")
    # Each person is paired with themselves too, so that those without contacts stay.
    rows, named = [np.arange(len(table))], [people.astype(object)]
    for column in others:
        cells = table.columns[column].written()
        absent = {
            c for c in set(map(str, cells.tolist())) if is_missing(c) and c not in known and c[:1] != "#"
        }
        rows.append(np.flatnonzero([str(cell) not in absent for cell in cells.tolist()]))
        named.append(cells[rows[-1]].astype(object))
    row = np.concatenate(rows)
    ends = [Column(named[0][row]), Column(np.concatenate(named))]
    long = dataclasses.replace(table, names=None, columns=ends, lines=np.asarray(table.lines)[row])
    if table.is_file:
        long.columns[:] = [Column(np.array([str(cell) for cell in end.values], dtype=object)) for end in ends]
    codes, labels = encode_people(long, [0, 1])
    strangers = np.setdiff1d(codes[1], codes[0])
    if len(strangers) == 1 and str(plain_label(labels[strangers[0]])) == "0":
        table.warn(
            "'0' has no row, but counted as a person. If it stands for nobody, leave those cells empty."
        )
    mentions = slice(len(table), None)
    long, codes = long.take(mentions), [part[mentions] for part in codes]
    if len(long):
        codes, labels, _ = without_codes(long, codes, labels)
    table.note(
        f"{counted(len(table), 'row')} list {counted(len(long), 'contact')} among {len(labels):,} people, "
        f"and links were taken as {'' if directed else 'un'}directed."
    )
    return Links(codes[0], codes[1], labels, None, bool(directed))


def _without_header(table: Table, columns: list[int]) -> Table:
    """A first row such as "person, contacts" names nobody."""
    if table.names or table.header is False or len(table) < 2 or len(columns) < 2:
        return table
    top = [str(column.values[0]) for column in table.columns]
    if not _CONTACT.fullmatch(key(top[columns[1]])):
        below = {cell for column in columns for cell in table.texts(column)[1:]}
        if len(table) < 4 or not all(top) or any(map(is_number, top)) or not below.isdisjoint(top):
            return table
        table.warn(
            f"{table.line(0)} was taken as a header. Pass header=False if it names people, or else True."
        )
    return dataclasses.replace(table.take(slice(1, None)), names=top)
