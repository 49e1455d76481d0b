"""Who infected whom, from runs made with `keep=["tree"]`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from epitau.support import checks
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError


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
        """The row of the infection that caused each, or -1. Of a person's several, it is the latest so far."""
        rows, local = len(self.node), np.flatnonzero(self.source >= 0)
        # Each transmission is sorted in among the infections of its source, after those of the same time.
        both = np.concatenate([np.arange(rows), local])
        person, run = np.concatenate([self.node, self.source[local]]), self.run[both]
        order = np.lexsort((self.time[both], person, run))
        places = np.arange(len(order))
        latest = order[np.maximum.accumulate(np.where(order < rows, places, 0))]
        found = (order >= rows) & (latest < rows) & (person[latest] == person[order]) & (run[latest] == run[order])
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

    The source of an index case is None.

    Examples:
        >>> network = et.contacts.Network.from_edges(["a"], ["b"])
        >>> model = et.Model(et.profiles.Constant(5), network, exposure=50)
        >>> table = et.tree_to_pandas(et.simulate(model, initial=["a"], keep=["tree"]))
        >>> table.node.tolist(), table.source.tolist()
        (['a', 'b'], [None, 'a'])
    """
    forest, labels = Forest.of(runs), runs["node"].values
    source = labels[forest.source].astype(object)
    source[forest.source < 0] = None
    columns = {
        "node": pd.Series(labels[forest.node], dtype=labels.dtype),
        "source": pd.Series(source, dtype=object),
    }
    return pd.DataFrame({"run": forest.run, "time": forest.time, "recovery": forest.recovery, **columns})


def tree_to_networkx(runs: xr.Dataset, run: int | None = None) -> Any:
    """One run as a NetworkX DiGraph from infector to infected.

    Its nodes have `time` and `recovery` in days. `run` may be left out where there is only one.

    Examples:
        >>> network = et.contacts.Network.from_edges(["a"], ["b"])
        >>> model = et.Model(et.profiles.Constant(5), network, exposure=50)
        >>> list(et.tree_to_networkx(et.simulate(model, initial=["a"], keep=["tree"])).edges)
        [('a', 'b')]
    """
    import networkx as nx

    forest = Forest.of(runs)
    held = np.unique(forest.run).tolist()
    if run not in held and (run is not None or len(held) > 1):
        raise InputError(f"run={checks.shown(run)} does not pick one of the runs {held[0]} to {held[-1]}.")
    rows, labels = (
        np.flatnonzero(forest.run == (held[0] if run is None else run)),
        runs["node"].values.tolist(),
    )
    graph = nx.DiGraph()
    for row in rows:
        node = labels[forest.node[row]]
        graph.add_node(node, time=float(forest.time[row]), recovery=float(forest.recovery[row]))
        if forest.source[row] >= 0:
            graph.add_edge(labels[forest.source[row]], node)
    return graph
