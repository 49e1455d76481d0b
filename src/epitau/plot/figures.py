"""Figures as files. Nothing here uses pyplot, so no display is needed."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from epitau.plot import style
from epitau.storage.writing import write_whole
from epitau.support.errors import InputError
from epitau.support.paths import FilePath, as_path

_DOTS_PER_INCH = 200
# Without a date, the same figure gives the same file.
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def new_figure(size: tuple[float, float] = style.SIZE) -> Figure:
    """An empty figure of this size in inches, which arranges its own panels."""
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def write_figure(figure: Figure, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a figure whole or not at all, in the format that the suffix names."""
    suffix = as_path(path).suffix.lower().removeprefix(".")
    if suffix not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path} does not name a picture format. End it in .png, .pdf or .svg.")
    with write_whole(path, overwrite=overwrite) as draft:
        figure.savefig(draft, format=suffix, dpi=_DOTS_PER_INCH, metadata=_METADATA.get(suffix))


def save_figure(draw: Callable[[Axes], object], path: FilePath, *, overwrite: bool = False) -> None:
    """Write the figure that `draw` makes on one Axes."""
    figure = new_figure()
    draw(figure.add_subplot())
    write_figure(figure, path, overwrite=overwrite)
