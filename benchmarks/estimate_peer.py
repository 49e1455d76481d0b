"""epyestim on the series that estimate.py sends as JSON. It runs in an environment of its own."""

import json
import sys
import time

import numpy as np
import pandas as pd
from epyestim import bagging_r

task = json.load(sys.stdin)
answers = []
for series in task["series"]:
    dates = pd.date_range("2024-01-01", periods=len(series["counts"]))
    weights = np.array(series["generation"]), np.array(series["delay"])
    start = time.process_time()
    # These are the settings of epyestim.covid19.r_covid.
    found = bagging_r(
        pd.Series(series["counts"], dates), *weights, a_prior=3, b_prior=1, smoothing_window=21,
        r_window_size=3, n_samples=100, quantiles=series["levels"],
    )  # fmt: skip
    seconds = time.process_time() - start
    quantiles = found[[f"Q{level}" for level in series["levels"]]].reindex(dates)
    answers.append({"seconds": seconds, "quantiles": quantiles.to_numpy().T.tolist()})
json.dump(answers, sys.stdout)
