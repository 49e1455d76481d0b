"""Which of a case's attempts get through.

Contact above the level 1 comes in further tiers: tier n is a pass of its own, for the part of the level
between n and n + 1. So the first tier draws the same numbers whatever the highest level is.
"""

import math

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.infection import NEVER, age_at, group_of
from epitau.stochastic.kernels.layout import CAPPED, SHORT_OF, Case, PlainSetting, Setting, Workspace
from epitau.stochastic.kernels.queues import append_attempt
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import as_uniform, derive, uniform
from epitau.support.checks import Floats
from epitau.support.compiling import inline, left_out_for


@inline
def first_above(values: Floats, low: int, high: int, level: float) -> int:
    """The first position in values[low:high] that holds more than `level`, or else `high`."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half * (values[low + half - 1] <= level)
        count -= half
    return low + (1 if count == 1 and values[low] <= level else 0)


@left_out_for(PlainSetting, 1.0)
def boost_of(setting: Setting, work: Workspace, case: Case, heaviest: float) -> float:
    """A step's chance p is the hazard -log(1 - p). Attempts come `boost` times too often, and are thinned."""
    boost = 1.0
    if setting.rules.discrete:
        chance = heaviest * case.exposure / case.stretch * setting.profile.courses[case.course].peak
        if chance * setting.rules.highest_level > 1 + 1e-9:
            work.state[CAPPED] = 1
        chance = min(chance, 1 / (1 + case.tier))
        escaped = 1 - case.tier * chance  # the chance that no lower tier transmits
        chance = min(chance / escaped, 1 - 2.0**-53)
        boost = (1 + chance if chance < 0.25 else -math.log1p(-chance) / chance) / escaped
    return boost


@inline
def unprotected(setting: Setting, run_key: Key, target: int, time: float) -> float:
    """The share of a person's hazard that vaccines leave at this time."""
    rules, measures, left = setting.rules, setting.measures, 1.0
    for index in range(len(measures.vaccines)):
        vaccine, key = measures.vaccines[index], derive(derive(run_key, target), streams.VACCINE + 3 * index)
        unit = group_of(setting, target) if rules.units_are_groups else target
        u, coverage = uniform(key, 0), measures.coverage[index, unit]
        if u < coverage:
            first, last = vaccine.first_day, vaccine.last_day
            if vaccine.row >= 0:
                first, last = (
                    measures.dose_days[vaccine.row, unit, 0],
                    measures.dose_days[vaccine.row, unit, 1],
                )
            dose = first + (last - first) * u / coverage
            # The step in which the dose is given counts in part.
            dosed = (
                min(max(math.floor(time) + 1 - dose, 0.0), 1.0) if rules.discrete else 1.0 * (time >= dose)
            )
            left *= 1 - dosed * (
                vaccine.efficacy if vaccine.leaky else 1.0 * (uniform(key, 1) < vaccine.efficacy)
            )
    return left


@inline
def _period(setting: Setting, time: float) -> int:
    changes = setting.timetable.changes
    return first_above(changes, 1, len(changes), time) - 1


@inline
def _level_between(setting: Setting, period: int, source_group: int, group: int) -> float:
    timetable, total = setting.timetable, 0.0
    for layer in range(timetable.levels.shape[1]):
        total += timetable.levels[period, layer] * timetable.parts[source_group, group, layer]
    return total


@inline
def key_of_encounter(run_key: Key, target: int, time: float) -> Key:
    """A key for one attempt, from what is still known of it when it arrives."""
    return derive(derive(derive(run_key, target), streams.ENCOUNTER), int(time * 2.0**32))


@inline
def setting_of_encounter(setting: Setting, run_key: Key, source: int, target: int, time: float) -> int:
    """Where two people of a matrix with settings met, drawn in proportion to the hazards."""
    timetable, period = setting.timetable, _period(setting, time)
    source_group, group = group_of(setting, source), group_of(setting, target)
    left = uniform(key_of_encounter(run_key, target, time), 0)
    left *= _level_between(setting, period, source_group, group)
    for layer in range(timetable.levels.shape[1] - 1):
        left -= timetable.levels[period, layer] * timetable.parts[source_group, group, layer]
        if left < 0:
            return layer
    return int(timetable.levels.shape[1] - 1)


@inline
def level(setting: Setting, run_key: Key, case: Case, target: int, age: float) -> float:
    """The factor that interventions put on the hazard, or -1 if none is left on this target from now on."""
    rules = setting.rules
    if not rules.intervened:
        return 1.0
    # The step in which isolation starts counts in part.
    left = min(case.isolated - math.floor(age), 1.0) if rules.discrete else 1.0 * (age < case.isolated)
    left *= unprotected(setting, run_key, target, case.start + age)
    period = _period(setting, case.start + age)
    if len(setting.timetable.parts):
        contact = _level_between(setting, period, group_of(setting, case.person), group_of(setting, target))
    else:
        contact = setting.timetable.levels[period, case.layer]
    return float(left * contact) if left > 0 else -1.0


@left_out_for(PlainSetting, 1.0)
def acceptance(setting: Setting, run_key: Key, case: Case, target: int, age: float, chance: float) -> float:
    """The probability that an attempt gets through, or less than 0 if no later one on this target can.

    `chance` is the link's probability in this step of the discrete scheme, before interventions.
    """
    left = level(setting, run_key, case, target, age)
    if left < 0:
        return left
    if setting.rules.highest_level > 1:
        left = min(max(left - case.tier, 0.0), 1.0)
    if not setting.rules.discrete:
        return left
    if case.tier:
        escaped = 1 - case.tier * chance
        left = left / escaped if escaped > 0 else 0.0
    p = left * chance
    if p < 1e-3:  # The series is exact to rounding here, and much faster.
        return float(left * (1 + p * (1 / 2 + p * (1 / 3 + p * (1 / 4 + p / 5)))) / case.boost)
    return float(-math.log1p(-p) / (chance * case.boost)) if p < 1 else 1.0


@inline
def next_arrival(
    setting: Setting,
    run_key: Key,
    case: Case,
    target: int,
    weight: float,
    shares: tuple[float, float],
    key: Key,
) -> tuple[float, float, Key]:
    """When a link next transmits, while it is present between two shares of the exposure.

    Also the share and the key from which to go on.
    """
    (share, last), hazard = shares, weight * case.exposure * case.boost
    while True:
        u = as_uniform(key)
        if u >= hazard * (last - share):  # Then so is -log(1 - u), which is seldom needed.
            return NEVER, share, key
        share -= math.log1p(-u) / hazard
        if share >= last:
            return NEVER, share, key
        age, density = age_at(setting.profile, case, share)
        chance = weight * case.exposure / case.stretch * density
        accepted = acceptance(setting, run_key, case, target, age, chance)
        if accepted < 0:
            return NEVER, share, key
        if accepted >= 1 or uniform(key, 0) < accepted:
            return float(case.start + age), share, derive(key, 1)
        key = derive(key, 1)


@inline
def try_link(
    setting: Setting,
    work: Workspace,
    run_key: Key,
    index: int,
    link: tuple[int, float],
    shares: tuple[float, float],
    key: Key,
    attempts: int,
) -> int:
    """Append the first arrival on a link, which is a target and a weight. Return the number of attempts.

    The ordered loop gets every arrival, since it may yet block the first.
    """
    case, (target, weight), (share, last) = work.cases[index], link, shares
    while True:
        time, share, key = next_arrival(setting, run_key, case, target, weight, (share, last), key)
        if not (time < work.reached[target] and time <= setting.rules.horizon):
            return attempts
        attempts = append_attempt(work, attempts, time, target, index)
        if not setting.rules.ordered or work.state[SHORT_OF]:
            return attempts
