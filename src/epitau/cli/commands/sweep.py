"""The arguments of `epitau sweep`."""

from epitau.cli.flags import (
    Changes,
    OutFlags,
    PlaceFlags,
    RunFlags,
    ScenarioFile,
)
from epitau.cli.terminal import command


def sweep(
    scenario: ScenarioFile, *, runs: RunFlags, changes: Changes = None, place: PlaceFlags, output: OutFlags
) -> None:
    """Go through the grid in a scenario's [sweep] table.

    A sweep that was stopped goes on where it was when it is given the same --out.
    """
    with command():
        from epitau.cli import sweeping
        from epitau.cli.request import Request

        sweeping.sweep(Request(scenario, changes, runs=runs), place, output)
