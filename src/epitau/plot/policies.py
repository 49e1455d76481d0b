"""What the policies of a grid achieve, against what they cost."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from epitau.plot import series, style
from epitau.support.errors import InputError

_COSTS = {
    "tests": "Tests per person",
    "isolation_days": "Days in isolation per person",
    "quarantine_days": "Days in quarantine per person",
    "days_lost": "Days lost per person",
    "infections": "Infections per person",
}


def frontier(result: xr.Dataset, cost: str | None = None, *, ax: Axes | None = None) -> Axes:
    """What each point achieves against one of its costs, with the frontier, the limit and the best point.

    With several costs, the frontier is that of all of them at once, so it need not look like a line.

    Args:
        result: From `et.optimize`.
        cost: The variable along the horizontal axis. By default, the first that has a limit.
        ax: Where to draw. By default, on a new figure.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed())
        >>> found = et.optimize(model, {"r0": [1.5, 2, 3]}, limits={"peak_time": 60}, engine="solve")
        >>> et.plot.frontier(found).get_xlabel()
        'Peak time (days)'
    """
    if "on_frontier" not in series.checked_result(result, "et.optimize"):
        raise InputError("The result has no frontier. Give a result of et.optimize.")
    costs, limits = json.loads(result.attrs["frontier"]), json.loads(result.attrs["limits"])
    if cost is None and not costs:
        raise InputError(
            "The result has no cost to draw. Name one, or give optimize a limit or keep=['costs']."
        )
    cost = costs[0] if cost is None else cost
    flags = result["best"]
    along = series.variable_of(result[[name for name in result if result[name].dims == flags.dims]], cost)
    x, y = along.values.ravel(), result[result.attrs["minimize"]].values.ravel()
    within, front, best = (result[name].values.ravel() for name in ("within_limits", "on_frontier", "best"))
    ax, blue, grey = style.prepared(ax), style.COLOURS[0], "#9aa0a6"
    if costs == [cost]:
        order = np.argsort(x[front], kind="stable")
        ax.plot(x[front][order], y[front][order], drawstyle="steps-post", color=grey, linewidth=1)
    kinds: dict[str, tuple[Any, dict[str, Any]]] = {
        "Best": (best, {"marker": "*", "color": style.COLOURS[1], "markersize": 15, "zorder": 4}),
        "Frontier, affordable": (front & within & ~best, {"marker": "o", "color": blue, "zorder": 3}),
        "Frontier, over a limit": (
            front & ~within,
            {"marker": "o", "color": blue, "markerfacecolor": "white"},
        ),
        "Beaten by another": (~front & ~best, {"marker": ".", "color": grey, "zorder": 1.5}),
    }
    for name, (chosen, look) in kinds.items():
        if chosen.any():
            style.draw_line(ax, x[chosen], y[chosen], name, **{"linestyle": "none", "markersize": 5} | look)
    if limits.get(cost, np.inf) <= 2 * x.max():  # A limit far away would squeeze the points.
        ax.axvline(limits[cost], color=style.GREY, linestyle="--", linewidth=1, label="Limit")
    label_quantity(ax.xaxis, cost)
    label_quantity(ax.yaxis, result.attrs["minimize"])
    if not (y < 0).any():
        style.start_at_zero(ax)
    style.legend(ax)
    return ax


def label_quantity(axis: Axis, name: str) -> None:
    """Label an axis for a cost, or for any other variable or part of one."""
    variable, _, part = name.partition(".")
    if name in _COSTS:
        axis.set_label_text(_COSTS[name])
    elif part and variable.startswith("outcome_") and not variable.endswith("time"):
        style.as_percent(axis)
        kind = "in all" if variable == "outcome_total" else "at the peak"
        axis.set_label_text(f"{part} {kind} (share of population)", **style.AS_WRITTEN)
    else:
        style.label_axis(axis, name)
