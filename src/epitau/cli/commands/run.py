"""The arguments of `epitau run`."""

from epitau.cli.flags import (
    Changes,
    Json,
    ModelFlags,
    OptionalFile,
    OutFlags,
    PlaceFlags,
    RunFlags,
)
from epitau.cli.terminal import command


def run(
    scenario: OptionalFile = None,
    *,
    model: ModelFlags,
    runs: RunFlags,
    changes: Changes = None,
    place: PlaceFlags,
    output: OutFlags,
    json: Json = False,
) -> None:
    """Analyze, solve and simulate one model, and write a report.

    With no arguments this runs a built-in example. --runs 0 leaves out the simulation.
    """
    with command() as warnings:
        from epitau.cli import single
        from epitau.cli.request import Request

        single.run(Request(scenario, changes, model=model, runs=runs), warnings, place, output, as_json=json)
