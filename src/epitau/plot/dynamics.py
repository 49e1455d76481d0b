"""Epidemics over time."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from epitau.plot import series, style
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError


def curves(
    *results: xr.Dataset,
    ax: Axes | None = None,
    variable: str = "infected",
    labels: Iterable[str] | None = None,
    bands: Iterable[float] = (0.5, 0.9),
) -> Axes:
    """Shares of the population over time: a line for a solution, the median and bands for runs.

    The median and the bands are taken at each time over all runs, also those that died out. A result
    with scenarios, or a variable by group, gives a line for each.

    Args:
        *results: From `solve`, `simulate` or `compare`.
        ax: Where to draw. By default, on a new figure.
        variable: Any variable over time, such as "incidence" or "infected_by_group".
        labels: A name for each line.
        bands: The shares of runs that the shaded bands hold.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(1000), r0=3)
        >>> et.plot.curves(et.simulate(model, runs=20, seed=1), et.solve(model)).get_ylabel()
        'Infected (share of population)'
    """
    if not results:
        raise InputError("There is nothing to draw. Give a result of solve, simulate or compare.")
    shares, names, lines = series.checked_bands(bands), [], []
    for result in results:
        values = series.variable_of(series.checked_result(result, "solve or simulate"), variable, "time")
        kind = "Simulation" if "run" in values.coords or "run" in values.dims else "Solution"
        for name, table in series.split(values, "time"):
            names.append(f"{kind}, {name}" if name and len(results) > 1 else name or kind)
            lines.append((values["time"].values, table))
    names = series.chosen_labels(labels, names)
    ax = style.prepared(ax)
    for name, (time, table), look in zip(names, lines, style.line_styles(ax, len(lines)), strict=True):
        for share in shares if len(table) > 1 else ():
            ax.fill_between(time, *series.middle(table, share), color=look["color"], alpha=0.16, linewidth=0)
        style.draw_line(ax, time, np.median(table, axis=0), name, **look)
    ax.set_xlabel(style.TIME)
    style.label_axis(ax.yaxis, variable)
    ax.margins(x=0)
    style.start_at_zero(ax)
    has_runs = any(len(table) > 1 for _, table in lines)
    style.legend(ax, series.band_title("Median", shares) if has_runs else None)
    return ax


def wave(result: xr.Dataset, *, ax: Axes | None = None, times: Iterable[float] | None = None) -> Axes:
    """The travelling wave I(t, τ): who is infected at each time, by time since infection.

    Runs are averaged. Beside the heat map are its cross-sections, each scaled to add up to 1.

    Args:
        result: From `solve` or `simulate` with `keep=["tau"]`.
        ax: Where to draw the heat map. The colour bar and the cross-sections go just outside it.
        times: The days of the cross-sections, or `[]` for none. By default they are the output times by
            which 15%, 50% and 85% of all days spent infected have passed.

    Examples:
        >>> model = et.Model(et.profiles.Gamma(4, 21), et.contacts.FullyMixed(), r0=3)
        >>> et.plot.wave(et.solve(model, keep=["tau"]), times=[20, 40]).get_ylabel()
        'Time since infection τ (days)'
    """
    shares = _mean_wave(result)
    time, tau = shares["time"].values, shares["tau"].values
    rows = _section_rows(time, shares.values.sum(axis=1), times)
    # A lone age class has no neighbour to give its width, which is that of an output step.
    width = float(np.diff(tau if len(tau) > 1 else time)[0])
    tau_edges = np.append(tau, tau[-1] + width)
    ax = style.prepared(ax)
    _colour_bar(ax, _heat_map(ax, time, tau_edges, shares.values / width))
    if rows:
        _cross_sections(ax, tau_edges, {float(time[row]): shares.values[row] for row in rows})
    # Exponential durations have no last age, so leave out a tail that could not be seen.
    by_age = np.cumsum(shares.values.sum(axis=0))
    ax.set_ylim(tau_edges[0], tau_edges[np.searchsorted(by_age, 0.999 * by_age[-1]) + 1])
    return ax


def _mean_wave(result: xr.Dataset) -> xr.DataArray:
    if "infected_by_tau" not in series.checked_result(result, "solve or simulate"):
        raise InputError("The result has no infected_by_tau. Solve or simulate with keep=['tau'].")
    shares = series.variable_of(result, "infected_by_tau")
    shares = shares.mean("run") if "run" in shares.dims else shares
    if set(shares.dims) != {"time", "tau"} or shares.sizes["time"] < 2:
        raise InputError(
            f"A wave needs one epidemic at two or more times, but this has sizes {dict(shares.sizes)}. "
            "Select one value of any dimension other than time and tau."
        )
    return shares.transpose("time", "tau")


def _section_rows(time: Floats, infected: Floats, times: Iterable[float] | None) -> list[int]:
    if times is None:
        passed = np.cumsum(infected)
        rows = np.unique(np.searchsorted(passed, np.array([0.15, 0.5, 0.85]) * passed[-1]))
        return [row for row in rows.tolist() if infected[row] > 0]
    chosen = []
    for day in checks.amounts("times", list(times) if isinstance(times, Iterable) else [times]):
        row = int(np.abs(time - day).argmin())
        if not np.isclose(time[row], day):
            raise InputError(f"Day {day:g} is not an output time. The nearest is {time[row]:g}.")
        if infected[row] <= 0:
            raise InputError(f"Nobody is infected on day {day:g}. Choose another day for a cross-section.")
        chosen.append(row)
    return chosen


def _heat_map(ax: Axes, time: Floats, tau_edges: Floats, density: Floats) -> QuadMesh:
    time_edges = np.concatenate([time[:1], (time[1:] + time[:-1]) / 2, time[-1:]])
    ax.set(xlabel=style.TIME, ylabel=style.TAU)
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    # Index cases all have one age. In narrow classes they would take up the whole range of shades.
    darkest = density[tau_edges[1:] <= time[:, None] * (1 + 1e-9)].max(initial=0) or None
    return ax.pcolormesh(
        time_edges, tau_edges, density.T, cmap="Greys", vmin=0, vmax=darkest, rasterized=True
    )


def _colour_bar(ax: Axes, mesh: QuadMesh) -> None:
    extend = "max" if np.asarray(mesh.get_array()).max() > mesh.get_clim()[1] else "neither"
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((0, 1.03, 1, 0.04)), location="top", extend=extend)
    bar.set_label("Infected (share of population per day of τ)", fontsize="small")
    style.as_percent(bar.ax.xaxis)
    bar.ax.locator_params(axis="x", nbins=4)
    bar.ax.tick_params(labelsize="small", pad=1)


def _cross_sections(ax: Axes, tau_edges: Floats, sections: dict[float, Floats]) -> None:
    # A width in inches stays the same while the layout shrinks the heat map to make room for it.
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0, ax.transAxes)  # type: ignore[arg-type]
    width = max(0.3 * ax.bbox.width / ax.figure.dpi, 1.05)
    place = blended_transform_factory(inches, ax.transAxes)
    side = style.prepared(ax.inset_axes((0.35, 0, width, 1), transform=place, sharey=ax))
    for position, (day, shares) in enumerate(sections.items()):
        look = style.line_style(position, len(sections))
        ax.axvline(day, **look)
        density = shares / shares.sum() / np.diff(tau_edges)
        side.plot(density, (tau_edges[1:] + tau_edges[:-1]) / 2, label=f"Day {day:g}", **look)
    side.set(xlabel="Share of infected\nper day of τ", xlim=(0, None))
    side.tick_params(labelleft=False)
    style.as_percent(side.xaxis)
    side.locator_params(axis="x", nbins=2)
    side.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, frameon=False, fontsize="small")
