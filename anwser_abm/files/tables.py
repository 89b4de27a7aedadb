"""Reads a banking system from CSV files."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import pandas as pd

from ..errors import InputError, unknown
from ..system.banking_system import BankingSystem
from ..words import count, listing
from . import cells
from .text import Content, read_text

File = str | os.PathLike[str] | Content
Row = tuple[int, list[str]]  # line number, cells

# For each table, the fields that it needs. Where there are two, the first that is found counts.
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    "banks": [("bank",), ("capital", "equity"), ("external_assets", "total_assets")],
    "loans": [("lender",), ("borrower",), ("amount",)],
    "holdings": [("bank",)],
}
_OPTIONAL: dict[str, list[tuple[str, ...]]] = {"banks": [("cash",)]}
_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20


def read_system(
    banks: File,
    loans: File | None = None,
    holdings: File | None = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> BankingSystem:
    """Read a system from CSV files.

    Args:
        banks: Columns `bank`, `capital` or `equity`, `external_assets` or `total_assets`, and
            optionally `cash`.
        loans: Columns `lender`, `borrower` and `amount`.
        holdings: A column `bank`, then an amount for each asset. Without this table, all external
            assets but cash are one asset, `external`.
        columns: The header of a field that goes by another name, as in {"lender": "Sourceid"}.
    """
    columns = dict(columns or {})
    fields = dict.fromkeys(f for role in _NEEDED for need in _wishes(role) for f in need)
    for field in columns:
        if field not in fields:
            raise unknown("field", field, fields)
    files = {"banks": banks, "loans": loans, "holdings": holdings}
    return BankingSystem.from_pandas(
        **{
            role: _read_table(file if isinstance(file, Content) else Path(file), role, columns)
            for role, file in files.items()
            if file is not None
        }
    )


def _read_table(path: Path | Content, role: str, columns: Mapping[str, str]) -> pd.DataFrame:
    text = read_text(path)
    delimiter, (start, header) = _find_header(text, path, role, columns)
    places = _places(header, role, columns)
    folded = [_fold(title) for title in header]
    for place in places.values():
        if folded[place] and folded.count(folded[place]) > 1:
            raise InputError(f"{path} has the column {header[place]!r} twice; keep or rename one.")

    rows = [row for row in _rows(text, delimiter, path) if row[0] > start]
    # Every cell of the holdings is an amount, so there one without a header would be lost.
    width = max(places.values()) + 1 if role == "holdings" else len(header)
    for line, row in rows:
        if any(row[width:]):
            raise InputError(
                f"{path}, row {line}: {count(len(row), 'cell')} under {count(width, 'header')}; "
                f"name every column, and put quotes round a cell that contains {delimiter!r}."
            )
        row += [""] * (len(header) - len(row))

    table = {field: [row[place] for _, row in rows] for field, place in places.items()}
    lines = [line for line, _ in rows]
    names = ["lender", "borrower"] if role == "loans" else ["bank"]
    amounts = {field: column for field, column in table.items() if field not in names}
    frame = pd.DataFrame(
        {field: [cells.unshield(cell) for cell in table[field]] for field in names}
        | _numbers(amounts, lines, delimiter, path),
        index=lines,
    )
    frame.attrs["file"] = str(path)
    return frame


def _rows(text: str, delimiter: str, path: Path | Content) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(stripped := [cell.strip() for cell in row]):
                yield reader.line_num, stripped
    except csv.Error as problem:
        raise InputError(f"{path}, row {reader.line_num}: {problem}; close each quote.") from None


def _find_header(
    text: str, path: Path | Content, role: str, columns: Mapping[str, str]
) -> tuple[str, Row]:
    """The delimiter and row that give the most of the needed fields. Rows above are a title."""
    candidates = [
        (delimiter, row)
        for delimiter in _DELIMITERS
        for row in islice(_rows(text[:100_000], delimiter, path), _MOST_TITLE_ROWS)
    ]
    if not candidates:
        raise InputError(f"{path} is empty; it needs a header row, and the {role} below it.")

    def missing(header: list[str]) -> list[tuple[str, ...]]:
        places = _places(header, role, columns)
        return [need for need in _NEEDED[role] if places.keys().isdisjoint(need)]

    delimiter, row = min(candidates, key=lambda c: (len(missing(c[1][1])), len(c[1][1]) < 2))
    header = row[1]
    wanted = [field for need in missing(header) for field in need]
    # A header that the user named must be there, even if the field could do without it.
    own = [f for need in _wishes(role) for f in need if f in columns and f != "bank"]
    wanted = [f for f in own if _fold(columns[f]) not in map(_fold, header)] + wanted
    if wanted:
        field = wanted[0]
        raise InputError(
            f"{path} has no column {columns.get(field, field)!r}, only "
            f"{listing(map(repr, filter(None, header)))}; rename one, or name its header with "
            f"--column {field}=HEADER."
        )
    return delimiter, row


def _wishes(role: str) -> list[tuple[str, ...]]:
    return _NEEDED[role] + _OPTIONAL.get(role, [])


def _places(header: list[str], role: str, columns: Mapping[str, str]) -> dict[str, int]:
    """Which column holds each field that was found. In the holdings, the rest are assets."""
    folded = [_fold(title) for title in header]
    places = {}
    for need in _wishes(role):
        # The user's own choice comes first. A plain header still counts, since the banks and
        # the holdings may call their `bank` column differently.
        titles = [(f, columns[f]) for f in need if f in columns] + [(f, f) for f in need]
        for field, title in titles:
            if _fold(title) in folded:
                places[field] = folded.index(_fold(title))
                break
    if role == "holdings" and places:
        last = max(place for place, title in enumerate(header) if title)
        # Unnamed columns before the banks are an index. Any other needs a name.
        places |= {
            cells.unshield(title): place
            for place, title in enumerate(header[: last + 1])
            if title != header[places["bank"]] and (title or place > places["bank"])
        }
    return places


def _fold(title: str) -> str:
    return re.sub(r"[\s_-]+", "", title).casefold()


def _numbers(
    table: dict[str, list[str]], lines: list[int], delimiter: str, path: Path | Content
) -> dict[str, list[float | None]]:
    """One file has one decimal mark. Empty cells become None, for the system's checks to name."""
    mark = cells.decimal_mark(cell for column in table.values() for cell in column)

    def parse(cell: str, field: str, line: int) -> float | None:
        value = cells.number(cell, mark or ".")
        where = f"{path}, row {line}: {field} is {cell!r}"
        if value is None and cell:
            raise InputError(f"{where}; write a plain number, such as 1234{mark or '.'}5.")
        # Between commas, 1.234 is taken at its word. Anywhere else it may mean 1234.
        doubtful = mark is None and ("," in cell or delimiter != ",")
        if doubtful and value != cells.number(cell, ","):
            raise InputError(
                f"{where}, and nothing in the file tells whether that has decimals or thousands; "
                f"write {re.sub('[.,]', '', cell)} or {cell}0."
            )
        return value

    return {
        field: [parse(cell, field, line) for cell, line in zip(column, lines, strict=True)]
        for field, column in table.items()
    }
