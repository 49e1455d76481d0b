"""The flags that commands share, in groups. A command takes a group as one argument."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


_FILE = typer.Argument(
    metavar="SCENARIO", help="A scenario file. `epitau init` writes one.", show_default=False
)

ScenarioFile = Annotated[Path, _FILE]
OptionalFile = Annotated[Path | None, _FILE]
Changes = Annotated[
    list[str] | None,
    option(
        "KEY=VALUE", "Set a scenario value, such as days=90 or contacts.weight=false. Repeatable.", "--set"
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the tables.")]
Seed = Annotated[int | None, option("N", "The seed. Without one, a fresh seed is drawn and recorded.")]
Workers = Annotated[int | None, option("N", "The number of cores to use. By default, all.")]


@dataclass(frozen=True)
class ModelFlags:
    """A model without a scenario file."""

    network: Annotated[str | None, option("FILE", "An edge list, adjacency matrix or graph file.")] = None
    temporal: Annotated[str | None, option("FILE", 'Timed contacts, such as sensor records "t i j".')] = None
    matrix: Annotated[str | None, option("FILE", "Daily contacts between groups. Needs --population.")] = None
    population: Annotated[str | None, option("FILE", "The people in each group of the matrix.")] = None
    people: Annotated[
        str | None,
        option(
            "FILE",
            "A row for each person. With --network or --temporal it gives their groups. Alone it gives the "
            "contacts, from the columns in --set contacts.layers.",
        ),
    ] = None
    profile: Annotated[
        str | None,
        option(
            "NAME|FILE",
            "A preset, such as covid19 or influenza, or a table of infectiousness. "
            "For viral loads add --set profile.type=read_viral_load.",
        ),
    ] = None
    r0: Annotated[float | None, option("NUMBER", "Scale the profile to this mean-field R0.", "--r0")] = None
    r0_index: Annotated[
        float | None,
        option(
            "NUMBER",
            "Or scale it to the cases that a random index case causes, which is exact.",
            "--r0-index",
        ),
    ] = None


@dataclass(frozen=True)
class RunFlags:
    """What to simulate."""

    initial: Annotated[
        str | None, option("SHARE|COUNT", "The index cases. By default 0.01, which is 1%.")
    ] = None
    runs: Annotated[
        int | None, option("N", "The number of simulations. By default it suits the population.")
    ] = None
    seed: Seed = None


@dataclass(frozen=True)
class PlaceFlags:
    """Where the work is done."""

    workers: Workers = None
    scheduler: Annotated[str | None, option("ADDRESS", "Run on the Dask cluster with this scheduler.")] = None


@dataclass(frozen=True)
class OutFlags:
    """Where the results go."""

    out: Annotated[Path | None, option("FOLDER", "Where to write. By default results, or results-2, ...")] = (
        None
    )
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")] = False


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: with a parameter for each field of each of its groups."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}

    @wraps(command)
    def spread(**given: Any) -> None:
        gathered = {
            name: group(**{field.name: given.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**given, **gathered)

    parameters = [
        part.replace(kind=part.KEYWORD_ONLY)
        for name, parameter in own.items()
        for part in (inspect.signature(groups[name]).parameters.values() if name in groups else [parameter])
    ]
    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
