"""The tables, matrices and vectors in R's .rds and .rda files.

rdata parses the file. Its own conversion gives up on the whole file at one odd object, and loses dates
and the shape of matrices of text, so the few kinds that hold data are converted here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from epitau.support.errors import InputError
from epitau.tables.stored import Sparse, check_cells, checked_sparse, extra

_VECTORS = ("LGL", "INT", "REAL", "STR")
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_GRAPHS = {"igraph": "as_data_frame(graph)", "network": "as.data.frame(graph)"}


def r_objects(name: str, content: bytes) -> dict[str, Any]:
    """Each object that holds data, by the name that R would reach it with, such as "survey$matrix"."""
    rdata = extra("rdata", f"{name} is a file of R, which")
    expanders = {
        kind: partial(_within_limits, name, expand) if kind.startswith(b"compact") else expand
        for kind, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    extension = ".rda" if content.startswith(b"RD") else ".rds"
    parsed = rdata.parser.parse_data(content, altrep_constructor_dict=expanders, extension=extension)
    decode = partial(rdata.conversion.convert_char, default_encoding="utf_8")
    walk = _Walk(name, decode, [])
    objects = dict(walk.objects("", parsed.object))
    if walk.graphs and not objects:
        raise InputError(f"{name} holds a graph of R. Save its links, from {walk.graphs[0]}.")
    return objects


def _within_limits(name: str, expand: Any, state: Any) -> Any:
    """R stores 1:n in three numbers."""
    check_cells(name, float(state.value[0]))
    return expand(state)


def _pairs(node: Any) -> dict[str, Any]:
    """The entries of a tagged list, such as an object's attributes."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            found[(node.tag.referenced_object or node.tag).value.value.decode()] = node.value[0]
        node = node.value[1]
    return found


@dataclass(frozen=True)
class _Walk:
    name: str
    decode: Any
    graphs: list[str]

    def objects(self, path: str, node: Any) -> Iterator[tuple[str, Any]]:
        kind, about = node.info.type.name, _pairs(node.attributes)
        classes = self._list(about.get("class")) or []
        if graphs := [way for known, way in _GRAPHS.items() if known in classes]:
            self.graphs.extend(graphs)
        elif kind == "VEC" and "data.frame" in classes:
            yield path, self._frame(node, about)
        elif kind in ("VEC", "LIST"):
            titles = self._list(about.get("names")) or [""] * len(node.value)
            parts = _pairs(node).items() if kind == "LIST" else zip(titles, node.value, strict=True)
            for at, (title, part) in enumerate(parts, 1):
                yield from self.objects(f"{path}${title or at}".removeprefix("$"), part)
        elif kind == "S4" and about.keys() >= {"Dim", "Dimnames"} and about.keys() & {"i", "j"}:
            yield path, self._sparse(about, classes[0])
        elif kind in _VECTORS and (len(node.value) > 1 or "dim" in about):
            yield from self._arrays(path, node, about)

    def _list(self, node: Any) -> list[Any] | None:
        return list(self._vector(node)) if node is not None and node.info.type.name in _VECTORS else None

    def _vector(self, node: Any) -> Any:
        import pandas as pd

        if node.info.type.name == "STR":
            return np.array([self.decode(text) for text in node.value], dtype=object)
        about, values = _pairs(node.attributes), node.value
        classes = self._list(about.get("class")) or []
        if np.ma.is_masked(values):
            values = np.ma.filled(values.astype(float), np.nan)
        values = np.asarray(values)
        if "factor" in classes:
            levels = np.array([None, *self._vector(about["levels"])], dtype=object)
            return levels[np.nan_to_num(values).astype(int)]
        if "integer64" in classes:
            return values.view(np.int64)
        if "Date" in classes or "POSIXct" in classes:
            return pd.to_datetime(values, unit="D" if "Date" in classes else "s").to_numpy()
        if "difftime" in classes:
            return pd.to_timedelta(values * _SECONDS[self._vector(about["units"])[0]], unit="s").to_numpy()
        return values

    def _frame(self, node: Any, about: dict[str, Any]) -> Any:
        import pandas as pd

        named = zip(self._list(about.get("names")) or [], node.value, strict=True)
        # Columns of lists, such as geometries, hold nothing that a reader takes.
        parts = [(title, self._vector(part)) for title, part in named if part.info.type.name in _VECTORS]
        frame = pd.DataFrame(dict(enumerate(values for _, values in parts)))
        frame.columns = [title for title, _ in parts]
        if (rows := about.get("row.names")) is not None and rows.info.type.name == "STR":
            frame.index = self._vector(rows)
        return frame

    def _arrays(self, path: str, node: Any, about: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        """A vector, a matrix, or each matrix of an array with three dimensions."""
        import pandas as pd

        values, shape = self._vector(node), self._list(about.get("dim")) or []
        labels: list[Any] = [self._list(about.get("names")), None, None]
        axes: list[Any] = [None] * 3
        if (dimnames := about.get("dimnames")) is not None:
            labels = [self._list(part) for part in dimnames.value]
            axes = self._list(_pairs(dimnames.attributes).get("names")) or axes
        index = None if labels[0] is None else pd.Index(labels[0], name=axes[0] or None)
        if len(shape) < 2:
            yield path, pd.DataFrame({0 if index is None else "value": values}, index=index)
        elif len(shape) <= 3:
            stack = values.reshape((*shape[:2], -1), order="F")
            columns = labels[1] or [f"V{at + 1}" for at in range(shape[1])]
            for at in range(stack.shape[2]):
                title = "" if len(shape) == 2 else labels[2][at] if labels[2] else at + 1
                yield f"{path}${title}".strip("$"), pd.DataFrame(stack[..., at], index, columns)

    def _sparse(self, slots: dict[str, Any], kind: str) -> Sparse:
        """A matrix of the package Matrix, whose class is spelled like dgCMatrix."""
        from scipy import sparse

        shape = tuple(slots["Dim"].value)
        i, j, starts = (np.asarray(slots[slot].value) if slot in slots else None for slot in "ijp")
        values = (
            self._vector(slots["x"]) if "x" in slots else np.ones(len(slots["j" if i is None else "i"].value))
        )
        if starts is None:
            matrix = sparse.coo_array((values, (i, j)), shape)
        else:
            matrix = (sparse.csr_array if i is None else sparse.csc_array)(
                (values, j if i is None else i, starts), shape
            )
        matrix = checked_sparse(self.name, matrix)
        rows, columns = (self._list(part) for part in slots["Dimnames"].value)
        if kind[1] == "s":  # symmetric, of which one half is stored
            matrix = (matrix + sparse.triu(matrix, 1).T + sparse.tril(matrix, -1).T).tocoo()
            rows = columns = rows or columns
        if any(side and len(side) != size for side, size in zip((rows, columns), shape, strict=True)):
            raise ValueError("its labels do not fit its size")
        return Sparse(matrix, rows, columns, first=1)
