"""A world as the arrays that compiled code can read."""

import math
from typing import Any, NamedTuple

import numpy as np

from plain_simulator.world import NEVER, meetings_of

LASTING, RECORDED, MIXING, STUB, ACTIVE = range(5)


class Tables(NamedTuple):
    """A duration is a gamma distribution's (mean, shape). It is fixed if the shape is infinite."""

    days: float
    times: Any
    first_link: Any
    links: Any
    meetings: Any
    activities: Any
    activity_links: int
    activity_step: float
    courses: Any
    ages: Any
    rates: Any
    loads: Any
    symptoms: Any
    screenings: Any
    isolation: Any
    """Its length by rule, or infinite if it lasts until recovery."""
    tracings: Any
    coverage: Any
    """By tracing and layer."""
    leak: Any
    """By rule and layer. Rules are symptoms, screenings and tracings in turn. The last layer is outside."""
    vaccines: Any
    queue_places: Any
    """By vaccine and person: the first and last place in the queue, and the place at which doses run out."""
    changes: Any
    change_times: Any
    change_levels: Any
    highest_level: float
    immunity: tuple[float, float]
    imports: float


def as_gamma(duration):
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
            rows += [{"source": i, "kind": STUB, "weight": 1, "closeness": 1} for i in owners]
            continue
        weights = world.weights(layer)
        stretches = meetings_of(layer.data[0]) if layer.kind == "records" else {}
        for (i, j), weight in weights.items():
            row = {"source": i, "target": j, "layer": number, "weight": layer.weight * weight}
            if layer.kind == "records":
                row |= {"kind": RECORDED, "weight": layer.weight, "period": layer.data[1] or NEVER}
                row |= {"first_meeting": len(meetings), "last_meeting": len(meetings) + len(stretches[i, j])}
                meetings += stretches[i, j]
            elif layer.kind == "activity":
                row |= {"kind": ACTIVE, "weight": 1}
            elif layer.kind not in ("mixed", "matrix"):
                row |= {"kind": LASTING, "closeness": weight}
            rows.append(row)
    whole = {
        "source": 0,
        "target": 0,
        "layer": 0,
        "kind": MIXING,
        "first_meeting": 0,
        "last_meeting": 0,
    }
    links = _records(
        sorted(rows, key=lambda row: row["source"]), whole, **whole, weight=0, closeness=0, period=0
    )
    return links, np.array(meetings, float).reshape(-1, 2)


def tables_of(world, days, times):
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
        dict(zip(("onset", "onset_shape"), as_gamma(r["onset"]), strict=True), share=r["share"])
        for r in symptoms
    ]
    tests = {"every": 0, "delay": 0, "sensitivity": 1, "specificity": 1, "participation": 1, "limit": -NEVER}
    return Tables(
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
        immunity=as_gamma(NEVER if world.immunity is None else world.immunity),
        imports=float(world.imports),
    )
