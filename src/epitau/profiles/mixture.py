"""A population in which people follow different profiles."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from epitau.profiles.base import Profile, courses_of, ends_at_cut_off, statement_of
from epitau.profiles.courses import Courses
from epitau.support import checks
from epitau.support.errors import InputError


class Mixture(Profile):
    """Each person follows one of `profiles`, drawn independently of their contacts.

    The profiles keep their heights relative to each other when a model scales the mixture.

    Args:
        profiles: The profiles.
        weights: The share of people who follow each. They add up to 1.

    Examples:
        >>> short, long = et.profiles.Constant(2), et.profiles.Constant(12)
        >>> et.profiles.Mixture([short, long], [0.75, 0.25]).exposure
        4.5
    """

    def __init__(self, profiles: Iterable[Profile], weights: Any) -> None:
        parts = list(profiles) if isinstance(profiles, Iterable) else []
        if not parts or not all(isinstance(part, Profile) for part in parts):
            raise InputError(f"profiles must be a list of profiles, not {checks.shown(profiles)}.")
        shares = checks.amounts("weights", weights)
        if len(shares) != len(parts):
            raise InputError(f"There are {len(parts)} profiles and {len(shares)} weights. Give one for each.")
        if abs(shares.sum() - 1) > 1e-6:
            raise InputError(f"The weights add up to {shares.sum():g}. Give shares that add up to 1.")
        used = [(courses_of(part), share) for part, share in zip(parts, shares, strict=True) if share > 0]
        members = tuple(course for courses, _ in used for course in courses.members)
        combined = np.concatenate([share * courses.weights for courses, share in used])
        listed = ", ".join(f"{share:g} × {part!r}" for part, share in zip(parts[:6], shares, strict=False))
        more = f" and {len(parts) - 6} more" if len(parts) > 6 else ""
        self._define(
            f"Mixture({listed}{more})",
            Courses(members, combined / combined.sum()),
            ["Mixture", [statement_of(part) for part in parts], shares],
        )
        self._set(
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
            _ends_at_cut_off=any(
                ends_at_cut_off(part) for part, share in zip(parts, shares, strict=True) if share
            ),
            _checksums=tuple(pair for part in parts for pair in part._checksums),
        )
