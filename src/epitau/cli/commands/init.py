"""The arguments of `epitau init`."""

from pathlib import Path
from typing import Annotated

import typer

from epitau.cli.terminal import command, quoted, show


def init(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The file to write.")] = Path(
        "study.toml"
    ),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario to start from."""
    with command():
        from importlib.resources import files

        from epitau.cli.folder import write_text

        write_text(
            files("epitau.cli").joinpath("study.toml").read_text("utf-8"), scenario, overwrite=overwrite
        )
        show(f"Wrote {scenario}. Edit it, or try it as it is: epitau run {quoted(scenario)}")
