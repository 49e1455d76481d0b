"""The setting of the reference values for tracing and waning, which two other simulators computed.

Each value is a mean per person over all runs, with the standard deviation between runs.
"""

import numpy as np

import epitau as et
from agreement import SIGMAS
from plain_simulator import Course, Layer, World

GAMMA = et.profiles.Gamma(peak=4, duration=21)
RING = [(i, (i + step) % 1000, 1) for i in range(1000) for step in (1, 2, 3, 137)]


def model_on(links, **arguments):
    return et.Model(GAMMA, et.contacts.Network.from_edges(*zip(*links, strict=True)), **arguments)


def world_on(links, exposure, **arguments):
    ages = np.linspace(0, 21, 85)
    course, size = Course(1, ages, ages * np.exp(-ages / 4)), 1 + max(max(i, j) for i, j, _ in links)
    return World(
        ["all"] * size, [course], {None: Layer("network", links)}, exposure / course.exposure, **arguments
    )


def assert_matches(samples, mean, deviation, reference_runs):
    error = deviation * np.sqrt(1 / len(samples) + 1 / reference_runs)
    assert abs(np.mean(samples) - mean) <= SIGMAS * error, f"{np.mean(samples)} against {mean} ± {error}"
