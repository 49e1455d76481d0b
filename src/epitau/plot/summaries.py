"""Outcomes across a grid, across scenarios and across people."""

import json
from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from epitau.plot import series, style
from epitau.support import checks
from epitau.support.errors import InputError


def sweep(
    result: xr.Dataset,
    variable: str = "final_size",
    *,
    ax: Axes | None = None,
    x: str | None = None,
    labels: Iterable[str] | None = None,
    bands: Iterable[float] = (0.9,),
) -> Axes:
    """One outcome against a swept parameter, with a line for each value of the others.

    For simulations the line is the mean of the runs.

    Args:
        result: From `et.sweep`.
        variable: The outcome, such as "peak_time".
        ax: Where to draw. By default, on a new figure.
        x: The parameter along the horizontal axis. By default, the numeric one with the most values.
        labels: A name for each line.
        bands: The shares of runs that the shaded bands hold.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed())
        >>> et.plot.sweep(et.sweep(model, {"r0": [1.5, 2, 3]}, engine="solve")).get_xlabel()
        'Reproductive number R₀'
    """
    grid = json.loads(series.checked_result(result, "et.sweep").attrs.get("sweep", "[]"))
    swept = [name for name in grid if name in result.dims]
    if not swept:
        raise InputError("The result has no swept parameter. Give a result of et.sweep with one left in it.")
    if x is None:
        x = series.main_axis(result, swept)
    values = series.variable_of(result, variable, checks.choice("x", x, swept))
    numeric, shares = series.is_numeric(values[x]), series.checked_bands(bands)
    values = values.sortby(x) if numeric else values
    lines = series.split(values, x)
    names = series.chosen_labels(labels, [name or variable.replace("_", " ") for name, _ in lines])
    ax = style.prepared(ax)
    places = values[x].values if numeric else np.arange(values.sizes[x])
    for at, (look, (_, table)) in enumerate(zip(style.line_styles(ax, len(lines)), lines, strict=True)):
        # Categories have no order, so they get points side by side in place of lines.
        where = places if numeric else places + 0.4 * ((at + 0.5) / len(lines) - 0.5)
        for share in shares if len(table) > 1 else ():
            if numeric:
                ax.fill_between(where, *series.middle(table, share), color=look["color"], alpha=0.14, lw=0)
            else:
                ax.vlines(where, *series.middle(table, share), color=look["color"], alpha=0.3, linewidth=5)
        look |= {"marker": "osD^v<>"[at % 7], "markersize": 4.5} if len(places) <= 15 or not numeric else {}
        look |= {} if numeric else {"linestyle": "none"}
        style.draw_line(ax, where, table.mean(axis=0), names[at], **look)
    style.label_axis(ax.xaxis, x)
    style.label_axis(ax.yaxis, variable)
    if not numeric:
        ax.set_xticks(places, [str(name) for name in values[x].values], **style.AS_WRITTEN)
        ax.set_xlim(-0.5, len(places) - 0.5)
    if not (values < 0).any():
        style.start_at_zero(ax)
    has_runs = values.sizes.get("run", 1) > 1
    if has_runs or len(lines) > 1 or labels is not None:
        style.legend(ax, series.band_title("Mean", shares) if has_runs else None)
    return ax


def comparison(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The infections that each scenario averts against the baseline: the mean and its 95% interval.

    The interval is the sampling error of the mean, not the spread between outbreaks. With a fit, that spread
    is shaded. For the scenarios over time, give the same result to `curves`.

    Args:
        result: From `et.compare`.
        ax: Where to draw. By default, on a new figure.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(1000), r0=3)
        >>> tested = model.replace(interventions=[et.interventions.Screening(every=7)])
        >>> result = et.compare({"no tests": model, "weekly": tested}, runs=20, seed=1)
        >>> [label.get_text() for label in et.plot.comparison(result).get_yticklabels()]
        ['weekly']
    """
    if "averted_mean" not in series.checked_result(result, "et.compare") or "scenario" not in result.dims:
        raise InputError("The result has no scenarios with infections averted. Give a result of et.compare.")
    baseline = result.attrs["baseline"]
    others = result.isel(scenario=result["scenario"].values != baseline)
    places = np.arange(others.sizes["scenario"])
    if not len(places):
        raise InputError(f"The result holds only the baseline, {baseline!r}. Keep another scenario in it.")
    ax = style.prepared(ax)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    mean, low, high = (others[f"averted_{part}"].values for part in ("mean", "low", "high"))
    ax.errorbar(
        mean, places, xerr=np.abs([mean - low, high - mean]), fmt="o", color=style.COLOURS[0], capsize=4
    )
    ax.set_yticks(places, [str(name) for name in others["scenario"].values], **style.AS_WRITTEN)
    ax.set_ylim(len(places) - 0.5, -0.5)
    ax.grid(axis="y", color="#e6e6e6")
    style.label_axis(ax.xaxis, "averted")
    title = f"Against “{baseline}”" + ": mean and 95% interval" * bool(
        (high > low).any() or "run" in result.dims
    )
    if "averted_spread_low" in others:
        ax.hlines(
            places, others["averted_spread_low"], others["averted_spread_high"], alpha=0.25, linewidth=9
        )
        title += ",\nand shaded, the middle 95% of the fit's draws"
    ax.set_title(title, loc="left", fontsize="medium", color=style.GREY, **style.AS_WRITTEN)
    return ax


def offspring(*results: xr.Dataset, ax: Axes | None = None, labels: Iterable[str] | None = None) -> Axes:
    """The share of infected people who cause each number of secondary cases, on a logarithmic scale.

    The view ends where 99.9% of people are covered. The lines hold the rest.

    Args:
        *results: From `et.offspring`, of a model or of simulated trees.
        ax: Where to draw. By default, on a new figure.
        labels: A name for each line. By default, its mean.

    Examples:
        >>> model = et.Model(et.profiles.Constant(5).with_dispersion(0.2), et.contacts.FullyMixed(), r0=2)
        >>> et.plot.offspring(et.offspring(model)).get_xlabel()
        'Secondary cases (people)'
    """
    if not results:
        raise InputError("There is nothing to draw. Give a result of et.offspring.")
    for result in results:
        if "secondary_cases" not in series.checked_result(result, "et.offspring").dims:
            raise InputError("The result has no secondary cases. Pass it through et.offspring first.")
    names = series.chosen_labels(labels, [f"Mean {float(result['mean_cases']):.3g}" for result in results])
    ax = style.prepared(ax)
    last, least = 3, 0.1
    for name, result, look in zip(names, results, style.line_styles(ax, len(results)), strict=True):
        cases, shares = result["secondary_cases"].values, result["probability"].values
        shown = min(int(np.searchsorted(np.cumsum(shares), 0.999)) + 1, len(cases))
        last, least = max(last, cases[shown - 1]), min(least, shares[:shown][shares[:shown] > 0][-1])
        style.draw_line(ax, cases, np.where(shares > 0, shares, np.nan), name, marker="o", ms=3, **look)
    ax.set(xlabel="Secondary cases (people)", ylabel="Share of infected people", yscale="log")
    ax.set(xlim=(-0.02 * last, 1.02 * last), ylim=(least / 3, 1.3))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax)
    return ax
