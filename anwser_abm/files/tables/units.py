"""The words for units, as in "Capital (EUR m)"."""

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

BRACKETS = re.compile(r"\s*(?:[(\[]|, )([^)\]]*)[)\]]?$")  # or after a comma
_SCALES = {
    "thousands": "k|ths?|tsd|thousands?|000s?",
    "millions": "m|mm|mn|mln|mio|millions?",
    "billions": "b|bn|bln|mrd|billions?",
    "trillions": "tn|trillions?",
    "lakhs": "lakhs?",
    "crores": "crores?",
}
_CURRENCIES = {"EUR": "eur|euros?|€", "USD": r"usd|dollars?|\$", "GBP": "gbp|£", "JPY": "jpy|yen|¥"}
_CODES = "CHF SEK NOK DKK PLN CZK HUF RUB CNY HKD SGD KRW AUD NZD CAD BRL MXN ZAR"
_CURRENCIES |= {"INR": "inr|rs"} | {code: code.lower() for code in _CODES.split()}
_UNIT = "|".join(
    [*_SCALES.values(), *_CURRENCIES.values(), "us", "in", "of", "%", "per ?cent", "pct", "teur"]
)
_ONLY_UNITS = re.compile(rf"[\s(\['’]*(?:(?:{_UNIT})[\s_.)\]'’]*){{1,5}}", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"(?<![\w.])(\d\d?([.,]\d+)?|100)[ -]?(%|per ?cent)(?! ?(change|return|chg))|percentile"
    r"|\b(not|rather than|instead of) (in |as )?(%|per ?cent|fraction|decimal)",
    re.IGNORECASE,
)
_SHARE = re.compile(r"%|per ?cent|(\b|_)(pct|ratio)\b|[(\[](shares?|fractions?|weights?)\b", re.I)


class Unit(NamedTuple):
    scale: str  # such as "millions", or ""
    currency: str  # its code, or ""


@functools.lru_cache(maxsize=10_000)
def unit_in(text: str) -> Unit:
    text = text.lower().replace("teur", "keur")  # as Germans write it
    text = re.sub(r"\b([kmb])(eur|usd|gbp|chf|sek|nok|dkk)\b", r"\1 \2", text)
    words = re.findall(r"[a-z]+|\d+s?|[€$£¥]", text)

    def first(names: dict[str, str]) -> str:
        return next((x for word in words for x in names if re.fullmatch(names[x], word)), "")

    return Unit(first(_SCALES), first(_CURRENCIES))


def without_asides(words: str) -> str:
    """Such as "60% stocks" and "not in per cent", which name no unit."""
    return _NO_UNIT.sub("", words)


def mentions_percent(words: str) -> bool:
    return re.search("%|per ?cent", without_asides(words), re.IGNORECASE) is not None


def stated_unit(lines: Iterable[str]) -> str:
    """In a title or a footnote, as in "Loans (EUR m)" or "In millions", if it has only one."""
    phrases = (re.split(r"(?i)[()\[\],:;]|\bin\b", line[:500]) for line in lines)
    units = {x.strip(" .") for own in phrases for x in own if len(x.strip()) > 2 and is_unit(x)}
    return units.pop() if len(units) == 1 else ""


def is_unit(text: str) -> bool:
    return _ONLY_UNITS.fullmatch(text) is not None


def split_unit(title: str) -> tuple[str, str]:
    """ "Capital EUR m" is "Capital" and "EUR m", with or without brackets."""
    if found := BRACKETS.search(title):
        return title[: found.start()], found[1]
    for gap in re.finditer(r"[\s_]+", title[:200]):
        if gap.start() and is_unit(title[gap.end() :]):
            return title[: gap.start()], title[gap.end() :]
    return title, ""


def is_share(title: str) -> bool:
    return _SHARE.search(without_asides(title)) is not None
