"""Quarantine for the contacts of those who are detected."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.contacts.layered import layers_of
from epitau.contacts.temporal import RecordStructure
from epitau.interventions.base import Intervention, arguments_of
from epitau.interventions.effects import Trace
from epitau.interventions.holds import ByLayer, for_each_layer, hold_of, shares_by_layer
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError


@dataclass(frozen=True, repr=False)
class Tracing(Intervention):
    """When someone's isolation starts, their contacts are sought and put in quarantine.

    It needs `Screening` or `SymptomIsolation` to detect cases. People who are met by mixing cannot be traced.
    Being reached causes no test and no further tracing. Only `simulate` can follow it.

    Args:
        coverage: The chance that a contact is reached, or a mapping from layers to chances, with 0 for
            those that are not named.
        delay: Days from the detection until contacts are reached.
        quarantine: The days that quarantine lasts. Being reached again moves its end.
        min_weight: The least weight of a link that counts as a contact, before its layer's weight. On
            timed records, the least time together, in days.
        lookback: On timed records, the days before the detection in which meetings count.
        adherence: The share of people who ever keep to a quarantine.
        leak: The share of contact that is left in quarantine, or a mapping from layers to shares, with 0
            for those that are not named.

    Examples:
        >>> homes = et.contacts.Clusters.from_sizes(1000, {4: 1.0}, seed=1)
        >>> measures = [et.interventions.SymptomIsolation(2, 1), et.interventions.Tracing(1, quarantine=10)]
        >>> model = et.Model(et.profiles.Constant(5), homes, exposure=0, interventions=measures)
        >>> float(1000 * et.simulate(model, initial=1, keep=["costs"]).quarantine_days[0])
        30.0
    """

    coverage: ByLayer
    delay: float = 0
    quarantine: float = 14
    _: KW_ONLY
    min_weight: float = 0
    lookback: float = 7
    adherence: float = 1
    leak: ByLayer = 0

    def __post_init__(self) -> None:
        self._check("coverage", shares_by_layer)
        self._check("delay", checks.number, least=0)
        self._check("quarantine", checks.number, above=0)
        self._check("min_weight", checks.number, least=0)
        self._check("lookback", checks.number, above=0)
        self._check("adherence", checks.share)
        self._check("leak", shares_by_layer)

    def _check_against(self, courses: Courses, contacts: Contacts) -> None:
        layers = layers_of(structure_of(contacts))
        known = {layer.name: layer for layer in layers if layer.structure.heaviest_contact is not None}
        if not known:
            raise InputError(
                f"{self!r} has nobody to trace: in {contacts!r} people do not know whom they met. "
                "Use Clusters, a Network, timed records, or Layers with one of them."
            )
        for_each_layer("coverage", self.coverage, contacts)
        for_each_layer("leak", self.leak, contacts)
        if isinstance(self.coverage, Mapping):
            for name, share in self.coverage.items():
                if share and name not in known:
                    raise InputError(f"People met in {name!r} cannot be traced. Leave it out of coverage.")
            known = {name: layer for name, layer in known.items() if name in self.coverage}
        if not known:
            raise InputError(f"{self!r} has nobody to trace. Name a layer of clusters, links or records.")
        timed = [layer for layer in known.values() if isinstance(layer.structure, RecordStructure)]
        if "lookback" in arguments_of(self) and not timed:
            raise InputError(f"lookback is for timed records, and {self!r} traces none. Leave it out.")
        heaviest = max(
            self.lookback if layer in timed else layer.structure.heaviest_contact or 0
            for layer in known.values()
        )
        if self.min_weight > heaviest:
            raise InputError(
                f"{self!r} has nobody to trace: no contact has a weight above {heaviest:g}"
                f"{', which on records is in days' * bool(timed)}. Lower min_weight."
            )

    def _check_among(self, measures: tuple[Intervention, ...]) -> None:
        if not any(measure._detects for measure in measures):
            raise InputError(
                f"{self!r} is set off by detections, and nothing detects. Add Screening or SymptomIsolation."
            )

    def _effect(self, courses: Courses, contacts: Contacts) -> Trace:
        return Trace(
            repr(self),
            coverage=for_each_layer("coverage", self.coverage, contacts),
            delay=self.delay,
            min_weight=self.min_weight,
            lookback=self.lookback,
            adherence=self.adherence,
            hold=hold_of(self.quarantine, self.leak, contacts),
        )
