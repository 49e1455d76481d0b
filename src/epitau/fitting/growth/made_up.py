"""A made-up series of cases, for trying `epitau estimate` without a file."""

import numpy as np
import pandas as pd

from epitau.counts import Counts
from epitau.fitting import noise
from epitau.support.checks import Floats
from epitau.support.provenance import with_source

_DAYS, _RUN_UP = 100, 40
_TURNS = {20: 1.4, 40: 0.8, 60: 0.8, 80: 1.25}
_WEEKDAYS = (1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7)


def made_up_counts(generation: Floats, delay: Floats) -> Counts:
    """Daily counts from a known R, with the delay, weekday effects and noise."""
    days = np.arange(-_RUN_UP - len(delay), _DAYS)
    infections = [1.0] * len(generation)
    for r in np.interp(days, list(_TURNS), list(_TURNS.values())):
        pressure = float(generation[1:] @ infections[: -len(generation) : -1])
        infections.append(r * pressure / (1 - r * generation[0]))
    means = np.convolve(infections, delay, "valid")[-_DAYS:]
    means *= 30 / means[0] * np.resize(_WEEKDAYS, _DAYS)
    counts = noise.draw_counts(np.random.default_rng(1), means, size=50)
    note = "The counts are made up. R falls from 1.4 to 0.8 in late January, and rises to 1.25 in March."
    return with_source(Counts(pd.Series(counts, pd.date_range("2024-01-01", periods=_DAYS))), [note])
