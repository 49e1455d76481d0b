"""Who infected whom, from runs made with `keep=["tree"]`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from epitau.support import checks
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError

_IMPORTED = -2


class Forest(NamedTuple):
    """The `tree_*` variables of the runs that a result holds."""

    run: Ints
    time: Floats
    node: Ints
    source: Ints
    recovery: Floats
    contacts: Floats
    exposure: Floats

    @classmethod
    def of(cls, runs: object) -> "Forest":
        if not isinstance(runs, xr.Dataset) or "tree_node" not in runs:
            raise InputError(
                "This holds no tree of infections. Make one with simulate(model, keep=['tree'])."
            )
        # Selecting runs leaves the rows of the others in place.
        held = np.isin(runs["tree_run"].values, runs["run"].values)
        return cls(*(runs[f"tree_{name}"].values[held] for name in cls._fields))

    def infector_rows(self) -> Ints:
        """The row of the infection that caused each, or -1. It is the source's latest so far."""
        rows, local = len(self.node), np.flatnonzero(self.source >= 0)
        # Each transmission is sorted in among the infections of its source, after those of the same time.
        both = np.concatenate([np.arange(rows), local])
        person, run = np.concatenate([self.node, self.source[local]]), self.run[both]
        order = np.lexsort((self.time[both], person, run))
        places = np.arange(len(order))
        latest = order[np.maximum.accumulate(np.where(order < rows, places, 0))]
        found = (
            (order >= rows)
            & (latest < rows)
            & (person[latest] == person[order])
            & (run[latest] == run[order])
        )
        infector = np.full(rows, -1)
        infector[both[order[found]]] = latest[found]
        return infector

    def repeats(self) -> Ints:
        """For each infection, how many its person had before it."""
        order = np.lexsort((self.time, self.node, self.run))
        is_first = (np.diff(self.node[order], prepend=-1) != 0) | (np.diff(self.run[order], prepend=-1) != 0)
        places, earlier = np.arange(len(order)), np.empty_like(order)
        earlier[order] = places - np.maximum.accumulate(np.where(is_first, places, 0))
        return earlier


def tree_to_pandas(runs: xr.Dataset) -> pd.DataFrame:
    """A row per infection: `run`, `time` and `recovery` in days, and the labels `node` and `source`.

    The source of an index case or an imported one is None. With `imports`, the column `imported` tells them
    apart. With `immunity`, `episode` numbers each person's infections from 1, and `source_episode` says
    which of the source's it was, or is 0.

    Examples:
        >>> network = et.contacts.Network.from_edges(["a"], ["b"])
        >>> model = et.Model(et.profiles.Constant(5), network, exposure=50)
        >>> table = et.tree_to_pandas(et.simulate(model, initial=["a"], keep=["tree"]))
        >>> table.node.tolist(), table.source.tolist()
        (['a', 'b'], [None, 'a'])
    """
    forest, labels = Forest.of(runs), runs["node"].values
    source = labels[np.maximum(forest.source, 0)].astype(object)
    source[forest.source < 0] = None
    columns: dict[str, Any] = {
        "node": pd.Series(labels[forest.node], dtype=labels.dtype),
        "source": pd.Series(source, dtype=object),
    }
    if _has_imports(runs, forest):
        columns["imported"] = forest.source == _IMPORTED
    if (episode := _episodes(runs, forest)) is not None:
        columns |= {"episode": episode, "source_episode": np.append(episode, 0)[forest.infector_rows()]}
    return pd.DataFrame({"run": forest.run, "time": forest.time, "recovery": forest.recovery, **columns})


def tree_to_networkx(runs: xr.Dataset, run: int | None = None) -> Any:
    """One run as a NetworkX DiGraph from infector to infected.

    Its nodes have `time` and `recovery` in days, and with `imports` also `imported`. They are people's
    labels. With `immunity` they are pairs (label, episode), where each person's infections are numbered
    from 1, so that the graph stays a forest. `run` may be left out where there is only one.

    Examples:
        >>> network = et.contacts.Network.from_edges(["a"], ["b"])
        >>> model = et.Model(et.profiles.Constant(5), network, exposure=50)
        >>> list(et.tree_to_networkx(et.simulate(model, initial=["a"], keep=["tree"])).edges)
        [('a', 'b')]
    """
    import networkx as nx

    whole = Forest.of(runs)
    held = np.unique(runs["run"].values).tolist()
    if run not in held and (run is not None or len(held) > 1):
        raise InputError(f"run={checks.shown(run)} does not pick one of the runs {held[0]} to {held[-1]}.")
    chosen = whole.run == (held[0] if run is None else run)
    forest = Forest._make(column[chosen] for column in whole)
    names = runs["node"].values[forest.node].tolist()
    if (episode := _episodes(runs, forest)) is not None:
        names = list(zip(names, episode.tolist(), strict=True))
    graph, has_imports = nx.DiGraph(), _has_imports(runs, whole)
    for row, infector in enumerate(forest.infector_rows().tolist()):
        graph.add_node(names[row], time=float(forest.time[row]), recovery=float(forest.recovery[row]))
        if has_imports:
            graph.nodes[names[row]]["imported"] = bool(forest.source[row] == _IMPORTED)
        if infector >= 0:
            graph.add_edge(names[infector], names[row])
    return graph


def _has_imports(runs: xr.Dataset, forest: Forest) -> bool:
    return "imported" in runs or bool((forest.source == _IMPORTED).any())


def _episodes(runs: xr.Dataset, forest: Forest) -> Ints | None:
    """Which of its person's infections each is, or None if nobody could be infected twice."""
    repeats = forest.repeats()
    return repeats + 1 if "infections" in runs or repeats.any() else None
