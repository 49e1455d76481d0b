"""Where the mean field ends up, worked out in the few dimensions that P has."""

import numpy as np

from epitau.model import Model, parts_of
from epitau.support.checks import Floats
from epitau.theory.fixed_points import newton_from_above


def final_size(model: Model, *, grows: bool) -> float | None:
    """Solve z = 1 - exp(-B·P·z). None if infections never stop, so that the size depends on the day."""
    parts = parts_of(model)
    if parts.imports or (grows and parts.immunity is not None):
        return None
    if not grows:
        return 0.0
    mixing = parts.structure.mixing()
    dose = parts.courses.exposure * mixing.receive

    def step(sent: Floats) -> tuple[Floats, Floats]:
        force = dose @ sent
        return mixing.send @ -np.expm1(-force), (mixing.send * np.exp(-force)) @ dose

    return float(mixing.share @ -np.expm1(-dose @ newton_from_above(step, mixing.send.sum(axis=1))))


def endemic_prevalence(model: Model, *, grows: bool) -> float | None:
    """The share infected at the equilibrium. None if immunity lasts for good.

    Under a force λ a person waits 1/λ days, and is then infected for D and immune for W. So they are
    infected x = 1 / (1/λ + D + W) times a day, where λ = B·P·x + imports.
    """
    parts = parts_of(model)
    if parts.immunity is None:
        return None
    if not grows and not parts.imports:
        return 0.0
    mixing, infected = parts.structure.mixing(), model.profile.mean_duration
    dose, away = parts.courses.exposure * mixing.receive, infected + parts.immunity.mean

    def incidence(sent: Floats) -> Floats:
        force = dose @ sent + parts.imports
        return force / (1 + force * away)

    def step(sent: Floats) -> tuple[Floats, Floats]:
        new = incidence(sent)
        return mixing.send @ new, (mixing.send * (1 - new * away) ** 2) @ dose

    return infected * float(mixing.share @ incidence(newton_from_above(step, mixing.send.sum(axis=1) / away)))
