"""The look that all figures share. It is set on each Axes, never in Matplotlib's global settings."""

from typing import Any
from weakref import WeakSet

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from epitau.support.checks import shown
from epitau.support.errors import InputError

# Okabe and Ito's colours, without their pale yellow. The dashes tell lines apart in grey as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
DASHES = ((), (4, 1.6), (1, 1.3), (5, 1.4, 1, 1.4), (8, 2), (2, 2), (4, 1.2, 1, 1.2, 1, 1.2))
GREY = "#666666"
SIZE = (6.4, 4.0)
AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keywords for users' text, in which a dollar sign is only a dollar sign."""

TIME = "Time (days)"
TAU = "Time since infection τ (days)"
_QUANTITIES = {
    "susceptible": "Susceptible",
    "infected": "Infected",
    "recovered": "Recovered",
    "incidence": "New infections per output step",
    "final_size": "Final size",
    "peak_prevalence": "Peak prevalence",
    "herd_immunity_threshold": "Herd immunity threshold",
    "averted": "Infections averted",
    "endemic_prevalence": "Endemic prevalence",
    "outcome_incidence": "New outcomes per output step",
    "outcome_occupancy": "Occupancy",
    "outcome_total": "Outcomes",
    "isolated": "In isolation",
    "quarantined": "In quarantine",
}
_OTHER_LABELS = {
    "new_infections": "New infections a day",
    "new_outcomes": "New cases a day",
    "people_at_once": "People at once",
    "peak_time": "Peak time (days)",
    "doubling_time": "Doubling time (days)",
    "generation_time": "Generation time (days)",
    "growth_rate": "Growth rate (per day)",
    "r0": "Reproductive number R₀",
    "r0_network": "Reproductive number on the network",
    "r0_index": "Cases caused by an index case",
    "r_household": "Households infected by a household",
    "r_effective": "Effective reproductive number",
    "outbreak_probability": "Outbreak probability",
    "infections": "Infections per person",
    "imported": "Imported infections per person",
    "tests": "Tests per person",
    "isolation_days": "Days in isolation per person",
    "quarantine_days": "Days in quarantine per person",
}
_IN_DAYS = ("delay", "duration", "end", "every", "mean_duration", "onset", "peak", "start")
_ours: WeakSet[Line2D] = WeakSet()


def prepared(ax: Axes | None) -> Axes:
    """The given Axes, or those of a new figure, with a light frame."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {shown(ax)}. Pick one, or leave it out.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line_style(position: int, count: int = 0) -> dict[str, Any]:
    """Colour and dashes of one line among `count`. Many lines get a gradient, as their order matters."""
    if count > len(COLOURS):
        return {"color": colormaps["viridis"](0.9 * position / (count - 1)), "linewidth": 1.6}
    dashes = DASHES[position % len(DASHES)]
    return {
        "color": COLOURS[position % len(COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.8,
    }


def line_styles(ax: Axes, count: int) -> list[dict[str, Any]]:
    """Styles for `count` more lines, unlike those that `ax` has already."""
    first = len(named_lines(ax))
    return [line_style(first + at, first + count if count > len(COLOURS) else 0) for at in range(count)]


def named_lines(ax: Axes) -> list[Line2D]:
    """The lines that belong in a legend: all of ours, and those of the user's that Matplotlib would show."""
    return [line for line in ax.get_lines() if line in _ours or not str(line.get_label()).startswith("_")]


def draw_line(ax: Axes, x: Any, y: Any, name: str, **look: Any) -> None:
    """A line that appears in the legend whatever its name is."""
    _ours.update(ax.plot(x, y, label=name or " ", **look))


def legend(ax: Axes, title: str | None = None) -> None:
    """A legend of the named lines, with each label as it was written."""
    lines = named_lines(ax)
    # Matplotlib would drop a label that starts with an underscore, so the texts go in afterwards.
    box = ax.legend(
        lines,
        ["-"] * len(lines),
        title=title,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
        handlelength=2.6,
        ncols=1 + len(lines) // 11,
    )
    for text, line in zip(box.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), **AS_WRITTEN)
    box.get_title().set(color=GREY, **AS_WRITTEN)


def as_percent(axis: Axis) -> None:
    """Show shares as percentages. The data stay shares."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_percent))


def _percent(share: float, position: int | None = None) -> str:
    return f"{round(100 * share, 12) + 0:g}%".replace("-", "−")


def label_axis(axis: Axis, name: str) -> None:
    """Label an axis for a result variable or a swept parameter, with its unit where that is known."""
    quantity = name.removesuffix("_by_group")
    if quantity in _QUANTITIES:
        as_percent(axis)
        text = f"{_QUANTITIES[quantity]} (share of {'population' if quantity == name else 'group'})"
    else:
        text = _OTHER_LABELS.get(name, f"{name} (days)" if name.rpartition(".")[2] in _IN_DAYS else name)
    axis.set_label_text(text, **AS_WRITTEN)


def start_at_zero(ax: Axes) -> None:
    """Let the vertical axis begin at zero, and still grow with whatever is drawn later."""
    floor = ax.axhline(0, linewidth=0)
    floor.sticky_edges.y.append(0)
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale(axis="y")
