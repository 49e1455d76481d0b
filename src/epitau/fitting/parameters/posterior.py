"""What either engine hands back."""

from dataclasses import dataclass
from typing import Any

from epitau.support.checks import Floats


@dataclass(frozen=True)
class Posterior:
    """Equally weighted draws in random order, and how far they can be trusted.

    Attributes:
        predicted: Noisy counts by draw and period.
        diagnostics: Numbers for the result's attributes.
        unconverged: Why the draws may not be from the posterior, if that is so.
        miss: How the predictions differ from the counts, if they do.
        warnings: What the engine had to say about the fitted model.
    """

    scores: Floats
    predicted: Floats
    diagnostics: dict[str, Any]
    unconverged: str | None
    miss: str | None
    warnings: list[str]
