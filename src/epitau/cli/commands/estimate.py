"""The arguments of `epitau estimate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from epitau.cli.flags import Json, OutFlags, Seed, option
from epitau.cli.terminal import command

_CASES = typer.Argument(metavar="FILE", help="Counts of cases, or a line list.", show_default=False)
_READING = (
    "An option of read_cases, such as cumulative=true, where.region=North or columns.count=B. Repeatable."
)


@dataclass(frozen=True)
class EstimateFlags:
    """What is known of the disease and the counts, and what to estimate."""

    profile: Annotated[
        str | None,
        option("NAME|FILE", "A preset, such as covid19 or influenza, or a table of infectiousness."),
    ] = None
    generation: Annotated[str | None, option("MEAN,SD", "The generation time, in place of --profile.")] = None
    delay: Annotated[
        str | None, option("MEAN[,SD]", "Days from infection to being counted. By default 0.")
    ] = None
    change: Annotated[list[str] | None, option("DATE", "The first day of a new R. Repeatable.")] = None
    completeness: Annotated[
        str | None, option("SHARES", "The share reported so far on the last days, such as 0.9,0.7,0.4.")
    ] = None
    forecast: Annotated[int | None, option("DAYS", "How far to forecast. By default 14.")] = None
    method: Annotated[str | None, option("NAME", "renewal, the default, or cori.")] = None
    window: Annotated[int | None, option("DAYS", "The window of Cori's method. By default 7.")] = None
    draws: Annotated[int | None, option("N", "The number of draws. By default 2000.")] = None
    seed: Seed = None


def estimate(
    cases: Annotated[Path | None, _CASES] = None,
    *,
    flags: EstimateFlags,
    reading: Annotated[list[str] | None, option("KEY=VALUE", _READING, "--set")] = None,
    output: OutFlags,
    json: Json = False,
) -> None:
    """Estimate R(t) from a file of cases, forecast them, and write a report.

    With no file this runs a made-up series.
    """
    with command() as warnings:
        from epitau.cli import estimating

        estimating.estimate(cases, flags, reading or [], warnings, output, as_json=json)
