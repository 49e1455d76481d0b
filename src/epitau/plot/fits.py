"""What a fit says of each parameter."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import special

from epitau.plot import style
from epitau.support import checks
from epitau.support.errors import InputError

_BINS = 24
_WIDTHS_IN_VIEW = 1.5


def posterior(result: xr.Dataset, key: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The draws of one fitted parameter, beside its prior. A far wider prior runs out of the figure.

    Args:
        result: From `fit`.
        key: The parameter. It can be left out if there is only one.
        ax: Where to draw. By default, on a new figure.

    Examples:
        >>> model = et.Model(et.profiles.Markov(2), et.contacts.FullyMixed(800))
        >>> cases = [0, 2, 7, 12, 41, 66, 139, 150, 137, 87, 45, 28, 13, 5]
        >>> fitted = et.fit(model, cases, {"r0": (1, 6)}, initial=1, draws=500, seed=1)
        >>> et.plot.posterior(fitted).get_xlabel()
        'Reproductive number R₀'
    """
    from epitau.fitting.parameters.priors import STORED_SCORES  # It brings in scipy.stats, which is slow.

    variables = result.data_vars if isinstance(result, xr.Dataset) else {}
    keys = [str(name) for name, variable in variables.items() if "prior_values" in variable.attrs]
    if not keys:
        raise InputError("This figure needs a parameter with its prior. Give the result of fit.")
    key = checks.choice("key", keys[0] if key is None and len(keys) == 1 else key, keys)
    draws, prior = result[key].values, np.asarray(result[key].attrs["prior_values"])
    half = 0.5 if draws.dtype.kind == "i" else 0  # A whole number stands for all that round to it.
    low, high = np.quantile(draws, [0.001, 0.999], method="nearest") + np.array([-half, half])
    edges = np.histogram_bin_edges(draws, _BINS, (low, high))
    if half:
        width = np.ceil((high - low) / _BINS)
        edges = np.arange(low, high + width, width)
    heights = np.histogram(draws, edges, density=True)[0]

    margin = _WIDTHS_IN_VIEW * (edges[-1] - edges[0])
    least, most = np.interp([-3, 3], STORED_SCORES, prior)
    view = np.clip(least, edges[0] - margin, edges[0]), np.clip(most, edges[-1], edges[-1] + margin)
    step = max(np.ptp(view) / 100, edges[1] - edges[0] if half else 0)
    grid = np.arange(np.ceil(view[0]) - half if half else view[0], view[1] + step / 2, step)
    density = np.diff(special.ndtr(np.interp(grid, prior, STORED_SCORES))) / step

    ax = style.prepared(ax)
    ax.stairs(heights, edges, fill=True, color=style.COLOURS[0], alpha=0.25)
    outline = np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0]
    style.draw_line(ax, *outline, "Posterior", **style.line_style(0))
    style.draw_line(ax, (grid[1:] + grid[:-1]) / 2, density, "Prior", **style.line_style(1))
    ax.set(ylabel="Probability density", ylim=(0, 1.3 * heights.max()), yticks=[])
    ax.margins(x=0.02)
    ax.locator_params(axis="x", nbins=5)
    style.label_axis(ax.xaxis, key)
    style.legend(ax)
    return ax
