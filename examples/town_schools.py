"""Where do infections go when a town closes its schools, and how many beds does it need?

The town, its contacts and the chances of admission are all made up.
"""

import matplotlib.pyplot as plt
import numpy as np

import epitau as et
from epitau.contacts import Clusters, FullyMixed, Layers

# 5,000 homes, each with so many adults, children and older people.
rng = np.random.default_rng(1)
kinds = np.array([[1, 0, 0], [2, 0, 0], [2, 1, 0], [2, 2, 0], [2, 3, 0], [0, 0, 1], [0, 0, 2]])
homes = rng.choice(kinds, 5000, p=[0.15, 0.2, 0.15, 0.2, 0.05, 0.1, 0.15])
age = np.repeat(np.tile(["adult", "child", "older"], len(homes)), homes.ravel())
home = np.repeat(np.arange(len(homes)), homes.sum(axis=1))


def places(group, size):
    """Put the people of one group at random into places of about this size."""
    chosen = rng.integers((age == group).sum() // size, size=len(age))
    return Clusters(np.where(age == group, chosen, None), size_exponent=1)


layers = {
    "home": Clusters(home, size_exponent=0.5, groups=age),
    "school": places("child", 25),
    "work": places("adult", 10),
    "elsewhere": FullyMixed(),
}
town = Layers(layers, weights={"home": 1, "school": 2, "work": 0.7, "elsewhere": 0.8})
beds = et.Outcome({"child": 0.002, "adult": 0.01, "older": 0.08}, et.duration(6, 3), stay=et.duration(8, 4))
stay_open = et.Model(et.profiles.preset("influenza"), town, r0_index=1.7, outcomes={"admitted": beds})

closure = et.interventions.ContactReduction(by=1, start=10, setting="school")
# Children who are out of school are somewhere else.
displaced = [
    et.interventions.ContactSchedule([10], [1.5], setting="home"),
    et.interventions.ContactSchedule([10], [1.2], setting="elsewhere"),
]
scenarios = {
    "Open": stay_open,
    "Closed": stay_open.replace(interventions=[closure]),
    "Closed, contacts move": stay_open.replace(interventions=[closure, *displaced]),
}
result = et.compare(scenarios, initial=20, runs=50, seed=1)

by_layer = (town.size * result.infections_by_layer.mean("run")).to_pandas()
admitted = result.sel(outcome="admitted")
hospital = (town.size * admitted[["outcome_total", "outcome_peak_occupancy"]].mean("run")).to_pandas()
hospital["peak day"] = admitted.outcome_peak_time.median("run")
print(f"Infections in each layer, among {town.size:,} people\n{by_layer.round()}\n")
print(hospital.drop(columns="outcome").round())

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.4), layout="constrained")
colours = ["#0072B2", "#D55E00", "#009E73"]
by_layer.T.plot.bar(ax=left, rot=0, color=colours, xlabel="", ylabel="Infections", legend=False)
in_bed = (town.size * admitted.outcome_occupancy.mean("run")).to_pandas()
in_bed.T.plot(ax=right, color=colours, style=["-", "--", ":"], xlim=(0, 120), ylim=0)
right.set(xlabel="Time (days)", ylabel="Beds in use, mean of runs")
right.legend(frameon=False)
for ax in (left, right):
    ax.spines[["top", "right"]].set_visible(False)
figure.savefig("town_schools.png", dpi=130)
