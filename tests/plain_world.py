"""A model as plain data, and its simulation by `plain_events.py`. Nothing here imports the product."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import permutations, product
from typing import Any

import numpy as np

import plain_events as events
from plain_events import NEVER


@dataclass
class Course:
    """Rates, and log10 loads, at ages that are joined by straight lines. The last age is recovery."""

    share: float
    ages: Any
    rates: Any
    loads: Any = None
    memoryless: bool = False
    dispersion: float = NEVER

    @property
    def exposure(self):
        return np.diff(self.ages) @ np.convolve(self.rates, [0.5, 0.5], "valid")


@dataclass
class Layer:
    """One kind of contact. The `data` of each kind are:

    network, directed: rows of (source, target, weight). records: rows of (i, j, start, end), and the period.
    clusters: a label or None for each person, and the size exponent. matrix: P by groups. mixed: nothing.
    configuration: the degrees. activity: the activities, m and the step.
    """

    kind: str
    data: Any = None
    weight: float = 1


@dataclass
class World:
    """A measure is a class's name and its arguments. Durations are days or gamma distributions."""

    groups: list
    """Each person's group."""
    courses: list[Course]
    layers: dict[Any, Layer]
    scale: float = 1
    measures: list = field(default_factory=list)
    outcomes: dict = field(default_factory=dict)
    immunity: Any = None
    imports: float = 0

    @property
    def size(self):
        return len(self.groups)

    @property
    def group_names(self):
        return sorted(set(self.groups))

    @property
    def exposure(self):
        return self.scale * sum(course.share * course.exposure for course in self.courses)

    def rules(self, *kinds):
        return [arguments for kind, arguments in self.measures if kind in kinds]

    def weights(self, layer):
        """The weight from source to target before the layer's own. For records, the share of time."""
        kind, data, weights = layer.kind, layer.data, defaultdict(float)
        everyone, people = range(self.size), Counter(self.groups)
        if kind in ("network", "directed"):
            for i, j, weight in data:
                weights[i, j] += weight
                weights[j, i] += weight * (kind == "network")
        elif kind == "records":
            span = data[1] or max(end for *_, end in data[0])
            for pair, meetings in _meetings(data[0]).items():
                weights[pair] = sum(end - start for start, end in meetings) / span
        elif kind == "clusters":
            for label in set(data[0]) - {None}:
                members = [person for person in everyone if data[0][person] == label]
                weights |= {pair: (len(members) - 1) ** -data[1] for pair in permutations(members, 2)}
        else:
            code = [self.group_names.index(group) for group in self.groups]
            for i, j in product(everyone, everyone):
                if kind == "matrix":
                    weights[i, j] = data[code[j]][code[i]] / people[self.groups[i]]
                elif kind == "activity":
                    weights[i, j] = data[1] * data[2] * (data[0][i] + data[0][j]) / self.size
                elif kind == "configuration":
                    weights[i, j] = data[i] * data[j] / sum(data)
                else:
                    weights[i, j] = 1 / self.size
        return weights

    def mean_field(self, layer):
        """The dense mixing matrix of a layer, with a row for each person who can be infected."""
        dense = np.zeros((self.size, self.size))
        for (source, target), weight in self.weights(layer).items():
            dense[target, source] = weight * layer.weight
        if layer.kind in ("mixed", "matrix", "activity"):
            return dense
        return np.outer(dense.sum(axis=1), dense.sum(axis=0)) / dense.sum()

    def queue_places(self, vaccine):
        """For each person, the first and last place in the queue, and the place at which doses run out."""
        coverage = vaccine["coverage"]
        if isinstance(coverage, dict):
            return [(0, 1, coverage.get(group, 0)) for group in self.groups]
        if vaccine.get("strategy") != "best_connected":
            return [(0, 1, coverage)] * self.size
        contacts = sum(
            self.mean_field(layer).sum(axis=0 if layer.kind == "directed" else 1)
            for layer in self.layers.values()
        ).round(9)
        return [((contacts > own).mean(), (contacts >= own).mean(), coverage) for own in contacts]

    def chance_of_dose(self, vaccine):
        first, last, doses = np.transpose(self.queue_places(vaccine))
        return np.clip((doses - first) / (last - first), 0, 1)

    def changes(self):
        """Each change of contacts as (setting, period, times, levels)."""
        cuts = [
            (r.get("setting"), NEVER, [r.get("start", 0), r.get("end", NEVER)], [1 - r["by"], 1])
            for r in self.rules("ContactReduction")
        ]
        schedules = self.rules("ContactSchedule")
        return cuts + [(r.get("setting"), r.get("period", NEVER), r["times"], r["levels"]) for r in schedules]


def _meetings(rows):
    """The unbroken stretches of contact of each ordered pair."""
    stretches = defaultdict(list)
    for i, j, start, end in sorted(rows, key=lambda row: row[2]):
        for own in (stretches[i, j], stretches[j, i]):
            if own and start <= own[-1][1]:
                own[-1][1] = max(own[-1][1], end)
            else:
                own.append([start, end])
    return stretches


def _gamma(duration):
    if not hasattr(duration, "var"):
        return float(duration), NEVER
    assert duration.dist.name in ("gamma", "expon")
    return float(duration.mean()), float(duration.mean() ** 2 / duration.var())


def _records(rows, whole=(), **defaults):
    columns = [(name, "i8" if name in whole else "f8") for name in defaults]
    return np.array(
        [tuple(row.get(name, usual) for name, usual in defaults.items()) for row in rows], columns
    )


def _padded(rows, filler):
    width = max(map(len, rows), default=0) + 1
    return np.array([[*row, *[filler] * (width - len(row))] for row in rows], float).reshape(-1, width)


def _by_layer(values, layers):
    rows = [[value.get(name, 0) if isinstance(value, dict) else value for name in layers] for value in values]
    return np.array(rows, float).reshape(-1, len(layers))


def _links(world):
    rows, meetings = [], []
    for number, layer in enumerate(world.layers.values()):
        if layer.kind == "configuration":
            owners = np.repeat(np.arange(world.size), layer.data)
            rows += [{"source": i, "kind": events.STUB, "weight": 1, "closeness": 1} for i in owners]
            continue
        weights = world.weights(layer)
        stretches = _meetings(layer.data[0]) if layer.kind == "records" else {}
        for (i, j), weight in weights.items():
            row = {"source": i, "target": j, "layer": number, "weight": layer.weight * weight}
            if layer.kind == "records":
                row |= {"kind": events.RECORDED, "weight": layer.weight, "period": layer.data[1] or NEVER}
                row |= {"first_meeting": len(meetings), "last_meeting": len(meetings) + len(stretches[i, j])}
                meetings += stretches[i, j]
            elif layer.kind == "activity":
                row |= {"kind": events.ACTIVE, "weight": 1}
            elif layer.kind not in ("mixed", "matrix"):
                row |= {"kind": events.LASTING, "closeness": weight}
            rows.append(row)
    whole = {
        "source": 0,
        "target": 0,
        "layer": 0,
        "kind": events.MIXING,
        "first_meeting": 0,
        "last_meeting": 0,
    }
    links = _records(
        sorted(rows, key=lambda row: row["source"]), whole, **whole, weight=0, closeness=0, period=0
    )
    return links, np.array(meetings, float).reshape(-1, 2)


def _tables(world, days, times):
    (links, meetings), names, changes = _links(world), list(world.layers), world.changes()
    symptoms, screenings, tracings, vaccines = map(
        world.rules, ("SymptomIsolation", "Screening", "Tracing", "Vaccination")
    )
    activity = next((layer.data for layer in world.layers.values() if layer.kind == "activity"), ([], 0, 1))
    courses = [
        {
            **vars(course),
            "days": course.ages[-1],
            "days_shape": 1 if course.memoryless else NEVER,
            "highest": world.scale * max(course.rates),
        }
        for course in world.courses
    ]
    onsets = [
        dict(zip(("onset", "onset_shape"), _gamma(r["onset"]), strict=True), share=r["share"])
        for r in symptoms
    ]
    tests = {"every": 0, "delay": 0, "sensitivity": 1, "specificity": 1, "participation": 1, "limit": -NEVER}
    return events.Tables(
        days=float(days or NEVER),
        times=np.array(times, float),
        first_link=np.searchsorted(links["source"], np.arange(world.size + 1)),
        links=links,
        meetings=meetings,
        activities=np.array(activity[0], float),
        activity_links=activity[1],
        activity_step=float(activity[2]),
        courses=_records(courses, share=0, days=0, days_shape=0, highest=0, dispersion=0),
        ages=_padded([[0, 1e300] if c.memoryless else c.ages for c in world.courses], NEVER),
        rates=world.scale * _padded([course.rates for course in world.courses], 0),
        loads=_padded([[] if course.loads is None else course.loads for course in world.courses], 0),
        symptoms=_records(onsets, share=0, onset=0, onset_shape=0),
        screenings=_records(screenings, **tests, start=0, end=NEVER),
        isolation=np.array([rule.get("isolation", NEVER) for rule in symptoms + screenings], float),
        tracings=_records(tracings, delay=0, quarantine=14, min_weight=0, lookback=7, adherence=1),
        coverage=_by_layer([rule["coverage"] for rule in tracings], names),
        leak=_by_layer(
            [rule.get("leak", 0) for rule in symptoms + screenings + tracings], [*names, object()]
        ),
        vaccines=_records(
            [{"end": r.get("start", 0), **r} for r in vaccines], efficacy=1, leaky=0, start=0, end=0
        ),
        queue_places=np.array([world.queue_places(r) for r in vaccines], float).reshape(-1, world.size, 3),
        changes=_records(
            [{"layer": -1 if c[0] is None else names.index(c[0]), "period": c[1]} for c in changes],
            ["layer"],
            layer=0,
            period=0,
        ),
        change_times=_padded([change[2] for change in changes], NEVER),
        change_levels=_padded([change[3] for change in changes], 1),
        highest_level=float(math.prod(max(1, *change[3]) for change in changes)),
        immunity=_gamma(NEVER if world.immunity is None else world.immunity),
        imports=float(world.imports),
    )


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
        _tables(world, days, times), _index_cases(world, initial, runs, rng), seed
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
    result["peak_prevalence"], result["peak_time"] = (
        result["infected"].max(1),
        times[result["infected"].argmax(1)],
    )
    result["infections_by_layer"] = count(layer, len(world.layers), source >= 0) / size
    result["imported"] = np.bincount(run, source == events.OUTSIDE, runs) / size
    result["chance_infected"] = count(person, size) > 0
    result["mean_secondary_cases"] = count(source, size, source >= 0)
    result |= dict(zip(("tests", "isolation_days", "quarantine_days"), costs.T / size, strict=True))
    result |= {"isolated": away[:, 0] / size, "quarantined": away[:, 1] / size}

    def draw(duration):
        mean, shape = _gamma(duration)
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
    return result | {
        name: np.stack([each[name] for each in outcomes], axis=1) for name in next(iter(outcomes), ())
    }
