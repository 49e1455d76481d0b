"""The activity model by the exact method, against the law that follows from listing every step's links."""

import itertools
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

import epitau as et
from epitau import contacts, profiles
from epitau.interventions import ContactSchedule

SUSCEPTIBLE, INFECTED, RECOVERED = range(3)
STEP, STEPS, RUNS = 0.5, 2, 300_000


def _graphs(chances, m):
    """The chance of each set of pairs that one step can link."""
    graphs = {frozenset(): 1.0}
    for person, chance in enumerate(chances):
        others = [frozenset((person, other)) for other in range(len(chances)) if other != person]
        picks = list(itertools.combinations(others, m))
        choices = [
            (pairs, p) for pairs, p in [((), 1 - chance), *((x, chance / len(picks)) for x in picks)] if p
        ]
        before, graphs = graphs, Counter()
        for (graph, p), (pairs, q) in itertools.product(before.items(), choices):
            graphs[graph.union(pairs)] += p * q
    return graphs


def _law(chances, m, rate, recovery, after_recovery):
    """The chance of each state after some steps from person 0. On each graph it is a Markov chain."""
    size, graphs = len(chances), _graphs(chances, m)
    kinds = max(after_recovery, INFECTED) + 1
    states = np.array(list(itertools.product(range(kinds), repeat=size)))
    places, is_infected = kinds ** np.arange(size)[::-1], states == INFECTED
    rows, columns, rates = [], [], []
    for person in range(size):
        linked = np.array(
            [[frozenset((person, other)) in graph for other in range(size)] for graph in graphs]
        )
        leaving = rate * (linked @ (1.0 * is_infected.T)) * (states[:, person] == SUSCEPTIBLE)
        leaving += recovery * is_infected[:, person]
        graph, state = np.nonzero(leaving)
        change = np.where(is_infected[state, person], after_recovery - INFECTED, 1) * places[person]
        here = graph * len(states) + state
        rows += [here + change, here]
        columns += [here, here]
        rates += [leaving[graph, state], -leaving[graph, state]]
    shape = (len(graphs) * len(states),) * 2
    generator = sparse.csr_array(
        (np.concatenate(rates), (np.concatenate(rows), np.concatenate(columns))), shape
    )
    law = np.eye(len(states))[places[0]]
    for _ in range(STEPS):
        joint = expm_multiply(generator * STEP, np.outer(list(graphs.values()), law).ravel())
        law = joint.reshape(len(graphs), -1).sum(axis=0)
    return law, places


@pytest.mark.parametrize(
    ("chances", "m", "recovery", "after_recovery", "level"),
    [
        pytest.param([0.3, 1, 0.1, 0.7, 0], 3, 2.0, RECOVERED, 1, id="nearly everyone is picked"),
        pytest.param([0.2, 0, 0.9, 0, 0.6, 0.4], 2, 0.0, SUSCEPTIBLE, 1, id="few are searched"),
        pytest.param([0, 0.9, 0, 0.5, 0, 1, 0.7], 1, 0.0, SUSCEPTIBLE, 2.5, id="high contact"),
        pytest.param([0.5, 0, 0.9, 0, 0.7, 0], 2, 2.0, SUSCEPTIBLE, 1, id="reinfection within a step"),
    ],
)
def test_a_tiny_population_follows_the_enumerated_law(chances, m, recovery, after_recovery, level):
    rate, days, duration = 4.0, STEPS * STEP, 1 / recovery if recovery else 10
    model = et.Model(
        profiles.Markov(duration) if recovery else profiles.Constant(duration),
        contacts.ActivityModel(np.array(chances) / STEP, m, STEP),
        exposure=rate * duration,
        immunity=0 if recovery and after_recovery == SUSCEPTIBLE else None,
        interventions=[ContactSchedule([0], [level])] * (level != 1),
    )
    law, places = _law(chances, m, rate * level, recovery, after_recovery)
    runs = et.simulate(model, initial=[0], days=days, every=STEP, runs=RUNS, seed=1, keep=["tree"])
    state = np.where(runs.tree_recovery.values > days, INFECTED, after_recovery)
    codes = np.bincount(runs.tree_run.values, state * places[runs.tree_node.values]).astype(int)
    seen, expected = np.bincount(codes, minlength=len(law)), law * RUNS
    assert not seen[law < 1e-14].any()
    common = expected > 10
    assert expected[common].sum() > 0.99 * RUNS
    score = ((seen - expected)[common] ** 2 / expected[common]).sum()
    assert score < stats.chi2.isf(1e-4, common.sum())


def _crowd(step):
    activities = contacts.power_law(400, 2.5, 0.03, 0.5, 1) * (np.arange(400) % 7 > 0)
    silent = profiles.Tabulated([0, 3], [0, 0])
    profile = profiles.Mixture([profiles.Gamma(1, 4), profiles.Constant(0.7), silent], [0.5, 0.4, 0.1])
    schedule = ContactSchedule([3.2, 6], [2.4, 0.6])
    return et.Model(profile, contacts.ActivityModel(activities, 5, step), r0=4, interventions=[schedule])


@pytest.mark.parametrize("step", [0.1, 1, 2])
def test_counting_costs_changes_no_run(step):
    options = {"initial": 6, "runs": 60, "seed": 2, "days": 25.3}
    runs = et.simulate(_crowd(step), keep=["tree"], **options)
    assert runs.final_size.max() > 0.2
    with_costs = et.simulate(_crowd(step), keep=["tree", "costs"], **options)
    xr.testing.assert_equal(runs[list(runs)], with_costs[list(runs)])


@pytest.mark.parametrize("keep", [[], ["costs"]])
def test_a_run_does_not_depend_on_those_before_it(keep):
    options = {"initial": 3, "seed": 3, "days": 8, "workers": 1, "keep": keep}
    forwards = et.simulate(_crowd(1), runs=100, **options)
    backwards = et.simulate(_crowd(1), runs=range(99, -1, -1), **options)
    xr.testing.assert_equal(forwards, backwards.sel(run=forwards.run))
