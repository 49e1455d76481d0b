"""How often the 95% interval of `averted` holds the truth, with and without the warning about few runs.

Run `python benchmarks/intervals.py`. For each pair of scenarios, the mean of 10,000 paired runs stands for
the truth, and comparisons of fewer runs are drawn from them.
"""

import numpy as np

import epitau as et
from epitau.studies.averted import mean_and_margin
from epitau.studies.cautions import rests_on_few_runs

POOL, REPEATS, RUNS = 10_000, 1000, (20, 50, 200, 1000)
# R0, index cases, the share of contacts that is cut, and from which day.
PAIRS = [
    (2, 20, 0.2, 0),
    (2, 20, 0.02, 0),
    (2, 5, 0.1, 0),
    (2, 1, 0.02, 0),
    (2, 1, 0.1, 0),
    (2, 1, 0.7, 0),
    (2, 1, 0.3, 15),
    (1.2, 1, 0.7, 0),
    (1.05, 1, 0.1, 0),
    (0.8, 1, 0.1, 0),
]


def final_sizes(r0, initial, by, start):
    model = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed(400), r0=r0)
    less = model.replace(interventions=[et.interventions.ContactReduction(by, start)])
    return np.array(
        [
            et.simulate(each, initial=initial, runs=POOL, seed=1, every=100).final_size
            for each in (model, less)
        ]
    )


def main():
    rng, rows = np.random.default_rng(1), []
    print("  R0  index   cut  from   runs   covers   warned   misses unwarned")
    for pair in PAIRS:
        sizes = final_sizes(*pair)
        for runs in RUNS:
            drawn = sizes[:, rng.integers(POOL, size=(runs, REPEATS))]
            mean, margin = mean_and_margin(drawn[0] - drawn[1])
            covers = np.abs(mean - np.mean(sizes[0] - sizes[1])) <= margin
            warned = np.array([bool(rests_on_few_runs("averted", *drawn[..., at])) for at in range(REPEATS)])
            rows.append((covers, warned))
            shares = (covers.mean(), warned.mean(), (~covers & ~warned).mean())
            print("{:4} {:6} {:5} {:5} {:6} {:8.1%} {:8.1%} {:17.1%}".format(*pair, runs, *shares))
    covers, warned = np.concatenate(rows, axis=1)
    print(
        f"\nWith the warning it covers {covers[warned].mean():.1%}, and without {covers[~warned].mean():.1%}."
    )


if __name__ == "__main__":
    main()
