"""Theory is said to fail where it does, and nowhere else."""

import networkx as nx
import pytest

import epitau as et
from epitau.report.findings import Findings
from epitau.report.verdict import Verdict
from epitau.support.errors import held_warnings

COVID = et.profiles.preset("covid19")
DENSE = et.contacts.ConfigurationModel([100] * 2000)
SPARSE = et.contacts.ConfigurationModel([3] * 2000)


def verdict(model, *, runs=100, seed=1, method="continuum", **options):
    with held_warnings():
        solution = et.solve(model, method=method, **options)
    simulation = et.simulate(model, runs=runs, seed=seed, **options)
    return Verdict.of(Findings(model, et.analyze(model), solution, simulation))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (et.Model(COVID, DENSE, r0=2.5), {}),
        (et.Model(COVID, DENSE, r0=2.5), {"initial": 1}),
        (et.Model(COVID, DENSE, r0=2.5), {"initial": 1, "days": 25}),
        (et.Model(COVID, DENSE, r0=2.5), {"initial": 0.4}),
        (et.Model(COVID, DENSE, r0=2.5), {"initial": 2, "days": 35, "runs": 1}),
        (et.Model(COVID, DENSE, r0=2.5, immunity=60), {"initial": 1, "days": 300, "runs": 20}),
        (et.Model(COVID, DENSE, r0=2.5, imports=1e-5), {"initial": 0, "days": 100}),
        (et.Model(COVID, DENSE, r0=1), {}),
        (et.Model(COVID, DENSE, r0=1.2), {"initial": 1}),
        (et.Model(COVID, DENSE, r0=0.5), {}),
        (et.Model(COVID, DENSE, r0=0), {}),
        (et.Model(COVID, DENSE, r0=2, interventions=[et.interventions.ContactReduction(0.7, start=10)]), {}),
        (et.Model(COVID, SPARSE, r0=4), {"method": "edge"}),
        (et.Model(COVID.with_dispersion(0.1), et.contacts.FullyMixed(50), r0=2), {"initial": 1}),
    ],
)
def test_where_theory_holds_nothing_is_said_against_it(model, options):
    assert not verdict(model, **options).contradictions


@pytest.mark.parametrize("runs", [1, 3])
def test_a_few_unlucky_runs_refute_nothing(runs):
    model = et.Model(COVID, DENSE, r0=1.5)
    analysis, solution = et.analyze(model), et.solve(model, initial=1)
    simulations = [et.simulate(model, initial=1, runs=runs, seed=seed) for seed in range(20)]
    assert any(simulation.final_size.max() < 0.01 for simulation in simulations)
    assert not any(Verdict.of(Findings(model, analysis, solution, s)).contradictions for s in simulations)


def test_the_measured_growth_is_that_of_the_network():
    # With rate b and recovery g on k links, infections grow at b(k - 2) - g, and at bk - g in the mean field.
    model = et.Model(et.profiles.Markov(5), et.contacts.ConfigurationModel([6] * 200_000), exposure=0.4)
    found = verdict(model, initial=50, days=15)
    assert found.growth.rate == pytest.approx(0.08 * 4 - 0.2, abs=4 * found.growth.error)
    assert found.growth.error < 0.005 and "new infections double every 2.5 days" in found.contradictions[0]


def test_an_outbreak_that_only_the_mean_field_has():
    assert "middle 90% of runs" in verdict(et.Model(COVID, SPARSE, r0=1.5), initial=1).contradictions[-1]


def test_a_number_that_one_clique_sets():
    graph = nx.disjoint_union(nx.complete_graph(40), nx.cycle_graph(3000))
    model = et.Model(COVID, et.contacts.Network.from_networkx(graph), r0_network=2.5)
    assert "yet a major outbreak follows in none" in verdict(model).contradictions[-1]
