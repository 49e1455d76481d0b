"""Does closing schools avert infections, or only put them off?

The town and its contacts are made up.
"""

import matplotlib.pyplot as plt

import epitau as et

# A row holds the daily contacts of one child, adult or older person with each of those groups.
town = et.contacts.ContactMatrix(
    {
        "home": [[1.2, 1.8, 0.2], [0.6, 1.2, 0.2], [0.2, 0.6, 0.8]],
        "school": [[7.0, 0.9, 0.0], [0.3, 0.1, 0.0], [0.0, 0.0, 0.0]],
        "elsewhere": [[1.5, 1.5, 0.3], [0.5, 6.5, 0.6], [0.3, 1.8, 1.5]],
    },
    population={"children": 4000, "adults": 12_000, "older": 4000},
)
stay_open = et.Model(et.profiles.preset("influenza"), town, r0=1.8)


def closed(start, end=None):
    closure = et.interventions.ContactReduction(by=1, start=start, end=end, setting="school")
    return stay_open.replace(interventions=[closure])


scenarios = {
    "Open": stay_open,
    "Closed on days 5–18": closed(5, 19),
    "Closed on days 20–33": closed(20, 34),
    "Closed from day 5": closed(5),
}
result = et.compare(scenarios, initial=20, runs=100, seed=1)

summary = result[["final_size", "peak_time", "peak_prevalence"]].mean("run")
summary = summary.assign(result[["averted_mean", "averted_low", "averted_high", "r_effective"]])
print(summary.to_pandas().round(3).to_string())
print("\nMean share of each group infected")
print(result.final_size_by_group.mean("run").to_pandas().round(3))

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.4), layout="constrained", width_ratios=[3, 2])
et.plot.curves(result, ax=left, bands=[0.9]).set_xlim(0, 110)
et.plot.comparison(result, ax=right)
figure.savefig("school_closure.png", dpi=130)
