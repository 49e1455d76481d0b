"""Everything at once, against plain differential equations with a compartment for every state."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epitau as et
from epitau import contacts, profiles
from epitau.interventions import ContactReduction, ContactSchedule, SymptomIsolation, Vaccination

PEOPLE = np.array([1e7, 3e7])
LAYERS = {"home": np.array([[2.0, 3.0], [1.0, 1.5]]), "school": np.array([[9.0, 0.6], [0.2, 0.3]])}
KINDS, DURATIONS, RATES = np.array([0.7, 0.3]), np.array([2.0, 9.0]), np.array([0.07, 0.07])
LEAKS, ISOLATING, ONSET, IMPORTS = np.array([0.6, 0.0]), 0.55, 3.0, 0.001
ADMITTED, SEEDED, DAYS = np.array([0.02, 0.3]), np.array([0.04, 0.0]), 45.5
# The leaky vaccine reaches 40% of all on days 5 to 25: every child by day 17.5, and then a fifth of adults.
LEAKY = (np.array([1, 0.2]), np.array([5, 17.5]), np.array([17.5, 25]))
WHOLE = (np.array([0, 0.5 * 0.8]), np.array([12.25, 12.25]), np.array([40, 40]))


def model_with(immunity):
    kinds = [profiles.Markov(days) for days in DURATIONS]
    measures = [
        SymptomIsolation(stats.expon(scale=ONSET), ISOLATING, leak={"home": LEAKS[0]}),
        ContactSchedule([5], [0.1], period=7, setting="school"),
        ContactSchedule([10.25, 30], [0.7, 1.6]),
        ContactReduction(0.3, 20, 33, setting="home"),
        Vaccination(0.1, 0.5),
        Vaccination(0.4, 0.7, leaky=True, strategy="best_connected", start=5, end=25),
        Vaccination({1: 0.5}, 0.8, start=12.25, end=40),
    ]
    outcomes = {
        "died": et.Outcome(0.25, stats.expon(scale=6), after="admitted"),
        "admitted": et.Outcome(dict(enumerate(ADMITTED)), stats.expon(scale=4), stay=stats.expon(scale=8)),
    }
    return et.Model(
        profiles.Mixture(kinds, KINDS),
        contacts.ContactMatrix(LAYERS, PEOPLE),
        interventions=measures,
        outcomes=outcomes,
        immunity=immunity,
        imports=IMPORTS,
        exposure=KINDS @ (RATES * DURATIONS),
    )


def dosing(time, coverage, first, last):
    """The rate at which those without a dose get one."""
    given = coverage * np.clip((time - first) / (last - first), 0, 1)
    return coverage / (last - first) / np.maximum(1 - given, 1e-9)


def compartments(waning, times):
    """Rows 0 to 9 are by the leaky vaccine, the whole one and group. The others are totals by group."""
    never, again, infected, immune = 0, 1, slice(2, 8), slice(8, 10)
    share, matrices = PEOPLE / PEOPLE.sum(), np.array(list(LAYERS.values()))
    openness = np.outer([1, 0.3], [1, 0])[:, :, None]

    def change(time, state, now):
        people, totals = state[:80].reshape(10, 2, 2, 2), state[80:].reshape(-1, 2)
        ill = people[infected].reshape(3, 2, 2, 2, 2)  # Never to isolate, about to, and isolated; by kind.
        sending = np.einsum("k,skabg->sg", RATES, ill)
        levels = np.array([0.7 if 20 <= now < 33 else 1, 0.1 if now % 7 >= 5 else 1])
        levels = levels * (1 if now < 10.25 else 0.7 if now < 30 else 1.6)
        forces = np.einsum("l,lij,lj->li", levels, matrices, sending[:2].sum(0) + np.outer(LEAKS, sending[2]))
        caught = people[:2] * openness * (forces.sum(0) + IMPORTS)
        at_risk, new = (people[:2] * openness).sum((0, 1, 2)), caught.sum(0)
        recovering = ill / DURATIONS[:, None, None, None]
        ill_change = np.einsum("s,k,abg->skabg", [1 - ISOLATING, ISOLATING, 0], KINDS, new) - recovering
        ill_change[1:] += np.multiply.outer([-1, 1], ill[1] / ONSET)
        losing = people[immune] * waning
        moves = np.zeros_like(people)
        moves[never], moves[again] = -caught[never], losing[1] - caught[again]
        moves[infected] = ill_change.reshape(6, 2, 2, 2)
        moves[immune] = [recovering.sum((0, 1)) - losing[0], losing[0] - losing[1]]
        for axis, vaccine in ((1, LEAKY), (2, WHOLE)):
            dosed = people.take(0, axis) * dosing(time, *vaccine) * ((vaccine[1] <= now) & (now < vaccine[2]))
            moves += np.stack([-dosed, dosed], axis)
        cases, admitted, dying = new.sum((0, 1)), totals[1] / 4, totals[4] / 6
        counted = [cases, ADMITTED * cases - admitted, admitted, admitted - totals[3] / 8]
        counted += [0.25 * admitted - dying, dying, forces @ (share * at_risk), IMPORTS * at_risk]
        return np.append(moves, counted)

    people, totals = np.zeros((10, 2, 2, 2)), np.zeros((8, 2))
    protected = np.array([0.95, 0.05])[:, None]
    people[never, 0] = protected * (1 - SEEDED)
    people[2:6, 0] = np.multiply.outer(
        np.outer([1 - ISOLATING, ISOLATING], KINDS).ravel(), protected * SEEDED
    )
    totals[:2] = SEEDED, ADMITTED * SEEDED
    states = {0: np.append(people, totals)}
    for start, end in pairwise(np.union1d(times, [10.25, 12.25, 17.5])):
        middle = ((start + end) / 2,)
        states[end] = solve_ivp(change, (start, end), states[start], args=middle, rtol=1e-8, atol=1e-10).y[
            :, -1
        ]
    table = np.array([states[time] for time in times]).T
    people, totals = table[:80].reshape(10, 4, 2, -1).sum(1), table[80:].reshape(8, 2, -1)
    return {
        "susceptible_by_group": people[:2].sum(0),
        "infected_by_group": people[infected].sum(0),
        "recovered_by_group": people[immune].sum(0),
        "incidence_by_group": np.diff(totals[0], prepend=totals[0, :, :1]),
        "final_size_by_group": 1 - people[never, :, -1],
        "outcome_incidence_by_group": np.diff(totals[[5, 2]], prepend=0).swapaxes(0, 1),
        "outcome_occupancy_by_group": np.stack([0 * totals[3], totals[3]], axis=1),
        "outcome_total": share @ totals[[5, 2], :, -1].T,
        "infections_by_layer": totals[6, :, -1],
        "imported": share @ totals[7, :, -1],
    } | ({"infections_by_group": totals[0, :, -1]} if waning else {})


@pytest.mark.parametrize(("immunity", "waning"), [(None, 0), (stats.gamma(2, scale=4), 1 / 4)])
def test_all_features_together(immunity, waning):
    curve = et.solve(model_with(immunity), initial={0: SEEDED[0]}, days=DAYS)
    for name, expected in compartments(waning, curve.time.values).items():
        np.testing.assert_allclose(curve[name], expected, rtol=0, atol=4e-5, err_msg=name)
    everyone = curve.infections if waning else curve.final_size
    assert curve.infections_by_layer.sum() + curve.imported + 0.01 == pytest.approx(float(everyone), abs=1e-9)
