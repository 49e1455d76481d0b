"""Statistical comparisons whose tolerance comes from the standard error."""

import numpy as np
from scipy import stats

SIGMAS = 4


def z_scores(samples, expected):
    samples = np.asarray(samples, dtype=float)
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    return (samples.mean(axis=0) - np.asarray(expected)) / np.maximum(error, 1e-12)


def assert_mean(samples, expected):
    """Runs along the first axis have this mean."""
    z = z_scores(samples, expected)
    assert np.abs(z).max() < SIGMAS, f"z = {np.round(z, 1)}: {np.mean(samples, axis=0)} against {expected}"


def assert_same_mean(first, second):
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    error = np.sqrt(sum(sample.var(axis=0, ddof=1) / len(sample) for sample in (first, second)))
    z = (first.mean(axis=0) - second.mean(axis=0)) / np.maximum(error, 1e-12)
    assert np.abs(z).max() < SIGMAS, (
        f"z = {np.round(z, 1)}: {first.mean(axis=0)} against {second.mean(axis=0)}"
    )


def assert_frequencies(counts, probabilities):
    counts, probabilities = np.asarray(counts), np.asarray(probabilities)
    total = counts.sum()
    z = (counts - total * probabilities) / np.sqrt(
        np.maximum(total * probabilities * (1 - probabilities), 1e-9)
    )
    assert np.abs(z).max() < SIGMAS, f"z = {np.round(z, 1)}"


def tree_summaries(runs):
    """For each run: size, summed times of infection, and the last recovery."""
    run, last = runs.tree_run.values, np.zeros(runs.sizes["run"])
    np.maximum.at(last, run, runs.tree_recovery.values)
    return np.stack([np.bincount(run), np.bincount(run, runs.tree_time.values), last], axis=1)


def assert_consistent(result):
    """What must hold of every result."""
    for suffix in ("", "_by_group") if "group" in result.dims else ("",):
        s, i, r, new = (
            result[name + suffix] for name in ("susceptible", "infected", "recovered", "incidence")
        )
        np.testing.assert_allclose(s + i + r, 1, atol=1e-12)
        assert min(s.min(), i.min(), r.min(), new.min()) >= 0
        assert s.diff("time").max() <= 1e-12
        assert r.diff("time").min() >= -1e-9
        np.testing.assert_allclose(-s.diff("time"), new.isel(time=slice(1, None)), atol=1e-12)
        np.testing.assert_allclose(result["final_size" + suffix], 1 - s.isel(time=-1), atol=1e-12)
        assert (result["peak_prevalence" + suffix] >= i.max("time") - 1e-12).all()
        assert (result["peak_prevalence" + suffix] <= result["final_size" + suffix] + 1e-12).all()
    if "tau" in result.dims:
        np.testing.assert_allclose(result.infected_by_tau.sum("tau"), result.infected, atol=1e-9)


def sigmas_for(comparisons):
    """The bound at which this many comparisons raise a false alarm in one of 5,000 tests."""
    return max(SIGMAS, stats.norm.isf(1e-4 / comparisons))


def assert_same_means(first, second):
    """Two mappings of names to arrays, with as many runs along the first axis of each, agree everywhere."""
    scores = {}
    for name, ours in first.items():
        ours, theirs = np.asarray(ours, dtype=float), np.asarray(second[name], dtype=float)
        assert ours.shape == theirs.shape, f"{name} has the shapes {ours.shape} and {theirs.shape}"
        error = np.sqrt((ours.var(axis=0) + theirs.var(axis=0)) / len(ours))
        scores[name] = (ours.mean(axis=0) - theirs.mean(axis=0)) / np.maximum(error, 1e-9)
    assert_small_scores(scores)


def assert_small_scores(scores):
    """All arrays of z-scores in a mapping are within what so many allow."""
    bound = sigmas_for(sum(map(np.size, scores.values())))
    off = [f"{name}: z = {np.round(z, 1)}" for name, z in scores.items() if not np.abs(z).max() < bound]
    assert not off, "\n".join(off)
