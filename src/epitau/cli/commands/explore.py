"""The arguments of `epitau explore`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from epitau.cli.flags import OptionalFile, option
from epitau.cli.terminal import command, show
from epitau.support.errors import InputError


def explore(
    scenario: OptionalFile = None,
    *,
    port: Annotated[int | None, option("N", "The port to listen on. By default, any that is free.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page on which outbreaks follow sliders.

    With no file it starts from a built-in example. The page is served to this machine only.
    """
    with command():
        if find_spec("shiny") is None:
            raise InputError(
                'The page needs the extra "app". In the folder of epitau\'s source, run make explore, '
                'or install it with: python -m pip install ".[app]"'
            )
        from epitau.app.server import serve

        serve(scenario, port, opens_browser=not no_browser, say=show)
