"""Numbers as a reader should see them: short, but never rounded across a value that matters."""

import math

import numpy as np

ROUNDING = 1e-9


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with all of its whole digits."""
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}".replace("-", "−")
    text = np.format_float_positional(value + 0.0, digits, unique=False, fractional=False, trim="-")
    return (text if len(text) < 12 else f"{value:.{digits}g}").replace("-", "−")


def percent(share: float) -> str:
    """A share, which shows as 100% only if it is everyone."""
    return "over 99.9%" if 0.9995 <= share < 1 else f"{figure(100 * share)}%"


def reproductive(value: float) -> str:
    """A reproductive number, with enough digits to show on which side of 1 it is."""
    digits = 3
    while abs(value - 1) > ROUNDING and figure(value, digits) == "1":
        digits += 1
    return figure(value, digits)


def counted(count: float, one: str, many: str | None = None) -> str:
    """A number with its noun."""
    text = figure(count)
    return f"{text} {one if text == '1' else many or one + 's'}"


def people(count: float) -> str:
    return counted(count, "person", "people")
