"""Figure 1: the chain of stages, under the profile that it stands for."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import epitau as et
from epitau.paper.setting import DURATION, PEAK, R0, Advance, Setting
from epitau.plot.figures import new_figure

_STAGES = 7
_WIDTH = DURATION / _STAGES
_BLUE, _PALE_BLUE = "#0072B2", "#CCE3F0"


def experiment(setting: Setting, advance: Advance) -> tuple[pd.DataFrame, Figure]:
    edges = np.linspace(0, DURATION, _STAGES + 1)
    # The paper takes each stage's rate at its end. A longer infection has a rate on the last day too.
    heights = et.profiles.Gamma(PEAK, 2 * DURATION).rate(edges[1:])
    stepped = et.Model(et.profiles.Tabulated(edges, heights, "step"), et.contacts.FullyMixed(), r0=R0)
    table = pd.DataFrame(
        {
            "stage": np.arange(1, _STAGES + 1),
            "tau_start": edges[:-1],
            "tau_end": edges[1:],
            "infection_rate": stepped.scale * heights,
            "progression_rate": 1 / _WIDTH,
        }
    )
    figure = new_figure((7, 3.8))
    above, below = figure.subplots(2, height_ratios=[2.4, 1])
    _rates(above, table, stepped.replace(profile=et.profiles.Gamma(PEAK, DURATION)))
    _chain(below)
    for ax in (above, below):
        ax.set_xlim(-1.7 * _WIDTH, DURATION + 1.1 * _WIDTH)
    return table, figure


def _rates(ax: Axes, table: pd.DataFrame, model: et.Model) -> None:
    et.plot.profile(model, ax=ax)
    ax.collections[0].remove()
    points = np.asarray(ax.lines[0].get_xydata())
    ax.lines[0].set_data(*points[points[:, 0] <= DURATION].T)
    bars = ax.bar(
        table.tau_start, table.infection_rate, _WIDTH, align="edge", color=_PALE_BLUE, edgecolor="white"
    )
    ax.legend([ax.lines[0], bars], [r"Profile $\beta(\tau)$", r"Stage rates $\beta_j$"], frameon=False)
    ax.set(xticks=[0, *table.tau_end], ylabel="Rate (per contact per day)")
    ax.spines["left"].set_position(("data", 0))
    ax.spines["bottom"].set_bounds(0, DURATION)


def _chain(ax: Axes) -> None:
    ax.set_axis_off()
    ax.set_ylim(-1, 1)
    stages = {f"$I_{j + 1}$": (j + 0.5) * _WIDTH for j in range(_STAGES)}
    places = {"$S$": -1.3 * _WIDTH, **stages, "$R$": DURATION + 0.7 * _WIDTH}
    for name, place in places.items():
        fill, edge = (_PALE_BLUE, _BLUE) if name in stages else ("#eeeeee", "#555555")
        box = {"boxstyle": "circle,pad=0.35", "facecolor": fill, "edgecolor": edge}
        ax.text(place, 0, name, ha="center", va="center", fontsize=11, bbox=box)
    for at, (start, end) in enumerate(pairwise(places.values())):
        arrow = {"arrowstyle": "-|>", "color": "#333333", "shrinkA": 13, "shrinkB": 13}
        ax.annotate("", (end, 0), (start, 0), arrowprops=arrow)
        rate = r"$1/\Delta\tau$" if at else r"$\Sigma_j\, \beta_j I_j$"
        ax.text((start + end) / 2, 0.25, rate, ha="center", va="bottom", fontsize=9)
    captions = (
        "Susceptible",
        rf"Infected: $n$ = {_STAGES} stages of $\Delta\tau$ = {_WIDTH:g} days",
        "Recovered",
    )
    for place, caption in zip((places["$S$"], DURATION / 2, places["$R$"]), captions, strict=True):
        ax.text(place, -0.6, caption, ha="center", va="top", fontsize=9)
