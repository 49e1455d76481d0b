"""Superspreading from contacts against superspreading from infectiousness.

Three made-up populations have the same reproductive number. Two of them also have the same dispersion.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import epitau as et

profile = et.profiles.preset("covid19")
degrees = et.contacts.power_law(20_000, 2.5, 10, 500, seed=1)
uneven = et.contacts.ConfigurationModel(degrees)
even = et.contacts.ConfigurationModel(np.full(20_000, round(degrees.mean())))

from_contacts = et.Model(profile, uneven, r0_network=2)
dispersion = et.analyze(from_contacts).dispersion


def from_infectiousness(k):
    return et.Model(profile.with_dispersion(k), even, r0_network=2)


matching = brentq(lambda k: et.analyze(from_infectiousness(k)).dispersion - dispersion, 0.1, 10, xtol=1e-4)
models = {
    "From contacts": from_contacts,
    "From infectiousness": from_infectiousness(matching),
    "Neither": et.Model(profile, even, r0_network=2),
}
cases = {name: et.offspring(model) for name, model in models.items()}
runs = {name: et.simulate(model, initial=100, runs=50, seed=1) for name, model in models.items()}

facts = ["mean_cases", "dispersion", "top20_share", "variance_from_contacts", "variance_from_infectiousness"]
table = pd.DataFrame({name: {fact: float(cases[name][fact]) for fact in facts} for name in models})
table.loc["outbreak_probability"] = [et.analyze(model).outbreak_probability for model in models.values()]
table.loc["final_size"] = [float(result.final_size.mean()) for result in runs.values()]
print(table.round(2))

figure, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3.4), layout="constrained")
et.plot.offspring(*cases.values(), ax=left, labels=cases)
et.plot.curves(*runs.values(), ax=right, labels=runs, bands=[0.9]).set(xlim=(0, 100), ylim=(0, 0.6))
figure.savefig("superspreading.png", dpi=130)
