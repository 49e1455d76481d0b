"""Waning immunity and imported cases, against reference values, a peer and the final-size equation."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats

import epitau as et
import plain_simulator
from across_engines.references import RING, assert_matches, model_on, world_on
from agreement import assert_mean, assert_same_mean
from epitau import contacts, profiles

IMMUNITY = {"fixed": 60, "exponential": stats.expon(scale=60)}
DAYS = [50, 100, 200, 365]
# From 20,000 runs: prevalence on those days, infections per person, and the share of runs that died out.
ON_THE_RING = {
    "fixed": [
        (0.323511, 0.049333),
        (0.053083, 0.034920),
        (0.103910, 0.089874),
        (0.101872, 0.087445),
        (1.887132, 0.691341),
        (0.3485, 0.4765),
    ],
    "exponential": [
        (0.333591, 0.050076),
        (0.087803, 0.036961),
        (0.081594, 0.044868),
        (0.095392, 0.044863),
        (2.223962, 0.287152),
        (0.04465, 0.2065),
    ],
}


@pytest.mark.parametrize("kind", IMMUNITY)
def test_waning_on_the_ring(kind):
    model = model_on(RING, r0=3, immunity=IMMUNITY[kind])
    runs = et.simulate(model, initial=10, days=365, every=5, runs=1500, seed=1, workers=1).sel(time=DAYS)
    world = world_on(RING, 0.375, immunity=IMMUNITY[kind])
    plain = plain_simulator.simulate(world, initial=10, days=365, times=DAYS, runs=150, seed=1)
    for result in (plain, runs):
        infected = np.asarray(result["infected"])
        found = [*infected.T, np.asarray(result["infections"]), infected[:, -1] == 0]
        for samples, expected in zip(found, ON_THE_RING[kind], strict=True):
            assert_matches(samples, *expected, 20_000)


def test_sis_agrees_with_eon():
    import EoN

    graph, rng = nx.barabasi_albert_graph(40, 2, seed=1), np.random.default_rng(2)
    for i, j in graph.edges:
        graph[i][j]["weight"] = rng.choice([0.3, 1, 2.5])
    days, index_cases, expected = [1, 2, 4, 8, 12], [0, 17, 30], []
    for _ in range(500):
        times, _, infected = EoN.fast_SIS(
            graph, 0.25, 0.5, initial_infecteds=index_cases, tmax=12, transmission_weight="weight", rng=rng
        )
        expected.append(
            [*infected[np.searchsorted(times, days, side="right") - 1], 3 + (np.diff(infected) > 0).sum()]
        )
    model = et.Model(
        profiles.Markov(2), contacts.Network.from_networkx(graph, "weight"), exposure=0.5, immunity=0
    )
    runs = et.simulate(model, initial=index_cases, days=12, runs=5000, seed=2, workers=1)
    assert_same_mean(40 * np.column_stack([runs.infected.sel(time=days), runs.infections]), expected)


@pytest.mark.parametrize(("r0", "initial", "total"), [(0.6, 0, 0.3), (1.5, 0.05, 0.5)])
def test_imports_follow_their_final_size_equation(r0, initial, total):
    """Infections are brief, so that next to none is unfinished on the last day."""
    model = et.Model(profiles.Gamma(0.02, 0.08), contacts.FullyMixed(20_000), r0=r0, imports=total / 100)
    size = optimize.brentq(lambda z: 1 - z - (1 - initial) * math.exp(-r0 * z - total), 0, 1)
    options = {"initial": initial, "days": 100, "every": 50}
    assert_mean(et.simulate(model, runs=100, seed=3, workers=1, **options).final_size, size)
    assert float(et.solve(model, **options).final_size) == pytest.approx(size, abs=3e-4)
