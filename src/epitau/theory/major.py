"""Runs sorted into minor and major outbreaks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from epitau.support.checks import Floats
from epitau.support.errors import InputError, warn

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Split:
    """The line between minor and major outbreaks, and the side on which each run lies."""

    least_major: int
    """The fewest people infected in a major outbreak, index cases included."""
    is_major: NDArray[np.bool_]
    is_clear: bool
    """Both kinds occur, and few runs lie near the line between them."""

    @classmethod
    def of(cls, runs: "xr.Dataset") -> "Split":
        size, index_cases = runs.attrs["population"], round(runs.attrs["index_cases"])
        # At the threshold, chance alone gives outbreaks of about N^(2/3) people. Below it, each index
        # case starts a short chain of its own.
        line = max(round(min(max(size ** (2 / 3), 10 * index_cases), (size - index_cases) / 3)), 1)
        caused = np.rint(runs["final_size"].values * size) - index_cases
        # In a small population major outbreaks reach down to that line, and the gap lies below it.
        splits = [cls._at(max(round(line * share), 1), caused, index_cases) for share in (1, 2 / 3, 1 / 2)]
        return next((split for split in splits if split.is_clear), splits[0])

    @classmethod
    def _at(cls, line: int, caused: Floats, index_cases: int) -> "Split":
        is_major = caused >= line
        near = (caused > line / 1.5) & (caused < line * 1.5)
        rarer = min(is_major.sum(), (~is_major).sum())
        return cls(index_cases + line, is_major, bool(rarer > 0 and near.sum() <= min(rarer, len(near) / 10)))

    @property
    def is_blurred(self) -> bool:
        """Both kinds occur, but the line between them cuts through the runs."""
        return not self.is_clear and bool(self.is_major.any() and not self.is_major.all())


def major_outbreaks(runs: "xr.Dataset") -> "xr.Dataset":
    """The runs in which the outbreak took off. A mean over these and the others describes neither.

    With N people and n index cases, a run is major if it infects a further N^(2/3) people, or 10·n if that is
    more, or a third of N - n if that is less. Two thirds or half of that number is used instead if only it
    separates the runs clearly. The report draws the same line.

    Args:
        runs: What `simulate` returned, or one scenario of what `compare` returned.

    Returns:
        The same Dataset with only those runs, and only their trees. It can have no runs at all. The attribute
        `least_major` is the fewest people infected in a major outbreak, index cases included.

    Examples:
        >>> model = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(5000), r0=2)
        >>> major = et.major_outbreaks(et.simulate(model, initial=1, runs=200, seed=1))
        >>> round(major.sizes["run"] / 200, 1), round(float(major.final_size.mean()), 2)
        (0.8, 0.8)
    """
    _check(runs)
    if "least_major" in runs.attrs:
        return runs
    split = Split.of(runs)
    if split.is_blurred:
        warn(
            f"The runs do not fall into two clear kinds, so the line of {split.least_major:,} people between "
            "minor and major outbreaks is arbitrary. Look at the spread of final_size."
        )
    if (going := _still_small(runs, split)) > 0:
        warn(
            f"{going:,} runs that count as minor are still going on day {float(runs['time'][-1]):g}, and may "
            "yet become major. Raise days, or leave it out."
        )
    major = runs.isel(run=split.is_major)
    if "tree_run" in major:
        major = major.isel(infection=np.isin(major["tree_run"].values, major["run"].values))
    # These are means over all runs, which cannot be taken apart again.
    pooled = ("chance_infected", "mean_secondary_cases", "averted_mean", "averted_low", "averted_high")
    if not split.is_major.all() and (dropped := [name for name in pooled if name in major]):
        warn(f"{' and '.join(dropped)} cover all runs, so they are left out of the major outbreaks.")
        major = major.drop_vars(dropped)
    return major.assign_attrs(least_major=split.least_major)


def _still_small(runs: "xr.Dataset", split: Split) -> int:
    if "infected" not in runs or "time" not in runs["infected"].dims:
        return 0
    return int((runs["infected"].isel(time=-1).values[~split.is_major] > 0).sum())


def _check(runs: object) -> None:
    import xarray as xr

    if not isinstance(runs, xr.Dataset) or "final_size" not in runs or "run" not in runs["final_size"].dims:
        raise InputError("major_outbreaks needs the Dataset that simulate returns, with final_size by run.")
    if others := [dim for dim in runs["final_size"].dims if dim != "run"]:
        raise InputError(
            f"Which runs are major differs along {others[0]!r}. Select one value first, as in "
            f"result.isel({{{others[0]!r}: 0}})."
        )
    if missing := [name for name in ("population", "index_cases") if name not in runs.attrs]:
        raise InputError(
            f"The result does not record its {missing[0]}. Use simulate, or give the number of people with "
            f"result.assign_attrs({missing[0]}=...)."
        )
