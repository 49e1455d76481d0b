"""The likelihood of the counts under the solver."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from epitau.deterministic.daily import daily
from epitau.fitting import noise
from epitau.fitting.parameters.observations import Observations
from epitau.fitting.parameters.unknowns import Point, Unknowns
from epitau.support.checks import Floats
from epitau.support.errors import InputError, held_warnings

# Where a model allows no case at all, a count must be very unlikely but still leave a slope to climb.
_LEAST_MEAN = 1e-12
_LARGEST_SIZE = 1e9


@dataclass(frozen=True)
class Likelihood:
    unknowns: Unknowns
    observations: Observations

    def events(self, point: Point, step: float) -> Floats:
        """The events in each period, reported or not. They are NaN where the model refuses the point."""
        try:
            return self.checked_events(point, step)
        except InputError:
            return np.full(len(self.observations.used), np.nan)

    def checked_events(self, point: Point, step: float) -> Floats:
        observations = self.observations
        with held_warnings():
            model, settings = self.unknowns.case(point)
            is_given = settings.pop("step", None) is not None
            try:
                shares = daily(model, observations.days, step, observations.observed, **settings)
            except InputError:
                if is_given:
                    raise
                # The step suits the posterior, and may be too long far out in the prior.
                shares = daily(model, observations.days, step / 8, observations.observed, **settings)
        return observations.by_period(shares * model.contacts.size)

    def means(self, scores: Floats, events: Floats) -> Floats:
        """The expected counts, by row of scores and period."""
        return np.asarray(self.unknowns.shares_reported(scores)[:, None] * events + _LEAST_MEAN)

    def means_at(self, scores: Floats, step: float) -> Floats:
        """The same, solved here and now."""
        points = self.unknowns.points(scores)
        distinct = {tuple(point.values()): point for point in points}
        solved = {key: self.events(point, step) for key, point in distinct.items()}
        return self.means(scores, np.array([solved[tuple(point.values())] for point in points]))

    def log(self, scores: Floats, means: Floats) -> Floats:
        """The log likelihood of each row."""
        counts, sizes = self.observations.values, self.unknowns.noise_sizes(scores)[:, None]
        logs = noise.log_likelihood(counts, means[:, self.observations.used], sizes).sum(axis=1)
        return np.where(np.isnan(logs), -np.inf, logs)


def deviance_residuals(counts: Floats, means: Floats, size: Floats | float) -> Floats:
    """Signed roots of twice the log likelihood that each mean loses against its count. About N(0, 1)."""
    size = np.minimum(size, _LARGEST_SIZE)
    lost = special.xlogy(counts, counts / means) - (counts + size) * np.log1p(
        (counts - means) / (means + size)
    )
    return np.asarray(np.sign(counts - means) * np.sqrt(2 * np.maximum(lost, 0)))
