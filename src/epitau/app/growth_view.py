"""An estimate of R(t) and its forecast as pieces of the page."""

import shlex

import numpy as np
import pandas as pd
from shiny.ui import tags

from epitau.app.charts import Chart
from epitau.app.growth import Growth
from epitau.app.views import Pieces, card, warning_list

_LEVELS = [5, 25, 50, 75, 95]


def of_growth(growth: Growth) -> Pieces:
    estimate = growth.estimate
    times, observed = estimate["time"].values, estimate["observed"].values
    days, has_dates = np.arange(len(times), dtype=float), times.dtype.kind == "M"
    last = int(np.flatnonzero(np.isfinite(observed))[-1])
    sure = np.flatnonzero(~estimate["uncertain"].values[: last + 1])
    latest = int(sure[-1]) if len(sure) else last

    def named(day: float, form: str = "%d %b %Y") -> str:
        return pd.Timestamp(times[int(day)]).strftime(form) if has_dates else f"day {times[int(day)]}"

    def chart(title: str, name: str, split: int, later: str) -> Chart:
        form = "%d %b" if len(days) < 365 else "%b %Y"
        drawn = Chart(title, "Date" if has_dates else "Day", lambda day: named(day, form))
        bands = np.percentile(estimate[name].values, _LEVELS, axis=0)
        drawn.highest = float(max(bands[4, : last + 1].max(), bands[3].max()))
        for look, label, part in (
            ("baseline", later, np.s_[split:]),
            ("now", "Estimate", np.s_[: split + 1]),
        ):
            drawn.band(look, "50% and 90% intervals" * (look == "now"), days[part], *bands[[0, 4]][:, part])
            drawn.band(look, "", days[part], *bands[[1, 3]][:, part])
            drawn.line(look, label, days[part], bands[2, part])
        return drawn

    r_chart = chart("R, by day of infection", "r", latest, "Days of which the counts say little")
    r_chart.line("solution", "R = 1", days[[0, -1]], np.ones(2))
    cases_chart = chart("Cases a day", "predicted", last, "Forecast")
    daily = observed / (estimate["period_days"].values if "period_days" in estimate.coords else 1)
    cases_chart.dots("counts", "Counted", days, daily)
    cases_chart.highest = max(cases_chart.highest or 0, float(np.nanmax(daily)))

    r = estimate["r"].values[:, latest]
    low, middle, high = np.percentile(r, [5, 50, 95])
    chance = float((r > 1).mean())
    growing = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
    cards = [
        card("r_now", f"R on {named(latest)}", f"{middle:.2f}", f"90% interval {low:.2f} to {high:.2f}"),
        card("growing", "Chance that it was growing", growing, "that is, that R was above 1"),
    ]
    if ahead := len(days) - 1 - last:
        low, middle, high = np.percentile(
            estimate["predicted"].values[:, last + 1 :].sum(axis=1), [5, 50, 95]
        )
        interval = f"90% interval {low:,.0f} to {high:,.0f}"
        cards.append(card("forecast", f"Cases, {ahead} days onward", f"{middle:,.0f}", interval))
    command = ["epitau", growth.command[0], growth.command[1].partition("/")[2], *growth.command[2:]]
    return {
        "growth": [
            tags.ul(cards, class_="cards"),
            warning_list(growth.warnings),
            r_chart.drawn(),
            cases_chart.drawn(),
            tags.p("To repeat this on the command line: ", tags.code(shlex.join(command)), class_="hint"),
        ]
    }
