"""The estimate of Cori et al. (2013): R is constant over a window, and counts are infections."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epitau.periods import Periods
from epitau.support.checks import Floats, Ints
from epitau.support.errors import InputError

PRIOR_SHAPE, PRIOR_RATE = 1.0, 0.2


def gamma_posteriors(periods: Periods, generation: Floats, window: int) -> tuple[Ints, Floats, Floats]:
    """The last day, the shape and the rate of each window. The first starts on the second day."""
    is_gap = (periods.lengths > 1) | (np.diff(periods.last, prepend=periods.last[0]) > 1)
    if is_gap.any():
        raise InputError(
            f"Cori's method needs a count for every single day, and the days up to "
            f"{periods.name(periods.last[is_gap.argmax()])} lack one. Use method='renewal', which takes "
            "weekly and missing counts."
        )
    pressure = np.convolve(periods.count, np.append(0, generation[1:]))[: len(periods.count)]
    cases, exposure = (
        sliding_window_view(daily[1:], window).sum(axis=1) for daily in (periods.count, pressure)
    )
    return periods.last[window:], PRIOR_SHAPE + cases, PRIOR_RATE + exposure
