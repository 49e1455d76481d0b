"""The arguments of `epitau compare`."""

from pathlib import Path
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
    fitted: Annotated[
        Path | None, option("FILE", "The fit.nc of `epitau fit`. Each run takes one of its draws.")
    ] = None,
    engine: Annotated[str, option("NAME", "simulate, the default, or solve.")] = "simulate",
    runs: RunFlags,
    changes: Changes = None,
    place: PlaceFlags,
    output: OutFlags,
) -> None:
    """Count the infections that a scenario's [variants] avert."""
    with command() as warnings:
        from epitau.cli import comparing
        from epitau.cli.request import Request

        request = Request(scenario, changes, runs=runs)
        comparing.compare(request, warnings, place, output, baseline=baseline, fitted=fitted, engine=engine)
