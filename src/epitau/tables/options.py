"""The options that all readers share: their signatures, their documentation and their checks."""

import codecs
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ParamSpec, TypedDict, TypeVar

from epitau.support.checks import choice, flag, shown
from epitau.support.errors import InputError

Columns = Mapping[str, str | int | Sequence[str | int]] | Sequence[str] | None

_Arguments = ParamSpec("_Arguments")
_Read = TypeVar("_Read")


class Shared(TypedDict, total=False):
    """What a reader takes as `**shared`."""

    columns: Columns
    where: Mapping[str, Any] | None
    header: bool | None
    decimal: str | None
    sheet: Any
    leave_out: Mapping[str, Any] | None
    encoding: str | None


_DOCS = {
    "columns": 'The role of each column in order ("" skips one), or a mapping from roles to names or '
    "positions counted from 1. A list of names joins those columns into one label.",
    "where": "Keeps the rows that have, in each column named, the value given, one of those listed, or one "
    'in a range such as {"min": 5, "max": 20}.',
    "header": "Whether the first row names the columns, where that cannot be seen.",
    "decimal": 'The decimal mark, "." or ",", where that cannot be seen.',
    "sheet": "The sheet of a workbook, or the object in an R or NumPy file, by name or by position counted "
    "from 1.",
    "leave_out": "Drops the rows that have, in any column named, such a value as `where` takes.",
    "encoding": 'The encoding of a text file, such as "cp1250" or "gbk", where it is guessed wrongly.',
}


def reader(function: Callable[_Arguments, _Read]) -> Callable[_Arguments, _Read]:
    """Spell out `**shared` in a reader's signature and among the arguments in its docstring."""
    signature = inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in Shared.__annotations__.items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @functools.wraps(function)
    def read(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Read:
        if unknown := [name for name in kwargs if name not in signature.parameters]:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")
        return function(*args, **kwargs)

    vars(read)["__signature__"] = signature
    read.__doc__ = re.sub(r"(?m)^( *)\*\*shared:.*$", _documented, function.__doc__ or "")
    return read


def _documented(line: re.Match[str]) -> str:
    return "\n".join(
        textwrap.fill(f"{name}: {text}", 108, initial_indent=line[1], subsequent_indent=line[1] + "    ")
        for name, text in _DOCS.items()
    )


@dataclass(frozen=True)
class Options:
    """The shared options, checked. `Roles` checks the columns, as they differ from reader to reader."""

    columns: Columns = None
    where: Mapping[Any, Any] = field(default_factory=dict)
    header: bool | None = None
    decimal: str | None = None
    sheet: Any = None
    leave_out: Mapping[Any, Any] = field(default_factory=dict)
    encoding: str | None = None

    @classmethod
    def checked(cls, shared: Shared) -> "Options":
        header, decimal, encoding = shared.get("header"), shared.get("decimal"), shared.get("encoding")
        return cls(
            columns=shared.get("columns"),
            where=checked_rows("where", shared.get("where")),
            header=None if header is None else flag("header", header),
            decimal=None if decimal is None else choice("decimal", decimal, (".", ",")),
            sheet=shared.get("sheet"),
            leave_out=checked_rows("leave_out", shared.get("leave_out")),
            encoding=None if encoding is None else _checked_encoding(encoding),
        )

    def refuse(self, reason: str, *, but: Sequence[str] = ()) -> None:
        """Raise if any option was given for a source to which it cannot apply."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        if given := [
            name for name, value in values.items() if value is not None and value != {} and name not in but
        ]:
            raise InputError(f"{reason}. Leave out {' and '.join(given)}.")


def checked_rows(option: str, rows: object) -> Mapping[Any, Any]:
    """The user's choice of rows."""
    if rows is not None and not isinstance(rows, Mapping):
        raise InputError(
            f'{option} must map columns to values, as in {{"country": "GB"}}, not {shown(rows)}.'
        )
    return rows or {}


def _checked_encoding(encoding: Any) -> str:
    try:
        "a".encode(encoding)  # refuses codecs such as zlib too
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f'encoding must name one, such as "utf-8", "cp1252" or "gbk", not {shown(encoding)}.'
        ) from None
