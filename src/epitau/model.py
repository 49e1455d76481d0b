"""A profile and contacts, scaled to a given strength."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.interventions import Intervention
from epitau.interventions.base import arguments_of, check_measures, effects_of
from epitau.interventions.effects import Effects
from epitau.outcomes import Outcome, OutcomeRule, checked_outcomes, rules_of
from epitau.profiles import Profile
from epitau.profiles.base import courses_of, statement_of
from epitau.profiles.courses import Courses
from epitau.scaling import scale_for
from epitau.support import checks
from epitau.support.durations import Duration
from epitau.support.errors import InputError, suggestion, warn
from epitau.support.provenance import Immutable, checksums_of, digest, stated

PARTS = ("profile", "contacts", "interventions", "outcomes", "immunity", "imports")
SCALINGS = ("r0", "r0_network", "exposure", "growth_rate", "doubling_time", "r0_index")


class Model(Immutable):
    """An epidemic: how infectious people are, whom they meet, and what is done about it.

    At most one of the arguments from `r0` to `r0_index` scales the profile, before interventions. With
    none, its rates stand as given.

    Args:
        profile: From `et.profiles`, `read_profile` or `read_viral_load`.
        contacts: From `et.contacts`, `read_people`, `read_network`, `read_temporal` or `read_matrix`.
        interventions: From `et.interventions`.
        outcomes: What infections lead to, as a mapping from names to `et.Outcome`.
        immunity: The days for which a person is immune after each recovery: a number or a distribution.
            0 is SIS. By default immunity lasts for good.
        imports: The hazard per day with which each susceptible person is infected from outside.
        r0: The mean-field reproductive number, ρ(P)·B.
        r0_network: The reproductive number on lasting links, where nobody infects a neighbour twice.
        exposure: B, the mean integral of the rate.
        growth_rate: The mean-field growth rate, per day.
        doubling_time: The mean-field doubling time, in days.
        r0_index: The mean number whom a random index case infects, which is exact on any contacts.

    Attributes:
        scale: The factor by which the profile's rates are multiplied.

    Examples:
        >>> et.Model(et.profiles.Constant(10), et.contacts.FullyMixed(), r0=3)
        Model(Constant(duration=10), FullyMixed(size=10000), r0=3)
    """

    profile: Profile
    contacts: Contacts
    interventions: tuple[Intervention, ...]
    outcomes: Mapping[str, Outcome]
    immunity: Any
    imports: float
    scale: float
    _scaling: dict[str, float]

    def __init__(
        self,
        profile: Profile,
        contacts: Contacts,
        *,
        interventions: Iterable[Intervention] = (),
        r0: float | None = None,
        r0_network: float | None = None,
        exposure: float | None = None,
        growth_rate: float | None = None,
        doubling_time: float | None = None,
        r0_index: float | None = None,
        outcomes: Mapping[str, Outcome] | None = None,
        immunity: Any = None,
        imports: float = 0,
    ) -> None:
        measures = tuple(interventions) if isinstance(interventions, Iterable) else (interventions,)
        _check_type("profile", profile, Profile, "et.profiles.Gamma(4, 21) or et.profiles.preset('covid19')")
        _check_type("contacts", contacts, Contacts, "et.contacts.FullyMixed() or et.read_network(path)")
        for measure in measures:
            _check_type("Each intervention", measure, Intervention, "et.interventions.Screening(every=7)")
        check_measures(measures, courses_of(profile), contacts)
        self._set(
            outcomes=checked_outcomes(outcomes, contacts),
            immunity=None if immunity is None else Duration.checked("immunity", immunity).given,
            imports=checks.number("imports", imports, least=0),
        )
        if self.imports >= 1:
            warn(
                f"imports={self.imports:g} is a hazard per day on every person, so nearly all are infected "
                f"within days. For {self.imports:g} cases a day, give {self.imports / contacts.size:.3g}."
            )
        values = (r0, r0_network, exposure, growth_rate, doubling_time, r0_index)
        scaling = {name: value for name, value in zip(SCALINGS, values, strict=True) if value is not None}
        if len(scaling) > 1:
            both = " and ".join(f"{name}={checks.shown(value)}" for name, value in scaling.items())
            raise InputError(f"{both} each scale the profile. Give only one.")
        scale = scale_for(courses_of(profile), contacts, *next(iter(scaling.items()))) if scaling else 1.0
        scaling = {name: float(value) for name, value in scaling.items()}
        self._set(profile=profile, contacts=contacts, interventions=measures, scale=scale, _scaling=scaling)

    def replace(self, **changes: Any) -> "Model":
        """A model with some arguments changed. A new scaling takes the place of the old one.

        Examples:
            >>> model = et.Model(et.profiles.Constant(10), et.contacts.FullyMixed(), r0=3)
            >>> model.replace(profile=et.profiles.Markov(10))
            Model(Markov(mean_duration=10), FullyMixed(size=10000), r0=3)
        """
        parts = {name: getattr(self, name) for name in PARTS}
        for name in changes:
            if name not in (*parts, *SCALINGS):
                raise InputError(f"A model has no {name!r}. {suggestion(name, (*parts, *SCALINGS))}")
        scaling = {} if changes.keys() & set(SCALINGS) else self._scaling
        arguments: dict[str, Any] = {**parts, **scaling, **changes}
        return Model(**arguments)

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts without the tables that were made for this model."""
        return {name: value for name, value in vars(self).items() if name != "_parts"}

    def __repr__(self) -> str:
        parts = [repr(self.profile), repr(self.contacts)]
        parts += [f"{name}={value:g}" for name, value in self._scaling.items()]
        parts += [f"interventions={list(self.interventions)}"] * bool(self.interventions)
        parts += [f"outcomes={self.outcomes}"] * bool(self.outcomes)
        parts += [f"immunity={checks.shown(self.immunity)}"] * (self.immunity is not None)
        parts += [f"imports={self.imports:g}"] * bool(self.imports)
        return f"Model({', '.join(parts)})"

    @cached_property
    def _parts(self) -> "Parts":
        return Parts(self)


class Parts:
    """What the engines know of a model, from `parts_of`.

    Attributes:
        shape: The profile's courses, before scaling.
        structure: The contacts.
        scaling: The argument that scaled the profile, if any, and its value.
        imports: The hazard per day from outside.
    """

    def __init__(self, model: Model) -> None:
        self.shape, self.structure = courses_of(model.profile), structure_of(model.contacts)
        self.scaling, self.imports = model._scaling, model.imports
        # A model that its own parts pointed to would wait for the garbage collector.
        self._profile, self._contacts = model.profile, model.contacts
        self._measures, self._scale = model.interventions, model.scale
        self._outcomes, self._immunity = model.outcomes, model.immunity

    @cached_property
    def courses(self) -> Courses:
        """The profile's courses at the model's scale."""
        return self.shape.scaled(self._scale)

    @cached_property
    def effects(self) -> Effects:
        return effects_of(self._measures, self.shape, self._contacts)

    @cached_property
    def outcomes(self) -> list[OutcomeRule]:
        return rules_of(self._outcomes, self._contacts)

    @cached_property
    def immunity(self) -> Duration | None:
        """None if it lasts for good."""
        return None if self._immunity is None else Duration.checked("immunity", self._immunity)

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each input file, by name."""
        return checksums_of(self._profile, self._contacts)

    @cached_property
    def statement(self) -> str:
        """A digest of all that the user stated, and of nothing that was computed from it."""
        measures = [(type(item).__name__, arguments_of(item)) for item in self._measures]
        outcomes = {name: vars(outcome) for name, outcome in self._outcomes.items()}
        rest = stated([self.scaling, measures, outcomes, self._immunity, self.imports])
        return digest(statement_of(self._profile), self.structure.fingerprint, rest)


def parts_of(model: Model) -> Parts:
    return model._parts


def checked_model(model: object) -> Model:
    _check_type("model", model, Model, "et.Model(profile, contacts, r0=2)")
    assert isinstance(model, Model)
    return model


def _check_type(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__} such as {example}, not {checks.shown(value)}.")
