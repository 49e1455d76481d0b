"""Figures. Each function draws on `ax`, or on a new figure, and returns the Matplotlib Axes."""

from epitau.plot.dynamics import curves, wave
from epitau.plot.infectiousness import profile, viral_loads
from epitau.plot.summaries import comparison, offspring, sweep

__all__ = ["comparison", "curves", "offspring", "profile", "sweep", "viral_loads", "wave"]
