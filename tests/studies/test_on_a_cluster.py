"""Studies of models with every kind of part give the same on Dask as here."""

from functools import partial

import numpy as np
import pytest
import xarray as xr

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.interventions import ContactSchedule, Screening, Tracing, Vaccination
from made_up_fits import fit_of

distributed = pytest.importorskip("distributed")

TOWN = Layers({"home": Clusters(np.arange(200) // 4), "out": FullyMixed()}, {"home": 0.5})
BEDS = {"bed": et.Outcome(0.2, et.duration(4, 2), stay=5)}
MODEL = et.Model(et.profiles.Constant(5), TOWN, r0_index=2, outcomes=BEDS, immunity=20, imports=1e-3)


def policy(coverage):
    measures = [Screening(5, specificity=0.99, isolation=7), Tracing({"home": coverage}, leak={"home": 0.5})]
    calendar = [ContactSchedule([5], [0.5], period=7, setting="out"), Vaccination(0.3, 0.8, start=5, end=20)]
    return MODEL.replace(interventions=measures + calendar)


@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
def test_results_are_those_of_a_local_run():
    scenarios, grid = {"nothing": MODEL, "traced": policy(0.8)}, {"coverage": [0.2, 0.9]}
    fitted, settings = (
        fit_of({"r0_index": [1.8, 2.4, 2]}),
        {"days": 40, "seed": 1, "keep": ["costs", "people"]},
    )
    calls = [
        partial(et.sweep, policy, grid, runs=5, **settings),
        partial(et.compare, scenarios, fitted=fitted, **settings),
        partial(
            et.compare, {"a": MODEL, "b": MODEL.replace(immunity=5)}, fitted=fitted, engine="solve", days=20
        ),
        partial(et.optimize, policy, grid, limits={"days_lost": 20}, runs=8, **settings),
    ]
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        for call in calls:
            xr.testing.assert_allclose(call(client=client), call(), rtol=1e-9)
