"""Networks from lists of links, adjacency matrices and lists, graph files and graphs."""

import re
from typing import Any, Unpack

from scipy import sparse

from epitau.contacts import Network
from epitau.contacts.network import network_from_codes
from epitau.readers import adjacency_lists, adjacency_matrix, graph_formats, link_tables
from epitau.readers.graph_texts import text_format
from epitau.readers.links import Links
from epitau.readers.roster import Roster
from epitau.support.checks import flag, shown
from epitau.support.errors import InputError
from epitau.tables.account import Account
from epitau.tables.opening import Source, open_source, read_table
from epitau.tables.options import Options, Shared, reader
from epitau.tables.roles import GROUPS, PAIR, Roles
from epitau.tables.stored import Sparse

# No name suggests the role targets: the user gives it, or the whole table shows it.
ROLES = {**PAIR, "weight": "(edge|link)?weights?|w", **GROUPS, "targets": "(?!)"}


@reader
def read_network(
    path: Any,
    *,
    weight: bool | str | int | None = None,
    directed: bool | None = None,
    people: Any = None,
    people_sheet: str | int | None = None,
    **shared: Unpack[Shared],
) -> Network:
    """Read a network from a list of links, an adjacency matrix or list, or a graph file.

    Graph files can be GraphML, GEXF, GML, Pajek, LGL or Matrix Market.

    Labels in a file are text, and come back as they were written. Without weights a pair is one link
    however often it is listed. With weights, repeated rows add up, unless every link is listed in both
    directions with equal weight. The result's `notes` say what was understood.

    The roles of columns are source, target, weight, source_group and target_group. In an adjacency list they
    are source and targets, which takes all further columns too. In `people` they are person and group.

    Args:
        path: A file, a DataFrame, an array, a sparse matrix, or a graph of NetworkX or igraph.
        weight: The column or edge attribute with each link's units of contact. By default it is the one
            called "weight", or else a third column of numbers. False ignores weights; True demands them.
        directed: Whether links transmit only from source to target. By default a list is undirected, a
            matrix is directed unless it is symmetric, and a graph is what it says.
        people: A file or a DataFrame with a row for each person, which gives their groups and adds those
            without links. Or a mapping from people to groups, or a list of people.
        people_sheet: The sheet with the people.
        **shared: The options that all readers share.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("links.csv").write_text("from,to,weight\\n007,NA,2\\nNA,x,0.5\\n")
        >>> network = et.read_network("links.csv")
        >>> network, network.nodes.tolist()
        (Network(3 people, 2 weighted links), ['007', 'NA', 'x'])
    """
    if not (weight is None or isinstance(weight, str | int)):
        raise InputError(f"weight must be True, False or the name of a column, not {shown(weight)}.")
    directed = None if directed is None else flag("directed", directed)
    roster, options = Roster.split_off(people, people_sheet, Options.checked(shared))
    account = Account()
    links = _read_links(path, weight, directed, options, account)
    labels, groups = links.labels, links.groups
    if roster:
        labels, groups = roster.add_to(labels, groups, account)
    return account.attach(
        network_from_codes(links.source, links.target, labels, links.weights, links.directed, groups)
    )


def _read_links(
    path: Any, weight: object, directed: bool | None, options: Options, account: Account
) -> Links:
    if hasattr(path, "is_directed"):
        options.refuse("A graph is not a table")
        return graph_formats.from_graph(path, weight, directed, account)
    if sparse.issparse(path):
        options.refuse("A sparse matrix is not a table")
        return adjacency_matrix.from_sparse("The matrix", Sparse(path), False, weight, directed, account)
    opened = open_source(path, account, options.sheet)
    if isinstance(opened.value, Sparse):
        options.refuse(f"{opened.name} is a sparse matrix, not a table", but=["sheet"])
        return adjacency_matrix.from_sparse(opened.name, opened.value, True, weight, directed, account)
    kind = graph_formats.graph_format(opened.content)
    if kind not in graph_formats.XML:
        opened = opened.decoded(options.encoding)
        kind = kind or (text_format(opened.name, opened.content) if opened.is_text else None)
    if kind and not (kind == "LGL" and options.columns):
        options.refuse(f"{opened.name} is {kind}, not a table", but=["encoding"] * opened.is_decoded)
        return graph_formats.read_graph(opened.name, opened.content, kind, weight, directed, account)
    return _from_table(opened, weight, directed, options, account)


def _from_table(
    opened: Source, weight: Any, directed: bool | None, options: Options, account: Account
) -> Links:
    roles = Roles(ROLES, options.columns)
    if "weight" in roles.given and weight not in (None, True):
        raise InputError("The weight is set by both weight and columns. Leave one out.")
    if not (weight is None or isinstance(weight, bool)):
        roles.given["weight"] = weight
    if not roles.given:
        _refuse_bare_matrix_market(opened)
    ragged = "targets" in roles.given or (
        not roles.given and opened.is_text and adjacency_lists.is_ragged(opened.name, opened.content)
    )
    try:
        table = read_table(opened, account, roles, options, ragged=ragged)
    except InputError as error:
        if "but the table has" in str(error):
            error.args = (
                f"{error} If a row is a person and their contacts, pass columns=['source', 'targets'].",
            )
        raise
    if not ragged and (square := adjacency_matrix.find_square(table, roles)):
        return adjacency_matrix.from_square(square, weight, directed)
    if columns := adjacency_lists.find_lists(table, roles, ragged=ragged):
        return adjacency_lists.from_lists(table, columns, roles, weight, directed)
    return link_tables.from_rows(table, roles, weight, directed, opened.content)


def _refuse_bare_matrix_market(opened: Source) -> None:
    """Without its banner, the line with the matrix's size would be a link."""
    size = re.match(rb"(?:%.*\n)*(\d{1,12})[ \t]+\1[ \t]+(\d{1,12})[ \t]*\n", opened.content[:10_000])
    if size and 2 < int(size[2]) == opened.content.rstrip().count(b"\n", size.end() - 1):
        raise InputError(
            f"{opened.name} begins with a size, like a Matrix Market file without its first line. Add "
            "that, as in '%%MatrixMarket matrix coordinate real symmetric', with 'pattern' for 'real' "
            "if there are no weights. If the row is a link, list the roles of the columns."
        )
