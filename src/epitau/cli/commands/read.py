"""The arguments of `epitau read`."""

from pathlib import Path
from typing import Annotated

import typer

from epitau.cli.flags import option
from epitau.cli.terminal import command

_FILE = typer.Argument(metavar="FILE", help="Any file of data.", show_default=False)
_KIND = (
    "What the file holds, if it is guessed wrongly: network, temporal, matrix, population, people, profile, "
    "viral_load, cases or schedule."
)
_OPTIONS = "An option of the reader, such as where.country=GB or time_unit=min. Repeatable."


def read(
    file: Annotated[Path, _FILE],
    *,
    kind: Annotated[str | None, option("KIND", _KIND, "--as")] = None,
    options: Annotated[list[str] | None, option("KEY=VALUE", _OPTIONS, "--set")] = None,
) -> None:
    """Show how a file is understood, and the scenario lines that read it."""
    with command():
        from epitau.cli import reading

        reading.read(file, kind, options or [])
