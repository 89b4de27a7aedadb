"""Numbers and lists as they appear in sentences."""

import math
import re
from collections.abc import Iterable


def amount(value: float, scale: float | None = None) -> str:
    """Money, with the decimals that show `scale` (by default the value) to about four figures."""
    size = abs(scale or value)
    decimals = max(0, 3 - math.floor(math.log10(size))) if size else 0
    decimals -= decimals == 3  # to a reader of decimal commas, 8.000 is eight thousand
    return f"{value:z,.{decimals}f}" if decimals < 10 else f"{value:.3e}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if abs(share) < 9.99 else f"{share:,.0%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str], most: int = 8, joint: str = "and") -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    shown = list(items)
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def odds(probability: float) -> str:
    """'1 in 550': two figures, which is what a sampled probability can support."""
    if probability > 0.1:
        return f"{round(100 * probability)} in 100"
    draws = float(f"{1 / probability:.2g}")
    return f"1 in {draws:,.0f}" if draws < 1e12 else f"1 in {draws:.2g}"


def span(low: float, high: float) -> str:
    """A range, rounded inwards so that a user who types either end is inside it."""
    for digits in range(4, 10):
        unit = 10**digits
        start, end = math.ceil(low * unit - 1e-6) / unit, math.floor(high * unit + 1e-6) / unit
        if start < end:
            return f"from {start:.10g} to {end:.10g}"
    return f"of {low:.10g}"


def plus_minus(value: float, error: float) -> str:
    """'2.215 ± 0.014': the error to two figures, and the value to as many decimals."""
    if math.isnan(error):
        return f"{value:.3g} ± ?"
    if error < 1e-7 * abs(value) or not error:
        return f"{value:z.6g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 8:
        return f"{value:.3e} ± {error:.1e}"
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"


def brief(value: object) -> str:
    """What a user gave, or only its kind if that would fill the screen."""
    text = repr(value)
    return text if len(text) <= 200 and "\n" not in text else f"a {type(value).__name__}"


def hyphenated(name: str) -> str:
    """A class's name as a user types it: CashHoarding is cash-hoarding."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", name.strip("_")).lower()
