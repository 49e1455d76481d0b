"""Figure 2: how the peak of a fully mixed epidemic depends on the number of stages."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import epitau as et
from epitau.paper.setting import DURATION, PEAK, R0, Advance, Setting, panel_title, profiles, remove_legends
from epitau.plot.figures import new_figure


def published_grid(name: str, stages: int) -> et.profiles.Profile:
    """The steps behind the published figure: rates at n points from 0 to τR, each held for τR/(n - 1)."""
    edges = np.arange(stages + 1) * DURATION / (stages - 1)
    shapes = {"Gamma": et.profiles.Gamma(PEAK, 2 * DURATION), "Constant": et.profiles.Constant(2 * DURATION)}
    return et.profiles.Tabulated(edges, shapes[name].rate(edges[:-1]), "step")


def peak(profile: et.profiles.Profile, **method: Any) -> dict[str, float]:
    solution = et.solve(et.Model(profile, et.contacts.FullyMixed(), r0=R0), initial=0.01, **method)
    return {name: float(solution[name]) for name in ("peak_time", "peak_prevalence")}


def experiment(setting: Setting, advance: Advance) -> tuple[pd.DataFrame, Figure]:
    rows: list[dict[str, Any]] = []
    for name, profile in profiles().items():
        rows.append({"profile": name, "grid": "continuum", "stages": None, **peak(profile)})
        for count in setting.stage_counts if name != "SIR" else ():
            for grid, shape in (("published", published_grid(name, count)), ("mean", profile)):
                values = peak(shape, method="stages", stages=count)
                rows.append({"profile": name, "grid": grid, "stages": count, **values})
    table = pd.DataFrame(rows).astype({"stages": "Int64"})
    figure = new_figure((7, 3.7))
    panels = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06})
    for position, (variable, title) in enumerate({"peak_time": "Time", "peak_prevalence": "Height"}.items()):
        _draw(panels[position], table, variable)
        panel_title(panels[position], position, f"{title} of the peak")
    remove_legends(panels)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return table, figure


def _draw(ax: Axes, table: pd.DataFrame, variable: str) -> None:
    published = table[table.grid == "published"].astype({"stages": int}).set_index(["profile", "stages"])
    grid = published[[variable]].to_xarray().sel(profile=["Gamma", "Constant"])
    et.plot.sweep(grid.assign_attrs(sweep='["profile", "stages"]'), variable, ax=ax)
    for line, marker in zip(ax.lines, "os", strict=False):
        line.set(marker=marker, markersize=3.5, linewidth=1.3)
    limit = table[table.grid == "continuum"].set_index("profile")[variable]
    ax.axhline(limit["SIR"], color="#009E73", linestyle=":", linewidth=1.8, label="SIR")
    for name, label in (("Gamma", "Continuum limits"), ("Constant", None)):
        ax.axhline(limit[name], color="#888888", linewidth=0.7, zorder=1, label=label)
    low, high = table[variable].min(), table[variable].max()
    ax.set(xscale="log", xlabel="Number of stages", ylim=(low - (high - low) / 12, high + (high - low) / 12))
    ax.xaxis.set_major_formatter("{x:,.0f}")
