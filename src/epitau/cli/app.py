"""The `epitau` program, made of the files in `commands`."""

import pkgutil
from importlib import import_module
from typing import Annotated

import typer

from epitau.cli import commands
from epitau.cli.flags import with_groups_spread
from epitau.cli.terminal import show
from epitau.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(asked: bool) -> None:
    if asked:
        show(f"epitau {VERSION}")
        raise typer.Exit


@app.callback()
def _epitau(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Epidemics in which infectiousness changes over the course of an infection. Time is in days.

    Try `epitau run`, which needs no file.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    app.command()(with_groups_spread(_command))
