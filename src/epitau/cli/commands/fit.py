"""The arguments of `epitau fit`."""

from epitau.cli.flags import Changes, Json, OutFlags, PlaceFlags, ScenarioFile, Seed
from epitau.cli.terminal import command


def fit(
    scenario: ScenarioFile,
    *,
    seed: Seed = None,
    changes: Changes = None,
    place: PlaceFlags,
    output: OutFlags,
    json: Json = False,
) -> None:
    """Fit a scenario's values to counts of cases, as its [fit] table says."""
    with command() as warnings:
        from epitau.cli import fitting
        from epitau.cli.request import Request

        assignments = [*(changes or ()), *([] if seed is None else [f"fit.seed={seed}"])]
        fitting.fit(Request(scenario, assignments), warnings, place, output, as_json=json)
