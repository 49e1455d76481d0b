"""What can be added to a random model. Each feature changes the drawn model in place, in some or all ways."""

from across_engines.random_models import screening, setting, symptoms, vaccination

TRACEABLE = ("network", "directed", "records", "clusters", "configuration")


def outcomes(dice, drawn):
    world = drawn.world
    by_group = {name: dice.number(0.2, 1) for name in reversed(world.group_names)}
    stay = dice.some(stay=dice.duration(1, 6))
    world.outcomes = {
        "ill": {"chance": dice.number(0.5, 1), **dice.some(delay=dice.duration(0.5, 3)), **stay},
        "admitted": {
            "chance": by_group if len(by_group) > 1 else 0.6,
            "delay": dice.duration(0.5, 4),
            "stay": dice.duration(2, 7),
            **dice.some(after="ill"),
        },
        "died": {"chance": 0.7, "after": "admitted", **dice.some(delay=dice.duration(1, 3))},
    }


def schedule(dice, drawn):
    times = [dice.one_of(0, 0.625), dice.days(1, 2), dice.days(2.25, 3.25)]
    rule = {"times": times, "levels": dice.rng.permutation([0.1, 0.6, 1.8]).tolist()}
    rule |= dice.some(period=dice.days(3.5, 6)) | setting(dice, drawn.world)
    drawn.world.measures.append(("ContactSchedule", rule))


def roll_out(dice, drawn):
    if not drawn.world.rules("Vaccination"):
        drawn.world.measures.append(vaccination(dice, drawn.world))
    for rule in drawn.world.rules("Vaccination"):
        rule |= dice.some(start=dice.days(0.25, 2), end=dice.days(2.5, 7))


def _leak(dice, world):
    if len(world.layers) > 1 and dice.chance():
        return dice.by_name(world.layers, 0.1, 1)
    return dice.number(0.15, 0.6)


def _detections(dice, world):
    if not world.rules("Screening", "SymptomIsolation"):
        world.measures.append(dice.one_of(screening, symptoms)(dice, world))
    return world.rules("Screening", "SymptomIsolation")


def end_of_screening(dice, drawn):
    for rule in drawn.world.rules("Screening"):
        if dice.chance() or "days" not in drawn.settings:
            rule["end"] = dice.days(4.25, 9)


def imperfect_isolation(dice, drawn):
    for rule in _detections(dice, drawn.world):
        rule |= dice.some(isolation=dice.days(0.75, 5), leak=_leak(dice, drawn.world))
        if "every" in rule and "isolation" in rule and dice.chance():  # As with daily tests and whole days.
            rule |= {
                "delay": dice.one_of(0, 1) * rule["every"],
                "isolation": dice.one_of(1, 2) * rule["every"],
            }


def one_imperfect_isolation(dice, drawn):
    """The solver cannot follow several."""
    world = drawn.world
    world.measures = [each for each in world.measures if each[0] not in ("Screening", "SymptomIsolation")]
    _detections(dice, world)[0].update(isolation=dice.days(0.75, 2.5), leak=_leak(dice, world))


def false_positives(dice, drawn):
    for rule in drawn.world.rules("Screening"):
        if "isolation" in rule and ("days" in drawn.settings or "end" in rule):
            rule |= dice.some(specificity=dice.number(0.7, 0.95))


def tracing(dice, drawn):
    world = drawn.world
    known = {name: layer for name, layer in world.layers.items() if layer.kind in TRACEABLE}
    for _ in range(dice.one_of(1, 1, 2) if known else 0):
        _detections(dice, world)
        rule = {"coverage": dice.number(0.4, 0.9), "quarantine": dice.days(1, 6)}
        traced = known
        if len(world.layers) > 1 and dice.chance():
            traced = dict(list(known.items())[-2:])
            rule["coverage"] = {name: dice.number(0.2, 1) for name in reversed(traced)}
        rule |= dice.some(
            delay=dice.days(0.25, 1.5), adherence=dice.number(0.5, 0.9), leak=_leak(dice, world)
        )
        heaviest = max(max(world.weights(layer).values()) for layer in traced.values())
        rule |= dice.some(min_weight=min(dice.one_of(0.3, 0.5, 1), heaviest))
        if any(layer.kind == "records" for layer in traced.values()):
            rule |= dice.some(lookback=dice.days(1, 4))
        world.measures.insert(0, ("Tracing", rule))


def immunity(dice, drawn):
    drawn.world.immunity = 0 if dice.chance(0.25) else dice.duration(0.5, 5)
    drawn.settings.setdefault("days", 14.3)


def imports(dice, drawn):
    drawn.world.imports = dice.number(0.01, 0.08)
    drawn.settings.setdefault("days", 14.3)
    if dice.chance(0.3):
        drawn.settings["initial"] = 0


def sometimes(*features):
    def some_features(dice, drawn):
        for feature in features:
            if dice.chance(0.65):
                feature(dice, drawn)

    return some_features


IN_STEPS = (sometimes(outcomes, schedule, roll_out), end_of_screening)
"""What the discrete scheme can do, like the other engines."""
IN_THE_MEAN_FIELD = (sometimes(immunity, imports), *IN_STEPS)
EVERYTHING = (sometimes(immunity, imports, tracing, imperfect_isolation), *IN_STEPS, false_positives)
