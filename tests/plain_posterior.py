"""The posterior of `estimate_r`, written from its definition in other unknowns, and sampled by emcee."""

import emcee
import numpy as np
from scipy import special


def r_and_means(unknowns, days, generation, delay):
    """Each row has the step, the noise, the first log infections and growth rate, and standard steps."""
    step, _, level, growth = np.abs(unknowns[:, 0]), *unknowns[:, 1:4].T
    lags = np.arange(1, len(generation))
    first = -np.log(np.exp(-np.outer(growth, lags)) @ generation[1:])
    moves = np.cumsum(unknowns[:, 4:], axis=1) * step[:, None] / (1 - generation[0])
    ratios = np.exp(first[:, None] + np.pad(moves, ((0, 0), (1, 0))))
    history = max(len(generation), len(delay))
    infections = np.exp(level[:, None] + np.outer(growth, np.arange(-history, ratios.shape[1])))
    for day in range(history, infections.shape[1]):
        infections[:, day] = ratios[:, day - history] * (infections[:, day - lags] @ generation[1:])
    end = infections.shape[1]
    means = sum(weight * infections[:, end - days - lag : end - lag] for lag, weight in enumerate(delay))
    return (ratios / (1 + generation[0] * ratios))[:, -days:], means


def sample(counts, generation, delay, *, steps, seed=1):
    """Draws of R on each day, of the step and of the noise, side by side."""
    counts, generation, delay = (np.array(values, float) for values in (counts, generation, delay))
    mean_generation, mean_delay = (weights @ np.arange(len(weights)) for weights in (generation, delay))

    def log_density(unknowns):
        means = r_and_means(unknowns, len(counts), generation, delay)[1]
        size = np.maximum(np.abs(unknowns[:, 1:2]), 1e-3) ** -2.0
        fit = special.gammaln(counts + size) - special.gammaln(size)
        fit += counts * np.log(means / (size + means)) - size * np.log1p(means / size)
        scales = np.r_[0.05, 0.25, np.inf, 1 / mean_generation, np.ones(unknowns.shape[1] - 4)]
        return fit.sum(axis=1) - ((unknowns / scales) ** 2).sum(axis=1) / 2

    def positive_only(unknowns):
        return np.where((unknowns[:, :2] > 0).all(axis=1), log_density(unknowns), -np.inf)

    size, walkers = 4 + len(counts) + int(np.ceil(mean_delay)) - 1, 200
    start = np.random.default_rng(seed).normal(size=(walkers, size))
    start[:, :4] = [0.05, 0.2, np.log(counts[:3].mean()), 0] + start[:, :4] * [0.01, 0.03, 0.1, 0.02]
    moves = [(emcee.moves.DEMove(gamma0=0.2), 0.5), (emcee.moves.DEMove(), 0.5)]
    sampler = emcee.EnsembleSampler(walkers, size, positive_only, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(start, steps)
    chain = sampler.get_chain(discard=steps // 4, thin=10, flat=True)
    return np.column_stack([r_and_means(chain, len(counts), generation, delay)[0], chain[:, :2]])


def disagreement(result, reference):
    """The largest gap between medians, in SDs, and between widths of 90% intervals, as a share."""
    ours = np.column_stack([result.r[:, : reference.shape[1] - 2], result.step, result.noise])
    (low, median, high), (lower, middle, higher) = (
        np.quantile(draws, [0.05, 0.5, 0.95], axis=0) for draws in (ours, reference)
    )
    gaps = np.abs(median - middle) / reference.std(axis=0)
    return gaps.max(), np.abs((high - low) / (higher - lower) - 1).max()
