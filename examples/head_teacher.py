"""With this many tests, and this many lost days, what should a school do?

The school, the tests' properties and the budget are made up. Viral loads follow Larremore et al. (2021).
"""

import matplotlib.pyplot as plt
import numpy as np

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers
from epitau.interventions import Screening, SymptomIsolation, Tracing

# 500 pupils in classes of 25. Each class has circles of five friends.
pupils = np.arange(500)
layers = {"class": Clusters(pupils // 25), "friends": Clusters(pupils // 5), "corridors": FullyMixed()}
school = Layers(layers, weights={"class": 0.04, "friends": 0.3, "corridors": 0.7})
# Up to three infections a fortnight come in from outside.
term = et.Model(et.profiles.ViralLoad(), school, r0_index=2, imports=0.0004)

tests = {
    "PCR": {"limit": 3, "delay": 2, "specificity": 0.999},
    "rapid": {"limit": 5, "delay": 0, "specificity": 0.995},
}
traced = {"nobody": None, "friends": {"friends": 0.9}, "class": {"friends": 0.9, "class": 0.9}}
grid = {"test": tests, "interval": [2, 3.5, 5, 7, 10, 14, 28], "trace": traced}


def policy(test, interval, trace):
    measures = [
        SymptomIsolation("profile", share=0.8, isolation=10),
        Screening(interval, sensitivity=0.9, participation=0.9, isolation=10, **test),
    ]
    tracing = [Tracing(trace, delay=1, quarantine=7)] if trace else []
    return term.replace(interventions=measures + tracing)


# Ten weeks, with 5,000 tests and 2,000 days at home for the whole school.
limits = {"tests": 5000 / 500, "days_lost": 2000 / 500}
found = et.optimize(policy, grid, limits=limits, initial=2, days=70, runs=200, seed=1)

table = (
    (500 * found[["final_size", "tests", "days_lost"]]).round().assign(runs=found.runs_used).to_dataframe()
)
best = table[found.best.to_series()]
print(f"Pupils infected, tests and days lost\n{table.to_string()}\n\nBest\n{best}\n")
mean, low, high = (500 * float(found[f"best_{part}"]) for part in ("mean", "low", "high"))
print(
    f"On fresh runs {mean:.0f} are infected ({low:.0f} to {high:.0f}). That took {found.total_runs:,} runs."
)

figure, axes = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained", sharey=True)
for ax, cost in zip(axes, limits, strict=True):
    et.plot.frontier(found, cost, ax=ax)
axes[1].set_ylabel("")
axes[1].get_legend().remove()
figure.savefig("head_teacher.png", dpi=130)
