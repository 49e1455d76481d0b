"""Finite and leaky isolation, against the rules followed one test at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import epitau as et
from agreement import assert_mean
from epitau import contacts, profiles
from epitau.interventions import Screening, SymptomIsolation, Tracing
from epitau.interventions.effects import Effects
from epitau.interventions.escape import Escape
from epitau.model import parts_of

FLAT, MIXED = profiles.Constant(20), contacts.FullyMixed(10**6)


def share_left(rng, measures, infected_at, windows=((0, math.inf),)):
    """One person's share of a flat exposure of 20 days."""
    holds, tests = [], []
    for rule in measures:
        if isinstance(rule, SymptomIsolation):
            if rng.random() < rule.share:
                onset = rule.onset.ppf(rng.random()) if hasattr(rule.onset, "ppf") else rule.onset
                holds.append((onset, onset + (rule.isolation or math.inf), rule))
        elif rng.random() < rule.participation:
            ages = np.arange(rng.random() * rule.every, 20, rule.every)
            tests += [(age, rule) for age in ages if rule.start <= infected_at + age < (rule.end or math.inf)]
    for age, rule in sorted(tests, key=lambda test: test[0]):
        is_tested = not any(start <= age < end - 1e-9 for start, end, _ in holds)
        if is_tested and any(low <= age < high for low, high in windows) and rng.random() < rule.sensitivity:
            result = age + rule.delay
            if not any(other is rule and result < end - 1e-9 for _, end, other in holds):
                holds.append((result, result + (rule.isolation or math.inf), rule))
    edges = sorted({0, 20, *(min(time, 20) for hold in holds for time in hold[:2])})
    leaks = [min([1] + [rule.leak for start, end, rule in holds if start <= age < end]) for age in edges[:-1]]
    return np.diff(edges) @ leaks / 20


@pytest.mark.parametrize(
    ("measures", "infected_at"),
    [
        ([Screening(3, 1.2, 0.6, 0.9, isolation=4.5, leak=0.2)], 0),
        ([Screening(1, 2.5, 0.3, isolation=3)], 0),
        ([Screening(2, 1, 0.9, isolation=3)], 0),
        ([Screening(4, 3, 0.8, isolation=2, start=10.3, end=21)], 7),
        ([Screening(5, 1, 0.7, end=9, leak=0.3), SymptomIsolation(8, 0.5, leak=0.1)], 2),
        ([Screening(5, 1, 0.7, leak=0.3), Screening(2, 0, 0.2, leak=0.3, isolation=25)], 0),
        (
            [
                SymptomIsolation(3, 0.8, isolation=9, leak=0.5),
                SymptomIsolation(7.3, 0.6, isolation=8, leak=0.1),
            ],
            0,
        ),
        ([SymptomIsolation(stats.poisson(4), 0.8, isolation=2.3)], 0),
    ],
)
def test_what_escapes(measures, infected_at):
    parts, rng = parts_of(et.Model(FLAT, MIXED, r0=1, interventions=measures)), np.random.default_rng(1)
    left = Escape(parts.courses, parts.effects, 0.07).masses(infected_at).sum()
    assert_mean([share_left(rng, measures, infected_at) for _ in range(3000)], left)


def test_tests_that_detect_in_two_windows():
    rule, windows = Screening(2.2, 0.5, 0.7, isolation=3), [(1.3, 6.1), (9.9, 15.2)]
    parts, rng = parts_of(et.Model(FLAT, MIXED, r0=1, interventions=[rule])), np.random.default_rng(1)
    effects = Effects([replace(parts.effects.tests[0], windows=np.array([windows]))])
    left = Escape(parts.courses, effects, 0.07).masses().sum()
    assert_mean([share_left(rng, [rule], 0, windows) for _ in range(3000)], left)


def test_the_final_size_with_finite_leaky_isolation():
    home = SymptomIsolation(3.3, 0.8, isolation=9.1, leak=0.25)
    number = 3 * (1 - 0.8 * 0.75 * 9.1 / 20)
    size = optimize.brentq(lambda z: 1 - z - 0.99 * np.exp(-number * z), 0.1, 1)
    assert et.solve(et.Model(FLAT, MIXED, r0=3, interventions=[home])).final_size == pytest.approx(
        size, abs=1e-6
    )


@pytest.mark.parametrize(
    ("measures", "settings", "message"),
    [
        ([SymptomIsolation(3, 0.5), Tracing(0.5)], {}, "Tracing.*Use simulate"),
        ([Screening(7, specificity=0.99, isolation=5)], {}, "false positives.*Use simulate"),
        ([Screening(1, 4, isolation=3)], {}, "delay is longer.*Use simulate"),
        ([Screening(7), SymptomIsolation(3, 0.5, isolation=5)], {}, "from those tests. Use simulate"),
        ([Screening(7), SymptomIsolation(3, 0.5, leak=0.1)], {}, "from those tests. Use simulate"),
        ([Screening(7)], {"keep": ["costs"]}, "costs.*Use simulate"),
        ([Screening(7, leak=0.1)], {"method": "edge"}, "finite or leaky"),
        ([SymptomIsolation(3, 0.5, isolation=5)], {"method": "stages"}, "no age of infection"),
    ],
)
def test_refusals(measures, settings, message):
    model = et.Model(FLAT, contacts.ConfigurationModel([3, 9] * 50), r0=3, interventions=measures)
    with pytest.raises(et.InputError, match=message):
        et.solve(model, **settings)
