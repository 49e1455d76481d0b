"""Sums of contacts: settings that add up, totals that must not, and the average of both directions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epitau.contacts.matrix import reciprocity_error
from epitau.readers import ages
from epitau.readers.matrix_layouts import PLACE
from epitau.support import checks
from epitau.support.checks import Floats, shown
from epitau.support.errors import InputError, suggestion
from epitau.tables.account import Account, listed
from epitau.tables.cells import is_total, key

_CLOSE = 0.01
_NEARLY_RECIPROCAL = 0.05


def weighted(arrays: dict[str, Floats], weights: Any, account: Account) -> dict[str, Floats]:
    """The settings that count, each times its weight."""
    if weights is None:
        if len(arrays) > 1:
            arrays = _without_total(arrays, account)
            account.note(f"The settings {listed(arrays, 20)} were added.")
        if all(values.sum(axis=1).max() <= 1.001 for values in arrays.values()):
            account.warn(
                "No row adds up to more than 1, so these may be shares, not contacts. Settings take weights=."
            )
        return arrays
    if "" in arrays or not isinstance(weights, Mapping):
        raise InputError(
            "weights maps settings to factors, and needs a matrix for each setting, as in path={'home': ...}."
        )
    for setting in weights:
        if setting not in arrays:
            raise InputError(
                f"weights names {shown(setting)}, which is not a setting. {suggestion(setting, arrays)}"
            )
    if missing := [setting for setting in arrays if setting not in weights]:
        raise InputError(
            f"weights has no factor for {listed(missing)}. Give 1 to keep a setting as it is, or 0."
        )
    factors = {
        setting: checks.number(f"weights[{setting!r}]", weights[setting], least=0) for setting in arrays
    }
    if total := _sum_of_the_others({setting: arrays[setting] for setting in arrays if factors[setting]}):
        account.warn(
            f"The setting {total!r} is the sum of the others, so they count twice. Give it the weight 0."
        )
    account.note(
        f"The settings were added as {' + '.join(f'{f:g} × {setting}' for setting, f in factors.items())}."
    )
    return {setting: factor * arrays[setting] for setting, factor in factors.items()}


def _without_total(arrays: dict[str, Floats], account: Account) -> dict[str, Floats]:
    """A matrix for all settings, beside the settings, would count every contact twice."""
    parts = {setting: values for setting, values in arrays.items() if not is_total(setting)}
    for setting in (setting for setting in arrays if setting not in parts):
        if not parts or np.abs(sum(parts.values()) - arrays[setting]).sum() > 0.01 * arrays[setting].sum():
            raise InputError(
                f"The setting {setting!r} sounds like a total, but is not the sum of "
                f"{listed(parts) or 'the others'}. "
                "Choose the settings with where= or weights=."
            )
        account.note(f"The setting {setting!r} is the sum of the others, and was left out.")
    if total := _sum_of_the_others(parts):
        account.warn(
            f"The setting {total!r} is the sum of the others, and was left out. To add it all the same, "
            "give each setting its factor in weights=."
        )
        del parts[total]
    return parts


def _sum_of_the_others(arrays: dict[str, Floats]) -> str | None:
    """A total under any name, unless that is the name of a place."""
    total = max(arrays, key=lambda setting: arrays[setting].sum(), default="")
    others = [values for setting, values in arrays.items() if setting != total and values.any()]
    if len(others) < 2 or (PLACE.search(key(total)) and "all" not in key(total)):
        return None
    return total if np.abs(sum(others) - arrays[total]).sum() <= _CLOSE * arrays[total].sum() else None


def without_total_group(
    labels: list[str] | None, arrays: dict[str, Floats], account: Account
) -> tuple[list[str] | None, dict[str, Floats]]:
    """Leave out a margin: a first or last group whose contacts are the sum of the others'."""
    whole = np.sum(list(arrays.values()), axis=0)
    for at in (len(whole) - 1, 0) if labels and len(whole) > 2 else ():
        assert labels is not None
        rest, band = np.delete(np.arange(len(whole)), at), ages.band(labels[at])
        is_sum = any(
            np.allclose(m[:, rest].sum(axis=1)[rest], m[rest, at], rtol=_CLOSE) for m in (whole, whole.T)
        )
        if (
            not is_sum
            or not whole[rest, at].any()
            or (band and band.first < 150)
            or ages.are_positions(labels)
        ):
            continue
        if is_total(labels[at]) or ages.bands([labels[other] for other in rest]):
            account.note(
                f"The group {labels[at]!r} of the matrix is the sum of the others, and was left out."
            )
            return [labels[other] for other in rest], {s: m[np.ix_(rest, rest)] for s, m in arrays.items()}
        account.warn(f"The contacts of the group {labels[at]!r} are the sum of the others'. Is it a total?")
    return labels, arrays


def made_reciprocal(
    arrays: dict[str, Floats], counts: Floats, transpose: bool, account: Account
) -> dict[str, Floats]:
    """The average of both directions, which would hide that rows and columns are swapped."""
    whole = np.sum(list(arrays.values()), axis=0)
    if (whole * np.outer(counts, counts)).any():
        error, flipped = reciprocity_error(whole, counts), reciprocity_error(whole.T, counts)
        if error > _NEARLY_RECIPROCAL and flipped < min(_NEARLY_RECIPROCAL, error / 2):
            account.warn(
                f"The matrix was {error:.1%} from reciprocal before it was made so. Its transpose fits "
                f"({flipped:.1%}), so rows and columns are probably swapped. Pass transpose={not transpose}."
            )
    people = counts[:, None]
    even = {
        s: (m * people + (m * people).T) / (2 * np.where(people > 0, people, 1)) for s, m in arrays.items()
    }
    before, after = (np.sum(list(layers.values()), axis=0) * people for layers in (arrays, even))
    moved = np.abs(after - before).sum() / (before.sum() or 1)
    account.note(
        f"The matrix was made reciprocal: contacts from group to group and back differed by {moved:.1%}."
    )
    return even
