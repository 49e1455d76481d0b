"""Measures against an outbreak. They combine, and act after a model has been scaled."""

from epitau.interventions.base import Intervention
from epitau.interventions.isolation import Screening, SymptomIsolation
from epitau.interventions.reduction import ContactReduction, ContactSchedule
from epitau.interventions.tracing import Tracing
from epitau.interventions.vaccination import Vaccination

__all__ = [
    "ContactReduction",
    "ContactSchedule",
    "Intervention",
    "Screening",
    "SymptomIsolation",
    "Tracing",
    "Vaccination",
]
