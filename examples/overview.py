"""The picture in the README: three profiles with one R0, and the epidemics that they give."""

import matplotlib.pyplot as plt

import epitau as et

profiles = {
    "Rises and falls": et.profiles.Gamma(peak=4, duration=21),
    "Constant": et.profiles.Constant(duration=21),
    "Classic SIR": et.profiles.Markov(mean_duration=21),
}
models = [et.Model(profile, et.contacts.FullyMixed(2000), r0=3) for profile in profiles.values()]
runs = [et.simulate(model, days=130, runs=200, seed=1) for model in models]
wave = et.solve(models[0], days=70, every=0.25, keep=["tau"])

figure = plt.figure(figsize=(12, 3.5), layout="constrained")
panels = figure.subfigures(1, 3, width_ratios=[1, 1.2, 1], wspace=0.04)
axes = [panel.add_subplot() for panel in panels]
et.plot.profile(*models, ax=axes[0], labels=profiles).set_xlim(0, 40)
et.plot.curves(*runs, ax=axes[1], labels=profiles, bands=[0.9])
et.plot.wave(wave, ax=axes[2], times=[])
titles = ["Three profiles with R₀ = 3", "Three different epidemics", "The first, as a travelling wave"]
for panel, title in zip(panels, titles, strict=True):
    panel.suptitle(title, fontweight="bold")
figure.savefig("overview.png", dpi=130)
