"""The posterior under the simulator, by approximate Bayesian computation.

Outbreaks are simulated from the prior, cut down round by round to a box that holds the posterior with room
to spare. So no simulation needs a weight, and those of earlier rounds stay of use.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from epitau.fitting import noise
from epitau.fitting.parameters import misses
from epitau.fitting.parameters.observations import Observations
from epitau.fitting.parameters.posterior import Posterior
from epitau.fitting.parameters.regression import adjusted
from epitau.fitting.parameters.summaries import summaries
from epitau.fitting.parameters.unknowns import Point, Unknowns
from epitau.running.team import Team
from epitau.stochastic.ensemble import Settings, assemble, run_block
from epitau.support.checks import Floats
from epitau.support.errors import InputError, held_warnings
from epitau.support.progress import progress

LEAST_RUNS = 1600
RUNS_PER_DRAW = 4

_RUNS_PER_MODEL = 8  # Making a model ready can take longer than a run.
_MOST_ROUNDS = 8
_MOST_EFFORT = 10
"""The most outbreaks that are simulated for each one like the counts that is wanted."""
_LIKE = math.log(3)
_LEAST_ALIKE = 200


@dataclass(frozen=True)
class Simulator:
    unknowns: Unknowns
    observations: Observations
    seed: int

    def events(self, task: tuple[Point, range]) -> Floats:
        """The events by run and period, reported or not. They are NaN where the model refuses the point."""
        try:
            with held_warnings():
                return self.checked_events(*task)
        except InputError:
            return np.full((len(task[1]), len(self.observations.used)), np.nan)

    def checked_events(self, point: Point, runs: range) -> Floats:
        (model, given), observed = self.unknowns.case(point), self.observations.observed
        settings = Settings.checked(model, **given, days=self.observations.days, runs=runs, seed=self.seed)
        result = assemble(model, settings, [run_block(model, settings, settings.runs, workers=1)])
        shares = (
            result[observed]
            if observed in ("incidence", "infected")
            else result["outcome_incidence"].sel(outcome=observed)
        )
        return self.observations.by_period(np.rint(shares.values * model.contacts.size))


class _Table:
    """The simulations so far that lie in the box."""

    def __init__(self, team: Team[Simulator], rng: np.random.Generator) -> None:
        self._team, self._rng, self._unknowns = team, rng, team.job.unknowns
        self.target = summaries(team.job.observations.values[None])[0]
        self.box: Floats = np.outer([-np.inf, np.inf], np.ones(self._unknowns.count))
        self.scores: Floats = np.empty((0, self._unknowns.count))
        self.summaries: Floats = np.empty((0, len(self.target)))
        self.simulated = 0

    def counts_at(self, scores: Floats, repeats: int = 1) -> Floats:
        """Noisy counts for each row, of which `repeats` in a row share a model. NaN where that is refused."""
        unknowns, points = self._unknowns, self._unknowns.points(scores[::repeats])
        firsts = range(self.simulated, self.simulated + len(scores), repeats)
        self.simulated += len(scores)
        tasks = [(point, range(first, first + repeats)) for point, first in zip(points, firsts, strict=True)]
        means = (
            np.concatenate(self._team.map(Simulator.events, tasks))
            * unknowns.shares_reported(scores)[:, None]
        )
        counts = noise.draw_counts(self._rng, np.nan_to_num(means), unknowns.noise_sizes(scores)[:, None])
        return np.where(np.isnan(means), np.nan, counts)

    def fill(self, wanted: int) -> None:
        """Simulate until `wanted` outbreaks have a total like that of the counts, within reason."""
        limit = self.simulated + _MOST_EFFORT * wanted
        while (missing := wanted - self.alike) > 0 and self.simulated < limit:
            models = math.ceil(max(missing, wanted / 8) / _RUNS_PER_MODEL)
            shape, shared = (models, _RUNS_PER_MODEL, self._unknowns.count), self._unknowns.of_the_model
            scores = stats.truncnorm.ppf(self._rng.random(shape), *self.box)
            scores[:, :, shared] = scores[:, :1, shared]
            scores = scores.reshape(-1, shape[-1])
            counts = self.counts_at(scores, _RUNS_PER_MODEL)[:, self._team.job.observations.used]
            is_valid = ~np.isnan(counts[:, 0])
            if not (is_valid.any() or len(self.scores)):
                self._team.job.checked_events(self._unknowns.points(scores)[0], range(1))
            self.scores = np.vstack([self.scores, scores[is_valid]])
            self.summaries = np.vstack([self.summaries, summaries(counts[is_valid])])

    @property
    def _unlikeness(self) -> Floats:
        return np.asarray(np.abs(self.summaries[:, 0] - self.target[0]))

    @property
    def alike(self) -> int:
        return int((self._unlikeness <= _LIKE).sum())

    def draws(self, count: int) -> Floats:
        """Up to `count` draws. With too few outbreaks like the counts, the nearest stand in."""
        usable = np.argsort(self._unlikeness, kind="stable")[: max(self.alike, _LEAST_ALIKE)]
        keep = min(count, max(len(usable) // 2, _LEAST_ALIKE))
        return adjusted(self.scores[usable], self.summaries[usable], self.target, keep)

    def narrow(self, draws: Floats) -> bool:
        """Cut the box down around the draws, unless that would keep over half of the prior's share in it."""
        # A box that came close to the posterior would make the regression too sure.
        box = np.quantile(draws, [0.002, 0.998], axis=0) + np.outer([-2, 2], draws.std(axis=0))
        box = np.clip(box, *self.box)
        inside = ((self.scores >= box[0]) & (self.scores <= box[1])).all(axis=1)
        if inside.mean() > 0.5 or (box[0] >= box[1]).any():
            return False
        self.box, self.scores, self.summaries = box, self.scores[inside], self.summaries[inside]
        return True


def posterior_by_simulation(
    simulator: Simulator, draws: int, runs: int, rng: np.random.Generator, workers: int | None, client: Any
) -> Posterior:
    """At least `draws` draws, from `runs` outbreaks like the counts."""
    unknowns, observations = simulator.unknowns, simulator.observations
    draws, keep = max(draws, LEAST_RUNS // RUNS_PER_DRAW), runs // RUNS_PER_DRAW
    tasks = draws + (runs + 2 * LEAST_RUNS) // _RUNS_PER_MODEL
    with Team(simulator, workers, client) as team, progress("Fitting", tasks) as team.advance:
        table = _Table(team, rng)
        for _ in range(_MOST_ROUNDS):
            table.fill(LEAST_RUNS)
            if not table.narrow(table.draws(LEAST_RUNS // RUNS_PER_DRAW)):
                break
        if table.alike >= _LEAST_ALIKE or len(table.scores) < LEAST_RUNS:
            table.fill(runs)
        found = table.draws(keep)
        scores, predicted = _with_predictions(table, rng, found, draws)
    unconverged = None
    if table.alike < LEAST_RUNS / 2:
        unconverged = (
            f"only {table.alike:,} of {table.simulated - draws:,} simulated outbreaks have a total within a "
            f"factor of 3 of the counts', and {LEAST_RUNS // 2:,} are needed"
        )
    with held_warnings() as warnings:
        simulator.checked_events(unknowns.points(scores)[0], range(_RUNS_PER_MODEL))
    return Posterior(
        scores,
        predicted,
        {"effective_draws": float(min(len(found), table.alike)), "evaluations": table.simulated},
        unconverged,
        misses.of_simulations(
            observations.values, unknowns.noise_sizes(scores), predicted[:, observations.used]
        ),
        warnings,
    )


def _with_predictions(
    table: _Table, rng: np.random.Generator, found: Floats, count: int
) -> tuple[Floats, Floats]:
    """`count` of the draws, each with a fresh outbreak. Those that no model can take are replaced."""
    scores = found[np.resize(rng.permutation(len(found)), count)]
    predicted = table.counts_at(scores)
    if not (is_valid := ~np.isnan(predicted[:, 0])).any():
        raise InputError("The counts lead only to values that the model cannot take. Narrow the priors.")
    rows = np.resize(np.flatnonzero(is_valid), count)
    return scores[rows], predicted[rows]
