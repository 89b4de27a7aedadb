"""What a column of a table of returns holds: prices, returns, their logarithms, or falls."""

import re
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, doubt, warn
from ...base.words import listing, percent
from ..reading import way
from ..tables.units import is_unit, mentions_percent, split_unit, unit_in, without_asides
from .series import Series

_IN_PERCENT = re.compile(
    r"(\bin |\bas |[(\[]|[,:] ?|^|\b(?:returns?|changes?|are) )(%|per ?cent(age)?s?\b)(?! of)"
    r"|(%|percent(age)?) (change|return)",
    re.IGNORECASE,
)
_IN_FRACTIONS = re.compile(r"fraction|\b(as|in) (a )?decimal|decimal (form|return)", re.IGNORECASE)
_ALL_FIGURES = re.compile(r"return|change|figure|value|data|number|unit|rendite", re.IGNORECASE)
_FROM_FRED = re.compile(r"_(PCH|PC1|PCA|CCH|CCA)$")  # its changes, all in per cent
_PCT = re.compile(r"[\s_.(]+pct\)?$", re.IGNORECASE)  # which pandas' fractions are called too
_A_PRICE = re.compile(r"price|close|\bopen\b|level|\bnav\b|kurs", re.IGNORECASE)
_A_CHANGE = re.compile(r"ret(urn|\b)|change|chg|growth|rendite", re.IGNORECASE)
UNIT = re.compile(r"\s*(\(?(in )?%\)?|\((in )?per ?cent\))$", re.IGNORECASE)
# The typical move above which fractions are hard to believe, by the most days in a period.
_MOST_TYPICAL = {7: 0.05, 100: 0.12, np.inf: 0.3}
_LOG = re.compile(r"\b(d?logs?|d?ln|logarithm\w*|continuously compounded|cch$)(?=\b|ret|p\b)", re.I)
_OF_CHANGES = re.compile(
    rf"{_A_CHANGE.pattern}|diff|relative|\bdl|/|[(\[,] ?(in )?log|(log|cch)$", re.I
)
_DENIED = re.compile(r"\b(not|non|rather than|instead of|simple)\b", re.IGNORECASE)
_EITHER_WAY = re.compile(r"gain|profit|negative|minus|\bp ?& ?l\b", re.IGNORECASE)
_NOT_OF_AN_ASSET = re.compile(
    r"\b(d?log|ln|logarithmic|daily|weekly|monthly|annual|returns?|ret|changes?)\b", re.IGNORECASE
)
_FALL = re.compile(
    r"\b(price )?(falls?|loss(es)?|declines?|drops?|haircuts?|drawdowns?|depreciation)\b"
    r"( (in|of)( the)?( prices?( of)?)?\b)?",
    re.IGNORECASE,
)


class Figures(NamedTuple):
    """By header: the numbers, with NaN for a gap, and whether each has a % sign."""

    values: dict[str, np.ndarray]
    marked: dict[str, np.ndarray]

    @property
    def all(self) -> np.ndarray:
        every = np.concatenate(list(self.values.values()))
        return every[np.isfinite(every)]


def names_for(title: str) -> list[str]:
    """The assets that a header such as "bonds_log_return" or "Fall of bonds" may be about."""
    spaced = title.replace("_", " ")
    rests = [_PCT.sub("", title)]
    for words in [_NOT_OF_AN_ASSET] * bool(_LOG.search(spaced)) + [_FALL]:
        gone = {n for found in words.finditer(spaced) for n in range(*found.span())}
        rests += [_PCT.sub("", "".join(x for n, x in enumerate(title) if n not in gone))]
    return [title, *(rest.strip(" _()[],:") for rest in rests)]


def kind_of(series: Series, title: str, figures: Figures, given: str | None) -> str:
    """As a `returns_as`. `figures` are those of all columns that are needed."""
    values, marked = figures.values[title], figures.marked[title]
    file, plain = series.columns.grid.title, values[~marked & np.isfinite(values)]
    lines = [series.measure(title), title, *series.said_of(title).split("\n")]
    lines = [line.replace("_", " ") for line in lines]
    logs = [line for line in lines if _LOG.search(line) and not _DENIED.search(line)]
    log = next(filter(_OF_CHANGES.search, logs), "")
    fall = next((line for line in lines if _FALL.search(line) and not _EITHER_WAY.search(line)), "")
    if not (log or given) and any(map(_A_PRICE.search, logs)):
        raise InputError(
            f"{file} says {logs[0][:60]!r}; give the prices and not their logarithms, or say what "
            "these are with ",
            way("returns_as"),
            ".",
        )
    if given in ("fractions", "percent") and log:
        doubt(f"{file} says {log[:60]!r}; for such returns, give ", way("returns_as", "log"), ".")
    if given not in (None, "log", "falls"):
        return str(given)
    sense = given or ("log" if log else _sense(series, title, fall, figures))
    if sense and not given:
        why = f"as {(log or fall)[:60]!r} says; ", way("returns_as"), " changes that."
        warn(f"{file} was read as {'log returns' if log else sense}, ", *why)
    if sense == "log" and re.search(r"[x×*] ?100\b|\b100 ?[x×*]", log):
        return "log-percent"
    if sense == "falls" or given:
        is_said = any(map(mentions_percent, lines[:2])) or _said_in_percent(series, title, plain)
        is_large = (figures.all > 1).any() if sense == "falls" else (plain < -5).any()
        return f"{sense}-percent" if is_said or is_large else sense
    unit = _unit(series, title, values, marked, sense)
    return unit if unit == "prices" else _joined(sense, unit)


def _joined(sense: str, unit: str) -> str:
    return unit if not sense else sense if unit == "fractions" else f"{sense}-{unit}"


def _sense(series: Series, title: str, said: str, figures: Figures) -> str:
    """Falls may be written as positive numbers. The words and the signs must agree on that."""
    file, every = series.columns.grid.title, figures.all
    has_none_below = len(every) and every.min() >= 0 < every.max()
    is_other_unit = any(unit_in(split_unit(said)[1])) or re.search(r"\bbps?\b", said)
    if said and has_none_below and every.max() <= 100 and not is_other_unit:
        return "falls"
    is_mostly_up = (every > 0).sum() > (every < 0).sum()
    is_stress = has_none_below and every.max() <= 100 and series.is_a_selection
    is_stress = is_stress and not _A_PRICE.fullmatch(series.measure(title))
    if is_stress and not series.has_scenarios:  # at scattered dates, large figures may be prices
        is_stress = every.max() <= 1 or mentions_percent(title)
    if (said and is_mostly_up and len(said) < 60) or is_stress:
        why = f"it says {said!r}" if said else "none of its cases has a figure below 0"
        raise InputError(
            f"{file} may give falls as positive numbers, as {why}; give ",
            way("returns_as", "falls"),
            " if so, and percent or fractions if those are gains.",
        )
    return ""


def _said_in_percent(series: Series, title: str, plain: np.ndarray) -> bool:
    """ "Fees (%)" is about something else, unless the numbers bear it out."""
    lines = filter(_IN_PERCENT.search, _words_around(series, title).split("\n"))
    is_large = np.abs(plain).max(initial=0) > 1
    return any(_ALL_FIGURES.search(x) or _FALL.search(x) or is_unit(x) or is_large for x in lines)


def _words_around(series: Series, title: str) -> str:
    words = without_asides(series.said_of(title))
    return "" if _IN_FRACTIONS.search(words) else words


def _unit(series: Series, title: str, values: np.ndarray, marked: np.ndarray, sense: str) -> str:
    """Where the file does not show it, a guess could be 100 times off."""
    where, measure = f"{series.columns.grid.title}, column {title!r}", series.measure(title)
    plain = values[~marked & np.isfinite(values)]
    if mentions_percent(measure) or UNIT.search(measure) or not len(plain):
        return "percent"
    words, lines = _words_around(series, title), _said_in_percent(series, title, plain)
    is_said = lines or _FROM_FRED.search(title)
    if (plain > 0).all() and len(plain) > 1:
        is_named = bool(_A_PRICE.search(measure)) and not _A_CHANGE.search(measure)
        is_smooth = bool(np.median(np.abs(np.diff(np.log(plain)))) < 0.2)
        is_high, is_large = bool(np.median(plain) > 20), plain.mean() > 0.5
        if is_large and is_named + is_smooth + is_high > 1 and (is_high or not is_said):
            return "prices"
        if (is_large or (is_named and is_smooth)) and not is_said:
            raise InputError(
                f"{where} looks like prices, as it never falls below 0; give ",
                way("returns_as", "prices"),
                ", or else percent or fractions.",
            )
    if is_said:
        why = "its title says" if lines else "FRED gives such changes"
        file = series.columns.grid.title
        warn(f"{file} was read in per cent, as {why}; ", way("returns_as"), " changes that.")
        return "percent"
    typical = float(np.median(np.abs(plain)))
    # A list of crises has no typical move.
    is_wild = typical > min(_MOST_TYPICAL.values()) and len(plain) > 2
    is_wild = is_wild and typical > next(x for n, x in _MOST_TYPICAL.items() if series.days <= n)
    only_falls = plain.min() >= -1 and plain.max() <= 0
    signs = {
        f"a fall of {percent(-plain.min())}": plain.min() < (-5 if sense else -1),
        f"a gain of {percent(plain.max())}": plain.max() > 1 and typical > 0.05,
        f"a typical move of {percent(typical)}": is_wild and not series.is_a_selection,
    }
    if any(signs.values()):
        likely, other = ("fractions", "percent") if only_falls else ("percent", "fractions")
        raise InputError(
            f"{where} looks like per cent, since as fractions it has "
            f"{listing(filter(signs.get, signs))}; give ",
            way("returns_as", _joined(sense, likely)),
            f", or else {_joined(sense, other)}.",
        )
    if _PCT.search(measure) or mentions_percent(re.sub(r"(?i)(%|cent\w*) of\b", "", words)):
        raise InputError(
            f"{where} may be in per cent, by the words around it; give ",
            way("returns_as", _joined(sense, "percent")),
            f", or else {_joined(sense, 'fractions')}.",
        )
    return "fractions"
