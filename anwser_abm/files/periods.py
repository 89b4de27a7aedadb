"""A table may hold several dates, of which a system has only one."""

import re
import shlex
from collections.abc import Collection, Hashable, Sequence

from ..base.errors import InputError, warn
from ..base.words import listing
from .columns import ANY, Columns
from .headers import fold

_PERIOD = re.compile(
    "period|dat(e|um)|year|jahr|quarter|qtr|month|^time|asof|stichtag|repdte|vintage|scenario|^graph$"
)
_OF_A_CONTRACT = re.compile(
    "matur|due|start|begin|end(?!ing)|expir|trade|issue|settle|origin|found|estab"
)
_LIKE_A_PERIOD = re.compile(
    r"(19|20)\d\d([-/. ]?[QHM]?\d\d?([-/.]?\d\d?)?)?"
    r"|(Q\d|[A-Za-z]{3}|\d\d?[-/.]\d\d?)[-/. ]?(19|20)\d\d"
)


def is_period(title: str, values: Collection[str]) -> bool:
    """The date of a figure, and not the day on which a loan begins or ends."""
    name = re.sub("(period|year|quarter)end", "period", fold(title))
    if _OF_A_CONTRACT.search(name):
        return False
    return bool(_PERIOD.search(name)) or all(map(_LIKE_A_PERIOD.fullmatch, values))


def check_one_period(
    columns: Columns, keys: Sequence[Hashable], settled: Collection[int], adds_up: bool = False
) -> None:
    """`keys` say what each row is about. `settled` are the places that have another meaning."""
    distinct = len(set(keys))
    for place, title in enumerate(columns.titles[: columns.width]):
        if place in settled or not title:
            continue
        names = columns.names(place)
        if len(values := set(names) - {""}) < 2 or not is_period(title, values):
            continue
        if len(set(zip(keys, names, strict=True))) > distinct:
            deals = f" If the rows are deals that add up, give --where {_choice(title, [ANY])}."
            raise InputError(several(columns, place) + deals * adds_up)
        if _PERIOD.search(fold(title)):
            found = f"{title!r} has {len(values):,} values, and the rows of all were read"
            warn(f"{columns.grid.title}: {found}; --where {_choice(title, values)} keeps one.")


def several(columns: Columns, place: int) -> str:
    title, values = columns.titles[place], sorted(set(columns.names(place)))
    return (
        f"{columns.grid.title} has the same banks for {len(values):,} values of {title!r}: "
        f"{listing(values, 4)}; choose one, as with --where {_choice(title, values)}."
    )


def _choice(title: str, values: Collection[str]) -> str:
    return shlex.quote(f"{title}={max(values)}")
