"""Many runs of a world, counted up."""

import numpy as np

from plain_simulator import events
from plain_simulator.tables import as_gamma, tables_of
from plain_simulator.world import NEVER, meetings_of


def _index_cases(world, initial, runs, rng):
    if isinstance(initial, list):
        return np.tile(np.array(initial, np.int64), (runs, 1))
    pools = [(np.arange(world.size), initial)]
    if isinstance(initial, dict):
        pools = [(np.flatnonzero(np.equal(world.groups, group)), count) for group, count in initial.items()]
    return np.hstack([rng.permuted(np.tile(people, (runs, 1)), axis=1)[:, :count] for people, count in pools])


def simulate(world, *, initial, runs, seed, days=None, times=(0,)):
    """Arrays with a row for each run, named as in the product's results. Groups are in sorted order."""
    rng, times, size = np.random.default_rng(seed), np.asarray(times, float), world.size
    who, when, costs, away = events.run_many(
        tables_of(world, days, times), _index_cases(world, initial, runs, rng), seed
    )
    (run, person, source, layer), (start, end, waned) = who, when
    _, code, people = np.unique(world.groups, return_inverse=True, return_counts=True)
    last_day, result = days or 1e300, {}

    def count(column, width, chosen=slice(None)):
        return np.bincount((run * width + column)[chosen], minlength=runs * width).reshape(runs, width)

    def so_far(day):
        """By run, group and time, how many of these days have come."""
        cell = code[person] * (len(times) + 1) + np.searchsorted(times + 1e-9, day)
        return (
            count(cell, len(people) * (len(times) + 1))
            .reshape(runs, len(people), -1)
            .cumsum(axis=2)[..., :-1]
        )

    def total(day):
        return count(code[person], len(people), day <= last_day)

    def shares(name, counts):
        return {
            name: counts.sum(axis=1) / size,
            f"{name}_by_group": (counts.swapaxes(1, -1) / people).swapaxes(1, -1),
        }

    first = np.full(len(run), NEVER)
    firsts = np.unique(run * size + person, return_index=True)[1]
    first[firsts] = start[firsts]
    begun, ended = so_far(start), so_far(end)
    immune = ended - so_far(waned)
    result |= shares("infected", begun - ended) | shares("incidence", np.diff(begun, prepend=begun[..., :1]))
    result |= shares("final_size", total(first)) | shares("infections", total(start))
    result |= shares("recovered", immune) | shares("susceptible", people[:, None] - (begun - ended) - immune)
    for suffix in ("", "_by_group"):
        infected = result[f"infected{suffix}"]
        result[f"peak_prevalence{suffix}"] = infected.max(axis=-1)
        result[f"peak_time{suffix}"] = times[infected.argmax(axis=-1)]
    result["infections_by_layer"] = count(layer, len(world.layers), source >= 0) / size
    result["imported"] = np.bincount(run, source == events.OUTSIDE, runs) / size
    result["chance_infected"] = count(person, size) > 0
    result["mean_secondary_cases"] = count(source, size, source >= 0)
    result |= dict(zip(("tests", "isolation_days", "quarantine_days"), costs.T / size, strict=True))
    result |= {"isolated": away[:, 0] / size, "quarantined": away[:, 1] / size}

    def draw(duration):
        mean, shape = as_gamma(duration)
        return mean if shape == NEVER else rng.gamma(shape, mean / shape, len(run))

    happens, outcomes = {None: start}, []
    for name, rule in world.outcomes.items():  # Each stands behind the one that it follows.
        chance = rule["chance"]
        chance = (
            np.array([chance[group] for group in world.groups])[person]
            if isinstance(chance, dict)
            else chance
        )
        day = happens[rule.get("after")] + draw(rule.get("delay", 0))
        happens[name] = day = np.where(rng.random(len(run)) < chance, day, NEVER)
        entered, left = so_far(day), so_far(day + draw(rule.get("stay", 0)))
        outcomes.append(
            shares("outcome_incidence", np.diff(entered, prepend=0))
            | shares("outcome_occupancy", entered - left)
            | shares("outcome_total", total(day))
        )
    for name in outcomes[0] if outcomes else ():
        result[name] = np.stack([each[name] for each in outcomes], axis=2 if "by_group" in name else 1)
    return result


def in_steps(world, exposures, step, steps, *, initial, runs, seed):
    """The discrete scheme's share never infected, by run and step. Only changes of contacts are applied."""
    rng, infected_in = np.random.default_rng(seed), np.full((runs, world.size), steps + 1)
    infected_in[:, initial] = 0
    for now in range(steps):
        moments, chances = (now + (np.arange(48) + 0.5) / 48) * step, []
        for name, layer in world.layers.items():
            levels, weights = np.ones(len(moments)), np.zeros((world.size, world.size))
            for setting, period, times, values in world.changes():
                if setting in (None, name):
                    levels *= np.append(1, values)[np.searchsorted(times, moments % period)]
            for pair, weight in world.weights(layer).items():
                weights[pair] = weight
            for pair, stretches in meetings_of(layer.data[0] if layer.kind == "records" else []).items():
                days = moments % (layer.data[1] or NEVER)
                weights[pair] = sum(((start < days) & (days < end)).mean() for start, end in stretches)
            chances.append(layer.weight * levels.mean() * weights)
        logs = sum(
            (infected_in == now - age) @ np.log1p(-exposure * np.array(chances)).sum(axis=0)
            for age, exposure in enumerate(exposures)
        )
        infected_in[(infected_in > now) & (rng.random(infected_in.shape) > np.exp(logs))] = now + 1
    return (infected_in[:, :, None] > np.arange(steps + 1)).mean(axis=1)
