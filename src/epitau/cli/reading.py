"""`epitau read`: what a file is taken for, how its columns are used, and how to use it."""

import inspect
import re
import textwrap
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from typing import Any, cast

from epitau.cli.request import Request
from epitau.cli.terminal import quoted, show, table
from epitau.contacts import Contacts, Layers, Network
from epitau.interventions import ContactSchedule
from epitau.profiles import Profile
from epitau.readers import census, matrix_layouts
from epitau.readers.kinds import KINDS, kinds_of, people_options
from epitau.readers.population_rows import only_groups
from epitau.scenarios import toml
from epitau.scenarios.table_errors import TableError
from epitau.support import checks
from epitau.support.errors import InputError, held_warnings, suggestion, warn
from epitau.tables.account import Account, Preview, counted, listed, previews
from epitau.tables.opening import open_source, open_table, read_table
from epitau.tables.options import Options, Shared
from epitau.tables.roles import Roles
from epitau.tables.selecting import select

_WIDEST_CELL, _WIDTH = 19, 110
_SECTIONS = {"profile": "profile", "viral_load": "profile", "schedule": "interventions"}
_TO_FILL_IN = "FILE"


def read(path: Path, kind: str | None, assignments: list[str]) -> None:
    """Print all that is known of the file, even if the reader then has a question."""
    given = _nested(Request(None, assignments).changes)
    found = None
    if kind is None or kind == "people":
        kinds, found = kinds_of(path, Options.checked(cast(Shared, given)))
    if kind is None:
        kind, *others = kinds
        show(
            f"{path.name} looks like {KINDS[kind]}."
            + f" If not, try --as {' or --as '.join(others)}." * bool(others)
        )
    else:
        show(f"{path.name} is read as {KINDS[checks.choice('--as', kind, KINDS)]}.")
    if kind == "people" and found is not None and "layers" not in given:
        given = people_options(found) | given
    del found
    with previews() as seen, held_warnings() as warnings:
        try:
            totals, notes = _totals(path, kind, given)
        except InputError as error:
            show(*(line for name, preview in seen.items() for line in _top(name, preview, len(seen))), "")
            raise _for_the_command(error, kind) from None
    notes = notes or [note for preview in list(seen.values())[:1] for note in preview.account.notes]
    show(*(line for name, preview in seen.items() for line in _top(name, preview, len(seen))), "")
    for note in (note.removeprefix(f"{path.name}: ") for note in notes if note not in warnings):
        show(*textwrap.wrap(note[0].upper() + note[1:], _WIDTH, initial_indent="- ", subsequent_indent="  "))
    show("", *table(totals, names=2), "", *_usage(path, kind, given))
    for warning in warnings:
        warn(warning)


def _nested(changes: dict[str, Any]) -> dict[str, Any]:
    """Only the first dot of a key parts it, as the name of a column can hold more."""
    options: dict[str, Any] = {}
    for key, value in changes.items():
        name, _, part = key.removeprefix("contacts.").removeprefix("profile.").partition(".")
        if part and not isinstance(options.setdefault(name, {}), dict):
            raise InputError(f"{name} is given twice on the command line. Leave one out.")
        options[name] = options[name] | {part: value} if part else value
    return options


def _reader(kind: str) -> Any:
    return getattr(import_module(f"epitau.readers.{kind}"), f"read_{kind}")


def _option_names(kind: str) -> list[str]:
    if kind == "population":
        return list(Shared.__annotations__)
    return list(inspect.signature(_reader(kind)).parameters)[1:]


def _for_the_command(error: InputError, kind: str) -> InputError:
    message = str(error).replace("population_where", "where") if kind == "population" else str(error)
    respelled = TableError.of("", message, _option_names(kind))
    respelled.args, respelled.example = (
        (str(respelled).removeprefix("[] "),),
        respelled.example.removeprefix("."),
    )
    return respelled


def _totals(path: Path, kind: str, given: dict[str, Any]) -> tuple[list[tuple[str, str]], list[str]]:
    """A few figures by which a user can see that the file was read whole, and the reader's notes."""
    is_half = kind == "population" or (kind == "matrix" and "population" not in given)
    names = list(Shared.__annotations__) if is_half else _option_names(kind)
    for name in (name for name in given if name not in names):
        if name in _option_names(kind):
            raise InputError(f"{name} needs the population too, as in --set population=FILE.")
        raise InputError(f"There is no option {name!r} for {KINDS[kind]}. {suggestion(name, names)}")
    if is_half:
        options = Options.checked(cast(Shared, given))
        return (_population if kind == "population" else _matrix_alone)(path, options), []
    if kind == "people" and "layers" not in given:
        raise InputError("Say which columns hold households or other clusters, as in layers=['household'].")
    made = _reader(kind)(path, **given)
    return _figures(made), list(getattr(made, "notes", ()))


def _figures(made: Any) -> list[tuple[str, str]]:
    if isinstance(made, ContactSchedule):
        days = f"{len(made.times):,}, from day {made.times[0]:g} to day {made.times[-1]:g}"
        return [("Changes", days), ("Levels", f"{min(made.levels):.3g} to {max(made.levels):.3g}")]
    rows = [("Read", repr(made))]
    if isinstance(made, Network):
        degrees = made.to_scipy().indptr[1:] - made.to_scipy().indptr[:-1]
        rows.append(("Links of a person", f"{degrees.mean():.3g} on average, and at most {degrees.max():,}"))
    elif isinstance(made, Layers):
        rows += [(name, repr(layer)) for name, layer in made.layers.items()]
    elif isinstance(made, Profile):
        rows.append(("Days infected", f"{made.mean_duration:.3g} on average"))
    if isinstance(made, Contacts) and made.groups:
        rows.append(("Groups", listed(made.groups, 12)))
    return rows


def _matrix_alone(path: Path, options: Options) -> list[tuple[str, str]]:
    account, roles = Account(), Roles(matrix_layouts.ROLES, options.columns)
    found = read_table(open_source(path, account, options.sheet, "matrix"), account, roles, options)
    squares = matrix_layouts.read_squares(found, roles, False)
    account.give_warnings()
    first = next(iter(squares.values()))
    rows = [("Groups", f"{len(first.values)}: {listed(first.labels) if first.labels else 'no labels'}")]
    for setting, square in squares.items():
        sums = square.values.sum(axis=1)
        rows.append(
            (f"Daily contacts{', ' * bool(setting)}{setting}", f"{sums.min():.3g} to {sums.max():.3g}")
        )
    return rows


def _population(path: Path, options: Options) -> list[tuple[str, str]]:
    account, roles = Account(), Roles(census.ROLES, options.columns)
    opened = open_source(path, account, options.sheet, "demography|population")
    found = census.with_header(open_table(opened, account, roles, options), roles)
    to_add = [found.column(name) for name, value in options.where.items() if isinstance(value, list)]
    found = roles.with_joined_columns(select(found, options.where, options.leave_out))
    people = census.from_table(found, roles, None, to_add)
    counts = dict(
        zip(people.labels or map(str, range(len(people.counts))), people.counts.tolist(), strict=True)
    )
    counts = only_groups(people.name, counts, None, 0, account) if people.labels else counts
    account.give_warnings()
    span = f", from {next(iter(counts))!r} to {list(counts)[-1]!r}" if people.labels and counts else ""
    return [("People", f"{sum(counts.values()):,.0f}"), ("Groups", f"{len(counts):,}{span}")]


def _top(name: str, preview: Preview, tables: int) -> list[str]:
    """The first rows, below each column's role. Of many columns, those with a role come first."""
    width = len(preview.rows[0]) if preview.rows else 0
    by_use = sorted(range(width), key=lambda column: column not in preview.roles)
    roles = [preview.roles.get(column, "-") for column in range(width)]
    rows = [("Role", roles)] * bool(preview.roles) + ([("Name", preview.names)] if preview.names else [])
    rows += [("", row) for row in preview.rows]
    room = accumulate(max(len(_short(row[column])) for _, row in rows) + 3 for column in by_use)
    columns = sorted(column for column, taken in zip(by_use, room, strict=True) if taken < _WIDTH - 4)
    cells = [[title, *(_short(row[column]) for column in columns)] for title, row in rows]
    more = [f"and {counted(width - len(columns), 'more column')}"] * (width > len(columns))
    return ["", *[name] * (tables > 1), *table(cells, names=len(columns) + 1), *more]


def _short(cell: str) -> str:
    if re.fullmatch(r"-?\d+\.\d{7,}(e[-+]\d+)?", cell):
        return f"{float(cell):.6g}"
    return cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "..."


def _usage(path: Path, kind: str, given: dict[str, Any]) -> list[str]:
    if kind == "cases":
        options = [
            word for name, value in given.items() for word in ("--set", f"{name}={toml.inline(value)}")
        ]
        line = quoted("epitau", "estimate", path, *options, "--profile", "NAME")
        return ["To estimate R(t) from it:", "", line]
    values = {"type": f"read_{kind}", "path": path.as_posix(), **given}
    if kind == "population":
        own = {
            f"population_{name}" if name in ("where", "sheet") else name: value
            for name, value in given.items()
        }
        own.pop("header", None)
        values = {"type": "read_matrix", "path": _TO_FILL_IN, "population": path.as_posix(), **own}
    elif kind == "matrix":
        values.setdefault("population", _TO_FILL_IN)
    section = _SECTIONS.get(kind, "contacts")
    lines = toml.write({section: [values] if section == "interventions" else values}).splitlines()
    other = "matrix" if kind == "population" else "population"
    rest = f", with the {other} in place of {_TO_FILL_IN}" * (_TO_FILL_IN in values.values())
    return [f"These lines read it in a scenario in this folder{rest}:", "", *lines]
