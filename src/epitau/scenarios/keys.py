"""The keys of a scenario, and changes to them by dotted name."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from epitau.model import PARTS, SCALINGS
from epitau.scenarios.toml import Table, plain
from epitau.support.checks import shown
from epitau.support.errors import InputError, suggestion

FORMAT = 1
MODEL_KEYS = (*PARTS, *SCALINGS)
SHARED_SETTINGS = ("initial", "days", "every")
OWN_SETTINGS = {
    "solve": ("method", "stages", "sampling", "step", "keep"),
    "simulate": ("runs", "seed", "method", "step", "sampling", "keep"),
}
STUDIES = ("sweep", "variants", "fit", "optimize")
"""Tables that only one command reads."""
TOP_KEYS = ("format", "title", "folder", *MODEL_KEYS, *SHARED_SETTINGS, *OWN_SETTINGS, *STUDIES)


def check_layout(values: Table) -> None:
    """Check the format and the keys that do not belong to a profile, contacts or an intervention."""
    version = values.get("format")
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"The scenario has format {version}, and this epitau reads {FORMAT}. Upgrade epitau."
        )
    if type(version) is not int or version != FORMAT:
        found = "has no format" if version is None else f"has format = {shown(version)}"
        raise InputError(f"The scenario {found}. Begin it with: format = {FORMAT}")
    for key in values:
        if homes := [f"{engine}.{key}" for engine, own in OWN_SETTINGS.items() if key in own]:
            raise InputError(f"{key} is not a top-level key. Write {' or '.join(homes)}.")
        if key not in TOP_KEYS:
            raise InputError(f"A scenario has no key {key!r}. {suggestion(key, TOP_KEYS)}")
    for key, kind in (
        ("title", str),
        ("folder", str),
        ("outcomes", dict),
        *((name, dict) for name in STUDIES),
    ):
        _check_kind(values, key, kind)
    for engine, own in OWN_SETTINGS.items():
        _check_kind(values, engine, dict)
        for key in values.get(engine, {}):
            if key not in own:
                raise InputError(f"[{engine}] has no key {key!r}. {advice_on_key(key, own)}")


def _check_kind(values: Table, key: str, kind: type) -> None:
    if key in values and not isinstance(values[key], kind):
        wanted = "text in quotes" if kind is str else f"a table under the heading [{key}]"
        raise InputError(f"{key} must be {wanted}, not {shown(values[key])}.")


def advice_on_key(key: str, valid: Any) -> str:
    """What to do about an unknown key in a table."""
    if key in TOP_KEYS:
        return f"Move {key} to the top of the scenario, above the first [heading]."
    return suggestion(key, valid) if valid else "It takes none."


def changed(values: Table, changes: Mapping[str, Any]) -> Table:
    """A copy with each dotted key set, or removed by None. A new scaling takes the place of the old one."""
    rescaled = any(key in SCALINGS for key in changes)
    result = {key: copy.deepcopy(item) for key, item in values.items() if not (rescaled and key in SCALINGS)}
    # Whole tables go first, so that they do not undo changes to their parts.
    for key in sorted(changes, key=lambda key: str(key).count(".")):
        _set(result, str(key), changes[key])
    return result


def _set(values: Table, key: str, value: Any) -> None:
    *steps, last = key.split(".")
    if steps[:1] == ["profile"] and isinstance(values.get("profile"), str):
        values["profile"] = {"type": "preset", "name": values["profile"]}
    holder: Any = values
    for step in steps:
        place = _place(holder, step, key)
        if isinstance(holder, dict):
            holder.setdefault(step, [] if holder is values and step == "interventions" else {})
        holder = holder[place]
    place = _place(holder, last, key)
    if value is not None:
        holder[place] = plain(value)
    elif isinstance(holder, list) or place in holder:
        del holder[place]


def _place(holder: Any, step: str, key: str) -> Any:
    """Where a step of a dotted key leads. One past the end of a list adds an entry."""
    if isinstance(holder, dict) and step:
        return step
    if not isinstance(holder, list):
        raise InputError(f"{key} cannot be set, because {shown(holder)} has no part {step!r}.")
    if not (step.isdecimal() and len(step) < 9 and int(step) <= len(holder)):
        raise InputError(
            f"{key} cannot be set: {step!r} is not a position in a list of {len(holder)}. Count from 0."
        )
    if int(step) == len(holder):
        holder.append({})
    return int(step)


def as_changes(values: Table, variant: Table) -> Table:
    """A variant's nested tables as dotted keys.

    TOML cannot tell `profile.peak = 3` from a new table. So a table without a `type` adjusts one that has
    a type, and any other value, such as a mapping by group, takes the place of the old one whole.
    """
    changes: Table = {}

    def walk(key: str, new: Any) -> None:
        is_cleared = new == {} and key in ("outcomes", "contacts.weights")
        if isinstance(new, dict) and "type" not in new and not is_cleared and _has_parts(values, key):
            for part, item in new.items():
                walk(f"{key}.{part}", item)
        else:
            changes[key] = new

    for key, new in variant.items():
        walk(key, new)
    return changes


def _has_parts(values: Table, key: str) -> bool:
    if key in ("profile", "interventions", *OWN_SETTINGS) or key.endswith(".sample"):
        return True
    if re.fullmatch(r"outcomes(\.[^.]+)?|contacts\.(layers|weights)", key) and _may_be_adjusted(values, key):
        return True
    old: Any = values
    for step in key.split("."):
        parts = {str(at): item for at, item in enumerate(old)} if isinstance(old, list) else old
        old = parts.get(step) if isinstance(parts, dict) else None
    if isinstance(old, list):
        return key.endswith(".profiles")
    return isinstance(old, dict) and "type" in old


def _may_be_adjusted(values: Table, key: str) -> bool:
    """Outcomes and layers are changed one by one, but the weights of a matrix's settings as a whole."""
    contacts = values.get("contacts")
    is_layers = isinstance(contacts, dict) and str(contacts.get("type")).lower() == "layers"
    return is_layers or key.startswith("outcomes")
