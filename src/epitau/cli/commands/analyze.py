"""The arguments of `epitau analyze`."""

from epitau.cli.flags import (
    Changes,
    Json,
    ModelFlags,
    OptionalFile,
)
from epitau.cli.terminal import command


def analyze(
    scenario: OptionalFile = None, *, model: ModelFlags, changes: Changes = None, json: Json = False
) -> None:
    """Show what was read, R0, the growth rate and other theory."""
    with command():
        from epitau.cli import single
        from epitau.cli.request import Request

        single.analyze(Request(scenario, changes, model=model), as_json=json)
