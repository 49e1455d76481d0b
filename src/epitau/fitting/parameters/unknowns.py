"""What a fit varies, and the model for each choice of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epitau.fitting.parameters.priors import REPORTED, Prior, check_share, noise_sizes, priors_of
from epitau.fitting.parameters.rescaling import Rescaling, rescaling_for
from epitau.model import Model
from epitau.studies.evaluation import checked_settings, default_settings
from epitau.studies.varying import Source, source_of
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError

Point = dict[str, Any]

_SET_BY_THE_FIT = ("days", "every", "keep", "runs", "seed")


@dataclass(frozen=True)
class Unknowns:
    """A row of scores has one for each prior, and then one for the noise's size unless that is Poisson.

    Attributes:
        given: The engine's keywords that the caller gave.
        reported: The share that is counted, unless that has a prior.
    """

    source: Source
    priors: list[Prior]
    engine: str
    given: dict[str, Any]
    reported: float
    has_noise_size: bool
    rescaling: Rescaling | None = None

    @classmethod
    def checked(
        cls, source: Any, parameters: Any, engine: str, noise: str, settings: Mapping[str, Any]
    ) -> "Unknowns":
        priors = priors_of(parameters)
        maker = source_of(source, [prior.key for prior in priors if prior.key != REPORTED], engine)
        for prior in priors:
            _check_role(prior, maker.setting_of.get(prior.key), settings)
        reported = checks.share(REPORTED, settings.get(REPORTED, 1))
        if reported == 0:
            raise InputError("With reported=0 nothing would be counted. Give a share above 0.")
        given = checked_settings(engine, {name: settings[name] for name in settings if name != REPORTED})
        for name in given.keys() & _SET_BY_THE_FIT:
            raise InputError(f"A fit with engine={engine!r} has no use for {name}. Leave it out.")
        unknowns = cls(maker, priors, engine, given, reported, noise == "negative_binomial")
        for at in range(len(priors)):
            unknowns = unknowns._with_range_checked(at)
        return replace(unknowns, rescaling=rescaling_for(source, maker, unknowns.priors))

    @property
    def count(self) -> int:
        return len(self.priors) + self.has_noise_size

    @property
    def of_the_model(self) -> list[int]:
        """The places of the scores that change the epidemic, and not only how it is counted."""
        return [at for at, prior in enumerate(self.priors) if prior.key != REPORTED]

    def values(self, scores: Floats) -> dict[str, Floats]:
        """Each parameter's value in each row."""
        found = {prior.key: prior.values(scores[:, at]) for at, prior in enumerate(self.priors)}
        return found | {
            prior.key: found[prior.key].astype(np.int64) for prior in self.priors if prior.is_whole
        }

    def points(self, scores: Floats) -> list[Point]:
        """For each row, the values that `case` takes."""
        columns = {key: column.tolist() for key, column in self.values(scores).items() if key != REPORTED}
        return [{key: column[row] for key, column in columns.items()} for row in range(len(scores))]

    def shares_reported(self, scores: Floats) -> Floats:
        for at, prior in enumerate(self.priors):
            if prior.key == REPORTED:
                return np.clip(prior.values(scores[:, at]), 0, 1)
        return np.full(len(scores), self.reported)

    def noise_sizes(self, scores: Floats) -> Floats:
        return noise_sizes(scores[:, -1]) if self.has_noise_size else np.full(len(scores), math.inf)

    def case(self, point: Point) -> tuple[Model, dict[str, Any]]:
        """The model at a point, and the engine's keywords for it."""
        setting_of = self.source.setting_of
        values = {key: value for key, value in point.items() if key not in setting_of}
        model, own = self.source.make(values if self.rescaling is None else self.rescaling(values))
        own = {name: value for name, value in own.items() if name not in _SET_BY_THE_FIT}
        return model, own | self.given | {name: point[key] for key, name in setting_of.items()}

    def fixed_settings(self) -> dict[str, Any]:
        """The engine's keywords that are the same at every point, with the index cases written out."""
        found = {"initial": default_settings(self.engine)["initial"]} | self.source.settings | self.given
        left_out = (*_SET_BY_THE_FIT, *self.source.setting_of.values())
        return {name: value for name, value in found.items() if name not in left_out}

    def _with_range_checked(self, at: int) -> "Unknowns":
        """Refuse a prior that reaches values which no model can have, and note one of whole numbers."""
        prior = self.priors[at]
        if prior.key == REPORTED or prior.key in self.source.setting_of:
            return self
        for value in prior.extremes():
            if (error := self._refusal(prior.key, round(value) if prior.is_whole else float(value))) is None:
                continue
            if "whole number" in error and not prior.is_whole:
                priors = [replace(each, is_whole=True) if each is prior else each for each in self.priors]
                return replace(self, priors=priors)._with_range_checked(at)
            if error == self._refusal(prior.key, self.points(np.zeros((1, self.count)))[0][prior.key]):
                raise InputError(error)  # The fault is not in this value.
            raise InputError(
                f"The prior of {prior.key}, {prior.text}, reaches {value:.4g}, which the model cannot take. "
                f"Narrow it. The reason: {error}"
            )
        return self

    def _refusal(self, key: str, value: float) -> str | None:
        """Why a value is refused, if it is so whether the others are middling, low or high."""
        errors = []
        for point in self.points(np.outer([0, -3, 3], np.ones(self.count))):
            # Whether another parameter is whole may not be known yet.
            rounded = {name: round(each) if each > 100 else each for name, each in point.items()}
            for others in (point, rounded) if rounded != point else (point,):
                try:
                    self.case(others | {key: value})
                except InputError as error:
                    errors.append(str(error))
                else:
                    return None
        return errors[0]


def _check_role(prior: Prior, setting: str | None, settings: Mapping[str, Any]) -> None:
    key = prior.key
    name = "initial" if key.startswith("initial.") else REPORTED if key == REPORTED else setting
    if name is None:
        return
    if name not in ("initial", REPORTED):
        raise InputError(f"{key} says how the model is computed, so it cannot be fitted. Give it one value.")
    if name in settings:
        raise InputError(f"{name} is both fitted and given. Leave one out.")
    meaning = "it is the share of events that are counted"
    check_share(prior, meaning if key == REPORTED else "fitted index cases are a share of the population")
