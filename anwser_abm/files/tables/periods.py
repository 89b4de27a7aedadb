"""A table may hold several dates, of which a system has only one."""

import re
from collections.abc import Collection, Hashable, Sequence

from ...base.errors import InputError, Message, Way, warn
from ...base.words import listing
from ..reading import way
from .columns import ANY, Columns
from .headers import fold

_PERIOD = re.compile(
    "period|dat(e|um)|year|jahr|quarter|qtr|month|^time|asof|stichtag|repdte|vintage|scenario"
    "|^(graph|relation|t|yq|ym|fy|wave)$"
)
_OF_A_CONTRACT = re.compile(
    "matur|due|start|begin|expir|trade|issue|settle|origin|found|estab|tenor|term|duration"
    "|^(value|deal)date|^(loan|deal|contract)?end(date|day|month|year)?$"
)
_OF_A_REPORT = re.compile("report|^period|asof")
_A_LENGTH = re.compile("(month|quarter|year)s")
_LIKE_A_PERIOD = re.compile(
    r"(fy ?)?(19|20)\d\d([-/.: ]?[qhmw]?\d\d?([-/.]?\d\d?)?)?([ t][\d:]+z?)?"
    r"|(q\d|\dq|(\d\d?[- ]?)?[a-z]{3,9}|\d\d?[-/.]\d\d?|\d\d?(?=[/.]))[-/. ]?(19|20)\d\d",
    re.IGNORECASE,
)
# Of rows that do not add up: a whole beside its parts, or what a bank owes beside what it is owed.
_A_WHOLE = re.compile(r"(^|:\s*)(total|all)\b(?! other)", re.IGNORECASE)
_SIDES = [re.compile(x, re.IGNORECASE) for x in (r"claims|assets|^c$", r"liabilit|^l$")]


def is_period(title: str, values: Collection[str]) -> bool:
    """The date of a figure, and not the day on which a loan begins or ends, or its length."""
    name = fold(title)
    if _OF_A_CONTRACT.search(name) and not _OF_A_REPORT.search(name):
        return False
    is_named = _PERIOD.search(name) and not _A_LENGTH.search(name)
    return bool(is_named) or all(map(_LIKE_A_PERIOD.fullmatch, values))


def _wholes(values: Collection[str]) -> list[str]:
    """The values whose rows the others must not be added to."""
    claims, debts = ([x for x in values if side.search(x)] for side in _SIDES)
    return claims if claims and debts else list(filter(_A_WHOLE.search, values))


def check_one_period(
    columns: Columns, keys: Sequence[Hashable], settled: Collection[int], adds_up: bool = False
) -> None:
    """`keys` say what each row is about. `settled` are the places that have another meaning."""
    distinct = len(set(keys))
    for place, title in enumerate(columns.titles[: columns.width]):
        if place in settled or not title:
            continue
        names = columns.names(place)
        if len(values := set(names) - {""}) < 2:
            continue
        is_dated = is_period(title, values)
        wholes = _wholes(values) if adds_up and not is_dated and distinct < len(keys) else []
        if (is_dated or wholes) and len(set(zip(keys, names, strict=True))) > distinct:
            deals = " If the rows are deals that add up, give ", _choice(title, [ANY]), "."
            raise InputError(several(columns, place, wholes), *deals * adds_up)
        if is_dated and _PERIOD.search(fold(title)):
            found = f"{title!r} has {len(values):,} values, and the rows of all were read"
            warn(f"{columns.grid.title}: {found}; ", _choice(title, values), " keeps one.")


def several(columns: Columns, place: int, likely: Collection[str] = ()) -> Message:
    title, values = columns.titles[place], sorted(set(columns.names(place)))
    return Message(
        f"{columns.grid.title} has the same banks for {len(values):,} values of {title!r}: "
        f"{listing(values, 4)}; choose one, as with ",
        _choice(title, likely or values),
        ".",
    )


def _choice(title: str, values: Collection[str]) -> Way:
    return way("where", f"{title}={max(values)}")
