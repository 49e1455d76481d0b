"""What isolation and quarantine share: a length, and a leak that may differ by layer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epitau.contacts import Contacts
from epitau.contacts.base import structure_of
from epitau.interventions.effects import Hold
from epitau.support import checks
from epitau.support.checks import Floats
from epitau.support.errors import InputError, suggestion

ByLayer = float | Mapping[str, float]


def shares_by_layer(name: str, value: Any) -> ByLayer:
    """One share, or a mapping from layers to shares."""
    if not isinstance(value, Mapping):
        return checks.share(name, value)
    return {layer: checks.share(f"{name}[{layer!r}]", share) for layer, share in value.items()}


def for_each_layer(name: str, value: ByLayer, contacts: Contacts) -> Floats:
    """A share for each setting, or one where there are none. Those that a mapping leaves out get 0."""
    settings = structure_of(contacts).settings
    if not isinstance(value, Mapping):
        return np.full(len(settings) or 1, value)
    if not settings:
        raise InputError(f"{name} is given by layer, but {contacts!r} has no layers. Give one number.")
    for layer in value:
        if layer not in settings:
            raise InputError(f"{name} names the unknown layer {layer!r}. {suggestion(layer, settings)}")
    return np.array([value.get(layer, 0.0) for layer in settings])


def hold_of(days: float | None, leak: ByLayer, contacts: Contacts) -> Hold:
    return Hold(days, for_each_layer("leak", leak, contacts), 0.0 if isinstance(leak, Mapping) else leak)
