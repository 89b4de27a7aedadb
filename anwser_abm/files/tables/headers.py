"""Which row is a table's header, and which column holds each field."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...base.errors import InputError, Message, unknown, warn
from ...base.words import listing
from ..formats.cells import is_number, to_name
from ..formats.grids import Grid, Row
from ..reading import way
from .units import BRACKETS, split_unit

# For each table, the fields that it needs. Of several, the first that is found counts.
NEEDED: dict[str, list[tuple[str, ...]]] = {
    "banks": [
        ("bank",),
        ("capital", "equity", "external_liabilities"),
        ("external_assets", "total_assets"),
    ],
    "loans": [("lender",), ("borrower",), ("amount",)],
    "holdings": [("bank",)],
}
NEEDED["totals"] = [*NEEDED["banks"], ("interbank_assets",), ("interbank_liabilities",)]
NEEDED["margins"] = [
    ("bank",),
    *NEEDED["totals"][-2:],
]  # enough for the loans, but not for a crisis
_OPTIONAL = {"banks": [("cash",)], "totals": [("cash",)]}
_OF_LOANS = ("lender", "borrower", "amount")
_OF_LONG_TABLES = ("item", "asset")  # beside their `amount`
SHARED = ("bank", "amount", *_OF_LONG_TABLES)  # whose header may be meant for another table
_DATES = ("year", "date", "period", "quarter", "repdte")
SYNONYMS = {
    "bank": "bank_name name institution institution_name bank_id id code index",
    "capital": "total_capital own_funds net_worth",
    "equity": (
        "total_equity total_shareholders_equity shareholders_equity total_stockholders_equity "
        "stockholders_equity"
    ),
    "external_assets": "external_asset",
    "total_assets": "assets",
    "cash": "cash_and_equivalents cash_and_cash_equivalents cash_and_due_from_banks",
    "interbank_assets": "interbank_lending loans_to_banks due_from_banks",
    "interbank_liabilities": (
        "interbank_borrowing loans_from_banks due_to_banks deposits_from_banks"
    ),
    "lender": "creditor source source_id from",
    "borrower": "debtor target target_id to",
    "amount": "weight weights exposure value loan",
}


class Header(NamedTuple):
    grid: Grid
    line: int
    titles: list[str]
    places: dict[str, int]  # field: column
    missing: list[tuple[str, ...]]

    @property
    def fields(self) -> dict[str, str]:
        return {field: self.titles[place] for field, place in self.places.items()}


def check_fields(columns: Mapping[str, str]) -> None:
    fields = dict.fromkeys(field for role in NEEDED for need in _wishes(role) for field in need)
    fields |= dict.fromkeys(_OF_LONG_TABLES)
    for field in columns:
        if re.sub(r"^(banks|loans|holdings)\.", "", field) not in fields:
            raise unknown("field", field, fields)


def best_header(grids: list[Grid], role: str, columns: Mapping[str, str]) -> Header | None:
    """The row that gives most of the needed fields. Rows above it are a title."""
    found = []
    for grid in grids:
        for n, (line, cells) in enumerate(grid.top):
            titles = list(map(to_name, cells))
            if _lacks_a_corner(titles, grid.top[n + 1 :], role, columns):
                titles = ["", *titles]
            found.append(as_header(grid, line, titles, role, columns))

    def faults(header: Header) -> tuple[bool, bool, int, bool, bool]:
        has_numbers = any(is_number(cell) for _, row in header.grid.top for cell in row)
        named = sum(map(bool, header.titles))
        # Split at the wrong delimiter, a row is one cell, or it keeps the right one in its cells.
        unsplit = any(re.search("[;\t|]", title) for title in header.titles)
        # In a long table, a row may have a field's name as its item.
        is_no_header = "bank" not in header.places and (
            named < 2 or any(map(is_number, filter(None, header.titles)))
        )
        lacks = len(header.missing)
        return lacks > 0 and not has_numbers, lacks > 0 and is_no_header, lacks, named < 2, unsplit

    return min(found, key=faults, default=None)


def as_header(
    grid: Grid, line: int, titles: list[str], role: str, columns: Mapping[str, str]
) -> Header:
    places = find_fields(titles, role, columns)
    missing = [need for need in NEEDED[role] if places.keys().isdisjoint(need)]
    return Header(grid, line, titles, places, missing)


def _lacks_a_corner(
    titles: list[str], rows: list[Row], role: str, columns: Mapping[str, str]
) -> bool:
    """R writes the names of the rows with no header above them."""
    if not (
        rows and all(titles) and all(len(r) == len(titles) + 1 and r[-1] != "" for _, r in rows)
    ):
        return False
    labels = [to_name(row[0]) for _, row in rows]
    if labels == [str(n + 1) for n in range(len(rows))] and len(rows) > 1:
        return True
    is_bare = len(titles) > 1 or all(is_number(row[1]) for _, row in rows)  # and not a title
    return is_bare and role != "loans" and "bank" not in find_fields(titles, role, columns)


def check(header: Header, role: str, columns: Mapping[str, str]) -> None:
    file, titles = header.grid.title, header.titles
    # A header that the user named must be there, even if the field could do without it.
    own = [f for need in _wishes(role) for f in need if f in columns and f not in SHARED]
    wanted = [f for f in own if not (matches(titles, columns[f]) or summands(titles, columns[f]))]
    wanted += [
        need[-1] if need[0] == "external_assets" else need[0]
        for need in header.missing
        if not set(need) & set(wanted)
    ]
    if wanted := list(dict.fromkeys(wanted)):
        taken = [
            f" {titles[n]!r} is taken for {other}."
            for other in _named(role, columns)
            for n in matches(titles, columns[other])
            if fold(titles[n]) in _synonyms(wanted[0])
        ]
        raise InputError(
            f"{file} has no column {listing(repr(columns.get(f, f)) for f in wanted)}, only "
            f"{listing(repr(title[:40]) for title in titles if title)}; name its header with ",
            way("columns", f"{wanted[0]}=HEADER"),
            f".{''.join(taken)}",
        )
    for field, title in header.fields.items():
        is_named = field in columns and field != "bank" and matches(titles, columns[field])
        alike = matches(
            titles, columns[field] if is_named else title if field == "bank" else fold(title)
        )
        if title and len(alike) > 1:
            same = titles[alike[0]] == titles[alike[1]]
            choice = Message("choose, as with ", way("columns", f"{field}={title}"))
            fix = "keep or rename one" if same else choice
            raise InputError(f"{file} has the column {title!r} twice; ", fix, ".")
        if field != "bank":  # which the other tables have a say in
            mention_rivals(header, field, columns)


def mention_rivals(header: Header, field: str, columns: Mapping[str, str]) -> None:
    title, taken = header.fields[field], [*header.fields.values(), *columns.values()]
    rivals = [t for t in header.titles if t not in taken and fold(t) in _synonyms(field)]
    if rivals and field not in columns and fold(title) != fold(field):
        change = way("columns", f"{field}={rivals[0]}")
        warn(f"{header.grid.title}: {field} is read from {title!r}; ", change, " changes it.")


def matches(titles: Sequence[str], wanted: str) -> list[int]:
    """The places of a header: as it is typed, or else in any spelling."""
    typed = [n for n, title in enumerate(titles) if title == wanted and fold(wanted) != wanted]
    return typed or [n for n, title in enumerate(titles) if fold(title) == fold(wanted)]


def summands(titles: Sequence[str], wanted: str) -> list[str]:
    """The headers in one such as "Capital + Reserves", or none."""
    found = [matches(titles, part.strip()) for part in wanted.split("+")]
    is_sum = len(found) > 1 and all(found) and not matches(titles, wanted)
    return [titles[places[0]] for places in found] if is_sum else []


@functools.lru_cache(maxsize=10_000)
def fold(title: str) -> str:
    return re.sub(r"[\s_.#'’-]+", "", BRACKETS.sub("", title)).replace("&", "and").casefold()


def is_identifier(title: str) -> bool:
    return fold(title) in (*_synonyms("bank"), *_DATES) or title.startswith("Unnamed: ")


def _synonyms(field: str) -> list[str]:
    return [fold(title) for title in SYNONYMS.get(field, "").split()]


def _wishes(role: str) -> list[tuple[str, ...]]:
    return NEEDED[role] + _OPTIONAL.get(role, [])


def _named(role: str, columns: Mapping[str, str]) -> list[str]:
    """The fields of this table that the user has given headers."""
    own = (field for field in columns if field not in _OF_LONG_TABLES)
    return [field for field in own if (field in _OF_LOANS) == (role == "loans")]


def find_fields(titles: list[str], role: str, columns: Mapping[str, str]) -> dict[str, int]:
    """The user's own choices come first, and no other field is guessed to be in those columns."""
    named = {f: found[0] for f in _named(role, columns) if (found := matches(titles, columns[f]))}
    sums = {f: parts[0] for f in _named(role, columns) if (parts := summands(titles, columns[f]))}
    named |= {field: titles.index(first) for field, first in sums.items()}
    free = [(n, title) for n, title in reversed(list(enumerate(titles))) if n not in named.values()]
    spellings = [{fold(t): n for n, t in free}, {fold(split_unit(t)[0]): n for n, t in free}]
    places: dict[str, int] = {}
    for need in _wishes(role):
        # A plain header still counts, since the banks and the holdings may call `bank` differently.
        wanted = [(f, fold(f)) for f in need] + [(f, s) for f in need for s in _synonyms(f)]
        found_here = [(f, named[f]) for f in need if f in named]
        found_here += [(f, own[title]) for own in spellings for f, title in wanted if title in own]
        places |= dict(found_here[:1])
    if "bank" not in places and role != "loans" and titles and not titles[0] and all(titles[1:2]):
        places["bank"] = 0  # a DataFrame's index, saved with no name
    codes = [spellings[0][title] for title in ("leicode", "lei") if title in spellings[0]]
    if "bank" not in places and role != "loans" and codes:
        places["bank"] = codes[0]
    return places
