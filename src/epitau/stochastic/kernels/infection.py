"""One person's infection: its course, its isolation, and which of its attempts get through."""

import math
from typing import Any

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.layout import CAPPED, GUIDES_PER_PIECE, Profile, Setting, Workspace
from epitau.stochastic.kernels.streams import Key, as_uniform, choose, derive, gamma_factor, uniform
from epitau.support.compiling import inline

Case = Any
NEVER = math.inf


@inline
def group_of(setting: Setting, person: int) -> int:
    return int(setting.group[person]) if len(setting.group) else 0


@inline
def begin(setting: Setting, run_key: Key, case: Case) -> None:
    """Draw the course of a case that has its person and time."""
    rules, profile = setting.rules, setting.profile
    case.key = key = derive(run_key, case.person)
    case.start = math.ceil(case.reached) if rules.discrete else case.reached
    index = 0
    if len(profile.courses) > 1:
        index = choose(profile.choice, 0, len(profile.courses), uniform(key, streams.COURSE))
    course = profile.courses[index]
    stretch, exposure = 1.0, course.exposure * rules.scale
    if course.memoryless:
        stretch = -math.log(uniform(key, streams.DURATION))
        if rules.discrete:  # Recovery has the chance 1 / duration in each step.
            stretch = max(math.ceil(stretch / -math.log1p(-1 / course.duration)), 1) / course.duration
    if course.dispersion < NEVER:
        exposure *= gamma_factor(derive(key, streams.FACTOR), course.dispersion)
    case.course, case.stretch, case.exposure = index, stretch, exposure * stretch
    case.isolated = _age_at_isolation(setting, case) if rules.intervened else NEVER


@inline
def set_boost(setting: Setting, work: Workspace, case: Case, heaviest: float) -> None:
    """A step's chance p is the hazard -log(1 - p). Attempts come `boost` times too often, and are thinned."""
    boost = 1.0
    if setting.rules.discrete:
        chance = heaviest * case.exposure / case.stretch * setting.profile.courses[case.course].peak
        if chance > 1 + 1e-9:
            work.state[CAPPED] = 1
        chance = min(chance, 1 - 2.0**-53)
        boost = 1 + chance if chance < 0.25 else -math.log1p(-chance) / chance
    case.boost = boost


@inline
def age_at(profile: Profile, case: Case, share: float) -> tuple[float, float]:
    """The age by which this share of the exposure has passed, and the density at the start of its piece."""
    course = profile.courses[case.course]
    slot = int(share * (GUIDES_PER_PIECE * course.pieces))
    at = profile.guide_by_share[GUIDES_PER_PIECE * course.first + slot]
    while share >= profile.pieces[at + 1].share:
        at += 1
    piece = profile.pieces[at]
    part = 2 * (share - piece.share)
    within = part / (piece.rate + math.sqrt(abs(piece.rate * piece.rate + piece.slope * part)) + 1e-300)
    return (piece.age + within) * case.stretch, piece.rate


@inline
def share_by(profile: Profile, case: Case, age: float) -> tuple[float, float]:
    """The share of the exposure that has passed by this age, and the density there."""
    course = profile.courses[case.course]
    age = max(age / case.stretch, 0.0)
    if age >= course.infectious_until:
        return 1.0, 0.0
    slot = int(age / course.infectious_until * (GUIDES_PER_PIECE * course.pieces))
    at = profile.guide_by_age[GUIDES_PER_PIECE * course.first + slot]
    while age >= profile.pieces[at + 1].age:
        at += 1
    piece = profile.pieces[at]
    within = age - piece.age
    return piece.share + within * (piece.rate + piece.slope * within / 2), piece.rate + piece.slope * within


@inline
def _age_at_isolation(setting: Setting, case: Case) -> float:
    measures, on_steps, age = setting.measures, setting.rules.tests_on_steps, NEVER
    for index in range(len(measures.isolating)):
        key = derive(case.key, streams.SYMPTOMS + 3 * index)
        if uniform(key, 0) < measures.isolating[index]:
            onset, quantiles = measures.onsets[index, case.course], measures.onset_quantiles
            if math.isnan(onset):
                onset = quantiles[index, int(uniform(key, 1) * quantiles.shape[1])]
            age = min(age, onset)
    infectious_until = setting.profile.courses[case.course].infectious_until * case.stretch
    for index in range(len(measures.screenings)):
        rule, key = measures.screenings[index], derive(case.key, streams.SCREENING + 3 * index)
        if uniform(key, 0) >= rule.participation:
            continue
        first_test = rule.start + uniform(key, 1) * rule.every
        for window in range(measures.windows.shape[2]):
            opens = max(case.start + measures.windows[index, case.course, window, 0], rule.start)
            closes = min(measures.windows[index, case.course, window, 1], infectious_until)
            test = math.ceil(((math.ceil(opens - 1e-9) if on_steps else opens) - first_test) / rule.every)
            while True:
                time = first_test + test * rule.every
                tested_at = (math.floor(time) if on_steps else time) - case.start
                if tested_at >= min(closes, age - rule.delay):
                    break
                if uniform(key, 2 + test) < rule.sensitivity:
                    age = tested_at + rule.delay
                    break
                test += 1
    return age


@inline
def level(setting: Setting, run_key: Key, case: Case, target: int, age: float) -> float:
    """The share of the hazard that interventions leave, or -1 if none is left on this target from now on."""
    rules, measures = setting.rules, setting.measures
    if not rules.intervened:
        return 1.0
    # The step in which isolation starts counts in part.
    left = min(case.isolated - math.floor(age), 1.0) if rules.discrete else 1.0 * (age < case.isolated)
    for index in range(len(measures.vaccines)):
        vaccine, key = measures.vaccines[index], derive(derive(run_key, target), streams.VACCINE + 3 * index)
        unit = group_of(setting, target) if rules.units_are_groups else target
        if uniform(key, 0) < measures.coverage[index, unit]:
            left *= 1 - vaccine.efficacy if vaccine.leaky else uniform(key, 1) >= vaccine.efficacy
    period = len(measures.changes) - 1
    while measures.changes[period] > case.start + age:
        period -= 1
    source = group = 0
    if measures.levels.shape[1] > 1:
        source, group = group_of(setting, case.person), group_of(setting, target)
    return float(left * measures.levels[period, source, group]) if left > 0 else -1.0


@inline
def acceptance(setting: Setting, run_key: Key, case: Case, target: int, age: float, chance: float) -> float:
    """The probability that an attempt gets through, or less than 0 if no later one on this target can.

    `chance` is the link's probability in this step of the discrete scheme, before interventions.
    """
    left = level(setting, run_key, case, target, age)
    if not setting.rules.discrete or left < 0:
        return left
    p = left * chance
    if p < 1e-3:  # The series is exact to rounding here, and much faster.
        return float(left * (1 + p * (1 / 2 + p * (1 / 3 + p * (1 / 4 + p / 5)))) / case.boost)
    return float(-math.log1p(-p) / (chance * case.boost)) if p < 1 else 1.0


@inline
def first_arrival(
    setting: Setting,
    run_key: Key,
    case: Case,
    target: int,
    weight: float,
    shares: tuple[float, float],
    key: Key,
) -> float:
    """When a link first transmits, while it is present between two shares of the exposure."""
    (share, last), hazard = shares, weight * case.exposure * case.boost
    while True:
        u = as_uniform(key)
        if u >= hazard * (last - share):  # Then so is -log(1 - u), which is seldom needed.
            return NEVER
        share -= math.log1p(-u) / hazard
        if share >= last:
            return NEVER
        age, density = age_at(setting.profile, case, share)
        chance = weight * case.exposure / case.stretch * density
        accepted = acceptance(setting, run_key, case, target, age, chance)
        if accepted < 0:
            return NEVER
        if accepted >= 1 or uniform(key, 0) < accepted:
            return float(case.start + age)
        key = derive(key, 1)
