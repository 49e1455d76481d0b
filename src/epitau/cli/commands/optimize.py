"""The arguments of `epitau optimize`."""

from epitau.cli.flags import Changes, OutFlags, PlaceFlags, RunFlags, ScenarioFile
from epitau.cli.terminal import command


def optimize(
    scenario: ScenarioFile, *, runs: RunFlags, changes: Changes = None, place: PlaceFlags, output: OutFlags
) -> None:
    """Find the best policy in a scenario's [optimize] table, within limits on its costs.

    A search that was stopped goes on where it was when it is given the same --out.
    """
    with command() as warnings:
        from epitau.cli import optimizing
        from epitau.cli.request import Request

        optimizing.optimize(Request(scenario, changes, runs=runs), warnings, place, output)
