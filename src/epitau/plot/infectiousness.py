"""The course of one infection."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from epitau.model import Model
from epitau.plot import series, style
from epitau.profiles import Profile
from epitau.profiles.base import courses_of
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError

_POINTS = 400
_LONGEST_LABEL = 48


def profile(*profiles: Profile | Model, ax: Axes | None = None, labels: Iterable[str] | None = None) -> Axes:
    """The mean rate β(τ) over the days since infection, before any intervention.

    People who have recovered count as zero, so the area under a line is the exposure B.

    Args:
        *profiles: Profiles, drawn as they stand, or models, drawn at the model's scale.
        ax: Where to draw. By default, on a new figure.
        labels: A name for each line.

    Examples:
        >>> et.plot.profile(et.profiles.Gamma(4, 21), et.profiles.Markov(7)).get_xlabel()
        'Time since infection τ (days)'
    """
    if not profiles:
        raise InputError("There is nothing to draw. Give a profile or a model.")
    parts = [_unscaled(item) for item in profiles]
    names = series.chosen_labels(labels, [_shortened(repr(shape)) for shape, _ in parts])
    ax = style.prepared(ax)
    for name, (shape, scale), look in zip(names, parts, style.line_styles(ax, len(parts)), strict=True):
        tau = _ages(courses_of(shape))
        rate = scale * shape.rate(tau)
        style.draw_line(ax, tau, rate, name, **look)
        ax.fill_between(tau, rate, color=look["color"], alpha=0.1, linewidth=0)
    ax.set(xlabel=style.TAU, ylabel="Rate β(τ) (per contact per day)")
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.margins(x=0)
    style.start_at_zero(ax)
    style.legend(ax)
    return ax


def viral_loads(profile: Profile | Model, *, ax: Axes | None = None, people: int = 50) -> Axes:
    """Log10 viral loads over the days since infection, a line for each person.

    Args:
        profile: A `ViralLoad` profile, or a model that has one.
        ax: Where to draw. By default, on a new figure.
        people: The most lines to draw. Among more people, the same random sample is taken each time.

    Examples:
        >>> measured = et.profiles.ViralLoad({"A": ([0, 3, 9], [0, 9, 3]), "B": ([0, 4, 12], [0, 7, 2])})
        >>> et.plot.viral_loads(measured).get_ylabel()
        'Viral load (log₁₀)'
    """
    shape, people = _unscaled(profile)[0], checks.whole("people", people, least=1)
    courses = courses_of(shape)
    loads = [course.load for course in courses.members if course.load is not None]
    if len(loads) < len(courses):
        raise InputError(f"{shape!r} has no viral loads. Use a ViralLoad profile, or et.plot.profile.")
    if len(loads) > people:
        sample = np.random.default_rng(0).choice(len(loads), people, replace=False, p=courses.weights)
        loads = [loads[at] for at in sample]
    corners = [load.corners for load in loads]
    ax = style.prepared(ax)
    colour = style.line_styles(ax, 1)[0]["color"]
    opacity = float(np.clip(2.5 / np.sqrt(len(loads)), 0.05, 1))
    ax.add_collection(LineCollection(corners, colors=colour, alpha=opacity, linewidths=1))
    ax.plot([], [], color=colour, linewidth=1, label=f"{len(loads):,} of {len(courses):,} trajectories")
    ax.set(xlabel=style.TAU, ylabel="Viral load (log₁₀)")
    ax.margins(x=0)
    style.start_at_zero(ax)
    style.legend(ax)
    return ax


def _unscaled(item: object) -> tuple[Profile, float]:
    if isinstance(item, Model):
        return item.profile, item.scale
    if isinstance(item, Profile):
        return item, 1.0
    raise InputError(f"This figure needs a profile or a model, but was given a {type(item).__name__}.")


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _ages(courses: Courses) -> Floats:
    """Ages until nearly everyone has recovered, with both sides of each corner where there are few."""
    ends = courses.durations * np.where(courses.memoryless, 5, 1)
    order = np.argsort(ends)
    end = ends[order][np.searchsorted(np.cumsum(courses.weights[order]), 0.999)]
    ages = np.linspace(0, 1.03 * end, _POINTS)
    if len(courses) <= 8:
        knots = np.concatenate([course.curve.knots for course in courses.members])
        knots = knots[(knots > ages[1] / 2) & (knots <= end)]
        ages = np.union1d(ages, np.append(knots, knots * (1 - 1e-9)))
    # A rate that is unbounded at τ = 0 would flatten the rest of the figure.
    at_zero, next_to_it = courses.mean_rate(ages[:2])
    return ages[1:] if at_zero > 10 * next_to_it > 0 else ages
