"""Figure 5: the final size against the predicted R0, on one draw of each network."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import epitau as et
from epitau.paper.setting import Advance, Setting, panel_title, profiles, remove_legends
from epitau.plot.figures import new_figure

# The links start over after this. By then everyone who was infected at the start has long recovered.
_DRAWN_DAYS = 365


def points(setting: Setting) -> int:
    """The number of ensembles in the figure."""
    return len(setting.networks) * len(profiles()) * setting.r0_values


def experiment(setting: Setting, advance: Advance) -> tuple[pd.DataFrame, Figure]:
    draws = [
        setting.static.sample(seed=setting.seed_for("links")),
        setting.temporal.sample(_DRAWN_DAYS, seed=setting.seed_for("meetings"), repeat=True),
    ]
    figure = new_figure((7, 3.2))
    panels = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.06})
    tables = []
    for position, (network, contacts) in enumerate(setting.networks.items()):
        result = _sweep(setting, contacts, draws[position], advance)
        ax = et.plot.sweep(result, ax=panels[position], x="r0", bands=[])
        ax.axvline(1, color="#888888", linewidth=0.7, zorder=1)
        ax.set(xlabel="Predicted reproductive number R₀", xlim=(0, 2))
        ax.label_outer()
        panel_title(ax, position, network)
        sizes = result["final_size"]
        error = sizes.std("run", ddof=1) / np.sqrt(setting.runs)
        table = xr.Dataset({"final_size_mean": sizes.mean("run"), "standard_error": error}).to_dataframe()
        tables.append(pd.concat({network: table}, names=["network"]))
    remove_legends(panels[1:])
    return pd.concat(tables), figure


def _sweep(
    setting: Setting, contacts: et.contacts.Contacts, draw: et.contacts.Contacts, advance: Advance
) -> xr.Dataset:
    # The prediction under test is the random model's. A recorded draw has a mean field of its own.
    radius = et.analyze(et.Model(et.profiles.Constant(1), contacts, r0=1)).mixing_radius
    parts = []
    for r0 in np.linspace(0, 2, setting.r0_values):
        parts.append(
            et.sweep(
                lambda profile, r0: et.Model(profile, draw, exposure=r0 / radius),
                {"profile": profiles(), "r0": [r0]},
                initial=0.001,
                **setting.daily,
            )
        )
        advance(parts[-1].sizes["profile"])
    return xr.concat(parts, "r0", data_vars="minimal")
