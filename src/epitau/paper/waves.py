"""Figure 4: the travelling wave in a population whose infections differ."""

import pandas as pd
from matplotlib.figure import Figure

import epitau as et
from epitau.paper.setting import R0, Advance, Setting, panel_title, varied_profile
from epitau.plot.figures import new_figure

SECTION_DAYS = (40, 60, 80)
_DAYS = 100


def experiment(setting: Setting, advance: Advance) -> tuple[pd.DataFrame, Figure]:
    figure = new_figure((7, 7))
    profile, tables = varied_profile(), []
    panels = figure.subplots(2, gridspec_kw={"hspace": 0.05})
    for position, (network, contacts) in enumerate(setting.networks.items()):
        model = et.Model(profile, contacts, r0=R0)
        runs = et.simulate(model, initial=0.01, days=_DAYS, keep=["tau"], **setting.daily)
        ax = et.plot.wave(runs, ax=panels[position], times=SECTION_DAYS)
        panel_title(ax, position, network, pad=44)
        mean = runs["infected_by_tau"].mean("run")
        table = mean.to_dataframe("infected").reset_index()
        table["share_of_infected"] = table.infected / table.groupby("time").infected.transform("sum")
        table.insert(0, "network", network)
        tables.append(table)
    return pd.concat(tables), figure
