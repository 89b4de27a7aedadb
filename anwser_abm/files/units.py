"""Units in headers, as in "Capital (EUR m)". Nothing is converted, so they must agree."""

import re
from collections.abc import Iterable

import pandas as pd

from ..base.errors import InputError
from ..base.words import listing

BRACKETS = re.compile(r"\s*(?:[(\[]|, )([^)\]]*)[)\]]?$")  # or after a comma
_SCALES = {
    "thousands": "k|th|tsd|thousands?|000s?",
    "millions": "m|mm|mn|mln|mio|millions?",
    "billions": "b|bn|bln|mrd|billions?",
    "trillions": "tn|trillions?",
}
_CURRENCIES = {"euros": "eur|euros?|€", "dollars": r"usd|\$", "pounds": "gbp|£", "yen": "jpy|¥"}
_CURRENCIES |= {"francs": "chf"}


def is_percent(title: str) -> bool:
    return re.search("%|per ?cent", title, re.IGNORECASE) is not None


def check_units(frames: Iterable[pd.DataFrame]) -> None:
    titles = [
        (title, f"{title!r} in {frame.attrs['file']}")
        for frame in frames
        for title in frame.attrs["headers"].values()
    ]
    if shares := [where for title, where in titles if is_percent(title)]:
        raise InputError(f"{listing(shares, most=3)} would be a percentage; give amounts.")
    for units in (_SCALES, _CURRENCIES):
        found = {
            unit: where
            for title, where in titles
            for word in re.findall(r"[a-z]+|\d+s?|[€$£¥]", "".join(BRACKETS.findall(title)).lower())
            for unit, spellings in units.items()
            if re.fullmatch(spellings, word)
        }
        if len(found) > 1:
            told = listing(f"{where} is in {unit}" for unit, where in found.items())
            raise InputError(f"{told}; give all amounts in one unit.")
