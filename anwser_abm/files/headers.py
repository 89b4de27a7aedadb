"""Which row is a table's header, and which column holds each field."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..base.errors import InputError, expect, unknown, warn
from ..base.words import listing
from .cells import is_number, to_name
from .grids import Grid
from .units import BRACKETS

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
_OPTIONAL = {"banks": [("cash",)], "totals": [("cash",)]}
SYNONYMS = {
    "bank": "bank_name name institution bank_id id code index",
    "capital": "total_capital own_funds net_worth",
    "equity": "total_equity",
    "external_assets": "external_asset",
    "total_assets": "assets",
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


def checked_fields(given: Mapping[str, str] | None) -> dict[str, str]:
    expect("columns", given, Mapping | None, 'a header for each field, as in {"bank": "Name"}')
    columns = {field: str(header) for field, header in (given or {}).items()}
    fields = dict.fromkeys(field for role in NEEDED for need in _wishes(role) for field in need)
    for field in columns.keys() - fields:
        raise unknown("field", field, fields)
    return columns


def best_header(grids: list[Grid], role: str, columns: Mapping[str, str]) -> Header | None:
    """The row that gives most of the needed fields. Rows above it are a title."""
    found = []
    for grid in grids:
        for line, cells in grid.top:
            titles = list(map(to_name, cells))
            places = _places(titles, role, columns)
            missing = [need for need in NEEDED[role] if places.keys().isdisjoint(need)]
            found.append(Header(grid, line, titles, places, missing))

    def faults(header: Header) -> tuple[bool, int, bool, bool]:
        has_numbers = any(is_number(cell) for _, row in header.grid.top for cell in row)
        named = sum(map(bool, header.titles))
        # Split at the wrong delimiter, a row is one cell, or it keeps the right one in its cells.
        unsplit = any(re.search("[;\t|]", title) for title in header.titles)
        return bool(header.missing) and not has_numbers, len(header.missing), named < 2, unsplit

    return min(found, key=faults, default=None)


def check(header: Header, role: str, columns: Mapping[str, str]) -> None:
    file, folded = header.grid.title, list(map(fold, header.titles))
    # A header that the user named must be there, even if the field could do without it.
    own = [f for need in _wishes(role) for f in need if f in columns and f != "bank"]
    wanted = [f for f in own if fold(columns[f]) not in folded] + [
        n[-1] if n[0] == "external_assets" else n[0] for n in header.missing
    ]
    if wanted := list(dict.fromkeys(wanted)):
        raise InputError(
            f"{file} has no column {listing(repr(columns.get(f, f)) for f in wanted)}, only "
            f"{listing(repr(title[:40]) for title in header.titles if title)}; rename one, or name "
            f"its header with --column {wanted[0]}=HEADER."
        )
    for field, place in header.places.items():
        title = header.titles[place]
        if title and folded.count(folded[place]) > 1:
            raise InputError(f"{file} has the column {title!r} twice; keep or rename one.")
        rivals = [t for t in header.titles if t != title and fold(t) in _synonyms(field)]
        if rivals and field not in columns and fold(title) != fold(field):
            warn(
                f"{file}: {field} is read from {title!r}; --column {field}={rivals[0]} changes it."
            )


def fold(title: str) -> str:
    return re.sub(r"[\s_.-]+", "", BRACKETS.sub("", title)).casefold()


def is_identifier(title: str) -> bool:
    return fold(title) in (*_synonyms("bank"), "year", "date", "period") or title.startswith(
        "Unnamed: "
    )


def _synonyms(field: str) -> list[str]:
    return [fold(title) for title in SYNONYMS.get(field, "").split()]


def _wishes(role: str) -> list[tuple[str, ...]]:
    return NEEDED[role] + _OPTIONAL.get(role, [])


def _places(titles: list[str], role: str, columns: Mapping[str, str]) -> dict[str, int]:
    folded, places = list(map(fold, titles)), {}
    for need in _wishes(role):
        # The user's own choice comes first. A plain header still counts, since the banks and
        # the holdings may call their `bank` column differently.
        wanted = [(f, fold(columns[f])) for f in need if f in columns]
        wanted += [(f, fold(f)) for f in need] + [(f, s) for f in need for s in _synonyms(f)]
        for field, title in wanted:
            if title in folded:
                places[field] = folded.index(title)
                break
    if "bank" not in places and role != "loans" and not titles[0] and all(titles[1:2]):
        places["bank"] = 0  # a DataFrame's index, saved with no name
    return places
