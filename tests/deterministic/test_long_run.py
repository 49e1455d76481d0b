"""Immunity that wanes, imports, schedules and vaccines that come late."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp

import epitau as et
from epitau import contacts, profiles
from epitau.deterministic import refining
from epitau.deterministic.delay_line import DelayLine
from epitau.interventions import ContactReduction, ContactSchedule, Screening, SymptomIsolation, Vaccination

GAMMA, COUNTRY = profiles.Gamma(4, 21), contacts.FullyMixed(10**8)
JUMPY = profiles.Tabulated([0.37, 2.13, 4.71, 7.77], [1, 4, 0.5], "step")
TOWN = contacts.ContactMatrix([[12, 3], [1, 2]], [10**7, 3 * 10**7])


@pytest.mark.parametrize(("kind", "immunity"), [("fixed", 60), ("exponential", stats.expon(scale=60))])
def test_the_waning_tables_on_every_day(data, kind, immunity):
    table = pd.read_csv(data.parent / "reference/control/waning_mixed_daily.csv").query("immunity == @kind")
    curve = et.solve(et.Model(GAMMA, COUNTRY, r0=3, immunity=immunity), days=365)
    np.testing.assert_allclose(curve.susceptible, table.susceptible, rtol=0, atol=1e-4)
    np.testing.assert_allclose(curve.infected, table.infected, rtol=0, atol=1e-4)
    np.testing.assert_allclose(
        0.01 + curve.incidence.cumsum(), table.infections_per_person, rtol=0, atol=1e-4
    )
    assert curve.infections == pytest.approx(table.infections_per_person.iloc[-1], abs=1e-4)


@pytest.mark.parametrize(
    ("profile", "immunity", "mean"),
    [
        (GAMMA, stats.expon(scale=60), 60),
        (GAMMA, 0, 0),
        (profiles.Mixture([profiles.Constant(3), profiles.Markov(17)], [0.8, 0.2]), et.duration(20, 25), 20),
        (profiles.Gamma(4, stats.uniform(16, 10)), stats.rv_discrete(values=([0, 30.5], [0.6, 0.4]))(), 12.2),
    ],
)
def test_the_equilibrium(profile, immunity, mean):
    curve = et.solve(et.Model(profile, COUNTRY, r0=3, immunity=immunity), days=1500, every=100, step=0.25)
    infected = (1 - 1 / 3) * profile.mean_duration / (profile.mean_duration + mean)
    assert curve.susceptible[-1] == pytest.approx(1 / 3, abs=5e-5)
    assert curve.infected[-1] == pytest.approx(infected, abs=5e-5)
    assert curve.final_size == pytest.approx(1)
    assert curve.infections > 10


def test_a_fixed_immunity_cycles():
    curve = et.solve(et.Model(GAMMA, COUNTRY, r0=3, immunity=60), days=2200, step=0.125)
    excess = curve.infected.values[1500:] - 0.2
    rises = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    times = rises - excess[rises] / (excess[rises + 1] - excess[rises])
    np.testing.assert_allclose(np.diff(times), 139.5, atol=0.05)


def test_a_long_run_keeps_the_step_of_a_short_one_and_stays_accurate():
    model = et.Model(GAMMA, COUNTRY, r0=3, immunity=60)
    short, long = (et.solve(model, days=days) for days in (365, 1460))
    assert long.attrs["solver_step"] > 0.8 * short.attrs["solver_step"]
    assert abs(long.susceptible - et.solve(model, days=1460, step=1 / 120).susceptible).max() < 1e-4


def test_sis_is_logistic():
    curve = et.solve(et.Model(profiles.Markov(4), COUNTRY, r0=2.5, immunity=0), days=60)
    logistic = 0.6 / (1 + (0.6 / 0.01 - 1) * np.exp(-1.5 / 4 * curve.time))
    np.testing.assert_allclose(curve.infected, logistic, atol=5e-5)
    np.testing.assert_allclose(curve.recovered, 0, atol=2e-5)
    # Each person escapes the whole hazard, which is the integral of the logistic curve.
    early = et.solve(et.Model(profiles.Markov(4), COUNTRY, r0=2.5, immunity=0), days=12.3)
    assert early.final_size == pytest.approx(1 - 0.99 / (1 + np.expm1(1.5 / 4 * 12.3) / 60), abs=5e-5)


@pytest.mark.parametrize("immunity", [0.31, 6.57, et.duration(9, 5)])
def test_the_order_is_still_two(immunity):
    measures = [
        ContactSchedule([1.3, 4.9], [0.4, 1.5], period=7.1),
        Vaccination(0.6, 0.7, leaky=True, start=7.7, end=31.3, strategy="best_connected"),
        Vaccination(0.2, start=20.21),
        Screening(6, 0.3, leak=0.2),
    ]
    model = et.Model(JUMPY, TOWN, r0=3, interventions=measures, immunity=immunity, imports=0.002)
    steps = 1 / np.arange(9, 120, 9)
    *curves, finest = (et.solve(model, days=50, step=step, initial=0.2) for step in [*steps, 2**-10])
    for name in ("infected", "susceptible"):
        errors = [float(abs(curve[name] - finest[name]).max()) for curve in curves]
        assert np.polyfit(np.log(steps), np.log(errors), 1)[0] > 1.85


@pytest.mark.parametrize(("r0", "initial"), [(0.7, 0), (2, 0), (2, 0.03), (0, 0)])
@pytest.mark.parametrize("method", ["continuum", "stages"])
def test_the_final_size_with_imports(r0, initial, method):
    model = et.Model(profiles.Constant(0.5), COUNTRY, r0=r0, imports=1e-4)
    curve = et.solve(model, initial=initial, days=60, method=method, every=20)
    # Those who are infected now have yet to pass on half of their exposure, as they came at a steady rate.
    unspent = r0 * float(curve.infected[-1]) * (0.5 if method == "continuum" else 0.505)
    size = optimize.brentq(lambda z: 1 - z - (1 - initial) * np.exp(unspent - r0 * z - 60e-4), 1e-4, 1)
    assert curve.final_size == pytest.approx(size, abs=1e-7)
    if r0 == 0:
        assert curve.imported == pytest.approx(size, rel=1e-9)


def test_edges_with_imports_and_a_late_vaccine_match_their_differential_equations():
    degrees, rate = np.array([1, 2, 2, 3, 12]), 0.15

    def change(time, state):
        untransmitted, infectious, _ = state[:3]
        waiting = 1 - 0.8 * 0.9 * np.clip((time - 4) / 13, 0, 1)
        hazard = rate * infectious / untransmitted
        seen = waiting * np.exp(-0.004 * time) * untransmitted ** (degrees - 1)
        neighbours = (seen * (0.004 + (degrees - 1) * hazard)) @ degrees / degrees.sum()
        people = np.mean(seen * untransmitted * (0.004 + degrees * hazard))
        return [-rate * infectious, neighbours - (rate + 1 / 5) * infectious, people]

    expected = solve_ivp(change, (0, 40), [1, 0, 0], t_eval=np.arange(41), rtol=1e-9, atol=1e-11).y[2]
    model = et.Model(
        profiles.Markov(5),
        contacts.ConfigurationModel(np.tile(degrees, 200)),
        exposure=5 * rate,
        imports=0.004,
        interventions=[Vaccination(0.8, 0.9, start=4, end=17)],
    )
    np.testing.assert_allclose(
        1 - et.solve(model, initial=0, days=40, method="edge").susceptible, expected, atol=5e-5
    )


def test_a_repeating_schedule_is_its_changes_written_out_and_ends_by_itself():
    times = (np.arange(200)[:, None] * 7 + [0, 5]).ravel()
    weekends, written = ContactSchedule([5], [0.2], period=7), ContactSchedule(times, [1, 0.2] * 200)
    first, second = (et.solve(et.Model(JUMPY, TOWN, r0=2, interventions=[it])) for it in (weekends, written))
    assert first.sizes == second.sizes
    np.testing.assert_allclose(first.infected, second.infected, atol=1e-9)


@pytest.mark.parametrize(
    "measure",
    [
        ContactReduction(0.95, 8, 150),
        ContactSchedule([8, 150], [0.25, 1], period=400),
        Screening(3.4, start=8, end=150),
    ],
)
def test_a_lull_is_not_the_end_and_gets_a_warning(measure):
    model = et.Model(profiles.Constant(5), contacts.FullyMixed(), r0=2, interventions=[measure])
    with pytest.warns(et.InputWarning, match="less than one person"):
        assert et.solve(model, every=50).final_size > 0.6  # The first wave reaches a fifth.


def test_the_warning_depends_on_the_number_of_people():
    def solve(size):
        return et.solve(et.Model(GAMMA, contacts.FullyMixed(size), r0=3, immunity=60), days=300, every=300)

    with pytest.warns(et.InputWarning, match=r"Among 5,000 people the infected fall to 0\.\d+ of a person"):
        solve(5000)
    solve(500_000)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (et.Model(profiles.Constant(5), contacts.FullyMixed(), r0=1.1), {"initial": 1e-7}),
        (
            et.Model(GAMMA, contacts.ContactMatrix([[9, 0.1], [0.1, 0.2]], [500, 500]), r0=2),
            {"initial": {1: 1}},
        ),
        (et.Model(GAMMA, contacts.FullyMixed(), r0=2, imports=1e-7), {"initial": 0, "days": 300}),
        (et.Model(GAMMA, contacts.FullyMixed(), r0=2, interventions=[ContactReduction(0.9, 20)]), {}),
    ],
)
def test_growth_from_the_start_and_dying_out_give_no_warning(model, settings, recwarn):
    et.solve(model, **settings)
    assert not recwarn.list


@pytest.mark.parametrize(("step", "every"), [(0.1, 1), (0.13, 0.7), (0.3, 0.1), (0.05, 45)])
def test_a_run_in_stretches_is_the_same_as_a_whole_one(monkeypatch, step, every):
    beds = {"beds": et.Outcome({0: 0.1, 1: 0.3}, 4.4, stay=stats.uniform(2, 9))}
    model = et.Model(JUMPY, TOWN, r0=2, immunity=et.duration(30, 9), imports=1e-4, outcomes=beds)
    results = []
    for block in (10**6, 38):
        monkeypatch.setattr(refining.Solution.of.__func__, "__defaults__", (block,))
        results.append(et.solve(model, days=120, step=step, every=every, keep=["tau"]))
    for name, values in results[0].items():
        np.testing.assert_allclose(results[1][name], values, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("length", [3, 4, 33, 700])
def test_a_delay_line_is_a_convolution(length):
    rng = np.random.default_rng(length)
    weights, inputs, outputs = rng.random(length), rng.random((2, 1500)), []
    line = DelayLine(weights, 2, 4)
    while (done := len(outputs)) < 1500:
        count = rng.integers(1, 5 - done % 4)
        for step in range(count):
            line.soon[:, step : step + len(line.near)] += np.outer(inputs[:, done + step], line.near)
            outputs.append(line.soon[:, step].copy())
        line.push(inputs[:, done : done + count])
    np.testing.assert_allclose(np.transpose(outputs), [np.convolve(row, weights)[:1500] for row in inputs])


@pytest.mark.parametrize(
    ("parts", "settings", "message"),
    [
        ({"immunity": 60}, {}, "Give days"),
        ({"imports": 0.01}, {}, "Give days"),
        ({}, {"initial": 0}, "infects nobody"),
        ({"immunity": 60}, {"days": 9, "method": "edge"}, "immunity that wanes"),
        ({"interventions": [ContactSchedule([5], [0], period=7)]}, {"method": "edge"}, "ContactSchedule"),
        ({"interventions": [Vaccination(0.5, 0.5, leaky=True, start=3)]}, {"method": "edge"}, "Vaccination"),
        (
            {"immunity": et.duration(60, 20), "interventions": [SymptomIsolation(3, 0.5, isolation=7)]},
            {"days": 9},
            "susceptible again while they are isolated. Use simulate",
        ),
    ],
)
def test_refusals(parts, settings, message):
    with pytest.raises(et.InputError, match=message):
        et.solve(et.Model(GAMMA, contacts.ConfigurationModel([3, 9] * 50), r0=3, **parts), **settings)
