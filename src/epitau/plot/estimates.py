"""Figures of what was learned from counts."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from epitau.plot import style
from epitau.support.checks import Floats
from epitau.support.errors import InputError

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def predicted(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The counts, with the median and the 50% and 90% bands of those that the fitted model predicts.

    A count of several days is drawn as its daily mean. Days after the last count are the forecast.

    Args:
        result: From `estimate_r` or `fit`.
        ax: Where to draw. By default, on a new figure.

    Examples:
        >>> now = et.estimate_r([21, 30, 26, 41, 38, 52, 47, 66, 71, 69], et.duration(5, 2), seed=1)
        >>> et.plot.predicted(now).get_ylabel()
        'Cases a day'
    """
    bands = _bands(result, "predicted", "estimate_r, by the renewal method, or from fit")
    time, observed = result["time"].values, result["observed"].values
    lengths = result["period_days"].values if "period_days" in result.coords else np.ones(len(time), int)
    middles = time - (lengths - 1) * (np.timedelta64(12, "h") if time.dtype.kind == "M" else 0.5)
    label = str(result["predicted"].attrs.get("long_name", "count"))
    if "r" not in result and (lengths > 1).any():  # A fit predicts each period's sum.
        time, bands, label = middles, bands / lengths, f"{label}, per day"
    is_ahead = ~np.maximum.accumulate(~np.isnan(observed[::-1]))[::-1]

    ax = style.prepared(ax)
    _draw_bands(ax, time, bands, is_ahead, ("Fitted", "Forecast"))
    dots: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 3 if len(time) < 100 else 2}
    style.draw_line(ax, middles, observed / lengths, "Counted", color=style.COLOURS[-1], **dots)
    # A forecast's upper tail can be so long that the counts would be squeezed flat.
    top = np.nanmax([*(observed / lengths), *bands[-1, ~is_ahead], 1])
    ax.set_ylim(0, 1.05 * np.clip(bands[-1].max(), top, 2.5 * top))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel(label[:1].upper() + label[1:], **style.AS_WRITTEN)
    _finish(ax, time)
    return ax


def reproduction_number(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """R over time, with its median and its 50% and 90% bands. Days of which the counts say little are marked.

    Args:
        result: From `estimate_r`.
        ax: Where to draw. By default, on a new figure.

    Examples:
        >>> now = et.estimate_r([21, 30, 26, 41, 38, 52, 47, 66, 71, 69], et.duration(5, 2), seed=1)
        >>> et.plot.reproduction_number(now).get_ylabel()
        'Reproduction number R'
    """
    bands = _bands(result, "r", "estimate_r")
    time, is_uncertain = result["time"].values, result["uncertain"].values
    ax = style.prepared(ax)
    ax.axhline(1, color=style.GREY, linewidth=0.8)
    _draw_bands(ax, time, bands, is_uncertain, ("Estimated", "The counts say little"))
    top = max(bands[-1, ~is_uncertain].max(initial=0), np.median(bands[-1]), 1.2)
    ax.set(ylim=(0, 1.05 * np.clip(bands[-1].max(), top, 1.5 * top)), ylabel="Reproduction number R")
    _finish(ax, time)
    return ax


def _bands(result: object, name: str, source: str) -> Floats:
    if not isinstance(result, xr.Dataset) or name not in result or set(result[name].dims) != {"draw", "time"}:
        raise InputError(f"This figure needs {name} over draw and time. Give the whole result from {source}.")
    return np.quantile(result[name].transpose("draw", "time").values, _QUANTILES, axis=0)


def _draw_bands(ax: Axes, time: Any, bands: Floats, is_second: Any, names: tuple[str, str]) -> None:
    """The second kind of day reaches out to its neighbours, so that the two parts meet."""
    touching = np.convolve(is_second, np.ones(3))[1:-1] > 0
    for position, days in enumerate((~is_second, touching)):
        if not days.any():
            continue
        look, shown = style.line_style(position), np.where(days, bands, np.nan)
        for low, high in ((0, 4), (1, 3)):
            ax.fill_between(time, shown[low], shown[high], color=look["color"], alpha=0.18, linewidth=0)
        style.draw_line(ax, time, shown[2], names[position], **(look | {"linewidth": 1.4}))


def _finish(ax: Axes, time: Any) -> None:
    if time.dtype.kind == "M":
        locator: Any = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        ax.set_xlabel("Day")
    ax.margins(x=0.01)
    style.legend(ax)
