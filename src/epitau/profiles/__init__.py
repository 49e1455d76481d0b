"""How infectious a person is, τ days after being infected."""

from epitau.profiles.base import Profile
from epitau.profiles.mixture import Mixture
from epitau.profiles.parametric import Constant, Gamma, Markov
from epitau.profiles.presets import preset
from epitau.profiles.tabulated import Tabulated, from_distribution, from_function
from epitau.profiles.viral_load import ViralLoad

__all__ = [
    "Constant",
    "Gamma",
    "Markov",
    "Mixture",
    "Profile",
    "Tabulated",
    "ViralLoad",
    "from_distribution",
    "from_function",
    "preset",
]
