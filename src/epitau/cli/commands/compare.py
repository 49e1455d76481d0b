"""The arguments of `epitau compare`."""

from typing import Annotated

from epitau.cli.flags import (
    Changes,
    OutFlags,
    PlaceFlags,
    RunFlags,
    ScenarioFile,
    option,
)
from epitau.cli.terminal import command


def compare(
    scenario: ScenarioFile,
    *,
    baseline: Annotated[str | None, option("NAME", "The variant to compare with.")] = None,
    runs: RunFlags,
    changes: Changes = None,
    place: PlaceFlags,
    output: OutFlags,
) -> None:
    """Count the infections that a scenario's [variants] avert."""
    with command() as warnings:
        from epitau.cli import comparing
        from epitau.cli.request import Request

        comparing.compare(Request(scenario, changes, runs=runs), warnings, place, output, baseline=baseline)
