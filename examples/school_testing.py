"""How often must a school test: by PCR with a delay, or by a rapid test?

The school and the tests' properties are made up. Viral loads follow Larremore et al. (2021).
"""

import itertools

import matplotlib.pyplot as plt
import numpy as np

import epitau as et

# 20 classes of 25. Classmates are all linked, and everyone has about six closer friends anywhere.
classes = np.arange(500).reshape(20, 25)
classmates = [pair for pupils in classes for pair in itertools.combinations(pupils, 2)]
friends = np.random.default_rng(1).integers(500, size=(1500, 2))
source, target = np.vstack([classmates, friends]).T
school = et.contacts.Network.from_edges(source, target, weight=[1] * len(classmates) + [3] * len(friends))

untested = et.Model(et.profiles.ViralLoad(), school, r0=2.5)

# PCR detects a log10 load of 3, and takes two days. The rapid test needs 100 times as much, but no wait.
tests = {"PCR, 2 days' delay": {"limit": 3, "delay": 2}, "Rapid test": {"limit": 5, "delay": 0}}
grid = {"test": tests, "every": [1, 2, 3.5, 7, 14]}


def screened(test, every):
    screening = et.interventions.Screening(every, sensitivity=0.9, participation=0.9, **test)
    return untested.replace(interventions=[screening])


theory = et.sweep(screened, grid, engine="analyze")
runs = et.sweep(screened, grid, initial=5, runs=200, seed=1)
baseline = float(et.simulate(untested, initial=5, runs=200, seed=1).final_size.mean())

print("Mean-field reproductive number with testing every so many days")
print(theory.r_effective.to_pandas().round(2))
print(f"\nMean share infected, against {baseline:.3f} without tests")
print(runs.final_size.mean("run").to_pandas().round(3))

figure, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3.4), layout="constrained")
et.plot.sweep(theory, "r_effective", ax=left).axhline(1, color="grey", linewidth=0.8)
et.plot.sweep(runs, "final_size", ax=right, bands=[0.5])
for ax in (left, right):
    ax.set_xlabel("Time between tests (days)")
figure.savefig("school_testing.png", dpi=130)
