"""Figures for a page: small enough to read on a phone, and quick to draw."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from epitau.plot import style
from epitau.theory.major import Split

# A phone shows this width at about four fifths of its size, where 10-point type is still easy to read.
_INCHES = (4.6, 3.2)
_DOTS_PER_INCH = 200
_BINS = 40
Frame = tuple[float, float, float, float]
_FRAME: Frame = (0.18, 0.15, 0.78, 0.79)
WAVE_FRAME: Frame = (0.125, 0.19, 0.54, 0.6)


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    label: str
    colour: str
    dashes: str = ""


@dataclass(frozen=True)
class Picture:
    """A PNG in base64, and its legend. That is set as HTML, so that it wraps and can be in any script."""

    png: str
    keys: list[Key]
    width: int = round(_INCHES[0] * _DOTS_PER_INCH)
    height: int = round(_INCHES[1] * _DOTS_PER_INCH)


def picture(
    draw: Callable[[Axes], object], *, until: float = 0, frame: Frame = _FRAME, always_keyed: bool = False
) -> Picture:
    """What `draw` makes, up to the day `until` if one is given. Fixed margins spare a pass for layout."""
    figure = Figure(figsize=_INCHES, dpi=_DOTS_PER_INCH)
    ax = figure.add_axes(frame)
    draw(ax)
    if until > 0:
        ax.set_xlim(0, until)
    if (legend := ax.get_legend()) is not None:
        legend.remove()
    lines = style.named_lines(ax)
    keys = [
        Key(str(line.get_label()), to_hex(line.get_color()), _dashes(line, at, len(lines)))
        for at, line in enumerate(lines)
    ]
    keys = keys if always_keyed or len(keys) > 1 else []
    content = io.BytesIO()
    FigureCanvasAgg(figure).print_png(content, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return Picture(base64.b64encode(content.getvalue()).decode(), keys)


def _dashes(line: Line2D, position: int, count: int) -> str:
    if line.get_linestyle() == "None":  # It is drawn as dots.
        return "2.4 6"
    pattern = style.line_style(position, count).get("linestyle", "-")
    return "" if pattern == "-" else " ".join(f"{2.4 * length:g}" for length in pattern[1])


def final_sizes(runs: xr.Dataset, ax: Axes) -> None:
    """A histogram of final sizes, in which minor outbreaks are hatched."""
    size, is_major = runs.attrs["population"], Split.of(runs).is_major
    cases = np.rint(runs["final_size"].values * size)
    # Each bar spans a whole number of people, or some bars would catch more possible sizes than others.
    width = np.ceil((np.ptp(cases) + 1) / min(_BINS, max(10, len(cases) // 4)))
    edges = np.arange(cases.min() - 0.5, cases.max() + width, width)
    minor, every = (np.histogram(chosen, edges)[0] for chosen in (cases[~is_major], cases))
    style.prepared(ax)
    if is_major.any():
        ax.stairs(every, edges / size, baseline=minor, fill=True, color=style.COLOURS[0], label="Major")
    if not is_major.all():
        bars = ax.stairs(minor, edges / size, fill=True, label="Minor")
        bars.set(facecolor=style.COLOURS[4], edgecolor="#7a5400", hatch="////", linewidth=0)
    ax.set(ylabel="Runs", ylim=(0, 1.05 * every.max()))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    style.label_axis(ax.xaxis, "final_size")
    ax.locator_params(axis="x", nbins=5)
    ax.figure.legend(loc="upper center", ncols=2, frameon=False, borderaxespad=0, borderpad=0.1)
