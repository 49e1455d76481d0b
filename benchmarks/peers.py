"""What epitau is measured against, each written the way a careful user would for speed."""

import EoN
import networkx as nx
import numpy as np
from scipy.integrate import solve_ivp


def eon(model, seed=1):
    """A function that makes one run of EoN on the model's network, and returns its final size."""
    graph = nx.Graph()
    graph.add_nodes_from(range(model.contacts.size))
    graph.add_edges_from(np.transpose(model.contacts.to_scipy().nonzero()).tolist())
    duration, rng = model.profile.mean_duration, np.random.default_rng(seed)
    ages = np.linspace(0, duration, 1001)
    doses = np.append(0, np.cumsum(model.scale * model.profile.rate((ages[1:] + ages[:-1]) / 2) * ages[1]))

    def delays(node, neighbours):
        needed = rng.standard_exponential(len(neighbours))
        hits = (needed < doses[-1]).nonzero()[0]
        if not len(hits):
            return {}, duration
        times = np.interp(needed[hits], doses, ages).tolist()
        return dict(zip([neighbours[hit] for hit in hits.tolist()], times, strict=True)), duration

    return lambda: EoN.fast_nonMarkov_SIR(graph, trans_and_rec_time_fxn=delays, rho=0.01)[3][-1] / len(graph)


def daily_exposures(model):
    days = round(model.profile.mean_duration)
    return model.scale * model.profile.rate((np.arange(days * 100) + 0.5) / 100).reshape(days, 100).mean(
        axis=1
    )


def day_by_day(size, links_on, exposures, index_cases, rng):
    """One vectorised run of the daily scheme. `links_on(day)` gives directed links and their weights."""
    infected_on = np.full(size, 10**9)
    infected_on[rng.choice(size, index_cases, replace=False)] = 0
    by_age, day, prevalence = np.append(exposures, 0), 0, []
    while ill := np.count_nonzero((infected_on <= day) & (infected_on > day - len(exposures))):
        prevalence.append(ill)
        source, target, weight = links_on(day)
        age = day - infected_on[source]
        live = ((age >= 0) & (age < len(exposures)) & (infected_on[target] > day)).nonzero()[0]
        hit = rng.random(len(live)) < by_age[age[live]] * weight[live]
        day += 1
        infected_on[target[live[hit]]] = day
    return np.mean(infected_on < 10**9)


def activity_links(contacts, rng):
    def links_on(day):
        size, active = contacts.size, (rng.random(contacts.size) < contacts.activities).nonzero()[0]
        partners, clashing = np.empty((len(active), contacts.m), dtype=int), np.arange(len(active))
        while len(clashing):  # Partners are distinct.
            partners[clashing] = drawn = np.sort(rng.integers(1, size, (len(clashing), contacts.m)), axis=1)
            clashing = clashing[(drawn[:, 1:] == drawn[:, :-1]).any(axis=1)]
        partners, active = ((partners + active[:, None]) % size).ravel(), np.repeat(active, contacts.m)
        pairs = np.sort(np.minimum(active, partners) * size + np.maximum(active, partners))
        first, second = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], size)  # A mutual choice is one link.
        return np.concatenate([first, second]), np.concatenate([second, first]), np.ones(2 * len(first))

    return links_on


def loose_links(contacts, rng):
    """Not quite the model: partners may repeat, and a mutual choice is two links."""

    def links_on(day):
        active = np.repeat((rng.random(contacts.size) < contacts.activities).nonzero()[0], contacts.m)
        partners = rng.integers(0, contacts.size, len(active))
        ends = np.concatenate([active, partners]), np.concatenate([partners, active])
        return *ends, np.ones(2 * len(active))

    return links_on


def recorded_links(path, period):
    """Sensor records of 20 seconds, summed beforehand to each pair's share of each day."""
    times, *ends = np.loadtxt(path, usecols=(0, 1, 2), dtype=int).T
    ends = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    days = []
    for day in range(period):
        pairs, count = np.unique(
            np.sort(ends[:, (times - times.min()) // 86400 == day], axis=0), axis=1, return_counts=True
        )
        days.append((pairs.ravel(), pairs[::-1].ravel(), np.tile(count * 20 / 86400, 2)))
    return lambda day: days[day % period]


def stage_equations(model, stages, times, initial):
    """Prevalence by SciPy's default method and tolerances."""
    matrix, people, duration = model.contacts.matrix, model.contacts.population, model.profile.mean_duration
    rates, groups = (
        model.scale * model.profile.rate((np.arange(stages) + 0.5) * duration / stages),
        len(matrix),
    )

    def change(_, state):
        state, result = state.reshape(-1, groups), np.empty((stages + 1, groups))
        new = state[0] * (matrix @ (rates @ state[1:]))
        np.subtract(state[1:-1], state[2:], out=result[2:])
        result[2:] *= stages / duration
        result[0], result[1] = -new, new - state[1] * stages / duration
        return result.ravel()

    start = np.zeros((stages + 1, groups))
    start[0], start[1] = 1 - initial, initial
    states = solve_ivp(change, times[[0, -1]], start.ravel(), t_eval=times).y.reshape(stages + 1, groups, -1)
    return people @ states[1:].sum(axis=0) / people.sum()
