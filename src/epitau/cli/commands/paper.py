"""The arguments of `epitau paper`."""

from typing import Annotated

import typer

from epitau.cli.flags import (
    OutFlags,
    Workers,
)
from epitau.cli.terminal import command, show


def paper(
    *,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed.")] = 1,
    workers: Workers = None,
    output: OutFlags,
) -> None:
    """Make the five figures of Landry (2021), with their numbers."""
    with command():
        from epitau.cli.folder import output_folder
        from epitau.paper import reproduce

        with output_folder(output.out, (), overwrite=output.overwrite) as folder:
            written = reproduce(folder, seed=seed, workers=workers, overwrite=output.overwrite)
        show(f"Wrote to {folder}: {', '.join(path.name for path in written)}")
