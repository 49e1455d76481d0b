"""Figure 3: the three models over time, on both networks."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import epitau as et
from epitau.paper.setting import R0, Advance, Setting, panel_title, profiles, remove_legends
from epitau.plot.figures import new_figure

_DAYS = 200


def ensembles(setting: Setting, contacts: et.contacts.Contacts, days: int | None) -> dict[str, xr.Dataset]:
    """The runs of each of the three models."""
    return {
        name: et.simulate(et.Model(profile, contacts, r0=R0), initial=0.01, days=days, **setting.daily)
        for name, profile in profiles().items()
    }


def experiment(setting: Setting, advance: Advance) -> tuple[pd.DataFrame, Figure]:
    figure = new_figure((7, 3.2))
    panels = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.06})
    tables = []
    for position, (network, contacts) in enumerate(setting.networks.items()):
        results = ensembles(setting, contacts, _DAYS)
        et.plot.curves(*results.values(), ax=panels[position], labels=results, bands=[0.9])
        panel_title(panels[position], position, network)
        panels[position].label_outer()
        for name, runs in results.items():
            low, median, high = runs["infected"].quantile([0.05, 0.5, 0.95], "run").values
            columns = {"infected_median": median, "infected_q05": low, "infected_q95": high}
            tables.append(
                pd.DataFrame({"network": network, "profile": name, "time": runs["time"], **columns})
            )
    remove_legends(panels[1:])
    return pd.concat(tables), figure
