"""Whether two calls of a study are the same, so that one may go on from the other's checkpoint."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from epitau.interventions.base import arguments_of
from epitau.model import Model, parts_of
from epitau.results import as_json
from epitau.studies.evaluation import Case, default_settings
from epitau.support import checks
from epitau.support.provenance import digest

_ARGUMENTS_OF_0_1 = {
    "Screening": ("every", "delay", "sensitivity", "participation", "limit", "start"),
    "SymptomIsolation": ("onset", "share"),
    "ContactReduction": ("by", "start", "end", "setting"),
    "Vaccination": ("coverage", "efficacy", "leaky", "strategy"),
}


class Identity(NamedTuple):
    cases: Sequence[Case]
    engine: str
    keep: list[str]
    labels: dict[str, list[Any]]
    aim: Sequence[Any] = ()
    """What a study other than a sweep is after."""

    def fingerprint(self) -> str:
        """A digest of what the user stated. Defaults are left out, so that new arguments do not change it."""
        usual = {name: as_json(value) for name, value in default_settings(self.engine).items()}
        points = []
        for _, model, settings in self.cases:
            given = {name: v for name, v in sorted(settings.items()) if as_json(v) != usual.get(name)}
            points.append((parts_of(model).statement, _files(model), given))
        return self._digest(points)

    def matches(self, stored: str | None) -> bool:
        return stored is not None and stored in (self.fingerprint(), self._fingerprint_of_0_1())

    def _fingerprint_of_0_1(self) -> str | None:
        """epitau 0.1 took its digest from the profile's tables. None for a sweep that it could not run."""
        points = []
        for _, model, settings in self.cases:
            parts, measures = parts_of(model), []
            if parts.outcomes or parts.immunity is not None or parts.imports:
                return None
            for item in model.interventions:
                names = _ARGUMENTS_OF_0_1.get(type(item).__name__, ())
                if not names or not arguments_of(item).keys() <= set(names):
                    return None
                values = [getattr(item, name) for name in names]
                shown = [_as_shown_by_0_1(value) for value in values]
                measures.append((type(item).__name__, shown))
            whole = digest(
                parts.shape.fingerprint, parts.structure.fingerprint, f"{model.scale:.9e}", measures
            )
            points.append((whole, _files(model), settings))
        return self._digest(points)

    def _digest(self, points: Any) -> str:
        return digest(as_json([[self.engine, self.keep, self.labels, *self.aim], points]))


def _as_shown_by_0_1(value: Any) -> Any:
    if not hasattr(value, "dist"):
        return value
    arguments = [checks.shown(a) for a in value.args] + [
        f"{k}={checks.shown(v)}" for k, v in value.kwds.items()
    ]
    return f"{value.dist.name}({', '.join(arguments)})"


def _files(model: Model) -> list[str]:
    return sorted(parts_of(model).checksums.values())
