"""People in households, classes and other clusters, from a table with a row for each person."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from epitau.contacts import Clusters, Layers
from epitau.readers.roster import PERSON, groups_in, people_in
from epitau.support.checks import shown
from epitau.support.errors import InputError, about, suggestion
from epitau.tables.account import Account, counted, listed
from epitau.tables.cells import is_error, is_missing
from epitau.tables.labels import plain_label, spelling_twins
from epitau.tables.opening import read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import Roles, handle, is_index, joined, note_roles
from epitau.tables.table import Table

_NEGATIVE = re.compile(r"-\d{1,4}")
_MAYBE_NONE = re.compile(r"0|9{2,}|no|unknown|unemployed|retired|missing|other|not applicable")


@reader
def read_people(
    path: Any,
    *,
    layers: Sequence[str | int] | Mapping[str, Any],
    group: str | int | None = None,
    weights: Mapping[str, float] | None = None,
    size_exponent: float | Mapping[str, float] = 0,
    no_cluster: Any = None,
    **shared: Unpack[Shared],
) -> Layers:
    """Read a row for each person, with columns such as household, class and age group.

    Everyone with the same cell in a layer's column is in one cluster. An empty cell, or NA, means that the
    person is in no such cluster. People keep the order of the rows. The one role of a column is person, for
    their labels; without it they are numbered from 0.

    Args:
        path: A file or a DataFrame.
        layers: The columns that hold clusters, which name the layers. Or a mapping from the name of each
            layer to its column, or to several, as in {"class": ["school", "class"]}.
        group: The column with each person's group, for results by group.
        weights: By layer, the factor on its contacts. It is 1 for those that are not named.
        size_exponent: As for `contacts.Clusters`: one number, or one for each layer that is named.
        no_cluster: A code such as 0 that also means "in no cluster", a list of them, or either by layer.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> rows = ["name,home,class,age", "Ann,1,,adult", "Bo,1,3a,child", "Cy,2,3a,child"]
        >>> _ = Path("people.csv").write_text("\\n".join(rows))
        >>> town = et.read_people("people.csv", layers=["home", "class"], group="age")
        >>> town, town.groups
        (Layers(3 people; home: Clusters, class: Clusters), ('adult', 'child'))
    """
    sources = _checked_layers(layers)
    exponents = _by_layer("size_exponent", size_exponent, sources, 0)
    codes = _by_layer("no_cluster", no_cluster, sources, None)
    options = Options.checked(shared)
    wanted = [name for names in sources.values() for name in names] + ([] if group is None else [group])
    account, roles = Account(), Roles({"person": PERSON}, options.columns, also=wanted)
    if options.header is None and any(isinstance(name, str) and not name.isdigit() for name in wanted):
        options = dataclasses.replace(options, header=True)
    table = read_table(path, account, roles, options)
    found = {} if group is None else {"group": table.column(group)}
    for layer, names in sources.items():
        columns = [table.column(name) for name in names]
        table = joined(table, columns) if len(columns) > 1 else table
        found[f"layer {layer}"] = table.width - 1 if len(columns) > 1 else columns[0]
    if (person := _find_person(table, roles, found)) is not None:
        found["person"] = person
    note_roles(table, found)
    nodes = None if person is None else _nodes(table, person, found, is_guess="person" not in roles.given)
    groups = None if group is None else groups_in(table, found["group"])
    clusters = {}
    for layer in sources:
        labels = _cluster_labels(table, found[f"layer {layer}"], layer, codes[layer])
        with about(f"{table.name}, layer {layer!r}:"):
            clusters[layer] = Clusters(labels, size_exponent=exponents[layer], nodes=nodes, groups=groups)
    return account.attach(Layers(clusters, weights))


def _checked_layers(layers: Any) -> dict[str, list[Any]]:
    if isinstance(layers, str):
        layers = [layers]
    if isinstance(layers, list | tuple) and len(set(map(str, layers))) == len(layers):
        layers = {str(name): name for name in layers}
    if not isinstance(layers, Mapping) or not layers or not all(n != [] for n in layers.values()):
        raise InputError(
            f'layers must list different columns, as in ["household", "class"], not {shown(layers)}.'
        )
    return {layer: list(n) if isinstance(n, list | tuple) else [n] for layer, n in layers.items()}


def _by_layer(option: str, given: Any, layers: Mapping[str, Any], default: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(layers, given)
    for name in given:
        if name not in layers:
            raise InputError(f"{option} names {shown(name)}, which is no layer. {suggestion(name, layers)}")
    return {layer: given.get(layer, default) for layer in layers}


def _find_person(table: Table, roles: Roles, found: dict[str, int]) -> int | None:
    if "person" in roles.given:
        return roles.assign(table)["person"]
    named = [column for column in roles.candidates(table, "person") if column not in found.values()]
    for column in named or [0]:
        is_free = column not in found.values() and column not in table.settled
        is_row_number = not named and is_index(table, 0) and table.is_counter(0)
        if is_free and not is_row_number and len(set(table.texts(column))) == len(table):
            return column if named or table.kind(0) == "text" else None
    return named[0] if named else None


def _nodes(table: Table, person: int, found: dict[str, int], *, is_guess: bool) -> NDArray[Any]:
    layer = next(column for role, column in found.items() if role.startswith("layer"))
    both = [handle(table, layer), handle(table, person)]
    advice = f" If it only numbers the members of a cluster, pass columns={{'person': {both}}}."
    return people_in(table, person, advice * is_guess)


def _cluster_labels(table: Table, column: int, layer: str, no_cluster: Any) -> NDArray[Any]:
    import pandas as pd

    codes, cells = pd.factorize(table.columns[column].written(), use_na_sentinel=False)
    texts = [str(plain_label(cell)).strip() for cell in cells.tolist()]
    broken = np.array(list(map(is_error, texts)))
    table.refuse(broken[codes], column, "is an error of the spreadsheet. Correct it or leave it empty.")
    given = no_cluster if isinstance(no_cluster, list | tuple) else [no_cluster] * (no_cluster is not None)
    none = {str(plain_label(code)) for code in given}
    absent = [text for text in texts if text in none or is_missing(text)]
    if set(absent) - {"", "nan"}:
        table.note(f"{listed(set(absent) - {'', 'nan'})} in {table.title(column)} stands for no cluster.")
    if twins := spelling_twins([text for text in dict.fromkeys(texts) if text not in absent]):
        table.warn(f"{twins[0]!r} and {twins[1]!r} in {table.title(column)} count as two clusters.")
    labels = np.array([None if text in absent else text for text in texts], dtype=object)
    if no_cluster is None:
        _check_codes(table, column, layer, labels, np.bincount(codes))
    return np.asarray(labels[codes])


def _check_codes(table: Table, column: int, layer: str, labels: NDArray[Any], sizes: NDArray[Any]) -> None:
    """A code for "none" would put everyone who has it in one large cluster."""
    sizes = np.where(labels == None, 0, sizes)  # noqa: E711
    largest = int(sizes.argmax())
    label, next_size = str(labels[largest]).casefold(), np.delete(sizes, largest).max(initial=0)
    doubt = (
        f"{labels[largest]!r} in {table.title(column)} is the largest cluster, of "
        f"{counted(int(sizes[largest]), 'person', 'people')}. If it stands for none, say so with "
        f"no_cluster={{{layer!r}: {labels[largest]!r}}}."
    )
    if label == "0" and sizes[largest] == next_size:
        return  # Clusters that are numbered from 0, of which the first is as large as any.
    if _NEGATIVE.fullmatch(label) or _MAYBE_NONE.fullmatch(label):
        is_likely = label != "0" or sizes[largest] > 2 * next_size > 0
        (table.warn if is_likely and sizes[largest] > 1 else table.note)(doubt)
