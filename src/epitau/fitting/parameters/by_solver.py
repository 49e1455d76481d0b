"""The posterior under the solver, whose likelihood is explicit."""

from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from epitau.deterministic.daily import daily_step
from epitau.deterministic.solve import solve
from epitau.fitting import noise
from epitau.fitting.parameters import importance, misses, modes
from epitau.fitting.parameters.likelihood import Likelihood, deviance_residuals
from epitau.fitting.parameters.mixtures import Mixture
from epitau.fitting.parameters.modes import Mode
from epitau.fitting.parameters.posterior import Posterior
from epitau.model import parts_of
from epitau.running.team import Team
from epitau.support.checks import Floats
from epitau.support.errors import InputError, held_warnings
from epitau.support.progress import progress

_POINTS_FROM_THE_PRIOR = 64
_MODES_TO_DESCEND = 3
_FIRST_STEP = 1 / 4
_SHORTEST_STEP = 1 / 256
_STEP_TOLERANCE = 0.1
"""How far halving the step may move the expected counts, all together, in SDs of the noise."""
_EFFECTIVE_SHARE = 0.75
_LEAST_DRAWS = 500


def posterior_by_solver(
    likelihood: Likelihood, draws: int, rng: np.random.Generator, workers: int | None, client: Any
) -> Posterior:
    """At least `draws` draws."""
    unknowns, observations, draws = likelihood.unknowns, likelihood.observations, max(draws, _LEAST_DRAWS)
    wanted = _EFFECTIVE_SHARE * draws
    with Team(likelihood, workers, client) as team, progress("Fitting", 2 * draws) as team.advance:
        solver = _Solver(team)
        sample = importance.Sample(solver.log_likelihood, unknowns.count)
        sample.add(rng, Mixture.over_the_prior(unknowns.count), _POINTS_FROM_THE_PRIOR * unknowns.count)
        if not np.isfinite(sample.log_likelihood).any():
            likelihood.checked_events(unknowns.points(sample.scores)[0], solver.step)
            raise InputError("No values from the priors give a model that can be solved. Narrow them.")
        peaks = solver.modes_from(_starts(sample))
        ways = [
            way for peak in peaks[:_MODES_TO_DESCEND] for way in modes.ways_down(peak, len(unknowns.priors))
        ]
        crests = team.map(partial(modes.descend, step=solver.step), ways)
        has_converged = importance.improve(rng, sample, [*peaks, *chain(*crests)], wanted)

    chosen = sample.resampled(rng, draws)
    scores, means = sample.scores[chosen], np.concatenate(solver.means)[chosen].astype(float)
    sizes = unknowns.noise_sizes(scores)[:, None]
    predicted, used = noise.draw_counts(rng, means, sizes), observations.used
    effective, shape = sample.effective(), noise.pareto_k(sample.log_weights())
    unconverged = None
    if not has_converged:
        unconverged = (
            f"the search was still going on after {len(sample.scores):,} solutions, which are worth "
            f"{effective:,.0f} independent draws and have a Pareto k of {shape:.2f}"
        )
    elif not solver.is_accurate:
        unconverged = f"the solution still changes when a step of {solver.step:.2g} days is halved"
    with held_warnings() as warnings:
        model, settings = unknowns.case(unknowns.points(scores[:1])[0])
        solve(model, days=observations.days, **settings)
    if not parts_of(model).structure.is_well_mixed and settings.get("method") != "edge":
        warnings.append(
            "The solver takes each contact for a new person and leaves out chance, so on these contacts its "
            "intervals tend to be too narrow, and its rates too low. Use engine='simulate'."
        )
    return Posterior(
        scores,
        predicted,
        {
            "effective_draws": effective,
            "pareto_k": shape,
            "evaluations": len(sample.scores),
            "solver_step": solver.step,
        },
        unconverged,
        misses.of_solutions(observations.values, means[:, used], sizes, predicted[:, used]),
        warnings,
    )


def _starts(sample: importance.Sample) -> list[Floats]:
    """The best two points, and others spread over the better half, which may lead to other modes."""
    order = np.argsort(-sample.log_weights(), kind="stable")[: np.isfinite(sample.log_likelihood).sum()]
    others = np.geomspace(2, len(order) / 2 + 2, sample.scores.shape[1] + 2).astype(int)
    return list(sample.scores[order[np.unique(np.minimum([0, 1, *others], len(order) - 1))]])


class _Solver:
    """Solves with one step throughout, so that the likelihood is smooth, and keeps the expected counts."""

    def __init__(self, team: Team[Likelihood]) -> None:
        self._team, self._likelihood = team, team.job
        self.means: list[Floats] = []
        self.step, self.is_accurate = _FIRST_STEP, True
        self._is_step_given = team.job.unknowns.fixed_settings().get("step") is not None

    def log_likelihood(self, scores: Floats) -> Floats:
        likelihood = self._likelihood
        points = likelihood.unknowns.points(scores)
        if self._is_step_given and not self.means:
            model, settings = likelihood.unknowns.case(likelihood.unknowns.points(0 * scores[:1])[0])
            self.step = daily_step(model, likelihood.observations.days, **settings)
        means = likelihood.means(
            scores, np.array(self._team.map(partial(Likelihood.events, step=self.step), points))
        )
        self.means.append(means.astype(np.float32))
        return likelihood.log(scores, means)

    def modes_from(self, starts: list[Floats]) -> list[Mode]:
        """The modes, found again with a shorter step for as long as the step shows in the counts."""
        while True:
            peaks = modes.distinct(self._team.map(partial(modes.climb, step=self.step), starts))
            starts, before = [peak.scores for peak in peaks], self.step
            while not self._is_step_given and self._step_error(starts[0]) > _STEP_TOLERANCE:
                if self.step <= _SHORTEST_STEP:
                    self.is_accurate = False
                    break
                self.step /= 2
            if self.step == before:
                return peaks

    def _step_error(self, scores: Floats) -> float:
        likelihood, used = self._likelihood, self._likelihood.observations.used
        coarse, fine = (
            likelihood.means_at(scores[None], step)[0, used] for step in (self.step, self.step / 2)
        )
        size = likelihood.unknowns.noise_sizes(scores[None])[0]
        return float(np.linalg.norm(deviance_residuals(coarse, fine, size)))
