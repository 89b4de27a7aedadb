"""Dates as statistical offices and spreadsheets write them, for the order of a table's rows."""

import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

_YEAR = r"(?:1[89]|20)\d\d"
_GERMAN = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
# What pandas would not read, or would read as another date.
_SPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    rf"\b({'|'.join(_GERMAN)})[a-z]*": lambda x: _GERMAN[x[1]],
    rf"^q([1-4])\W*({_YEAR})$": r"\2q\1",
    rf"^({_YEAR})\W*q([1-4])$": lambda x: f"{x[1]}-{3 * int(x[2])}",
    rf"^({_YEAR})\W*w(\d\d?)$": lambda x: str(
        pd.Timestamp(x[1]) + pd.Timedelta(weeks=int(x[2]) - 1)
    ),
    rf"^({_YEAR})(?:[-./]|\W*m|(?=\d\d$))(\d\d?)$": r"\1-\2-1",
    r"^([a-z]{3,9})\W{1,2}(\d\d)$": r"1 \1 \2",
    r"^([2-6]\d{4})(\.\d+)?$": lambda x: str(  # as Excel counts days
        pd.Timestamp("1899-12-30") + pd.Timedelta(days=float(x[0]))
    ),
}


def to_days(labels: Sequence[str]) -> np.ndarray | None:
    """From the first label. None unless they are dates that leave no doubt of their order."""
    if len(labels) < 2 or not all(4 <= len(x) <= 40 and re.search(r"\d\d", x) for x in labels):
        return None
    labels = [label.casefold() for label in labels]
    for spelling, plain in _SPELLINGS.items():
        labels = [re.sub(spelling, plain, label) for label in labels]
    is_iso = all(re.match(_YEAR, label) for label in labels)
    found = (_parsed(labels, day_first) for day_first in ([False] if is_iso else [False, True]))
    readings = [days for days in found if days is not None]
    if sorted_ := [days for days in readings if direction(days)]:
        evenest = min(sorted_, key=lambda days: np.abs(np.diff(days, 2)).sum())
        return evenest if len(set(map(direction, sorted_))) == 1 else None
    # Rows in no order are more often dates that were misread.
    has_years = all(re.search(_YEAR, label) for label in labels)
    agree = readings and np.array_equal(readings[0], readings[-1])
    return readings[0] if has_years and agree else None


def direction(values: np.ndarray) -> int:
    """1 if they only rise, -1 if they only fall, or else 0."""
    signs = set(np.sign(np.diff(values))) - {0}
    return int(signs.pop()) if len(signs) == 1 else 0


def direction_of_years(labels: Sequence[str]) -> int:
    """Which can be seen in any language."""
    years = [re.findall(rf"(?<!\d){_YEAR}(?!\d)", label) for label in labels]
    return direction(np.array(years, int).ravel()) if all(len(x) == 1 for x in years) else 0


def _parsed(labels: list[str], day_first: bool) -> np.ndarray | None:
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(
            labels, errors="coerce", format="mixed", dayfirst=day_first, utc=True
        )
    if dates.isna().any() or dates.year.min() < 1700:  # which is a day with no year
        return None
    seconds = dates.as_unit("s")
    return ((seconds - seconds[0]) / pd.Timedelta(days=1)).to_numpy()
