import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epitau as et
from epitau import contacts, profiles
from epitau.interventions import ContactReduction, Vaccination


def links(labels, exponent=0):
    labels = np.array([-1 - at if label is None else label for at, label in enumerate(labels)])
    together = (labels[:, None] == labels) & ~np.eye(len(labels), dtype=bool)
    return together / np.maximum(together.sum(axis=1), 1) ** exponent


def mean_field(weights):
    """The matrix of a network whose entry (j, i) is the weight from j to i."""
    return np.outer(weights.sum(axis=0), weights.sum(axis=1)) / weights.sum()


def test_layers_match_their_dense_matrices_person_by_person():
    homes, work = [0, 0, 0, 0, 1, 1, 2, 3, 3], [None, 0, 1, None, 0, 0, 1, None, 0]
    group, matrix = np.array([0, 1, 1, 0, 1, 1, 1, 0, 1]), np.array([[3.0, 1.0], [0.5, 0.4]])
    arrows = np.random.default_rng(1).random((9, 9)) ** 4 * (1 - np.eye(9))
    layers = {
        "home": contacts.Clusters(homes, groups=group),
        "ages": contacts.ContactMatrix(matrix, [3, 6]),
        "work": contacts.Clusters(work, size_exponent=0.5),
        "calls": contacts.Network.from_scipy(arrows),
        "out": contacts.FullyMixed(),
    }
    dense = [mean_field(links(homes)), (matrix / [3, 6])[group][:, group], 2 * mean_field(links(work, 0.5))]
    dense = np.array([*dense, mean_field(arrows), np.full((9, 9), 0.3 / 9)])
    town = contacts.Layers(layers, {"work": 2, "out": 0.3})
    closed = ContactReduction(0.8, 4, setting="work")
    curve = et.solve(
        et.Model(profiles.Markov(3), town, exposure=0.4, interventions=[closed]), initial=[6], days=30
    )

    def change(time, state):
        susceptible, infected = state[:9], state[9:18]
        new = 0.4 / 3 * susceptible * (dense @ infected) * np.c_[[1, 1, 0.2 if time > 4 else 1, 1, 1]]
        return np.concatenate([-new.sum(axis=0), new.sum(axis=0) - infected / 3, new.mean(axis=1)])

    start = np.concatenate([1 - np.eye(9)[6], np.eye(9)[6], np.zeros(5)])
    expected = solve_ivp(change, (0, 30), start, t_eval=curve.time, rtol=1e-9, atol=1e-11).y
    np.testing.assert_allclose(
        curve.infected_by_group.sel(group=1), expected[9:18][group == 1].mean(0), atol=5e-5
    )
    np.testing.assert_allclose(curve.infections_by_layer, expected[18:, -1], atol=5e-5)
    assert list(curve.layer) == list(layers)
    with pytest.raises(et.InputError, match="simulate"):
        et.solve(et.Model(profiles.Markov(3), town, r0=2), method="edge")


def test_clusters_are_their_links_written_out():
    labels = [0] * 7 + [1] * 2 + [None] + [2] * 3
    first, second = (
        et.solve(et.Model(profiles.Gamma(4, 21), people, exposure=0.8))
        for people in (
            contacts.Clusters(labels, size_exponent=0.3),
            contacts.Network.from_scipy(links(labels, 0.3)),
        )
    )
    np.testing.assert_allclose(first.infected, second.infected, atol=1e-9)


def test_a_rollout_by_contacts_reaches_thousands_of_different_people_in_their_order():
    """The contacts are too many to be classes of their own, so people share both bins and turns."""
    activity = np.sort(contacts.power_law(3000, 2.5, 0.02, 1, seed=1))[::-1]
    dosed = np.where(np.arange(3000) < 1500, 2 + 30 * (np.arange(3000) + 0.5) / 1500, np.inf)
    shots = Vaccination(0.5, 0.8, leaky=True, strategy="best_connected", start=2, end=32)
    model = et.Model(
        profiles.Markov(3), contacts.ActivityModel(activity, 4), exposure=3, interventions=[shots]
    )
    susceptible, infected, step = np.full(3000, 0.9), np.full(3000, 0.1), 0.01

    def change(susceptible, infected, openness):
        new = susceptible * openness * 4 * (activity * infected.mean() + (activity * infected).mean())
        return -new, new - infected / 3

    for time in np.arange(0.5, 2000) * step:
        openness = np.where(time > dosed, 0.2, 1)
        lost, gained = change(susceptible, infected, openness)
        lost, gained = change(susceptible + lost * step / 2, infected + gained * step / 2, openness)
        susceptible, infected = susceptible + lost * step, infected + gained * step
    assert et.solve(model, initial=0.1, days=20).final_size == pytest.approx(1 - susceptible.mean(), abs=1e-4)


def test_a_campaign_for_each_group_is_one_for_all():
    people = contacts.ContactMatrix(np.ones((12, 12)) + np.diag(np.arange(12.0)), [1000] * 12)
    each = [Vaccination({group: 0.6}, 0.7, leaky=True, start=3, end=20) for group in range(12)]
    first, second = (
        et.solve(et.Model(profiles.Constant(6), people, r0=3, interventions=shots, immunity=9), days=40)
        for shots in (each, [Vaccination(0.6, 0.7, leaky=True, start=3, end=20)])
    )
    np.testing.assert_allclose(first.infected_by_group, second.infected_by_group, atol=1e-12)
