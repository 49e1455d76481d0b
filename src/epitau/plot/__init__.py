"""Figures. Each function draws on `ax`, or on a new figure, and returns the Matplotlib Axes."""

from epitau.plot.dynamics import curves, wave
from epitau.plot.estimates import predicted, reproduction_number
from epitau.plot.fits import posterior
from epitau.plot.infectiousness import profile, viral_loads
from epitau.plot.policies import frontier
from epitau.plot.summaries import comparison, offspring, sweep

__all__ = [
    "comparison",
    "curves",
    "frontier",
    "offspring",
    "posterior",
    "predicted",
    "profile",
    "reproduction_number",
    "sweep",
    "viral_loads",
    "wave",
]
