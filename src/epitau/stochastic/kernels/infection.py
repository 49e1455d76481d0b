"""One person's infection: its course, and when it is found."""

import math

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.layout import GUIDES_PER_PIECE, Case, PlainSetting, Profile, Setting
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import choose, derive, draw, gamma_factor, uniform
from epitau.support.compiling import inline, left_out_for

NEVER = math.inf


@inline
def group_of(setting: Setting, person: int) -> int:
    return int(setting.group[person]) if len(setting.group) else 0


@inline
def begin(setting: Setting, key: Key, case: Case) -> None:
    """Draw the course of a case that has its person and time. `key` is that of this infection."""
    rules, profile = setting.rules, setting.profile
    case.key, case.layer, case.tier = key, 0, 0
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
        exposure *= _own_factor(setting, key, course.dispersion)
    case.course, case.stretch, case.exposure = index, stretch, exposure * stretch
    case.isolated = _age_at_isolation(setting, case) if rules.intervened and not rules.ordered else NEVER


@left_out_for(PlainSetting, 1.0)
def _own_factor(setting: Setting, key: Key, dispersion: float) -> float:
    return gamma_factor(derive(key, streams.FACTOR), dispersion)


@inline
def age_at(profile: Profile, case: Case, share: float) -> tuple[float, float]:
    """The age by which this share of the exposure has passed, and the density at the start of its piece."""
    at = piece_at(profile, case, share)
    return age_in_piece(profile, at, share) * case.stretch, profile.pieces[at].rate


@inline
def piece_at(profile: Profile, case: Case, share: float) -> int:
    """The piece of a case's rate in which this share of the exposure has passed."""
    course = profile.courses[case.course]
    slot = int(share * (GUIDES_PER_PIECE * course.pieces))
    at = profile.guide_by_share[GUIDES_PER_PIECE * course.first + slot]
    at += share >= profile.pieces[at + 1].share  # One step is too common to be left to a branch.
    while share >= profile.pieces[at + 1].share:
        at += 1
    return int(at)


@inline
def age_in_piece(profile: Profile, at: int, share: float) -> float:
    """The age at that share, before the case's stretch."""
    piece = profile.pieces[at]
    part = 2 * (share - piece.share)
    within = part / (piece.rate + math.sqrt(abs(piece.rate * piece.rate + piece.slope * part)) + 1e-300)
    return piece.age + within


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
def age_at_symptoms(setting: Setting, case: Case, index: int) -> float:
    """When a rule of isolation on symptoms takes hold, if it does."""
    measures, key = setting.measures, derive(case.key, streams.SYMPTOMS + 3 * index)
    if uniform(key, 0) >= measures.isolating[index]:
        return NEVER
    onset = float(measures.onsets[index, case.course])
    return draw(measures.onset_quantiles, index, uniform(key, 1)) if math.isnan(onset) else onset


@inline
def screening_of(setting: Setting, person_key: Key, index: int) -> tuple[Key, float]:
    """A person's key in a screening, and the time of their first test if they take part."""
    rule, key = setting.measures.screenings[index], derive(person_key, streams.SCREENING + 3 * index)
    return key, rule.start + uniform(key, 1) * rule.every if uniform(key, 0) < rule.participation else NEVER


@inline
def age_at_positive_test(
    setting: Setting, person_key: Key, index: int, course: int, start: float, ages: tuple[float, float]
) -> float:
    """The first true positive between two ages of an infection that began at `start`."""
    measures, on_steps = setting.measures, setting.rules.tests_on_steps
    rule, (key, first_test) = measures.screenings[index], screening_of(setting, person_key, index)
    if first_test == NEVER:
        return NEVER
    for window in range(measures.windows.shape[2]):
        opens = max(start + max(measures.windows[index, course, window, 0], ages[0]), rule.start)
        closes = min(measures.windows[index, course, window, 1], ages[1])
        test = math.ceil(((math.ceil(opens - 1e-9) if on_steps else opens) - first_test) / rule.every)
        while True:
            time = first_test + test * rule.every
            tested_at = (math.floor(time) if on_steps else time) - start
            if tested_at >= closes or time >= rule.end:
                break
            if uniform(key, 2 + test) < rule.sensitivity:
                return float(tested_at)
            test += 1
    return NEVER


@left_out_for(PlainSetting, NEVER)
def _age_at_isolation(setting: Setting, case: Case) -> float:
    measures, age = setting.measures, NEVER
    for index in range(len(measures.isolating)):
        age = min(age, age_at_symptoms(setting, case, index))
    infectious_until = setting.profile.courses[case.course].infectious_until * case.stretch
    for index in range(len(measures.screenings)):
        delay = measures.screenings[index].delay
        ages = 0.0, min(infectious_until, age - delay)
        age = min(age, age_at_positive_test(setting, case.key, index, case.course, case.start, ages) + delay)
    return age
