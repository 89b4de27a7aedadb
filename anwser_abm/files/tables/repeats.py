"""Rows about the same banks: deals that add up, or else other dates, bases, or a sum's parts."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from itertools import combinations
from statistics import median

import numpy as np
import pandas as pd

from ...base.errors import InputError, Message, Way, doubt, warn
from ...base.words import count, listing
from ..formats import cells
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
_OF_A_REPORT = re.compile(
    "report|^(time)?period|asof|stichtag|repdte|scenario|^(ref|obs|balance|snapshot)"
    "|^(graph|relation|time)$"
)
_BARE_DATE = re.compile(
    "(calendar|fiscal|endof)?(dat(e|um)|year|jahr|quarter|qtr|month|period|t|y[qm]|fy|wave)"
)
_A_TERM = re.compile(r"o/?n|overnight|\d+ ?(d|w|m|y|days?|weeks?|months?|years?)", re.IGNORECASE)
_A_LENGTH = re.compile("(month|quarter|year)s")
_LIKE_A_PERIOD = re.compile(
    r"(fy ?)?(19|20)\d\d([-/.: ]?[qhmw]?\d\d?([-/.]?\d\d?)?)?([ t][\d:]+z?)?"
    r"|(q\d|\dq|(\d\d?[- ]?)?(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
    r"|\d\d?[-/.]\d\d?|\d\d?(?=[/.]))[-/. ]?(19|20)\d\d",
    re.IGNORECASE,
)
# Of rows that do not add up: a whole beside its parts, or what a bank owes beside what it is owed.
_A_WHOLE = re.compile(r"(^|:\s*)(total|all|gross|_T)\b(?! other)", re.IGNORECASE)
_SIDES = [re.compile(x, re.IGNORECASE) for x in (r"claims|assets|^c$", r"liabilit|^l$")]
_A_BASIS = re.compile("basis|measure|consolid|method")
_MOST_LABELS = 12  # whose sums are tried


def is_period(title: str, values: Collection[str]) -> bool:
    """The date of a figure, and not the day on which a loan begins or ends, or its length."""
    name = fold(title)
    if _OF_A_CONTRACT.search(name) and not _OF_A_REPORT.search(name):
        return False
    is_length = _A_LENGTH.search(name) or (values and all(map(_A_TERM.fullmatch, values)))
    is_named = _PERIOD.search(name) and not is_length
    return bool(is_named) or all(map(_LIKE_A_PERIOD.fullmatch, values))


def check_one_period(columns: Columns, keys: Sequence[Hashable], settled: Collection[int]) -> None:
    """For a table with one row for each key. `settled` are places that have another meaning."""
    for place in _varying(columns, settled):
        title, names = columns.titles[place], columns.names(place)
        if is_period(title, set(names) - {""}):
            if tells_apart(keys, names):
                raise InputError(several(columns, place))
            _mention_dates(columns, place)


def keep_what_adds_up(columns: Columns, ends: list[int], amount: int, settled: list[int]) -> None:
    """For a list in which rows with the same `ends` will be summed."""
    keys: list[tuple[str, ...]] = []
    for place in _varying(columns, settled):
        if len(keys) != len(columns.rows):  # at first, and once parts have been left out
            keys = list(zip(*map(columns.names, ends), strict=True))
        title, names = columns.titles[place], columns.names(place)
        if is_period(title, set(names) - {""}):
            if (are_summed := tells_apart(keys, names)) and _are_reports(title, keys, names):
                raise _question(columns, place)
            _mention_dates(columns, place, are_summed and 2 * len(set(names)) <= len(names))
        elif tells_apart(keys, names):
            _check_overlap(columns, place, keys, amount)


def _varying(columns: Columns, settled: Collection[int]) -> list[int]:
    named = (n for n, title in enumerate(columns.titles[: columns.width]) if title)
    return [n for n in named if n not in settled and len(set(columns.names(n)) - {""}) > 1]


def tells_apart(keys: Sequence[Hashable], names: list[str]) -> bool:
    return len(set(zip(keys, names, strict=True))) > len(set(keys))


def _recurring(keys: Sequence[Hashable], names: list[str]) -> float:
    """The share of the keys that come with more than one name."""
    times = Counter(key for key, _ in set(zip(keys, names, strict=True)))
    return sum(n > 1 for n in times.values()) / len(times)


def _are_reports(title: str, keys: Sequence[Hashable], dates: list[str]) -> bool:
    """Each report has a whole network, much like the last. The dates of deals are scattered."""
    name, is_bare = fold(title), _BARE_DATE.fullmatch(fold(title))
    if _OF_A_REPORT.search(name) or (is_bare and "" in dates):  # or written once for each report
        return True
    if median(Counter(dates).values()) == 1:  # with one pair of banks, that shows nothing
        return len(set(keys)) == 1 and bool(is_bare or not _PERIOD.search(name))
    return bool(is_bare) or _recurring(keys, dates) > 0.5


def _mention_dates(columns: Columns, place: int, may_be_reports: bool = False) -> None:
    title, dates = columns.titles[place], set(columns.names(place)) - {""}
    if may_be_reports or _OF_A_REPORT.search(fold(title)) or _BARE_DATE.fullmatch(fold(title)):
        found = f"{title!r} has {len(dates):,} values, and the rows of all were read"
        doubt(f"{columns.grid.title}: {found}; ", _choice(title, dates), " keeps one.")


def _check_overlap(columns: Columns, place: int, keys: Sequence[Hashable], amount: int) -> None:
    """One label's amounts may be the sum of the others', or theirs again on another basis."""
    title, labels = columns.titles[place], columns.names(place)
    table = _by_label(columns, keys, labels, amount)
    parts = _parts(table, slack=0.01)
    if parts and len(parts) == len(table.columns) - 1 and len(table) > 2:  # so it is no accident
        whole = table.columns[0]
        summed = {key for key, label in zip(keys, labels, strict=True) if label == whole}
        columns.keep(x == whole or key not in summed for key, x in zip(keys, labels, strict=True))
        warn(
            f"{columns.grid.title}: under {title!r}, {whole} is the sum of {listing(parts)}, so "
            "those were left out; ",
            _choice(title, parts),
            " reads one part.",
        )
        return
    claims, debts = ([x for x in set(labels) if side.search(x)] for side in _SIDES)
    largest = [x for x in table.columns[:1] if not table.gt(table[x], axis=0).any(axis=None)]
    worded = claims if claims and debts else list(filter(_A_WHOLE.search, largest))
    worded = worded or largest * any(label.lower().startswith("of which") for label in table)
    is_crossed = _recurring(keys, labels) > 0.5 and 2 * len(set(labels)) <= len(labels)
    are_alike = len(table) > 2 and (table.min(axis=1) > 0.7 * table.max(axis=1)).all()
    are_bases = is_crossed and (are_alike or _A_BASIS.search(fold(title)))
    are_series = fold(columns.titles[amount]) == "obsvalue"  # each by itself, as SDMX has them
    is_nearly_a_sum = len(table) > 1 and _parts(table, slack=0.12)  # rounded, or with a rest
    if worded or are_bases or are_series or is_nearly_a_sum:
        raise _question(columns, place, worded or list(table.columns[:1]))
    if is_crossed or parts:
        doubt(
            f"{columns.grid.title}: the rows for {count(len(set(labels)), 'value')} of {title!r} "
            "were added up; if they overlap, choose one, as with ",
            _choice(title, list(table.columns[:1]) or labels),
            ".",
        )


def _by_label(
    columns: Columns, keys: Sequence[Hashable], labels: list[str], amount: int
) -> pd.DataFrame:
    """A row for each key that has several labels, and a column for each label, largest first."""
    if len(set(labels)) > 10 * _MOST_LABELS:  # such as the numbers of deals
        return pd.DataFrame()
    (written,), _ = cells.to_numbers([columns[amount]], columns.grid.delimiter)
    amounts = pd.Series([x if isinstance(x, float) else 0.0 for x in written]).clip(0, 1e100)
    codes = pd.factorize(pd.Series(keys))[0]
    table = amounts.groupby([codes, np.array(labels)]).sum().unstack()
    table = table[(table > 0).sum(axis=1) > 1].dropna(axis=1, how="all")
    return table[table.sum().sort_values(ascending=False, kind="stable").index]


def _parts(table: pd.DataFrame, slack: float) -> list[str]:
    """The labels whose amounts add up to those of the first, but for this share of it."""
    if not 2 < len(table.columns) <= _MOST_LABELS:
        return []
    figures = table.dropna(subset=table.columns[:1]).fillna(0).to_numpy()
    for size in range(len(table.columns) - 1, 1, -1):
        for parts in map(list, combinations(range(1, len(table.columns)), size)):
            is_split = (figures[:, parts] > 0).sum(axis=1).max() > 1
            if is_split and np.allclose(figures[:, parts].sum(axis=1), figures[:, 0], rtol=slack):
                return list(table.columns[parts])
    return []


def _question(columns: Columns, place: int, likely: Collection[str] = ()) -> InputError:
    deals = " If the rows are deals that add up, give ", _choice(columns.titles[place], [ANY]), "."
    return InputError(several(columns, place, likely), *deals)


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
