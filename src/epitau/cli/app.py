"""The commands and their flags. Each imports its work late, so that --help is instant."""

from pathlib import Path
from typing import Annotated, Any

import typer

from epitau.cli.terminal import command, show
from epitau.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


_FILE = typer.Argument(
    metavar="SCENARIO", help="A scenario file. `epitau init` writes one.", show_default=False
)

ScenarioFile = Annotated[Path, _FILE]
OptionalFile = Annotated[Path | None, _FILE]
Network = Annotated[str | None, _option("FILE", "An edge list, or a GraphML, GEXF or GML file.")]
Temporal = Annotated[str | None, _option("FILE", 'Timed contacts, such as sensor records "t i j".')]
Matrix = Annotated[str | None, _option("FILE", "Daily contacts between groups. Needs --population.")]
Population = Annotated[str | None, _option("FILE", "The people in each group of the matrix.")]
Profile = Annotated[
    str | None,
    _option(
        "NAME|FILE",
        "A preset, such as covid19 or influenza, or a table of infectiousness. "
        "For viral loads add --set profile.type=read_viral_load.",
    ),
]
R0 = Annotated[float | None, _option("NUMBER", "Scale the profile to this mean-field R0.", "--r0")]
Initial = Annotated[str | None, _option("SHARE|COUNT", "The index cases. By default 0.01, which is 1%.")]
Runs = Annotated[int | None, _option("N", "The number of simulations. By default it suits the population.")]
Seed = Annotated[int | None, _option("N", "The seed. Without one, a fresh seed is drawn and recorded.")]
Workers = Annotated[int | None, _option("N", "The number of threads. By default, one for each core.")]
Scheduler = Annotated[str | None, _option("ADDRESS", "Run on the Dask cluster with this scheduler.")]
Changes = Annotated[
    list[str] | None,
    _option(
        "KEY=VALUE", "Set a scenario value, such as days=90 or contacts.weight=false. Repeatable.", "--set"
    ),
]
Out = Annotated[Path | None, _option("FOLDER", "Where to write. By default results, or results-2, ...")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the tables.")]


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


@app.command()
def run(
    scenario: OptionalFile = None,
    network: Network = None,
    temporal: Temporal = None,
    matrix: Matrix = None,
    population: Population = None,
    profile: Profile = None,
    r0: R0 = None,
    initial: Initial = None,
    runs: Runs = None,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Analyze, solve and simulate one model, and write a report.

    With no arguments this runs a built-in example. --runs 0 leaves out the simulation.
    """
    with command() as warnings:
        from epitau.cli import single
        from epitau.cli.request import Request

        request = Request(scenario, changes, r0=r0, initial=initial, runs=runs, seed=seed)
        request.use_files(
            network=network, temporal=temporal, matrix=matrix, population=population, profile=profile
        )
        single.run(
            request,
            warnings,
            workers=workers,
            scheduler=scheduler,
            out=out,
            overwrite=overwrite,
            as_json=json,
        )


@app.command()
def analyze(
    scenario: OptionalFile = None,
    network: Network = None,
    temporal: Temporal = None,
    matrix: Matrix = None,
    population: Population = None,
    profile: Profile = None,
    r0: R0 = None,
    changes: Changes = None,
    json: Json = False,
) -> None:
    """Show what was read, R0, the growth rate and other theory."""
    with command():
        from epitau.cli import single
        from epitau.cli.request import Request

        request = Request(scenario, changes, r0=r0)
        request.use_files(
            network=network, temporal=temporal, matrix=matrix, population=population, profile=profile
        )
        single.analyze(request, as_json=json)


@app.command()
def sweep(
    scenario: ScenarioFile,
    initial: Initial = None,
    runs: Runs = None,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Go through the grid in a scenario's [sweep] table.

    A sweep that was stopped goes on where it was when it is given the same --out.
    """
    with command():
        from epitau.cli import sweeping
        from epitau.cli.request import Request

        request = Request(scenario, changes, initial=initial, runs=runs, seed=seed)
        sweeping.sweep(request, workers=workers, scheduler=scheduler, out=out, overwrite=overwrite)


@app.command()
def compare(
    scenario: ScenarioFile,
    baseline: Annotated[str | None, _option("NAME", "The variant to compare with.")] = None,
    initial: Initial = None,
    runs: Runs = None,
    seed: Seed = None,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Count the infections that a scenario's [variants] avert."""
    with command() as warnings:
        from epitau.cli import comparing
        from epitau.cli.request import Request

        request = Request(scenario, changes, initial=initial, runs=runs, seed=seed)
        comparing.compare(
            request,
            warnings,
            baseline=baseline,
            workers=workers,
            scheduler=scheduler,
            out=out,
            overwrite=overwrite,
        )


@app.command()
def init(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The file to write.")] = Path(
        "study.toml"
    ),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario to start from."""
    with command():
        import shlex
        from importlib.resources import files

        from epitau.cli.folder import write_text

        write_text(
            files("epitau.cli").joinpath("study.toml").read_text("utf-8"), scenario, overwrite=overwrite
        )
        show(f"Wrote {scenario}. Edit it, or try it as it is: epitau run {shlex.quote(str(scenario))}")


@app.command()
def paper(
    seed: Annotated[int, typer.Option(metavar="N", help="The seed.")] = 1,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Make the five figures of Landry (2021), with their numbers."""
    with command():
        from epitau.cli.folder import output_folder
        from epitau.paper import reproduce

        with output_folder(out, (), overwrite=overwrite) as folder:
            written = reproduce(folder, seed=seed, workers=workers, overwrite=overwrite)
        show(f"Wrote to {folder}: {', '.join(path.name for path in written)}")
